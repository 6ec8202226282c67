function refused(call, words)
% Fails unless the call raises one of our errors, with these words in its message.
try
  call();
catch failure
  assert(strncmp(failure.identifier, 'sdpt3:', 6) && ~isempty(strfind(failure.message, words)), ...
         'wanted "%s", but got %s: %s', words, failure.identifier, failure.message);
  return
end
error('no error with "%s" was raised', words);
end
