function value = check_numbers(value, name)
% The value in double, if it is a matrix of finite numbers.
require((isnumeric(value) || islogical(value)) && ismatrix(value), '%s must be a matrix of numbers', name);
value = double(value);
require(all(isfinite(nonzeros(value))), '%s holds NaN or Inf, but must be finite', name);
if ~isreal(value) && nnz(imag(value)) == 0
  value = real(value);
end
end
