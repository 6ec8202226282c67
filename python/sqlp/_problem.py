"""Building and solving a problem."""

import ctypes as ct
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._layout import CONES, Cone, Layout
from ._library import FilePath, Handle, array, call, csc, figure, vector
from ._run import Callback, run
from ._solution import Solution


class Problem:
    """Minimise <C, X> + barrier(X) subject to A X = b, with X in the cones that `add_block` adds.

    Bad input raises `ValueError`, and leaves the problem as it was.
    """

    def __init__(self, b: ArrayLike) -> None:
        values = vector(b, "b")
        self._own(Handle("problem", "problem_new", len(values), values))

    def _own(self, handle: Handle) -> None:
        self._handle, self._layouts = handle, list[Layout]()
        # The library reads a problem for as long as it solves it, and other threads run meanwhile.
        self._lock, self._solves = threading.Lock(), 0

    def _change(self, name: str, *arguments: object) -> None:
        with self._lock:
            if self._solves:
                raise ValueError("a problem cannot be changed while it is being solved")
            call(name, self._handle, *arguments)

    def _layout(self, block: int) -> Layout:
        if not 0 <= block < len(self._layouts):
            raise ValueError(f"block {block} is out of range: there are {len(self._layouts)}")
        return self._layouts[block]

    def add_block(
        self, cone: Cone, dims: int | Sequence[int] | NDArray[np.integer[Any]], At: Any, C: Any = None
    ) -> int:
        """Adds cones of one kind and of the orders `dims`, and returns the block's number.

        `At` is an array or sparse matrix with a column for each constraint, or a list of the constraints' symmetric
        matrices or vectors. `C` is a vector or a symmetric matrix, and zero if it is absent.
        """
        layout = Layout(cone, dims)
        at, c = csc(layout.columns(At, "At"), "At"), None if C is None else csc(layout.column(C, "C"), "C")
        self._change("add_block", ct.c_int32(CONES.index(cone)), layout.dims, len(layout.dims), at, c)
        self._layouts.append(layout)
        return len(self._layouts) - 1

    def set_barrier(self, block: int, weights: ArrayLike) -> None:
        """Sets a block's barrier weights: one for all, one for each cone, or one for each linear entry."""
        values = vector(weights, "weights")
        self._change("set_barrier", block, values, len(values))

    def set_exponents(self, block: int, exponents: ArrayLike) -> None:
        """Sets the exponents of a block of power cones: one for all, or one for each cone."""
        values = vector(exponents, "exponents")
        self._change("set_exponents", block, values, len(values))

    def add_low_rank(self, block: int, constraint: int, V: Any, D: Any = None) -> None:
        """Adds V D Vᵀ to a constraint's matrix on a semidefinite block, without expanding it. D is I if absent."""
        columns = V if sp.issparse(V) or np.ndim(V) == 2 else vector(V, "V")[:, None]
        self._change("add_low_rank", block, constraint, csc(columns, "V"), None if D is None else csc(D, "D"))

    def set_b(self, b: ArrayLike) -> None:
        """Replaces the right-hand side."""
        values = vector(b, "b")
        self._change("set_b", values, len(values))

    def set_c(self, block: int, C: Any) -> None:
        """Replaces the cost of a block."""
        self._change("set_c", block, csc(self._layout(block).column(C, "C"), "C"))

    def set_start(
        self, start: Solution | FilePath | ArrayLike, X: Sequence[Any] | None = None, Z: Sequence[Any] | None = None
    ) -> None:
        """Starts from a solution, from a solution file, from y alone, or from y with X and Z."""
        if isinstance(start, Solution):
            return self._change("start_from", start._handle)
        if isinstance(start, str | os.PathLike):
            return self._change("read_start", start)
        y = vector(start, "y")
        if X is None and Z is None:
            return self._change("set_start", None, y, None, 0, len(y))
        if X is None or Z is None or not len(X) == len(Z) == len(self._layouts):
            raise ValueError("X and Z must both have an entry for each block")
        x, z = (
            np.concatenate([np.empty(0), *(layout.flat(own, name) for layout, own in zip(self._layouts, point))])
            for point, name in [(X, "X"), (Z, "Z")]
        )
        self._change("set_start", x, y, z, len(x), len(y))

    def write(self, path: FilePath) -> None:
        """Writes SDPA if the path ends in .dat-s or .dat, SeDuMi's form if in .mat, and otherwise CBF."""
        with self._lock:
            call("write_problem", self._handle, path)

    def solve(self, *, callback: Callback | None = None, **options: float) -> Solution:
        """Options go by name, as in `gaptol=1e-9` or `printlevel=0`. The log goes to `sys.stdout`.

        `callback` gets each iteration's figures, and ends the solve by returning True. Ctrl-C ends it too, and raises
        `KeyboardInterrupt`.
        """
        with self._lock:
            self._solves += 1
        try:
            return Solution(run(self._handle, options, callback), self._handle, self._layouts)
        finally:
            with self._lock:
                self._solves -= 1


def read_problem(path: FilePath) -> Problem:
    """Reads an SDPA, CBF or SeDuMi file into sqlp's form."""
    problem, handle = Problem.__new__(Problem), Handle("problem", "read_problem", path)
    problem._own(handle)
    for block in range(int(figure("problem_info", handle, "blocks"))):
        cone, count = (int(figure("block_info", handle, block, name)) for name in ("cone", "num_dims"))
        problem._layouts.append(Layout(CONES[cone], array("block_dims", handle, block, length=count, dtype=np.int64)))
    return problem
