function At = expanded_constraints(blk, At)
% One sparse matrix for each block, low-rank constraints included, where b is not at hand.
[At, low_rank] = check_constraints(blk, At, []);
columns = cellfun('size', At, 2);
for p = indices(columns < max(columns))
  At{p} = [At{p}, sparse(size(At{p}, 1), max(columns) - columns(p))];
end
At = with_low_rank(blk, At, low_rank);
end
