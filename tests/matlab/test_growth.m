function test_growth()
% At this order, anything that grows like its square needs terabytes.
[n, m] = deal(1e6, 3);
diagonal = (1:m)' + n * (0:m - 1)';
A = sparse([diagonal; 2; n + 1], [1:m, 1, 1], [ones(m, 1); 2; 2], n ^ 2 + 4, m);
c = sparse([diagonal; n ^ 2 + 1], 1, 5, n ^ 2 + 4, 1);
K = struct('s', [n, 2]);
[blk, At, C, b] = read_sedumi(A, ones(m, 1), c, K, n);
assert(isequal(blk, {'s', [n, 2]}) && nnz(At{1}) == m + 1 && C{1}(n + 1, n + 1) == 5);
[A2, ~, c2] = SDPT3data_SEDUMIdata(blk, At, C, b);
assert(nnz(abs(A2 - A) > 1e-14) == 0 && isequal(c2, c));
near(AXfun(blk, At, [], C), [5; 5; 5]);
near(blktrace(blk, Atyfun(blk, At, [], [], [1; 2; 3]), C), 30);
assert(isequal(smat(blk, svec(blk, C)), C));
assert(nnz(ops(infeaspt(blk, At, C, b), 'nnz')) == 1);
assert(isequal(convertcmpsdp(blk, {1i * At{1}}, C, b), {'s', [2 * n, 4]}));
end
