function solvers = solvers_with_sqlp()
%SOLVERS_WITH_SQLP  Asks YALMIP for its list of solvers, and adds our entries.
persistent known
if isempty(known)
  % With this folder off the path, the name is YALMIP's.
  here = fileparts(mfilename('fullpath'));
  before = path();
  restore = onCleanup(@() path(before));
  rmpath(here);
  list = feval('definesolvers');
  clear('restore');

  conic = list(find(strcmpi({list.tag}, 'sdpt3'), 1));
  [conic.tag, conic.version, conic.subversion, conic.call] = deal('sqlp', '', '', 'callsqlp');
  [conic.checkfor, conic.versionnumbercreator, conic.requiredversionnumber] = deal({'callsqlp'}, [], []);
  [conic.objective.quadratic.convex, conic.objective.maxdet.convex, conic.supportsinitial] = deal(1);
  [conic.constraint.inequalities.secondordercone.linear, conic.exponentialcone, conic.powercone] = deal(1);

  geometric = list(find(strcmpi({list.tag}, 'fmincon') & strcmpi({list.version}, 'geometric'), 1));
  [geometric.tag, geometric.call, geometric.checkfor] = deal('sqlp', 'callsqlpgp', {'callsqlpgp'});
  geometric.supportsinitial = 0;
  known = list;
  known(end + 1) = conic;
  known(end + 1) = geometric;
  % This one gets a quadratic objective as a cone. YALMIP's bnb can overlook Q when it fixes a variable that is in no constraint.
  [conic.tag, conic.objective.quadratic.convex] = deal('sqlpcones', 0);
  known(end + 1) = conic;
end
solvers = known;
end
