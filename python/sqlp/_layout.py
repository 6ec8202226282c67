"""Between the matrices that users see and the library's vectors."""

import math
from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._library import Vector, vector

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


def triangle(n: Any) -> Any:
    return n * (n + 1) // 2


class Layout:
    """Where each cone of a block starts, in the block's matrix and in its vector."""

    def __init__(self, cone: Cone, dims: int | Sequence[int] | NDArray[np.integer[Any]]) -> None:
        if cone not in CONES:
            raise ValueError(f"cone is {cone!r}, but must be one of {', '.join(CONES)}")
        given = np.ravel(dims)
        if given.size and (given.dtype.kind not in "iu" or given.min() < 0):
            raise ValueError("dims must be whole numbers that are not negative")
        self.cone, self.dims = cone, given.astype(np.int64)
        self.is_matrix = cone in ("semidefinite", "hermitian")
        lengths = self.dims**2 if cone == "hermitian" else triangle(self.dims) if self.is_matrix else self.dims
        self.corners, self.offsets = (np.concatenate([[0], np.cumsum(sizes)]) for sizes in (self.dims, lengths))
        self.length = int(self.offsets[-1])

    def column(self, value: Any, name: str) -> Any:
        """A vector, or the block's symmetric matrix, as one sparse column."""
        order = int(self.corners[-1])
        value = value if sp.issparse(value) else np.asarray(value)
        if self.is_matrix and value.shape == (order, order):
            return self._packed(sp.csr_matrix(value), name)
        values = vector(value.toarray() if sp.issparse(value) else value, name)
        if len(values) != self.length:
            also = f", or be a matrix of order {order}" if self.is_matrix else ""
            raise ValueError(f"{name} has {len(values)} entries, but must have {self.length}{also}")
        return sp.csc_matrix(values[:, None])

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
        columns = [self.column(own, f"{name}[{k}]") for k, own in enumerate(value)]
        return sp.hstack(columns, format="csc") if columns else sp.csc_matrix((self.length, 0))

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
        return self.column(sp.block_diag(value) if is_list and value else value, name).toarray().ravel()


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
