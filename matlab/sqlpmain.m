function [obj, X, y, Z, info, runhist] = sqlpmain(blk, At, C, b, OPTIONS, parbarrier, varargin)
%SQLPMAIN  SQLP, with the barrier weights as an argument of their own.
%   [obj, X, y, Z, info, runhist] = SQLPMAIN(blk, At, C, b, OPTIONS, parbarrier, X0, y0, Z0)
%   VSDP recognises SDPT3 4 by this file.
%
%   See also SQLP.
require(nargin >= 6, 'blk, At, C, b, OPTIONS and parbarrier are all needed');
[obj, X, y, Z, info, runhist] = run_solver({'model', 1; 'parbarrier', parbarrier}, blk, At, C, b, OPTIONS, varargin{:});
end
