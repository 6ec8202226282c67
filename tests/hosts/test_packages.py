"""The release archive, and installing through cargo."""

import re
import shutil
import tarfile

from support import EXAMPLE, OCTAVE, ROOT, STRICT, InFolder, run


def files_under(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def only_serial_openblas(folder):
    """A folder whose OpenBLAS, static and shared, has a serial build's symbols for threads and nothing else."""
    folder.mkdir()
    (folder / "serial.c").write_text("int openblas_num_threads_env(void) { return 1; }\n")
    run("cc", "-c", "-fPIC", "serial.c", cwd=folder)
    run("ar", "rcs", "libopenblas.a", "serial.o", cwd=folder)
    run("cc", "-shared", "-o", "libopenblas.so", "serial.o", cwd=folder)
    return folder


def like_fedora(folder):
    """The same, with the pthreads build beside it under another name."""
    threaded = run(ROOT / "scripts/openblas.sh").strip()
    (only_serial_openblas(folder) / "libopenblasp.a").symlink_to(threaded)
    return folder


class Packages(InFolder):
    def test_the_static_library_takes_the_pthreads_build_of_openblas(self):
        run(ROOT / "scripts/install.sh", self.folder, OPENBLAS_LIB_DIR=like_fedora(self.folder / "fedora"))
        run("cc", ROOT / "c_examples/paper.c", "-Iinclude", "lib/libsqlp.a", "-lm", cwd=self.folder)
        self.assertIn("10.94854", run("./a.out", cwd=self.folder))
        serial = only_serial_openblas(self.folder / "serial")
        self.assertIn("pthreads build", run(ROOT / "scripts/openblas.sh", status=1, OPENBLAS_LIB_DIR=serial))

    def test_the_archive_works_wherever_it_is_unpacked(self):
        run("make", "dist", "TARGET=native", f"DIST={self.folder}", cwd=ROOT)
        run("tar", "-xf", *self.folder.glob("sqlp-*.tar.gz"), cwd=self.folder)
        home = next(self.folder.glob("sqlp-*-native")).rename(self.folder / "moved here")
        plain = {"PATH": "/usr/bin:/bin", "cwd": self.folder}
        self.assertIn("2.23606", run(home / "bin/sqlp", "solve", home / "examples/pentagon.dat-s", **plain))
        run("cc", *STRICT, home / "c_examples/paper.c", f"-I{home}/include", home / "lib/libsqlp.a", "-lm", **plain)
        self.assertIn("10.94854", run("./a.out", **plain))
        script = f"run('{home}/matlab/install_sdpt3.m'); addpath('{home}/matlab/examples'); max_cut();"
        # Neither the archive nor the package for Octave needs a compiler.
        self.assertIn("more than 12.50 edges", run(*OCTAVE, "--eval", script, CC="false", **plain))
        script = (
            f"pkg prefix {self.folder}/packages {self.folder}/packages; pkg local_list {self.folder}/list; "
            f"pkg install -local {next(self.folder.glob('octave-sqlp-*'))}; pkg load sqlp; "
            "fprintf('value %.4f', sdpt3({'l', 1}, 1, 2, 3, struct('printlevel', 0))(1)); pkg uninstall -local sqlp"
        )
        self.assertIn("value 6.0000", run(*OCTAVE, "--eval", script, CC="false", HOME=self.folder, **plain))
        for page in home.rglob("*.md"):
            for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page} links to {link}")
        self.assertNotIn("make run", (home / "README.md").read_text())
        for licence in [
            "LICENSE",
            "licenses/GPL-2",
            "licenses/suitesparse_sys/LICENSE.txt",
            "licenses/rayon/LICENSE-MIT",
        ]:
            self.assertTrue((home / licence).is_file(), licence)

    def test_cargo_installs_from_git_and_from_a_crate(self):
        # A copy of the compiled dependencies, and no optimisation of our own crate, keep this short.
        target, source = self.folder / "target", self.folder / "source"
        shutil.copytree(
            ROOT / "target/release", target / "release", symlinks=True, ignore=shutil.ignore_patterns("libsqlp*")
        )
        shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns("target", "dist", ".*", "fuzz", "matlab"))
        quick = ["--locked", "--target-dir", target, "--config", "profile.release.package.sqlp.opt-level=0"]
        for command in [["init"], ["add", "."], ["commit", "-m", "Copy"]]:
            run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *command, cwd=source)

        run("cargo", "package", "--no-verify", "--locked", "--target-dir", target, cwd=source)
        with tarfile.open(next((target / "package").glob("*.crate"))) as crate:
            crate.extractall(self.folder / "crate")
        before = files_under(self.folder / "crate")
        from_git, from_crate = ["--git", source.as_uri(), "sqlp"], ["--path", next((self.folder / "crate").iterdir())]
        # These builds also try the other ways in which a system may have OpenBLAS.
        serial = {"OPENBLAS_LIB_DIR": only_serial_openblas(self.folder / "serial")}
        fedora = {"OPENBLAS_LIB_DIR": like_fedora(self.folder / "fedora")}
        refusal = run("cargo", "install", *from_crate, *quick, "--root", self.folder / "c", status=101, **serial)
        self.assertIn("libopenblas.a is a serial OpenBLAS", refusal)
        for name, origin, system in [("a", from_git, {}), ("b", from_crate, fedora)]:
            run("cargo", "install", *origin, *quick, "--root", self.folder / name, cwd=self.folder, **system)
            self.assertIn("2.23606", run(self.folder / name / "bin/sqlp", "solve", EXAMPLE))
        # Rust from rustup links by LLD, but a distribution's own Rust by GNU ld, for which the order matters.
        gnu_ld = ["--release", "--lib", *quick, "--", "-Clink-arg=-fuse-ld=bfd"]
        run("cargo", "rustc", *gnu_ld, cwd=from_crate[1], **fedora)
        self.assertNotRegex(run("readelf", "--dynamic", target / "release/libsqlp.so"), "openblas|gfortran|gomp")
        self.assertEqual(files_under(self.folder / "crate"), before, "building wrote outside the target folder")
