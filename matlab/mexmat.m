function M = mexmat(blk, x, isspM)
%MEXMAT  The block-diagonal matrix whose cones' entries, by columns, are x.
%   M = MEXMAT(blk, x, isspM) is sparse if isspM is true, or if the block has several cones.
%
%   See also SMAT.
blk = check_blk(blk);
dims = blk{1, 2}(:);
require(numel(x) == sum(dims .^ 2), 'x has %d entries, but must have %d', numel(x), sum(dims .^ 2));
[k, ~, values] = find(double(x(:)));
[i, j] = square_positions(dims, k);
M = stored_as((nargin > 2 && any(isspM)) || numel(dims) > 1, sparse(i, j, values, sum(dims), sum(dims)));
end
