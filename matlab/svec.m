function x = svec(blk, M, isspx)
%SVEC  The upper triangle by columns, with off-diagonal entries times sqrt(2).
%   x = SVEC(blk, M) for one block and a matrix M is a column. For a cell M, with a row for each
%   block and a column for each constraint, x{p} has a column for each constraint.
%   x = SVEC(blk, M, isspx) makes x sparse or full; isspx may have an entry for each block.
%
%   See also SMAT.
blk = check_blk(blk);
if nargin < 3 || isempty(isspx)
  isspx = iscell(M) || issparse(M) || numel(blk{1, 2}) > 1;
end
if ~iscell(M)
  columns = svec_columns(blk(1, :), {M}, @(p) 'M');
  x = stored_as(isspx(1), columns{1});
  return
end
if size(M, 1) ~= size(blk, 1)
  M = one_for_each_block(M, blk, 'M');
end
x = svec_columns(blk, M, @(p) sprintf('M{%d}', p));
is_full = ~isspx(min(1:numel(x), end));
x(is_full) = cellfun(@full, x(is_full), 'UniformOutput', false);
end
