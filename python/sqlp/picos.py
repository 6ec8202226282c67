"""sqlp for PICOS: after `import sqlp.picos`, `problem.solve(solver="sqlp")`.

A model `min cᵀv` with `G v + h` in cones is sqlp's dual: y is v, z is `G v + h`, and x holds the multipliers.
"""

import re
from typing import Any

import picos

# PICOS has no interface for solvers outside it, so a version that we have not seen may mean anything by its classes.
if tuple(map(int, re.findall(r"\d+", picos.__version__)[:2])) not in [(2, 5), (2, 6)]:
    raise ImportError(f"sqlp knows PICOS 2.5 and 2.6, and this is {picos.__version__}: pip install 'picos>=2.5,<2.7'")

import cvxopt
import numpy as np
import scipy.sparse as sp
from picos import constraints, expressions, solvers
from picos.modeling import solution as words
from picos.modeling.footprint import Specification

from ._layout import SQRT2, Cone, Layout
from ._problem import Problem
from ._solution import Solution

__all__ = ["SqlpSolver"]

# By `outcome`: the status of the variables, of the duals and of the problem.
STATUSES = {
    0: (words.SS_OPTIMAL, words.SS_OPTIMAL, words.PS_FEASIBLE),
    1: (words.SS_UNKNOWN, words.SS_INFEASIBLE, words.PS_INF_OR_UNB),
    2: (words.SS_INFEASIBLE, words.SS_UNKNOWN, words.PS_INFEASIBLE),
}


def _matrix_map(order: int, is_complex: bool) -> Any:
    """The real part of this times a matrix by columns is its vector."""
    j, i = np.tril_indices(order)
    weights = np.where(i == j, 1, SQRT2) + 0j
    if is_complex:
        i, j, weights = np.append(i, i[i < j]), np.append(j, j[i < j]), np.append(weights, -1j * weights[i < j])
    # Half from each triangle, since PICOS lets the two differ by rounding.
    rows, shape = np.tile(np.arange(len(i)), 2), (len(i), order * order)
    return sp.csr_matrix(
        (np.append(weights, weights.conj()) / 2, (rows, np.append(i + order * j, j + order * i))), shape
    )


def _cone(constraint: Any) -> tuple[Cone, int, list[Any], Any]:
    """Its kind and order, the expressions in the order of its dual, and the map from them to z, if there is one."""
    if isinstance(constraint, constraints.AffineConstraint):
        if constraint.is_equality():
            return "free", len(constraint), [constraint.lhs - constraint.rhs], None
        return "linear", len(constraint), [constraint.greater - constraint.smaller], None
    if isinstance(constraint, constraints.SOCConstraint):
        return "second_order", 1 + len(constraint.ne), [constraint.ub, constraint.ne], None
    if isinstance(constraint, constraints.RSOCConstraint):
        turn = sp.block_diag([[[1, 1], [1, -1]], 2 * sp.identity(len(constraint.ne))], format="csr")
        return "second_order", turn.shape[0], [constraint.ub1, constraint.ub2, constraint.ne], turn
    if isinstance(constraint, constraints.ExpConeConstraint):
        return "dual_exponential", 3, [constraint.x, constraint.y, constraint.z], sp.csr_matrix(np.eye(3)[::-1])
    is_complex, order = isinstance(constraint, constraints.ComplexLMIConstraint), constraint.size[0]
    return "hermitian" if is_complex else "semidefinite", order, [constraint.psd], _matrix_map(order, is_complex)


class SqlpSolver(solvers.Solver):
    """PICOS's `verbosity`, `timelimit`, `max_iterations` and `rel_ipm_opt_tol` are passed on."""

    SUPPORTED = Specification(
        objectives=[expressions.AffineExpression],
        variables=expressions.CONTINUOUS_VARTYPES,
        constraints=[
            getattr(constraints, f"{name}Constraint")
            for name in ("Dummy", "Affine", "SOC", "RSOC", "LMI", "ComplexLMI", "ExpCone")
        ],
    )

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        general = solvers.Solver.supports(footprint, True)
        reason = (
            general[1]
            if not general[0]
            else None
            if footprint in cls.SUPPORTED
            else cls.SUPPORTED.mismatch_reason(footprint)
        )
        return (reason is None, reason) if explain else reason is None

    @classmethod
    def default_penalty(cls) -> float:
        """Above that of PICOS's own solvers, so that importing this changes no one's default."""
        return 10.0

    @classmethod
    def penalty(cls, options: object) -> float:
        return cls.default_penalty()

    @classmethod
    def test_availability(cls) -> None:
        """The library was loaded with this module."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        return "sqlp", "sqlp", "sqlp", None

    @classmethod
    def is_free(cls) -> bool:
        return True

    def reset_problem(self) -> None:
        self.int: Problem | None = None

    def _update_problem(self) -> None:
        raise NotImplementedError

    def _import_problem(self) -> None:
        variables = list(self.ext.variables.values())
        self._offsets = dict(zip(variables, np.cumsum([0, *(variable.dim for variable in variables)]).tolist()))
        direction, objective = self.ext.no
        cost, constant = objective.scipy_sparse_matrix_form(self._offsets, dense_b=True)
        self._sign, self._constant = -1 if direction == "max" else 1, float(constant[0])
        problem, self._blocks = Problem(-self._sign * cost.toarray().ravel()), {}
        bounds = [variable.bound_constraint for variable in variables if variable.bound_constraint]
        for constraint in [*self.ext.constraints.values(), *bounds]:
            if not isinstance(constraint, constraints.DummyConstraint):
                cone, order, parts, to_z = _cone(constraint)
                forms = [part.scipy_sparse_matrix_form(self._offsets, dense_b=True) for part in parts]
                g, h = sp.vstack([form[0] for form in forms]), np.concatenate([form[1] for form in forms])
                g, h = (g, h) if to_z is None else (to_z @ g, to_z @ h)
                self._blocks[constraint] = problem.add_block(cone, order, -g.real, h.real), Layout(cone, order), to_z
        self.int = problem

    def _dual(self, constraint: Any, solution: Solution) -> Any:
        if constraint not in self._blocks:
            return cvxopt.spmatrix([], [], [], constraint.size)
        block, layout, to_z = self._blocks[constraint]
        x = solution.x[block]
        return cvxopt.matrix(layout.unpack(x) if layout.is_matrix else x if to_z is None else to_z.T @ x)

    def _solve(self) -> Any:
        given = self.ext.options
        options = {"timelimit": given.timelimit, "maxit": given.max_iterations, "gaptol": given.rel_ipm_opt_tol}
        options = {name: value for name, value in options.items() if value is not None}
        assert self.int is not None
        with self._stopwatch():
            solution = self.int.solve(printlevel=3 * (given.verbosity > 0), side=2, **options)
        outcome, primals, duals = int(solution.info("outcome")), {}, {}
        unsure = words.SS_FEASIBLE if solution.is_usable else words.SS_PREMATURE if outcome == -6 else words.SS_UNKNOWN
        of_primals, of_duals, of_problem = STATUSES.get(outcome, (unsure, unsure, words.PS_UNKNOWN))
        if outcome not in (1, 2):
            y, wanted = solution.y, self.ext.constraints.values() if given.duals is not False else ()
            primals = {v: y[k : k + v.dim].tolist() for v, k in self._offsets.items() if given.primals is not False}
            duals = {constraint: self._dual(constraint, solution) for constraint in wanted}
        value = None if outcome in (1, 2) else self._constant - self._sign * solution.objectives[1]
        of_problem = words.PS_UNBOUNDED if solution.info("unbounded") else of_problem
        return self._make_solution(value, primals, duals, of_primals, of_duals, of_problem, {"sqlp": solution})


solvers._solvers["sqlp"] = SqlpSolver
