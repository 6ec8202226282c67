"""Builds the library and the command with cargo, and puts them into the wheel."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


class Cargo(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        cargo = shutil.which("cargo", path=os.pathsep.join([*os.get_exec_path(), str(Path.home() / ".cargo/bin")]))
        if cargo is None:
            raise SystemExit("Building sqlp needs Rust, from https://rustup.rs. A wheel of it needs nothing.")
        target = Path(self.root, "target")
        if subprocess.run([cargo, "build", "--release", "--locked", "--target-dir", target], cwd=self.root).returncode:
            raise SystemExit("cargo failed. docs/install.md lists the system packages that it needs.")
        self.stripped = Path(tempfile.mkdtemp())
        for name in ("libsqlp.so", "sqlp"):
            subprocess.run(["strip", "-o", self.stripped / name, target / "release" / name], check=True)
        # The binaries need only the C runtime, of no later version than this machine's, and no Python.
        platform = next((tag for tag in platform_tags() if not tag.startswith("linux_")), next(platform_tags()))
        build_data |= {"pure_python": False, "tag": f"py3-none-{platform}"}
        build_data["shared_scripts"][str(self.stripped / "sqlp")] = "sqlp"
        if version != "editable":
            build_data["force_include"][str(self.stripped / "libsqlp.so")] = "sqlp/libsqlp.so"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.stripped)
