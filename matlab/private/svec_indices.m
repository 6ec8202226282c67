function [k, inside] = svec_indices(dims, i, j)
% The place in a block's svec of its matrix entries (i, j), and whether each lies within a cone.
dims = dims(:);
[cone, row] = locate(dims, min(i, j));
[other, column] = locate(dims, max(i, j));
before = cumsum([0; dims .* (dims + 1) / 2]);
k = before(cone) + column .* (column - 1) / 2 + row;
inside = cone == other;
end
