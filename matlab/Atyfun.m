function Aty = Atyfun(blk, At, ~, ~, y)
%ATYFUN  The sum of y(k) times constraint k.
%   Aty = ATYFUN(blk, At, [], [], y) is a cell with a matrix or a vector for each block.
%
%   See also AXFUN.
blk = check_blk(blk);
At = expanded_constraints(blk, At);
require(size(At{1}, 2) == numel(y), 'y has %d entries, but must have %d', numel(y), size(At{1}, 2));
y = full(double(y(:)));
[p, k, column, values] = entries_of(At);
Aty = smat_blocks(blk, matrices_from(p, k, ones(size(k)), values .* y(column), block_sizes(blk), 1), true);
end
