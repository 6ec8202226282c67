"""Solves instances with sqlp and its peers in turn, each in a process of its own, and checks every answer."""

import math
import multiprocessing
import os
import resource
import signal
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from . import problems, solvers, verify

SHIFT = 0.1  # seconds added to both sides of a ratio, so that millisecond runs do not decide it
USABLE = 1e-6  # a peer's time counts where its error is below this, or no worse than ours
LOST = 0.1  # the ratio for a wrong answer where a peer has a right one


class Run(NamedTuple):
    status: int | str
    iterations: int
    seconds: float
    error: float
    objective: float
    peak_mb: int

    def is_false_claim(self) -> bool:
        return self.status in (0, 1, 2) and self.error > USABLE


# For each solver, its run on each instance that it can take.
Results = dict[str, dict[str, Run]]


def _measure(path: Path, solver: str, options: dict[str, float], scratch: str, pipe: Connection) -> None:
    os.setpgrp()
    solvers.OPTIONS.update(options)
    problem = problems.load(path)
    try:
        answer = solvers.SOLVERS[solver](problem, Path(scratch))
    except NotImplementedError:
        return pipe.send(None)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    error, objective = float(verify.error(problem, answer)), verify.objective(problem, answer)
    pipe.send(Run(answer.status, answer.iterations, answer.seconds, error, objective, peak // 1024))


def run(path: Path, solver: str, options: dict[str, float], timeout: float) -> Run | None:
    """One solve; None where the solver cannot take the instance."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as scratch:
        child = multiprocessing.Process(target=_measure, args=(path, solver, options, scratch, theirs))
        child.start()
        theirs.close()
        try:
            if ours.poll(timeout):
                return ours.recv()
            assert child.pid is not None
            os.killpg(child.pid, signal.SIGKILL)
            return Run("timeout", 0, timeout, math.inf, math.nan, 0)
        except EOFError:
            return Run("crash", 0, timeout, math.inf, math.nan, 0)
        finally:
            child.join()


def score(instances: dict[str, Path], entrants: dict[str, tuple[str, dict[str, float]]], timeout: float) -> Results:
    """Runs each entrant, a solver with its options, on each instance, and prints a row for each."""
    results: Results = {label: {} for label in entrants}
    print("instance", "solver", *Run._fields, sep="\t")
    for name, path in instances.items():
        for label, (solver, options) in entrants.items():
            if r := run(path, solver, options, timeout):
                results[label][name] = r
                figures = f"{r.seconds:.3f}\t{r.error:.1e}\t{r.objective:.9e}"
                print(name, label, r.status, r.iterations, figures, r.peak_mb, sep="\t", flush=True)
    return results


def speed_ups(results: Results, subject: str, peers: list[str]) -> dict[str, float]:
    """For each instance with a usable peer, the subject's speed-up over the fastest of them."""
    ratios = {}
    for name, mine in results[subject].items():
        rivals = [results[peer][name] for peer in peers if name in results[peer]]
        if times := [r.seconds for r in rivals if r.error <= max(USABLE, min(mine.error, 1.0))]:
            ratio = (min(times) + SHIFT) / (mine.seconds + SHIFT)
            lost = mine.error > USABLE and any(r.error <= USABLE for r in rivals)
            ratios[name] = min(ratio, LOST) if lost else ratio
    return ratios


def summarise_speed(results: Results, subject: str, peers: list[str]) -> None:
    if ratios := speed_ups(results, subject, peers):
        mean = math.exp(sum(map(math.log, ratios.values())) / len(ratios))
        losses = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items() if ratio < 1) or "none"
        worst = f"worst {min(ratios.values()):.2f} of {len(ratios)}"
        print(f"# {subject} over {'/'.join(peers)}: speed-up {mean:.2f} ({worst}); slower on {losses}")


def summarise_accuracy(label: str, runs: dict[str, Run]) -> None:
    counts = ", ".join(f"{sum(r.error <= float(t) for r in runs.values())} at {t}" for t in ("1e-8", "1e-6"))
    missed = " ".join(name for name, r in runs.items() if r.error > 1e-8) or "none"
    false = sum(r.is_false_claim() for r in runs.values())
    print(f"# {label}: of {len(runs)}, {counts}; {false} false claims; above 1e-8: {missed}")
