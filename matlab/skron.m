function K = skron(blk, A, B)
%SKRON  The symmetric Kronecker product.
%   K = SKRON(blk, A, B) is the matrix with K*svec(X) = svec(A*X*B' + B*X*A')/2 on one 's' block.
%
%   See also SVEC.
blk = check_blk(blk);
dims = blk{1, 2};
require(isequal(size(A), size(B), [1, 1] * sum(dims)), 'A and B must be %d by %d', sum(dims), sum(dims));
parts = cell(size(dims));
ends = cumsum(dims);
for k = 1:numel(dims)
  own = ends(k) - dims(k) + 1:ends(k);
  map = svec_map(dims(k));
  parts{k} = map * kron(sparse(double(B(own, own))), sparse(double(A(own, own)))) * map';
end
K = blkdiag(parts{:});
end
