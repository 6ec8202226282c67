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
if ~iscell(x)
  M = smat_block(blk(1, :), x, isspM(1));
  return
end
M = one_for_each_block(x, blk, 'x');
for p = 1:numel(M)
  M{p} = smat_block(blk(p, :), M{p}, isspM(min(p, end)));
end
end
