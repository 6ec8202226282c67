function [cone, local] = locate(lengths, positions)
% For pieces of these lengths laid end to end, the piece of each position and its place there.
positions = positions(:);
before = cumsum([0; lengths(:)]);
if isscalar(lengths)
  cone = ones(size(positions));
elseif before(end) <= 16 * numel(positions)
  every = owners(lengths);
  cone = every(positions);
else
  % A table of all positions would be far longer than the data, so the starts are sorted in among them.
  [~, order] = sort([before(1:end - 1) + 0.5; positions]);
  is_start = order <= numel(lengths);
  passed = cumsum(is_start);
  cone = zeros(size(positions));
  cone(order(~is_start) - numel(lengths)) = passed(~is_start);
end
local = positions - before(cone);
end
