"""sqlp for CVXPY: `problem.solve(solver=SQLP())`.

CVXPY's `min cᵀv` with `b − A v` in cones is sqlp's dual: y is v, z is the slack, and x holds the multipliers. The
library decides which side it solves.
"""

from typing import Any

import cvxpy.constraints as constraints
import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solution import Solution as Result
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._layout import Cone, Layout
from ._problem import Problem
from ._solution import Solution

__all__ = ["SQLP"]

# A point that failed the check is "inaccurate" up to this error, and of no use beyond it.
INACCURATE = 1e-5
STATUSES = {"optimal": keys.OPTIMAL, "primal_infeasible": keys.UNBOUNDED, "dual_infeasible": keys.INFEASIBLE}
LIMITS = ("iteration_limit", "time_limit", "interrupted")
# What CVXPY passes on to every solver.
NOT_OURS = ("use_quad_obj",)


def _status(solution: Solution) -> str:
    if solution.status in STATUSES:
        return STATUSES[solution.status]
    errors = [*map(solution.info, ("relgap", "pinfeas", "dinfeas")), solution.info("unitfree") / 100]
    if all(error <= INACCURATE for error in errors):
        return keys.OPTIMAL_INACCURATE
    return keys.USER_LIMIT if solution.status in LIMITS else keys.SOLVER_ERROR


def _problem(data: dict[str, Any]) -> Problem:
    dims, rows, offsets = data[ConicSolver.DIMS], sp.csr_matrix(data[keys.A]), data[keys.B]
    problem, top = Problem(-data[keys.C]), 0
    blocks: list[tuple[Cone, Any]] = [
        ("free", dims.zero),
        ("linear", dims.nonneg),
        ("second_order", dims.soc),
        ("semidefinite", dims.psd),
        ("dual_exponential", np.full(dims.exp, 3)),
        ("dual_power", np.full(len(dims.p3d), 3)),
    ]
    for cone, orders in blocks:
        own = slice(top, top := top + Layout(cone, orders).length)
        at, c = rows[own], offsets[own]
        if cone == "linear":
            at, c = _with_bounds(at, c, data)
            orders = len(c)
        block = problem.add_block(cone, orders, at, c)
    problem.set_exponents(block, dims.p3d)
    return problem


def _with_bounds(at: Any, c: Any, data: dict[str, Any]) -> tuple[Any, Any]:
    """Appends a row for each bound of a variable. A row that says `≤ ∞` becomes `0 ≤ 1`."""
    idle = np.isposinf(c)
    parts = [(sp.diags(1.0 * ~idle) @ at, np.where(idle, 1.0, c)) if idle.any() else (at, c)]
    for sign, bounds in [(-1, data.get(keys.LOWER_BOUNDS)), (1, data.get(keys.UPPER_BOUNDS))]:
        if bounds is not None:
            present = ~np.isposinf(sign * bounds)
            parts.append((sign * sp.identity(len(bounds), format="csr")[present], sign * bounds[present]))
    return sp.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


class SQLP(ConicSolver):
    """Options of sqlp are keywords of `solve`. `solver_stats.extra_stats` is the `sqlp.Solution`."""

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True
    EXP_CONE_ORDER = [0, 1, 2]
    # CVXPY's form of a matrix for Clarabel is ours too. Before version 1.9, the solver had to make it.
    PSD_TRIANGLE_KIND = getattr(CLARABEL, "PSD_TRIANGLE_KIND", None)
    PSD_SQRT2_SCALING = True
    SUPPORTED_CONSTRAINTS = [cone for cone in CLARABEL.SUPPORTED_CONSTRAINTS if cone is not constraints.PowConeND]
    if hasattr(CLARABEL, "psd_format_mat"):
        psd_format_mat = staticmethod(CLARABEL.psd_format_mat)

    # CVXPY keeps its compiled problem and the warm start only while the solver stays the same.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "SQLP"

    def import_solver(self) -> None:
        """The library was loaded with this module."""

    def cite(self, data: object) -> str:
        return (
            '@article{sdpt3,\n  author = {T{\\"u}t{\\"u}nc{\\"u}, R. H. and Toh, K. C. and Todd, M. J.},\n'
            "  title = {Solving semidefinite-quadratic-linear programs using {SDPT3}},\n"
            "  journal = {Mathematical Programming},\n  volume = {95},\n  pages = {189--217},\n  year = {2003}\n}"
        )

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Solution:
        problem, cache = _problem(data), {} if solver_cache is None else solver_cache
        shape = (len(data[keys.C]), [layout.length for layout in problem._layouts])
        last_shape, last = cache.get(self.name(), (None, None))
        if warm_start and last_shape == shape:
            problem.set_start(last)
        options = {name: value for name, value in solver_opts.items() if name not in NOT_OURS}
        solution = problem.solve(**{"printlevel": 3 if verbose else 0, **options})
        if _status(solution) in keys.SOLUTION_PRESENT:
            cache[self.name()] = (shape, solution)
        return solution

    def invert(self, solution: Solution, inverse_data: Any) -> Result:
        status, duals = _status(solution), dict[int, Any]()
        statistics = {
            keys.SOLVE_TIME: solution.info("cputime"),
            keys.NUM_ITERS: int(solution.info("iter")),
            keys.EXTRA_STATS: solution,
        }
        if status in (*keys.SOLUTION_PRESENT, keys.INFEASIBLE):
            equalities, linear, *cones = solution.x
            others = np.concatenate([linear[: inverse_data[self.DIMS].nonneg], *cones])
            extract = getattr(CLARABEL, "extract_dual_value", utilities.extract_dual_value)
            for values, owners in [(equalities, self.EQ_CONSTR), (others, self.NEQ_CONSTR)]:
                duals |= utilities.get_dual_values(values, extract, inverse_data[owners])
        if status not in keys.SOLUTION_PRESENT:
            failure = failure_solution(status, statistics)
            failure.dual_vars = duals
            return failure
        value = inverse_data[keys.OFFSET] - solution.objectives[1]
        return Result(status, value, {inverse_data[self.VAR_ID]: solution.y}, duals, statistics)
