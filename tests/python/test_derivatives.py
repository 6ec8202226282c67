"""Derivatives: against closed forms and differences, as adjoints of each other, and where they must warn or refuse."""

import pickle
import unittest
import warnings

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
import sqlp
from numpy.testing import assert_allclose
from sqlp.cvxpy import SQLP, derivative, gradient
from test_pages import check_page


def projection(target):
    """y is the nearest point to the target with y >= 0."""
    problem = sqlp.Problem(target)
    problem.add_block("linear", len(target), -np.eye(len(target)))
    problem.set_quadratic(np.eye(len(target)))
    return problem


def differentiated(problem):
    return problem.derivative(problem.solve(printlevel=0))


class Plain(unittest.TestCase):
    def test_the_least_eigenvalue_and_its_vector(self):
        C, change = np.diag([1.0, 2, 4]), np.array([[3.0, 1, 3], [1, 0, 0], [3, 0, 0]])
        problem = sqlp.Problem([1, 2])
        problem.add_block("semidefinite", 3, [np.eye(3), 2 * np.eye(3)], C)
        own = differentiated(problem)
        moved = own.forward(C=[change])
        assert_allclose(moved.X[0], [[0, -1, -1], [-1, 0, 0], [-1, 0, 0]], atol=1e-9)
        assert_allclose(moved.y @ [1, 2], 3, atol=1e-9)
        assert_allclose(own.adjoint(y=[1, 2]).C[0], np.diag([1, 0, 0]), atol=1e-9)
        # The second equation repeats the first, so y can move, but X cannot.
        self.assertLess(moved.error, 1e-6)
        self.assertIn("y are not unique", own.caveat)
        self.assertFalse(own.freedom.x[0].any())
        self.assertGreater(own.forward(b=[1, 0]).error, 0.1)

    def test_the_gradient_by_each_kind_of_data(self):
        rng, own = np.random.default_rng(0), differentiated(projection([3, -1, 2]))
        b, c, at, p, y, x = (rng.normal(size=shape) for shape in (3, 3, (3, 3), (3, 3), 3, 3))
        moved, found = own.forward(b=b, C={0: c}, At=[at], P=p, barrier=[2]), own.adjoint(y=y, X=[x], Z=[x])
        by_data = found.b @ b + found.c[0] @ c + np.vdot(found.At(0), at) + np.vdot(found.P(), p)
        assert_allclose(by_data + 2 * found.barrier[0].sum(), y @ moved.y + x @ (moved.x[0] + moved.z[0]))
        assert_allclose(found.At(0, sp.eye(3, format="csr")).toarray(), found.At(0) * np.eye(3))

    def test_entries_that_are_nearly_zero_change_nothing(self):
        for seed in range(20):
            rng, found = np.random.default_rng(seed), []
            at = rng.normal(size=(24, 10)) * (rng.random((24, 10)) < 0.25) + np.eye(24, 10)
            x, noise = np.arange(24) < 10, rng.normal(size=at.shape)
            for size in (0, 1e-11):
                problem = sqlp.Problem(at.T @ x)
                problem.add_block("linear", 24, at + size * noise, ~x + at @ np.ones(10))
                found.append(differentiated(problem).forward(b=noise[0]))
            assert_allclose(found[1].x[0], found[0].x[0], rtol=1e-5, atol=1e-6)
            self.assertLess(found[1].error, 1e-4)

    def test_a_matrix_variable_against_the_same_in_mixed_rows(self):
        # y has the entries of Z, under three equations. With y = mixing @ y', no row is a single entry.
        for seed, (cone, length) in enumerate([("semidefinite", 55), ("hermitian", 100)] * 4):
            rng, found = np.random.default_rng(seed), []
            entries, mixing = np.diag(np.exp(rng.normal(size=length))), np.eye(length) + np.eye(length, k=1) / 2
            identity = np.isin(np.arange(length), np.arange(1, 11).cumsum() - 1)
            equations = np.vstack([identity, rng.normal(size=(2, length))])
            b, change = rng.normal(size=(2, length)) @ entries
            for basis in (np.eye(length), mixing):
                problem = sqlp.Problem(b @ basis)
                block = problem.add_block(cone, 10, -entries @ basis)
                problem.add_block("free", 3, equations @ entries @ basis, equations @ identity)
                problem.set_barrier(block, seed // 4)
                found.append(differentiated(problem).forward(b=change @ basis))
            assert_allclose(found[0].y, mixing @ found[1].y, atol=1e-7 * abs(found[0].y).max())
            self.assertLess(found[0].error, 1e-6)

    def test_an_eigenvalue_whose_gap_the_solve_does_not_resolve(self):
        for seed in range(20):
            rng, n = np.random.default_rng(seed), 5 + seed % 8
            turn, change = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=(n, n))
            gaps, change = np.r_[5e-5, 1 + rng.random(n - 2)], change + change.T
            cost, (first, others) = (turn * np.r_[1, 1 + gaps]) @ turn.T, np.hsplit(turn, [1])
            problem = sqlp.Problem([1])
            problem.add_block("semidefinite", n, [np.eye(n)], (cost + cost.T) / 2)
            half = -(others / gaps) @ others.T @ change @ first @ first.T
            moved = differentiated(problem).forward(C=[change])
            assert_allclose(moved.X[0], half + half.T, atol=1e-5 * abs(half).max())

    def test_a_kink_is_reported(self):
        own = differentiated(projection([3, 0]))
        self.assertIn("not strictly complementary", own.caveat)
        self.assertGreater(own.forward(b=[0, 1]).error, 0.1)
        self.assertLess(own.forward(b=[1, 0]).error, 1e-4)
        self.assertEqual(own.adjoint(y=[1, 0]).error, 1)
        self.assertGreater(differentiated(projection([0])).forward(b=[-1]).error, 0.1)

    def test_errors_name_their_cause(self):
        problem = projection([3, -1])
        solution = problem.solve(printlevel=0)
        own = problem.derivative(solution)
        problem.set_b([3, -2])
        for cause, call in {
            "data have changed": lambda: problem.derivative(solution),
            "no solution to differentiate": lambda: problem.derivative(problem.solve(printlevel=0, maxit=0)),
            "b has 3 entries, but must have 2": lambda: own.forward(b=[1, 2, 3]),
            "must be finite": lambda: own.adjoint(y=[np.nan, 0]),
            "out of range": lambda: own.forward(C={1: [1, 2]}),
            "P is 3 by 3": lambda: own.forward(P=np.eye(3)),
        }.items():
            self.assertRaisesRegex(ValueError, cause, call)
        assert_allclose(own.forward(b=[1, 1]).y, [1, 0], atol=1e-9)

    def test_a_batch_gives_what_each_set_gives_alone(self):
        rng, problem = np.random.default_rng(1), projection(np.zeros(3))
        pattern = sp.csr_matrix(np.triu(np.ones((3, 3))))
        b, values, weights = rng.normal(size=(5, 3)), rng.normal(size=(5, 6)), rng.normal(size=(5, 3))
        b[2, 0] = np.nan
        batch = problem.solve_batch(b=b, At=(pattern, values))
        found = batch.adjoint(y=weights)
        self.assertEqual(np.isnan(found.errors).tolist(), [False, False, True, False, False])
        for k in (0, 1, 3, 4):
            problem.set_b(b[k])
            problem.set_at(0, sp.csr_matrix((values[k], pattern.indices, pattern.indptr)))
            alone = differentiated(problem).adjoint(y=weights[k])
            assert_allclose(found.b[k], alone.b, atol=1e-12)
            assert_allclose(found.At[k], alone.At(0, pattern).data, atol=1e-12)
            assert_allclose(batch.values("y")[k], batch[k].y)
        problem.set_c(0, [1, 1, 1])
        self.assertRaisesRegex(ValueError, "data have changed", batch.adjoint, y=weights)


def models(rng):
    """Each with its options, and with parameters in the cost, the constraints and P."""

    def parameter(*shape, **attributes):
        own = cp.Parameter(shape, **attributes)
        own.value = own.project(1 + rng.uniform(size=shape) + own.is_complex() * 1j * rng.normal(size=shape))
        return own

    x, weight, a, b = cp.Variable(3), parameter(nonneg=True), parameter(4, 3), parameter(4)
    yield cp.Minimize(cp.sum_squares(a @ x - b) + weight * cp.sum_squares(x)), [x[0] >= b[0]], {}
    yield cp.Maximize(cp.sum(cp.log(a @ x + b)) - weight * cp.sum(cp.exp(x))), [cp.norm(x) <= b[1] / 9], {}
    yield cp.Maximize(b[:3] @ x), [cp.PowCone3D(x[0], x[1], x[2], 0.3), x[0] + weight * x[1] <= 1], {}
    X, C = cp.Variable((3, 3), symmetric=True), parameter(3, 3, symmetric=True)
    yield cp.Maximize(cp.log_det(X) - cp.trace(C @ X) - 9 * cp.trace(X)), [X[0, 0] == weight], {}
    H, G = cp.Variable((2, 2), hermitian=True), parameter(2, 2, hermitian=True)
    yield cp.Minimize(cp.real(cp.trace(G @ H))), [H >> 0, cp.real(cp.trace(H)) == weight], {}
    for kind in ("PSD", "symmetric"):
        K = cp.Variable((2, 2), complex=True, **{kind: True})
        yield cp.Minimize(cp.sum_squares(K - (1 + 1j) * G - 9 * np.eye(2))), [], {}
    S = cp.Parameter((2, 2), complex=True, symmetric=True, value=np.array([[1, 1j], [1j, 2]]))
    yield cp.Minimize(cp.sum_squares(cp.Variable((2, 2), complex=True) - S)), [], {}
    u, size = cp.Variable(2, pos=True), parameter(2, pos=True)
    yield cp.Maximize(u[0] * u[1]), [size @ u <= 1], {"gp": True}


@unittest.skipUnless(hasattr(cp.reductions.Reduction, "param_forward"), "needs CVXPY 1.9")
class ThroughCvxpy(unittest.TestCase):
    def test_against_differences_and_as_adjoints(self):
        def drawn(leaf):
            own = rng.normal(size=leaf.shape) + (1j * rng.normal(size=leaf.shape) if leaf.is_complex() else 0)
            if leaf.attributes["symmetric"]:
                return own + own.T
            return own + own.T.conj() if leaf.ndim == 2 and leaf.is_hermitian() else own

        def solved(step):
            for own in changes:
                own.value = values[own] + step * changes[own]
            problem.solve(solver=SQLP(), gaptol=1e-11, **options)
            return {own: own.value for own in problem.variables()}

        rng = np.random.default_rng(0)
        for objective, constraints, options in models(rng):
            with self.subTest(str(objective)):
                problem = cp.Problem(objective, constraints)
                values = {own: own.value for own in problem.parameters()}
                changes, weights = ({own: drawn(own) for own in leaves} for leaves in (values, problem.variables()))
                ahead, behind, _ = map(solved, (1e-3, -1e-3, 0))
                with warnings.catch_warnings():
                    warnings.simplefilter("error")
                    moved, found = derivative(problem, changes), gradient(problem, weights)
                for own in moved:
                    assert_allclose(moved[own], (ahead[own] - behind[own]) / 2e-3, atol=2e-3 * abs(moved[own]).max())
                sides = [
                    sum(np.vdot(a[own], b[own]).real for own in a) for a, b in [(weights, moved), (changes, found)]
                ]
                assert_allclose(*sides, rtol=1e-7)

    def test_the_free_multipliers_of_a_complex_matrix_are_no_cause_for_doubt(self):
        rng, H, G = np.random.default_rng(0), cp.Variable((3, 3), hermitian=True), cp.Parameter((3, 3), hermitian=True)
        ground_state = cp.Problem(cp.Minimize(cp.real(cp.trace(G @ H))), [H >> 0, cp.real(cp.trace(H)) == 1])
        nearest = cp.Problem(cp.Minimize(cp.sum_squares(H - G)), [H >> 0])
        for problem, gaptol in [(ground_state, 1e-8), (ground_state, 1e-11), (nearest, 1e-8)] * 20:
            G.value = G.project(rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3)))
            problem.solve(solver=SQLP(), gaptol=gaptol, warm_start=False)
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                assert_allclose(derivative(problem, {G: G.value})[H], (problem is nearest) * H.value, atol=1e-5)

    def test_a_sum_of_squares_with_many_gram_matrices_is_no_cause_for_doubt(self):
        rng, Q, least, c = np.random.default_rng(0), cp.Variable((4, 4), PSD=True), cp.Variable(), cp.Parameter(7)
        sums = cp.hstack([sum(Q[i, k - i] for i in range(4) if 0 <= k - i < 4) for k in range(7)])
        problem = cp.Problem(cp.Maximize(least), [sums + least * np.eye(7)[0] == c])
        for _ in range(10):
            c.value = np.append(rng.normal(size=6), 1)
            problem.solve(solver=SQLP())
            polynomial = np.polynomial.Polynomial(c.value)
            minimiser = min(polynomial.deriv().roots().real, key=polynomial)
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                assert_allclose(gradient(problem, {least: 1})[c], minimiser ** np.arange(7), atol=1e-8)

    def test_a_degenerate_matrix_variable_is_known_for_what_it_is(self):
        for seed in range(24):
            rng, n = np.random.default_rng(seed), 5 + seed % 12
            X, C, signs = cp.Variable((n, n), symmetric=True), cp.Parameter((n, n)), rng.choice([-1, 1], n)
            turn, dense = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=(n, n))
            implied = [X[i, i + 1] * signs[i] * signs[i + 1] <= 1 for i in range(4)]
            for cost, constraints, moving in [
                (rng.normal(size=(n, n)) / 10 - np.outer(signs, signs), [cp.diag(X) == 1, *implied], "x"),
                (turn[:, 4:] @ turn[:, 4:].T, [cp.trace(X) == n, cp.trace(dense @ X) == dense.trace()], "y and z"),
            ]:
                C.value, problem = cost, cp.Problem(cp.Minimize(cp.sum(cp.multiply(C, X))), [X >> 0, *constraints])
                problem.solve(solver=SQLP())
                own = problem._solver_cache["SQLP"][1].derivative(problem.solver_stats.extra_stats)
                self.assertEqual(
                    own.caveat, f"Some entries of {moving} are not unique, and their derivative is one of many."
                )

    def test_a_geometric_program_keeps_its_own_solution(self):
        u, a = cp.Variable(pos=True), cp.Parameter(pos=True, value=4)
        (problem := cp.Problem(cp.Minimize(u + a / u))).solve(solver=SQLP(), gp=True)
        u.value = 7
        assert_allclose([derivative(problem, {a: 1})[u], gradient(problem, {u: 1})[a], u.value], [0.25, 0.25, 7], 1e-6)

    def test_a_solution_that_is_not_unique_warns(self):
        x, total = cp.Variable(2, name="x"), cp.Parameter(value=1.0)
        (problem := cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x) >= total, x >= 0])).solve(solver=SQLP())
        self.assertWarnsRegex(UserWarning, "not unique in x", derivative, problem, {total: 1})
        self.assertWarnsRegex(UserWarning, "may be off", gradient, problem, {x: [1, 0]})
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert_allclose(gradient(problem, {x: 1})[total], 1)

    def test_errors_name_their_cause(self):
        x, low = cp.Variable(2), cp.Parameter(2, value=[0, 0])
        problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= low, x <= 1])
        self.assertRaisesRegex(ValueError, "not been solved", derivative, problem, {low: 1})
        problem.solve(solver=SQLP())
        self.assertRaisesRegex(ValueError, "must have \\(2,\\)", derivative, problem, {low: [1, 2, 3]})
        self.assertRaisesRegex(ValueError, "not a variable", gradient, problem, {low: 1})
        assert_allclose(derivative(problem, {low: [1, 2]})[x], [1, 2])
        self.assertEqual(pickle.loads(pickle.dumps(problem)).value, problem.value)
        low.value = [2, 0]
        self.assertRaisesRegex(ValueError, "changed since the solve", gradient, problem, {x: 1})
        problem.solve(solver=SQLP())
        self.assertRaisesRegex(ValueError, "no solution to differentiate", gradient, problem, {x: 1})

    def test_the_manual(self):
        check_page(self, "derivatives.md")
