function M = smat_block(block, x, make_sparse)
% The matrix of one 's' block from its svec. On other blocks, the vector as a full column.
require(numel(x) == block_length(block), 'x has %d entries, but must have %d', numel(x), block_length(block));
[dims, x] = deal(block{2}, double(x(:)));
n = sum(dims);
if block{1} ~= 's'
  M = full(x);
elseif isscalar(dims) && ~make_sparse
  M = zeros(n);
  M(triu(true(n))) = x / sqrt(2);
  M = M + M';
  M(1:n + 1:end) = real(x(cumsum(1:n)));
else
  [k, ~, values] = find(x);
  [i, j] = svec_positions(dims, k);
  M = sparse(i, j, values(:) ./ (sqrt(2) * (i ~= j) + 2 * (i == j)), n, n);
  M = M + M';
end
end
