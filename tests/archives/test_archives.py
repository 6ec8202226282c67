"""The portable archives and wheels in DIST, unpacked outside the checkout. FILES names more problems to compare on."""

import functools
import json
import os
import re
import shutil
import signal
import struct
import subprocess
import unittest
import zipfile
from pathlib import Path

from support import (
    EXAMPLE,
    OCTAVE,
    ROOT,
    SQLP,
    STRICT,
    InFolder,
    chained_cones,
    max_cut,
    new_folder,
    run,
    wait_for_iteration,
)
from test_c import EXPECTED

DIST = Path(os.environ.get("DIST", ROOT / "dist"))


@functools.cache
def unpacked(system):
    folder = new_folder() / "déjà vu"
    shutil.unpack_archive(*DIST.glob(f"sqlp-*-{system}.*"), folder)
    return next(folder.iterdir())


def with_toolchain(target, script):
    return run("bash", "-ec", f". scripts/toolchain.sh {target}; toolchain; {script}", cwd=ROOT).strip()


@functools.cache
def binutils(target):
    return with_toolchain(target, 'echo "$BINUTILS"')


class Archive:
    """What holds on every system that can run here."""

    def setUp(self):
        self.folder, self.home = new_folder(), unpacked(self.system)
        self.sqlp = [*self.runner(), self.home / self.command]

    def tool(self, name, *arguments):
        return run(binutils(self.target) + name, *arguments, cwd=self.folder)

    def test_it_solves_as_the_native_build_does(self):
        generated = [max_cut(self.folder / "cut", 150), chained_cones(self.folder / "chain", 40)]
        for file in [*(ROOT / "examples").iterdir(), *generated, *os.environ.get("FILES", "").split()]:
            native, own = (json.loads(run(*command, "solve", file, "--json")) for command in ([SQLP], self.sqlp))
            self.assertEqual(own["status"], native["status"], file)
            objectives = [outcome["objective"] or 0 for outcome in (own, native)]
            self.assertAlmostEqual(*objectives, delta=1e-7 * (1 + abs(objectives[1])), msg=file)

    def test_the_c_examples(self):
        example = shutil.copy(EXAMPLE, self.folder / "fünf ecken.dat-s")
        for library in self.libraries:
            for name, expected in EXPECTED.items():
                compiler, source = "g++" if name.endswith("pp") else "gcc", self.home / "c_examples" / name
                flags = [*STRICT, f"-I{self.home}/include", self.home / "lib" / library, *self.link_flags()]
                program = self.home / "bin/example.exe"
                self.tool(compiler, source, "-o", program, *flags)
                self.assertIn(expected, run(*self.runner(), program, example))

    def test_the_log_names_the_kernels(self):
        self.assertRegex(run(*self.sqlp, "solve", EXAMPLE), self.kernels)

    def test_the_wheel_and_the_licences(self):
        names = zipfile.ZipFile(*DIST.glob(f"sqlp-*-py3-none-{self.platform}.whl")).namelist()
        for name in [
            f"sqlp/{self.shared}",
            f"scripts/{Path(self.command).name}",
            "licenses/GPL-2",
            "METIS/LICENSE.txt",
        ]:
            self.assertTrue(any(path.endswith(name) for path in names), name)
        self.assertRegex((self.home / "licenses/versions.txt").read_text(), r"openblas-0\.3\.3")
        self.assertTrue(list((self.home / "licenses").glob("*openblas-0.3*/LICENSE")))


class Linux(Archive):
    command, shared, libraries = "bin/sqlp", "libsqlp.so", ["libsqlp.so", "libsqlp.a"]

    def link_flags(self):
        return ["-lm", "-pthread", "-ldl", "-static-libstdc++", "-static-libgcc", "-Wl,-rpath,$ORIGIN/../lib"]

    def test_it_needs_glibc_2_17_and_nothing_else(self):
        for file in [self.command, "lib/libsqlp.so"]:
            text = self.tool("readelf", "--dynamic", "--version-info", self.home / file)
            needed = re.findall(r"NEEDED.*\[(.*?)\.so", text)
            self.assertEqual([name for name in needed if not re.match("lib(c|m|dl|rt|util|pthread)$|ld-", name)], [])
            self.assertLessEqual(max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", text)), 17)
            self.assertNotRegex(text, "RPATH|RUNPATH")
        exported = self.tool("nm", "--dynamic", "--defined-only", "--format=just-symbols", self.home / "lib/libsqlp.so")
        self.assertCountEqual(exported.split(), (ROOT / "tests/abi/symbols.txt").read_text().split())


class Intel(Linux, unittest.TestCase):
    target, system, platform = "x86_64-unknown-linux-gnu", "x86_64-linux", "manylinux_2_17_x86_64"
    kernels = r"OpenBLAS 0\.3\.34 for \w+, and our own for"

    def runner(self):
        return []

    def test_an_unknown_processor_gets_avx2(self):
        log = run("qemu-x86_64", "-cpu", "Haswell,family=6,model=250", *self.sqlp, "solve", EXAMPLE)
        self.assertIn("for Haswell, and our own for AVX2", log)

    def test_a_host_with_its_own_blas_is_left_alone(self):
        source = ROOT / "tests/hosts/foreign_host.c"
        run("cc", source, f"-I{self.home}/include", "-rdynamic", "-ldl", cwd=self.folder)
        log = run(self.folder / "a.out", self.home / "lib/libsqlp.so", chained_cones(self.folder / "chain", 60))
        self.assertIn("entries in its factor", log)

    def test_octave_and_python(self):
        script = f"run('{self.home}/matlab/install_sdpt3.m'); test_helpers; test_cones; test_cvx_shim"
        self.assertIn("installed", run(*OCTAVE, "--path", ROOT / "tests/matlab", "--eval", script, cwd=self.folder))
        python, (wheel,) = ROOT / "target/venv/bin/python", DIST.glob(f"*{self.platform}.whl")
        run(python, "-m", "pip", "install", "--no-index", "--no-deps", "--target", self.folder, wheel)
        run(python, "-m", "unittest", "test_interface", cwd=ROOT / "tests/python", PYTHONPATH=self.folder)


class Arm(Linux, unittest.TestCase):
    target, system, platform = "aarch64-unknown-linux-gnu", "aarch64-linux", "manylinux_2_17_aarch64"
    kernels = r"OpenBLAS 0\.3\.30 for \w+, and our own for NEON"

    def runner(self):
        return ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", self.tool("gcc", "-print-sysroot").strip()]

    def test_our_own_kernels_are_vectorised(self):
        code = self.tool("objdump", "--disassemble", ROOT / "target" / self.target / "release/sqlp")
        kernels = re.findall(r"^\w+ <\S*simd8dispatch8baseline.*?\n\n", code, re.DOTALL | re.MULTILINE)
        self.assertGreater(sum(bool(re.search(r"fmul\s+v\d+\.2d", kernel)) for kernel in kernels), 10)


@functools.cache
def wine():
    """Prepares a Windows of its own."""
    prefix = new_folder()
    os.environ.update(WINEPREFIX=str(prefix), WINEDEBUG="-all", WINEDLLOVERRIDES="mscoree,mshtml=", LC_ALL="C.UTF-8")
    run("wine", "wineboot", "--init")
    dll = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
    if not dll.exists():
        run("x86_64-w64-mingw32-gcc", *STRICT, "-shared", Path(__file__).with_name("bcryptprimitives.c"), "-o", dll)
    return ["wine"]


class Windows(Archive, unittest.TestCase):
    target, system, platform = "x86_64-pc-windows-gnu", "x86_64-windows", "win_amd64"
    command, shared, libraries = "bin/sqlp.exe", "sqlp.dll", ["sqlp.lib", "libsqlp.dll.a"]
    kernels = r"OpenBLAS 0\.3\.31 for \w+, and our own for"
    runner = staticmethod(wine)

    def link_flags(self):
        return ["-static"]

    def test_it_needs_only_its_own_dlls_and_those_of_windows(self):
        files = ["sqlp.exe", "sqlp.dll", "sqlp_openblas.dll", "vcruntime140.dll"]
        needed = re.findall(
            r"DLL Name: (\S+)", self.tool("objdump", "-p", *(self.home / "bin" / name for name in files))
        )
        of_windows = "api-ms-win-.*|(kernel32|ntdll|msvcrt|bcryptprimitives|userenv|ws2_32|advapi32).dll"
        self.assertLessEqual(
            {name for name in map(str.lower, needed) if not re.fullmatch(of_windows, name)}, set(files)
        )

    def test_files_appear_whole_and_never_replace_the_input(self):
        folder = self.folder / "Größe und 大きさ"
        folder.mkdir()
        problem, answer = shutil.copy(EXAMPLE, folder / "é 1.dat-s"), folder / "é 1.json"
        answer.write_text("old")
        run(*self.sqlp, "solve", problem, "--solution", answer)
        self.assertEqual(json.loads(answer.read_text())["status"], "optimal")
        self.assertIn("the input file", run(*self.sqlp, "solve", problem, "--solution", folder / "É 1.DAT-S", status=2))
        self.assertEqual(len(list(folder.iterdir())), 2)

    def test_ctrl_c_prints_the_best_point(self):
        endless = ["--method", "1", "--gam", "0.001", "--maxit", "1e6", "--stoplevel", "0"]
        command = [*self.sqlp, "solve", max_cut(self.folder / "in", 200), *endless]
        with subprocess.Popen(command, stdout=-1, text=True) as solve:
            wait_for_iteration(solve.stdout, 2)
            solve.send_signal(signal.SIGINT)
            self.assertRegex(solve.stdout.read(), "(?s)the caller stopped.*primal objective value")

    def test_too_little_memory_is_refused_with_the_size(self):
        huge = self.folder / "huge"
        huge.write_text("1\n400\n" + "30000 " * 400 + "\n1\n1 1 1 1 1\n")
        self.assertRegex(run(*self.sqlp, "solve", huge, status=2), r"too large.*the limit here is [\d.]+ GB")

    def test_the_gateway_compiles_and_links_and_its_thread_runs(self):
        gateway, include = self.home / "matlab/gateway", run("mkoctfile", "-p", "OCTINCLUDEDIR").strip()
        flags = ["-std=c99", *STRICT, f"-I{self.home}/include", f"-I{gateway}"]
        self.tool("gcc", *flags, "-isystem", include, "-c", gateway / "sqlp_gateway.c")
        of_the_host = re.findall(r"U (?:__imp_)?(me?x\w+)", self.tool("nm", "sqlp_gateway.o"))
        (self.folder / "host.def").write_text("\n".join(["LIBRARY libmex.dll", "EXPORTS", *of_the_host, ""]))
        self.tool("dlltool", "--input-def", "host.def", "--output-lib", "host.lib")
        self.tool("gcc", "-shared", "sqlp_gateway.o", self.home / "lib/sqlp.lib", "host.lib", "-o", "gateway.mexw64")
        self.assertNotIn("pthread", self.tool("objdump", "-p", "gateway.mexw64"))
        self.tool("gcc", *flags, Path(__file__).with_name("worker.c"), "-o", "worker.exe")
        self.assertIn("done when asked", run(*wine(), self.folder / "worker.exe"))

    def test_the_rust_tests(self):
        wine()
        script = "export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine WINEPATH=$OPENBLAS_LIB_DIR; "
        report = with_toolchain(self.target, script + 'cargo test --release "${cargo_flags[@]}" --lib --test solver')
        # Wine's debugger turns a crash into success.
        self.assertEqual(report.count("test result: ok"), 2, report)


class Mac(InFolder):
    """Nothing here can run it."""

    def test_the_library_has_its_name_and_needs_only_the_system(self):
        self.check("aarch64-macos", 0x0100000C, "arm64")
        self.check("x86_64-macos", 0x01000007, "x86_64")

    def check(self, system, kind_of_processor, tag):
        data, names, offset = (unpacked(system) / "lib/libsqlp.dylib").read_bytes(), {}, 32
        magic, processor, _, _, count = struct.unpack_from("<5I", data)
        self.assertEqual((magic, processor), (0xFEEDFACF, kind_of_processor))
        for _ in range(count):
            kind, size, start = struct.unpack_from("<3I", data, offset)
            names.setdefault(kind, []).append(data[offset + start : offset + size].rstrip(b"\0"))
            offset += size
        own, needed = names[0xD], names[0xC]
        self.assertEqual(own, [b"@rpath/libsqlp.dylib"])
        self.assertTrue(all(name.startswith((b"/usr/lib/", b"/System/")) for name in needed), needed)
        self.assertIn(b"Accelerate", b"".join(needed))
        self.assertTrue(list(DIST.glob(f"sqlp-*-py3-none-macosx_11_0_{tag}.whl")))
