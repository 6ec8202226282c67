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
[X0, Z0] = deal(ops(blk, 'identity'));
y0 = zeros(size(b));
for p = 1:numel(At)
  n = blk{p, 2}(:);
  [primal, dual] = deal(scalefac * ones(size(n)));
  if options == 1
    data = [At{p} + expand_low_rank(blk(p, :), low_rank{p}, numel(b)), c{p}];
    [primal, dual] = multiples(blk{p, 1}, n, data, b);
  end
  cone = owners(n);
  X0{p} = spdiags(primal(cone), 0, sum(n), sum(n)) * X0{p};
  Z0{p} = spdiags(dual(cone), 0, sum(n), sum(n)) * Z0{p};
end
end

function [primal, dual] = multiples(kind, n, data, b)
[lengths, theta] = deal(n, ones(size(n)));
if kind == 's'
  [lengths, theta] = deal(n .* (n + 1) / 2, n);
elseif kind == 'q'
  theta = sqrt(n);
end
norms = sqrt(sparse(owners(lengths), 1:sum(lengths), 1, numel(n), sum(lengths)) * abs(data) .^ 2);
[cone, row, values] = find(norms(:, 1:end - 1));
ratios = accumarray(cone(:), (1 + abs(b(row(:)))) ./ (1 + values(:)), size(n), @max);
least = max(10, sqrt(n));
primal = max(least, theta .* ratios);
dual = max(least, full(max(norms, [], 2)));
end
