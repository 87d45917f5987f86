"""Rivals for benchmarks/solver.py: each takes either kind of inputs, and is tuned on a pilot."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from scipy import optimize

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib.problems import SolvedProblem

PILOT_RUNS = 16
TAILS = (0, 0.25, 0.5, 0.8, 0.9)  # The share of the iterates to average; 0 is the last alone.


def uniforms(inputs: str, runs: int, budget: int, k: int, seed: int) -> np.ndarray:
    """A sequence for each run, ``(runs, budget, k)``."""
    rng, size = np.random.default_rng(seed), 1 << (budget - 1).bit_length()
    return np.stack(
        [rs.roots.uniforms(size, k, method=inputs, rng=rng)[:budget] for _ in range(runs)]
    )


def tuned(
    problem: SolvedProblem,
    budget: int,
    seeds: int,
    inputs: str,
    search: Callable[..., np.ndarray],
    *grid: Sequence,
) -> np.ndarray:
    """Fresh gaps of ``search(u, *setting)``, at the setting and tail that did best on a pilot."""
    k = model_of(problem).law.width(problem.start)

    def gaps(u: np.ndarray, setting: tuple) -> np.ndarray:
        path = search(u, *setting)
        counts = [max(round(tail * (path.shape[1] - 1)), 1) for tail in TAILS]
        return problem.gap([path[:, -count:].mean(axis=1) for count in counts])

    settings, u = list(product(*grid)), uniforms(inputs, PILOT_RUNS, budget, k, seed=0)
    pilot = np.array([gaps(u, setting).mean(axis=1) for setting in settings])
    best, tail = np.unravel_index(pilot.argmin(), pilot.shape)
    return gaps(uniforms(inputs, seeds, budget, k, seed=1), settings[best])[tail]


def vsgd(problem: SolvedProblem, budget: int, seeds: int, inputs: str) -> np.ndarray:
    """Plain descent, with a baseline from the rest of the batch or from the batches before.

    The first is biased when a batch's inputs are dependent, so the pilot is offered both.
    """
    model, rng = model_of(problem), np.random.default_rng(2)
    shifts = np.diag(1e-6 * np.abs(problem.start - problem.optimum) + 1e-9)
    rise = problem.gradient(problem.optimum + shifts) - problem.gradient(problem.optimum - shifts)
    curvature = np.linalg.norm(rise / (2 * np.diag(shifts))[:, None], 2)

    def search(u: np.ndarray, batch: int, step: float, lagged: bool) -> np.ndarray:
        path, level = [np.tile(problem.start, (len(u), 1))], None
        for first in range(0, budget - batch + 1, batch):
            theta = path[-1]
            if inputs == "sobol":
                xi = model.law.quantile(u[:, first : first + batch], theta[:, None])
            else:
                xi = model.law.draw_batch(theta, batch, rng)
            outputs = problem.h(xi.reshape(-1, xi.shape[-1])).reshape(-1, batch)
            mean = outputs.mean(axis=1, keepdims=True)
            if lagged and level is not None:
                excess, level = outputs - level, (level + mean) / 2
            else:
                excess, level = (outputs - mean) * batch / (batch - 1), mean
            slope = (excess[..., None] * model.law.score(xi, theta[:, None])).mean(axis=1)
            if problem.cost is not None:
                slope += [problem.cost(design)[1] for design in theta]
            path.append(model.project(theta - step * slope))
        return np.stack(path, axis=1)

    steps = 2.0 ** np.arange(-10, 3) / curvature
    return tuned(problem, budget, seeds, inputs, search, (5, 20), steps, (False, True))


NETWORK = rs.problems.activity_network()
LOG_BOX = np.log([0.2, 20])  # A favour: the cost's slope would hurl away an iterate near zero.


class _LogMeans:
    """Exponential inputs of mean exp(phi), made from each run's own sequence of uniforms."""

    def __init__(self, u: np.ndarray, batch: int) -> None:
        self._rows = len(u) * batch
        self._batches = iter(np.split(-np.log(u), u.shape[1] // batch, axis=1))

    def sample(self, phi: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if len(phi) != self._rows:  # The library's own draws, which are never simulated.
            return rng.exponential(np.exp(phi))
        return np.exp(phi) * next(self._batches).reshape(phi.shape)

    def log_density(self, xi: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return -(phi + xi * np.exp(-phi)).sum(axis=1)

    def score(self, xi: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return xi * np.exp(-phi) - 1


def regression(budget: int, seeds: int, inputs: str, reuse: bool) -> np.ndarray:
    """Descent on SAN-1 in log means, on a regression over one batch or over all of them."""
    options = {"window": "all", "weights": "mixture"} if reuse else {}

    def search(u: np.ndarray, batch: int, step: float) -> np.ndarray:
        logged = rs.Problem(
            _LogMeans(u, batch), NETWORK.h, LOG_BOX, lambda phi: (np.exp(-phi).sum(), -np.exp(-phi))
        )
        runs = rs.rsgd(
            logged,
            np.log(NETWORK.start),
            step=step,
            batch=batch,
            iterations=budget // batch,
            runs=len(u),
            regression=True,
            rng=0,
            **options,
        )
        return np.exp(runs.path)

    batches = [budget // 40] if reuse else [budget // 40, budget // 20, budget // 10]
    return tuned(NETWORK, budget, seeds, inputs, search, batches, (0.12, 0.25, 0.35, 0.5, 0.7))


def _paths(node: int) -> list[list[int]]:
    arcs = enumerate(NETWORK.arcs)
    return [[i, *rest] for i, (tail, head) in arcs if tail == node for rest in _paths(head)] or [[]]


_ON_PATH = np.array([np.isin(range(13), path) for path in _paths(1)], dtype=float)


def _critical(xi: np.ndarray) -> np.ndarray:
    return _ON_PATH[np.argmax(xi @ _ON_PATH.T, axis=-1)]


def pathwise_sgd(budget: int, seeds: int, inputs: str) -> np.ndarray:
    """Descent on SAN-1 in log means, on the derivative of the longest path."""

    def search(u: np.ndarray, iterations: int, step: float) -> np.ndarray:
        path = [np.full((len(u), 13), np.log(8))]
        for times in np.split(-np.log(u), iterations, axis=1):
            xi = np.exp(path[-1])[:, None] * times
            slope = (_critical(xi) * xi).mean(axis=1) - np.exp(-path[-1])
            path.append(np.clip(path[-1] - step * slope, *LOG_BOX))
        return np.exp(np.stack(path, axis=1))

    return tuned(NETWORK, budget, seeds, inputs, search, (50, 200), (0.03, 0.06, 0.12, 0.25, 0.5))


def sample_average(budget: int, seeds: int, inputs: str) -> np.ndarray:
    """SAN-1 laid open: minimise the average over one sample, rerun at every design."""

    def objective(theta: np.ndarray, times: np.ndarray) -> tuple[float, np.ndarray]:
        slopes = (_critical(theta * times) * times).mean(axis=0)
        return slopes @ theta + np.sum(1 / theta), slopes - 1 / theta**2

    answers = [
        optimize.minimize(
            objective, NETWORK.start, (times,), jac=True, bounds=[(0.01, None)] * 13
        ).x
        for times in -np.log(uniforms(inputs, seeds, budget, 13, seed=1))
    ]
    return NETWORK.gap(answers)
