"""Measurements on problems that are made here, and so need no data folder."""

import json
import os
import pickle
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from . import score, solvers
from .problems import SQRT2, Block, Problem

COMMAND = "target/release/sqlp"


def paper_example() -> Problem:
    def block(cone: str, order: int, at: list[list[float]], c: list[float]) -> Block:
        return Block(cone, [order], sp.csc_matrix(np.array(at, float)), np.array(c, float))

    r = SQRT2
    matrices = [
        [7, 3, 9],
        [-5 * r, 13 * r, 6 * r],
        [1, 12, -7],
        [r, -6 * r, -6 * r],
        [-7 * r, -10 * r, -7 * r],
        [-4, -28, -11],
    ]
    blocks = [
        block("l", 2, [[16, -14, 5], [7, 2, 0]], [-3, 5]),
        block("q", 4, [[24, 7, -15], [-8, -13, 12], [8, -18, -6], [-1, 3, 17]], [12, -2, -14, -13]),
        block("q", 4, [[0, 0, 0], [-1, 0, 0], [0, -1, 0], [0, 0, -1]], [10, 0, 0, 0]),
        block("s", 3, matrices, [68, -30 * r, 99, -19 * r, 23 * r, 10]),
    ]
    return Problem(blocks, np.array([6.0, 4.0, 5.0]))


def tiny(count: int = 10_000) -> None:
    """The paper's example many times, in turn with Clarabel, so that both meet the same noise."""
    problem, seconds = paper_example(), {"sqlp": 0.0, "clarabel": 0.0}
    for _ in range(count):
        for name in seconds:
            seconds[name] += solvers.SOLVERS[name](problem, Path()).seconds
    print(f"# {count} solves of the paper's example:", ", ".join(f"{n} {s:.2f} s" for n, s in seconds.items()))


def models(timeout: float = 15) -> None:
    """Raw models, beside the faster of Clarabel and SCS on each."""
    from .models import MODELS, build

    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{name}.pickle") for name in MODELS}
        for name, path in files.items():
            path.write_bytes(pickle.dumps(build(name)))
        results = score.score(files, {name: (name, {}) for name in ("sqlp", "clarabel", "scs")}, timeout)
    for name, runs in results.items():
        score.summarise_accuracy(name, runs)
    score.summarise_speed(results, "sqlp", ["clarabel", "scs"])


def _write_chain(path: Path, count: int) -> None:
    """2 × 2 cones and bounds, each of which shares a variable with its neighbour."""
    values = np.random.default_rng(1).uniform(1, 2, (count, 4)).tolist()
    with path.open("w") as file:
        file.write(f"{count + 1}\n{count + 1}\n{'2 ' * count}-{count}\n{'1 ' * (count + 1)}\n")
        for k, (a, b, c, d) in enumerate(values, 1):
            file.write(f"0 {k} 1 2 {a}\n{k} {k} 1 1 {b}\n{k + 1} {k} 2 2 {c}\n{k} {count + 1} {k} {k} {d}\n")


def _timed(*arguments: str | Path) -> tuple[float, float, bytes]:
    """Seconds, peak megabytes and output of the command."""
    started = time.perf_counter()
    with subprocess.Popen([COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        output = child.stdout.read() if child.stdout else b""
        usage = os.wait4(child.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def scaling() -> None:
    """Reading, and presolve with set-up, at two sizes ten times apart. Each is the best of three."""
    with tempfile.TemporaryDirectory() as folder:
        for count in (50_000, 500_000):
            path = Path(folder) / "chain.dat-s"
            _write_chain(path, count)
            # An output that is refused ends the command as soon as the file is read.
            reading, read_peak, _ = min(_timed("solve", path, "--solution", path) for _ in range(3))
            runs = [_timed("solve", path, "--json", "--maxit", "0") for _ in range(3)]
            set_up, size = min(json.loads(output)["seconds"] for *_, output in runs), path.stat().st_size / 1e6
            print(
                f"# {count} cones, {size:.0f} MB: read in {reading:.3f} s ({size / reading:.0f} MB/s) and "
                f"{read_peak:.0f} MB; presolve, set-up and check in {set_up:.2f} s and {runs[0][1]:.0f} MB"
            )
