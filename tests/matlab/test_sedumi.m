function test_sedumi()
% Each form of the call to sedumi, and its helpers. It saves a complex problem as sedumi.mat, and prints that one's value.
assert(~exist('sedumi', 'file'), 'sedumi is on the path unasked');
before = path();
restore = onCleanup(@() path(before));
warning('off', 'Octave:shadowed-function');
addpath(fullfile(fileparts(which('sdpt3')), 'sedumi'));
short_forms();
every_cone();
outcomes();
helpers();
complex_data();
end

function pars = quiet(varargin)
pars = struct('fid', 0, varargin{:});
end

function short_forms()
[A, b, c] = deal([1, 1, 0; 0, 1, 1], [1; 2], [1; 3; 1]);
for call = {{A, b, c}, {A', b', c'}, {sparse(A), sparse(b), sparse(c)}, {A, b, c, []}, {A, b, c, struct('l', 3, 'f', 0, 'q', [], 's', 0), []}}
  log = evalc('[x, y] = sedumi(call{1}{:});');
  near([x; y], [1; 0; 2; 1; 1], 1e-7);
  assert(~isempty(log));
end
K = struct('l', 3);
for call = {{A, b}, {A', b, 0}, {A, b, K}, {A, b, [], K, quiet()}, {A, b, K, quiet()}}
  evalc('x = sedumi(call{1}{:});');
  assert(norm(A * x - b) < 1e-7 && all(x > 0));
end
for call = {{A, -c}, {A', 0, -c}, {A, -c, K}, {A, [], -c, K, quiet()}}
  evalc('[~, y] = sedumi(call{1}{:});');
  assert(all(-c - A' * y > -1e-7));
end
near(sedumi([1, 2; 0, 1], [3; 1], [1; 1], [], quiet()), [1; 1], 1e-7);
near(sedumi([], [], [1; 2], struct('l', 2), quiet()), [0; 0], 1e-7);
refused(@() sedumi(A, [1; 2; 3], c, K), 'b has 3 entries');
refused(@() sedumi(A, b, c, struct('l', 4)), 'there are 4 variables');
refused(@() sedumi(A, b, c, struct('l', 2.5)), 'K.l');
refused(@() sedumi(A, [1; NaN], c), 'b holds NaN');
refused(@() sedumi(A, b, c, K, struct('eps', -1)), 'pars.eps');
end

function is_optimal(A, b, c, K, x, y, rows)
% `rows` are those whose imaginary part must hold too.
residual = A * x - b;
assert(norm([real(residual); imag(residual(rows))]) < 1e-7 && min(eigK(x, K)) > -1e-7);
z = c - A' * y;
scalars = setdiff(1:numel(x) - sum(K.s .^ 2), K.xcomplex);
z(scalars) = real(z(scalars));
assert(norm(z(1:K.f)) < 1e-6 && min(eigK(z, K)) > -1e-6 && abs(real(c' * x - b' * y)) < 1e-6);
end

function every_cone()
K = struct('f', 1, 'l', 2, 'q', [3, 2], 'r', 4, 's', [2, 0, 3], 'xcomplex', []);
A = reshape(sin((1:125) .^ 2), 5, 25);
% The data of the matrices are not symmetric, and only their symmetric part counts.
parts = cellK(eyeK(K), K);
[b, c] = deal(A * eyeK(K), eyeK(K) + A' * (1:5)');
[x, y, info] = sedumi(A, b, c, K, quiet('alg', 2, 'cg', struct('maxiter', 3), 'errors', 1));
is_optimal(A, b, c, K, x, y, []);
assert(isequal([info.pinf, info.dinf, info.numerr, info.feasratio], [0, 0, 0, 1]) && isequal(parts.s{2}, eye(3)));
assert(info.iter > 0 && max(abs(info.err)) <= 1e-8 && info.r0 <= 1e-8 && abs(sum(info.timing) - info.wallsec) < 1e-9);

[~, ~, info] = sedumi(A, b, c, K, quiet('maxiter', 1));
assert(info.numerr == 2 && info.iter == 1 && info.feasratio == 0);
[~, ~, info] = sedumi(A, b, c, K, quiet('maxiter', 6, 'bigeps', 0.5));
assert(info.numerr == 1);
[~, ~, info] = sedumi(A, b, c, K, quiet('eps', 0));
assert(info.numerr == 0 && info.r0 < 1e-11);
[~, ~, info] = sedumi(A, b, c, K, quiet('sqlp', struct('method', 2)));
assert(info.sqlp.method == 2);
[~, ~, info] = sedumi(A, b, c, K, quiet('sqlp', struct('maxit', 1)));
assert(info.iter == 1);
name = tempname();
file = fopen(name, 'w');
assert(isempty(evalc('sedumi(A, b, c, K, struct(''fid'', file));')));
fclose(file);
assert(~isempty(strfind(fileread(name), 'solved')));
delete(name);
end

function outcomes()
[~, y, info] = sedumi([1, 1], -1, [1; 1], [], quiet());
assert(isequal([info.pinf, info.dinf, info.numerr, info.feasratio], [1, 0, 0, -1]) && y < 0);
[x, ~, info] = sedumi([1, -1], 1, [-1; 0], [], quiet());
assert(isequal([info.pinf, info.dinf, info.numerr, info.feasratio], [0, 1, 0, -1]));
near(x, [1; 1], 1e-7);
end

function helpers()
K = struct('f', 1, 'l', 1, 'q', 3, 'r', 3, 's', 2);
near(eigK(eyeK(K), K), ones(7, 1));
near(eigK([9; -2; 1; 3; 4; 2; 2; 0; 2; 3; -1; 2], K), [-2; [-4; 6] / sqrt(2); 2; 2; 1; 3]);
near(mat(feval('vec', [1, 2; 3, 4])), [1, 2; 3, 4]);
refused(@() mat(1:3), '3 entries');
assert(~isempty(regexp(fileread(which('sedumi')), ['SeDuMi ', sedumi_version()], 'once')));
end

function complex_data()
K = struct('f', 2, 'l', 1, 'q', [3, 3], 'r', 4, 's', 2, 'scomplex', 1, 'xcomplex', [2, 5, 6, 13], 'ycomplex', 2);
A = reshape(sin((1:85) .^ 2) + 1i * cos((1:85) .^ 3), 5, 17);
b = A * eyeK(K);
b([1, 3, 5]) = real(b([1, 3, 5]));
c = eyeK(K) + A' * [1; 2i; 0; 1 - 1i; -1];
[x, y] = sedumi(A, b, c, K, quiet());
is_optimal(A, b, c, K, x, y, [2, 4]);
assert(all(imag(y([1, 3, 5])) == 0) && all(imag(y([2, 4])) ~= 0) && all(imag(x([1, 3, 4, 7:12])) == 0) && all(imag(x(K.xcomplex)) ~= 0));
near(sedumi(A', b, c, K, quiet()), x, 1e-7);
save('-v6', 'sedumi.mat', 'A', 'b', 'c', 'K');
fprintf('%.9g\n', real(c' * x));
end
