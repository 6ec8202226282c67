function [obj, X, y, Z, info, runhist] = sqlp(varargin)
%SQLP  Solve a cone program by infeasible path-following.
%   [obj, X, y, Z, info, runhist] = SQLP(blk, At, C, b, OPTIONS, X0, y0, Z0) is SDPT3 with
%   OPTIONS.model = 1.
%
%   See also SDPT3, HSDSQLP.
[obj, X, y, Z, info, runhist] = run_solver({'model', 1}, varargin{:});
end
