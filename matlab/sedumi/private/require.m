function require(condition, varargin)
% As the function of this name in the folder above, which this folder cannot reach.
if ~condition
  error('sdpt3:badArgument', 'sedumi: %s', sprintf(varargin{:}));
end
end
