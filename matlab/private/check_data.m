function [blk, At, c, b, low_rank] = check_data(blk, At, C, b, varargin)
% The problem in one form, whichever of the accepted ones it came in. c holds sparse svecs.
% A last argument lists more kinds to accept.
blk = check_blk(blk, varargin{:});
b = check_numbers(b, 'b');
require(isreal(b) && (isvector(b) || isempty(b)), 'b must be a real vector');
b = full(b(:));
c = block_columns(blk, C, 'C');
[At, low_rank] = check_constraints(blk, At, numel(b));
At = real_outside_matrices(blk, At, 'At');
end
