function map = svec_map(dims)
% The matrix from the cones' full matrices, stacked by columns, to the svec of their symmetric parts.
total = sum(dims .^ 2);
[i, j] = square_positions(dims(:), (1:total)');
weights = ones(total, 1);
weights(i ~= j) = sqrt(0.5);
map = sparse(svec_indices(dims, i, j), (1:total)', weights, sum(dims .* (dims + 1) / 2), total);
end
