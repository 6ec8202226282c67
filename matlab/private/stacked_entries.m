function [k, column, values] = stacked_entries(At, c, m)
% The nonzero entries of [At, c], with the blocks one below another.
[piece, k, column, values] = entries_of([At; c]);
is_cost = piece > numel(At);
before = cumsum([0; cellfun('size', At, 1)]);
k = k + before(piece - is_cost * numel(At));
column(is_cost) = m + 1;
end
