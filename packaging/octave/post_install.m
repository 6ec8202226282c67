function post_install(description)
% Octave's pkg calls this once the files are in place.
before = path();
restore = onCleanup(@() path(before));
addpath(description.dir);
install_sdpt3();
end
