function [At, b, c, K] = SDPT3data_SEDUMIdata(blk, At, C, b)
%SDPT3DATA_SEDUMIDATA  Convert a problem to SeDuMi's form.
%   [At, b, c, K] = SDPT3DATA_SEDUMIDATA(blk, At, C, b). At has a column for each constraint.
%   K.scomplex lists the matrices of complex blocks, if there are any.
%
%   See also READ_SEDUMI.
[blk, At, c, b, low_rank] = check_data(blk, At, C, b);
At = with_low_rank(blk, At, low_rank);
kinds = [blk{:, 1}];
orders = @(kind) reshape(nonzeros([blk{kinds == kind, 2}]), 1, []);
K = struct('f', sum(orders('u')), 'l', sum(orders('l')), 'q', orders('q'), 's', orders('s'));
is_complex = ~(cellfun('isreal', At) & cellfun('isreal', c));
if any(is_complex)
  [~, ~, cones] = block_sizes(blk);
  K.scomplex = find(is_complex(cones.block(cones.is_matrix & cones.order > 0)))';
end

[~, rank] = ismember(kinds, 'ulqs');
[~, sorted] = sort(rank);
[k, column, values] = stacked_entries(At(sorted), c(sorted), numel(b));
scalars = K.f + K.l + sum(K.q);
in_matrix = k > scalars;
if any(in_matrix)
  % An svec entry stands for two of the full matrix; on the diagonal their halves add up.
  dims = K.s(:);
  [i, j] = svec_positions(dims, k(in_matrix) - scalars);
  [cone, i] = locate(dims, i);
  [~, j] = locate(dims, j);
  before = scalars + cumsum([0; dims .^ 2]);
  halves = values(in_matrix) ./ (sqrt(2) * (i ~= j) + 2 * (i == j));
  k = [k(~in_matrix); before(cone) + i + (j - 1) .* dims(cone); before(cone) + j + (i - 1) .* dims(cone)];
  column = [column(~in_matrix); column(in_matrix); column(in_matrix)];
  values = [values(~in_matrix); halves; conj(halves)];
end
both = sparse(k, column, values, scalars + sum(K.s .^ 2), numel(b) + 1);
At = both(:, 1:end - 1);
c = both(:, end);
end
