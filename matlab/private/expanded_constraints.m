function At = expanded_constraints(blk, At)
% One sparse matrix for each block, low-rank constraints included, where b is not at hand.
[At, low_rank] = check_constraints(blk, At, []);
m = max(cellfun('size', At, 2));
for p = 1:numel(At)
  At{p} = [At{p}, sparse(size(At{p}, 1), m - size(At{p}, 2))] + expand_low_rank(blk(p, :), low_rank{p}, m);
end
end
