function [cone, local] = locate(lengths, positions)
% For pieces of these lengths laid end to end, the piece of each position and its place there.
if isscalar(lengths)
  [cone, local] = deal(ones(numel(positions), 1), positions(:));
  return
end
[every, before] = deal(owners(lengths), cumsum([0; lengths(:)]));
cone = every(positions(:));
local = positions(:) - before(cone);
end
