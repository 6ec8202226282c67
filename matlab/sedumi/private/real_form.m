function [At, b, c, K, complex_point] = real_form(At, b, c, K)
% Leaves complex numbers only in the Hermitian matrices. A complex row becomes two rows, and a complex entry of x two entries.
% [x, y] = complex_point(x, y) takes a solution back.
[n, m] = size(At);
scalars = n - sum(K.s .^ 2);
require(all(K.ycomplex <= m), 'K.ycomplex must list rows of A');
require(all(K.xcomplex <= scalars), 'K.xcomplex must list entries of x before the matrices');
[rows, entries] = deal(union(K.ycomplex(:), find(imag(b))), unique(K.xcomplex(:)));
% A row a of At stands for real(a'*x), and so 1i*a for imag(a'*x).
[data, b] = deal([At, 1i * At(:, rows), c], [real(b); imag(b(rows(:)))]);

% The imaginary part of an entry under the norm of a second-order cone goes under that norm too. Any other is a free variable.
lengths = [K.q, K.r];
[starts, heads] = deal(K.f + K.l + cumsum(lengths) - lengths, [ones(size(K.q)), 2 * ones(size(K.r))]);
is_in_tail = entries(:) > starts + heads & entries(:) <= starts + lengths;
[~, order] = sort([(1:n)'; max([K.f * ones(numel(entries), 1), is_in_tail .* (starts + lengths)], [], 2) + 0.5]);
lengths = lengths + sum(is_in_tail, 1);
[K.f, K.q, K.r] = deal(K.f + nnz(~any(is_in_tail, 2)), lengths(1:numel(K.q)), lengths(numel(K.q) + 1:end));

if ~isreal(data) || ~isempty(entries)
  is_hermitian = repelem([false, ismember(1:numel(K.s), K.scomplex)], [scalars, K.s .^ 2]);
  data = [real(data) + 1i * spdiags(double(is_hermitian(:)), 0, n, n) * imag(data); imag(data(entries, :))];
  data = data(order, :);
end
[At, c, K.xcomplex, K.ycomplex] = deal(data(:, 1:end - 1), data(:, end), [], []);
complex_point = @(x, y) deal(joined(x, order, entries), joined(y, 1:numel(y), rows));
end

function v = joined(parts, order, places)
% Once back in their order, the last parts are the imaginary ones of these places.
v = zeros(numel(order), 1);
v(order) = parts;
count = numel(v) - numel(places);
if ~isempty(places)
  v(places(:)) = v(places(:)) + 1i * v(count + 1:end);
  v = v(1:count);
end
end
