function [At, b, c, K] = SDPT3data_SEDUMIdata(blk, At, C, b)
%SDPT3DATA_SEDUMIDATA  Convert a problem to SeDuMi's form.
%   [At, b, c, K] = SDPT3DATA_SEDUMIDATA(blk, At, C, b). At has a column for each constraint.
%
%   See also READ_SEDUMI.
[blk, At, c, b, low_rank] = check_data(blk, At, C, b);
pieces = cell(size(At));
for p = 1:numel(At)
  pieces{p} = [At{p} + expand_low_rank(blk(p, :), low_rank{p}, numel(b)), c{p}];
  require(isreal(pieces{p}), 'At{%d} or C{%d} is complex, and cannot be converted', p, p);
  if blk{p, 1} == 's'
    pieces{p} = svec_map(blk{p, 2})' * pieces{p};
  end
end
kinds = [blk{:, 1}];
orders = @(kind) nonzeros([blk{kinds == kind, 2}])';
K = struct('f', sum(orders('u')), 'l', sum(orders('l')), 'q', orders('q'), 's', orders('s'));
both = vertcat(pieces{kinds == 'u'}, pieces{kinds == 'l'}, pieces{kinds == 'q'}, pieces{kinds == 's'});
At = both(:, 1:end - 1);
c = both(:, end);
end
