function [blk, At, C, b] = read_sdpa(file)
%READ_SDPA  Read a sparse or dense SDPA file, gzipped or not.
%   [blk, At, C, b] = READ_SDPA(file) sets C = -F0, A_k = -F_k and b = -c. So y is the file's x, and
%   the file's optimal value is minus that of SDPT3. Diagonal blocks and cones of order 1 make one
%   'l' block, and cones of order 2 to 99 share one 's' block.
%
%   See also READ_SEDUMI, SDPT3.
data = gateway('read', find_file(file, {'', '.dat-s', '.dat-s.gz', '.dat', '.gz'}));
b = data.b;
count = numel(data.blocks);
[blk, At, C] = deal(cell(count, 2), cell(count, 1), cell(count, 1));
kinds = 'lqsu';
for p = 1:count
  block = data.blocks(p);
  require(block.cone < numel(kinds), 'the file is not in SDPA''s format: try read_sedumi');
  blk(p, :) = {kinds(block.cone + 1), block.dims'};
  both = sparse(block.rows, block.columns, block.values, block_sizes(blk(p, :)), numel(b) + 1);
  [At{p}, C{p}] = deal(both(:, 1:end - 1), both(:, end));
end
C = smat_blocks(blk, C, true);
end
