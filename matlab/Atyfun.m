function Aty = Atyfun(blk, At, ~, ~, y)
%ATYFUN  The sum of y(k) times constraint k.
%   Aty = ATYFUN(blk, At, [], [], y) is a cell with a matrix or a vector for each block.
%
%   See also AXFUN.
blk = check_blk(blk);
Aty = expanded_constraints(blk, At);
for p = 1:numel(Aty)
  require(size(Aty{p}, 2) == numel(y), 'y has %d entries, but must have %d', numel(y), size(Aty{p}, 2));
  Aty{p} = smat_block(blk(p, :), Aty{p} * double(y(:)), true);
end
end
