function OPTIONS = sqlparameters()
%SQLPARAMETERS  The default options of SDPT3, SQLP and HSDSQLP.
%   vers        direction: 1 HKM, 2 NT, 3 AHO, 0 the solver's choice
%   model       1 path-following, 2 homogeneous, 0 the solver's choice
%   gaptol      tolerance of the gap and the residuals; 0 goes on while progress lasts
%   inftol      tolerance of a certificate of infeasibility
%   maxit       most iterations in each attempt
%   printlevel  0 silent, 1 and 2 the result, 3 a line for each iteration
%   parbarrier  cell of barrier weights, with one entry a block
%   quadratic   a positive semidefinite P, which makes the dual objective b'*y - y'*P*y/2
%   prove       1 proves the bounds info.lower and info.upper in exact arithmetic
%   timelimit   most seconds
%   threads     0 is one for each core
%   precision   1 double only, 2 double-double when needed, 0 double-double when cheap
%
%   docs/options.md describes the rest. Unknown fields are ignored.
%
%   See also SDPT3.
names = {'vers', 'model', 'predcorr', 'expon', 'gam', 'gaptol', 'inftol', 'steptol', 'maxit', ...
         'stoplevel', 'printlevel', 'scale_data', 'rmdepconstr', 'spdensity', 'smallblkdim', ...
         'timelimit', 'threads', 'precision', 'presolve', 'swap', 'chordal', 'splitfree', 'method', 'factor', 'prove'};
OPTIONS = struct('parbarrier', [], 'quadratic', [], 'schurfun', [], 'schurfun_par', []);
for k = 1:numel(names)
  OPTIONS.(names{k}) = gateway('default', names{k});
end
end
