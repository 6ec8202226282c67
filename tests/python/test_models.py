"""Models as users write them, judged by what CVXPY shows of the answer."""

import subprocess
import sys
import unittest

import cvxpy as cp
import numpy as np
from sqlp.cvxpy import SQLP

LOSSES = [
    cp.norm1,
    cp.norm2,
    cp.sum_squares,
    cp.log_sum_exp,
    lambda v: cp.sum(cp.pos(1 - v)),
    lambda v: cp.sum(cp.huber(v)),
    lambda v: cp.sum(cp.power(v, 4)),
    lambda v: cp.sum(cp.exp(v)),
    lambda v: -cp.sum(cp.entr(v + 3)),
    lambda v: cp.sum(cp.inv_pos(v + 3)),
    lambda v: cp.lambda_max(cp.bmat([[v[0], v[1]], [v[1], v[2]]])),
]


def drawn(seed, unit, price):
    """A feasible, bounded model. Its variables are in `unit`, and its cost in `price`."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 8)
    attributes = [{}, {"nonneg": True}, {"bounds": [-unit, 2 * unit]}][seed % 3]
    x, inside = cp.Variable(n, **attributes), rng.uniform(0.2, 1, n)

    def loss():
        a = rng.normal(size=(4, n))
        return LOSSES[rng.integers(len(LOSSES))](2 * ((a / unit) @ x) - 2 * a @ inside + rng.uniform(-1, 1, 4))

    cost, limited = rng.normal(size=n) / unit @ x + loss() + loss(), loss()
    x.value = inside * unit
    limits = [cp.abs(x) <= 4 * unit, limited <= limited.value + 0.5]
    return cp.Problem(cp.Minimize(price * cost), limits)


class Models(unittest.TestCase):
    def assert_solves(self, problem, value, size=0):
        problem.solve(solver=SQLP())
        self.assertEqual(problem.status, cp.OPTIMAL)
        self.assertLessEqual(abs(problem.value - value), 1e-5 * max(size, abs(value)))

    def test_random_models_in_odd_units_agree_with_their_plain_twins(self):
        for seed, (unit, price) in enumerate(10.0 ** np.random.default_rng(0).uniform(-5, 5, (45, 2))):
            with self.subTest(seed):
                value = drawn(seed, 1, 1).solve(solver="CLARABEL")
                self.assert_solves(drawn(seed, unit, price), price * value, price)

    def test_a_constant_times_a_product_inside_an_atom(self):
        x = cp.Variable(2)
        self.assert_solves(cp.Problem(cp.Minimize(cp.norm(x)), [cp.abs(2 * (np.array([3, -4]) @ x) - 3) <= 1]), 0.2)

    def test_the_attributes_of_a_variable_hold(self):
        for attributes, value in [({"nonneg": True}, 2), ({"bounds": [1, 5]}, 4)]:
            self.assert_solves(cp.Problem(cp.Minimize(cp.norm1(cp.Variable(2, **attributes) + 1))), value)

    def test_infeasible_with_a_ray_is_infeasible(self):
        x, y = cp.Variable(), cp.Variable()
        for low, status in [(1, cp.INFEASIBLE), (-1, cp.UNBOUNDED)]:
            problem = cp.Problem(cp.Minimize(x + y**2), [y >= low, y <= 0])
            problem.solve(solver=SQLP())
            self.assertEqual(problem.status, status)

    def test_the_point_lies_in_the_domain_of_its_functions(self):
        for seed in range(5):
            energy, p = np.random.default_rng(seed).normal(size=25), cp.Variable(25)
            value = energy.max() + 1e-3 * np.log(np.exp(1e3 * (energy - energy.max())).sum())
            for shift in (0, 2):
                entropy = cp.sum(cp.entr(p + shift * p[::-1] / 1e3) if shift else cp.entr(p))
                problem = cp.Problem(cp.Maximize(energy @ p + 1e-3 * entropy), [cp.sum(p) == 1, p >= 0][: 1 + shift])
                self.assert_solves(problem, value, 10 * shift)

    def test_a_cvxpy_that_is_too_old_is_refused_at_import(self):
        script = "import cvxpy; cvxpy.__version__ = '1.5.3'; import sqlp.cvxpy"
        result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        self.assertIn("ImportError: sqlp needs CVXPY 1.6 or later, and this is 1.5.3", result.stderr)
