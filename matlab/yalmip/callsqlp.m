function output = callsqlp(model)
%CALLSQLP  Solves YALMIP's model: minimise c'*y + y'*Q*y with F_struc*[1; y] in the cones of K. That is sqlp's dual.
[given, count] = deal(model.K, numel(model.c));
if ~isempty(model.ub)
  [model.F_struc, model.K] = addStructureBounds(model.F_struc, model.K, model.ub, model.lb);
end
if isempty(model.F_struc)
  model.F_struc = sparse(0, count + 1);
end
[model, output] = normalizeExponentialCone(model);
if output.problem
  output = createOutputStructure(nan(count, 1), [], [], output.problem, model.solver.tag, [], [], 0);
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
