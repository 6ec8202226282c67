function runhist = plot_history()
%PLOT_HISTORY  Plot how the errors fall while the least eigenvalue of a matrix is found.
n = 30;
blk = {'s', n};
[~, ~, ~, ~, ~, runhist] = sdpt3(blk, {svec(blk, speye(n))}, {toeplitz(1 ./ (1:n))}, 1);
errors = max([runhist.relgap; runhist.pinfeas; runhist.dinfeas]', eps);
semilogy(0:size(errors, 1) - 1, errors, 'o-');
legend('relative gap', 'primal infeasibility', 'dual infeasibility');
xlabel('iteration');
end
