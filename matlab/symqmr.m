function [x, resnrm, ok] = symqmr(A, b, L, tol, maxit)
%SYMQMR  Solve a symmetric, possibly indefinite, system by the quasi-minimal residual method.
%   [x, resnrm, ok] = SYMQMR(A, b, L, tol, maxit) iterates until norm(b - A*x) <= tol*norm(b).
%   A is a matrix, a function that multiplies by one, or a struct for [mat11 mat12; mat12' mat22].
%   L is [], a symmetric matrix near A, a Cholesky factor of one, or a function that solves with one.
%   resnrm is the residual's norm at each step, and ok is 1 if tol (1e-10) was met.
b = full(double(b(:)));
if nargin < 3 || isempty(L)
  L = @(v) v;
end
if nargin < 4 || isempty(tol)
  tol = 1e-10;
end
if nargin < 5 || isempty(maxit)
  maxit = max(50, 2 * numel(b));
end
if isstruct(A)
  A = [A.mat11, A.mat12; A.mat12', A.mat22];
end
multiply = A;
if isnumeric(A)
  require(isequal(size(A), [1, 1] * numel(b)), 'A must be %d by %d to fit b', numel(b), numel(b));
  multiply = @(v) A * v;
end
precondition = preconditioner(L);

% The quasi-minimal iterate is the mean of the conjugate gradient ones, weighted by their
% inverse squared residuals.
[x, raw, search] = deal(zeros(size(b)));
[residual, raw_residual, resnrm, old_rho, weights] = deal(b, b, norm(b), 1, norm(b) ^ -2);
while resnrm(end) > tol * resnrm(1) && numel(resnrm) <= maxit
  solved = precondition(raw_residual);
  rho = raw_residual' * solved;
  search = solved + (rho / old_rho) * search;
  product = multiply(search);
  step = rho / (search' * product);
  if step == 0 || ~isfinite(step)
    break
  end
  [raw, raw_residual, old_rho] = deal(raw + step * search, raw_residual - step * product, rho);
  share = 1 / (1 + weights * norm(raw_residual) ^ 2);
  weights = weights + norm(raw_residual) ^ -2;
  [x, residual] = deal(x + share * (raw - x), residual + share * (raw_residual - residual));
  resnrm(end + 1) = norm(residual); %#ok<AGROW>
end
ok = double(resnrm(end) <= tol * resnrm(1));
end

function solve = preconditioner(L)
if isa(L, 'function_handle')
  solve = L;
  return
end
require(isnumeric(L), 'L must be a matrix or a function');
if isequal(L, L')
  [lower, upper] = lu(L);
elseif istriu(L)
  [lower, upper] = deal(L', L);
else
  [lower, upper] = deal(L, L');
end
solve = @(v) upper \ (lower \ v);
end
