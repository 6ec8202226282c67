function matrix = expand_low_rank(block, terms, m)
% The m columns of svecs that a block's low-rank constraints add.
matrix = sparse(block_length(block), m);
if ~isempty(terms)
  squares = arrayfun(@(term) term.V * term.D * term.V', terms, 'UniformOutput', false);
  matrix(:, [terms.row]) = svec_columns(block, squares, 'At');
end
end
