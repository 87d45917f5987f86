"""Algorithms that only compare estimates of the objective: SPSA and simulated annealing."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.estimator import Estimator
from .._model.problem import Problem
from .runs import Runs
from .schedules import Step, step_sizes
from .search import Search


def spsa(
    problem: Problem,
    theta0: ArrayLike,
    *,
    step: Step,
    perturbation: Step,
    batch: int = 1,
    window: int | Literal["all"] = 1,
    iterations: int,
    runs: int = 1,
    rng: Seed = None,
    common: bool = False,
    weights: Literal["individual", "mixture"] = "individual",
    normalize: bool = False,
    regression: bool = False,
    average: bool | float = False,
    record: bool = False,
) -> Runs:
    r"""Run simultaneous perturbation stochastic approximation (Spall, 1992).

    With a vector :math:`\Delta` of random signs, each iteration descends along

    .. math::

        g_i = \frac{\widehat{H}(\theta + \epsilon_n \Delta)
        - \widehat{H}(\theta - \epsilon_n \Delta)}{2 \epsilon_n \Delta_i}.

    A point that falls outside the bounds is projected onto them, and the denominator shortened to
    match. The problem's ``cost`` is not differenced: its gradient is known.

    Parameters
    ----------
    problem
        What to minimise. Its bounds must lie strictly inside the family's domain.
    perturbation
        :math:`\epsilon_n`: a number, or a function of the iteration ``n = 1, 2, ...``.
    batch
        New replications at each of the two points. A run spends ``2 * batch * iterations``.
    window
        Batches in each estimate; an iteration adds two. With 1, each point has the plain mean of
        its own batch. With more, both reweight the same batches, as Eckman and Feng propose.
    common
        Draw an iteration's two batches from the same random numbers. This helps when the inputs
        are a smooth function of those numbers and ``theta``, as normal and exponential ones are.
        With ``Streams`` it shares ``draw.rng`` too, but never a generator that ``h`` keeps itself.
    theta0, step, iterations, runs, rng, weights, normalize, regression, average
        As in :func:`rsgd`.
    record
        Also keep ``replications``.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> spsa(quadratic(), [-2.0], step=0.1, perturbation=0.5, batch=5, iterations=50, rng=0).batch
    10
    """
    estimator = Estimator(weights, normalize, None, regression)
    search = ComparisonSearch(
        problem, theta0, estimator, step, batch, window, iterations, runs, rng, average, record
    )
    theta, common = search.start, _checks.flag("common", common)
    widths = step_sizes(perturbation, len(search.steps), "perturbation")
    with search.keeping_partial_results():
        for alpha, width in zip(search.step_sizes(), widths, strict=False):
            shift = width * search.rng.choice([-1.0, 1.0], theta.shape)
            first, second = search.project(theta - shift), search.project(theta + shift)
            difference, run = search.difference(first, second, common), second - first
            derivative = np.divide(difference[:, None], run, out=np.zeros_like(run), where=run != 0)
            cost, cost_gradient = search.costs(theta)
            proposal = theta - alpha * (derivative + cost_gradient)
            theta = search.project(proposal)
            search.end_iteration(theta, proposal, difference + cost)
    return search.result()


def anneal(
    problem: Problem,
    theta0: ArrayLike,
    *,
    step: Step,
    temperature: Step,
    batch: int = 1,
    window: int | Literal["all"] = 1,
    iterations: int,
    runs: int = 1,
    rng: Seed = None,
    common: bool = False,
    weights: Literal["individual", "mixture"] = "individual",
    normalize: bool = False,
    regression: bool = False,
    average: bool | float = False,
    record: bool = False,
) -> Runs:
    r"""Run simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on estimated objectives.

    Each iteration draws a candidate :math:`\theta'` near :math:`\theta`, simulates both, and moves
    to the candidate with probability

    .. math::

        \min\Bigl\{1,\ \exp\Bigl(-\frac{\widehat{H}(\theta') - \widehat{H}(\theta)}{T_n}
        \Bigr)\Bigr\}.

    The current iterate is simulated afresh each time, so that one low estimate cannot trap the run.

    Parameters
    ----------
    step
        The standard deviation of the normal jump to the candidate, which is reflected at the
        bounds: a number, or a function of the iteration ``n = 1, 2, ...``.
    temperature
        :math:`T_n`, in the units of the objective: a number, or such a function.
    problem, theta0, batch, window, iterations, runs, rng, common
        As in :func:`spsa`. A run spends ``2 * batch * iterations`` replications.
    weights, normalize, regression, average, record
        As in :func:`spsa`.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> anneal(quadratic(), [-2.0], step=0.5, temperature=lambda n: 1 / n, iterations=50, rng=0)
    Runs(runs=1, iterations=50, d=1, diverged=0)
    """
    estimator = Estimator(weights, normalize, None, regression)
    search = ComparisonSearch(
        problem, theta0, estimator, step, batch, window, iterations, runs, rng, average, record
    )
    theta, common = search.start, _checks.flag("common", common)
    temperatures = step_sizes(temperature, len(search.steps), "temperature")
    with search.keeping_partial_results():
        for spread, temperature_n in zip(search.step_sizes(), temperatures, strict=False):
            jump = theta + spread * search.rng.standard_normal(theta.shape)
            candidate = search.project(2 * search.project(jump) - jump)
            difference = search.difference(theta, candidate, common)
            difference = difference + search.costs(candidate)[0] - search.costs(theta)[0]
            accept = search.rng.random(len(theta)) < np.exp(-difference / temperature_n)
            theta = np.where(accept[:, None], candidate, theta)
            search.end_iteration(theta, theta, difference)
    return search.result()


class ComparisonSearch(Search):
    """The driver of an algorithm that simulates two points in each iteration."""

    _points = 2

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        model, (least, most) = self.model, self.model.law.domain
        above, below = (model.low > least) | np.isinf(least), (model.high < most) | np.isinf(most)
        if not np.all(above & below):
            raise ValueError(
                "This algorithm simulates anywhere within bounds, but they reach the boundary of "
                f"the domain of {model.law!r}. Set bounds strictly between {_checks.show(least)} "
                f"and {_checks.show(most)}."
            )

    def difference(self, first: Array, second: Array, common: bool) -> Array:
        """Simulate both points, and estimate the mean output at the second less the first."""
        seed = self.rng.integers(2**63, size=2) if common else self.rng
        self._add_batch(first, seed)
        # In a window of one, the second batch pushes the first out.
        before = self._mean_output(first) if self.length == 1 else None
        self._add_batch(second, seed)
        return self._mean_output(second) - (self._mean_output(first) if before is None else before)

    def _add_batch(self, theta: Array, seed: Any) -> None:
        xi = self.draw(theta, np.random.default_rng(seed))
        self.window.add(theta, *self.simulate(theta, xi))

    def _mean_output(self, theta: Array) -> Array:
        return self.window.estimate(theta, self.window.weights(theta))[0]
