function list = indices(chosen)
% FIND as a row. Given a column without entries, a loop in MATLAB would still run once.
list = reshape(find(chosen), 1, []);
end
