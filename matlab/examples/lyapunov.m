function P = lyapunov(A)
%LYAPUNOV  Prove dx/dt = A*x stable: find P of least trace with A'*P + P*A + I <= 0 and P >= 0.
if nargin == 0
  A = [-1 2 0; 0 -2 1; -1 0 -3];
end
n = size(A, 1);
one = {'s', n};

% y is svec(P), and the two blocks of Z = C - A'y are -(A'*P + P*A + I) and P.
At = {2 * skron(one, A', eye(n)); -speye(n * (n + 1) / 2)};
[~, ~, y] = sdpt3([one; one], At, {-eye(n); zeros(n)}, -svec(one, eye(n)));
P = smat(one, y);
fprintf('The largest eigenvalue of A''*P + P*A is %.4f.\n', max(eig(A' * P + P * A)));
end
