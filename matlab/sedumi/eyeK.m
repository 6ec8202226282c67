function e = eyeK(K)
%EYEK  The identity of the cones of K.
%   e = EYEK(K) is the vector whose eigenvalues are all 1. Its free entries are 0.
%
%   See also SEDUMI, EIGK.
K = whole_cone(K);
parts = [arrayfun(@(n) sqrt(2) * ((1:n)' == 1), K.q, 'UniformOutput', false), ...
         arrayfun(@(n) double((1:n)' <= 2), K.r, 'UniformOutput', false), ...
         arrayfun(@(n) reshape(full(eye(n)), [], 1), K.s, 'UniformOutput', false)];
e = vertcat(zeros(K.f, 1), ones(K.l, 1), parts{:});
end
