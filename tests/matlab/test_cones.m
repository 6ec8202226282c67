function test_cones()
% Exponential and power cones, beside a low-rank row whose rank stands where their exponents do.
quiet = struct('printlevel', 0);
[fix, cost, none] = deal([eye(2); 0 0], [0; 0; 1], zeros(3, 2));
cases = {{'e', 3, []}, [3; 2], 2 * exp(1.5); {'E', 3, []}, [-2; -4], 2 * exp(1)
         {'p', 3, 0.25}, [16; 81], -54; {'P', 3, 0.25}, [4; 60.75], -54};
for k = 1:size(cases, 1)
  [obj, X, ~, ~, info] = sdpt3(cases{k, 1}, fix, cost, cases{k, 2}, quiet);
  assert(info.termcode == 0 && abs(obj(1) - cases{k, 3}) < 1e-5 && abs(X{1}(3) - obj(1)) < 1e-9);
end
blk = {'p', [3 3], [0.25 0.5]; 's', 2, 1};
At = {[fix, none, zeros(3, 1); none, fix, zeros(3, 1)], [], []; zeros(3, 4), [1; 1], 1};
obj = sdpt3(blk, At, {[cost; cost]; eye(2)}, [16; 81; 4; 9; 2], quiet);
assert(abs(obj(1) + 59) < 1e-5);

% The point of the non-negative orthant that is nearest to (3, -1).
quiet.quadratic = eye(2);
[obj, ~, y] = sdpt3({'l', 2}, -eye(2), zeros(2, 1), [3; -1], quiet);
assert(norm([obj'; y] - [4.5; 4.5; 3; 0]) < 1e-6);
quiet.quadratic = [1 2; 2 1];
refused(@() sdpt3({'l', 2}, -eye(2), zeros(2, 1), [3; -1], quiet), 'not positive semidefinite');

% The least eigenvalue of [2 1; 1 4] is 3 - sqrt(2).
[blk, C] = deal({'s', 2}, [2 1; 1 4]);
[~, ~, ~, ~, info] = sdpt3(blk, {svec(blk, eye(2))}, {C}, 1, struct('printlevel', 0, 'prove', 1));
assert(info.proved == 1 && info.lower < 3 - sqrt(2) && 3 - sqrt(2) < info.upper && info.upper - info.lower < 1e-6);
[~, ~, y, ~, info] = sdpt3(blk, {svec(blk, eye(2))}, {C}, 1, struct('printlevel', 0, 'gaptol', 1e-25));
assert(abs((y - (3 - sqrt(2))) + (info.words(2).y - 9.667293313452913e-17)) < 1e-24);

refused(@() sdpt3({'e', 4}, ones(4, 1), ones(4, 1), 1), 'blk{1,2} must hold a 3');
refused(@() sdpt3({'p', 3}, fix, cost, [1; 1]), 'blk{1,3} must hold the exponents');
refused(@() sdpt3({'p', 3, 1}, fix, cost, [1; 1]), 'strictly between');
end
