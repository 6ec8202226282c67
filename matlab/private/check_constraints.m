function [matrices, low_rank] = check_constraints(blk, At, m)
% For each block a sparse matrix with m columns, and its low-rank constraints, whose columns are zero.
% With m empty, the count is taken from the data.
count = size(blk, 1);
if isempty(At)
  At = cell(count, 1);
elseif ~iscell(At) || size(At, 1) ~= count
  At = one_for_each_block(At, blk, 'At');
end
has_ranks = upper([blk{:, 1}]') ~= 'P';
factored = size(blk, 2) > 2 && ~all(cellfun('isempty', blk(has_ranks, 3)));
low_rank = cell(count, 1);
if size(At, 2) > 1 && ~factored
  require(isempty(m) || size(At, 2) == m, 'At has %d matrices for each block, but b has %d entries', size(At, 2), m);
  matrices = svec_columns(blk, At, @(p) sprintf('At{%d,:}', p), true);
  return
end

% Most matrices need no conversion, and a loop over many is slow.
[matrices, lengths] = deal(At(:, 1), block_sizes(blk));
columns = [m, size(matrices{1}, 2)];
ready = ~factored & cellfun('isclass', matrices, 'double') & cellfun('ndims', matrices) == 2 & ...
        cellfun('size', matrices, 1) == lengths & cellfun('size', matrices, 2) == columns(1);
matrices(ready) = cellfun(@sparse, matrices(ready), 'UniformOutput', false);
counted = @(test) cellfun(@nnz, cellfun(test, matrices(ready), 'UniformOutput', false));
ready(ready) = counted(@isnan) + counted(@isinf) == 0;
for p = indices(~ready)
  ranks = [];
  if factored && has_ranks(p)
    ranks = check_numbers(blk{p, 3}, sprintf('blk{%d,3}', p));
  end
  matrix = plain_constraints(blk(p, :), At{p, 1}, sprintf('At{%d}', p), lengths(p), m - numel(ranks));
  matrices{p} = [sparse(matrix), sparse(lengths(p), numel(ranks))];
  if ~isempty(ranks)
    low_rank{p} = check_low_rank(blk(p, :), At(p, :), p, size(matrix, 2));
  end
end
end

function matrix = plain_constraints(block, matrix, name, rows, count)
% One block's At with this many columns, if that is known.
matrix = check_numbers(matrix, name);
if isempty(matrix)
  matrix = sparse(rows, max([count, 0]));
elseif block{1} == 's' && isequal(count, 1) && isequal(size(matrix), [1, 1] * sum(block{2}))
  svecs = svec_columns(block, {matrix}, @(p) name, true);
  matrix = svecs{1};
elseif size(matrix, 1) ~= rows && size(matrix, 2) == rows
  matrix = matrix.';
end
columns = [count, size(matrix, 2)];
require(isequal(size(matrix), [rows, columns(1)]), '%s is %d by %d, but must be %d by %d to fit blk and b', ...
        name, size(matrix), rows, columns(1));
end

function terms = check_low_rank(block, given, p, plain)
[ranks, n] = deal(double(block{3}(:)'), sum(block{2}));
require(block{1} == 's' && all(ranks >= 0 & ranks == round(ranks)), 'blk{%d,3} must hold ranks, on an ''s'' block', p);
given(end + 1:3) = {[]};
V = sparse(check_numbers(given{2}, sprintf('At{%d,2}', p)));
require(isequal(size(V), [n, sum(ranks)]), 'At{%d,2} is %d by %d, but must be %d by %d', p, size(V), n, sum(ranks));
[d, before, total] = deal(full(check_numbers(given{3}, sprintf('At{%d,3}', p))), cumsum([0; ranks(:)]), sum(ranks));
if isempty(d)
  D = speye(total);
elseif size(d, 2) == 4
  place = d(:, 1:3);
  require(all(place(:) >= 1 & place(:) == round(place(:))) && all(d(:, 1) <= numel(ranks)) ...
          && all(max(d(:, 2:3), [], 2) <= reshape(ranks(d(:, 1)), [], 1)), 'At{%d,3} has an index out of range', p);
  D = sparse(before(d(:, 1)) + d(:, 2), before(d(:, 1)) + d(:, 3), d(:, 4), total, total);
  if istriu(D) || istril(D)
    D = D + D' - diag(diag(D));
  end
  require(norm(D - D', 1) <= 1e-12 * norm(D, 1), 'At{%d,3} is not symmetric', p);
else
  require(numel(d) == total, 'At{%d,3} has %d entries, but must have %d', p, numel(d), total);
  D = spdiags(d(:), 0, total, total);
end
terms = struct('row', num2cell(plain + (1:numel(ranks))), 'V', [], 'D', []);
for k = 1:numel(ranks)
  own = before(k) + 1:before(k + 1);
  [terms(k).V, terms(k).D] = deal(V(:, own), sparse(D(own, own) + D(own, own)') / 2);
end
end
