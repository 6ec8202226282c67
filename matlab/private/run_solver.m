function [obj, X, y, Z, info, runhist] = run_solver(fixed, blk, At, C, b, options, X0, y0, Z0)
% The body of sdpt3, sqlp and HSDsqlp. Each row of `fixed` is a name and a value that override the user's options.
require(nargin >= 5, 'blk, At, C and b are all needed');
if nargin < 6 || isempty(options)
  options = struct();
end
require(isstruct(options) && isscalar(options), 'OPTIONS must be a struct');
warn_of_slips(fieldnames(options));
for k = 1:size(fixed, 1)
  options.(fixed{k, 1}) = fixed{k, 2};
end
if ~isfield(options, 'side')
  % YALMIP states its model as the dual, and reads code 1 as unbounded.
  options.side = 2;
end
barrier = [];
if isfield(options, 'parbarrier')
  barrier = options.parbarrier;
end
if nargin < 9
  Z0 = [];
end
if nargin < 8
  X0 = [];
  y0 = [];
end

% The gateway takes ordinary arguments as they are, since checking them here costs far more than a small solve.
given = {blk, At, C, b, options, barrier, X0, y0, Z0};
outputs = run_library('offer', given);
if isempty(outputs)
  [converted, user_point] = convert_arguments(given{:});
  outputs = run_library('start', converted);
  outputs([2, 4]) = {user_point(outputs{2}), user_point(outputs{4})};
end
[obj, X, y, Z, info, runhist] = outputs{:};
end
