function require(condition, varargin)
% Raises the error for a bad argument unless the condition holds.
if ~condition
  error('sdpt3:badArgument', '%s', sprintf(varargin{:}));
end
end
