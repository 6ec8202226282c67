"""Puts the library and the command into the wheel: those of the unpacked archive SQLP_ARCHIVE, or else cargo's."""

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
    """Leaves `bin` and `lib` as an archive has them."""
    cargo = shutil.which("cargo", path=os.pathsep.join([*os.get_exec_path(), str(Path.home() / ".cargo/bin")]))
    if cargo is None or sys.platform == "win32":
        raise SystemExit("Building sqlp needs Linux or macOS, and Rust from https://rustup.rs. A wheel needs nothing.")
    if subprocess.run([cargo, "build", "--release", "--locked", "--target-dir", root / "target"], cwd=root).returncode:
        raise SystemExit("cargo failed. docs/install.md lists the system packages that it needs.")
    for folder, name in [("bin", "sqlp"), ("lib", "libsqlp.dylib" if sys.platform == "darwin" else "libsqlp.so")]:
        (into / folder).mkdir()
        copy = shutil.copy(root / "target/release" / name, into / folder)
        if sys.platform != "darwin":
            subprocess.run(["strip", copy], check=True)


def own_platform() -> str:
    """The binaries need only the C runtime, of no later version than this machine's, and no Python."""
    return next((tag for tag in platform_tags() if not tag.startswith("linux_")), next(platform_tags()))


class Binaries(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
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
