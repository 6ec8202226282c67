function result = run_library(b, blocks, options, start)
% Solves blocks in the library's own layout. Ctrl-C breaks out of the loop, and the cleanup then stops the solve.
cleanup = onCleanup(@() gateway('release'));
gateway('start', b, blocks, options, start);
done = false;
while ~done
  [done, text] = gateway('wait');
  fprintf('%s', text);
  if ~isempty(text) && exist('OCTAVE_VERSION', 'builtin')
    fflush(1);
  end
end
result = gateway('result', ...
    {'termcode', 'iter', 'pobj', 'dobj', 'gap', 'relgap', 'pinfeas', 'dinfeas', 'dimacs1', 'dimacs2', ...
     'dimacs3', 'dimacs4', 'dimacs5', 'dimacs6', 'cputime', 'resid', 'reldist', 'normX', 'normy', ...
     'normZ', 'normb', 'maxb', 'normC', 'maxC', 'normA', 'model', 'precision', 'attempts', 'unitfree', 'objerr', 'method', ...
     'error', 'outcome', 'unbounded', 'lower', 'upper', 'proved', 'rounded', 'pobj2', 'dobj2'}, ...
    {'pobj', 'dobj', 'gap', 'relgap', 'pinfeas', 'dinfeas', 'infeas', 'pstep', 'dstep', 'step', 'normX', 'cputime'});
end
