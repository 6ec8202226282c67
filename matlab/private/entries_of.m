function [piece, i, j, values] = entries_of(matrices)
% The nonzero entries of a cell of matrices, each with the number of its matrix.
[i, j, values] = cellfun(@find, matrices(:), 'UniformOutput', false);
counts = cellfun('prodofsize', i);
piece = owners(counts);
% FIND gives rows for a row.
rows = cellfun('size', i, 2) > 1;
joined = @(parts) vertcat(zeros(0, 1), parts{counts > 0});
i(rows) = cellfun(@transpose, i(rows), 'UniformOutput', false);
j(rows) = cellfun(@transpose, j(rows), 'UniformOutput', false);
values(rows) = cellfun(@transpose, values(rows), 'UniformOutput', false);
[i, j, values] = deal(joined(i), joined(j), joined(values));
end
