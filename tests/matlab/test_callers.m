function test_callers()
% What SOSTOOLS, VSDP and MATPOWER rely on.
[K, smallblkdim] = deal(struct('s', [55, 3]), 60);
[At, b, c] = deal(ones(55 ^ 2 + 9, 1), 1, 0);
save('-v6', 'stored.mat', 'At', 'b', 'c', 'K', 'smallblkdim');
assert(isequal(read_sedumi('stored.mat'), {'s', [55, 3]}) && size(read_sedumi(At, b, c, K), 1) == 2);

blk = {'s', 3};
problem = {blk, {svec(blk, eye(3))}, {[2, 1, 0; 1, 3, 1; 0, 1, 4]}, 1};
options = sqlparameters();
options.printyes = 0;
assert(isempty(evalc('[~, ~, ~, ~, info, runhist] = HSDsqlp(problem{:}, options);')));
assert(all(runhist.cputime >= 0) && sum(runhist.cputime) <= info.cputime);
assert(all(runhist.tau == 1) && runhist.theta(1) == 1 && runhist.theta(end) < 1e-6 && runhist.kappa(2) > 1e4 * runhist.kappa(end));
near(runhist.theta(2), runhist.dinfeas(2) / runhist.dinfeas(1), 1e-6);
near(sqlpmain(problem{:}, options, {0}), (3 - sqrt(3)) * [1, 1], 1e-7);

options.gaptol = 0;
[~, ~, ~, ~, info] = sdpt3(problem{:}, options);
assert(info.termcode == 0 && info.error < 1e-12);
options.maxit = 3;
[~, ~, ~, ~, info] = sdpt3(problem{:}, options);
assert(info.termcode == -6);
end
