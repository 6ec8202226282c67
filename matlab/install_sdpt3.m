function install_sdpt3(varargin)
%INSTALL_SDPT3  Build the gateway to the sqlp library, and put this folder on the path.
%   INSTALL_SDPT3 looks for the library under the folder that the environment variable SQLP_PREFIX
%   names, beside this folder as in a release archive or a checkout, and under /usr/local and /usr.
%   In a checkout it builds the library first if cargo is there. Run SAVEPATH to keep the path.
%   If the folder prebuilt has a gateway that works here, no compiler is needed; '-rebuild' compiles anyway.
%   INSTALL_SDPT3('-nopath') leaves the path alone. Other arguments go to the compiler.
%   It needs MATLAB R2016b or Octave 6.1, or later.
check_release();
here = fileparts(mfilename('fullpath'));
flags = cellfun(@char, varargin, 'UniformOutput', false);
[prefix, library] = find_library(here);
check_processor(library);
target = fullfile(here, 'private');
clear('functions');

% The gateway keeps its own copy of the library, so that the folder can be moved.
if ispc()
  for file = {'sqlp.dll', 'sqlp_openblas.dll', 'vcruntime140.dll'}
    copy_library(fullfile(prefix, 'bin', file{1}), target, file{1});
  end
  link_to = 'sqlp.lib';
elseif ismac()
  link_to = 'libsqlp.dylib';
else
  link_to = 'libsqlp.so.0';
end
copy_library(library, target, link_to);

before = path();
addpath(here);
if any(strcmp(flags, '-nopath'))
  restore = onCleanup(@() path(before));
end
flags = flags(~strcmp(flags, '-nopath'));
if ~isempty(flags) || ~takes_prebuilt(here, target)
  compile(here, target, link_to, fullfile(prefix, 'include'), flags(~strcmp(flags, '-rebuild')));
  check_gateway();
end
fprintf('sqlp is installed in %s.\n', here);
end

function check_gateway()
obj = sdpt3({'q', 3}, [0 0; eye(2)], [1; 0; 0], [3; 4], struct('printlevel', 0));
if abs(obj(1) - 5) > 1e-6
  error('sdpt3:install', 'The gateway was built, but a test problem gave %g in place of 5.', obj(1));
end
end

function works = takes_prebuilt(here, target)
% MATLAB's extension names the system. Octave's does not, and a gateway fits only one major release of it.
[host, name] = deal('matlab', ['sqlp_gateway.', mexext()]);
if exist('OCTAVE_VERSION', 'builtin')
  host = sprintf('octave-%d', sscanf(version(), '%d', 1));
end
source = fullfile(here, 'prebuilt', host, name);
works = exist(source, 'file') > 0;
if works
  copy_library(source, target, name);
  rehash();
  try
    check_gateway();
  catch failure
    fprintf('The prebuilt gateway does not work here, so one is compiled: %s\n', failure.message);
    clear('functions');
    works = false;
  end
end
end

function check_release()
% Our code expands vectors against matrices, which MATLAB does from R2016b, its version 9.1.
[name, oldest, needed] = deal('MATLAB', 'R2016b', [9, 1]);
if exist('OCTAVE_VERSION', 'builtin')
  [name, oldest, needed] = deal('Octave', '6.1', [6, 1]);
end
if [1000, 1] * sscanf(version(), '%d.%d', 2) < [1000, 1] * needed'
  error('sdpt3:install', 'sqlp needs %s %s or later, and this is version %s.', name, oldest, version());
end
end

function check_processor(library)
% The header of a Mach-O or an ELF file names its processor. An Intel MATLAB stays one on an Arm Mac.
file = fopen(library, 'r');
if file < 0
  return
end
head = [fread(file, 20, 'uint8')', zeros(1, 20)];
fclose(file);
kinds = {'x86_64', 'aarch64'};
built_for = kinds((isequal(head(1:4), [207, 250, 237, 254]) & head(5) == [7, 12]) | ...
                  (isequal(head(1:4), [127, double('ELF')]) & head(19) == [62, 183]));
host = computer('arch');
needed = kinds(~cellfun('isempty', regexp(host, {'maci64|glnxa64|x86_64', 'maca64|aarch64|arm64'}, 'once')));
if ~isempty(built_for) && ~isempty(needed) && ~isequal(built_for, needed)
  error('sdpt3:install', '%s is for %s processors, but this program is %s. Take the archive for %s.', ...
        library, built_for{1}, host, needed{1});
end
end

function [prefix, library] = find_library(here)
root = fileparts(here);
name = 'libsqlp.so';
if ispc()
  name = 'sqlp.lib';
elseif ismac()
  name = 'libsqlp.dylib';
end
built = fullfile(root, 'target', 'release', name);
if isempty(getenv('SQLP_PREFIX')) && ~ispc() && ~exist(built, 'file') && exist(fullfile(root, 'Cargo.toml'), 'file')
  build_library(root);
end
% `make install` puts this folder at PREFIX/share/sqlp/matlab, and Octave's package has the library inside it.
prefixes = {getenv('SQLP_PREFIX'), root, here, root, fileparts(fileparts(root)), '/usr/local', '/usr'};
libraries = cellfun(@(folder) fullfile(folder, 'lib', name), prefixes, 'UniformOutput', false);
libraries{2} = built;
for k = find(~cellfun('isempty', prefixes))
  [prefix, library] = deal(prefixes{k}, libraries{k});
  if exist(library, 'file') && exist(fullfile(prefix, 'include', 'sqlp.h'), 'file')
    return
  end
end
error('sdpt3:install', ['%s and sqlp.h were not found. Unpack the archive for this system, run `make build` in ', ...
                        'a checkout, or set SQLP_PREFIX to where sqlp is installed.'], name);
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
if from < 0
  fclose(to);
  delete(draft);
  error('sdpt3:install', 'Cannot read %s. Unpack the whole archive again.', source);
end
bytes = fread(from, Inf, '*uint8');
fclose(from);
whole = fwrite(to, bytes) == numel(bytes);
if fclose(to) ~= 0 || ~whole || ~movefile(draft, fullfile(target, name), 'f')
  delete(draft);
  error('sdpt3:install', 'Cannot copy the library into %s. Is the disk full, or does another session use it?', target);
end
end

function compile(here, target, library_name, include, flags)
restore = onCleanup(@() delete(fullfile(target, 'sqlp.h')));
copyfile(fullfile(include, 'sqlp.h'), fullfile(target, 'sqlp.h'));
% mkoctfile can fail and still report success, so the old gateway goes first.
gateway = fullfile(target, ['sqlp_gateway.', mexext()]);
if exist(gateway, 'file')
  delete(gateway);
end
try
  if exist('OCTAVE_VERSION', 'builtin')
    advice = 'Install Octave''s development files (on Debian and Ubuntu, the package octave-dev) and a C compiler.';
    compile_for_octave(target, library_name, flags);
  else
    advice = 'Run `mex -setup C` to see whether MATLAB has a C compiler: MinGW or MSVC, Xcode, or gcc.';
    compile_for_matlab(here, target, library_name, flags);
  end
  rehash();
catch failure
  error('sdpt3:install', 'The gateway in %s did not build. %s\n%s', here, advice, failure.message);
end
end

function compile_for_octave(target, library_name, flags)
if ispc()
  [enter, link] = deal('cd /d', ['-l:', library_name]);
elseif ismac()
  [enter, link] = deal('cd', '-lsqlp -Wl,-rpath,@loader_path');
else
  [enter, link] = deal('cd', ['-l:', library_name, ' -lpthread ''-Wl,-rpath,\$ORIGIN''']);
end
% mkoctfile splits its arguments at spaces, so it gets relative names.
[status, output] = system(sprintf('%s "%s" && "%s" --mex -o sqlp_gateway.%s %s -I. ../gateway/sqlp_gateway.c -L. %s 2>&1', ...
    enter, target, fullfile(OCTAVE_EXEC_HOME(), 'bin', 'mkoctfile'), mexext(), strjoin(flags, ' '), link));
assert(status == 0 && exist(fullfile(target, ['sqlp_gateway.', mexext()]), 'file') > 0, 'The compiler said: %s', output);
end

function compile_for_matlab(here, target, library_name, flags)
library = fullfile(target, library_name);
if ispc()
  link = {library};
elseif ismac()
  link = {['LINKLIBS=$LINKLIBS "', library, '" -Wl,-rpath,@loader_path']};
else
  % mex and the shell would each expand $ORIGIN, so the compiler reads it from a file.
  response = [tempname(), '.txt'];
  file = fopen(response, 'w');
  fprintf(file, '%s\n', '-Wl,-rpath,$ORIGIN');
  fclose(file);
  remove = onCleanup(@() delete(response));
  link = {'CFLAGS=$CFLAGS -std=c99', ['LINKLIBS=$LINKLIBS "', library, '" -lpthread "@', response, '"']};
end
% Until R2017a, mex took 32-bit indices by default. It refuses two such choices.
if ~any(ismember(flags, {'-R2017b', '-R2018a', '-largeArrayDims'}))
  flags = [{'-largeArrayDims'}, flags];
end
mex('-outdir', target, flags{:}, ['-I', target], fullfile(here, 'gateway', 'sqlp_gateway.c'), link{:});
end
