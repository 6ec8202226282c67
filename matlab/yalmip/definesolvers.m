function solvers = definesolvers()
%DEFINESOLVERS  YALMIP's list of solvers, with sqlp at its end. SQLPSETTINGS puts this before YALMIP's own.
solvers = solvers_with_sqlp();
end
