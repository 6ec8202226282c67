function [obj, X, y, Z, info, runhist] = run_solver(fixed, blk, At, C, b, options, X0, y0, Z0)
% The body of sdpt3, sqlp and HSDsqlp. The fields of `fixed` override the user's options.
require(nargin >= 5, 'blk, At, C and b are all needed');
if nargin < 6 || isempty(options)
  options = struct();
end
require(isstruct(options) && isscalar(options), 'OPTIONS must be a struct');
warn_of_slips(fieldnames(options));
for name = fieldnames(fixed)'
  options.(name{1}) = fixed.(name{1});
end
if ~isfield(options, 'side')
  % YALMIP states its model as the dual, and reads code 1 as unbounded.
  options.side = 2;
end
if isfield(options, 'quadratic') && ~isempty(options.quadratic)
  options.quadratic = sparse(check_numbers(options.quadratic, 'OPTIONS.quadratic'));
  require(isreal(options.quadratic), 'OPTIONS.quadratic must be real');
end
if ~isfield(options, 'parbarrier')
  options.parbarrier = [];
end
[blk, At, c, b, low_rank] = check_data(blk, At, C, b, 'eEpP');
[blocks, maps] = library_blocks(blk, At, c, low_rank, check_barrier(blk, options.parbarrier, 'OPTIONS.parbarrier'));
start = [];
if nargin >= 8 && (~isempty(y0) || (isempty(b) && nargin == 9 && ~isempty(X0) && ~isempty(Z0)))
  y0 = check_numbers(y0, 'y0');
  require(isreal(y0) && numel(y0) == numel(b), 'y0 must be a real vector of %d entries', numel(b));
  start = struct('x', [], 'y', full(y0(:)), 'z', []);
  if nargin == 9 && ~isempty(X0) && ~isempty(Z0)
    [start.x, start.z] = deal(flat_point(blk, maps, X0, 'X0'), flat_point(blk, maps, Z0, 'Z0'));
  end
end

result = run_library(b, blocks, options, start);
[X, y, Z] = deal(user_point(blk, maps, result.x), result.y, user_point(blk, maps, result.z));
[info, runhist] = deal(result.info, result.history);
obj = [info.pobj, info.dobj];
errors = {'dimacs1', 'dimacs2', 'dimacs3', 'dimacs4', 'dimacs5', 'dimacs6'};
[info.obj, info.dimacs, info.time] = deal(obj, cellfun(@(name) info.(name), errors)', info.cputime);
[info.msg1, info.msg2, info.msg3] = deal(result.message, '', '');
info.status = result.status;
if ~isempty(result.second)
  % Matrices stay in svec order with both their words, since dividing by sqrt(2) would round.
  info.words = struct('obj', {obj, [info.pobj2, info.dobj2]}, 'x', {result.x, result.second.x}, ...
                      'y', {y, result.second.y}, 'z', {result.z, result.second.z});
end
info = rmfield(info, [errors, {'pobj', 'dobj', 'pobj2', 'dobj2'}]);
end

function [blocks, maps] = library_blocks(blk, At, c, low_rank, weights)
% maps{p} holds the two matrices of HERMITIAN_MAPS for a complex block.
hermitian = 4;
[~, kinds] = ismember([blk{:, 1}]', 'lqsu eEpP');
[cones, maps] = deal(num2cell(kinds - 1), cell(size(At)));
for p = indices(~cellfun('isreal', At) | ~cellfun('isreal', c) | ~cellfun('isempty', low_rank))
  real_factors = isempty(low_rank{p}) || all(arrayfun(@(term) isreal(term.V) && isreal(term.D), low_rank{p}));
  if ~(isreal(At{p}) && isreal(c{p}) && real_factors)
    [maps{p}{1:2}] = hermitian_maps(blk{p, 2});
    At(p) = with_low_rank(blk(p, :), At(p), low_rank(p));
    At{p} = to_library(maps{p}, At{p});
    [cones{p}, c{p}, low_rank{p}] = deal(hermitian, to_library(maps{p}, c{p}), []);
  end
end
exponents = cell(size(At));
for p = indices(upper([blk{:, 1}]') == 'P')
  require(size(blk, 2) > 2 && ~isempty(blk{p, 3}), 'blk{%d,3} must hold the exponents of the power cones', p);
  exponents{p} = full(check_numbers(blk{p, 3}(:), sprintf('blk{%d,3}', p)));
  require(isreal(exponents{p}) && all(exponents{p} > 0 & exponents{p} < 1), 'blk{%d,3}: an exponent must lie strictly between 0 and 1', p);
  require(any(numel(exponents{p}) == [1, numel(blk{p, 2})]), 'blk{%d,3} must hold one exponent, or one for each cone', p);
end
blocks = struct('cone', cones, 'dims', blk(:, 2), 'at', At, 'c', c, 'barrier', weights, 'low_rank', low_rank, 'exponents', exponents);
end

function values = to_library(map, values)
values = map{1} * real(values) + map{2} * imag(values);
end

function flat = flat_point(blk, maps, point, name)
columns = block_columns(blk, point, name);
is_complex = ~cellfun('isempty', maps);
columns(is_complex) = cellfun(@to_library, maps(is_complex), columns(is_complex), 'UniformOutput', false);
columns = cellfun(@full, columns, 'UniformOutput', false);
flat = real(vertcat(columns{:}));
end

function point = user_point(blk, maps, point)
for p = indices(~cellfun('isempty', maps))
  point{p} = maps{p}{1}' * point{p} + 1i * (maps{p}{2}' * point{p});
end
point = smat_blocks(blk, point, false);
end
