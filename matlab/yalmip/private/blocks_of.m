function [blk, At, C, weights, multipliers] = blocks_of(F, K)
% The blocks for "F*[1; y] lies in K", in YALMIP's order of cones, and their barrier weights. y may gain entries at its end.
% multipliers(X) has an entry for each row of F.
kind = repelem((1:4)', [K.f + K.l + sum(K.q); 3 * K.e; sum(K.p); sum(K.s .^ 2)]);
[plain, exponential, lengths] = deal(find(kind == 1 | kind == 4), find(kind == 2), K.p(K.p > 0));

% A power cone has two entries, a tail and its exponent. A new variable bounds the norm of a tail of several entries.
first = nnz(kind <= 2) + cumsum(lengths) - lengths + 1;
[long, third] = deal(find(lengths ~= 4), first + 2);
third(long) = size(F, 1) + (1:numel(long));
tails = arrayfun(@(k) [third(k), first(k) + 2:first(k) + lengths(k) - 2], long, 'UniformOutput', false);
[count, exponents, F] = deal(size(F, 1), full(F(first + lengths - 1, 1)), blkdiag(sparse(F), speye(numel(long))));
extra = {'q', cellfun(@numel, tails), [], [tails{:}]; ...
         'E', 3 * ones(1, K.e), [], exponential; ...
         'P', 3 * ones(1, numel(lengths)), exponents, [first; first + 1; third]};
extra = extra(~cellfun('isempty', extra(:, 4)), :);
rows = cellfun(@(list) list(:), extra(:, 4), 'UniformOutput', false);

% READ_SEDUMI needs at least one row, so a model with none of these cones gets the inequality 1 >= 0.
has_dummy = double(isempty(plain));
data = [F(plain, :); sparse(1:has_dummy, 1:has_dummy, 1, has_dummy, size(F, 2))];
cones = struct('f', K.f, 'l', K.l + has_dummy, 'q', K.q, 's', K.s);
[own, At, C, ~, perm] = read_sedumi(-data(:, 2:end)', 0, data(:, 1), cones);
weights = [barrier_weights(own, perm, K); cell(numel(rows), 1)];
blk = [own, cell(size(own, 1), 1); extra(:, 1:3)];
At = [At(:); cellfun(@(list) -F(list, 2:end), rows, 'UniformOutput', false)];
C = [C(:); cellfun(@(list) full(F(list, 1)), rows, 'UniformOutput', false)];
multipliers = @(X) gathered(X, own, perm, plain, vertcat(rows{:}), count);
end

function weights = barrier_weights(blk, perm, K)
% The arguments of log-determinants are the last inequalities, if they are of order 1, and else the last matrices.
weights = cell(size(blk, 1), 1);
if any(K.m)
  at_the_end = @(gains, count) [zeros(1, count - numel(gains)), -reshape(gains, 1, [])];
  of_matrices = at_the_end(K.maxdetgain(K.m > 1), nnz(K.s));
  weights(strcmp(blk(:, 1), 'l')) = {at_the_end(K.maxdetgain(K.m == 1), K.l)};
  is_matrix = strcmp(blk(:, 1), 's');
  weights(is_matrix) = cellfun(@(cones) of_matrices(cones), perm(is_matrix), 'UniformOutput', false);
end
end

function x = gathered(X, blk, perm, plain, others, count)
own = X(1:size(blk, 1));
values = SDPT3soln_SEDUMIsoln(blk, own, [], own, perm);
x = zeros(count, 1);
x([plain; others]) = vertcat(values(1:numel(plain)), X{size(blk, 1) + 1:end});
x = x(1:count);
end
