function [matrices, low_rank] = check_constraints(blk, At, m)
% For each block a sparse matrix with m columns, and its low-rank constraints, whose columns are zero.
% With m empty, the count is taken from the data.
count = size(blk, 1);
if isempty(At)
  At = cell(count, 1);
elseif ~iscell(At) || size(At, 1) ~= count
  At = one_for_each_block(At, blk, 'At');
end
factored = size(blk, 2) > 2 && ~all(cellfun('isempty', blk(:, 3)));
[matrices, low_rank] = deal(cell(count, 1));
for p = 1:count
  [name, rows, ranks] = deal(sprintf('At{%d}', p), block_length(blk(p, :)), []);
  if factored
    ranks = check_numbers(blk{p, 3}, sprintf('blk{%d,3}', p));
  end
  plain = m - numel(ranks);
  if size(At, 2) > 1 && ~factored
    matrix = svec_columns(blk(p, :), At(p, :), sprintf('At{%d,:}', p), true);
  else
    matrix = check_numbers(At{p, 1}, name);
    if isempty(matrix)
      matrix = sparse(rows, max([plain, 0]));
    elseif blk{p, 1} == 's' && isequal(plain, 1) && isequal(size(matrix), [1, 1] * sum(blk{p, 2}))
      matrix = svec_columns(blk(p, :), {matrix}, name, true);
    elseif size(matrix, 1) ~= rows && size(matrix, 2) == rows
      matrix = matrix.';
    end
  end
  columns = [plain, size(matrix, 2)];
  require(isequal(size(matrix), [rows, columns(1)]), '%s is %d by %d, but must be %d by %d to fit blk and b', ...
          name, size(matrix), rows, columns(1));
  matrices{p} = [sparse(matrix), sparse(rows, numel(ranks))];
  if ~isempty(ranks)
    low_rank{p} = check_low_rank(blk(p, :), At(p, :), p, size(matrix, 2));
  end
end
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
