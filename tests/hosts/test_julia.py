"""The Julia package, from an installed copy. JULIA names the program if it is not on the path."""

import os
import shutil
import unittest

from support import InFolder, code_blocks, installed, run

JULIA = os.environ.get("JULIA") or shutil.which("julia")


class Julia(InFolder):
    def test_package(self):
        if not JULIA:
            print("\nJulia was not found, so its tests are skipped.")
            raise unittest.SkipTest("no Julia")
        package = installed() / "share/sqlp/julia"
        output = run(
            JULIA, f"--project={package}", package / "test/runtests.jl", cwd=self.folder, JULIA_DEPOT_PATH=self.folder
        )
        self.assertIn("Pass", output)
        for line in output.splitlines():
            if "skipped" in line:
                print(f"\n{line}")
        manual = code_blocks("README.md", "julia")[0] + code_blocks("docs/julia.md", "julia")[1]
        self.assertIn("0 1.2679 (3, 3)", run(JULIA, f"--project={package}", "-e", manual, JULIA_DEPOT_PATH=self.folder))

    def test_the_readmes_jump_model(self):
        found = JULIA and run(JULIA, "-e", 'print(VERSION >= v"1.10" && Base.find_package("JuMP") !== nothing)')
        if found != "true":
            print("\nJuMP was not found, so its example is skipped.")
            raise unittest.SkipTest("no JuMP")
        script = code_blocks("README.md", "julia")[1] + 'print("value ", round(objective_value(model); digits=6))'
        self.assertIn("value 1.0", run(JULIA, f"--project={installed() / 'share/sqlp/julia'}", "-e", script))
