function install_sedumi(varargin)
%INSTALL_SEDUMI  Install sqlp, and put its stand-in for SeDuMi on the path.
%   It takes the arguments of INSTALL_SDPT3. Run SAVEPATH to keep the path.
here = fileparts(mfilename('fullpath'));
before = path();
addpath(fileparts(here), here);
if any(strcmp(cellfun(@char, varargin, 'UniformOutput', false), '-nopath'))
  restore = onCleanup(@() path(before));
end
install_sdpt3(varargin{:});
end
