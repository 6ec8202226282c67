function T = rotation(dims)
% Takes rotated second-order cones to plain ones, and back.
n = sum(dims);
first = reshape(cumsum(dims) - dims + 1, [], 1);
diagonal = ones(n, 1);
diagonal([first; first + 1]) = kron([1; -1], sqrt(0.5) * ones(size(first)));
T = sparse([(1:n)'; first; first + 1], [(1:n)'; first + 1; first], [diagonal; sqrt(0.5) * ones(2 * numel(first), 1)], n, n);
end
