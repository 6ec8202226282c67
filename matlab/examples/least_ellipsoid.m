function E = least_ellipsoid(points)
%LEAST_ELLIPSOID  The ellipsoid x'*E*x <= 1 of least volume that holds each column of points.
if nargin == 0
  points = [2 0 1 -1; 0 1 0.5 0.5];
end
[n, m] = size(points);

% Minimise -log det E subject to v'*E*v + slack = 1. Each row has rank one, so it is given as v.
blk = {'s', n, ones(1, m); 'l', m, []};
At = {[], points; speye(m), []};
OPTIONS.parbarrier = {1; 0};
[~, X] = sdpt3(blk, At, {zeros(n); zeros(m, 1)}, ones(m, 1), OPTIONS);
E = X{1};
fprintf('The semi-axes are%s.\n', sprintf(' %.4f', 1 ./ sqrt(eig(E))));
end
