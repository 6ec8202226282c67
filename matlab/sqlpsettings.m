function options = sqlpsettings(varargin)
%SQLPSETTINGS  Options for YALMIP that lead to sqlp, with all its cones.
%   options = SQLPSETTINGS(name, value, ...) is SDPSETTINGS with the solver 'sqlp'. That takes exponential
%   and power cones, quadratic objectives, log-determinants, geometric programs and starts.
%   A name such as 'sqlp.gaptol' sets an option of SQLPARAMETERS.
%   options = SQLPSETTINGS(options, name, value, ...) changes earlier options.
%
%   With 'solver' set to 'bnb' or 'bisection', sqlp solves their subproblems.
%
%   The first call puts the folder yalmip beside this file on the path, to add sqlp to YALMIP's list of
%   solvers. No file of YALMIP's is changed.
%
%   See also SQLPARAMETERS.
if ~exist('sdpsettings', 'file')
  error('sdpt3:install', 'sqlpsettings needs YALMIP on the path.');
end
register();
earlier = varargin(1:double(nargin > 0 && isstruct(varargin{1})));
pairs = varargin(numel(earlier) + 1:end);
require(mod(numel(pairs), 2) == 0, 'each name needs a value');
pairs = reshape(pairs, 2, []);
pairs(1, :) = cellfun(@as_text, pairs(1, :), 'UniformOutput', false);
require(iscellstr(pairs(1, :)), 'each name must be text');
own = struct();
if ~isempty(earlier) && isfield(earlier{1}, 'sqlp')
  [own, earlier{1}] = deal(earlier{1}.sqlp, rmfield(earlier{1}, 'sqlp'));
end
is_ours = strncmpi(pairs(1, :), 'sqlp.', 5);
for pair = pairs(:, is_ours)
  name = lower(pair{1}(6:end));
  % This refuses a name that is no option, and suggests the nearest.
  gateway('default', name);
  own.(name) = pair{2};
end
options = sdpsettings(earlier{:}, pairs{:, ~is_ours});
options.sqlp = own;
if ~any(strcmpi(pairs(1, :), 'solver')) && ~any(strcmpi(options.solver, {'bnb', 'bisection'}))
  options.solver = 'sqlp';
end
for outer = {'bnb', 'bisection'; 'sqlpcones,sqlp-geometric', 'sqlp'}
  if isempty(options.(outer{1}).solver)
    options.(outer{1}).solver = outer{2};
  end
end
end

function register()
folder = fullfile(fileparts(mfilename('fullpath')), 'yalmip');
if ~strcmp(which('definesolvers'), fullfile(folder, 'definesolvers.m'))
  addpath(folder, '-begin');
  % These keep the list of solvers.
  clear('solvesdp', 'compileinterfacedata');
end
end
