function cone = owners(lengths)
% For pieces of these lengths laid end to end, the piece that each position belongs to.
starts = cumsum([1; lengths(:)]);
cone = cumsum(full(sparse(starts, 1, 1)));
cone = reshape(cone(1:end - 1), [], 1);
end
