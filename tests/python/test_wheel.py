"""The wheel, installed where there is no compiler; and the manual's examples, run from it."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **arguments):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **arguments).stdout


class Wheel(unittest.TestCase):
    def test_it_holds_the_library_and_the_command(self):
        with tempfile.TemporaryDirectory() as folder:
            run("make", "wheel", f"DIST={folder}", cwd=ROOT)
            (wheel,) = Path(folder).glob("sqlp-*-py3-none-*linux*.whl")
            site, bare = Path(folder, "site"), {"PATH": "", "HOME": folder, "PYTHONPATH": os.path.join(folder, "site")}
            run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel, env=bare)
            self.assertIn("optimal", run(site / "bin/sqlp", "solve", ROOT / "examples/circle.cbf", "--json", env=bare))
            for page, printed in [
                ("README.md", ["1.0000"]),
                ("docs/python.md", ["0.268", "optimal 1.2679"]),
                ("docs/proofs.md", ["True [1.0, 0.7, 15.5]"]),
            ]:
                blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
                output = run(sys.executable, "-c", "\n".join(blocks), cwd=folder, env=bare)
                self.assertEqual(output.splitlines(), printed)
