"""The installed library, from C and C++."""

import re

from support import EXAMPLE, ROOT, STRICT, InFolder, chained_cones, code_blocks, installed, max_cut, run

EXPECTED = {
    "paper.c": "optimal value 10.94854",
    "log_det.c": "0.2500, 1.0000",
    "quadratic.c": "(1.5000, 0.5000)",
    "batch.c": "set 0: (1.5000, 0.5000)\nset 1: b: entry 0 is NaN, but must be finite\nset 2: (0.5000, 1.0000)",
    "callback.c": "the caller stopped the solve",
    "raii.cpp": "did you mean printlevel?\nt = 13\n",
}
VALGRIND = [
    "valgrind",
    "--quiet",
    "--error-exitcode=99",
    "--leak-check=full",
    "--errors-for-leak-kinds=definite,indirect",
]


class Installed(InFolder):
    def compile(self, source, *flags, link=True):
        query = ["--cflags", "--libs"] if link else ["--cflags"]
        found = run("pkg-config", *query, "sqlp", PKG_CONFIG_PATH=installed() / "lib/pkgconfig").split()
        compiler = ["c++", "-std=c++17"] if source.suffix == ".cpp" else ["cc", "-std=c99"]
        program = self.folder / source.stem
        run(*compiler, *STRICT, source, "-o", program, *found, *flags, f"-Wl,-rpath,{installed()}/lib")
        return program

    def test_examples_through_pkg_config_under_valgrind(self):
        for name, expected in EXPECTED.items():
            program = self.compile(ROOT / "c_examples" / name, "-pedantic")
            self.assertIn(expected, run(*VALGRIND, program, EXAMPLE))

    def test_valgrind_on_error_paths_threads_and_cholmod(self):
        program = self.compile(ROOT / "c_examples/callback.c")
        self.assertIn("cannot open", run(*VALGRIND, program, "absent", status=1))
        self.assertIn("line ", run(*VALGRIND, program, ROOT / "LICENSE", status=1))
        self.assertIn(
            "caller stopped", run(*VALGRIND, "--fair-sched=yes", program, chained_cones(self.folder / "in", 15))
        )

    def test_examples_through_cmake(self):
        flags = [f"-DCMAKE_{language}_FLAGS={' '.join(STRICT)}" for language in ("C", "CXX")]
        run(
            "cmake",
            "-S",
            installed() / "share/sqlp/c_examples",
            "-B",
            self.folder,
            f"-DCMAKE_PREFIX_PATH={installed()}",
            *flags,
        )
        run("cmake", "--build", self.folder)
        for name, expected in (EXPECTED | {"paper_static": EXPECTED["paper.c"]}).items():
            self.assertIn(expected, run(self.folder / name.split(".")[0], EXAMPLE))
        self.assertNotIn("libsqlp", run("readelf", "--dynamic", self.folder / "paper_static"))

    def test_the_released_abi_still_works(self):
        for flags in [[], ["-DWITH_HEADER"]]:
            run(*VALGRIND, self.compile(ROOT / "tests/abi/released.c", "-lm", *flags), cwd=self.folder)

    def test_only_the_listed_symbols_are_exported(self):
        listed = (ROOT / "tests/abi/symbols.txt").read_text().split()
        for table, library in [("--dynamic", "libsqlp.so"), ("--extern-only", "libsqlp.a")]:
            found = run("nm", table, "--defined-only", "--format=just-symbols", installed() / "lib" / library)
            self.assertCountEqual([name for name in found.split() if not name.endswith(":")], listed)
        program = (ROOT / "tests/abi/released.c").read_text()
        self.assertEqual([name for name in listed if program.count(name + "(") < 2], [])

    def test_only_the_c_runtime_is_needed(self):
        for file in ["lib/libsqlp.so", "bin/sqlp"]:
            needed = re.findall(r"NEEDED.*\[(.*?)\.so", run("readelf", "--dynamic", installed() / file))
            self.assertEqual([name for name in needed if not re.match("lib(c|m|gcc_s)$|ld-", name)], [])
        self.assertIn("soname: [libsqlp.so.0]", run("readelf", "--dynamic", installed() / "lib/libsqlp.so"))

    def test_a_host_with_its_own_blas_is_left_alone(self):
        host = self.compile(ROOT / "tests/hosts/foreign_host.c", "-rdynamic", "-ldl", link=False)
        files = [max_cut(self.folder / "cut", 150), chained_cones(self.folder / "chain", 60)]
        self.assertIn("entries in its factor", run(host, installed() / "lib/libsqlp.so", *files))

    def test_the_committed_header_is_current(self):
        written = max(
            (ROOT / "target/release/build").glob("sqlp-*/out/sqlp.h"),
            key=lambda path: path.parent.parent.joinpath("output").stat().st_mtime,
        )
        self.assertEqual(written.read_text(), (ROOT / "include/sqlp.h").read_text(), "run `make header`")

    def test_the_manuals_first_program(self):
        source = self.folder / "first.c"
        source.write_text(code_blocks("docs/c-api.md", "c")[0])
        self.assertIn("termcode 0, x0 = 13.0000", run(self.compile(source)))
