function M = smat_blocks(blk, x, make_sparse)
% From a column cell with a vector for each block: the matrix of each 's' block, which is sparse if
% asked or if it has several cones; and elsewhere the vector as a full column.
[lengths, orders] = block_sizes(blk);
found = cellfun('prodofsize', x);
p = find(found ~= lengths, 1);
require(isempty(p), 'x has %d entries, but must have %d', found(p), lengths(p));
M = x;
for p = indices(~cellfun('isclass', x, 'double') | cellfun('size', x, 2) ~= 1)
  M{p} = double(x{p}(:));
end
is_matrix = [blk{:, 1}]' == 's';
is_full = ~is_matrix | (~make_sparse & cellfun('prodofsize', blk(:, 2)) == 1);

% From this order on, filling a full matrix outright is faster than going through its entries.
direct = is_matrix & is_full & orders >= 30;
for p = indices(direct)
  M{p} = filled(orders(p), full(M{p}));
end
rest = is_matrix & ~direct;
if any(rest)
  [p, k, ~, values] = entries_of(M(rest));
  [corner, before] = deal(cumsum([0; orders(rest)]), cumsum([0; lengths(rest)]));
  [i, j] = svec_positions([blk{rest, 2}], before(p) + k);
  [i, j] = deal(i - corner(p), j - corner(p));
  values = values ./ (sqrt(2) * (i ~= j) + 2 * (i == j));
  M(rest) = matrices_from([p; p], [i; j], [j; i], [values; conj(values)], orders(rest), orders(rest));
end
M(is_full) = cellfun(@full, M(is_full), 'UniformOutput', false);
end

function M = filled(n, x)
M = zeros(n);
M(triu(true(n))) = x / sqrt(2);
M = M + M';
M(1:n + 1:end) = real(x(cumsum(1:n)));
end
