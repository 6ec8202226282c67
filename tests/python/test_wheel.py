"""The wheel, installed where there is no compiler; and the manual's examples, run from it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **arguments):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **arguments).stdout


class Wheel(unittest.TestCase):
    def check_licences(self, wheel):
        for name, words in [
            ("GPL-2", "Version 2, June 1991"),
            ("GPL-3", "Version 3, 29 June 2007"),
            ("LGPL-2.1", "Version 2.1"),
            ("Apache-2.0", "Version 2.0, January 2004"),
            ("METIS/LICENSE.txt", "University of Minnesota"),
            ("suitesparse_sys/LICENSE.txt", "UMFPACK"),
            ("crates.txt", "rayon"),
        ]:
            self.assertIn(words, wheel.read(f"sqlp/licenses/{name}").decode())
        for folder in ("openblas", "libgfortran"):
            self.assertTrue(any(name.startswith(f"sqlp/licenses/{folder}/") for name in wheel.namelist()), folder)
        (of_binaries,) = re.findall(r"\((GPL-\S+)\)", wheel.read("sqlp/licenses/NOTICE").decode())
        (metadata,) = (name for name in wheel.namelist() if name.endswith("/METADATA"))
        self.assertIn(f"License-Expression: MIT AND {of_binaries}\n", wheel.read(metadata).decode())

    def test_a_python_too_old_for_the_wheel_builds_it_by_make_and_is_refused_at_once_by_pip(self):
        run("make", "target/builder/ready", cwd=ROOT)
        with tempfile.TemporaryDirectory() as folder:
            # A copy that asks for a later Python than any. It has no Rust source, and an empty archive for binaries.
            for name in ("Makefile", "Cargo.toml", "README.md", "LICENSE"):
                shutil.copy(ROOT / name, folder)
            for name in ("python", "packaging"):
                shutil.copytree(ROOT / name, Path(folder, name))
            project = re.sub("requires-python = .*", 'requires-python = ">=99"', (ROOT / "pyproject.toml").read_text())
            Path(folder, "pyproject.toml").write_text(project)
            Path(folder, "bin").mkdir()
            make = ["make", "--assume-old=build", "wheel", f"BUILDER={ROOT}/target/builder", "DIST=dist"]
            run(*make, cwd=folder, env=os.environ | {"SQLP_ARCHIVE": folder})
            self.assertTrue(list(Path(folder).glob("dist/*.whl")))
            pip = [ROOT / "target/builder/bin/pip", "wheel", "--no-deps", "--no-build-isolation", "."]
            refusal = subprocess.run(pip, cwd=folder, capture_output=True, text=True).stderr
            self.assertIn("sqlp needs Python >=99", refusal)

    def test_it_holds_the_library_and_the_command(self):
        with tempfile.TemporaryDirectory() as folder:
            run("make", "wheel", f"DIST={folder}", cwd=ROOT)
            (wheel,) = Path(folder).glob("sqlp-*-py3-none-*linux*.whl")
            self.check_licences(zipfile.ZipFile(wheel))
            site, bare = Path(folder, "site"), {"PATH": "", "HOME": folder, "PYTHONPATH": os.path.join(folder, "site")}
            run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel, env=bare)
            self.assertIn("optimal", run(site / "bin/sqlp", "solve", ROOT / "examples/circle.cbf", "--json", env=bare))
            for page, printed in [
                ("README.md", ["1.0000"]),
                ("docs/python.md", ["0.268", "optimal 1.2679", "['optimal', 'error', 'optimal'] [1. 2.]"]),
                ("docs/proofs.md", ["True [1.0, 0.7, 15.5]"]),
            ]:
                blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
                output = run(sys.executable, "-c", "\n".join(blocks), cwd=folder, env=bare)
                self.assertEqual(output.splitlines(), printed)
