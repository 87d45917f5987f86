"""Liu and Zhou's algorithm: projected stochastic gradient descent that reuses replications."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from .._checks import Seed
from .._estimation.estimator import Estimator
from .._model.problem import Problem
from .runs import Runs
from .schedules import Step
from .search import Search


def rsgd(
    problem: Problem,
    theta0: ArrayLike,
    *,
    step: Step,
    batch: int = 1,
    window: int | Literal["all"] = 1,
    iterations: int,
    runs: int = 1,
    rng: Seed = None,
    weights: Literal["individual", "mixture"] = "individual",
    normalize: bool = False,
    baseline: float | Literal["mean"] | None = None,
    regression: bool = False,
    average: bool | float = False,
    record: bool = False,
) -> Runs:
    """Run stochastic gradient descent, reusing the last ``window`` batches in every iteration.

    This is Liu and Zhou's (5), as in the chapter "Reusing replications"; the defaults add nothing
    to it. :class:`Runs` says what happens if a run diverges, ``h`` raises, or you interrupt.

    Parameters
    ----------
    problem
        What to minimise.
    theta0
        The start: ``(d,)``, or one for each run, ``(runs, d)``.
    step
        The step size: a number, or a function of the iteration ``n = 1, 2, ...``.
    batch
        B, the number of new replications in each iteration.
    window
        K, the most batches in an estimate, the newest included. 1 is VSGD; ``"all"`` keeps all.
    iterations
        The number of iterations in a run.
    runs
        The number of independent runs.
    rng
        A seed or a ``numpy.random.Generator``.
    weights, normalize, baseline, regression
        As in :func:`estimate`.
    average
        Answer with the mean of this fraction of the latest iterates (``True`` is a half). The
        iterates themselves are unchanged.
    record
        Keep every estimate and replication.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> rsgd(quadratic(), [-2.0], step=0.1, batch=3, window=30, iterations=50, runs=10, rng=0)
    Runs(runs=10, iterations=50, d=1, diverged=0)
    """
    estimator = Estimator(weights, normalize, baseline, regression)
    search = Search(
        problem, theta0, estimator, step, batch, window, iterations, runs, rng, average, record
    )
    theta, past = search.start, search.window  # A row for each run. (2) to (5) are the paper's.
    with search.keeping_partial_results():
        # fmt: off
        for alpha in search.step_sizes():
            xi = search.draw(theta)                        # B inputs ξ ~ f(·; θₙ)
            xi, outputs = search.simulate(theta, xi)       # h(ξ), for G = h ∇ln f         (2)
            past.add(theta, xi, outputs)                   # keep batches m = n−K+1, …, n
            omega = past.weights(theta)                    # ω = f(ξ; θₙ) / f(ξ; θₘ)       (3)
            value, gradient = past.estimate(theta, omega)  # ∇H ≈ Σₘ Σᵢ ω G / KB           (4)
            value, gradient = search.add_cost(theta, value, gradient)
            proposal = theta - alpha * gradient            # θₙ − αₙ ∇H                    (5)
            theta = search.project(proposal)               # θₙ₊₁ = Proj_Θ(θₙ − αₙ ∇H)     (5)
            search.end_iteration(theta, proposal, value)   # record the path and any divergence
    return search.result()
