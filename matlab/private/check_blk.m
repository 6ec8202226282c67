function blk = check_blk(blk)
% blk with a row for each block, one letter for each kind, and the orders as rows of doubles.
require(iscell(blk) && ismatrix(blk) && size(blk, 2) >= 2 || iscell(blk) && size(blk, 1) == 2, ...
        'blk must be a cell with a kind and the orders in each row');
if size(blk, 2) == 1 || (size(blk, 1) > 1 && ischar(blk{1, 2}) && ~ischar(blk{2, 1}))
  blk = blk';
end
for p = 1:size(blk, 1)
  [kind, dims] = blk{p, 1:2};
  if isa(kind, 'string')
    kind = char(kind);
  end
  require(ischar(kind) && isscalar(kind) && any(kind == 'sqlu'), 'blk{%d,1} must be ''s'', ''q'', ''l'' or ''u''', p);
  require(isnumeric(dims) && isreal(dims) && all(dims(:) >= 0 & dims(:) == round(dims(:)) & dims(:) < 2 ^ 31), ...
          'blk{%d,2} must hold whole numbers from 0 to 2^31', p);
  dims = full(double(dims(:)'));
  if any(kind == 'lu') || isempty(dims)
    dims = sum(dims);
  end
  blk(p, 1:2) = {kind, dims};
end
end
