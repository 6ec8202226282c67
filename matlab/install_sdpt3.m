function install_sdpt3(varargin)
%INSTALL_SDPT3  Build the gateway to the sqlp library, and put this folder on the path.
%   INSTALL_SDPT3 looks for the library under the folder that the environment variable SQLP_PREFIX
%   names, beside this folder as in a release archive or a checkout, and under /usr/local and /usr.
%   In a checkout it builds the library first if cargo is there. Run SAVEPATH to keep the path.
%   INSTALL_SDPT3('-nopath') leaves the path alone. Other arguments go to the compiler.
here = fileparts(mfilename('fullpath'));
flags = cellfun(@char, varargin, 'UniformOutput', false);
if ispc()
  error('sdpt3:install', 'sqlp does not build on Windows. Use it under WSL.');
end
[library, include] = find_library(fileparts(here));
target = fullfile(here, 'private');
clear('functions');

% The gateway keeps its own copy of the library, so that the folder can be moved.
[extension, name] = deal('.so', 'libsqlp.so.0');
if ismac()
  [extension, name] = deal('.dylib', 'libsqlp.dylib');
end
copy_library(fullfile(library, ['libsqlp', extension]), target, name);
compile(here, target, name, include, flags(~strcmp(flags, '-nopath') & ~strcmp(flags, '-rebuild')));

before = path();
addpath(here);
if any(strcmp(flags, '-nopath'))
  restore = onCleanup(@() path(before));
end
obj = sdpt3({'q', 3}, [0 0; eye(2)], [1; 0; 0], [3; 4], struct('printlevel', 0));
if abs(obj(1) - 5) > 1e-6
  error('sdpt3:install', 'The gateway was built, but a test problem gave %g in place of 5.', obj(1));
end
fprintf('sqlp is installed in %s.\n', here);
end

function [library, include] = find_library(root)
built = fullfile(root, 'target', 'release');
has_library = @(folder) ~isempty([dir(fullfile(folder, 'libsqlp.so')); dir(fullfile(folder, 'libsqlp.dylib'))]);
if isempty(getenv('SQLP_PREFIX')) && ~has_library(built) && exist(fullfile(root, 'Cargo.toml'), 'file')
  build_library(root);
end
% `make install` puts this folder at PREFIX/share/sqlp/matlab.
prefixes = {getenv('SQLP_PREFIX'), root, root, fileparts(fileparts(root)), '/usr/local', '/usr'};
libraries = strcat(prefixes, '/lib');
libraries{2} = built;
for k = find(~cellfun('isempty', prefixes))
  [library, include] = deal(libraries{k}, fullfile(prefixes{k}, 'include'));
  if has_library(library) && exist(fullfile(include, 'sqlp.h'), 'file')
    return
  end
end
error('sdpt3:install', ['libsqlp and sqlp.h were not found. Run `make build` in the checkout, ', ...
                        'or set SQLP_PREFIX to where sqlp is installed.']);
end

function build_library(root)
% MATLAB puts its own, older, libraries on these paths, and compilers fail on them.
plain = 'unset LD_LIBRARY_PATH LD_PRELOAD DYLD_LIBRARY_PATH DYLD_FRAMEWORK_PATH; PATH="$PATH:$HOME/.cargo/bin"; ';
[status, ~] = system([plain, 'command -v cargo']);
if status ~= 0
  return
end
fprintf('Building the library. This takes a few minutes.\n');
[status, output] = system([plain, 'cd ''', strrep(root, '''', '''\'''''), ''' && cargo build --release --locked 2>&1']);
if status ~= 0
  error('sdpt3:install', 'cargo ended with status %d. `make build` in %s installs what it needs. It said:\n%s', ...
        status, root, output(max(1, end - 2000):end));
end
end

function copy_library(source, target, name)
% By content, since the source may be a link; and under another name first, since the old copy may be loaded.
draft = tempname(target);
[to, why] = fopen(draft, 'w');
if to < 0
  error('sdpt3:install', 'Cannot write to %s: %s. Copy the folder to a place of your own.', target, why);
end
from = fopen(source, 'r');
bytes = fread(from, Inf, '*uint8');
fclose(from);
whole = fwrite(to, bytes) == numel(bytes);
if fclose(to) ~= 0 || ~whole || ~movefile(draft, fullfile(target, name), 'f')
  delete(draft);
  error('sdpt3:install', 'Cannot copy the library into %s. Is the disk full?', target);
end
end

function compile(here, target, library_name, include, flags)
run_path = getenv('LD_RUN_PATH');
restore = onCleanup(@() leave(run_path, target));
setenv('LD_RUN_PATH', '$ORIGIN');
copyfile(fullfile(include, 'sqlp.h'), fullfile(target, 'sqlp.h'));
% mkoctfile can fail and still report success, so the old gateway goes first.
gateway = fullfile(target, ['sqlp_gateway.', mexext()]);
if exist(gateway, 'file')
  delete(gateway);
end
try
  if exist('OCTAVE_VERSION', 'builtin')
    advice = 'Install Octave''s development files (on Debian and Ubuntu, the package octave-dev) and a C compiler.';
    % Where Octave links with a run path of its own, as conda's does, LD_RUN_PATH does not count.
    own_folder = '''-Wl,-rpath,\$ORIGIN''';
    % mkoctfile splits its arguments at spaces, so it gets relative names.
    [status, output] = system(sprintf('cd "%s" && "%s" --mex -o sqlp_gateway.%s %s -I. ../gateway/sqlp_gateway.c -L. -l:%s -lpthread %s 2>&1', ...
        target, fullfile(OCTAVE_EXEC_HOME(), 'bin', 'mkoctfile'), mexext(), strjoin(flags, ' '), library_name, own_folder));
    assert(status == 0 && exist(gateway, 'file') > 0, 'The compiler said: %s', output);
  else
    advice = 'Run `mex -setup C` to see whether MATLAB has a C compiler.';
    mex('-outdir', target, flags{:}, ['-I', target], fullfile(here, 'gateway', 'sqlp_gateway.c'), ...
        'CFLAGS=$CFLAGS -std=c99', ['LINKLIBS=$LINKLIBS "', fullfile(target, library_name), '" -lpthread']);
  end
catch failure
  error('sdpt3:install', 'The gateway in %s did not build. %s\n%s', here, advice, failure.message);
end
end

function leave(run_path, target)
setenv('LD_RUN_PATH', run_path);
delete(fullfile(target, 'sqlp.h'));
end
