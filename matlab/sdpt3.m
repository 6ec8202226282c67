function [obj, X, y, Z, info, runhist] = sdpt3(varargin)
%SDPT3  Solve a semidefinite, second-order or linear cone program.
%   [obj, X, y, Z, info, runhist] = SDPT3(blk, At, C, b, OPTIONS, X0, y0, Z0) solves
%
%       minimise <C, X> + barrier(X)  subject to  A X = b,  X in the cones
%
%   and its dual, maximise b'*y + barrier(Z) subject to A'y + Z = C. Arguments from OPTIONS on
%   may be absent or []. A start is X0, y0 and Z0 together, or y0 alone.
%
%   blk{p,1} is 's' (semidefinite), 'q' (second-order), 'l' (non-negative) or 'u' (free), and
%   blk{p,2} holds the order of each cone in block p. Column k of At{p} is constraint k, as its
%   SVEC on an 's' block. C{p} is a matrix on an 's' block, and a vector elsewhere.
%
%   Beyond SDPT3, 'e' is x2*exp(x1/x2) <= x3, and 'p' is x1^a * x2^(1-a) >= abs(x3), with each a
%   in blk{p,3}. 'E' and 'P' are their duals. blk{p,2} has a 3 for each such cone.
%
%   obj is [primal, dual]. info.termcode is 0, 1 or 2 only if the answer was checked against the
%   data, and info.msg1 explains it in words.
%
%   This is sqlp, standing in for the interface of Toh, Todd and Tutuncu's solver. CVX reads the
%   next line to recognise it.
%   SDPT3: version 4.0
%
%   See also SQLP, HSDSQLP, SQLPARAMETERS, SQLPTERMCODE, SVEC, READ_SDPA.
[obj, X, y, Z, info, runhist] = run_solver({}, varargin{:});
end
