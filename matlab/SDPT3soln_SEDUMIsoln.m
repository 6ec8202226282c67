function [x, y, z] = SDPT3soln_SEDUMIsoln(blk, X, y, Z, perm)
%SDPT3SOLN_SEDUMISOLN  Put a solution in SeDuMi's order.
%   [x, y, z] = SDPT3SOLN_SEDUMISOLN(blk, X, y, Z, perm) undoes READ_SEDUMI, whose perm it takes.
%   Without perm the order is that of SDPT3DATA_SEDUMIDATA.
%
%   See also READ_SEDUMI.
blk = check_blk(blk);
if nargin < 5 || isempty(perm)
  perm = cell(size(blk, 1), 1);
end
x = flatten(blk, one_for_each_block(X, blk, 'X'), perm);
z = flatten(blk, one_for_each_block(Z, blk, 'Z'), perm);
end

function x = flatten(blk, X, perm)
kinds = [blk{:, 1}];
matrices = {};
for p = 1:numel(X)
  dims = blk{p, 2};
  if kinds(p) == 's'
    places = perm{p};
    if isempty(places)
      places = numel(matrices) + (1:numel(dims));
    end
    [i, j] = square_positions(dims(:), (1:sum(dims .^ 2))');
    matrices(places) = mat2cell(full(X{p}(i + (j - 1) * sum(dims))), dims .^ 2, 1);
  elseif any(perm{p} < 0)
    X{p} = rotation(dims) * X{p}(:);
  else
    X{p} = X{p}(:);
  end
end
x = full(vertcat(X{kinds == 'u'}, X{kinds == 'l'}, X{kinds == 'q'}, matrices{:}));
end
