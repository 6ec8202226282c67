function x = svec_columns(blk, matrices, name, strict)
% For each block a sparse matrix, with a column for each matrix or vector in its row of the cell.
% name(p) is what errors call row p. With `strict` a matrix must be finite, symmetric up to rounding,
% and block diagonal; otherwise its upper triangle is taken.
[lengths, orders, cones] = block_sizes(blk);
[blocks, count] = size(matrices);
is_matrix = [blk{:, 1}]' == 's';
matrices = conformed(matrices, [orders, 1 + (orders - 1) .* is_matrix], is_matrix, name);
[piece, i, j, values] = entries_of(matrices);
[p, which] = deal(mod(piece - 1, blocks) + 1, ceil(piece / blocks));

% The matrices of all blocks are taken as one block-diagonal matrix.
in_matrix = is_matrix(p);
[corner, before] = deal(cumsum([0; orders .* is_matrix]), cumsum([0; lengths .* is_matrix]));
[k, inside, own] = deal(i, true(size(i)), p(in_matrix));
if any(in_matrix)
  [place, inside(in_matrix)] = svec_indices(cones.order(cones.is_matrix), corner(own) + i(in_matrix), corner(own) + j(in_matrix));
  k(in_matrix) = place - before(own);
end
off_diagonal = in_matrix & i ~= j;
values = values .* (1 + (sqrt(2) - 1) * off_diagonal);
lower = in_matrix & i > j;
if nargin > 3 && strict
  refuse(~isfinite(values), p, name, 'holds NaN or Inf, but must be finite');
  refuse(~inside, p, name, 'has entries outside its cones'' diagonal blocks');
  values(lower) = conj(values(lower));
  if any(in_matrix)
    % A less its conjugate transpose, on the upper triangle.
    signs = off_diagonal .* (1 - 2 * lower);
    difference = signs .* values + (in_matrix & ~off_diagonal) .* (values - conj(values));
    skew = sum(abs(sparse(k, piece, difference, max(lengths), blocks * count)), 1);
    size_of = sparse(1, piece, abs(values) .* ~lower, 1, blocks * count);
    % Single precision, and sums formed in another order, leave about this much.
    rounding = 1e-6;
    refuse(full(skew > rounding * size_of), mod(0:blocks * count - 1, blocks) + 1, name, 'is not symmetric (Hermitian, if complex)');
    values = values .* (1 - off_diagonal / 2);
    values(in_matrix & ~off_diagonal) = real(values(in_matrix & ~off_diagonal));
  end
else
  kept = inside & ~lower;
  [p, k, which, values] = deal(p(kept), k(kept), which(kept), values(kept));
end
x = matrices_from(p, k, which, values, lengths, count);
end

function refuse(faulty, p, name, cause)
if any(faulty)
  require(false, '%s %s', name(p(find(faulty, 1))), cause);
end
end

function matrices = conformed(matrices, shapes, is_matrix, name)
% Most matrices need no conversion, and a loop over many is slow.
ready = cellfun('isclass', matrices, 'double') & cellfun('ndims', matrices) == 2 & ...
        cellfun('size', matrices, 1) == shapes(:, 1) & cellfun('size', matrices, 2) == shapes(:, 2);
for k = find(~ready(:)')
  p = mod(k - 1, size(shapes, 1)) + 1;
  value = check_numbers(matrices{k}, name(p));
  if isempty(value)
    value = sparse(shapes(p, 1), shapes(p, 2));
  elseif ~is_matrix(p) && isvector(value)
    value = value(:);
  end
  require(isequal(size(value), shapes(p, :)), '%s is %d by %d, but must be %d by %d', name(p), size(matrices{k}), shapes(p, :));
  matrices{k} = value;
end
end
