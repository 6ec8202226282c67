function x = svec_columns(block, matrices, name, strict)
% A sparse column for each matrix, or vector, of one block. With `strict` a matrix must be symmetric
% up to rounding, and block diagonal; otherwise its upper triangle is taken.
[dims, count] = deal(block{2}, numel(matrices));
n = sum(dims);
shape = [n, 1 + (n - 1) * (block{1} == 's')];
matrices = matrices(:)';
% Most matrices need no conversion, and a loop over many is slow.
ready = cellfun('isclass', matrices, 'double') & cellfun('size', matrices, 1) == shape(1) & cellfun('size', matrices, 2) == shape(2);
for k = find(~ready)
  value = check_numbers(matrices{k}, name);
  if isempty(value)
    value = sparse(shape(1), shape(2));
  elseif block{1} ~= 's' && isvector(value)
    value = value(:);
  end
  require(isequal(size(value), shape), '%s is %d by %d, but must be %d by %d', name, size(matrices{k}), shape);
  matrices{k} = value;
end
joined = [sparse(n, 0), matrices{:}];
if block{1} ~= 's'
  x = joined;
  return
end
[i, j, values] = find(joined);
[i, j, values] = deal(i(:), j(:), values(:));
which = ceil(j / n);
j = j - (which - 1) * n;
[k, inside] = svec_indices(dims, i, j);
gather = @(chosen, entries) sparse(k(chosen), which(chosen), entries(chosen), block_length(block), count);
x = gather(inside & i <= j, values .* (1 + (sqrt(2) - 1) * (i ~= j)));
if nargin > 3 && strict
  check_numbers(values, name);
  require(all(inside), '%s has entries outside its cones'' diagonal blocks', name);
  mirror = gather(i >= j, conj(values) .* (1 + (sqrt(2) - 1) * (i ~= j)));
  % Single precision, and sums formed in another order, leave about this much.
  rounding = 1e-6;
  require(all(sum(abs(x - mirror), 1) <= rounding * sum(abs(x), 1)), '%s is not symmetric (Hermitian, if complex)', name);
  x = x + (mirror - x) / 2;
end
end
