"""Times tiny problems from Python: the wrapper's share of a solve, and a batch on one thread and on two.

Run it as `PYTHONPATH=python python -m bench.overhead [SOLVES]`.
"""

import statistics
import sys
import time
from collections.abc import Callable

import cvxpy as cp
import numpy as np
import sqlp
from sqlp.cvxpy import SQLP

B = np.array([6.0, 4, 5])
BLOCKS: list[tuple[sqlp.Cone, int, object, object]] = [
    ("linear", 2, np.array([[16.0, -14, 5], [7, 2, 0]]), [-3, 5]),
    ("second_order", 4, np.array([[24.0, 7, -15], [-8, -13, 12], [8, -18, -6], [-1, 3, 17]]), [12, -2, -14, -13]),
    ("second_order", 4, -np.eye(4, 3, -1), [10, 0, 0, 0]),
    (
        "semidefinite",
        3,
        [
            np.array([[7.0, -5, 1], [-5, 1, -7], [1, -7, -4]]),
            np.array([[3.0, 13, -6], [13, 12, -10], [-6, -10, -28]]),
            np.array([[9.0, 6, -6], [6, -7, -7], [-6, -7, -11]]),
        ],
        np.array([[68.0, -30, -19], [-30, 99, 23], [-19, 23, 10]]),
    ),
]


def paper() -> sqlp.Problem:
    """The example of the paper's Appendix B."""
    problem = sqlp.Problem(B)
    for block in BLOCKS:
        problem.add_block(*block)
    return problem


def report(name: str, count: int, solve: Callable[[], sqlp.Solution]) -> None:
    """Prints medians, which other work on the machine disturbs less than means."""
    inside, outside = [], []
    for _ in range(count):
        start = time.perf_counter()
        solution = solve()
        seconds = time.perf_counter() - start
        inside.append(solution.info("cputime"))
        outside.append(seconds - inside[-1])
    wrapper, library = (1e6 * statistics.median(times) for times in (outside, inside))
    print(f"{name:32} wrapper {wrapper:6.0f} µs, library {library:6.0f} µs", flush=True)


def through_cvxpy(count: int) -> None:
    x, solver, cache = cp.Variable(3), SQLP(), dict[str, object]()
    model = cp.Problem(cp.Minimize(cp.quad_form(x, np.eye(3) + 1) - B @ x), [x >= 0, cp.sum(x) == 1])
    data = model.get_problem_data(solver)[0]  # type: ignore[arg-type]

    def solve(warm_start: bool, kept: dict[str, object]) -> sqlp.Solution:
        data["offset"] = float(data["offset"]) + 1e-6
        return solver.solve_via_data(data, warm_start, False, {}, kept)

    report("CVXPY's QP, first solve", count, lambda: solve(True, {}))
    report("CVXPY's QP, again, warm", count, lambda: solve(True, cache))
    report("CVXPY's QP, again, cold", count, lambda: solve(False, cache))


def batches(problem: sqlp.Problem) -> None:
    sides, best = B + np.random.default_rng(1).normal(size=(1000, 3)), {1: np.inf, 2: np.inf}
    for threads in 5 * [1, 2]:
        start = time.perf_counter()
        problem.solve_batch(b=sides, threads=threads)
        best[threads] = min(best[threads], time.perf_counter() - start)
    print(f"1,000 sets: {best[1]:.3f} s on one thread, {best[2]:.3f} s on two; {best[1] / best[2]:.2f} times as fast")


def main() -> None:
    count, problem = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000, paper()

    def again() -> sqlp.Solution:
        problem.set_b(B)
        return problem.solve(printlevel=0)

    report("the paper's example, built anew", count, lambda: paper().solve(printlevel=0))
    report("the paper's example, again", count, again)
    through_cvxpy(count)
    batches(problem)


if __name__ == "__main__":
    main()
