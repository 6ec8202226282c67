function output = callsqlpgp(model)
%CALLSQLPGP  Solves YALMIP's geometric program, in the logarithms u of its variables.
%   A posynomial is at most 1 if sum(t) <= 1, with exp(a*u + log(b)) <= t for each of its terms. The objective's terms are
%   first divided by exp(s), and s is minimised.
linear = find(model.variabletype == 0);
% A quadratic objective comes as Q, which YALMIP2GEOMETRIC leaves out. So its terms become further monomials.
[i, j, weights] = find(triu(model.Q) + tril(model.Q, -1)');
[added, F] = deal(numel(weights), [model.F_struc, sparse(size(model.F_struc, 1), numel(weights))]);
monomials = [model.monomtable; model.monomtable(i, :) + model.monomtable(j, :)];
[gp, problem] = yalmip2geometric(model.options, F, [model.c; weights(:)], [], model.K, [model.ub; inf(added, 1)], ...
                                 [model.lb; -inf(added, 1)], monomials, linear, model.extended_variables);
if problem ~= 0
  output = createOutputStructure(nan(numel(model.c), 1), [], [], problem, model.solver.tag, [], [], 0);
  return
end
[n, terms, group] = deal(numel(linear), numel(gp.b), gp.map(:));
[~, ~, sum_of] = unique(group);
sums = sparse(sum_of, 1:terms, 1, max([0; sum_of(:)]), terms);
% Each row holds a constant, and then the coefficients of u, s and t.
equations = [log(gp.h(:)), reshape(gp.G, numel(gp.h), n), sparse(numel(gp.h), 1 + terms)];
limits = [ones(size(sums, 1), 1), sparse(size(sums, 1), n + 1), -sums];
cones = [log(gp.b(:)), reshape(gp.A, terms, n), -(group == 0), sparse(terms, terms); ...
         ones(terms, 1), sparse(terms, n + 1 + terms); ...
         sparse(terms, n + 2), speye(terms)];
cones = cones(reshape(reshape(1:3 * terms, terms, 3)', [], 1), :);
K = struct('f', numel(gp.h), 'l', size(sums, 1), 'q', 0, 'e', terms, 'p', 0, 's', 0, 'm', 0);
[blk, At, C] = blocks_of([equations; limits; cones], K);
[output, ~, y] = solved_for_yalmip(model, blk, At, C, [zeros(n, 1); -any(group == 0); zeros(terms, 1)], struct(), []);
output.Primal = zeros(numel(model.c), 1);
output.Primal(linear) = exp(y(1:n));
end
