function [blk, At, C, b, perm] = read_sedumi(A, b, c, K, smallblkdim)
%READ_SEDUMI  Convert a problem from SeDuMi's form.
%   [blk, At, C, b, perm] = READ_SEDUMI(file) loads A or At, b, c, K and any smallblkdim from a .mat file.
%   [blk, At, C, b, perm] = READ_SEDUMI(A, b, c, K, smallblkdim) takes them as arguments.
%
%   Matrices up to order smallblkdim (50) share a block, and perm{p} lists the entries of K.s that
%   block p holds. The cones of K.r become a 'q' block, whose perm entries are negative. The matrices
%   that K.scomplex lists are Hermitian, and share no block with real ones.
%
%   See also SDPT3SOLN_SEDUMISOLN, SDPT3DATA_SEDUMIDATA.
require(nargin == 1 || nargin >= 4, 'a file name, or A, b, c and K, are needed');
by_rows = true;
if nargin < 5
  smallblkdim = [];
end
if nargin == 1
  [A, b, c, K, by_rows, smallblkdim] = load_sedumi(find_file(A, {'', '.mat', '.mat.gz', '.gz'}));
end
if isempty(smallblkdim)
  smallblkdim = 50;
end
require(isstruct(K) && isscalar(K), 'K must be a struct');
require(isempty([orders(K, 'xcomplex'), orders(K, 'ycomplex')]), ...
        'K.xcomplex and K.ycomplex cannot be converted: call sedumi, or give real and imaginary parts apart');
[f, l, q, r, s] = deal(sum(orders(K, 'f')), sum(orders(K, 'l')), orders(K, 'q'), orders(K, 'r'), orders(K, 's'));
require(all(r >= 2), 'each entry of K.r must be 2 or more');
hermitian = hermitian_cones(K);
scalars = f + l + sum(q) + sum(r);
[k, column, values, b] = sedumi_entries(A, b, c, scalars + sum(s .^ 2), by_rows);

% The blocks, and where each variable of the scalar cones lies in them.
parts = {'u', f, [], f; 'l', l, [], l; 'q', q, [], sum(q); 'q', r, -(1:numel(r)), sum(r)};
parts = parts([parts{:, 4}] > 0, :);
groups = [reshape(num2cell(find(s > smallblkdim)), 1, []), {find(s <= smallblkdim & ~hermitian), find(s <= smallblkdim & hermitian)}];
groups = reshape(groups(~cellfun('isempty', groups)), [], 1);
blk = [parts(:, 1:2); repmat({'s'}, size(groups)), cellfun(@(cones) s(cones), groups, 'UniformOutput', false)];
perm = [parts(:, 3); groups];
in_matrix = k > scalars;
is_real = ~in_matrix;
if any(in_matrix)
  % A matrix moves from its place in K.s to its place among the blocks.
  [lengths, sorted] = deal(s(:) .* (s(:) + 1) / 2, [groups{:}]);
  shift = zeros(size(lengths));
  shift(sorted) = cumsum(lengths(sorted)) - lengths(sorted);
  shift = scalars + shift - (cumsum(lengths) - lengths);
  cone = locate(s .^ 2, k(in_matrix) - scalars);
  [place, weight, is_lower] = square_to_svec(s, k(in_matrix) - scalars);
  entries = weight .* values(in_matrix);
  is_real(in_matrix) = ~hermitian(cone);
  entries(is_lower) = conj(entries(is_lower));
  entries(weight == 1) = real(entries(weight == 1));
  k(in_matrix) = place + shift(cone);
end
require(~any(imag(values(is_real))), 'A or c is complex outside the matrices that K.scomplex lists');
if any(in_matrix)
  values(in_matrix) = entries;
end

lengths = block_sizes(blk);
[p, k] = locate(lengths, k);
is_cost = column > numel(b);
At = matrices_from(p(~is_cost), k(~is_cost), column(~is_cost), values(~is_cost), lengths, numel(b));
C = matrices_from(p(is_cost), k(is_cost), ones(nnz(is_cost), 1), values(is_cost), lengths, 1);
if ~isempty(r)
  p = size(parts, 1);
  [At{p}, C{p}] = deal(rotation(r) * At{p}, rotation(r) * C{p});
end
C = smat_blocks(blk, C, true);
end

function [k, column, values, b] = sedumi_entries(A, b, c, total, by_rows)
% The entries of [At, c]. A square A has its constraints in its rows if `by_rows`.
[A, b, c] = deal(check_numbers(A, 'A'), check_numbers(b, 'b'), check_numbers(c, 'c'));
require(isreal(b), 'b must be real');
[~, k, column, values] = entries_of({A});
m = size(A, 2);
if size(A, 1) ~= total || (m == total && by_rows)
  [k, column, values, m] = deal(column, k, conj(values), size(A, 1));
end
if isempty(b) || isequal(b, 0)
  b = zeros(m, 1);
end
b = full(b(:));
require(numel(A) == total * m && any(size(A) == total) && numel(b) == m, 'A must be %d by %d to fit b and K', numel(b), total);
require(numel(c) == total || isempty(c) || isequal(c, 0), 'c has %d entries, but K needs %d', numel(c), total);
[~, i, j, costs] = entries_of({c});
[k, column, values] = deal([k; i + (j - 1) * size(c, 1)], [column; (m + 1) * ones(size(i))], [values; costs]);
end

function hermitian = hermitian_cones(K)
% For each matrix of an order above 0, whether K.scomplex lists it.
listed = orders(K, 'scomplex');
given = [];
if isfield(K, 's')
  given = K.s(:)';
end
require(all(listed <= numel(given)), 'K.scomplex must list entries of K.s');
hermitian = reshape(ismember(find(given > 0), listed), 1, []);
end

function list = orders(K, name)
list = zeros(1, 0);
if isfield(K, name)
  given = full(double(K.(name)(:)'));
  require(all(given >= 0 & given == round(given)), 'K.%s must hold whole numbers', name);
  list = [list, given(given > 0)];
end
end

function [A, b, c, K, by_rows, smallblkdim] = load_sedumi(file)
if numel(file) > 3 && strcmpi(file(end - 2:end), '.gz')
  % Octave's gunzip deletes the file that it is given, so it gets a copy.
  copy = [tempname(), '.mat'];
  copyfile(file, [copy, '.gz']);
  cleanup = onCleanup(@() delete([copy, '*']));
  gunzip([copy, '.gz']);
  data = load_any(copy);
else
  data = load_any(file);
end
% Files differ in the case of their names, and in holding A or its transpose.
aliases = {'A', 'At'; 'b', 'B'; 'c', 'C'; 'K', 'K'};
values = cell(1, 4);
for k = 1:4
  found = find(isfield(data, aliases(k, :)), 1);
  require(~isempty(found), 'the file %s holds no %s', file, aliases{k, 1});
  values{k} = data.(aliases{k, found});
end
[A, b, c, K] = values{:};
[by_rows, smallblkdim] = deal(isfield(data, 'A'), []);
if isfield(data, 'smallblkdim')
  smallblkdim = data.smallblkdim;
end
end

function data = load_any(file)
% MATLAB takes a file whose name does not end in .mat for text.
if exist('OCTAVE_VERSION', 'builtin')
  data = load(file);
else
  data = load(file, '-mat');
end
end
