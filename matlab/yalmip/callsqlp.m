function output = callsqlp(model)
%CALLSQLP  Solves YALMIP's model: minimise c'*y + y'*Q*y with F_struc*[1; y] in the cones of K. That is sqlp's dual.
[given, count] = deal(model.K, numel(model.c));
if ~isempty(model.ub)
  [model.F_struc, model.K] = addStructureBounds(model.F_struc, model.K, model.ub, model.lb);
end
if isempty(model.F_struc)
  model.F_struc = sparse(0, count + 1);
end
[model, problem] = with_monomials_in_q(model);
if ~problem
  [model, output] = normalizeExponentialCone(model);
  problem = output.problem;
end
if problem
  output = createOutputStructure(nan(count, 1), [], [], problem, model.solver.tag, [], [], 0);
  return
end
[blk, At, C, weights, multipliers] = blocks_of(model.F_struc, model.K);
[b, y0, options] = deal(zeros(size(At{1}, 2), 1), [], struct('parbarrier', {weights}));
b(1:numel(model.c)) = -model.c;
if nnz(model.Q) > 0
  [i, j, values] = find(model.Q + model.Q');
  options.quadratic = sparse(i, j, values, numel(b), numel(b));
end
if ~isempty(model.x0) && all(isfinite(model.x0))
  y0 = [full(model.x0(:)); zeros(numel(b) - numel(model.x0), 1)];
end
[output, X, y] = solved_for_yalmip(model, blk, At, C, b, options, y0);

% YALMIP puts the rows that it adds at the start of the equations and of the inequalities, and after the exponential cones.
K = model.K;
lengths = [K.f - given.f, given.f, K.l - given.l, given.l + sum(K.q) + 3 * given.e, 3 * (K.e - given.e), sum(K.p) + sum(K.s .^ 2)];
x = multipliers(X);
[output.Primal, output.Dual] = deal(y(1:count), x(repelem(logical([0, 1, 0, 1, 0, 1]), lengths)));
end

function [model, problem] = with_monomials_in_q(model)
% Beside exp or log, YALMIP leaves each square and product of the objective in c, as if it were a variable.
[problem, not_applicable, not_convex] = deal(0, -4, 19);
if isempty(model.evalMap) || model.options.relax == 1
  return
end
for k = find(model.variabletype(:)' ~= 0)
  if nnz(model.F_struc(:, 1 + k)) > 0 || (model.variabletype(k) > 2 && model.c(k) ~= 0)
    problem = not_applicable;
  elseif model.c(k) ~= 0
    factors = find(model.monomtable(k, :));
    model.Q(factors(1), factors(end)) = model.Q(factors(1), factors(end)) + model.c(k);
    model.c(k) = 0;
  end
end
% A cone only bounds the value of exp or log from one side, which is not enough for its square.
if nnz(model.Q(model.evalVariables, :)) + nnz(model.Q(:, model.evalVariables)) > 0
  problem = not_convex;
end
end
