function [blk, At, C, b, iscmp] = convertcmpsdp(blk, A, C, b)
%CONVERTCMPSDP  Turn Hermitian cones into real ones of twice the order.
%   [blk, At, C, b, iscmp] = CONVERTCMPSDP(blk, A, C, b) replaces each matrix M of an 's' block by
%   [real(M), -imag(M); imag(M), real(M)], cone by cone, if any data are complex, as iscmp tells.
%   A is a cell of matrices or in SVEC form; At is in SVEC form. SDPT3 takes complex data without this.
%
%   See also SDPT3, SVEC.
[blk, At, c, b, low_rank] = check_data(blk, A, C, b);
At = with_low_rank(blk, At, low_rank);
blk = blk(:, 1:2);
iscmp = double(~all(cellfun('isreal', [At; c])));
for p = find([blk{:, 1}] == 's' & iscmp)
  [At{p}, c{p}] = deal(embedded(blk{p, 2}(:), At{p}), embedded(blk{p, 2}(:), c{p}));
  blk{p, 2} = 2 * blk{p, 2};
end
C = smat_blocks(blk, c, true);
end

function svecs = embedded(dims, svecs)
[~, k, column, values] = entries_of({svecs});
[i, j] = svec_positions(dims, k);
cone = locate(dims, i);
[corner, n] = deal(cumsum([0; dims]), dims(cone));
[i, j] = deal(i + corner(cone), j + corner(cone));
k = svec_indices(2 * dims, [i; i + n; i; j], [j; j + n; j + n; i + n]);
svecs = sparse(k, repmat(column, 4, 1), [real(values); real(values); -imag(values); imag(values)], ...
               sum(dims .* (2 * dims + 1)), size(svecs, 2));
end
