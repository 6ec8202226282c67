"""Semidefinite programs whose Schur matrix is too large to factor, beside SCS."""

import math
from collections.abc import Callable

import cvxpy as cp
import numpy as np
from sqlp.cvxpy import SQLP

from . import models
from .clients import timed_solve

TOLERANCE = 1e-6
SECONDS = 60.0
Generator = np.random.Generator


def clustering(n: int, rng: Generator) -> cp.Problem:
    points = rng.normal(size=(n, 3)) + 2 * rng.normal(size=(4, 3))[rng.integers(4, size=n)]
    distance, shares = ((points[:, None] - points) ** 2).sum(axis=2), cp.Variable((n, n), PSD=True)
    limits = [shares >= 0, cp.sum(shares, axis=1) == 1, cp.trace(shares) == 4]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distance, shares))), limits)


def bounded_correlation(n: int, rng: Generator) -> cp.Problem:
    estimate, repaired = np.corrcoef(rng.normal(size=(n, 20))).round(1), cp.Variable((n, n), PSD=True)
    limits = [cp.diag(repaired) == 1, repaired >= -0.3, repaired <= 0.4 + np.eye(n)]
    return cp.Problem(cp.Minimize(cp.norm(repaired - estimate, "fro")), limits)


def sparse_component(n: int, rng: Generator) -> cp.Problem:
    samples = rng.normal(size=(n, 2 * n)) + np.outer(np.arange(n) < n // 10, rng.normal(size=2 * n))
    outer = cp.Variable((n, n), PSD=True)
    gain = cp.sum(cp.multiply(np.cov(samples), outer)) - 0.2 * cp.sum(cp.abs(outer))
    return cp.Problem(cp.Maximize(gain), [cp.trace(outer) == 1])


def schrijver_bound(n: int, rng: Generator) -> cp.Problem:
    gram, edges = cp.Variable((n, n), PSD=True), np.nonzero(np.triu(rng.random((n, n)) < 0.3, 1))
    return cp.Problem(cp.Maximize(cp.sum(gram)), [gram[edges] == 0, gram >= 0, cp.trace(gram) == 1])


MODELS: list[tuple[Callable[[int, Generator], cp.Problem], int]] = [
    (clustering, 200),
    (bounded_correlation, 300),
    (sparse_component, 200),
    (schrijver_bound, 200),
    (models.graphical_lasso, 150),
]


def many_rows() -> None:
    """A ratio is nan unless both solvers end in time with the same value."""
    print("problem", "order", "sqlp", "scs", "ratio", sep="\t")
    for build, order in MODELS:
        problem = build(order, np.random.default_rng(1))
        ours, value = timed_solve(problem, SQLP(), gaptol=TOLERANCE, timelimit=SECONDS)
        theirs, their_value = timed_solve(problem, "SCS", eps=TOLERANCE, time_limit_secs=SECONDS)
        ratio = theirs / ours if math.isclose(value, their_value, rel_tol=1e-3) else math.nan
        print(build.__name__, order, f"{ours:.2f}", f"{theirs:.2f}", f"{ratio:.1f}", sep="\t", flush=True)
