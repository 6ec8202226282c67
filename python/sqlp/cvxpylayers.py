"""sqlp for cvxpylayers: `CvxpyLayer(problem, parameters, variables, solver=SQLP())`, in PyTorch or JAX.

A layer hands over the entries of CVXPY's q, `[A b]` and P for each set of a batch. They are our b, `[At c]` and P, and its
variable is our −y.
"""

import copy
import warnings
from typing import Any

import cvxpy
import numpy as np
import scipy.sparse as sp
from cvxpylayers.interfaces import SolverInterface
from numpy.typing import NDArray

from ._batch import Batch
from ._cvxpy_derivative import DOUBTFUL, Maps
from ._derivative import BatchGradient
from ._run import new_options
from ._solution import USABLE
from .cvxpy import _cones, _empty_problem, register

__all__ = ["SQLP"]

Array = NDArray[np.float64]


def _pattern(reduced: Any, columns: int) -> Any:
    rows, starts, shape = reduced.problem_data_index
    return sp.csc_matrix(
        (np.ones(starts[columns]), rows[: starts[columns]], starts[: columns + 1]), (shape[0], columns)
    )


def _order_of_duals(dims: Any, length: int) -> NDArray[np.intp]:
    """A layer wants a matrix's upper triangle by rows, and we have it by columns."""
    order, start = np.arange(length), dims.zero + dims.nonneg + sum(dims.soc)
    for n in dims.psd:
        i, j = np.triu_indices(n)
        order[start : start + len(i)] = start + j * (j + 1) // 2 + i
        start += len(i)
    return order


class SQLP(SolverInterface):
    """The keywords are options of sqlp. The `solver_args` of a call override them."""

    supports_quad_obj = True

    def __init__(self, **options: float) -> None:
        new_options(options)
        self.canon_solver, self._options = str(register()), options

    def setup(self, ctx: Any) -> None:
        """Gives the layer a solver of its own, so that several can share this one."""
        own = ctx.solver = copy.copy(self)
        m = ctx.q.shape[0] - 1
        own._problem, own._at = _empty_problem(m, _cones(ctx.cone_dims)), None
        own._n = sum(layout.length for layout in own._problem._layouts)
        if ctx.reduced_A.problem_data_index is not None:
            own._at = _pattern(ctx.reduced_A, m)
            own._rows_of_c = ctx.reduced_A.problem_data_index[0][own._at.nnz :]
        own._p = None if ctx.reduced_P.reduced_mat is None else _pattern(ctx.reduced_P, m)
        own._maps = Maps(ctx)
        own._duals = _order_of_duals(ctx.cone_dims, own._n)
        # The layer for JAX asks this object, and not the solver.
        ctx.solver_ctx = _ForJax(own)

    def solve_numpy_batch(
        self, P: Array | None, q: Array, A: Array, dims: Any, solver_args: dict[str, float], needs_grad: bool
    ) -> tuple[Array, Array, tuple[Batch, dict[str, float]]]:
        options, data = {"side": 2, "method": 5} | self._options | solver_args, dict[str, Any](b=q[:, :-1])
        if self._at is not None:
            data |= {"At": (self._at, A[:, : self._at.nnz]), "c": np.zeros((len(q), self._n))}
            data["c"][:, self._rows_of_c] = A[:, self._at.nnz :]
        if P is not None:
            data["P"] = self._p, P
        batch = self._problem.solve_batch(**data, **options)
        for k in np.flatnonzero(batch.values("outcome") != 0).tolist():
            if not all(own is None or np.isfinite(own[k]).all() for own in (P, q, A)):
                raise ValueError(f"sqlp: problem {k} of the batch has a parameter that is not finite")
            try:
                cause = None if batch[k].is_usable else batch[k].message
            except TimeoutError:
                cause = "the time limit came before it began"
            if cause:
                raise cvxpy.SolverError(f"sqlp: problem {k} of the batch: {cause}")
            warnings.warn(f"sqlp: some solutions of the batch have errors of up to {USABLE:.0e}")
        return -batch.values("y"), batch.values("x")[:, self._duals], (batch, options)

    def _first_in_doubt(self, batch: Batch, found: BatchGradient) -> int | None:
        suspects = np.flatnonzero((found.errors > DOUBTFUL) | found.freedom.any(1)).tolist()
        if not suspects:
            return None
        x, y, m = batch.values("x"), -batch.values("y"), found.b.shape[1]
        for k in suspects:
            if found.errors[k] > DOUBTFUL or self._maps.is_ambiguous(
                -found.freedom[k, :m], found.freedom[k, m:], x[k], y[k]
            ):
                return int(k)
        return None

    def derivative_numpy_batch(
        self, dprimal: Array, ddual: Array, saved_state: tuple[Batch, dict[str, float]]
    ) -> tuple[Array | None, Array, Array]:
        (batch, options), of_x = saved_state, np.empty(ddual.shape)
        of_x[:, self._duals] = ddual
        # A gradient from above that is not finite spoils only its own problem's, as in any other layer.
        is_finite = np.asarray(np.isfinite(np.hstack([dprimal, ddual])).all(1, keepdims=True))
        found = batch.adjoint(x=np.where(is_finite, of_x, 0), y=np.where(is_finite, -dprimal, 0), **options)
        if np.isnan(found.errors).any():
            raise cvxpy.SolverError("sqlp: the time limit ended the gradients of the batch")
        for own in (own for own in (found.b, found.c, found.At, found.P) if own is not None and not is_finite.all()):
            own[~is_finite[:, 0]] = np.nan
        if (k := self._first_in_doubt(batch, found)) is not None:
            warnings.warn(
                f"sqlp: the gradient of problem {k} of the batch is in doubt: its solution is degenerate, or nearly"
            )
        of_a = np.empty((len(batch), 0)) if found.At is None else np.hstack([found.At, found.c[:, self._rows_of_c]])
        return found.P, np.hstack([found.b, np.zeros((len(batch), 1))]), of_a

    # Without these two, PyTorch would go through the batch one set at a time.
    def solve_torch_batch(self, P: Any, q: Any, A: Any, *others: Any) -> tuple[Any, Any, Any]:
        arrays: Any = (own if own is None else own.detach().cpu().double().numpy() for own in (P, q, A))
        y, x, state = self.solve_numpy_batch(*arrays, *others)
        return q.new_tensor(y), q.new_tensor(x), state

    def derivative_torch_batch(self, dprimal: Any, ddual: Any, saved_state: Any) -> tuple[Any, ...]:
        import torch

        of_y, of_x = (own.detach().cpu().double().numpy() for own in (dprimal, ddual))
        found = self.derivative_numpy_batch(of_y, of_x, saved_state)
        return tuple(own if own is None else torch.from_numpy(own).to(dprimal) for own in found)


class _ForJax:
    """What the layer for JAX calls. Its arrays have the sets along the last axis, if there are several."""

    def __init__(self, solver: SQLP, data: tuple[Any, ...] = ()) -> None:
        self._solver, self._data = solver, data

    def jax_to_data(self, P: Any, q: Any, A: Any) -> "_ForJax":
        return _ForJax(self._solver, (P, q, A))

    def _array(self, values: Array) -> Any:
        return self._data[1].__array_namespace__().asarray(values, dtype=self._data[1].dtype)

    def jax_solve(self, solver_args: dict[str, float]) -> tuple[Any, Any, Any]:
        P, q, A = (own if own is None else np.atleast_2d(np.asarray(own, float).T) for own in self._data)
        assert q is not None and A is not None
        y, x, state = self._solver.solve_numpy_batch(P, q, A, None, solver_args, True)
        return self._array(y), self._array(x), state

    def jax_solve_only(self, solver_args: dict[str, float]) -> tuple[Any, ...]:
        return self.jax_solve(solver_args)[:2]

    def jax_derivative(self, dprimal: Any, ddual: Any, state: Any) -> tuple[Any, ...]:
        found = self._solver.derivative_numpy_batch(np.asarray(dprimal, float), np.asarray(ddual, float), state)
        return tuple(
            own if own is None else self._array(own.T.reshape(like.shape)) for own, like in zip(found, self._data)
        )
