"""Between the matrices that users see and the library's vectors."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._library import SMALL_MATRIX, Vector, vector

# In the order of the C API's numbers.
Cone = Literal[
    "linear",
    "second_order",
    "semidefinite",
    "free",
    "hermitian",
    "exponential",
    "dual_exponential",
    "power",
    "dual_power",
]
CONES: tuple[Cone, ...] = get_args(Cone)
SQRT2 = math.sqrt(2)
# A list of constraints is joined as dense columns up to this many entries.
MOST_DENSE = 1_000_000


def triangle(n: Any) -> Any:
    return n * (n + 1) // 2


@functools.cache
def _svec_map(order: int) -> tuple[NDArray[np.intp], Vector]:
    """For each entry of the svec of a small matrix: its place in the flattened matrix, and its weight."""
    j, i = np.tril_indices(order)
    return i * order + j, np.where(i == j, 1, SQRT2)


class Layout:
    """Where each cone of a block starts, in the block's matrix and in its vector."""

    def __init__(self, cone: Cone, dims: int | Sequence[int] | NDArray[np.integer[Any]]) -> None:
        if cone not in CONES:
            raise ValueError(f"cone is {cone!r}, but must be one of {', '.join(CONES)}")
        given = np.asarray(dims).ravel()
        if given.size and (given.dtype.kind not in "iu" or min(given.tolist()) < 0):
            raise ValueError("dims must be whole numbers that are not negative")
        self.cone, self.dims = cone, given.astype(np.int64)
        self.is_matrix = cone in ("semidefinite", "hermitian")
        self.length = sum(self._lengths())

    def _lengths(self) -> list[int]:
        orders: list[int] = self.dims.tolist()
        return [n * n if self.cone == "hermitian" else triangle(n) for n in orders] if self.is_matrix else orders

    @functools.cached_property
    def corners(self) -> NDArray[np.int64]:
        return np.array([0, *itertools.accumulate(self.dims.tolist())], np.int64)

    @functools.cached_property
    def offsets(self) -> NDArray[np.int64]:
        return np.array([0, *itertools.accumulate(self._lengths())], np.int64)

    def column(self, value: Any, name: str) -> Any:
        """A vector, or the block's symmetric matrix, as one column: an array if it is small, and otherwise sparse."""
        value = value if sp.issparse(value) else np.asarray(value)
        if self.is_matrix and value.shape == (order := int(self.corners[-1]), order):
            if self._is_small_and_symmetric(value):
                places, weights = _svec_map(order)
                return (value.take(places) * weights)[:, None]
            return self._packed(sp.csr_matrix(value), name)
        values = vector(value.toarray() if sp.issparse(value) else value, name)
        if len(values) != self.length:
            also = f", or be a matrix of order {self.corners[-1]}" if self.is_matrix else ""
            raise ValueError(f"{name} has {len(values)} entries, but must have {self.length}{also}")
        return values[:, None] if self.length <= SMALL_MATRIX else sp.csc_matrix(values[:, None])

    def _is_small_and_symmetric(self, matrix: Any) -> bool:
        """Whether a matrix needs none of the checks and none of the sparse arithmetic of `_packed`."""
        return (
            self.cone == "semidefinite"
            and len(self.dims) == 1
            and type(matrix) is np.ndarray
            and matrix.size <= SMALL_MATRIX
            and matrix.dtype.kind in "iuf"
            and matrix.tobytes() == matrix.tobytes("F")
            and bool(np.isfinite(matrix).all())
        )

    def _packed(self, matrix: Any, name: str) -> Any:
        matrix = matrix.astype(np.result_type(matrix.dtype, np.float64))
        if not np.isfinite(matrix.data).all():
            raise ValueError(f"{name} has an entry that is not finite")
        if abs(matrix - matrix.conj().T).sum() > 1e-12 * abs(matrix).sum():
            raise ValueError(f"{name} is not symmetric")
        if self.cone != "hermitian" and matrix.data.imag.any():
            raise ValueError(f"{name} is complex, so its block must be hermitian")
        matrix.eliminate_zeros()
        upper = sp.triu(matrix, format="coo")
        cone = np.searchsorted(self.corners, upper.col, side="right") - 1
        i, j = upper.row - self.corners[cone], upper.col - self.corners[cone]
        if (i < 0).any():
            raise ValueError(f"{name} has entries outside its cones' diagonal blocks")
        places, values = self.offsets[cone] + triangle(j) + i, upper.data.real * np.where(i == j, 1, SQRT2)
        if self.cone == "hermitian":
            imaginary = self.offsets[cone] + triangle(self.dims[cone]) + triangle(j - 1) + i
            places, values = np.append(places, imaginary[i < j]), np.append(values, SQRT2 * upper.data.imag[i < j])
        return sp.csc_matrix((values, (places, np.zeros_like(places))), shape=(self.length, 1))

    def columns(self, value: Any, name: str) -> Any:
        """A matrix with a column for each constraint, or a list with each constraint's matrix or vector."""
        if sp.issparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2):
            return value
        columns = []
        for k, own in enumerate(value):
            column = self.column(own, f"{name}[{k}]")
            columns.append(column if (k + 1) * self.length <= MOST_DENSE else sp.csc_matrix(column))
        if all(isinstance(column, np.ndarray) for column in columns):
            return np.concatenate([np.empty((self.length, 0)), *columns], axis=1)
        return sp.hstack([own if sp.issparse(own) else sp.csc_matrix(own) for own in columns], format="csc")

    def unpack(self, values: Vector) -> Any:
        """A block's vector as the user sees it: a vector, a matrix, or a list of matrices."""
        if not self.is_matrix:
            return values
        matrices = [self._matrix(int(n), values[start:]) for n, start in zip(self.dims, self.offsets)]
        return matrices[0] if len(matrices) == 1 else matrices

    def _matrix(self, order: int, values: Vector) -> NDArray[Any]:
        # The upper triangle by columns is the lower one by rows.
        lower = np.zeros((order, order), complex if self.cone == "hermitian" else float)
        lower[np.tri(order, dtype=bool)] = values[: triangle(order)]
        diagonal = lower.diagonal().copy()
        if self.cone == "hermitian":
            lower[np.tri(order, k=-1, dtype=bool)] -= 1j * values[triangle(order) : order**2]
        matrix = (lower + lower.conj().T) / SQRT2
        np.fill_diagonal(matrix, diagonal)
        return matrix

    def flat(self, value: Any, name: str) -> Vector:
        """The inverse of `unpack`."""
        is_list = (
            self.is_matrix and len(self.dims) != 1 and isinstance(value, list) and all(np.ndim(v) == 2 for v in value)
        )
        column = self.column(sp.block_diag(value) if is_list and value else value, name)
        return (column.toarray() if sp.issparse(column) else column).ravel()


_simple_layout = functools.lru_cache(maxsize=256)(Layout)


def layout_of(cone: Cone, dims: Any) -> Layout:
    """As `Layout`, but blocks of at most one cone share theirs."""
    if type(dims) in (list, tuple) and len(dims) == 1 and type(dims[0]) is int:
        dims = dims[0]
    if type(cone) is str and (type(dims) is int or (type(dims) is tuple and not dims)):
        return _simple_layout(cone, dims)
    return Layout(cone, dims)


def svec(matrix: Any) -> Vector:
    """The upper triangle of a symmetric matrix by columns, with off-diagonal entries times √2."""
    if len(shape := np.shape(matrix)) != 2 or shape[0] != shape[1]:
        raise ValueError("the matrix must be square")
    return Layout("semidefinite", shape[0]).flat(matrix, "the matrix")


def smat(values: ArrayLike) -> Vector:
    """The inverse of `svec`."""
    values = vector(values, "values")
    order = math.isqrt(2 * len(values))
    if triangle(order) != len(values):
        raise ValueError(f"no symmetric matrix has {len(values)} entries in its triangle")
    return Layout("semidefinite", order).unpack(values)
