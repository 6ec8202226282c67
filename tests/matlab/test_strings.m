function test_strings()
% String scalars wherever text is expected.
quiet = struct('printlevel', 0, 'foreign', string('text'));
near(sdpt3({string('l'), 2}, [1; 1], [2; 3], 1, quiet), [2 2], 1e-6);
near(sdpt3({string('l'), string('q'); 1, 1}, {1, 1}, {2, 3}, 1, quiet), [2 2], 1e-6);
near(svec({string('s'), 2}, eye(2)), [1; 0; 1]);
near(ops({[1 2]}, string('norm')), sqrt(5));
assert(isequal(convertRcone({string('r'), 2}, [1; 0], [1; 1], 1), {'q', 2}));
examples = fullfile(fileparts(mfilename('fullpath')), '..', '..', 'examples');
assert(isequal(read_sdpa(string(fullfile(examples, 'lyapunov.dat'))), {'s', 2; 'l', 2}));
refused(@() read_sedumi(string('absent')), 'absent');
refused(@() sdpt3({'l', 1}, 1, 1, 1, struct('gaptol', string('small'))), 'OPTIONS.gaptol');
end
