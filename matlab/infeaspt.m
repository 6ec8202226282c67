function [X0, y0, Z0] = infeaspt(blk, At, C, b, options, scalefac)
%INFEASPT  A starting point: a multiple of each cone's identity, and y = 0.
%   [X0, y0, Z0] = INFEASPT(blk, At, C, b) chooses the multiples from the norms of the data.
%   [X0, y0, Z0] = INFEASPT(blk, At, C, b, 2, scalefac) takes scalefac (1000) for all of them.
%
%   See also SDPT3.
if nargin < 5 || isempty(options)
  options = 1;
end
if nargin < 6 || isempty(scalefac)
  scalefac = 1000;
end
require(isequal(options, 1) || isequal(options, 2), 'options must be 1 or 2');
[blk, At, c, b, low_rank] = check_data(blk, At, C, b);
y0 = zeros(size(b));
[~, orders, cones] = block_sizes(blk);
kinds = reshape([blk{cones.block, 1}], [], 1);
n = cones.order;
[primal, dual] = deal(scalefac * ones(size(n)));
if options == 1
  [primal, dual] = multiples(kinds, n, with_low_rank(blk, At, low_rank), c, b);
end

% The identity of each cone, as the diagonal of a matrix or as a vector.
cone = owners(n);
[p, first, corner] = deal(cones.block(cone), cumsum([1; n]), cumsum([0; orders]));
place = (1:sum(n))';
is_one = kinds(cone) == 's' | kinds(cone) == 'l' | (kinds(cone) == 'q' & place == first(cone));
is_matrix = [blk{:, 1}]' == 's';
[i, point] = deal(place - corner(p), cell(1, 2));
for side = {1, 2; primal, dual}
  blocks = matrices_from(p, i, 1 + (i - 1) .* is_matrix(p), is_one .* side{2}(cone), orders, 1 + (orders - 1) .* is_matrix);
  blocks(~is_matrix) = cellfun(@full, blocks(~is_matrix), 'UniformOutput', false);
  point{side{1}} = blocks;
end
[X0, Z0] = point{:};
end

function [primal, dual] = multiples(kinds, n, At, c, b)
[is_matrix, m] = deal(kinds == 's', numel(b));
lengths = n + is_matrix .* n .* (n - 1) / 2;
theta = n .^ (is_matrix + (kinds == 'q') / 2);
[k, row, values] = stacked_entries(At, c, m);
norms = sqrt(sparse(locate(lengths, k), row, abs(values) .^ 2, numel(n), m + 1));
[cone, row, values] = find(norms(:, 1:m));
ratios = accumarray(cone(:), (1 + abs(b(row(:)))) ./ (1 + values(:)), size(n), @max);
least = max(10, sqrt(n));
primal = max(least, theta .* ratios);
dual = max(least, full(max(norms, [], 2)));
end
