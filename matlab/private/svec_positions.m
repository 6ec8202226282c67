function [i, j] = svec_positions(dims, k)
% Where entries k of a block's svec lie in its matrix, with i <= j.
dims = dims(:);
[cone, local] = locate(dims .* (dims + 1) / 2, k);
corner = cumsum([0; dims]);
column = ceil((sqrt(8 * local + 1) - 1) / 2);
i = corner(cone) + local - column .* (column - 1) / 2;
j = corner(cone) + column;
end
