"""The plain interface of the Python package."""

import contextlib
import copy
import io
import os
import signal
import tempfile
import threading
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import sqlp
from numpy.testing import assert_allclose

C = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 4]])


def least_eigenvalue(cost, cone="semidefinite"):
    problem = sqlp.Problem([1])
    problem.add_block(cone, len(cost), [sp.identity(len(cost))], cost)
    return problem


ENDLESS = {"method": 1, "gam": 1e-4, "maxit": 1e7, "stoplevel": 0, "steptol": 0, "printlevel": 0}


class Interface(unittest.TestCase):
    def test_a_block_may_be_named_by_an_array_without_axes(self):
        problem = sqlp.Problem([1])
        problem.add_block("linear", 1, np.ones((1, 1)), [1])
        problem.set_c(np.array(0), [5])
        self.assertAlmostEqual(copy.deepcopy(problem).solve(printlevel=0).objectives[0], 5, 6)

    def test_real_and_hermitian_matrices(self):
        twist = np.triu(np.arange(9).reshape(3, 3), 1) * 0.3j
        for cone, cost in [("semidefinite", C), ("hermitian", C + twist - twist.T)]:
            solution = least_eigenvalue(cost, cone).solve(printlevel=0)
            values, vectors = np.linalg.eigh(cost)
            self.assertEqual((solution.termcode, solution.status), (0, "optimal"))
            assert_allclose(solution.X[0], np.outer(vectors[:, 0], vectors[:, 0].conj()), atol=1e-4)
            assert_allclose(solution.Z[0], cost - values[0] * np.eye(3), atol=1e-6)
            self.assertEqual(len(solution.history("relgap")), solution.info("iter") + 1)
        assert_allclose(sqlp.smat(sqlp.svec(C)), C)

    def test_barriers_low_rank_rows_and_several_cones(self):
        problem = sqlp.Problem([1])
        block = problem.add_block("semidefinite", [2, 1], np.zeros((4, 1)))
        problem.add_low_rank(block, 0, np.eye(3), np.diag([1, 2, 4]))
        problem.set_barrier(block, 1)
        solution = problem.solve(printlevel=0)
        assert_allclose(sp.block_diag(solution.X[0]).toarray(), np.diag([1 / 3, 1 / 6, 1 / 12]), atol=1e-4)
        problem.set_start(solution.y, solution.X, solution.Z)
        self.assertLess(problem.solve(printlevel=0).info("iter"), solution.info("iter"))

    def test_changes_starts_and_files(self):
        problem = least_eigenvalue(C)
        first = problem.solve(printlevel=0)
        with tempfile.TemporaryDirectory() as folder:
            problem.write(Path(folder, "p.dat-s"))
            first.write(Path(folder, "s.json"))
            self.assertAlmostEqual(
                sqlp.read_problem(Path(folder, "p.dat-s")).solve(printlevel=0).objective, -first.objective
            )
            problem.set_b([1.001])
            problem.set_c(0, 1.001 * C)
            for start in (first, Path(folder, "s.json"), first.y):
                problem.set_start(start)
                self.assertAlmostEqual(problem.solve(printlevel=0).objective, 1.001**2 * first.objective, 6)

    def test_bad_input_names_its_cause(self):
        problem = least_eigenvalue(C)
        refusals = {
            "did you mean gaptol": lambda: problem.solve(gaptoll=1),
            "must be a number": lambda: problem.solve(gaptol="small"),
            "NaN": lambda: sqlp.Problem([np.nan]),
            "real numbers": lambda: sqlp.Problem([1j]),
            "not symmetric": lambda: problem.set_c(0, np.triu(C)),
            "must be hermitian": lambda: problem.set_c(0, C + 1j * (np.triu(C) - np.tril(C))),
            "at is 2 by 2, but must be 2 by 1": lambda: problem.add_block("linear", 2, np.ones((2, 2))),
            "must be one of": lambda: problem.add_block("psd", 2, []),
            "block 1: dims": lambda: problem.add_block("exponential", 4, np.ones((4, 1))),
            "out of range": lambda: problem.set_c(-1, C),
        }
        for words, action in refusals.items():
            self.assertRaisesRegex(ValueError, words, action)
        self.assertRaisesRegex(OSError, "cannot open", sqlp.read_problem, "absent")
        self.assertEqual(len(problem.solve(printlevel=0).X), 1)

    def test_the_log_goes_where_python_prints(self):
        with contextlib.redirect_stdout(io.StringIO()) as log:
            least_eigenvalue(C).solve()
        self.assertIn("solved", log.getvalue())

    def test_a_callback_can_stop_or_fail_but_not_change_the_problem(self):
        problem = least_eigenvalue(C)
        stopped = problem.solve(printlevel=0, callback=lambda figures: figures["iter"] == 2)
        self.assertEqual((stopped.status, stopped.info("iter")), ("interrupted", 2))
        with self.assertRaisesRegex(ValueError, "being solved"):
            problem.solve(printlevel=0, callback=lambda _: problem.set_b([2]))
        problem.set_b([2])

    def test_other_threads_run_and_ctrl_c_ends_the_solve(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        problem = least_eigenvalue(np.kron(C, np.ones((30, 30))))
        self.assertRaises(KeyboardInterrupt, problem.solve, **ENDLESS)
        self.assertEqual(problem.solve(printlevel=0).termcode, 0)

    def test_ctrl_c_is_never_lost_wherever_it_falls(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for printlevel in [0] * 30 + [1]:
            with self.assertRaises(KeyboardInterrupt), contextlib.redirect_stdout(io.StringIO()):
                problem = least_eigenvalue(C)
                threading.Timer(0.01, os.kill, [os.getpid(), signal.SIGINT]).start()
                problem.solve(**ENDLESS | {"gam": 1e-7, "printlevel": printlevel})

    def test_dense_and_sparse_data_give_the_same_bits(self):
        for order in (3, 70):
            cost, found = np.random.default_rng(1).normal(size=(order, order)), []
            for forms in [(np.array, np.array), (sp.csr_matrix, sp.csr_matrix), (np.array, sp.csr_matrix)]:
                problem, corner = sqlp.Problem([1, 0.1]), np.diag(np.arange(order) == 0).astype(int)
                problem.add_block(
                    "semidefinite", order, [forms[0](np.eye(order)), forms[1](corner)], forms[0](cost + cost.T)
                )
                found.append(problem.solve(printlevel=0, threads=1).objectives)
            self.assertEqual(found, found[:1] * 3)

    def test_neither_a_cleared_start_nor_an_earlier_constant_leaves_a_trace(self):
        problem = least_eigenvalue(C)
        cold = problem.solve(printlevel=0, gaptol=1e-3)
        self.assertGreater(problem.solve(printlevel=0, gaptol=1e-3, constant=-cold.objective).info("relgap"), 0)
        self.assertRaisesRegex(
            ValueError, "constant", problem.solve, printlevel=0, gaptol=np.float32(1), constant=np.inf
        )
        problem.set_start(cold)
        problem.clear_start()
        again = problem.solve(printlevel=0, gaptol=1e-3)
        self.assertEqual((again.objectives, again.info("relgap")), (cold.objectives, cold.info("relgap")))
