"""Many sets of numbers in one call."""

import os
import pickle
import signal
import threading
import unittest

import numpy as np
import scipy.sparse as sp
import sqlp
from numpy.testing import assert_array_equal
from test_interface import ENDLESS

AT = np.array([[-1.0, 0], [0, -1], [1, 1], [1, 0], [0, 2], [-1, 0]])
COST = np.array([0.0, 0, 2, 3, 0, 3])
P = np.array([[2.0, 1], [1, 2]])


def built(b=(3, 2), c=COST, At=AT, P=P):
    problem = sqlp.Problem(b)
    problem.add_block("linear", 3, At[:3], c[:3])
    problem.add_block("semidefinite", 2, At[3:], c[3:])
    problem.set_quadratic(P)
    return problem


def scaled(values, count=4):
    """Each entry grows in its own way from set to set, except that a square matrix stays symmetric."""
    values = np.asarray(values)
    steps = np.ones(values.shape) if values.shape == P.shape else np.arange(values.size).reshape(values.shape)
    return np.array([values * (1 + 0.01 * k * steps) for k in range(count)])


class Batch(unittest.TestCase):
    def assert_same(self, found, problem):
        alone = problem.solve(printlevel=0, threads=1)
        self.assertEqual((found.status, found.objectives), ("optimal", alone.objectives))
        assert_array_equal(np.concatenate([*found.x, found.y, *found.z]), np.concatenate([*alone.x, alone.y, *alone.z]))

    def test_each_set_has_the_bits_of_a_single_solve(self):
        problem, data = built(), {"b": scaled([3, 2]), "c": scaled(COST), "At": scaled(AT), "P": scaled(P)}
        for names in [*([name] for name in data), list(data)]:
            batch = problem.solve_batch(**{name: data[name] for name in names}, threads=3)
            self.assertEqual(batch.statuses, 4 * ["optimal"])
            for k, solution in enumerate(batch):
                self.assert_same(solution, built(**{name: data[name][k] for name in names}))
        self.assert_same(problem.solve(printlevel=0), built())
        self.assertEqual(batch[-2:], [batch[2], batch[3]])
        assert_array_equal(pickle.loads(pickle.dumps(list(batch)))[1].X[1], batch[1].X[1])
        self.assertEqual(len(problem.solve_batch(b=np.empty((0, 2)))), 0)

    def test_sparse_values_follow_the_patterns_data(self):
        for form in (sp.csc_matrix, sp.csr_array, sp.coo_matrix):
            values = np.asfortranarray([form(own).data for own in scaled(AT)])
            for solution, own in zip(built().solve_batch(At=(form(AT), values)), scaled(AT), strict=True):
                self.assert_same(solution, built(At=own))

    def test_a_bad_set_has_its_own_error(self):
        b, quadratics = scaled([3, 2]), scaled(P)
        b[0, 1], quadratics[2] = np.nan, -P
        batch = built().solve_batch(b=b, P=quadratics, threads=1)
        self.assertEqual(batch.statuses, ["error", "optimal", "error", "optimal"])
        self.assertRaisesRegex(ValueError, "set 0: b: entry 1 is NaN", batch.__getitem__, 0)
        self.assertRaisesRegex(ValueError, "set 2: P is not positive", batch.__getitem__, 2)
        self.assert_same(batch[3], built(b=b[3], P=quadratics[3]))

    def test_bad_arguments_refuse_the_whole_call(self):
        refusals = {
            "must be given": {},
            "equal numbers of sets": {"b": np.ones((2, 2)), "c": np.ones((3, 6))},
            "with 2 axes": {"b": [1, 2]},
            "real numbers": {"b": [[1j, 2]]},
            "c has 5 entries a set, but must have 6": {"c": np.ones((3, 5))},
            "P: it is 3 by 3, but must be 2 by 2": {"P": np.ones((1, 3, 3))},
            "its pattern has 4 entries": {"P": (sp.csc_matrix(P), np.ones((2, 3)))},
            "CSC, CSR or COO": {"P": (sp.lil_matrix(P), np.ones((2, 4)))},
            "did you mean gaptol": {"b": [[1, 2]], "gaptoll": 1},
        }
        for words, keywords in refusals.items():
            self.assertRaisesRegex(ValueError, words, built().solve_batch, **keywords)

    def test_the_time_limit_and_ctrl_c_stop_the_whole_batch(self):
        problem, endless = built(), ENDLESS | {"gam": 1e-7, "threads": 2, "b": scaled([3, 2], 50)}
        batch = problem.solve_batch(**endless, timelimit=0.2)
        self.assertLessEqual(set(batch.statuses[:2]), {"time_limit", "not_started"})
        self.assertEqual(set(batch.statuses[2:]), {"not_started"})
        self.assertRaisesRegex(TimeoutError, "set 49", batch.__getitem__, -1)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        self.assertRaises(KeyboardInterrupt, problem.solve_batch, **endless)
        problem.set_b([1, 1])

    def test_a_list_of_sparse_matrices_is_told_the_form_of_a_pair(self):
        with self.assertRaisesRegex(ValueError, "one sparse pattern"):
            built().solve_batch(At=[sp.csc_matrix(AT), sp.csc_matrix(AT)])
