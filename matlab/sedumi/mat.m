function X = mat(x, n)
%MAT  The square matrix whose columns are stacked in x.
%   X = MAT(x) or MAT(x, n), where x has n^2 entries.
%
%   See also VEC.
if nargin < 2
  n = round(sqrt(numel(x)));
end
require(n * n == numel(x), 'a square matrix of order %d cannot have %d entries', n, numel(x));
X = reshape(x, n, n);
end
