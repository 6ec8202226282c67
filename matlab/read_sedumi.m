function [blk, At, C, b, perm] = read_sedumi(A, b, c, K, smallblkdim)
%READ_SEDUMI  Convert a problem from SeDuMi's form.
%   [blk, At, C, b, perm] = READ_SEDUMI(file) loads A or At, b, c and K from a .mat file.
%   [blk, At, C, b, perm] = READ_SEDUMI(A, b, c, K, smallblkdim) takes them as arguments.
%
%   Matrices up to order smallblkdim (50) share a block, and perm{p} lists the entries of K.s that
%   block p holds. The cones of K.r become a 'q' block, whose perm entries are negative.
%
%   See also SDPT3SOLN_SEDUMISOLN, SDPT3DATA_SEDUMIDATA.
if nargin == 1
  [A, b, c, K] = load_sedumi(find_file(A, {'', '.mat', '.mat.gz', '.gz'}));
end
if nargin < 5 || isempty(smallblkdim)
  smallblkdim = 50;
end
require(isstruct(K) && isscalar(K), 'K must be a struct');
require(isreal(A) && isreal(b) && isreal(c) && ~any([orders(K, 'scomplex'), orders(K, 'xcomplex'), orders(K, 'ycomplex')]), ...
        'complex data in A, b, c or K cannot be converted');
b = full(double(b(:)));
[f, l, q, r, s] = deal(sum(orders(K, 'f')), sum(orders(K, 'l')), orders(K, 'q'), orders(K, 'r'), orders(K, 's'));
total = f + l + sum(q) + sum(r) + sum(s .^ 2);
if isequal(size(A), [numel(b), total]) || size(A, 1) ~= total
  A = A';
end
if isempty(b)
  b = zeros(size(A, 2), 1);
end
if isempty(c) || isequal(c, 0)
  c = sparse(total, 1);
end
require(isequal(size(A), [total, numel(b)]), 'A must be %d by %d to fit b and K', numel(b), total);
require(numel(c) == total, 'c has %d entries, but K needs %d', numel(c), total);
require(all(r >= 2), 'each entry of K.r must be 2 or more');

% Variables are columns here, since those are cheap to select.
data = [sparse(double(A)), sparse(double(c(:)))]';
parts = {'u', f, [], f; 'l', l, [], l; 'q', q, [], sum(q); 'q', r, -(1:numel(r)), sum(r)};
ends = cumsum([parts{:, 4}]);
pieces = cell(4, 1);
for p = 1:4
  pieces{p} = data(:, ends(p) - parts{p, 4} + 1:ends(p))';
end
pieces{4} = rotation(r) * pieces{4};
used = [parts{:, 4}] > 0;
[blk, perm, pieces] = deal(parts(used, 1:2), parts(used, 3), pieces(used));
starts = ends(4) + cumsum([0, s .^ 2]);
groups = [num2cell(find(s > smallblkdim)), {find(s <= smallblkdim)}];
for group = groups(~cellfun('isempty', groups))
  cones = group{1};
  columns = arrayfun(@(k) starts(k) + 1:starts(k + 1), cones, 'UniformOutput', false);
  blk(end + 1, :) = {'s', s(cones)}; %#ok<AGROW>
  perm{end + 1, 1} = cones; %#ok<AGROW>
  pieces{end + 1, 1} = svec_map(s(cones)) * data(:, [columns{:}])'; %#ok<AGROW>
end
[At, C] = deal(cell(size(pieces)));
for p = 1:numel(pieces)
  At{p} = pieces{p}(:, 1:end - 1);
  C{p} = smat_block(blk(p, :), pieces{p}(:, end), true);
end
end

function list = orders(K, name)
list = zeros(1, 0);
if isfield(K, name)
  given = full(double(K.(name)(:)'));
  require(all(given >= 0 & given == round(given)), 'K.%s must hold whole numbers', name);
  list = [list, given(given > 0)];
end
end

function [A, b, c, K] = load_sedumi(file)
if numel(file) > 3 && strcmpi(file(end - 2:end), '.gz')
  % Octave's gunzip deletes the file that it is given, so it gets a copy.
  copy = [tempname(), '.mat'];
  copyfile(file, [copy, '.gz']);
  cleanup = onCleanup(@() delete([copy, '*']));
  gunzip([copy, '.gz']);
  data = load(copy);
else
  data = load(file);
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
if ~isfield(data, 'A')
  A = A';
end
end
