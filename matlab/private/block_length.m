function count = block_length(block)
% The rows of At for one row of blk.
dims = block{2};
if block{1} == 's'
  dims = dims .* (dims + 1) / 2;
end
count = sum(dims);
end
