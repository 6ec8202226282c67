"""Quadratic programs beside PIQP and Clarabel, our factor beside CHOLMOD, and digits beside SDPA-GMP."""

import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
import sqlp
from sqlp.cvxpy import SQLP

SHIFT = 0.01  # seconds added to both sides of a ratio
Generator = np.random.Generator


def smoothing(n: int, rng: Generator) -> cp.Problem:
    x = cp.Variable(50 * n)
    cost = cp.sum_squares(x - np.cumsum(rng.normal(size=x.size))) + 10 * cp.sum_squares(cp.diff(x))
    return cp.Problem(cp.Minimize(cost), [cp.abs(cp.diff(x)) <= 0.3])


def doubly_stochastic(n: int, rng: Generator) -> cp.Problem:
    x = cp.Variable((6 * math.isqrt(n), 6 * math.isqrt(n)), nonneg=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - rng.random(x.shape))), [x.sum(0) == 1, x.sum(1) == 1])


def portfolio(n: int, rng: Generator) -> cp.Problem:
    x, loadings = cp.Variable(20 * n, nonneg=True), sp.random(20, 20 * n, 0.3, random_state=rng)
    risk = cp.sum_squares(loadings @ x) + cp.sum_squares(cp.multiply(rng.random(x.size), x))
    return cp.Problem(cp.Minimize(risk - rng.normal(size=x.size) @ x), [cp.sum(x) == 1])


def control(n: int, rng: Generator) -> cp.Problem:
    a, b = 0.99 * np.linalg.qr(rng.normal(size=(8, 8)))[0], rng.normal(size=(8, 3))
    x, u = cp.Variable((8, 2 * n + 1)), cp.Variable((3, 2 * n))
    limits = [x[:, 0] == 5, x[:, 1:] == a @ x[:, :-1] + b @ u, cp.abs(u) <= 0.2]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)), limits)


def lasso(n: int, rng: Generator) -> cp.Problem:
    a, x = rng.normal(size=(n // 5, 2 * n)), cp.Variable(2 * n)
    return cp.Problem(cp.Minimize(cp.sum_squares(a @ x - a[:, :20].sum(1)) + 20 * cp.norm1(x)))


def classifier(n: int, rng: Generator) -> cp.Problem:
    a, w = rng.normal(size=(4 * n, 100)), cp.Variable(100)
    margins = cp.multiply(np.sign(a.sum(1) + 3 * rng.normal(size=4 * n)), a @ w)
    return cp.Problem(cp.Minimize(cp.sum(cp.pos(1 - margins)) + cp.norm1(w)))


def heating(n: int, rng: Generator) -> cp.Problem:
    side = 3 * math.isqrt(n)
    u, source = cp.Variable((side + 2, side + 2)), cp.Variable((side, side))
    laplacian = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * u[1:-1, 1:-1]
    cost = cp.sum_squares(u - rng.random(u.shape)) + cp.sum_squares(source)
    return cp.Problem(cp.Minimize(cost), [laplacian == source, cp.abs(source) <= 0.02])


def timed_solve(problem: cp.Problem, solver: object, **options: float) -> tuple[float, float]:
    """The seconds from CVXPY's matrices to the solver's answer, and the value."""
    data, chain, inverse = problem.get_problem_data(solver, solver_opts={})
    start = time.perf_counter()
    answer = chain.solve_via_data(problem, data, solver_opts={"backend": "sparse"} if solver == "PIQP" else options)
    seconds = time.perf_counter() - start
    problem.unpack_results(answer, chain, inverse)
    return seconds, problem.value if problem.status == "optimal" else math.nan


def quadratic() -> None:
    """Each at two sizes, ten times apart."""
    builders: list[Callable[[int, Generator], cp.Problem]] = [smoothing, doubly_stochastic, portfolio, control]
    ratios = []
    print("problem", "size", "sqlp", "piqp", "clarabel", sep="\t")
    for build in builders:
        for size in (100, 1000):
            ours, *peers = runs = [
                timed_solve(build(size, np.random.default_rng(1)), s) for s in (SQLP(), "PIQP", "CLARABEL")
            ]
            print(build.__name__, size, *(f"{seconds:.3f}" for seconds, _ in runs), sep="\t", flush=True)
            agreeing = [seconds for seconds, value in peers if math.isclose(value, ours[1], rel_tol=1e-5)]
            ratios.append((min(agreeing, default=0) + SHIFT) / (ours[0] + SHIFT))
    print(f"# speed-up over the faster peer: {math.prod(ratios) ** (1 / len(ratios)):.2f}, worst {min(ratios):.2f}")


def factors() -> None:
    """Whole solves where the default is our own sparse factorisation, beside CHOLMOD. Each is the best of three."""
    print("problem", "default", "factor=1", "ratio", sep="\t")
    for build in (lasso, classifier, heating):
        problem = build(1000, np.random.default_rng(1))
        runs = [[timed_solve(problem, SQLP(), factor=factor)[0] for factor in (0, 1)] for _ in range(3)]
        own, cholmod = np.min(runs, axis=0)
        print(build.__name__, f"{own:.2f}", f"{cholmod:.2f}", f"{cholmod / own:.1f}", sep="\t")


def _lovasz(n: int, rng: Generator) -> str:
    """Of a random graph, as an SDPA file."""
    pairs = [(i, j) for i in range(1, n + 1) for j in range(i, n + 1)]
    edges = [(i, j) for i, j in pairs if i < j and rng.random() < 0.2]
    entries = [f"0 1 {i} {j} 1" for i, j in pairs] + [f"1 1 {i} {i} 1" for i in range(1, n + 1)]
    entries += [f"{k} 1 {i} {j} 1" for k, (i, j) in enumerate(edges, 2)]
    return "\n".join([str(len(edges) + 1), "1", str(n), "1" + " 0" * len(edges), *entries, ""])


def digits(tolerance: float = 1e-22) -> None:
    import sdpap

    options = {"epsilonStar": tolerance, "epsilonDash": tolerance, "mpfPrecision": 128, "print": "no"}
    print("order", "sqlp", "its error", "sdpa-gmp", "its status", "speed-up", sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        for n in (20, 40, 60):
            (path := Path(folder, "in.dat-s")).write_text(_lovasz(n, np.random.default_rng(n)))
            ours, data = sqlp.read_problem(path).solve(gaptol=tolerance, printlevel=0), sdpap.importsdpa(str(path))
            start = time.perf_counter()
            status = sdpap.solve(*data, options)[2]["phasevalue"]
            theirs, own = time.perf_counter() - start, ours.info("cputime")
            print(
                n, f"{own:.3f}", f"{ours.info('error'):.0e}", f"{theirs:.3f}", status, f"{theirs / own:.0f}", sep="\t"
            )
