function columns = block_columns(blk, value, name)
% C, X0 or Z0 as a sparse column for each block.
columns = one_for_each_block(value, blk, name);
for p = 1:numel(columns)
  place = sprintf('%s{%d}', name, p);
  columns{p} = check_numbers(svec_columns(blk(p, :), columns(p), place, true), place);
  require(blk{p, 1} == 's' || isreal(columns{p}), '%s is complex, which only an ''s'' block may be', place);
end
end
