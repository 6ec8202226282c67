function parts = cellK(x, K)
%CELLK  Split a vector into its cones.
%   parts = CELLK(x, K) has the vectors parts.f and parts.l, the cells of vectors parts.q and parts.r,
%   and the cell of matrices parts.s.
%
%   See also SEDUMI, EIGK.
[K, n] = whole_cone(K);
require(numel(x) == n, 'x has %d entries, but K has %d variables', numel(x), n);
pieces = mat2cell(full(x(:)), [K.f, K.l, K.q, K.r, K.s .^ 2], 1)';
groups = mat2cell(pieces(3:end), 1, [numel(K.q), numel(K.r), numel(K.s)]);
parts = struct('f', pieces(1), 'l', pieces(2), 'q', groups(1), 'r', groups(2), 's', {cellfun(@mat, groups{3}, 'UniformOutput', false)});
end
