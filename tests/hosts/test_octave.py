"""The drop-in for SDPT3, in Octave."""

import json
import shutil
import signal
import subprocess

from support import OCTAVE, ROOT, SQLP, STRICT, InFolder, installed, max_cut, run

PATH = [word for folder in ["matlab", "matlab/examples", "tests/matlab"] for word in ["--path", ROOT / folder]]


class Octave(InFolder):
    def test_helpers(self):
        run(*OCTAVE, *PATH, "--eval", "test_helpers")

    def test_solver(self):
        run(*OCTAVE, *PATH, "--eval", "test_solver")

    def test_files_and_the_sedumi_form(self):
        expected = float(run(*OCTAVE, *PATH, "--eval", "test_conversions", cwd=self.folder))
        for name in ["v6.mat", "v7.mat", "v6.mat.gz"]:
            self.assertAlmostEqual(
                json.loads(run(SQLP, "solve", self.folder / name, "--json"))["objective"], expected, places=5
            )
        (self.folder / "cut.mat").write_bytes((self.folder / "v7.mat").read_bytes()[:-20])
        self.assertIn("cut short", run(SQLP, "solve", self.folder / "cut.mat", status=2))

    def test_the_interleaved_layout_from_an_installed_copy(self):
        prefix = shutil.copytree(installed(), self.folder / "prefix", symlinks=True)
        flags = ", ".join(f"'{flag}'" for flag in ["-R2018a", *STRICT])
        folders = ["--path", prefix / "share/sqlp/matlab", *PATH[2:]]
        run(*OCTAVE, *folders, "--eval", f"install_sdpt3({flags}); test_solver")

    def test_the_installer_says_what_is_missing(self):
        alone = shutil.copytree(ROOT / "matlab", self.folder / "a/b/matlab", ignore=shutil.ignore_patterns("*.mex*"))
        self.assertIn("run install_sdpt3", run(*OCTAVE, "--path", alone, "--eval", "sqlparameters", status=1))
        broken = run(*OCTAVE, "--path", alone, "--eval", "install_sdpt3", status=1, SQLP_PREFIX=installed(), CC="false")
        self.assertIn("octave-dev", broken)

    def test_the_log_is_live_and_ctrl_c_leaves_the_host_usable(self):
        script = (
            f"[blk, At, C, b] = read_sdpa('{max_cut(self.folder / 'in', 200)}');\n"
            "sdpt3(blk, At, C, b, struct('gam', 0.001, 'maxit', 1e6, 'stoplevel', 0));\n"
            "obj = sdpt3({'l', 1}, 1, 2, 3, struct('printlevel', 0)); fprintf('then %.4f\\n', obj(1));\n"
        )
        with subprocess.Popen([*OCTAVE, "--interactive", *PATH], stdin=-1, stdout=-1, text=True) as host:
            host.stdin.write(script)
            host.stdin.close()
            next(line for line in host.stdout if line.startswith("  2|"))
            host.send_signal(signal.SIGINT)
            self.assertIn("then 6.0000", host.stdout.read())
