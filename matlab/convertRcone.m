function [blk, At, C, b, T] = convertRcone(blk, At, C, b)
%CONVERTRCONE  Turn rotated second-order cones into plain ones.
%   [blk, At, C, b, T] = CONVERTRCONE(blk, At, C, b) makes a 'q' block of each 'r' block, whose cones
%   are 2*x(1)*x(2) >= norm(x(3:end))^2. T{p} is the symmetric orthogonal map that was applied to At{p}
%   and C{p}, so T{p}*X{p} is the solution in the rotated cones. It is empty for other blocks.
%
%   See also SDPT3.
blk = check_blk(blk, 'r');
if ~iscell(At) || size(At, 1) ~= size(blk, 1)
  At = one_for_each_block(At, blk, 'At');
end
C = one_for_each_block(C, blk, 'C');
T = cell(size(C));
for p = indices([blk{:, 1}] == 'r')
  blk{p, 1} = 'q';
  require(all(blk{p, 2} >= 2), 'blk{%d,2}: a rotated cone needs a length of 2 or more', p);
  T{p} = rotation(blk{p, 2});
  for k = 1:size(At, 2)
    At{p, k} = rotated(T{p}, At{p, k}, sprintf('At{%d}', p));
  end
  C{p} = rotated(T{p}, C{p}, sprintf('C{%d}', p));
end
end

function data = rotated(T, data, name)
data = check_numbers(data, name);
if ~isempty(data)
  if size(data, 1) ~= size(T, 1)
    data = data.';
  end
  require(size(data, 1) == size(T, 1), '%s must have %d rows', name, size(T, 1));
  data = T * data;
end
end
