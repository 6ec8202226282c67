function At = with_low_rank(blk, At, low_rank)
% At with the svecs of the low-rank constraints in their columns.
for p = indices(~cellfun('isempty', low_rank))
  terms = low_rank{p};
  squares = arrayfun(@(term) term.V * term.D * term.V', terms, 'UniformOutput', false);
  [~, k, column, values] = entries_of(svec_columns(blk(p, :), reshape(squares, 1, []), @(q) 'At'));
  rows = [terms.row]';
  At{p} = At{p} + sparse(k, rows(column), values, size(At{p}, 1), size(At{p}, 2));
end
end
