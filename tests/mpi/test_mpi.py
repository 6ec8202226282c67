"""`sqlp-mpi` on this machine alone, through shared memory."""

import json
import os
import signal
import subprocess
from pathlib import Path

from support import EXAMPLE, ROOT, SQLP, InFolder, chained_cones, max_cut, mixed_cones, run, wait_for_iteration

PROGRAM = ROOT / "target/release/sqlp-mpi"
LOCAL = ["--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
MPIRUN = ["mpirun", *LOCAL, *["--allow-run-as-root"] * (os.geteuid() == 0)]
FORCED = ["--distribute", "1"]
SLOW = ["--gam", "0.05", "--maxit", "1e6", "--stoplevel", "0"]


def solve(count, *arguments):
    return [*MPIRUN, "-n", str(count), PROGRAM, "solve", *arguments]


def process(launcher, rank):
    for child in Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text().split():
        if f"OMPI_COMM_WORLD_RANK={rank}".encode() in Path(f"/proc/{child}/environ").read_bytes().split(b"\0"):
            return int(child)


class Cluster(InFolder):
    def agrees(self, file, counts, *flags):
        plain = json.loads(run(SQLP, "solve", file, "--json", *flags))
        for count in counts:
            outcome = json.loads(run(*solve(count, file, "--json", *FORCED, *flags)))
            self.assertEqual(outcome["status"], plain["status"], (file, count))
            self.assertAlmostEqual(outcome["objective"] / plain["objective"], 1, delta=1e-7)
            self.assertLessEqual(outcome["iterations"], plain["iterations"] + 3, (file, count))

    def test_every_grid_gives_the_plain_answer(self):
        self.agrees(mixed_cones(self.folder / "mixed", 400), [1, 2, 3, 4], "--presolve", "0")

    def test_a_wide_border_a_panel_and_threads(self):
        file = mixed_cones(self.folder / "mixed", 700, free=300, columns=300)
        self.agrees(file, [2], "--presolve", "0", "--threads", "2")

    def test_processes_that_hold_nothing_and_a_sparse_matrix(self):
        self.agrees(EXAMPLE, [4])
        self.agrees(chained_cones(self.folder / "chain", 12), [2], "--model", "2")

    def test_only_a_large_dense_matrix_is_spread_by_default(self):
        large = [mixed_cones(self.folder / "large", 1700, order=20), "--presolve", "0"]
        for arguments, is_spread in [([EXAMPLE], False), (large, True), ([*large, "--distribute", "2"], False)]:
            log = run(*solve(2, *arguments))
            self.assertEqual(("spread over 2 processes" in log, log.count("solved: ")), (is_spread, 1), log)

    def test_bad_input_is_reported_once(self):
        for arguments, cause in [(["absent"], "cannot open"), ([EXAMPLE, "--distribute", "7"], "invalid value")]:
            self.assertEqual(run(*solve(2, *arguments), status=2).count(cause), 1)

    def test_a_share_that_does_not_fit_is_refused(self):
        words = [PROGRAM, "solve", mixed_cones(self.folder / "large", 16000), "--presolve", "0", "--threads", "1"]
        # With any other method, splitting would stand in.
        words += ["--method", "1"]
        capped = ["bash", "-c", 'ulimit -d 1200000; exec "$@"', "-", *words]
        refusal = run(*MPIRUN, "-n", "1", *words, ":", "-n", "1", *capped, status=2)
        self.assertRegex(refusal, "too large for 2 processes: each needs .* and process 1 has")

    def test_a_time_limit_ends_all(self):
        file = max_cut(self.folder / "cut", 400)
        self.assertIn("time limit", run(*solve(2, file, *FORCED, *SLOW, "--timelimit", "0.5"), status=1))

    def interrupted(self, file, rank, number, *flags):
        """Sends a signal to a process, or to the launcher. Returns what was printed after it."""
        command = solve(2, file, *FORCED, *SLOW, "--checkpoint", "saved", *flags)
        with subprocess.Popen(command, stdout=-1, stderr=subprocess.STDOUT, text=True, cwd=self.folder) as launcher:
            wait_for_iteration(launcher.stdout, 10)
            os.kill(launcher.pid if rank is None else process(launcher, rank), number)
            rest = launcher.communicate(timeout=120)[0]
        self.assertNotEqual(launcher.returncode, 0)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["cut", "saved"])
        return rest

    def test_a_run_that_is_stopped_or_killed_goes_on(self):
        file = max_cut(self.folder / "cut", 400)
        wanted = json.loads(run(SQLP, "solve", file, "--json"))["objective"]
        for rank, number, interval in [
            (None, signal.SIGINT, "1e6"),
            (1, signal.SIGTERM, "1e6"),
            (1, signal.SIGKILL, "0"),
            (0, signal.SIGKILL, "0"),
        ]:
            printed = self.interrupted(file, rank, number, "--checkpoint-every", interval)
            self.assertEqual(
                printed.count("signal 9" if number == signal.SIGKILL else "a signal has stopped"), 1, printed
            )
            log = run(*solve(2, file, *FORCED, "--start", "saved", "--solution", "out.json"), cwd=self.folder)
            self.assertIn("going on from the checkpoint", log)
            answer = self.folder / "out.json"
            self.assertAlmostEqual(json.loads(answer.read_text())["objective"] / wanted, 1, delta=1e-7)
            answer.unlink()
            (self.folder / "saved").unlink()
