function value = as_text(value)
% MATLAB's "text" as 'text'. Anything else stays as it is.
if isa(value, 'string') && isscalar(value)
  value = char(value);
end
end
