function test_spellings()
% The gateway takes ordinary arguments itself, and the .m code converts the rest. Both must give the very same outputs.
rng(3);
blk = {'s', 3; 's', [2 1 3]; 'q', [3 2]; 'l', 2; 'u', 1; 's', 31};
[At, C, b, X0] = feasible_problem(blk, 3);
quiet = struct('printlevel', 0, 'threads', 1);
each = @(change, list) cellfun(change, list, 'UniformOutput', false);
extras = {{quiet}
          {quiet, [], [0.1; 0; 0], []}
          {quiet, X0, sparse([0.1 0 0]), C}
          {setfield(quiet, 'parbarrier', cell(1, 7))}
          {setfield(quiet, 'parbarrier', {1, [1 0 2], [], [1; 2], 0})}
          {setfield(quiet, 'quadratic', [2 1 0; 1 2 0; 0 0 0])}};
for k = 1:numel(extras)
  expected = outputs_of(true, blk, each(@transpose, At), C, b, extras{k}{:});
  same(outputs_of(false, blk, At, C, b, extras{k}{:}), expected);
  same(outputs_of(false, blk, each(@sparse, At)', each(@(c) sparse(c'), C)', sparse(b'), extras{k}{:}), expected);
end
assert(isequal(cellfun(@issparse, expected{2})', [0 1 0 0 0 0]));

% Data that is symmetric only up to rounding, a matrix stored as its diagonal, and answers of two words.
for c = {[2, 1; 1 + 1e-12, 4], eye(2), sparse(2, 2)}
  for options = {quiet, setfield(quiet, 'gaptol', 1e-25)}
    same(outputs_of(false, {'s', 2}, [1; 0; 1], c{1}, 1, options{1}), ...
         outputs_of(true, {'s', int8(2)}, [1; 0; 1], c{1}, 1, options{1}));
  end
end
near(sdpt3({'s', 2}, [1; 0; 1], [2, 1; 1 + 1e-7, 2], 1, quiet), [1 1], 1e-6);

% Power cones, no constraints, and a sparse X without entries.
same(outputs_of(false, {'p', 3, 0.25}, [eye(2); 0 0], [0; 0; 1], [16; 81], quiet), ...
     outputs_of(true, {'p', 3, single(0.25)}, [eye(2); 0 0], [0; 0; 1], [16; 81], quiet));
same(outputs_of(false, {'s', [1 1]}, sparse(2, 0), eye(2), zeros(0, 1), quiet), ...
     outputs_of(true, {'s', [1 1]}, [], eye(2), [], quiet));

% Bad arguments that look ordinary, both full and sparse.
good = {{'l', 2; 's', [2 1]; 'u', 1}, {[1; 1]; [1; 0; 1; 1]; 1}, {[1; 1]; eye(3); 0}, 1, quiet, ...
        {[1; 1]; eye(3); 0}, 0, {[1; 1]; eye(3); 0}};
faults = {2, 1, [1; Inf], 'At{1} holds NaN or Inf'
          2, 2, [1; 0; 1], 'At{2} is 3 by 1, but must be 4 by 1'
          2, 2, ones(4, 2), 'At{2} is 4 by 2, but must be 4 by 1'
          2, 4, 1, 'At has 4 blocks, but blk has 3'
          3, 1, [1; NaN], 'C{1} holds NaN or Inf'
          3, 1, [1; 1; 1], 'C{1} is 3 by 1, but must be 2 by 1'
          3, 2, [1 0 0; 1 1 0; 0 0 1], 'C{2} is not symmetric'
          3, 2, [1 1 0; 1.001 1 0; 0 0 1], 'C{2} is not symmetric'
          3, 2, [1 0 1; 0 1 0; 1 0 1], 'C{2} has entries outside'
          3, 2, [1 realmax 0; realmax 1 0; 0 0 1], 'C{2} holds NaN or Inf'
          3, 2, [1; 0; 1; 1], 'C{2} is 4 by 1, but must be 3 by 3'
          6, 2, [1 1 0; 0 1 0; 0 0 1], 'X0{2} is not symmetric'
          8, 3, NaN, 'Z0{3} holds NaN or Inf'
          4, [], NaN, 'b holds NaN or Inf'
          7, [], NaN, 'y0 holds NaN or Inf'
          7, [], [0; 0], 'y0 must be a real vector of 1 entries'};
for fault = faults'
  [argument, p, value, words] = fault{:};
  for stored = {value, sparse(value)}
    given = good;
    if isempty(p)
      given(argument) = stored;
    else
      given{argument}(p) = stored;
    end
    refused(@() sdpt3(given{:}), words);
  end
end
with = @(name, value) @() sdpt3(good{1:4}, setfield(quiet, name, value));
refused(with('parbarrier', {-1}), 'parbarrier{1}: a barrier weight must not be negative');
refused(with('parbarrier', {0, [1 1 1]}), 'parbarrier{2} has 3 barrier weights');
refused(with('parbarrier', {0, 0, 1}), 'free variables can have no barrier');
refused(with('parbarrier', {0, 0, 0, 1}), 'has 4 entries, but blk has 3 blocks');
refused(with('quadratic', NaN), 'OPTIONS.quadratic holds NaN or Inf');
refused(@() sdpt3({'h', 1}, 1, 1, 1), 'blk{1,1} must be');
refused(@() sdpt3({'q', [0.5 0.5]}, 1, 1, 1), 'blk{1,2} must hold whole numbers');

% A slip gets its warning every time.
for k = 1:2
  assert(~isempty(strfind(evalc('sdpt3(good{1:4}, setfield(quiet, ''maxitt'', 1));'), 'Did you mean maxit?')));
end
end

function [At, C, b, X] = feasible_problem(blk, m)
% Both X and Z = C lie inside the cones.
[X, C] = deal(cell(size(blk, 1), 1));
for p = 1:size(blk, 1)
  X{p} = inside(blk{p, :});
  C{p} = inside(blk{p, :}) * (blk{p, 1} ~= 'u');
end
x = svec(blk, X, 0);
At = cellfun(@(part) randn(numel(part), m), x, 'UniformOutput', false);
b = vertcat(At{:})' * vertcat(x{:});
end

function point = inside(kind, orders)
point = [];
for n = orders
  if kind == 's'
    M = rand(n);
    point = blkdiag(point, M + M' + 2 * n * eye(n));
  else
    point = [point; n; rand(n - 1, 1)];
  end
end
end

function outputs = outputs_of(is_converted, varargin)
% The six outputs without their times. Fails unless the arguments went the expected way.
profile('clear');
profile('on');
[obj, X, y, Z, info, runhist] = sdpt3(varargin{:});
profile('off');
report = profile('info');
assert(any(strcmp({report.FunctionTable.FunctionName}, 'convert_arguments')) == is_converted);
[info.cputime, info.time, runhist.cputime] = deal(0);
outputs = {obj, X, y, Z, info, runhist};
end

function same(found, expected)
assert(strcmp(class(found), class(expected)) && isequal(size(found), size(expected)) && issparse(found) == issparse(expected));
if isstruct(expected)
  assert(isequal(fieldnames(found), fieldnames(expected)));
  same(struct2cell(found), struct2cell(expected));
elseif iscell(expected)
  cellfun(@same, found, expected);
else
  assert(isequaln(found, expected));
end
end
