function tiny_calls()
%TINY_CALLS  Print the milliseconds that a call of the sdpt3 on the path takes on a 3 by 3 problem.
%   octave-cli -q --path matlab --path bench --eval tiny_calls
[rounds, calls] = deal(10, 20);
cases = tiny_cases();
times = inf(size(cases, 1), 1);
% The cases take turns, and the best round counts, so that other work on the machine matters little.
for turn = 1:rounds
  for row = 1:size(cases, 1)
    times(row) = min(times(row), milliseconds_for(cases{row, 2}, calls));
  end
end
for row = 1:size(cases, 1)
  fprintf('%-28s%8.2f\n', cases{row, 1}, times(row));
end
end

function time = milliseconds_for(given, calls)
sdpt3(given{:});
started = tic();
for k = 1:calls
  sdpt3(given{:});
end
time = 1000 * toc(started) / calls;
end

function cases = tiny_cases()
quiet = struct('printlevel', 0);
yalmip = struct('vers', 1, 'gam', 0, 'predcorr', 1, 'expon', 1, 'gaptol', 1e-7, 'inftol', 1e-7, 'steptol', 1e-6, ...
                'maxit', 50, 'stoplevel', 1, 'sw2PC_tol', Inf, 'use_corrprim', 0, 'printyes', 0, 'scale_data', 0, ...
                'schurfun', [], 'schurfun_parms', [], 'randnstate', 0, 'spdensity', 0.5, 'rmdepconstr', 0, ...
                'CACHE_SIZE', 256, 'LOOP_LEVEL', 8, 'cachesize', 256, 'linsys_options', 'raugmatsys', ...
                'smallblkdim', 30, 'printlevel', 0, 'parbarrier', {cell(1, 2)});
C = [2 1 0; 1 3 1; 0 1 4];
data = {{'s', 3}, {sparse([1; 0; 1; 0; 0; 1])}, {sparse(C)}, 1};
cases = {'plain', [data, {quiet}]
         'YALMIP''s options', [data, {yalmip, [], [], []}]
         'the same, with a barrier', [data, {setfield(yalmip, 'parbarrier', {1}), [], [], []}]
         'the same, with y0', [data, {yalmip, [], 1, []}]
         'CVX''s options', [data, {setfield(sqlparameters(), 'printlevel', 0)}]
         'X0, y0 and Z0', [data, {quiet, {eye(3) / 3}, 1, {C - eye(3)}}]
         'single data, converted', [data(1:2), {{single(C)}, 1, quiet}]};
end
