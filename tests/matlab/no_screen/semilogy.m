function semilogy(x, y, ~)
assert(numel(x) == size(y, 1) && all(y(:) > 0));
end
