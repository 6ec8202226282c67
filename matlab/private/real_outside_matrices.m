function values = real_outside_matrices(blk, values, name)
% Refuses complex data on blocks other than 's'. MATLAB can store real numbers as complex ones.
for p = indices(~cellfun('isreal', values))
  if nnz(imag(values{p})) == 0
    values{p} = real(values{p});
  end
  require(blk{p, 1} == 's' || isreal(values{p}), '%s{%d} is complex, which only an ''s'' block may be', name, p);
end
end
