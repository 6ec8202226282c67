function AX = AXfun(blk, At, ~, X)
%AXFUN  The constraints applied to X.
%   AX = AXFUN(blk, At, [], X) is the column whose entry k is the sum of <A_k, X> over the blocks.
%
%   See also ATYFUN.
blk = check_blk(blk);
x = svec_columns(blk, one_for_each_block(X, blk, 'X'), @(p) sprintf('X{%d}', p));
At = expanded_constraints(blk, At);
m = size(At{1}, 2);
[k, column, values] = stacked_entries(At, x, m);
in_x = column > m;
[met, where] = ismember(k, k(in_x));
met = met & ~in_x;
entries = values(in_x);
AX = full(sparse(column(met), 1, real(conj(values(met)) .* entries(where(met))), m, 1));
end
