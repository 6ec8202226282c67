function [from_real, from_imaginary] = hermitian_maps(dims)
% The library holds a Hermitian cone as the svec of its real part, and then the imaginary part above
% the diagonal. These matrices take the two parts of a complex svec there.
dims = dims(:);
lengths = dims .* (dims + 1) / 2;
k = (1:sum(lengths))';
[cone, local] = locate(lengths, k);
[i, j] = svec_positions(dims, k);
[before, corner, above] = deal(cumsum([0; dims .^ 2]), cumsum([0; dims]), i < j);
imaginary = before(cone) + lengths(cone) + local - (j - corner(cone) - 1);
from_real = sparse(before(cone) + local, k, 1, before(end), numel(k));
from_imaginary = sparse(imaginary(above), k(above), 1, before(end), numel(k));
end
