"""What would stop a release on systems that are not here."""

import os
import re
import shutil
import subprocess

from support import OCTAVE, ROOT, InFolder, run

# Functions of Octave's that MATLAB lacks, and that one is tempted to use.
OCTAVE_ONLY = """
argv canonicalize_file_name cbrt center chol2inv cholinv columns common_size compare_versions cstrcat do_string_escapes
fdisp fflush file_in_loadpath file_in_path fputs get_first_help_sentence get_help_text glob ifelse index
is_absolute_filename is_function_handle isalnum isalpha isargout isbool isdigit islower issquare isupper lookup
make_absolute_filename meansq merge mkoctfile nproc nthargout numfields OCTAVE_EXEC_HOME OCTAVE_HOME OCTAVE_VERSION
ostrsplit pkg postpad prepad print_usage printf program_name putenv puts resize rindex rows size_equal sizeof stderr
stdout strchr substr sumsq tolower toupper undo_string_escapes unlink unsetenv usage vec vech
""".split()


def calls_of_octave(text):
    """Those that are called outside a branch or a function for Octave alone, and are no variables."""
    text = re.sub(r"(?ms)^( *)if [^\n]*exist\('OCTAVE_VERSION'.*?^\1(else|end)", "", text)
    text = re.sub(r"(?ms)^function \w+_for_octave.*?(?=^function|\Z)", "", text)
    code = re.sub(r"(?<![\w)\]}.'])'(?:[^'\n]|'')*'|%.*", "", text)
    assigned = " ".join(re.findall(r"(?m)^\s*function .*|\[[^\]\n]*\] *=(?!=)|\w+ *=(?!=)|@\([^)]*\)", code))
    return (set(re.findall(r"(?<![\w.])\w+", code)) - set(re.findall(r"\w+", assigned))) & set(OCTAVE_ONLY)


class Portability(InFolder):
    def test_no_m_file_calls_what_matlab_lacks(self):
        self.assertEqual(
            calls_of_octave("rows = 1; x = columns(y') + get_help_text('vec');"), {"columns", "get_help_text"}
        )
        files = [*ROOT.glob("matlab/**/*.m"), *ROOT.glob("tests/matlab/*.m")]
        self.assertGreater(len(files), 50)
        self.assertEqual({file.name: found for file in files if (found := calls_of_octave(file.read_text()))}, {})

    def stand_in(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)
        return f"{self.folder}:{os.environ['PATH']}"

    def test_the_archive_is_packed_by_bsdtar_too(self):
        path = self.stand_in("tar", 'exec bsdtar "$@"')
        run("make", "dist", "TARGET=native", f"DIST={self.folder}", cwd=ROOT, PATH=path)
        self.assertIn("lib/libsqlp.so", run("bsdtar", "-tf", *self.folder.glob("sqlp-*.tar.gz")))

    def test_a_compiler_without_its_header_counts_as_missing(self):
        for name in ("apt-get", "sudo"):
            self.stand_in(name, "true")
        path = self.stand_in("mpicc", "echo 'mpi.h: No such file' >&2; exit 1")
        self.assertRegex(run(ROOT / "scripts/setup.sh", "mpi", PATH=path), "Installing.*(libopenmpi-dev|openmpi-devel)")

    def test_a_serial_openblas_counts_as_missing(self):
        (self.folder / "libopenblas.a").write_text("!<arch>\nopenblas_num_threads_env\0")
        for name in ("apt-get", "sudo"):
            self.stand_in(name, "true")
        path = self.stand_in("cc", f'echo "{self.folder}/${{1#-print-file-name=}}"')
        setup, unset = [ROOT / "scripts/setup.sh", "build"], {"CC": "", "OPENBLAS_LIB_DIR": ""}
        self.assertRegex(run(*setup, PATH=path, **unset), "Installing.*libopenblas-pthread-dev")
        (self.folder / "libopenblasp.a").write_text("!<arch>\nblas_num_threads\0")
        self.assertNotIn("openblas", run(*setup, PATH=path, **unset))

    def installing(self):
        script = f"addpath('{self.folder}'); run('{self.folder}/matlab/install_sdpt3.m')"
        shutil.copytree(ROOT / "matlab", self.folder / "matlab")
        return subprocess.run([*OCTAVE, "--eval", script], capture_output=True, text=True).stderr

    def test_a_library_for_another_processor_is_named_as_that(self):
        shutil.copytree(ROOT / "include", self.folder / "include")
        (self.folder / "lib").mkdir()
        (self.folder / "lib/libsqlp.so").write_bytes(bytes([207, 250, 237, 254, 12, 0, 0, 1]))
        (self.folder / "computer.m").write_text("function name = computer(~)\nname = 'maci64';\nend\n")
        for name, answer in [("ispc", "false"), ("ismac", "false")]:
            (self.folder / f"{name}.m").write_text(f"function answer = {name}()\nanswer = {answer};\nend\n")
        self.assertIn("is for aarch64 processors, but this program is maci64", self.installing())

    def test_a_release_that_is_too_old_is_refused(self):
        (self.folder / "version.m").write_text("function text = version()\ntext = '5.2.0';\nend\n")
        self.assertIn("needs Octave 6.1 or later, and this is version 5.2.0", self.installing())
