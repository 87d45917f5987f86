"""The spread between independent runs: measured, and as the linear theory predicts it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _checks
from .._model.problem import Problem
from .._search.runs import Runs
from ._conditional import Measured, batches_held, conditional_variance, sample_variance
from ._given import Gradient
from ._split import split


class TotalVariance(NamedTuple):
    r"""What :func:`total_variance` returns. Each holds arrays of shape ``(iterations, d)``.

    Attributes
    ----------
    total
        The variance between runs of :math:`\theta_{n+1}`, before it is projected.
    conditional
        The part that step :math:`n`'s new batch adds: the mean conditional variance.
    inherited
        The part that the past had already settled: the variance of the conditional mean.
    """

    total: Measured
    conditional: Measured
    inherited: Measured


def total_variance(problem: Problem, runs: Runs, *, gradient: Gradient = None) -> TotalVariance:
    r"""Measure the three terms of the law of total variance at every step.

    .. math::

        \operatorname{Var} Y = \mathbb{E} \operatorname{Var}(Y \mid \mathcal{F}_n)
        + \operatorname{Var} \mathbb{E}[Y \mid \mathcal{F}_n],
        \qquad Y = \theta_n - \alpha_n \widehat{\nabla H}(\theta_n).

    Each is estimated without bias, so the two parts add up to the total within sampling error. The
    arguments are those of :func:`split`; there must be at least three runs, and none that blew up.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> runs = rs.rsgd(
    ...     problem, [0.0], step=0.02, window=10, iterations=100, runs=200, rng=0, record=True
    ... )
    >>> total, conditional, inherited = total_variance(problem, runs)
    >>> bool(conditional.value[-1, 0] < total.value[-1, 0] / 100)
    True
    """
    parts = split(problem, runs, gradient=gradient)
    count, lost = len(runs.path), runs.diverged.sum()
    if count < 3:
        raise ValueError(f"runs holds {count} run(s). Call rsgd with runs=100 or so, at least 3.")
    if lost:
        raise ValueError(
            f"{lost} of the runs blew up, and the variance of the others would flatter the "
            "method. Set bounds, or lower step."
        )
    steps = runs.steps[:, None]
    expected = runs.path[:, :-1] - steps * (parts.gradient + parts.bias)
    surprise = -steps * parts.noise  # Its mean is known to be 0.
    squares = surprise**2
    conditional = Measured(squares.mean(axis=0), squares.std(axis=0, ddof=1) / np.sqrt(count))
    return TotalVariance(
        sample_variance(expected + surprise), conditional, sample_variance(expected)
    )


def stationary_spread(
    *, step: float, window: int, batch: int, slope: float = 2.0, variance: float = 15.0
) -> float:
    r"""The standard deviation at which the iterates settle, according to the linear theory.

    Near an optimum at 0, take each batch to report the gradient :math:`J \theta` plus an error of
    variance :math:`\Sigma / B` that does not change as :math:`\theta` moves. Then
    :math:`\theta_{n+1} = \rho\,\theta_n - \alpha \times` (the mean of the last :math:`K` errors),
    with :math:`\rho = 1 - \alpha J`, and the variance of :math:`\theta_n` tends to

    .. math::

        \frac{\alpha^2 \Sigma}{K^2 B} \cdot \frac{1}{1 - \rho^2}
        \sum_{|l| < K} (K - |l|)\, \rho^{|l|}.

    This ignores the noise in the slope, so it is rough when the spread is wide.

    Parameters
    ----------
    step, window, batch
        The constant step :math:`\alpha`, and :math:`K` and :math:`B`.
    slope
        :math:`J`, the objective's second derivative at the optimum. The default is the quadratic's.
    variance
        :math:`\Sigma`, the variance of :math:`G` at the optimum. The default is the quadratic's.

    Raises
    ------
    ValueError
        If ``step * slope`` is 2 or more, so that the recursion is unstable.

    Examples
    --------
    >>> [round(stationary_spread(step=0.1, window=k, batch=3), 3) for k in (1, 2, 100)]
    [0.373, 0.354, 0.109]
    """
    window, variance = batches_held(window), _checks.real("variance", variance)
    one_step = conditional_variance(variance, step=step, batch=batch, window=window)
    pull = step * _checks.positive("slope", slope)
    if pull >= 2:
        raise ValueError(
            f"The linear recursion is unstable, and has no stationary spread: step * slope is "
            f"{pull:g}, but it must be less than 2. Lower step below {2 / slope:g}."
        )
    _checks.fits_in_memory(3 * window, "window")
    lags = np.arange(1, window)
    echoes = window + 2 * np.dot(window - lags, (1.0 - pull) ** lags)
    return float(np.sqrt(one_step * echoes / (pull * (2 - pull))))
