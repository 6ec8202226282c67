"""Reads public test files into the standard form: min <c,x>, A x = b, x in K."""

import gzip
import io
import pickle
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

SQRT2 = np.sqrt(2.0)
SMALL_BLOCK = 50  # semidefinite cones up to this order share one block, as SDPT3's readers do


@dataclass
class Block:
    cone: str  # "s", "q", "l", "u", or "e" if z is in the exponential cone
    dims: list[int]
    at: sp.csc_matrix  # one column a constraint; "s" rows are in svec order
    c: np.ndarray


@dataclass
class Problem:
    blocks: list[Block]
    b: np.ndarray
    sdpa_text: str | None = None
    # For each block of an SDPA file: (block here, row offset, signed order).
    sdpa_layout: list[tuple[int, int, int]] | None = None


def svec_len(n: int) -> int:
    return n * (n + 1) // 2


def svec_index(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    low, high = np.minimum(i, j), np.maximum(i, j)
    return high * (high + 1) // 2 + low


def smat(v: np.ndarray, n: int) -> np.ndarray:
    half = np.zeros((n, n))
    half[np.tri(n, dtype=bool)] = v / SQRT2
    full = half + half.T
    np.fill_diagonal(full, half.diagonal() * SQRT2)
    return full


def load(path: Path) -> Problem:
    raw = path.read_bytes()
    if path.suffix == ".pickle":
        return pickle.loads(raw)
    if path.suffix == ".gz":
        raw = gzip.decompress(raw)
    if ".mat" not in path.name:
        return _sdpa(raw.decode("latin-1"))
    data = scipy.io.loadmat(io.BytesIO(raw), simplify_cells=True)
    data = data.get("Problem", data)
    return _bounded_lp(data) if "lo" in data else _sedumi(data)


def _group(orders: list[int]) -> list[list[int]]:
    small = [k for k, n in enumerate(orders) if 0 < n <= SMALL_BLOCK]
    return [[k] for k, n in enumerate(orders) if n > SMALL_BLOCK] + ([small] if small else [])


def _sdpa(text: str) -> Problem:
    """The file's dual is the primal here, with c = -F0: objectives change sign."""
    lines = [s for s in text.splitlines() if s.strip() and s.lstrip()[0] not in '"*']
    head = [re.sub(r"[,(){}=]", " ", s).split() for s in lines[:4]]
    m, count = int(head[0][0]), int(head[1][0])
    orders = [int(t) for t in head[2][:count]]
    b = np.array(head[3][:m], dtype=float)
    entries = np.array(" ".join(lines[4:]).split(), dtype=float).reshape(-1, 5)

    groups = [("s", g) for g in _group(orders)]
    if linear := [k for k, n in enumerate(orders) if n < 0]:
        groups.append(("l", linear))
    layout = [(0, 0, 0)] * count
    sizes = []
    for p, (_, members) in enumerate(groups):
        offset = 0
        for k in members:
            layout[k] = (p, offset, orders[k])
            offset += svec_len(orders[k]) if orders[k] > 0 else -orders[k]
        sizes.append(offset)

    owner, rows, values = place_sdpa_entries(layout, entries)
    blocks = []
    for p, (cone, members) in enumerate(groups):
        own = owner == p
        columns = entries[own, 0].astype(int)
        data = sp.csc_matrix((values[own], (rows[own], columns)), shape=(sizes[p], m + 1))
        data.eliminate_zeros()
        dims = [orders[k] for k in members] if cone == "s" else [sizes[p]]
        blocks.append(Block(cone, dims, data[:, 1:], -data[:, 0].toarray().ravel()))
    return Problem(blocks, b, text, layout)


def place_sdpa_entries(
    layout: list[tuple[int, int, int]], entries: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Maps rows of (matrix, block, i, j, value) to (block here, svec row, svec value)."""
    k, i, j = (entries[:, col].astype(np.int64) - 1 for col in (1, 2, 3))
    owner, offset, order = np.array(layout, dtype=np.int64)[k].T
    rows = offset + np.where(order > 0, svec_index(i, j), i)
    return owner, rows, entries[:, 4] * np.where(i == j, 1.0, SQRT2)


def _vector(v: Any) -> np.ndarray:
    return np.asarray(v.toarray() if sp.issparse(v) else v, dtype=float).ravel()


def _bounded_lp(data: dict) -> Problem:
    """Netlib's A x = b, lo <= x <= hi, shifted to a finite bound; the objective's constant is dropped."""
    a = sp.csc_matrix(data["A"], dtype=float)
    b, c, lo, hi = (_vector(data[name]) for name in ("b", "c", "lo", "hi"))
    has_lo, has_hi = lo > -1e20, hi < 1e20  # some files spell infinity 1e20
    b = b - a @ np.where(has_lo, lo, np.where(has_hi, hi, 0.0))
    sign = np.where(has_lo | ~has_hi, 1.0, -1.0)
    a, c = a @ sp.diags(sign), c * sign
    boxed = np.flatnonzero(has_lo & has_hi)
    upper = sp.identity(len(c), format="csr")[boxed]
    at = sp.bmat([[a, None], [upper, sp.identity(len(boxed))]]) if len(boxed) else a
    at, c = sp.csr_matrix(at.T), np.concatenate([c, np.zeros(len(boxed))])
    free = np.concatenate([~has_lo & ~has_hi, np.zeros(len(boxed), dtype=bool)])
    parts = [(cone, rows) for cone, rows in (("u", free), ("l", ~free)) if rows.any()]
    blocks = [Block(cone, [int(rows.sum())], sp.csc_matrix(at[rows]), c[rows]) for cone, rows in parts]
    return Problem(blocks, np.concatenate([b, (hi - lo)[boxed]]))


def _sedumi(data: dict) -> Problem:
    def sizes(field: str) -> list[int]:
        return [int(n) for n in _vector(data["K"].get(field, [])) if n > 0]

    b, c = _vector(data["b"]), _vector(data["c"])
    at = sp.csr_matrix(data["At"] if "At" in data else data["A"], dtype=float)
    if at.shape[0] != len(c) or at.shape[1] != (len(b) or at.shape[1]):
        at = sp.csr_matrix(at.T)
    b = b if b.size else np.zeros(at.shape[1])

    blocks: list[Block] = []
    top = 0
    for cone, dims in (("u", sizes("f")), ("l", sizes("l")), ("q", sizes("q"))):
        if dims:
            rows = slice(top, top + sum(dims))
            blocks.append(Block(cone, dims, sp.csc_matrix(at[rows]), c[rows]))
            top = rows.stop
    orders, parts = sizes("s"), []
    for n in orders:
        i, j = np.divmod(np.arange(n * n), n)
        weights = np.where(i == j, 1.0, 1 / SQRT2)
        to_svec = sp.csr_matrix((weights, (svec_index(i, j), np.arange(n * n))))
        parts.append((to_svec @ at[top : top + n * n], to_svec @ c[top : top + n * n]))
        top += n * n
    for group in _group(orders):
        stacked = sp.csc_matrix(sp.vstack([parts[k][0] for k in group]))
        costs = np.concatenate([parts[k][1] for k in group])
        blocks.append(Block("s", [orders[k] for k in group], stacked, costs))
    return Problem(blocks, b)
