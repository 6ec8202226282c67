function [K, n] = whole_cone(given)
% K with every field, each a row without zeros; and the number of its variables.
require(isstruct(given) && isscalar(given), 'K must be a struct');
for name = {'f', 'l', 'q', 'r', 's', 'scomplex', 'xcomplex', 'ycomplex'}
  list = zeros(1, 0);
  if isfield(given, name{1})
    require(isnumeric(given.(name{1})) || islogical(given.(name{1})), 'K.%s must hold whole numbers', name{1});
    list = full(double(given.(name{1})(:)'));
  end
  require(isreal(list) && all(list >= 0 & list == round(list) & isfinite(list)), 'K.%s must hold whole numbers', name{1});
  if strcmp(name{1}, 's')
    orders = list;
  end
  K.(name{1}) = reshape(list(list > 0), 1, []);
end
require(all(K.scomplex <= numel(orders)), 'K.scomplex must list entries of K.s');
require(all(K.r >= 2), 'each entry of K.r must be 2 or more');
[K.f, K.l, K.scomplex] = deal(sum(K.f), sum(K.l), find(ismember(find(orders > 0), K.scomplex)));
n = K.f + K.l + sum(K.q) + sum(K.r) + sum(K.s .^ 2);
end
