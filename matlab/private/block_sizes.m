function [lengths, orders, cones] = block_sizes(blk)
% For each block, the rows of its At and of its C. `cones` lists the cones of all blocks: the block
% that each belongs to, its order, and whether it is a matrix.
cones.block = owners(cellfun('prodofsize', blk(:, 2)));
cones.order = reshape([blk{:, 2}], [], 1);
is_matrix = reshape([blk{:, 1}] == 's', [], 1);
cones.is_matrix = is_matrix(cones.block);
total = @(values) full(sparse(cones.block, 1, values, size(blk, 1), 1));
lengths = total(cones.order + cones.is_matrix .* cones.order .* (cones.order - 1) / 2);
orders = total(cones.order);
end
