function [d, V] = blkeig(blk, X)
%BLKEIG  Eigenvalues and eigenvectors, cone by cone.
%   [d, V] = BLKEIG(blk, X) for one block, or for a cell X with d and V cells too.
%   On an 's' block X = V*diag(d)*V'. Elsewhere X = V*d: a second-order cone has the two eigenvalues
%   x(1) - norm(x(2:end)) and x(1) + norm(x(2:end)), and other entries are their own.
blk = check_blk(blk);
if iscell(X)
  [d, V] = deal(one_for_each_block(X, blk, 'X'));
  for p = 1:numel(d)
    [d{p}, V{p}] = blkeig(blk(p, :), d{p});
  end
  return
end
dims = nonzeros(blk{1, 2});
if any(blk{1, 1} == 'lu') || isempty(dims)
  [d, V] = deal(full(X(:)), speye(numel(X)));
  return
end
[values, vectors] = deal(cell(numel(dims), 1));
ends = cumsum(dims);
for k = 1:numel(dims)
  own = ends(k) - dims(k) + 1:ends(k);
  if blk{1, 1} == 's'
    [vectors{k}, D] = eig(full(X(own, own) + X(own, own)') / 2);
    values{k} = diag(D);
  else
    tail = full(reshape(X(own(2:end)), [], 1));
    values{k} = full(X(own(1))) + [-1; 1] * norm(tail);
    vectors{k} = [1, 1; tail * [-1, 1] / max(norm(tail), realmin)] / 2;
  end
  vectors{k} = stored_as(numel(dims) > 1, vectors{k});
end
d = vertcat(values{:});
V = blkdiag(vectors{:});
end
