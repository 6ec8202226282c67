function [k, weight, is_lower] = square_to_svec(dims, places)
% For places in the cones' full matrices, stacked by columns: their places in the svec, the factors
% that they enter the symmetric part with, and whether they lie below the diagonal.
[i, j] = square_positions(dims(:), places);
k = svec_indices(dims, i, j);
weight = 1 + (sqrt(0.5) - 1) * (i ~= j);
is_lower = i > j;
end
