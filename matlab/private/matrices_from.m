function matrices = matrices_from(piece, i, j, values, rows, columns)
% The inverse of ENTRIES_OF: a column cell of sparse matrices of these sizes. Repeats are summed.
if isscalar(rows)
  matrices = {sparse(i, j, values, rows, columns)};
  return
end
[piece, order] = sort(piece);
counts = full(sparse(piece, 1, 1, numel(rows), 1));
cut = @(column) mat2cell(reshape(column(order), [], 1), counts, 1);
matrices = cellfun(@sparse, cut(i), cut(j), cut(values), num2cell(rows), num2cell(columns + 0 * rows), 'UniformOutput', false);
end
