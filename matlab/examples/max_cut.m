function [bound, weight] = max_cut()
%MAX_CUT  Bound the largest cut of the Petersen graph, and round the relaxation to a cut.
edges = [1:5, 1:5, 6:10; 2:5, 1, 6:10, 8:10, 6, 7];
n = 10;
adjacency = sparse(edges(1, :), edges(2, :), 1, n, n);
adjacency = adjacency + adjacency';
laplacian = diag(sum(adjacency, 2)) - adjacency;

% Maximise <L/4, X> subject to diag(X) = 1.
blk = {'s', n};
units = arrayfun(@(k) sparse(k, k, 1, n, n), 1:n, 'UniformOutput', false);
[obj, X] = sdpt3(blk, svec(blk, units), {-laplacian / 4}, ones(n, 1));
bound = -obj(1);

% X holds a unit vector for each vertex. Random hyperplanes split them.
sides = 2 * (real(sqrtm(X{1})) * randn(n, 100) >= 0) - 1;
weight = max(sum(sides .* (laplacian * sides))) / 4;
fprintf('No cut has more than %.2f edges, and rounding found one with %d.\n', bound, weight);
end
