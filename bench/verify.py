"""Judges an answer from the problem's data alone; no solver's own report is believed."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .problems import Block, Problem, smat, svec_len


@dataclass
class Answer:
    status: int  # SDPT3's termcode: 1 primal infeasible, 2 dual infeasible, 0 solved
    iterations: int
    seconds: float
    x: list[np.ndarray]
    y: np.ndarray
    z: list[np.ndarray]


def _exponential_violation(triples: np.ndarray, dual: bool) -> float:
    """The least t, within a tenth, that brings each triple plus t (−1, 1, 1) into the cone. x is mapped there first."""
    first, second, third = triples.T if dual else (triples @ [[1, -1, 0], [-1, 0, 0], [0, 0, 1]]).T
    low, high = 1e-20, 1e20
    while high > 1.1 * low:
        t = (low * high) ** 0.5
        positive = min(second.min(), third.min()) + t > 0
        inside = positive and ((second + t) * np.log((third + t) / (second + t)) >= first - t).all()
        low, high = (low, t) if inside else (t, high)
    return high


def _cone_violation(block: Block, v: np.ndarray, dual: bool) -> float:
    if block.cone == "e":
        return _exponential_violation(v.reshape(-1, 3), dual)
    if block.cone == "u":
        return float(np.abs(v).max()) if dual else 0.0
    if block.cone == "l":
        return max(0.0, -float(v.min()))
    worst, top = 0.0, 0
    for n in block.dims:
        if block.cone == "q":
            worst = max(worst, float(np.linalg.norm(v[top + 1 : top + n]) - v[top]))
            top += n
        else:
            matrix = smat(v[top : top + svec_len(n)], n)
            worst = max(worst, -scipy.linalg.eigvalsh(matrix, subset_by_index=[0, 0])[0])
            top += svec_len(n)
    return worst


def error(problem: Problem, answer: Answer) -> float:
    """The worst of the six DIMACS errors, or the residual of a claimed certificate.

    Residuals are divided by 1 + the 2-norm of b or c, as in SDPT3's stopping rule. A certificate
    must also hold relative to the data, or a large enough b or c would pass for one.
    """
    blocks, b, (x, y, z) = problem.blocks, problem.b, (answer.x, answer.y, answer.z)
    if not all(np.isfinite(v).all() for v in (*x, y, *z)):
        return np.inf
    c = np.concatenate([k.c for k in blocks])
    ax = sum(k.at.T @ v for k, v in zip(blocks, x))
    aty_z = np.concatenate([k.at @ y + v for k, v in zip(blocks, z)])
    primal, dual = float(c @ np.concatenate(x)), float(b @ y)
    x_outside = max(_cone_violation(k, v, False) for k, v in zip(blocks, x))
    z_outside = max(_cone_violation(k, v, True) for k, v in zip(blocks, z))
    if answer.status in (1, 2):
        ray, outside, gain, data = (aty_z, z_outside, dual, b) if answer.status == 1 else (ax, x_outside, -primal, c)
        norm_a = np.linalg.norm(np.concatenate([k.at.data for k in blocks])) or 1.0
        return (
            max(float(np.linalg.norm(ray)), outside) * max(1.0, float(np.linalg.norm(data) / norm_a)) / gain
            if gain > 0
            else np.inf
        )
    scale = 1 + abs(primal) + abs(dual)
    return max(
        max(np.linalg.norm(ax - b), x_outside) / (1 + np.linalg.norm(b)),
        max(np.linalg.norm(aty_z - c), z_outside) / (1 + np.linalg.norm(c)),
        abs(primal - dual) / scale,
        abs(np.concatenate(x) @ np.concatenate(z)) / scale,
    )


def objective(problem: Problem, answer: Answer) -> float:
    return float(sum(k.c @ v for k, v in zip(problem.blocks, answer.x)))
