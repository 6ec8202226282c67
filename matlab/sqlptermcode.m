function sqlptermcode()
%SQLPTERMCODE  Print what each value of info.termcode means.
codes = {3, 'the iterates diverge'
         2, 'the dual problem is infeasible: <C, X> = -1 and A X is nearly 0'
         1, 'the primal problem is infeasible: b''*y = 1 and A''y + Z is nearly 0'
         0, 'solved'
         -1, 'the gap fell below the infeasibility, which no longer falls'
         -2, 'there is no more progress'
         -3, 'X or Z is no longer positive definite'
         -4, 'no search direction was found'
         -5, 'the gap no longer falls'
         -6, 'the iteration limit or the time limit was reached'
         -7, 'the primal infeasibility got worse'
         -8, 'the gap got worse'
         -9, 'the infeasibility no longer falls'}';
fprintf('%3d  %s\n', codes{:});
end
