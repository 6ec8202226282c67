function M = stored_as(make_sparse, M)
if make_sparse
  M = sparse(M);
else
  M = full(M);
end
end
