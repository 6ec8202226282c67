"""Pickling and copying, as process pools do."""

import copy
import pickle
import tempfile
import unittest
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cvxpy as cp
import numpy as np
import sqlp
from sqlp.cvxpy import SQLP, register

PENTAGON = Path(__file__).parents[2] / "examples/pentagon.dat-s"


def solved(radius, solver=SQLP()):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1]), [cp.norm(x) <= radius])
    problem.solve(solver=solver)
    return problem


class Copies(unittest.TestCase):
    def test_a_solved_model_comes_back_from_a_process(self):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            problem = pool.submit(solved, 2).result()
        self.assertAlmostEqual(problem.solve(solver=SQLP(), warm_start=True), 10, 6)
        # CVXPY cannot solve a deep copy of a solved problem again, with any solver.
        for own in (problem, copy.deepcopy(problem), copy.deepcopy(solved(2))):
            self.assertAlmostEqual(own.value, 10, 6)
            self.assertEqual(copy.deepcopy(own.solver_stats).extra_stats.info("termcode"), 0)

    def test_the_registered_name_works_in_a_new_process(self):
        # scikit-learn makes a deep copy of each parameter before it sends it.
        name = copy.deepcopy(register())
        self.assertEqual(name, "SQLP")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            self.assertRaisesRegex(cp.SolverError, "not installed", pool.submit(solved, 2, "SQLP").result)
            self.assertAlmostEqual(pool.submit(solved, 2, name).result().value, 10, 6)

    def test_a_problem_and_its_solution(self):
        built, data = sqlp.Problem([2]), np.array([1.0, 5.0])
        built.add_block("linear", 2, np.ones((2, 1)), [3, 2])
        built.add_block("semidefinite", 2, [np.eye(2)], [[4, 1], [1, 4]])
        built.set_c(0, data)
        data[0] = 9
        for problem, value in [(built, 2), (sqlp.read_problem(PENTAGON), 5**0.5)]:
            solution = problem.solve(printlevel=0)
            problem.set_start(solution)
            again, twin = pickle.loads(pickle.dumps((problem, solution)))
            self.assertAlmostEqual(again.solve(printlevel=0).objective, value, 6)
            self.assertLess(copy.deepcopy(again).solve(printlevel=0).info("iter"), solution.info("iter"))
            self.assertEqual((twin.verdict, twin.info("relgap")), (solution.verdict, solution.info("relgap")))
            np.testing.assert_array_equal(twin.X[-1], solution.X[-1])
            np.testing.assert_array_equal(twin.history("gap"), solution.history("gap"))
            with tempfile.TemporaryDirectory() as folder:
                for name in ("a.json", "a.sol"):
                    twin.write(Path(folder, name))
                    solution.write(Path(folder, "own" + name))
                    self.assertEqual(Path(folder, name).read_text(), Path(folder, "own" + name).read_text())
