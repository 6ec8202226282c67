"""The command line."""

import json
import os
import platform
import re
import signal
import subprocess
import unittest

from support import EXAMPLE, ROOT, SQLP, InFolder, chained_cones, max_cut, run, wait_for_iteration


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
        endless = ["--method", "1", "--gam", "0.001", "--maxit", "1e6", "--stoplevel", "0"]
        with subprocess.Popen(
            [SQLP, "solve", max_cut(self.folder / "in", 200), *endless], stdout=-1, text=True
        ) as solve:
            wait_for_iteration(solve.stdout, 2)
            solve.send_signal(signal.SIGINT)
            self.assertRegex(solve.stdout.read(), "(?s)the caller stopped.*primal objective value")
            self.assertEqual(solve.wait(), 1)

    def test_too_little_memory_is_refused_with_the_size(self):
        limited = f"ulimit -d 500000; '{SQLP}' solve '{max_cut(self.folder / 'in', 4000)}'"
        self.assertRegex(
            run("bash", "-c", limited, status=2),
            r"too large: it needs [12]\.\d GB of memory, and the limit here is 512 MB",
        )

    def test_under_any_cap_a_solve_finishes_or_is_refused(self):
        files = [EXAMPLE, max_cut(self.folder / "cut", 500), chained_cones(self.folder / "chain", 400)]
        for kind, file in [("-v", file) for file in files] + [("-d", files[1])]:
            outcomes = []
            for megabytes in [*range(100, 300, 20), *range(300, 700, 50)]:
                command = f"ulimit {kind} {megabytes}000; exec '{SQLP}' solve '{file}' --json --threads 4"
                done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=300)
                outcomes.append(done.returncode)
                self.assertTrue(done.returncode == 0 or "too large" in done.stderr, (command, done))
            self.assertEqual((outcomes[0], outcomes[-1], sorted(outcomes, reverse=True)), (2, 0, outcomes))

    def test_a_small_problem_needs_one_buffer_of_the_kernels(self):
        run("bash", "-c", f"ulimit -v 260000; exec '{SQLP}' solve '{EXAMPLE}' --json")

    def test_the_logs_estimate_of_memory_is_near_the_peak(self):
        for file in [max_cut(self.folder / "cut", 1400), chained_cones(self.folder / "chain", 2500)]:
            with subprocess.Popen(
                [SQLP, "solve", file, "--method", "1", "--maxit", "3", "--threads", "2"], stdout=-1, text=True
            ) as solve:
                estimate = float(re.search(r"memory: about (\d+) MB", solve.stdout.read())[1])
                peak = os.wait4(solve.pid, 0)[2].ru_maxrss * 1024 / 1e6
            self.assertTrue(peak > 100 and 1 / 1.5 < estimate / peak < 1.5, (file, estimate, peak))

    def test_standard_output_takes_a_solution_or_a_problem(self):
        self.assertAlmostEqual(
            float(run(SQLP, "solve", EXAMPLE, "--solution", "-", cwd=self.folder).split()[0]) ** 2, 5, 5
        )
        self.assertIn("Y", json.loads(run(SQLP, "solve", EXAMPLE, "--json", "--solution", "-", cwd=self.folder)))
        self.assertTrue(run(SQLP, "convert", EXAMPLE, "-", cwd=self.folder).startswith("VER"))
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_convert_writes_what_the_name_asks_for(self):
        names = {"a.dat-s": (b"6\n", 1), "a.dat": (b"6\n", 1), "a.MAT": (b"MATLAB 5.0", -1), "a": (b"VER", 1)}
        for name, (head, sign) in names.items():
            run(SQLP, "convert", EXAMPLE, self.folder / name)
            self.assertTrue((self.folder / name).read_bytes().startswith(head), name)
            objective = json.loads(run(SQLP, "solve", self.folder / name, "--json"))["objective"]
            self.assertAlmostEqual(objective, sign * 5**0.5, places=6)
        for source, name, reason in [("circle.cbf", "b.dat-s", "SDPA"), ("lyapunov.dat", "b.mps", ".mps")]:
            self.assertIn(reason, run(SQLP, "convert", ROOT / "examples" / source, self.folder / name, status=2))
            self.assertFalse((self.folder / name).exists())

    def test_integers_are_refused_and_cbf_4_is_read(self):
        for mark in ["*INTEGER", "*INTEGERS*", "* integers"]:
            self.assertIn("integer", run(SQLP, "solve", "-", stdin=f"{EXAMPLE.read_text()}{mark}\n*1\n", status=2))
        newer = re.sub(r"VER\s+\d", "VER\n4", run(SQLP, "convert", EXAMPLE, "-"))
        self.assertAlmostEqual(json.loads(run(SQLP, "solve", "-", "--json", stdin=newer))["objective"], 5**0.5, 6)

    def test_a_solution_file_is_a_start(self):
        run(SQLP, "convert", EXAMPLE, self.folder / "primal.cbf")
        files = [
            (EXAMPLE, "out"),
            (EXAMPLE, "out.json"),
            (self.folder / "primal.cbf", "out.gz"),
            (ROOT / "examples/circle.cbf", "out"),
        ]
        for file, name in files:
            cold = json.loads(run(SQLP, "solve", file, "--json", "--solution", name, cwd=self.folder))
            warm = json.loads(run(SQLP, "solve", file, "--json", "--start", name, cwd=self.folder))
            self.assertAlmostEqual(warm["objective"], cold["objective"], places=6)
            self.assertLess(warm["iterations"], cold["iterations"] / 2, (file, name))
        self.assertIn("of this shape", run(SQLP, "solve", EXAMPLE, "--start", "out", cwd=self.folder, status=2))
        released = json.loads(run(SQLP, "solve", EXAMPLE, "--json", "--start", ROOT / "tests/abi/pentagon.json"))
        self.assertEqual((released["status"], released["iterations"]), ("optimal", 0))

    @unittest.skipUnless(platform.machine() == "x86_64", "the models are Intel's")
    @unittest.skipIf("OPENBLAS_CORETYPE" in os.environ, "OPENBLAS_CORETYPE is set, and overrides the choice of kernels")
    def test_kernels_follow_what_the_processor_can_do(self):
        newer = [f"Haswell,family=6,model={model}" for model in (183, 207, 250)]
        for processor, kernels in [*((model, "Haswell, and our own for AVX2") for model in newer), ("Nehalem", "SSE2")]:
            self.assertRegex(
                run("qemu-x86_64", "-cpu", processor, SQLP, "solve", EXAMPLE), f"(?s)kernels.*{kernels}.*solved"
            )

    def test_help_explains_the_outcome(self):
        self.assertRegex(run(SQLP, "solve", "--help"), r"(?s)without effect:\s+--scale_data.*Example:.*verdict.*status")

    def test_the_manual_lists_every_option(self):
        manual = (ROOT / "docs/options.md").read_text()
        flags = [
            word[2:]
            for word in run(SQLP, "solve", "--help").split("Solver options")[1].split("Example:")[0].split()
            if word.startswith("--")
        ]
        self.assertGreater(len(flags), 20)
        self.assertEqual([flag for flag in flags if f"`{flag}`" not in manual], [])
