"""The command line."""

import json
import signal
import subprocess

from support import EXAMPLE, ROOT, SQLP, InFolder, max_cut, run


class Command(InFolder):
    def test_json_is_all_that_standard_output_holds(self):
        for extra in [[], ["--printlevel", "3"]]:
            result = json.loads(run(SQLP, "solve", "-", "--json", *extra, stdin=EXAMPLE.read_text()))
            self.assertEqual((result["status"], result["termcode"], len(result["dimacs"])), ("optimal", 0, 6))
            self.assertAlmostEqual(result["objective"], 5**0.5, places=6)

    def test_exit_statuses(self):
        self.assertIn("iteration limit", run(SQLP, "solve", EXAMPLE, "--maxit", "1", status=1))
        self.assertIn("cannot open absent", run(SQLP, "solve", "absent", status=2))
        self.assertIn("gaptol", run(SQLP, "solve", EXAMPLE, "--gaptol", "-1", status=2))
        self.assertIn("--maxit", run(SQLP, "solve", EXAMPLE, "--maxitt", "1", status=2))
        self.assertIn("states it: unbounded", run(SQLP, "solve", "-", stdin="1\n1\n-1\n-1\n1 1 1 1 1\n"))

    def test_outputs(self):
        run(SQLP, "convert", EXAMPLE, "p.cbf.gz", cwd=self.folder)
        run(SQLP, "solve", "p.cbf.gz", "--solution", "out.json", cwd=self.folder)
        self.assertAlmostEqual(json.loads((self.folder / "out.json").read_text())["objective"], 5**0.5, places=6)
        refused = run(SQLP, "solve", "p.cbf.gz", "--solution", "./p.cbf.gz", cwd=self.folder, status=2)
        self.assertEqual(refused, "sqlp: cannot write ./p.cbf.gz: it is the input file\n")

    def test_a_failed_write_leaves_the_old_file(self):
        (self.folder / "out").write_text("old")
        run(
            "bash",
            "-c",
            f"trap '' XFSZ; ulimit -f 0; '{SQLP}' solve '{EXAMPLE}' --solution out",
            cwd=self.folder,
            status=2,
        )
        self.assertEqual([(path.name, path.read_text()) for path in self.folder.iterdir()], [("out", "old")])

    def test_a_full_disk_and_a_closed_pipe(self):
        self.assertIn("No space left", run("bash", "-c", f"'{SQLP}' solve '{EXAMPLE}' >/dev/full", status=2))
        with subprocess.Popen([SQLP, "solve", "-"], stdin=-1, stdout=-1, stderr=-1) as solve:
            solve.stdout.close()
            solve.stdin.write(EXAMPLE.read_bytes())
            solve.stdin.close()
            self.assertEqual((solve.stderr.read(), solve.wait()), (b"", 0))

    def test_ctrl_c_prints_the_best_point(self):
        endless = ["--gam", "0.001", "--maxit", "1e6", "--stoplevel", "0"]
        with subprocess.Popen(
            [SQLP, "solve", max_cut(self.folder / "in", 200), *endless], stdout=-1, text=True
        ) as solve:
            next(line for line in solve.stdout if line.startswith("  2|"))
            solve.send_signal(signal.SIGINT)
            self.assertRegex(solve.stdout.read(), "(?s)the caller stopped.*primal objective value")
            self.assertEqual(solve.wait(), 1)

    def test_too_little_memory_is_refused_with_the_size(self):
        limited = f"ulimit -d 500000; '{SQLP}' solve '{max_cut(self.folder / 'in', 4000)}'"
        self.assertRegex(
            run("bash", "-c", limited, status=2), r"needs 1\.\d GB of memory, and the limit here is 512 MB"
        )

    def test_the_manual_lists_every_option(self):
        manual = (ROOT / "docs/options.md").read_text()
        flags = [
            word[2:]
            for word in run(SQLP, "solve", "--help").split("Solver options")[1].split()
            if word.startswith("--")
        ]
        self.assertGreater(len(flags), 20)
        self.assertEqual([flag for flag in flags if f"`{flag}`" not in manual], [])
