function [values, vectors] = eigK(x, K)
%EIGK  The eigenvalues of a vector in the cones of K.
%   values = EIGK(x, K) has the entries of K.l, two eigenvalues for each cone of K.q and K.r, and those
%   of each matrix. x is in K if none is negative. Free entries have none.
%   [values, vectors] = EIGK(x, K) also stacks the matrices' eigenvectors, by columns.
%
%   See also SEDUMI, EYEK.
parts = cellK(x, K);
plain = cellfun(@(v) [[1, 1; 1, -1] * real(v(1:2)) / sqrt(2); v(3:end)], parts.r, 'UniformOutput', false);
pairs = cellfun(@(v) (real(v(1)) + [-1; 1] * norm(v(2:end))) / sqrt(2), [parts.q, plain], 'UniformOutput', false);
[bases, spectra] = cellfun(@decomposed, parts.s, 'UniformOutput', false);
[values, vectors] = deal(vertcat(real(parts.l), pairs{:}, spectra{:}), vertcat(zeros(0, 1), bases{:}));
end

function [basis, values] = decomposed(X)
[Q, D] = eig((X + X') / 2);
[basis, values] = deal(Q(:), real(diag(D)));
end
