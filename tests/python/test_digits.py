"""Proved bounds and further digits, for matrices that the package turns into svec."""

import copy
import unittest
from decimal import Decimal

import numpy as np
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
