function list = one_for_each_block(value, blk, name)
% A column cell with an entry for each block. A row will do, and for one block the bare entry.
list = value;
if ~iscell(value)
  list = {value};
end
require(numel(list) == size(blk, 1), '%s has %d blocks, but blk has %d', name, numel(list), size(blk, 1));
list = list(:);
end
