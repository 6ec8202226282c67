function warn_of_slips(names)
% Unknown options are ignored, since modelling tools pass many. One that is a slip of the hand away
% from a known name was probably meant as that.
% The search is slow, so each name that needs no warning is remembered as a field of `harmless`.
persistent known harmless
if isempty(known)
  known = [fieldnames(sqlparameters()); {'kap0'; 'tau0'; 'theta0'; 'side'}];
  harmless = cell2struct(cell(size(known)), known, 1);
end
for k = indices(~isfield(harmless, names))
  near = known(abs(cellfun('length', known) - numel(names{k})) <= 1);
  meant = near(cellfun(@(name) is_one_slip(lower(names{k}), name), near));
  if isempty(meant)
    harmless.(names{k}) = [];
  else
    warning('sdpt3:unknownOption', 'OPTIONS.%s is not an option, and is ignored. Did you mean %s?', names{k}, meant{1});
  end
end
end

function yes = is_one_slip(a, b)
% Whether at most one letter is wrong, added or left out, or two neighbours are swapped.
shorter = min(numel(a), numel(b));
head = sum(cumprod(a(1:shorter) == b(1:shorter)));
tail = min(shorter - head, sum(cumprod(a(end:-1:end - shorter + 1) == b(end:-1:end - shorter + 1))));
[a, b] = deal(a(head + 1:end - tail), b(head + 1:end - tail));
yes = max(numel(a), numel(b)) <= 1 || (numel(a) == 2 && isequal(a, b(end:-1:1)));
end
