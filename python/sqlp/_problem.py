"""Building and solving a problem."""

import ctypes as ct
import os
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._layout import CONES, Cone, Layout
from ._library import Csc, FilePath, Handle, array, call, csc, figure, vector
from ._run import Callback, run
from ._solution import Copy, Solution

# Up to these sizes a solve takes a second or two at worst.
SMALL_ROWS, SMALL_LENGTH = 600, 2500
BY_BLOCK = ("set_barrier", "set_exponents", "set_at", "set_c")


class _File:
    """What a file held when it was read."""

    def __init__(self, path: FilePath) -> None:
        self.name, self.content = Path(path).name, Path(path).read_bytes() if os.path.isfile(path) else None

    def restore(self, folder: str) -> Path:
        if self.content is None:
            raise ValueError(f"{self.name} was a stream, so its problem cannot be copied")
        (path := Path(folder, self.name)).write_bytes(self.content)
        return path


def _kept(argument: object) -> object:
    return _File(argument) if isinstance(argument, str) or hasattr(argument, "__fspath__") else argument


class Problem:
    """Minimise <C, X> + barrier(X) subject to A X = b, with X in the cones that `add_block` adds.

    Bad input raises `ValueError`, and leaves the problem as it was.
    """

    def __init__(self, b: ArrayLike) -> None:
        values = vector(b, "b")
        self._make("problem_new", len(values), values)

    def _make(self, maker: str, *arguments: object) -> None:
        self._handle, self._layouts = Handle("problem", maker, *arguments), list[Layout]()
        # The calls that would build the problem again, in order. One that replaces another takes its key.
        self._calls: dict[object, tuple[Any, ...]] = {maker: (maker, *map(_kept, arguments))}
        # The library reads a problem for as long as it solves it, and other threads run meanwhile.
        self._lock, self._solves = threading.Lock(), 0

    def _change(self, name: str, *arguments: object) -> None:
        with self._lock:
            if self._solves:
                raise ValueError("a problem cannot be changed while it is being solved")
            call(name, self._handle, *arguments)
            key = len(self._calls) if name.startswith("add_") else (name, arguments[0] if name in BY_BLOCK else None)
            self._remember("start" if "start" in name else key, name, *map(_kept, arguments))

    def _remember(self, key: object, *made: object) -> None:
        self._calls.pop(key, None)
        self._calls[key] = made

    def __getstate__(self) -> tuple[list[tuple[Any, ...]], list[Layout]]:
        return list(self._calls.values()), self._layouts

    def __setstate__(self, state: tuple[list[tuple[Any, ...]], list[Layout]]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            for number, (name, *arguments) in enumerate(state[0]):
                arguments = [own.restore(folder) if isinstance(own, _File) else own for own in arguments]
                if name == "start_from":
                    self._layouts = list(state[1])
                    self.set_start(*arguments)
                else:
                    (self._change if number else self._make)(name, *arguments)
        self._layouts = list(state[1])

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
        return self._add(layout, at, c)

    def _add(self, layout: Layout, at: Csc, c: Csc | None) -> int:
        self._change("add_block", ct.c_int32(CONES.index(layout.cone)), layout.dims, len(layout.dims), at, c)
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

    def set_at(self, block: int, At: Any) -> None:
        """Replaces the constraints of a block."""
        self._change("set_at", block, csc(self._layout(block).columns(At, "At"), "At"))

    def set_quadratic(self, P: Any) -> None:
        """Makes the dual objective bᵀy − ½ yᵀP y. P is symmetric and positive semidefinite; None takes it away."""
        self._change("set_quadratic", None if P is None else csc(P, "P"))

    def set_start(
        self, start: Solution | FilePath | ArrayLike, X: Sequence[Any] | None = None, Z: Sequence[Any] | None = None
    ) -> None:
        """Starts from a solution, from a solution file, from y alone, or from y with X and Z."""
        if isinstance(start, Copy):
            return self.set_start(start.y, start.x, start.z)
        if isinstance(start, Solution):
            self._change("start_from", start._handle)
            return self._remember("start", "start_from", start)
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
            rows = int(figure("problem_info", self._handle, "m"))
            is_small = rows <= SMALL_ROWS and sum(layout.length for layout in self._layouts) <= SMALL_LENGTH
            return Solution(run(self._handle, options, callback, is_small), self._handle, self._layouts, rows)
        finally:
            with self._lock:
                self._solves -= 1


def read_problem(path: FilePath) -> Problem:
    """Reads an SDPA, CBF or SeDuMi file into sqlp's form."""
    problem = Problem.__new__(Problem)
    problem._make("read_problem", path)
    handle = problem._handle
    for block in range(int(figure("problem_info", handle, "blocks"))):
        cone, count = (int(figure("block_info", handle, block, name)) for name in ("cone", "num_dims"))
        problem._layouts.append(Layout(CONES[cone], array("block_dims", handle, block, length=count, dtype=np.int64)))
    return problem
