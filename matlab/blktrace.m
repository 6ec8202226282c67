function value = blktrace(blk, X, Z)
%BLKTRACE  The inner product <X, Z>, summed over the blocks.
%   value = BLKTRACE(blk, X, Z).
blk = check_blk(blk);
value = ops(one_for_each_block(X, blk, 'X'), 'inprod', one_for_each_block(Z, blk, 'Z'));
end
