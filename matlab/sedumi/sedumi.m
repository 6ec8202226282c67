function [x, y, info] = sedumi(A, varargin)
%SEDUMI  Solve a cone program in SeDuMi's form, by sqlp.
%   [x, y, info] = SEDUMI(A, b, c, K, pars) solves
%
%       minimise c'*x  subject to  A*x = b,  x in K
%
%   and its dual, maximise b'*y subject to c - A'*y in K. A may be transposed. Without K, x >= 0.
%   SEDUMI(A, b) and SEDUMI(A, b, 0) look for a feasible x, and SEDUMI(A, c) and SEDUMI(A, 0, c) for
%   a feasible y. K and pars may follow each of these.
%
%   x has K.f free entries, K.l nonnegative ones, second-order cones of the lengths K.q, rotated ones
%   of the lengths K.r, and matrices of the orders K.s, by columns. K.scomplex lists the Hermitian
%   matrices, K.xcomplex the other entries that may be complex, and K.ycomplex the rows whose
%   imaginary part must hold too.
%
%   pars.fid      the file that takes the log: 1 is the screen, and 0 none
%   pars.eps      the error that is asked for (1e-8); 0 asks for as much as can be had
%   pars.bigeps   the error that is still of use (1e-3)
%   pars.maxiter  the most iterations in each attempt (150)
%   pars.sqlp     further options, as SQLPARAMETERS has them
%
%   info.pinf     1 if no x is feasible. Then b'*y = 1, and -A'*y is in K.
%   info.dinf     1 if no y is feasible. Then c'*x = -1, and A*x = 0.
%   info.numerr   0 if eps was reached, 1 if only bigeps was, and else 2
%   info.sqlp     all that SDPT3 returns as its info
%
%   This is sqlp, standing in for the interface of Sturm's solver. CVX reads the next line.
%   SeDuMi 1.3.7
%
%   See also SDPT3, EIGK, EYEK, MAT, VEC.
[started, cpu] = deal(tic(), cputime());
[At, b, c, K, pars] = sedumi_arguments(A, varargin{:});
[At, b, c, K, complex_point] = real_form(At, b, c, K);
[blk, At, C, b, perm] = read_sedumi(At', b, c, K);

options = struct('gaptol', pars.eps, 'maxit', pars.maxiter, 'printlevel', 3 * (pars.fid > 0), 'side', 0);
if pars.eps > 0
  options.inftol = min(pars.eps, 1e-8);
end
for name = fieldnames(pars.sqlp)'
  options.(name{1}) = pars.sqlp.(name{1});
end
before = toc(started);
if pars.fid > 1
  log = evalc('[~, X, y, Z, result] = sdpt3(blk, At, C, b, options);');
  fprintf(pars.fid, '%s', log);
else
  [~, X, y, Z, result] = sdpt3(blk, At, C, b, options);
end
solved = toc(started);
[x, y] = complex_point(SDPT3soln_SEDUMIsoln(blk, X, y, Z, perm), y);

info = struct('iter', result.iter, 'feasratio', 1, 'pinf', double(result.outcome == 1), 'dinf', double(result.outcome == 2));
info.numerr = (result.termcode < 0 || result.termcode > 2) * (2 - (result.error <= pars.bigeps));
if info.pinf || info.dinf
  info.feasratio = -1;
elseif info.numerr == 2
  info.feasratio = 0;
end
[info.r0, info.err, info.sqlp] = deal(result.error, result.dimacs(:)', result);
[info.wallsec, info.cpusec] = deal(toc(started), cputime() - cpu);
info.timing = diff([0, before, solved, info.wallsec]);
end
