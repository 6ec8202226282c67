function test_cvx_shim()
% Repeats the calls that CVX 2.2 made to the shim. Each row of cvx_calls.mat holds a model's name, the arguments,
% and the status and optimal c'*x that the route through sdpt3 gave.
global cvx___
cvx___ = struct('expert', false);
shim = cvx_solver_shim(struct('name', '', 'solve', []));
assert(isequal(cvx___, struct('expert', false)), 'a setting of the user was changed');
assert(strcmp(shim.name, 'sqlp') && ~shim.dualize);
recorded = load(fullfile(fileparts(mfilename('fullpath')), 'cvx_calls.mat'));
for call = recorded.calls'
  [name, inputs, expected, value] = call{:};
  [At, b, c] = inputs{1:3};
  [x, status, tol, iters, y, z] = shim.solve(inputs{:});
  assert(strcmp(status, expected) && tol < 2e-8 && iters > 0, '%s: %s', name, status);
  switch status
    case 'Solved'
      assert(norm([c' * x - value; b' * y - value; At' * x - b; At * y + z - c]) < 1e-5, name);
    case 'Infeasible'
      assert(all(isnan(x)) && abs(b' * y - 1) < 1e-9, name);
    case 'Unbounded'
      assert(all(isnan(y)) && abs(c' * x + 1) < 1e-9, name);
  end
end
inputs{4}(1).type = 'i_integer';
refused(@() shim.solve(inputs{:}), 'no integer variables');
end
