"""Runs each solver at tolerance 1e-8. Times cover set-up and solve, never file reading or writing."""

import ctypes as ct
import os
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from .problems import SQRT2, Problem, place_sdpa_entries, svec_index, svec_len
from .verify import Answer

# The options that sqlp and the Octave gateway get.
OPTIONS: dict[str, float] = {}


def _field(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    if found is None:
        raise RuntimeError(f"the solver's output has no {pattern}")
    return found[1]


class Csc(ct.Structure):
    _fields_ = [("rows", ct.c_int64), ("cols", ct.c_int64)] + [
        (name, ct.c_void_p) for name in ("col_start", "row_index", "value")
    ]


def _pointer(array: np.ndarray) -> ct.c_void_p:
    return ct.c_void_p(array.ctypes.data)


def _csc(matrix: sp.spmatrix) -> Csc:
    matrix = sp.csc_matrix(matrix).sorted_indices()
    arrays = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
    view = Csc(*matrix.shape, *map(_pointer, arrays))
    view.keep_alive = arrays
    return view


def sqlp(problem: Problem, _: Path) -> Answer:
    """The product, through its C API."""
    lib = ct.CDLL(os.path.abspath(os.environ.get("SQLP_LIB", "target/release/libsqlp.so")))
    lib.sqlp_last_error.restype = ct.c_char_p
    size = ct.c_int64

    def call(name: str, *args: object) -> None:
        if getattr(lib, name)(*args) != 0:
            raise RuntimeError(f"{name}: {lib.sqlp_last_error().decode()}")

    def info(name: bytes) -> int:
        value = ct.c_double()
        call("sqlp_solution_info", solution, name, ct.byref(value))
        return int(value.value)

    def read(name: str, length: int, *block: object) -> np.ndarray:
        out = np.empty(length)
        call(name, solution, *block, _pointer(out), size(length))
        return out

    handle, options, solution = ct.c_void_p(), ct.c_void_p(), ct.c_void_p()
    call("sqlp_options_new", ct.byref(options))
    for name, value in {"printlevel": 0.0, **OPTIONS}.items():
        call("sqlp_options_set", options, name.encode(), ct.c_double(value))
    data = [
        ("lqsu  e".index(k.cone), np.array(k.dims, dtype=np.int64), _csc(k.at), _csc(k.c[:, None]))
        for k in problem.blocks
    ]
    start = time.perf_counter()
    call("sqlp_problem_new", size(len(problem.b)), _pointer(problem.b), ct.byref(handle))
    for cone, dims, at, c in data:
        call("sqlp_add_block", handle, cone, _pointer(dims), size(len(dims)), ct.byref(at), ct.byref(c))
    call("sqlp_solve", handle, options, ct.byref(solution))
    seconds = time.perf_counter() - start
    x, z = (
        [read(name, len(k.c), size(p)) for p, k in enumerate(problem.blocks)]
        for name in ("sqlp_solution_x", "sqlp_solution_z")
    )
    return Answer(info(b"termcode"), info(b"iter"), seconds, x, read("sqlp_solution_y", len(problem.b)), z)


def octave(problem: Problem, scratch: Path) -> Answer:
    """Whichever sdpt3() lies under SDPT3_DIR: by default the product's matlab/."""
    cells = np.empty((len(problem.blocks), 4), dtype=object)
    for row, k in zip(cells, problem.blocks):
        row[0], row[1], row[2], row[3] = k.cone, np.array(k.dims, float), k.at, sp.csc_matrix(k.c[:, None])
    options = {"printlevel": 0.0, **OPTIONS}
    scipy.io.savemat(scratch / "in.mat", {"data": cells, "b": problem.b[:, None], "options": options})
    folder = os.path.abspath(os.environ.get("SDPT3_DIR", "matlab"))
    script = Path(__file__).resolve().with_name("run_sdpt3.m")
    env = {**os.environ, "SDPT3_DIR": folder}
    done = subprocess.run(["octave-cli", "-q", script], cwd=scratch, env=env, capture_output=True, text=True)
    if not (scratch / "out.mat").exists():
        raise RuntimeError(done.stderr.strip()[:200])
    out = scipy.io.loadmat(scratch / "out.mat")
    x, z = ([v.ravel() for v in out[name].ravel()] for name in "xz")
    status, iterations, seconds = out["summary"].ravel()
    return Answer(int(status), int(iterations), seconds, x, out["y"].ravel(), z)


def _run_on_sdpa_file(problem: Problem, scratch: Path, command: list[str]) -> list[tuple[float, str]]:
    if problem.sdpa_text is None:
        raise NotImplementedError
    (scratch / "in.dat-s").write_text(problem.sdpa_text)
    with subprocess.Popen(["stdbuf", "-oL", *command], cwd=scratch, stdout=subprocess.PIPE, text=True) as run:
        return [(time.perf_counter(), line) for line in run.stdout or []]


def _blocks_from_entries(problem: Problem, entries: np.ndarray) -> list[np.ndarray]:
    owner, rows, values = place_sdpa_entries(problem.sdpa_layout or [], entries)
    blocks = [np.zeros(len(k.c)) for k in problem.blocks]
    for p, block in enumerate(blocks):
        block[rows[owner == p]] = values[owner == p]
    return blocks


def _csdp_solution(problem: Problem, path: Path) -> tuple[list[np.ndarray], np.ndarray, list[np.ndarray]]:
    first, rest = path.read_text().split("\n", 1)
    entries = np.array(rest.split(), dtype=float).reshape(-1, 5)
    z, x = (_blocks_from_entries(problem, entries[entries[:, 0] == which]) for which in (1, 2))
    return x, -np.array(first.split(), dtype=float), z


def csdp(problem: Problem, scratch: Path) -> Answer:
    log = _run_on_sdpa_file(problem, scratch, ["csdp", "in.dat-s", "out.sol"])
    text = "".join(line for _, line in log)
    status = 1 if "is primal infeasible" in text else 2 if "is dual infeasible" in text else 0
    if not status and not re.search("^Success", text, re.M):
        status = -1
    answer = _csdp_solution(problem, scratch / "out.sol")
    return Answer(status, text.count("Iter:") - 1, log[-1][0] - log[0][0], *answer)


def dsdp(problem: Problem, scratch: Path) -> Answer:
    log = _run_on_sdpa_file(problem, scratch, ["dsdp5", "in.dat-s", "-gaptol", "1e-8", "-save", "out.sol"])
    text = "".join(line for _, line in log)
    seconds = float(_field(r"DSDP Preparation and Solve Time:\s*(\S+)", text))
    iterations = int(re.findall(r"^(\d+)\s+\S+e[+-]\d+\s", text, re.M)[-1])
    status = 0 if "DSDP Converged" in text else -1
    return Answer(status, iterations, seconds, *_csdp_solution(problem, scratch / "out.sol"))


def sdpa(problem: Problem, scratch: Path) -> Answer:
    parameters = "100 1e-8 1e2 2.0 -1e15 1e15 0.1 0.2 0.9 1e-8" + " %+.16e" * 4
    (scratch / "param").write_text("".join(f"{value} ;\n" for value in parameters.split()))
    command = ["sdpa", "-ds", "in.dat-s", "-o", "out", "-p", "param", "-numThreads", str(os.cpu_count())]
    _run_on_sdpa_file(problem, scratch, command)
    text = (scratch / "out").read_text()

    def field(name: str) -> str:
        return _field(name + r"\s*=\s*(\S+)", text)

    def numbers(first: str, last: str) -> np.ndarray:
        part = text[text.index(first) + len(first) :]
        return np.array(part[: part.index(last)].translate(str.maketrans("{},", "   ")).split(), float)

    def matrices(flat: np.ndarray) -> list[np.ndarray]:
        blocks = [np.zeros(len(k.c)) for k in problem.blocks]
        for p, offset, n in problem.sdpa_layout or []:
            if n < 0:
                blocks[p][offset : offset - n], flat = flat[:-n], flat[-n:]
            else:
                i, j = np.triu_indices(n)
                blocks[p][offset + svec_index(i, j)] = flat[i * n + j] * np.where(i == j, 1.0, SQRT2)
                flat = flat[n * n :]
        return blocks

    codes = {"pdOPT": 0, "pFEAS_dINF": 1, "pUNBD": 1, "pINF_dFEAS": 2, "dUNBD": 2}
    seconds = float(field("total time")) - float(field("file +read time"))
    x, z = matrices(numbers("yMat =", "main loop")), matrices(numbers("xMat =", "yMat"))
    y = -numbers("xVec =", "xMat")
    return Answer(codes.get(field(r"phase\.value"), -1), int(field("Iteration")), seconds, x, y, z)


def clarabel(problem: Problem, _: Path) -> Answer:
    """Clarabel on the dual form; skipped where a large, dense semidefinite cone would take it hours."""
    import clarabel as peer

    kinds = {"u": peer.ZeroConeT, "l": peer.NonnegativeConeT, "q": peer.SecondOrderConeT, "s": peer.PSDTriangleConeT}
    if any(k.cone == "s" and max(k.dims) > 100 and k.at.nnz > len(k.c) / 10 for k in problem.blocks):
        raise NotImplementedError
    cones = [peer.ExponentialConeT() if k.cone == "e" else kinds[k.cone](n) for k in problem.blocks for n in k.dims]
    at = sp.csc_matrix(sp.vstack([k.at for k in problem.blocks])).sorted_indices()
    c, m = np.concatenate([k.c for k in problem.blocks]), len(problem.b)
    settings = peer.DefaultSettings()
    settings.verbose = False
    start = time.perf_counter()
    out = peer.DefaultSolver(sp.csc_matrix((m, m)), -problem.b, at, c, cones, settings).solve()
    seconds = time.perf_counter() - start
    cuts = np.cumsum([len(k.c) for k in problem.blocks])[:-1]
    status = {"Solved": 0, "DualInfeasible": 1, "PrimalInfeasible": 2}.get(str(out.status), -1)
    return Answer(
        status,
        out.iterations,
        seconds,
        np.split(np.array(out.z), cuts),
        np.array(out.x),
        np.split(np.array(out.s), cuts),
    )


def scs(problem: Problem, _: Path) -> Answer:
    """SCS on the dual form, where each kind has one block and they come in its order, as in `models`."""
    import scs as peer

    dims = {k.cone: k.dims for k in problem.blocks}
    if [k.cone for k in problem.blocks] != [cone for cone in "ulqse" if cone in dims]:
        raise NotImplementedError
    cones = {name: dims.get(cone, []) for name, cone in [("q", "q"), ("s", "s")]}
    counts = {
        name: sum(dims.get(cone, [])) // length for name, cone, length in [("z", "u", 1), ("l", "l", 1), ("ep", "e", 3)]
    }
    cuts = np.cumsum([0, *(len(k.c) for k in problem.blocks)])
    # It takes the upper triangle by rows.
    order, top = np.arange(cuts[-1]), cuts[list(dims).index("s")] if "s" in dims else 0
    for n in cones["s"]:
        order[top : top + svec_len(n)] = top + svec_index(*np.triu_indices(n))
        top += svec_len(n)
    at, c = sp.vstack([k.at for k in problem.blocks], format="csr"), np.concatenate([k.c for k in problem.blocks])
    data = {"A": at[order].tocsc(), "b": c[order], "c": -problem.b}
    start = time.perf_counter()
    out = peer.solve(data, {**cones, **counts}, eps_abs=1e-8, eps_rel=1e-8, verbose=False)
    seconds, back = time.perf_counter() - start, np.argsort(order)
    status = {"solved": 0, "unbounded": 1, "infeasible": 2}.get(out["info"]["status"], -1)
    x, z = np.split(out["y"][back], cuts[1:-1]), np.split(out["s"][back], cuts[1:-1])
    return Answer(status, out["info"]["iter"], seconds, x, out["x"], z)


SOLVERS: dict[str, Callable[[Problem, Path], Answer]] = {
    run.__name__: run for run in (sqlp, octave, csdp, sdpa, dsdp, clarabel, scs)
}
