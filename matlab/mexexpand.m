function z = mexexpand(lengths, x)
%MEXEXPAND  Repeat each entry of a vector.
%   z = MEXEXPAND(lengths, x) is a column with x(k) repeated lengths(k) times.
[lengths, x] = deal(full(check_numbers(lengths, 'lengths')), full(x(:)));
require(isreal(lengths) && all(lengths(:) >= 0 & lengths(:) == round(lengths(:))), 'lengths must hold whole numbers');
require(numel(x) == numel(lengths), 'x has %d entries, but lengths has %d', numel(x), numel(lengths));
z = x(owners(lengths));
end
