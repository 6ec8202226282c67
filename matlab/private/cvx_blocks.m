function [kinds, dims, maps] = cvx_blocks(cones, count)
% The library's blocks for CVX's cones on this many variables, which are the sum of maps{p} * x{p}.
% Each column of a cone's indices is one cone.
[kinds, dims, maps] = deal(cell(numel(cones) + 1, 1));
is_free = true(count, 1);
for p = 1:numel(cones)
  places = cones(p).indices;
  [len, copies] = size(places);
  [order, weights] = deal(len, ones(len, 1));
  switch cones(p).type
    case 'nonnegative'
      [kinds{p}, from] = deal('l', 1:len);
    case 'lorentz'
      [kinds{p}, from] = deal('q', [len, 1:len - 1]);
    case 'exponential'
      [kinds{p}, from] = deal('e', 1:3);
    case 'semidefinite'
      [kinds{p}, order] = deal('s', (sqrt(8 * len + 1) - 1) / 2);
      [from, weights] = matrix_entries(order, 1);
    case 'hermitian-semidefinite'
      [kinds{p}, order] = deal('h', sqrt(len));
      [from, weights] = matrix_entries(order, 2);
    otherwise
      require(false, 'sqlp has no integer variables, nor any other cone of the kind %s', cones(p).type);
  end
  dims{p} = repmat(order, 1, copies);
  maps{p} = sparse(reshape(places(from, :), [], 1), (1:numel(places))', repmat(weights, copies, 1), count, numel(places));
  is_free(places) = false;
end
[kinds{end}, dims{end}] = deal('u', nnz(is_free));
maps{end} = sparse(find(is_free), (1:dims{end})', 1, count, dims{end});
end

function [from, weights] = matrix_entries(order, parts)
% CVX stores the lower triangle by columns, with this many parts, real and imaginary, for an entry below the diagonal.
[i, j] = find(triu(ones(order)));
[i, j] = deal(i(:), j(:));
earlier = (i - 1) + parts * (i - 1) .* (order - i / 2);
from = earlier + 1 + (i < j) .* (parts * (j - i - 1) + 1);
weights = sqrt(1 - (i < j) / 2);
if parts == 2
  [from, weights] = deal([from; from(i < j) + 1], [weights; -weights(i < j)]);
end
end
