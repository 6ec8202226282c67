function test_helpers()
% Each helper against the identity that defines it.
rng(1);
definite = @(M) M * M' + eye(size(M));
blk = {'s', [3 1 2]; 'q', [3 2]; 'l', 2; 'u', 1};
point = @() {sparse(blkdiag(definite(rand(3)), 1 + rand(), definite(rand(2)))); [3; rand(2, 1); 2; rand()]; 1 + rand(2, 1); rand()};
[X, Z, A1, A2] = deal(point(), point(), point(), point());
one = blk(1, :);

near(svec({'s', 2}, [1 2; 2 3]), [1; 2 * sqrt(2); 3]);
near(smat(blk, svec(blk, X)), X);
near(svec(one, X{1})' * svec(one, Z{1}), full(trace(X{1} * Z{1})));
H = [2, 1 + 3i; 1 - 3i, 5];
near(svec({'s', 2}, H), [2; sqrt(2) * (1 + 3i); 5]);
near({smat({'s', 2}, svec({'s', 2}, H)), smat({'s', 2}, svec({'s', 2}, H), 1)}, {H, H});
assert(issparse(svec({'s', 2}, H, 1)) && ~issparse(svec({'s', 2}, sparse(H), 0)) && issparse(smat(one, ones(10, 1))));
near(mexmat({'s', [2 1]}, 1:5, 1), [1 3 0; 2 4 0; 0 0 5]);
assert(~issparse(mexmat({'s', 2}, 1:4, 0)) && issparse(mexmat({'s', 2}, 1:4, 1)));

At = svec(blk, [A1, A2]);
near(blktrace(blk, X, Z), full(trace(X{1} * Z{1})) + X{2}' * Z{2} + X{3}' * Z{3} + X{4} * Z{4});
near(AXfun(blk, At, [], X), [blktrace(blk, A1, X); blktrace(blk, A2, X)]);
near(Atyfun(blk, At, [], [], [2; -3]), ops(ops(A1, '*', 2), '+', A2, -3));
near(AXfun({'s', 2, 1}, {[], [1; 2], 3}, [], {H}), 3 * real([1 2] * H * [1; 2]));

[d, V] = blkeig(blk, X);
near({V{1} * diag(d{1}) * V{1}'; V{2} * d{2}; V{3} * d{3}; V{4} * d{4}}, X);
near(d{2}(3:4), [2 - X{2}(5); 2 + X{2}(5)]);
[A, B] = deal(blkdiag(rand(3), 2, rand(2)), blkdiag(rand(3), 3, rand(2)));
near(skron(one, A, B) * svec(one, X{1}), svec(one, (A * X{1} * B' + B * X{1} * A') / 2));

% Where x o z = nu e, the two barrier terms differ by <x, z>.
tail = [1; -1; -1] .* X{2}(1:3);
centre = {2 * inv(X{1}); [3 * tail / (tail' * X{2}(1:3)); 0; 0]; [4; 5] ./ X{3}; 0};
terms = blkbarrier(blk, X, centre, [], [], {2; [3 0]; [4 5]});
near(terms(2) - terms(1), blktrace(blk, X, centre));
near(terms(1), -2 * log(det(X{1})) - 1.5 * log(tail' * X{2}(1:3)) - [4 5] * log(X{3}));

P = {[4 1; 3 2]; [1; -2]};
near(ops(P, '-', ops(P, '/', 2)), ops(P, './', 2));
near({ops(P, '*', P), ops(P, '.*', P)}, {{P{1} ^ 2; [1; 4]}, ops(P, '.^', 2)});
near({ops(ops(P, '.^', 2), 'sqrt'), ops(ops(P, '*', 1i), 'imag'), ops(P, 'real')}, {ops(P, 'abs'), P, P});
near(cellfun(@(op) ops(P{1}, op), {'sym', 'transpose', 'triu', 'tril'}, 'UniformOutput', false), ...
     {[4 2; 2 2], [4 3; 1 2], [4 1; 0 2], [4 0; 3 2]});
near(ops(P, '*', ops(P, 'inv')), {eye(2); [1; 1]});
near(cellfun(@(op) ops(P, op, P), {'norm', 'max', 'min', 'sum', 'nnz', 'inprod'}), [sqrt(35), 4, -2, 9, 6, 35]);
near(ops(blk, 'identity'), {eye(6); [1; 0; 0; 1; 0]; [1; 1]; 0});
near([ops(ops(blk, 'ones'), 'sum'), ops(ops(blk, 'zeros'), 'nnz')], [22, 0]);
near(ops(P, 'transpose'), {P{1}'; P{2}});
refused(@() ops(P, 'cube'), 'cube');
near(mexexpand([2 0 1], [7 8 9]), [7; 7; 9]);

% Minimise x1 + x2 subject to 2 x1 x2 >= x3^2 and x3 = 2.
[plain, At2, C2, b2, T] = convertRcone({'l', 1; 'r', 3}, {0; [0; 0; 1]}, {1; [1; 1; 0]}, 2);
[obj, X2] = sdpt3(plain, At2, C2, b2, struct('printlevel', 0));
near({obj(1), T{2} * X2{2}, plain{2, 1} + 0}, {2 * sqrt(2), [sqrt(2); sqrt(2); 2], 'q' + 0}, 1e-4);
embed = @(M) [real(M), -imag(M); imag(M), real(M)];
for A = {{blkdiag(3, H)}, svec({'s', [1 2]}, {blkdiag(3, H)})}
  [doubled, At2, C2, b2, iscmp] = convertcmpsdp({'s', [1 2]}, A{1}, {blkdiag(1, conj(H))}, 4);
  near({doubled{2}, smat(doubled, At2{1}), C2{1}, b2, iscmp}, ...
       {[2 4], blkdiag(embed(3), embed(H)), blkdiag(embed(1), embed(conj(H))), 4, 1});
end

[X0, y0, Z0] = infeaspt({'s', 2; 'u', 1}, {[1; 0; 0]; 1}, {[30 0; 0 40]; 1}, 99);
near({X0, y0, Z0}, {{100 * eye(2); 0}, 0, {50 * eye(2); 0}});
near(infeaspt(blk, At, X, [1; 2], 2, 7), ops(ops(blk, 'identity'), '*', 7));

[K, b] = deal([definite(rand(8)), ones(8, 1); ones(1, 8), 0], rand(9, 1));
for L = {[], K, chol(definite(K) / 9), @(v) v / 2}
  [x, resnrm, ok] = symqmr(K, b, L{1}, 1e-11, 200);
  assert(ok == 1 && resnrm(end) <= 1e-11 * norm(b));
  near(K * x, b, 1e-9);
end
[~, resnrm, ok] = symqmr(K, b, [], 1e-11, 2);
assert(ok == 0 && numel(resnrm) == 3);

defaults = sqlparameters();
assert(defaults.gaptol == 1e-8 && defaults.maxit == 100 && defaults.printlevel == 3 && isempty(defaults.parbarrier));
assert(numel(regexp(evalc('sqlptermcode()'), '^ *-?\d ', 'lineanchors')) == 13);
assert(~isempty(strfind(fileread(which('sdpt3')), 'SDPT3: version 4.0')));
for file = dir(fullfile(fileparts(which('sdpt3')), '*.m'))'
  assert(~isempty(strfind(evalc(['help ', file.name(1:end - 2)]), upper(file.name(1:end - 2)))), '%s has no help', file.name);
end
end
