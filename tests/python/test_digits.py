"""Proved bounds and further digits, for matrices that the package turns into svec."""

import copy
import ctypes
import functools
import itertools
import platform
import sys
import unittest
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import scipy.sparse as sp
import sqlp


def least_eigenvalue():
    """It is 3 − √3."""
    problem = sqlp.Problem([1])
    problem.add_block("semidefinite", 3, [np.eye(3)], [[2, 1, 0], [1, 3, 1], [0, 1, 4]])
    return problem, 3 - Decimal(3).sqrt()


class Digits(unittest.TestCase):
    def test_decimals_have_25_digits_and_survive_a_copy(self):
        problem, value = least_eigenvalue()
        precise = copy.deepcopy(problem.solve(gaptol=1e-25, printlevel=0)).precise
        for found in [*precise.objectives, precise.y[0], 2 - precise.z[0][0]]:
            self.assertLess(abs(found - value), 1e-24)

    def test_every_imaginary_entry_keeps_its_digits(self):
        for i, j in zip(*np.triu_indices(5, 1)):
            cost = np.zeros((5, 5), complex)
            cost[i, j], cost[j, i] = 1j, -1j
            problem = sqlp.Problem([1])
            problem.add_block("hermitian", 5, [np.eye(5)], cost)
            self.assertLess(abs(problem.solve(gaptol=1e-25, printlevel=0).precise.objectives[1] + 1), 1e-24, (i, j))

    def test_bounds_are_infinite_unless_they_are_proved(self):
        problem, value = least_eigenvalue()
        self.assertEqual(problem.solve(printlevel=0).bounds, (-np.inf, np.inf))
        lower, upper = copy.deepcopy(problem.solve(prove=1, printlevel=0)).bounds
        self.assertTrue(lower <= value <= upper < lower + 1e-6)


def planted(seed):
    """Both sides have an interior, and the rows and blocks have units between 2⁻²⁰ and 2²⁰. A is in svec form."""
    rng = np.random.default_rng(seed)
    rows, y = 2.0 ** rng.integers(-20, 21, 6), rng.normal(size=6)
    blocks, b = [], 0
    for cone, order in [("linear", 5), ("semidefinite", 3), ("semidefinite", 4)]:
        identity = np.ones(order) if cone == "linear" else sqlp.svec(np.eye(order))
        at, unit = rng.normal(size=(len(identity), 6)), 2.0 ** rng.integers(-20, 21)
        blocks.append((cone, order, unit * at * rows, unit * (at @ y + identity)))
        b += rows * (identity @ at)
    problem = sqlp.Problem(b)
    for block in blocks:
        problem.add_block(*block)
    return problem, blocks


def is_feasible(blocks, y):
    """Whether c − Aᵀy is inside its cone, by elimination with 80 digits."""
    with localcontext() as context:
        context.prec = 80
        for cone, order, at, c in blocks:
            z = [Decimal(cost) - sum(Decimal(a) * Decimal(v) for a, v in zip(row, y)) for row, cost in zip(at, c)]
            matrix = np.diag(z) if cone == "linear" else np.empty((order, order), object)
            for value, j, i in zip(z * (cone != "linear"), *np.tril_indices(order)):
                matrix[i, j] = matrix[j, i] = value if i == j else value / Decimal(2).sqrt()
            while len(matrix):
                if matrix[0, 0] <= 0:
                    return False
                matrix = matrix[1:, 1:] - np.outer(matrix[0, 1:], matrix[0, 1:]) / matrix[0, 0]
    return True


def repeats(*terms):
    """A matrix of one entry, which is given as these terms."""
    return sp.csc_matrix((np.array(terms, float), [0] * len(terms), [0, len(terms)]), shape=(1, 1))


class Proofs(unittest.TestCase):
    def assert_holds(self, problem, optimum):
        solution = problem.solve(prove=1, printlevel=0)
        self.assertTrue(solution.bounds[0] <= optimum <= solution.bounds[1], solution.message)
        return solution

    def test_a_solved_problem_stays_solved_and_its_y_is_feasible(self):
        for seed, gaptol in itertools.product(range(40), [1e-8, 1e-22]):
            problem, blocks = planted(seed)
            plain, proved = (problem.solve(gaptol=gaptol, prove=prove, printlevel=0) for prove in (0, 1))
            if plain.termcode == 0:
                self.assertEqual((proved.termcode, proved.info("words")), (0, plain.info("words")), (seed, gaptol))
                self.assertLessEqual(proved.bounds[0], proved.precise.objectives[1])
                self.assertTrue(np.isfinite(proved.bounds[0]) and is_feasible(blocks, proved.precise.y), (seed, gaptol))

    def test_a_proof_keeps_25_digits(self):
        problem, value = least_eigenvalue()
        solution = problem.solve(gaptol=1e-25, prove=1, printlevel=0)
        self.assertEqual((solution.termcode, solution.info("proved")), (0, 1))
        self.assertTrue(solution.bounds[0] <= solution.precise.y[0] <= value < solution.precise.y[0] + Decimal("1e-24"))

    def test_a_banded_p_is_not_made_dense(self):
        m = 100_000
        p = sp.diags([-1.0, 3.0, -1.0], [-1, 0, 1], shape=(m, m), format="csc")
        problem = sqlp.Problem(p @ np.ones(m))
        problem.add_block("linear", m, sp.identity(m, format="csc"), np.full(m, 2.0))
        problem.set_quadratic(p)
        self.assertEqual(self.assert_holds(problem, m / 2 + 1).info("proved"), 1)

    def test_the_bounds_hold_for_the_exact_sum_of_repeats(self):
        # In double the terms sum to 4.
        three = repeats(1e16, 3, -1e16)
        for change in ["add_block", "set_at"]:
            problem = sqlp.Problem([1])
            problem.add_block("linear", 1, three if change == "add_block" else repeats(1), [1])
            if change == "set_at":
                problem.set_at(0, three)
            self.assert_holds(problem, Fraction(1, 3))
        problem.set_at(0, repeats(1e16, 1, -1e16, 1, -1))
        self.assertIn("no proof: repeated entries cancel", problem.solve(prove=1, printlevel=0).message)
        problem.set_at(0, repeats(1, 1))
        self.assertEqual(self.assert_holds(problem, 0.5).info("proved"), 1)

        problem = sqlp.Problem([1])
        problem.add_block("linear", 1, repeats(1), [1])
        problem.set_quadratic(three)
        self.assert_holds(problem, Fraction(1, 6))

        problem = sqlp.Problem([1])
        problem.add_block("semidefinite", 1, repeats(), [1])
        problem.add_low_rank(0, 0, repeats(1e16, 1001, -1e16))
        self.assert_holds(problem, Fraction(1, 1001**2))

    def test_the_digits_are_those_of_the_exact_sum_of_repeats(self):
        problem = sqlp.Problem([1])
        problem.add_block("linear", 1, repeats(1, 2.0**-60), [1])
        self.assertLess(abs(problem.solve(gaptol=1e-25, printlevel=0).precise.y[0] - 1 + Decimal(2) ** -60), 1e-24)

    def test_a_low_rank_term_that_underflows_is_not_taken_for_zero(self):
        # The constraints are y ≤ 1 and −10⁻⁴⁰⁰ y ≥ 0.
        problem = sqlp.Problem([1])
        problem.add_block("linear", 1, repeats(1), [1])
        problem.add_block("semidefinite", 1, repeats(), [0])
        problem.add_low_rank(1, 0, repeats(1e-200))
        self.assert_holds(problem, 0)

    @unittest.skipUnless((sys.platform, platform.machine()) == ("linux", "x86_64"), "it sets x86's control word")
    def test_there_is_no_proof_in_another_arithmetic(self):
        library, standard = ctypes.CDLL(None), (ctypes.c_uint32 * 8)()
        library = library if hasattr(library, "fegetenv") else ctypes.CDLL("libm.so.6")
        library.fegetenv(standard)

        def under(bits, task):
            changed = (ctypes.c_uint32 * 8)(*standard[:7], standard[7] | bits)
            library.fesetenv(changed)
            try:
                return task()
            finally:
                library.fesetenv(standard)

        def build(order):
            problem = sqlp.Problem([1])
            problem.add_block("semidefinite", order, [np.eye(order)], np.diag(1.0 + np.arange(order)))
            return problem

        # Down, up, toward zero, subnormal results flushed, and subnormal operands flushed. Order 120 starts a pool.
        for bits, order in itertools.product([0x2000, 0x4000, 0x6000, 0x8000, 0x40], [2, 120]):
            solve = functools.partial(sqlp.Problem.solve, prove=1, threads=2, printlevel=0)
            solutions = (
                under(bits, functools.partial(solve, build(order))),
                solve(under(bits, functools.partial(build, order))),
            )
            for solution in solutions:
                self.assertEqual((solution.termcode, solution.bounds), (0, (-np.inf, np.inf)))
                self.assertIn("no proof: the processor", solution.message)
            self.assertEqual(solve(build(order)).info("proved"), 1)
