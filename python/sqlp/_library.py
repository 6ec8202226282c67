"""The C API: finding the library, calling it, and owning its handles."""

import ctypes as ct
import functools
import os
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
FilePath = str | os.PathLike[str]

# By error code; all others are about the arguments.
EXCEPTIONS: dict[int, type[Exception]] = {3: MemoryError, 4: OSError, 6: RuntimeError}


def _load() -> ct.CDLL:
    # In a wheel, in an archive, in an installed copy, and in a checkout.
    package = Path(__file__).resolve().parent
    name, lib = {"win32": ("sqlp.dll", "bin"), "darwin": ("libsqlp.dylib", "lib")}.get(
        sys.platform, ("libsqlp.so", "lib")
    )
    folders = [package / way for way in (".", f"../../{lib}", f"../../../../{lib}", "../../target/release")]
    found = [os.environ.get("SQLP_LIB"), *(file.resolve() for folder in folders if (file := folder / name).exists())]
    path = next(filter(None, found), None)
    if path is None:
        raise ImportError(f"{name} was not found: run `make build` in the checkout, or set SQLP_LIB to its path")
    library = ct.CDLL(str(path))
    library.sqlp_last_error.restype = library.sqlp_version.restype = ct.c_char_p
    return library


LIBRARY = _load()
VERSION: str = LIBRARY.sqlp_version().decode()


def _encoded(argument: FilePath) -> bytes:
    if b"\0" in (encoded := os.fsencode(argument)):
        raise ValueError(f"{argument!r} has a null character")
    return encoded


@functools.cache
def _converter(kind: Any) -> Callable[[Any], object]:
    if issubclass(kind, int | np.integer):
        return lambda number: ct.c_int64(int(number))
    if issubclass(kind, np.ndarray):
        return lambda values: ct.c_void_p(values.ctypes.data)
    return _encoded if issubclass(kind, str | os.PathLike) else lambda other: other


def call(name: str, *arguments: object) -> None:
    """Calls `sqlp_<name>`, without the interpreter's lock. Whole numbers go as int64."""
    if code := getattr(LIBRARY, f"sqlp_{name}")(*[_converter(cast(Any, type(own)))(own) for own in arguments]):
        raise EXCEPTIONS.get(code, ValueError)(LIBRARY.sqlp_last_error().decode(errors="replace"))


def figure(name: str, *arguments: object) -> float:
    out = ct.c_double()
    call(name, *arguments, ct.byref(out))
    return out.value


def text(name: str, *arguments: object) -> str:
    out = ct.c_char_p()
    call(name, *arguments, ct.byref(out))
    return (out.value or b"").decode()


def array(name: str, *arguments: object, length: int, dtype: type = np.float64) -> NDArray[Any]:
    out: NDArray[Any] = np.empty(length, dtype)
    call(name, *arguments, out, length)
    return out


def vector(values: ArrayLike, name: str) -> Vector:
    """A flat copy in the library's number format."""
    given = np.asarray(values)
    if given.dtype.kind not in "biuf" or sum(length != 1 for length in given.shape) > 1:
        raise ValueError(f"{name} must be a vector of real numbers")
    return np.array(given.ravel(), np.float64)


class Handle:
    """What `sqlp_<maker>` makes; it is freed when it is collected."""

    def __init__(self, kind: str, maker: str, *arguments: object) -> None:
        self._as_parameter_ = ct.c_void_p()
        call(maker, *arguments, ct.byref(self._as_parameter_))
        free: Callable[[ct.c_void_p], object] = getattr(LIBRARY, f"sqlp_{kind}_free")
        weakref.finalize(self, free, self._as_parameter_).atexit = False


class _Csc(ct.Structure):
    _fields_ = [
        ("rows", ct.c_int64),
        ("cols", ct.c_int64),
        *((name, ct.c_void_p) for name in ("start", "row", "value")),
    ]


class Csc:
    """A sparse matrix as the library takes it."""

    def __init__(self, shape: tuple[int, int], start: ArrayLike, row: ArrayLike, value: Vector) -> None:
        self.shape, self.arrays = shape, (np.array(start, np.int64), np.array(row, np.int64), value)
        self._as_parameter_ = ct.byref(_Csc(*shape, *(values.ctypes.data for values in self.arrays)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Csc, (self.shape, *self.arrays)


def csc(matrix: Any, name: str) -> Csc:
    columns = matrix if getattr(matrix, "format", None) == "csc" else sp.csc_matrix(matrix)
    return Csc(columns.shape, columns.indptr, columns.indices, vector(columns.data, name))
