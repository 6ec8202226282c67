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
  [n, own] = deal(dims(k), ends(k) - dims(k) + 1:ends(k));
  [row, column, values] = find(kron(sparse(double(B(own, own))), sparse(double(A(own, own)))));
  [row, row_weight] = square_to_svec(n, row);
  [column, column_weight] = square_to_svec(n, column);
  parts{k} = sparse(row, column, row_weight .* values(:) .* column_weight, n * (n + 1) / 2, n * (n + 1) / 2);
end
K = blkdiag(parts{:});
end
