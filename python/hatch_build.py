"""Puts the library, the command and their licences into the wheel.

They are those of the unpacked archive SQLP_ARCHIVE, or else cargo's.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


def build(root: Path, into: Path) -> None:
    """Leaves `bin`, `lib` and `licenses` as an archive has them."""
    path = os.pathsep.join([*os.get_exec_path(), str(Path.home() / ".cargo/bin")])
    cargo = shutil.which("cargo", path=path)
    if cargo is None or sys.platform == "win32":
        raise SystemExit("Building sqlp needs Linux or macOS, and Rust from https://rustup.rs. A wheel needs nothing.")
    if subprocess.run([cargo, "build", "--release", "--locked", "--target-dir", root / "target"], cwd=root).returncode:
        raise SystemExit("cargo failed. docs/install.md lists the system packages that it needs.")
    for folder, name in [("bin", "sqlp"), ("lib", "libsqlp.dylib" if sys.platform == "darwin" else "libsqlp.so")]:
        (into / folder).mkdir()
        copy = shutil.copy(root / "target/release" / name, into / folder)
        if sys.platform != "darwin":
            subprocess.run(["strip", copy], check=True)
    gather = ["bash", "scripts/licences.sh", str(into / "licenses"), "native"]
    subprocess.run(gather, cwd=root, env=os.environ | {"PATH": path}, check=True)


def own_platform() -> str:
    """The binaries need only the C runtime, of no later version than this machine's, and no Python."""
    return next((tag for tag in platform_tags() if not tag.startswith("linux_")), next(platform_tags()))


class Binaries(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # pip sets this variable. It would refuse such a Python too, but only after the whole build.
        needed = self.metadata.core.python_constraint
        if "PIP_BUILD_TRACKER" in os.environ and "{}.{}.{}".format(*sys.version_info) not in needed:
            raise SystemExit(f"sqlp needs Python {needed}. With Python 3.9, `make wheel` builds it for a later one.")
        self.scratch = Path(tempfile.mkdtemp())
        home = Path(os.environ.get("SQLP_ARCHIVE") or self.scratch)
        if home == self.scratch:
            build(Path(self.root), home)
        build_data |= {"pure_python": False, "tag": f"py3-none-{os.environ.get('SQLP_PLATFORM') or own_platform()}"}
        # On Windows the command and the library each need OpenBLAS's DLL beside them.
        for file in (home / "bin").iterdir():
            if file.name != "sqlp.dll":
                build_data["shared_scripts"][str(file)] = file.name
        if version != "editable":
            for pattern in ["bin/*.dll", "lib/libsqlp.so", "lib/libsqlp.dylib", "licenses"]:
                for file in home.glob(pattern):
                    build_data["force_include"][str(file.resolve())] = f"sqlp/{file.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.scratch)
