function near(found, expected, tolerance)
% Fails unless two matrices, or cells of them, have one shape and nearly the same entries.
if nargin < 3
  tolerance = 1e-12;
end
assert(isequal(size(found), size(expected)), 'size %s, not %s', mat2str(size(found)), mat2str(size(expected)));
if iscell(expected)
  cellfun(@(a, b) near(a, b, tolerance), found, expected);
else
  distance = norm(full(found - expected), 'fro');
  assert(distance <= tolerance * (1 + norm(full(expected), 'fro')), 'off by %g', distance);
end
end
