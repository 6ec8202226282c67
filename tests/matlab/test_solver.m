function test_solver()
quiet = struct('printlevel', 0);
solved = @(obj, value) near(obj, [value, value], 1e-6);
cone = {{'q', 3}, {[0 0; eye(2)]}, {[1; 0; 0]}, [5; 12]};

for entry = {@sdpt3, 1; @sqlp, 1; @HSDsqlp, 2}'
  [obj, X, y, Z, info, runhist] = entry{1}(cone{:}, quiet);
  near({obj, X, y, Z}, {[13 13], {[13; 5; 12]}, [5; 12] / 13, {[13; -5; -12] / 13}}, 1e-4);
  assert(info.termcode == 0 && info.model == entry{2} && numel(info.dimacs) == 6 && strcmp(info.status, 'optimal'));
  assert(all(structfun(@numel, runhist) == info.iter + 1) && numel(fieldnames(runhist)) == 15);
end
assert(all(isfield(info, {'obj', 'gap', 'relgap', 'pinfeas', 'dinfeas', 'cputime', 'time', 'resid', 'reldist', ...
                          'normX', 'normy', 'normZ', 'normb', 'maxb', 'normC', 'maxC', 'normA', 'msg1', 'msg2', 'msg3'})));
[obj, ~, ~, ~, ~, runhist] = HSDsqlp(cone{:}, quiet, {[4; 0; 0]}, [0; 0], {[4; 0; 0]}, 3, 2, 1);
solved(obj, 13);
near(runhist.pobj(1), 2);
[obj, ~, ~, ~, ~, runhist] = sdpt3(cone{:}, quiet, [], [0.3; 0.9], []);
near([obj(1), runhist.dobj(1)], [13, 12.3], 1e-6);
assert(isempty(evalc('sdpt3(cone{:}, quiet);')) && ~isempty(strfind(evalc('sdpt3(cone{:});'), 'termination code')));

% A slip of the hand gets a warning; the fields that modelling tools add get none.
for name = {'gaptoll', 'gaptl', 'gaptlo', 'Gaptol', 'gsptol', 'cachesize', 'use_corrprim'; 1, 1, 1, 1, 1, 0, 0}
  said = evalc('sdpt3(cone{:}, setfield(quiet, name{1}, 1));');
  assert(~isempty(strfind(said, 'Did you mean gaptol?')) == name{2} && isempty(said) ~= name{2}, name{1});
end

% Other ways to type the data.
solved(sdpt3({'q', int32(3)}, logical([0 1 0; 0 0 1]), single([1 0 0]), int8([5 12]), quiet), 13);
solved(sdpt3({'l', 'l'; 1, 1}, {1, 1}, {2, 3}, 1, setfield(quiet, 'foreign', 'text')), 2);
solved(sdpt3({'s', 2}, {[1 0; 0 0], [0 0; 0 1]}, {[0 1; 1 + eps, 0]}, [1; 4], quiet), -4);
solved(sdpt3({'s', 2}, {[1 1; 1 1]}, {eye(2)}, 2, quiet), 1);
solved(sdpt3({'s', 2}, [], [2 1; 1 2], [], quiet), 0);
for D = {[2; 1; 1], [1 1 1 2; 2 1 1 1; 2 2 2 1]}
  solved(sdpt3({'s', 2, [1 2]}, {[1; 0; 0], [0 1 0; 1 0 1], D{1}}, {[0 1; 1 0]}, [1; 8; 5], quiet), -4);
end
solved(sdpt3({'s', 2, 1}, {[], [1; 1i]}, {eye(2)}, 2, quiet), 1);
solved(sdpt3({'l', 2; 'l', 1}, {[1; 1]; 1}, {[0; 0]; 0}, 3, setfield(quiet, 'parbarrier', {1; 1})), 0);
solved(sdpt3({'l', 3; 'l', 1}, {[1; 1; 1]; 1}, {[0; 0; 0]; 0}, 4, setfield(quiet, 'parbarrier', [1 1])), 0);

% Hermitian cones that share a block: the least eigenvalue, and X and Z that fit the user's data.
rng(2);
hermitian = @(M) M + M';
C = sparse(blkdiag(hermitian(randn(3) + 1i * randn(3)), hermitian(randn(4) + 1i * randn(4))));
blk = {'s', [3 4]};
[obj, X, y, Z] = sdpt3(blk, {svec(blk, speye(7))}, {C}, 1, quiet, {speye(7)}, 0, {speye(7)});
solved(obj, min(eig(full(C))));
near({trace(X{1}), trace(C * X{1}), Z{1} + y * eye(7)}, {1, obj(1), C}, 1e-7);

% Sizes at which anything quadratic would not finish.
count = 40000;
solved(sdpt3({'s', 2 * ones(1, count)}, {repmat([1; 0; 1], count, 1)}, {kron(speye(count), [2 1; 1 2])}, 1, quiet), 1);
solved(sdpt3(repmat({'q', 2}, 2000, 1), repmat({[0; 1]}, 2000, 1), repmat({[1; 0]}, 2000, 1), 3, quiet), 3);
[~, X] = sdpt3(repmat({'s', 2}, 2000, 1), repmat({[1; 0; 1]}, 2000, 1), repmat({[2 1; 1 2]}, 2000, 1), 4000, quiet);
near(X{end}, [1 -1; -1 1], 1e-5);

two = {{'l', 1; 's', 2}, {1; [1; 0; 1]}, {1; eye(2)}, 1};
changed = @(k, value) @() sdpt3(two{1:k - 1}, value, two{k + 1:end});
refused(changed(1, {'l', 1; 'x', 2}), 'blk{2,1}');
refused(changed(1, {'l', -1; 's', 2}), 'blk{1,2}');
refused(changed(2, {1; [1; 0]}), 'At{2} is 2 by 1, but must be 3 by 1');
refused(changed(2, {1; [1; NaN; 1]}), 'At{2} holds NaN');
refused(changed(2, {1i; [1; 0; 1]}), 'At{1} is complex');
refused(changed(3, {1; [1 1; 0 1]}), 'C{2} is not symmetric');
refused(changed(3, {'text'; eye(2)}), 'C{1}');
refused(changed(4, Inf), 'b holds NaN or Inf');
refused(changed(5, struct('gaptol', 'small')), 'OPTIONS.gaptol');
refused(changed(5, struct('vers', 7)), 'OPTIONS.vers');
refused(changed(5, struct('parbarrier', {{0; [1 2]}})), 'OPTIONS.parbarrier{2}');
refused(@() sdpt3(two{:}, quiet, {1; eye(3)}, 0, {1; eye(2)}), 'X0{2}');
refused(@() sdpt3({'s', [1 1]}, [1; 1], ones(2), 1), 'C{1} has entries outside');
refused(@() sdpt3(two{1:3}), 'all needed');
solved(sdpt3(two{:}, quiet), 1);

test_spellings();

% The examples. There is no screen to plot on here, so a stand-in takes what would be drawn.
evalc('[bound, weight] = max_cut(); P = lyapunov([-1 2; 0 -2]); E = least_ellipsoid([2 0; 0 1]);');
near({bound, trace(P), E}, {12.5, 13 / 12, diag([0.25 1])}, 1e-5);
assert(weight >= 10 && weight <= 12);
warning('off', 'Octave:shadowed-function');
addpath(fullfile(fileparts(mfilename('fullpath')), 'no_screen'));
evalc('runhist = plot_history();');
assert(runhist.relgap(end) < 1e-8);
end
