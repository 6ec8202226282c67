"""The data and the results of `Problem.solve_batch`."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._layout import Layout
from ._library import Csc, Handle, SolutionHandle, dense_csc, make
from ._solution import Solution


def real_array(values: Any, name: str, axes: int) -> NDArray[np.float64]:
    given = np.asarray(values)
    if given.dtype.kind not in "biuf" or given.ndim != axes:
        raise ValueError(f"{name} must be an array of real numbers with {axes} axes, the first for the sets")
    return given.astype(np.float64, copy=False)


def matrices(given: Any, name: str) -> tuple[int, Csc]:
    """The number of sets, and one pattern with the values of all of them."""
    if isinstance(given, tuple | list) and any(map(sp.issparse, given[1:])):
        raise ValueError(f"sparse data for {name} must be a pair: one sparse pattern, and an array of its values")
    if not (isinstance(given, tuple | list) and len(given) == 2 and sp.issparse(given[0])):
        dense = real_array(given, name, 3)
        return len(dense), dense_csc(dense.shape[1], dense.shape[2], dense.transpose(0, 2, 1).tobytes())
    if given[0].format not in ("csc", "csr", "coo"):
        raise ValueError(f"the pattern of {name} must be a CSC, CSR or COO matrix")
    pattern, values = given[0].tocoo(), real_array(given[1], f"the values of {name}", 2)
    if values.shape[1] != pattern.nnz:
        raise ValueError(f"{name} has {values.shape[1]} values a set, but its pattern has {pattern.nnz} entries")
    order = np.argsort(pattern.col, kind="stable")
    starts = np.searchsorted(pattern.col[order], np.arange(pattern.shape[1] + 1))
    return len(values), Csc(pattern.shape, starts, pattern.row[order], values.take(order, axis=1))


class Batch(Sequence[Solution]):
    """The results of `Problem.solve_batch`. `batch[k]` is the `Solution` of set k, or raises that set's error."""

    def __init__(self, handle: Handle, sets: int, problem: Handle, layouts: Sequence[Layout], rows: int) -> None:
        self._handle, self._sets, self._origin = handle, range(sets), (problem, tuple(layouts), rows)
        self._solutions: dict[int, Solution] = {}

    def __len__(self) -> int:
        return len(self._sets)

    @overload
    def __getitem__(self, index: int) -> Solution: ...

    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...

    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[k] for k in self._sets[index]]
        if (k := self._sets[index]) not in self._solutions:
            self._solutions[k] = Solution(make(SolutionHandle, "batch_solution", self._handle, k), *self._origin)
        return self._solutions[k]

    @property
    def statuses(self) -> list[str]:
        """For each set its solution's `status`, or "error", or "not_started" if `timelimit` came first."""
        return [self._status(k) for k in self._sets]

    def _status(self, index: int) -> str:
        try:
            return self[index].status
        except TimeoutError:
            return "not_started"
        except (ValueError, MemoryError, RuntimeError):
            return "error"

    def __repr__(self) -> str:
        return f"Batch({len(self)} sets)"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Batch cannot be pickled or copied, but each of its solutions can")
