function file = find_file(name, endings)
% The file of this name, with one of the endings added, here or on the path.
name = as_text(name);
require(ischar(name), 'the file name must be text');
for k = 1:numel(endings)
  handle = fopen([name, endings{k}], 'r');
  if handle >= 0
    file = fopen(handle);
    fclose(handle);
    return
  end
end
error('sdpt3:badFile', 'The file %s cannot be opened.', name);
end
