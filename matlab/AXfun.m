function AX = AXfun(blk, At, ~, X)
%AXFUN  The constraints applied to X.
%   AX = AXFUN(blk, At, [], X) is the column whose entry k is the sum of <A_k, X> over the blocks.
%
%   See also ATYFUN.
blk = check_blk(blk);
X = one_for_each_block(X, blk, 'X');
At = expanded_constraints(blk, At);
AX = 0;
for p = 1:numel(X)
  AX = AX + full(real(At{p}' * svec_columns(blk(p, :), X(p), sprintf('X{%d}', p))));
end
end
