function [i, j] = square_positions(dims, k)
% Where entries k of the cones' full matrices, stacked by columns, lie in the block-diagonal matrix.
[cone, local] = locate(dims .^ 2, k);
corner = cumsum([0; dims]);
column = floor((local - 1) ./ dims(cone));
i = corner(cone) + local - column .* dims(cone);
j = corner(cone) + column + 1;
end
