function [obj, X, y, Z, info, runhist] = HSDsqlp(varargin)
%HSDSQLP  Solve a cone program through the homogeneous self-dual model.
%   [obj, X, y, Z, info, runhist] = HSDSQLP(blk, At, C, b, OPTIONS, X0, y0, Z0, kap0, tau0, theta0)
%   is SDPT3 with OPTIONS.model = 2. The last three are the model's first kappa, tau and theta.
%   A problem with barrier terms is solved by path-following all the same.
%   runhist.tau is 1, since each iterate is divided by it.
%
%   See also SDPT3, SQLP.
fixed = {'model', 2};
names = {'kap0', 'tau0', 'theta0'};
require(nargin <= 11, 'HSDsqlp takes at most 11 arguments');
for k = 9:nargin
  fixed(end + 1, :) = [names(k - 8), varargin(k)];
end
[obj, X, y, Z, info, runhist] = run_solver(fixed, varargin{1:min(nargin, 8)});
end
