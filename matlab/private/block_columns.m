function columns = block_columns(blk, value, name)
% C, X0 or Z0 as a sparse column for each block.
columns = svec_columns(blk, one_for_each_block(value, blk, name), @(p) sprintf('%s{%d}', name, p), true);
columns = real_outside_matrices(blk, columns, name);
end
