function blk = check_blk(blk, more_kinds)
% blk with a row for each block, one letter for each kind, and the orders as rows of doubles.
kinds = 'sqlu';
if nargin > 1
  kinds = [kinds, more_kinds];
end
require(iscell(blk) && ismatrix(blk) && (size(blk, 2) >= 2 || size(blk, 1) == 2), ...
        'blk must be a cell with a kind and the orders in each row');
strings = cellfun('isclass', blk, 'string');
blk(strings) = cellfun(@as_text, blk(strings), 'UniformOutput', false);
if size(blk, 2) == 1 || (size(blk, 1) > 1 && ischar(blk{1, 2}) && ~ischar(blk{2, 1}))
  blk = blk';
end
known = cellfun('isclass', blk(:, 1), 'char') & cellfun('prodofsize', blk(:, 1)) == 1;
known(known) = any(reshape([blk{known, 1}], [], 1) == kinds, 2);
require(all(known), 'blk{%d,1} must be %s or ''%s''', find(~known, 1), strjoin(strcat('''', num2cell(kinds(1:end - 1)), ''''), ', '), kinds(end));

% Most orders need no conversion, and a loop over many blocks is slow.
dims = blk(:, 2);
counts = cellfun('prodofsize', dims);
by_entry = [blk{:, 1}]' == 'l' | [blk{:, 1}]' == 'u';
ready = cellfun('isclass', dims, 'double') & cellfun('isreal', dims) & ~cellfun(@issparse, dims) & ...
        cellfun('size', dims, 2) == counts & counts > 0 & (counts == 1 | ~by_entry);
is_order = @(n) n >= 0 & n == round(n) & n < 2 ^ 31;
if ~all(is_order([dims{ready}]))
  ready(:) = false;
end
for p = indices(~ready)
  orders = dims{p};
  require(isnumeric(orders) && isreal(orders) && all(is_order(orders(:))), 'blk{%d,2} must hold whole numbers from 0 to 2^31', p);
  orders = full(double(orders(:)'));
  if by_entry(p) || isempty(orders)
    orders = sum(orders);
  end
  blk{p, 2} = orders;
end
for p = indices(any(upper(reshape([blk{:, 1}], [], 1)) == 'EP', 2))
  require(all(blk{p, 2} == 3), 'blk{%d,2} must hold a 3 for each exponential or power cone', p);
end
end
