"""The performance profile of Dolan and Moré."""

import math
from pathlib import Path

from .score import USABLE, Results


def plot(results: Results, path: Path) -> None:
    """For each solver, the share of instances that it solves within a factor of the fastest."""
    from matplotlib.figure import Figure

    def seconds(solver: str, name: str) -> float:
        run = results[solver].get(name)
        return run.seconds if run and run.error <= USABLE else math.inf

    names = [name for name in next(iter(results.values())) if any(seconds(s, name) < math.inf for s in results)]
    figure, widest = Figure(figsize=(6.4, 3.6), layout="constrained"), 64
    axes = figure.subplots()
    for solver in results:
        ratios = sorted(seconds(solver, name) / min(seconds(s, name) for s in results) for name in names)
        steps = [1.0, *(ratio for ratio in ratios if ratio <= widest), widest]
        axes.step(steps, [sum(r <= step for r in ratios) / len(names) for step in steps], where="post", label=solver)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="share solved to 1e-6", ylim=(0, 1.03))
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)
