function x = vec(X)
%VEC  The columns of X, one below the other.
%
%   See also MAT.
x = reshape(X, [], 1);
end
