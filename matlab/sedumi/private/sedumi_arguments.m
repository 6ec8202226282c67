function [At, b, c, K, pars] = sedumi_arguments(A, varargin)
% Completes every form of the call. At has a column for each constraint, and b and c are columns.
count = find([cellfun(@isstruct, varargin), true], 1) - 1;
[vectors, structs] = deal(varargin(1:min(count, 2)), [varargin(min(count, 2) + 1:end), {[], []}]);
require(~isempty(vectors) && numel(structs) <= 4, 'the call is sedumi(A, b, c, K, pars), or one of its short forms');
names = {'A', 'b', 'c'};
given = [{A}, vectors];
for k = 1:numel(given)
  require((isnumeric(given{k}) || islogical(given{k})) && ismatrix(given{k}), '%s must be a matrix of numbers', names{k});
  require(all(isfinite(nonzeros(given{k}))), '%s holds NaN or Inf, but must be finite', names{k});
end
[K, pars] = deal(structs{1}, with_defaults(structs{2}));
% Without K, the vectors show which side of A has the variables; or else the longer side has them.
if isempty(K)
  n = max(size(A));
  if numel(vectors) == 2 && ~is_absent(vectors{2})
    n = numel(vectors{2});
  elseif numel(vectors) == 2 && ~is_absent(vectors{1})
    n = sum(size(A)) - numel(vectors{1});
  end
  K = struct('l', max(n, 0));
end
[K, n] = whole_cone(K);
At = sparse(double(A));
if isempty(A) && ~any(size(A) == n)
  At = sparse(n, 0);
elseif size(A, 2) == n
  At = At';
end
m = size(At, 2);
require(size(At, 1) == n, 'A is %d by %d, but there are %d variables', size(A, 1), size(A, 2), n);
if numel(vectors) == 1 && numel(vectors{1}) == n && m ~= n
  vectors = [{0}, vectors];
end
vectors{end + 1} = 0;
[b, c] = deal(column(vectors{1}, m, 'b'), column(vectors{2}, n, 'c'));
end

function yes = is_absent(v)
yes = isempty(v) || isequal(v, 0);
end

function v = column(v, count, name)
if is_absent(v)
  v = sparse(count, 1);
end
require(numel(v) == count, '%s has %d entries, but must have %d', name, numel(v), count);
v = double(v(:));
end

function pars = with_defaults(given)
pars = struct('fid', 1, 'eps', 1e-8, 'bigeps', 1e-3, 'maxiter', 150, 'sqlp', struct());
require(isempty(given) || (isstruct(given) && isscalar(given)), 'pars must be a struct');
for name = {'fid', 'eps', 'bigeps', 'maxiter'}
  if isfield(given, name{1}) && ~isempty(given) && ~isempty(given.(name{1}))
    value = given.(name{1});
    is_number = (isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value);
    require(is_number && value >= 0, 'pars.%s must be a number, 0 or more', name{1});
    pars.(name{1}) = full(double(value));
  end
end
pars.maxiter = min(floor(pars.maxiter), 1e6);
if isfield(given, 'sqlp') && ~isempty(given)
  require(isstruct(given.sqlp) && isscalar(given.sqlp), 'pars.sqlp must be a struct');
  pars.sqlp = given.sqlp;
end
end
