"""PICOS's models, against its own back end CVXOPT."""

import cProfile
import subprocess
import sys
import unittest

import numpy as np
import picos as pc
import sqlp.picos  # noqa: F401


def vectors(rng):
    x, t = pc.RealVariable("x", 4, lower=-0.4), pc.RealVariable("t")
    a, problem = pc.Constant(rng.normal(size=(4, 4))), pc.Problem()
    problem.minimize = pc.Constant(rng.normal(size=4)).T * x + t + 3
    problem.require(abs(a * x - 1) <= 3, pc.sum(x) == 1, x[0] >= x[1] + 0.5, abs(x - 1) ** 2 <= t * (x[0] + 1))
    return problem


def real_matrix(rng):
    x, g, problem = pc.SymmetricVariable("x", 4), rng.normal(size=(4, 4)), pc.Problem()
    problem.maximize = pc.Constant(g + g.T) | x
    problem.require(x >> 0, pc.maindiag(x) == 1)
    return problem


def hermitian_matrix(rng):
    x, g, problem = pc.HermitianVariable("x", 4), rng.normal(size=(4, 4, 2)) @ [1, 1j], pc.Problem()
    problem.maximize = (pc.Constant(g + g.conj().T) | x).real
    problem.require(x >> 0, pc.trace(x) == 1, x[0, 1] == 0.1j)
    return problem


def several_of_each_kind(rng):
    x, t = pc.RealVariable("x", 3, upper=2), pc.RealVariable("t", 2)
    small, large, problem = pc.SymmetricVariable("small", 2), pc.SymmetricVariable("large", 3), pc.Problem()
    g = rng.normal(size=(3, 3))
    problem.minimize = pc.Constant(rng.normal(size=3)).T * x + pc.sum(t) + (pc.Constant(g + g.T) | large) + small[0, 1]
    problem.require(small >> 0, abs(x) <= t[0], pc.maindiag(large) == 1, x[0] >= 0.5, abs(x[1:] - 1) ** 2 <= t[1] * 2)
    problem.require(large >> 0, abs(x[:2]) <= 1, pc.trace(small) == t[0], x[1:] <= 0.1, 0 * x[0] <= 1)
    return problem


def scalars(count):
    x, problem = [pc.RealVariable(f"x{k}", lower=0) for k in range(count)], pc.Problem()
    problem.minimize = pc.sum(x)
    problem.require([x[k - 1] + 2 * x[k] >= 3 for k in range(count)])
    return problem


class Picos(unittest.TestCase):
    def test_values_variables_and_duals_agree_with_cvxopt(self):
        for build in (vectors, several_of_each_kind, real_matrix, hermitian_matrix):
            ours, theirs = (build(np.random.default_rng(3)) for _ in range(2))
            self.assertEqual(ours.solve(solver="sqlp").solver, "sqlp")
            theirs.solve(solver="cvxopt")
            self.assertAlmostEqual(ours.value, theirs.value, 6)
            for name, variable in ours.variables.items():
                np.testing.assert_allclose(variable.np, theirs.variables[name].np, atol=1e-3)
            for own, other in zip(ours.constraints.values(), theirs.constraints.values()):
                if other.dual is None:
                    self.assertIsNone(own.dual)
                else:
                    # Through CVXOPT, PICOS conjugates the dual of a Hermitian inequality, which is then not complementary.
                    expected = np.conj(other.dual) if own.size == (4, 4) else np.array(other.dual)
                    np.testing.assert_allclose(np.array(own.dual), expected, atol=1e-3, err_msg=str(own))
        self.assertLess(abs(np.trace(np.array(ours.get_constraint(0).dual) @ ours.variables["x"].np)), 1e-6)

    def test_the_work_of_an_import_is_linear_in_the_data(self):
        calls = []
        for count in (10, 30, 90):
            problem = scalars(count)
            with cProfile.Profile() as profile:
                solution = problem.solve(solver="sqlp")
            calls.append(sum(entry.callcount for entry in profile.getstats()))
            self.assertAlmostEqual(problem.value, count, 5)
            # Each block costs the library a column for each variable.
            self.assertEqual(len(solution.info["sqlp"].x), 1)
        self.assertLess(calls[2], 3.3 * calls[1])

    def test_exponential_cones(self):
        v, problem = pc.RealVariable("v", 3), pc.Problem()
        problem.minimize = v[0]
        problem.require(v << pc.expcone(), v[1] == 1, v[2] == 2)
        self.assertAlmostEqual(problem.solve(solver="sqlp").reported_value, np.exp(2), 5)
        np.testing.assert_allclose(np.ravel(problem.get_constraint(0).dual), [1, np.exp(2), -np.exp(2)], atol=1e-6)
        problem.minimize = pc.lse(v)
        problem.remove_constraint(0)
        problem.require(v[0] >= 0)
        problem.solve(solver="sqlp")
        self.assertAlmostEqual(problem.value, np.log(np.exp([0, 1, 2]).sum()), 5)

    def test_statuses(self):
        for low, status in [(1, "infeasible"), (-1, "unbounded")]:
            x, problem = pc.RealVariable("x", 2), pc.Problem()
            problem.minimize = x[0]
            problem.require(x[1] >= low, x[1] <= 0)
            self.assertEqual(problem.solve(solver="sqlp", primals=None).problemStatus, status)
            self.assertRaises(pc.SolutionFailure, problem.solve, solver="sqlp")

    def test_an_unknown_version_is_refused(self):
        script = "import picos; picos.__version__ = '3.0'; import sqlp.picos"
        result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        self.assertIn("sqlp knows PICOS 2.5 and 2.6, and this is 3.0", result.stderr)
