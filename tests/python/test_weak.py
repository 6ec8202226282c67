"""Weak infeasibility and unboundedness, and their neighbours that are neither."""

import contextlib
import io
import itertools
import pickle
import unittest
import warnings

import cvxpy as cp
import numpy as np
import sqlp
from sqlp.cvxpy import SQLP, bounds, conflict, explain, ray


def status(objective, *constraints):
    problem = cp.Problem(objective, list(constraints))
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.simplefilter("ignore")
        problem.solve(solver=SQLP())
    return problem.status


def square_sum(coefficients, degree):
    """The constraints that make a polynomial a sum of squares. Its constant is free."""
    gram, powers = cp.Variable((degree + 1,) * 2, PSD=True), np.add.outer(*[np.arange(degree + 1)] * 2)
    return [cp.sum(gram[powers == k]) == coefficients.get(k, 0) for k in range(1, 2 * degree + 1)]


def staircase(rng, last, order=6):
    """`X₀₀ = 0`, `X₁₁ + 2 X₀₂ = 0` and `X₂₂ + 2 X₁₃ = last`, in other bases for X and for the rows."""
    rows = np.zeros((3, order, order))
    for k in range(3):
        rows[k, k, k] = 1
        rows[k, k - 1, k + 1] = rows[k, k + 1, k - 1] = k > 0
    basis, mixing = (np.tril(rng.integers(-1, 2, (n, n)), -1) + np.eye(n) for n in (order, 3))
    basis, mixing = basis @ basis[::-1, ::-1], mixing @ mixing.T
    return np.einsum("ij,jkl->ikl", mixing, basis.T @ rows @ basis), mixing @ [0, 0, last]


def solved(rows, b, cost=1):
    problem = sqlp.Problem(b)
    problem.add_block("semidefinite", rows.shape[1], list(rows), cost * np.eye(rows.shape[1]))
    return problem.solve(printlevel=0, side=1)


class Chains(unittest.TestCase):
    def test_a_chain_through_turned_faces_is_what_it_claims(self):
        lengths = []
        for seed in range(8):
            rows, b = staircase(np.random.default_rng(seed), -1)
            solution, face = pickle.loads(pickle.dumps(solved(rows, b, seed % 2))), np.eye(6)
            self.assertEqual((solution.verdict, solution.info("infeasible")), ("infeasible", 1))
            for k, y in enumerate(solution.chain):
                w = -np.einsum("i,ikl->kl", y := y / abs(y).max(), rows)
                values, vectors = np.linalg.eigh(face.T @ w @ face)
                self.assertGreater(values[0], -1e-9)
                self.assertEqual(abs(b @ y) > 1e-12, k == len(solution.chain) - 1)
                self.assertGreater(b @ y, -1e-12)
                face = face @ vectors[:, values < 1e-9]
            lengths.append(len(solution.chain))
        self.assertGreaterEqual(sum(length >= 2 for length in lengths), 4)

    def test_no_interior_and_a_huge_solution_get_no_chain(self):
        for seed in range(8):
            rng = np.random.default_rng(seed)
            (rows, b), turn = staircase(rng, seed % 2), np.linalg.qr(rng.normal(size=(6, 6)))[0]
            for own in (rows, turn.T @ rows @ turn):
                self.assertEqual(solved(own, b, seed // 4).chain, [])
        for small in (1e-5, 1e-9):
            t = cp.Variable()
            self.assertNotIn(status(cp.Minimize(t), cp.bmat([[t, 1], [1, small]]) >> 0), ("infeasible", "unbounded"))

    def test_a_datum_that_passes_for_rounding_makes_no_chain(self):
        x, s = cp.Variable(), cp.Variable((2, 2), PSD=True)
        self.assertNotEqual(status(cp.Maximize(1e6 * cp.log(x) - 1e-9 * x)), "unbounded")
        self.assertNotEqual(status(cp.Minimize(0), s[0, 0] == 1e-7, s[0, 1] == 1e9), "infeasible")

    def test_a_curved_path_names_all_its_variables(self):
        x, y = cp.Variable(name="x"), cp.Variable(name="y")
        self.assertRegex(
            explain(cp.Problem(cp.Maximize(x), [x <= cp.log(y)])), r"x: \+.*\n  y: \+.*\nThe path is curved"
        )
        bounded = cp.Problem(cp.Maximize(cp.geo_mean(cp.hstack([x, y]))), [x <= 0])
        self.assertRaises(ValueError, ray, bounded)

    def test_each_kind_of_cone(self):
        x, t, h = cp.Variable(), cp.Variable(), cp.Variable((3, 3), hermitian=True)
        for constraints in [
            square_sum({2: -1.7}, 4),
            square_sum({3: 0.3, 2: 5}, 7),
            [h >> 0, cp.real(h[0, 0]) == 0, h[1, 1] == h[0, 2], h[1, 2] == 1j],
            [cp.exp(x) <= 0],
            [cp.inv_pos(x) <= t, t <= 0],
            [cp.PowCone3D(x, 0, 1, 0.3)],
            [cp.norm(cp.hstack([3 * x, 4 * x, 1])) <= 5 * x],
        ]:
            self.assertEqual(status(cp.Minimize(0), *constraints), "infeasible")
        for gain in (cp.log(x), cp.sqrt(x), cp.log(cp.log(x)), cp.log_det(cp.bmat([[x, 1], [1, 2]]))):
            self.assertEqual(status(cp.Maximize(gain)), "unbounded")
        self.assertEqual(status(cp.Maximize(t), cp.PowCone3D(x, 1, t, 0.3)), "unbounded")

    def test_exponential_cones_whose_points_are_of_moderate_size(self):
        x, t, w = cp.Variable(), cp.Variable(), cp.Variable(3)
        for room, expected in [(0, "infeasible"), (1e-5, "optimal")]:
            for objective in (0, cp.abs(w[2] - 1), cp.square(w[2])):
                for constraints in [
                    [cp.logistic(x) <= room],
                    [cp.log_sum_exp(w) <= w[0] + room],
                    [cp.exp(x) + cp.exp(t) <= 1 + x + room],
                    [cp.exp(-t) <= 3 - 3 * x + room, x >= 1],
                    [cp.log(x) >= t, x + cp.sum(w) <= 6 + room, w >= 2],
                ]:
                    self.assertEqual(status(cp.Minimize(objective), *constraints), expected)
        self.assertNotEqual(status(cp.Minimize(t), cp.exp(x) <= 1 + x, t >= x), "infeasible")

    def test_a_logarithm_whose_budget_is_spent(self):
        for n, price in itertools.product((3, 5, 10, 30), (1, 2, 3, 100, 1e6)):
            w = cp.Variable(n + 1)
            for utility in (cp.log(w[0]), cp.sum(cp.log(w))):
                self.assertEqual(status(cp.Maximize(utility), cp.sum(w) <= n * price, w[1:] >= price), "infeasible")

    def test_a_loose_bound_elsewhere_hides_nothing(self):
        x, u, w = cp.Variable(), cp.Variable(), cp.Variable(3)
        for bound, objective in itertools.product((5, 1e3, 1e6), (0, cp.abs(u - 1))):
            for constraints in ([cp.norm(cp.hstack([x, 1])) <= x], [cp.geo_mean(w) >= 1, w[0] <= 0]):
                self.assertEqual(status(cp.Minimize(objective), u <= bound, *constraints), "infeasible")

    def test_the_tangent_of_either_exponential_cone(self):
        # Both say exp(a) + exp(t) ≤ 1 + a + room. The dual cone has exp(a) ≤ s as (−1, −1 − a, s).
        for cone, rows, b in [
            ("exponential", [[0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0], [-1, 0, 1, 0, 0, 1]], [1, 1, 1]),
            ("dual_exponential", [[1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0], [0, 1, 1, 0, 0, 1]], [-1, -1, 0]),
        ]:
            for room, links in [(0, 2), (1e-4, 0)]:
                problem = sqlp.Problem(np.add(b, [0, 0, room]))
                problem.add_block(cone, [3, 3], rows)
                solution = problem.solve(printlevel=0, side=1)
                self.assertEqual((solution.verdict, len(solution.chain)), ("infeasible" if links else "optimal", links))

    def test_tiny_data_and_tiny_exponentials_start_no_search(self):
        rng, p, t, w = np.random.default_rng(0), cp.Variable(30), cp.Variable(30), cp.Variable(3)
        a, q = rng.normal(size=(30, 3)), np.logspace(-12, 0, 30)
        moments, errors = [cp.sum(p) == 1, p @ a == a.mean(0)], cp.logistic(30 * a @ w - 30 * abs(a).sum(1) + 20)
        for objective, constraints in [
            (cp.sum(t), [cp.PowCone3D(p, t, q, 0.5), *moments]),
            (cp.sum(cp.rel_entr(q, p)), moments),
            (cp.sum(errors) + cp.norm1(w - 1), []),
        ]:
            problem, log = cp.Problem(cp.Minimize(objective), constraints), io.StringIO()
            with contextlib.redirect_stdout(log):
                problem.solve(solver=SQLP(), printlevel=3)
            self.assertIn("termination code          = 0", log.getvalue())
            self.assertNotIn("chain", log.getvalue())

    def test_without_an_interior_a_chain_against_the_other_side_is_no_verdict(self):
        # The optimum is 0, though the dual is weakly infeasible.
        x = cp.Variable(2)
        self.assertNotEqual(status(cp.Minimize(x[0]), cp.bmat([[0, x[0]], [x[0], x[1]]]) >> 0), "unbounded")

    def test_a_barrier_without_a_ceiling(self):
        problem = sqlp.Problem([1])
        problem.set_barrier(problem.add_block("linear", 2, [[1, 0]]), 1)
        self.assertEqual(problem.solve(printlevel=0, side=1).verdict, "unbounded")

    def test_their_conflicts_and_rays(self):
        constraints = square_sum({2: -1.7}, 3)
        found = [constraint for constraint, _ in conflict(cp.Problem(cp.Minimize(0), constraints))]
        self.assertEqual([constraints.index(own) for own in found], [1, 3, 5])
        x = cp.Variable(3, nonneg=True)
        moves = ray(cp.Problem(cp.Maximize(cp.sum(cp.log(1 + x))), [x[::2] <= 2]))
        self.assertEqual(moves[x].tolist(), [0, 1, 0])


class TheModelsOwnTerms(unittest.TestCase):
    def test_messages(self):
        x = cp.Variable(2)
        for constraints, options, start in [
            ([x >= 1, x <= 0], {}, "the model is infeasible:"),
            ([x <= 1], {}, "the model is unbounded:"),
            ([x >= 1, x <= 0], {"side": 3}, "the dual problem is infeasible:"),
            ([cp.norm(x) <= 1], {"maxit": 2}, "not solved:"),
        ]:
            problem = cp.Problem(cp.Minimize(cp.sum(x)), constraints)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                problem.solve(solver=SQLP(), **options)
            message = problem.solver_stats.extra_stats.message
            self.assertTrue(message.startswith(start), message)
            self.assertEqual("dual" in message or "primal" in message, "side" in options)

    def test_proved_bounds_have_its_sign_and_constant(self):
        x = cp.Variable(2)
        for objective, optimum in [(cp.Minimize(cp.sum(x) + 10), 10 - 2**0.5), (cp.Maximize(x[0] - 3), -2)]:
            problem = cp.Problem(objective, [cp.norm(x) <= 1])
            problem.solve(solver=SQLP(), prove=1)
            lower, upper = bounds(problem)
            self.assertTrue(optimum - 1e-6 < lower <= optimum <= upper < optimum + 1e-6)
            problem.solve(solver=SQLP())
            self.assertEqual(bounds(problem), (-np.inf, np.inf))
        problem = cp.Problem(cp.Maximize(cp.power(x[0], np.pi / 10)), [x[0] <= 100])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=SQLP(), prove=1)
        self.assertEqual(bounds(problem), (-np.inf, np.inf))
