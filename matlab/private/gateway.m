function varargout = gateway(varargin)
% Calls the MEX gateway, or says how to build it.
persistent found
if isempty(found)
  if ~exist(fullfile(fileparts(mfilename('fullpath')), ['sqlp_gateway.', mexext()]), 'file')
    error('sdpt3:install', 'The gateway to the sqlp library is not built: run install_sdpt3.');
  end
  found = true;
end
[varargout{1:nargout}] = sqlp_gateway(varargin{:});
end
