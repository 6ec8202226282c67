"""What the tests of hosts share. `make test` builds the library and the gateway before them."""

import atexit
import functools
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SQLP = ROOT / "target/release/sqlp"
EXAMPLE = ROOT / "examples/pentagon.dat-s"
STRICT = ["-Wall", "-Wextra", "-Werror"]
OCTAVE = ["octave-cli", "--quiet", "--no-history", "--norc"]

# The tests are of this checkout, whatever copy, language or git settings the user has chosen.
for name in ["SQLP_LIB", "SQLP_PREFIX", "OCTAVE_PATH", "DESTDIR", "MAKEFLAGS"]:
    os.environ.pop(name, None)
os.environ.update(LC_ALL="C.UTF-8", GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_SYSTEM=os.devnull)
# A shell starts a job in the background with Ctrl-C ignored, and children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def run(*command, cwd=None, status=0, stdin=None, **environment):
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        input=stdin or "",
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert done.returncode == status, f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout if status == 0 else done.stdout + done.stderr


def new_folder():
    folder = Path(tempfile.mkdtemp(prefix="sqlp-test-"))
    atexit.register(shutil.rmtree, folder)
    return folder


@functools.cache
def installed():
    """The prefix of a copy installed through DESTDIR."""
    stage = new_folder()
    run("make", "install", f"DESTDIR={stage}", "PREFIX=/opt/sqlp", cwd=ROOT)
    return stage / "opt/sqlp"


def max_cut(path, order):
    """An SDPA file for a random graph of degree about eight."""
    generator = random.Random(1)
    edges = {tuple(sorted(generator.sample(range(1, order + 1), 2))) for _ in range(4 * order)}
    entries = [f"0 1 {i} {j} -1" for i, j in edges] + [f"{k} 1 {k} {k} 1" for k in range(1, order + 1)]
    path.write_text("\n".join([f"{order}\n1\n{order}", "1 " * order, *entries]))
    return path


def chained_cones(path, count):
    """An SDPA file of small matrices that share variables with their neighbours: a sparse Schur matrix."""
    generator, entries = random.Random(2), []
    for block in range(count):
        for k in range(1, 13):
            entries.append(f"0 {block + 1} {k} {k} -1")
        places = [(i, j) for i in range(1, 13) for j in range(i + 1, 13)]
        for k, (i, j) in enumerate(places):
            entries.append(f"{33 * block + k + 1} {block + 1} {i} {j} {generator.uniform(1, 2)}")
    m = 33 * (count + 1)
    path.write_text("\n".join([f"{m}\n{count}", "12 " * count, "1 " * m, *entries]))
    return path


def mixed_cones(path, rows, order=30, free=5, columns=10):
    """A CBF file with a planted interior, whose Schur matrix is dense: a matrix, a second-order cone, free variables,
    and non-negative ones of which so many are dense columns."""
    generator, scalars = random.Random(3), free + 4 + columns + rows
    inside = [0.0] * free + [1.0, 0.0, 0.0, 0.0] + [1.0] * (columns + rows)
    scalar_entries, matrix_entries, right = [], [], []
    for row in range(rows):
        own = {k: generator.uniform(-1, 1) for k in [*range(free + 4 + columns), scalars - rows + row]}
        places = {tuple(sorted(generator.choices(range(order), k=2))): generator.uniform(-1, 1) for _ in range(3)}
        scalar_entries += [f"{row} {k} {value}" for k, value in own.items()]
        matrix_entries += [f"{row} 0 {j} {i} {value}" for (i, j), value in places.items()]
        image = sum(value * inside[k] for k, value in own.items()) + sum(v for (i, j), v in places.items() if i == j)
        right.append(f"{row} {-image}")
    sections = {
        "OBJFCOORD": [f"0 {k} {k} {1 + k % 3}" for k in range(order)],
        "OBJACOORD": [f"{k} {value}" for k, value in enumerate(inside) if value],
        "FCOORD": matrix_entries,
        "ACOORD": scalar_entries,
        "BCOORD": right,
    }
    head = f"VER\n3\nOBJSENSE\nMIN\nPSDVAR\n1\n{order}\nVAR\n{scalars} 3\nF {free}\nQ 4\nL+ {columns + rows}"
    body = ["\n".join([name, str(len(lines)), *lines]) for name, lines in sections.items()]
    path.write_text("\n".join([head, f"CON\n{rows} 1\nL= {rows}", *body, ""]))
    return path


def wait_for_iteration(log, number):
    next(line for line in log if line.startswith(f"{number:3}|"))


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = new_folder()


def code_blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
