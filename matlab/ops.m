function R = ops(X, op, Y, alpha)
%OPS  An operation on a matrix, or on each matrix of a cell.
%   R = OPS(X, op, Y, alpha), where Y is a cell like X, or one value for all blocks.
%
%   Block by block:  '+' (X + alpha*Y), '-', '*', '/', '.*', './', '.^', 'abs', 'sqrt', 'real',
%                    'imag', 'sym', 'transpose' (a column stays one), 'triu', 'tril', 'inv'
%   One number:      'norm' (Frobenius), 'max', 'min', 'sum', 'nnz', 'inprod'
%   With blk for X:  'zeros', 'ones', 'identity'
op = as_text(op);
require(ischar(op), 'op must be text, such as ''+''');
if nargin < 3
  Y = [];
end
if nargin < 4
  alpha = 1;
end
if any(strcmp(op, {'zeros', 'ones', 'identity'}))
  blk = check_blk(X);
  R = cellfun(@(kind, dims) constant(op, kind, dims), blk(:, 1), blk(:, 2), 'UniformOutput', false);
  return
end
count = max(numel(as_cell(X)), numel(as_cell(Y)));
[left, right, factors] = deal(spread(X, count, 'X'), spread(Y, count, 'Y'), spread(num2cell(alpha), count, 'alpha'));
R = cellfun(@(x, y, a) apply(op, x, y, a), left, right, factors, 'UniformOutput', false);
switch op
  case 'norm', R = norm([R{:}]);
  case 'max', R = max([R{:}]);
  case 'min', R = min([R{:}]);
  case {'sum', 'nnz', 'inprod'}, R = sum([R{:}]);
  otherwise
    if iscell(X)
      R = reshape(R, size(X));
    elseif ~iscell(Y)
      R = R{1};
    end
end
end

function list = as_cell(value)
list = value;
if ~iscell(value)
  list = {value};
end
end

function list = spread(value, count, name)
list = as_cell(value);
require(any(numel(list) == [1, count]), '%s has %d blocks, but must have %d', name, numel(list), count);
list = reshape(list(min(1:count, end)), [], 1);
end

function r = apply(op, x, y, alpha)
switch op
  case '+', r = x + alpha * y;
  case '-', r = x - alpha * y;
  case '*'
    if size(x, 2) == 1 && isequal(size(x), size(y))
      r = x .* y;
    else
      r = x * y;
    end
  case '/', r = x / y;
  case '.*', r = x .* y;
  case './', r = x ./ y;
  case '.^', r = x .^ y;
  case {'abs', 'sqrt', 'real', 'imag', 'nnz'}, r = feval(op, x);
  case 'transpose'
    r = x;
    if size(x, 2) > 1
      r = x';
    end
  case 'sym', r = on_square(@(m) (m + m') / 2, x, x);
  case {'triu', 'tril'}, r = on_square(@(m) feval(op, m, sum(y)), x, x);
  case 'inv'
    if size(x, 1) == size(x, 2)
      r = inv(x);
    else
      r = 1 ./ x;
    end
  case 'norm', r = norm(x, 'fro');
  case {'max', 'min', 'sum'}, r = full(feval(op, x(:)));
  case 'inprod', r = full(real(sum(conj(x(:)) .* y(:))));
  otherwise, require(false, 'op is ''%s'', which is not an operation', op);
end
end

function r = on_square(operation, x, otherwise_value)
r = otherwise_value;
if size(x, 1) == size(x, 2)
  r = operation(x);
end
end

function r = constant(op, kind, dims)
n = sum(dims);
if kind == 's'
  member = sparse(1:n, owners(dims), 1, n, numel(dims));
  switch op
    case 'zeros', r = sparse(n, n);
    case 'ones', r = member * member';
    otherwise, r = speye(n);
  end
  return
end
r = zeros(n, 1) + (strcmp(op, 'ones') || (strcmp(op, 'identity') && kind == 'l'));
if kind == 'q' && strcmp(op, 'identity')
  r(cumsum(nonzeros(dims)) - nonzeros(dims) + 1) = 1;
end
end
