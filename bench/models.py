"""Applications as their users write them in CVXPY, which makes every variable free and every constraint a cone."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import KDTree

from .problems import Block, Problem, svec_len

Model = Callable[[int, Generator], cp.Problem]
# Each model by name, with its size at scale 1.
MODELS: dict[str, tuple[Model, int]] = {}


def of_size(size: int) -> Callable[[Model], Model]:
    return lambda model: MODELS.setdefault(model.__name__, (model, size))[0]


def neighbours(points: np.ndarray, count: int) -> sp.csr_matrix:
    """The adjacency matrix that joins each point to its nearest ones."""
    n, nearest = len(points), KDTree(points).query(points, count + 1)[1][:, 1:]
    arcs = sp.csr_matrix((np.ones(n * count), (np.repeat(np.arange(n), count), nearest.ravel())), (n, n))
    return arcs.maximum(arcs.T)


def random_graph(n: int, rng: Generator) -> sp.csr_matrix:
    return neighbours(rng.normal(size=(n, 20)), 5)


def labelled_samples(n: int, rng: Generator) -> np.ndarray:
    """Each row is a sample times its noisy label."""
    features = rng.normal(size=(n, 50))
    return features * np.where(features.sum(axis=1) > rng.logistic(scale=2, size=n), 1, -1)[:, None]


@of_size(200)
def max_cut(n: int, rng: Generator) -> cp.Problem:
    gram = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(random_graph(n, rng), gram))), [cp.diag(gram) == 1])


@of_size(150)
def lovasz_theta(n: int, rng: Generator) -> cp.Problem:
    gram = cp.Variable((n, n), PSD=True)
    return cp.Problem(
        cp.Maximize(cp.sum(gram)), [gram[sp.triu(random_graph(n, rng)).nonzero()] == 0, cp.trace(gram) == 1]
    )


@of_size(70)
def matrix_completion(n: int, rng: Generator) -> cp.Problem:
    truth, seen = rng.normal(size=(n, 2)) @ rng.normal(size=(2, n)), np.nonzero(rng.random((n, n)) < 0.25)
    guess = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(guess)), [guess[seen] == truth[seen]])


@of_size(60)
def nearest_correlation(n: int, rng: Generator) -> cp.Problem:
    estimate, repaired = np.corrcoef(rng.normal(size=(n, n // 4))).round(1), cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.norm(repaired - estimate, "fro")), [cp.diag(repaired) == 1])


@of_size(1000)
def network_stability(n: int, rng: Generator) -> cp.Problem:
    coupling = neighbours(rng.random((n, 2)), 3)
    coupling.data = rng.uniform(-1, 1, coupling.nnz)
    storage = cp.Variable(n)
    growth = cp.diag(storage) @ (coupling - sp.diags(abs(coupling) @ np.ones(n) + 0.5))
    return cp.Problem(cp.Minimize(cp.sum(storage)), [growth + growth.T + sp.identity(n) << 0])


@of_size(200)
def power_flow(n: int, rng: Generator) -> cp.Problem:
    conductance, products = 50 * sp.csgraph.laplacian(neighbours(rng.random((n, 2)), 3)), cp.Variable((n, n), PSD=True)
    supply = cp.sum(cp.multiply(conductance, products), axis=1) + rng.uniform(0, 0.3, n)
    limits = [supply >= 0, supply <= np.where(rng.random(n) < 0.5, 3, 0.1), cp.abs(cp.diag(products) - 1) <= 0.2]
    return cp.Problem(cp.Minimize(rng.uniform(1, 2, n) @ supply), limits)


@of_size(3000)
def portfolio(n: int, rng: Generator) -> cp.Problem:
    holdings = cp.Variable(n)
    deviation = cp.norm(
        cp.hstack([0.1 * rng.normal(size=(30, n)) @ holdings, cp.multiply(0.1 + rng.random(n), holdings)])
    )
    limits = [cp.sum(holdings) == 1, cp.sum(cp.neg(holdings)) <= 0.3]
    return cp.Problem(cp.Maximize(rng.normal(0.05, 0.05, n) @ holdings - deviation), limits)


@of_size(4000)
def support_vectors(n: int, rng: Generator) -> cp.Problem:
    normal = cp.Variable(50)
    return cp.Problem(cp.Minimize(cp.sum(cp.pos(1 - labelled_samples(n, rng) @ normal)) + cp.norm(normal)))


@of_size(200)
def transport(n: int, rng: Generator) -> cp.Problem:
    flow, distance = cp.Variable((n, n)), np.abs(np.subtract.outer(*(rng.random((2, n, 2)) @ [1, 1j])))
    limits = [flow >= 0, *(cp.sum(flow, axis=side) == rng.dirichlet(np.ones(n)) for side in (0, 1))]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distance, flow))), limits)


@of_size(2000)
def logistic_fit(n: int, rng: Generator) -> cp.Problem:
    normal = cp.Variable(50)
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-labelled_samples(n, rng) @ normal)) + cp.norm(normal)))


@of_size(5000)
def maximum_entropy(n: int, rng: Generator) -> cp.Problem:
    moments, density = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), 20).T, cp.Variable(n)
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(density))), [moments @ density == moments @ rng.exponential(size=n)])


@of_size(30)
def graphical_lasso(n: int, rng: Generator) -> cp.Problem:
    precision, covariance = cp.Variable((n, n), symmetric=True), np.corrcoef(rng.normal(size=(n, 2 * n)))
    loss = cp.trace(covariance @ precision) - cp.log_det(precision)
    return cp.Problem(cp.Minimize(loss + 0.05 * cp.sum(cp.abs(precision))))


def build(name: str, seed: int = 0, scale: float = 1) -> Problem:
    """The model as CVXPY hands it to a solver: its variables are y."""
    model, size = MODELS[name]
    problem = model(round(scale * size), np.random.default_rng(seed))
    data = problem.get_problem_data(cp.CLARABEL, solver_opts={"use_quad_obj": False})[0]
    dims, rows, top, blocks = data["dims"], sp.csr_matrix(data["A"]), 0, []
    for cone, orders in zip("ulqse", [[dims.zero], [dims.nonneg], dims.soc, dims.psd, [3] * dims.exp]):
        own = slice(top, top := top + sum(map(svec_len, orders) if cone == "s" else orders))
        if own.stop > own.start:
            blocks.append(Block(cone, orders, sp.csc_matrix(rows[own]), data["b"][own]))
    return Problem(blocks, -data["c"])
