function terms = blkbarrier(blk, X, Z, ~, ~, v)
%BLKBARRIER  The barrier terms of the primal and the dual objective.
%   terms = BLKBARRIER(blk, X, Z, Xchol, Zchol, v) is [sum of phi(X), sum of phi*(Z)] for the weights
%   v, given as in OPTIONS.parbarrier. Xchol and Zchol are not needed, and may be [].
blk = check_blk(blk);
X = one_for_each_block(X, blk, 'X');
Z = one_for_each_block(Z, blk, 'Z');
weights = check_barrier(blk, v, 'v');
terms = [0, 0];
for p = indices(cellfun(@any, weights))
  dims = blk{p, 2}(:);
  % Each eigenvalue takes its cone's weight; the two of a second-order cone share it.
  switch blk{p, 1}
    case 's', [cone, share] = deal(owners(dims), 1);
    case 'q', [cone, share] = deal(owners(2 * (dims > 0)), 1 / 2);
    otherwise, [cone, share] = deal((1:dims)', 1);
  end
  nu = reshape(weights{p}(min(cone, end)), [], 1);
  [x, z, used] = deal(blkeig(blk(p, :), X{p}), blkeig(blk(p, :), Z{p}), nu > 0);
  terms = terms + share * nu(used)' * [-log(max(x(used), 0)), log(max(z(used), 0) ./ nu(used)) + 1];
end
end
