"""Log-determinants as modelling tools write them, which presolve turns into barrier terms."""

import contextlib
import io
import unittest

import cvxpy as cp
import numpy as np
from sqlp.cvxpy import SQLP

RECOGNISED = "became barrier terms"


def solved(problem, **options):
    """The log."""
    with contextlib.redirect_stdout(io.StringIO()) as log:
        problem.solve(solver=SQLP(), printlevel=3, warm_start=False, **options)
    return log.getvalue()


def by_hand(s, rng, fault=None):
    """A bound on log det s, with the factor below, in a random order and in odd units; and its constraints."""
    n = s.shape[0]
    order, (alpha, beta, gamma) = rng.permutation(n), rng.uniform(0.5, 3, (3, n))
    d, terms, t = cp.Variable(n), cp.Variable(n), cp.Variable()
    entries = [[beta[i] * d[i] if i == j else 2 * cp.Variable() if i > j else 0 for j in order] for i in order]
    if fault == "full":
        entries[list(order).index(0)][list(order).index(1)] = cp.Variable()
    if fault == "sparse":
        entries[list(order).index(1)][list(order).index(0)] = 0
    factor, diagonal = cp.bmat(entries), cp.diag(cp.multiply(alpha, d)[order])
    weights = 1 + np.arange(n) * (fault == "weights")
    cones = cp.ExpCone(terms + 1, np.full(n, 2.0), cp.multiply(gamma, d))
    limits = [cp.bmat([[s, factor], [factor.T, diagonal]]) >> 0, cones, 3 * t <= weights @ terms + 1]
    return t, limits + [t <= 100] * (fault == "used")


class LogDeterminants(unittest.TestCase):
    def agrees(self, problem, is_recognised=True, **options):
        self.assertNotIn(RECOGNISED, solved(problem, presolve=0, gaptol=1e-9))
        value, duals = problem.value, [np.ravel(limit.dual_value) for limit in problem.constraints[:1]]
        log = solved(problem, **options)
        self.assertEqual((problem.status, RECOGNISED in log), (cp.OPTIMAL, is_recognised), log)
        self.assertAlmostEqual(problem.value, value, delta=1e-6 * (1 + abs(value)))
        for limit, dual in zip(problem.constraints, duals):
            np.testing.assert_allclose(np.ravel(limit.dual_value), dual, atol=1e-3 * (1 + abs(dual).max()))
        if is_recognised:
            # The answer has mapped back, and the log's own objective has the right constant.
            info, last = problem.solver_stats.extra_stats.info, [line for line in log.splitlines() if "|" in line][-1]
            self.assertEqual(info("attempts"), 1, log)
            self.assertAlmostEqual(float(last.split("|")[6].split()[1]), info("dobj"), delta=1e-5 * (1 + abs(value)))

    def test_cvxpys_own_with_weights_and_beside_other_cones(self):
        rng = np.random.default_rng(0)
        for n, method in [(1, 1), (2, 1), (6, 1), (6, 2)]:
            x, w, covariance = (
                cp.Variable((n, n), symmetric=True),
                cp.Variable(3),
                np.cov(rng.normal(size=(n + 1, 30)))[1:, 1:],
            )
            gain = 2.5 * cp.log_det(x) + cp.log_det(cp.diag(w) + 0.1) + cp.entr(w[0]) - cp.sum(cp.abs(x)) / 20
            limits = [cp.trace(covariance @ x) + cp.sum(w) <= 5, cp.norm(w) <= 2]
            self.agrees(cp.Problem(cp.Maximize(gain), limits), sqlp_method=method)

    def test_any_order_and_scale_and_an_epigraph_variable(self):
        for seed in range(4):
            rng, x = np.random.default_rng(seed), cp.Variable((4, 4), symmetric=True)
            t, limits = by_hand(x + np.ones((4, 4)), rng)
            self.agrees(cp.Problem(cp.Maximize(2 * t - x[0, 1]), [cp.trace(x) <= 3, *limits]))

    def test_what_only_resembles_one_is_left_alone(self):
        for fault in ("full", "sparse", "weights", "used"):
            x = cp.Variable((3, 3), symmetric=True)
            t, limits = by_hand(x, np.random.default_rng(1), fault)
            self.agrees(cp.Problem(cp.Maximize(t - x[0, 1]), [cp.trace(x) <= 3, *limits]), is_recognised=False)
        self.agrees(cp.Problem(cp.Minimize(cp.trace(x)), [cp.log_det(x) >= 1]), is_recognised=False)

    def test_certificates_map_back(self):
        x = cp.Variable((3, 3), symmetric=True)
        for gain, limits, status in [(0, [cp.trace(x) <= -1], cp.INFEASIBLE), (x[0, 0], [x[1, 1] <= 1], cp.UNBOUNDED)]:
            problem = cp.Problem(cp.Maximize(cp.log_det(x) + gain), limits)
            self.assertIn(RECOGNISED, solved(problem))
            self.assertEqual(problem.status, status)
