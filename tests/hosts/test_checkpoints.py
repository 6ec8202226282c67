"""Checkpoints of the plain command."""

import json
import signal
import subprocess

from support import EXAMPLE, ROOT, SQLP, InFolder, chained_cones, max_cut, mixed_cones, run, wait_for_iteration


class Checkpoints(InFolder):
    def solve(self, file, *flags, status=0):
        return json.loads(run(SQLP, "solve", file, "--json", *flags, cwd=self.folder, status=status))

    def test_a_solve_goes_on_within_two_iterations(self):
        mixed, cut = mixed_cones(self.folder / "mixed", 60), max_cut(self.folder / "cut", 120)
        cases = [
            (mixed, []),
            (mixed, ["--model", "2"]),
            (mixed, ["--swap", "1"]),
            (cut, ["--method", "1", "--chordal", "1"]),
            (chained_cones(self.folder / "chain", 30), []),
        ]
        for file, flags in cases:
            whole = self.solve(file, *flags)
            for done in [2, whole["iterations"] - 2]:
                self.solve(file, *flags, "--maxit", done, "--checkpoint", "saved.gz", status=1)
                rest = self.solve(file, *flags, "--start", "saved.gz", "--checkpoint", "saved.gz")
                self.assertAlmostEqual(rest["objective"] / whole["objective"], 1, places=6)
                self.assertLessEqual(done + rest["iterations"], whole["iterations"] + 2, (file, flags, done))

    def test_in_another_form_it_is_an_ordinary_start(self):
        file = mixed_cones(self.folder / "mixed", 60)
        cold = self.solve(file, "--swap", "1")
        self.solve(file, "--swap", "2", "--gaptol", "1e-4", "--checkpoint", "saved")
        self.assertLess(self.solve(file, "--swap", "1", "--start", "saved")["iterations"], cold["iterations"])

    def test_splitting_writes_one_and_goes_on_from_it(self):
        file = mixed_cones(self.folder / "mixed", 60)
        cold = self.solve(file, "--method", "2")
        self.solve(file, "--method", "2", "--gaptol", "1e-6", "--checkpoint", "saved")
        rest = self.solve(file, "--method", "2", "--start", "saved")
        self.assertAlmostEqual(rest["objective"] / cold["objective"], 1, places=6)
        self.assertLess(rest["iterations"], cold["iterations"])

    def test_sigterm_writes_it_and_sigkill_leaves_it_whole(self):
        file, slow = (
            max_cut(self.folder / "cut", 300),
            ["--method", "1", "--gam", "0.02", "--maxit", "1e6", "--stoplevel", "0"],
        )
        for number, interval, status in [(signal.SIGTERM, "1e6", 1), (signal.SIGKILL, "0", -signal.SIGKILL)]:
            command = [SQLP, "solve", file, *slow, "--checkpoint", "saved", "--checkpoint-every", interval]
            with subprocess.Popen(command, stdout=-1, text=True, cwd=self.folder) as solve:
                wait_for_iteration(solve.stdout, 8)
                solve.send_signal(number)
                later = [line.split("|") for line in solve.stdout if line.count("|") == 7]
                self.assertEqual(solve.wait(), status)
            log = run(SQLP, "solve", file, "--start", "saved", cwd=self.folder)
            self.assertIn("going on from the checkpoint", log)
            self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["cut", "saved"])
            done = int(later[-1][0]) if later else 8
            logs = [log, run(SQLP, "solve", file, *slow[:4], *slow[6:], "--maxit", done + 1, status=1)]
            resumed, steps = ([line.split("|")[6] for line in log.splitlines() if line.count("|") == 7] for log in logs)
            self.assertIn(resumed[0], steps[done - 1 : done + 2])

    def test_a_bad_checkpoint_is_refused_with_the_cause(self):
        self.solve(EXAMPLE, "--checkpoint", "saved")
        good = (self.folder / "saved").read_bytes()
        for bad, cause in [
            (good[:-9], "cut short"),
            (good[:20], "cut short"),
            (good[:-9] + bytes([good[-9] ^ 1]) + good[-8:], "damaged"),
            (good.replace(b'"version":1', b'"version":2'), "format version 2"),
        ]:
            (self.folder / "bad").write_bytes(bad)
            self.assertIn(cause, run(SQLP, "solve", EXAMPLE, "--start", self.folder / "bad", status=2))
        for arguments, cause in [
            ([ROOT / "examples/circle.cbf", "--start", "saved"], "of this shape"),
            (["saved"], "this is a checkpoint"),
            ([EXAMPLE, "--checkpoint", EXAMPLE], "the input file"),
            ([EXAMPLE, "--checkpoint", "absent/saved"], "cannot write"),
            ([EXAMPLE, "--checkpoint", "-"], "a file of its own"),
            ([EXAMPLE, "--checkpoint", "saved", "--checkpoint-every", "soon"], "must be a number"),
        ]:
            self.assertIn(cause, run(SQLP, "solve", *arguments, cwd=self.folder, status=2))

    def test_version_1_still_opens(self):
        stored = self.solve(EXAMPLE, "--start", ROOT / "tests/abi/pentagon.checkpoint")
        self.assertLess(stored["iterations"], self.solve(EXAMPLE)["iterations"] - 2)
