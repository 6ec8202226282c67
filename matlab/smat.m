function M = smat(blk, x, isspM)
%SMAT  The inverse of SVEC.
%   M = SMAT(blk, x, isspM) for a vector x, or a cell with one for each block. M is sparse if isspM
%   is true, or if the block has several cones.
%
%   See also SVEC.
blk = check_blk(blk);
if nargin < 3 || isempty(isspM)
  isspM = false;
end
if iscell(x)
  M = smat_blocks(blk, one_for_each_block(x, blk, 'x'), reshape(isspM(min(1:size(blk, 1), end)), [], 1));
else
  matrices = smat_blocks(blk(1, :), {x}, isspM(1));
  M = matrices{1};
end
end
