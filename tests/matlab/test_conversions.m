function test_conversions()
% Writes SeDuMi files into the working folder, and prints the optimal values of the real and the complex one.
quiet = struct('printlevel', 0);
examples = fullfile(fileparts(mfilename('fullpath')), '..', '..', 'examples');
[blk, At, C, b] = read_sdpa(fullfile(examples, 'lyapunov.dat'));
assert(isequal(blk, {'s', 2; 'l', 2}));
near({C, b, At{1}(:, 1)}, {{-eye(2); -[0.25; 0.25]}, -[1; 0; 1], -[2; -2 * sqrt(2); 0]});
near(sdpt3(blk, At, C, b, quiet), -[13 13] / 12, 1e-7);
refused(@() read_sdpa('absent'), 'absent');
refused(@() read_sdpa(mfilename('fullpathext')), 'line 1');

rng(3);
K = struct('f', 1, 'l', 2, 'q', [3 2], 'r', 3, 's', [2 4 3]);
inside = [0; 1; 1; 2; 0; 0; 2; 0; 1; 1; 0; reshape(eye(2), [], 1); reshape(eye(4), [], 1); reshape(eye(3), [], 1)];
A = sparse(randn(6, numel(inside)));
[b, c] = deal(A * inside, A' * randn(6, 1) + inside);
[blk, At, C, same_b, perm] = read_sedumi(A, b, c, K, 3);
assert(isequal(blk(5:6, :), {'s', 4; 's', [2 3]}) && isequal(perm(5:6), {2; [1 3]}) && isequal(b, same_b));
[obj, X, y, Z] = sdpt3(blk, At, C, b, quiet);
[x, y, z] = SDPT3soln_SEDUMIsoln(blk, X, y, Z, perm);
slack = c - A' * y;
near({A * x, c' * x, z(1:11), x' * z}, {b, obj(1), slack(1:11), 0}, 1e-6);
assert(2 * x(9) * x(10) >= x(11) ^ 2);

% There and back. The rotated cone stays a plain one.
[At2, b2, c2, K2] = SDPT3data_SEDUMIdata(blk, At, C, b);
assert(isequal(K2, struct('f', 1, 'l', 2, 'q', [3 2 3], 's', [4 2 3])));
near(At2' * SDPT3soln_SEDUMIsoln(blk, X, y, Z), b, 1e-6);
[blk3, At3, C3, b3] = read_sedumi(At2, b2, c2, K2);
[At4, b4, c4, K4] = SDPT3data_SEDUMIdata(blk3, At3, C3, b3);
near({At4, b4, c4}, {At2, b2, c2});
assert(isequal(K4, K2));
refused(@() read_sedumi(A, b, c(2:end), K), 'c has');

% Hermitian matrices beside real ones, and a scalar 0 for b or c.
H = [2, 1 + 3i, 0; 1 - 3i, 5, 2i; 0, -2i, 1];
mixed = struct('A', [0, 1, 0, 0, 1, reshape(eye(3), 1, []); zeros(1, 8), 1i, zeros(1, 5)], 'b', [1; 0.1], ...
               'c', [1; 9; 0; 0; 9; H(:)], 'K', struct('l', 1, 's', [2 3], 'scomplex', 2));
[blk5, At5, C5, b5, perm5] = read_sedumi(mixed.A, mixed.b, mixed.c, mixed.K);
[value, X5, y5, Z5] = sdpt3(blk5, At5, C5, b5, quiet);
x = SDPT3soln_SEDUMIsoln(blk5, X5, y5, Z5, perm5);
near({real(mixed.A * x), real(mixed.c' * x), C5{3}}, {mixed.b, value(1), H}, 1e-6);
[At6, b6, c6, K6] = SDPT3data_SEDUMIdata(blk5, At5, C5, b5);
near({real(At6' * x), c6, K6.scomplex}, {b6, mixed.c, 2}, 1e-6);
refused(@() read_sedumi(mixed.A, mixed.b, mixed.c, rmfield(mixed.K, 'scomplex')), 'K.scomplex');
save('-v7', 'complex.mat', '-struct', 'mixed');
zero = struct('A', [1 -1 0; 0 1 -1], 'b', 0, 'c', 0, 'K', struct('l', 3));
save('-v7', 'zero.mat', '-struct', 'zero');
[~, ~, C5, b5] = read_sedumi('zero.mat');
near({C5, b5}, {{zeros(3, 1)}, zeros(2, 1)});

save('-v6', 'v6.mat', 'A', 'b', 'c', 'K');
At = A';
save('-v7', 'v7.mat', 'At', 'b', 'c', 'K');
gzip('v6.mat');
for file = {'v6.mat', 'v7', 'v6.mat.gz'}
  [blk, At, C, b] = read_sedumi(file{1});
  near(sdpt3(blk, At, C, b, quiet), obj, 1e-7);
end
fprintf('%.9f %.9f\n', obj(1), value(1));
end
