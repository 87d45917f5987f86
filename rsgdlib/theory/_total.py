"""The variance between independent runs, measured and predicted by the linearised recursion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _checks
from .._model.problem import Problem
from .._search.runs import Runs
from ._conditional import Measured, conditional_variance, numeric_window, sample_variance
from ._history import Gradient
from ._split import split


class TotalVariance(NamedTuple):
    r"""What :func:`total_variance` returns. Each holds arrays of shape ``(iterations, d)``.

    Attributes
    ----------
    total
        The variance between runs of :math:`\theta_{n+1}`, before it is projected.
    conditional
        The mean of the conditional variance, which is due to iteration :math:`n`'s new batch.
    inherited
        The variance of the conditional mean, which is due to the earlier batches.
    """

    total: Measured
    conditional: Measured
    inherited: Measured


def total_variance(problem: Problem, runs: Runs, *, gradient: Gradient = None) -> TotalVariance:
    r"""Measure the three terms of the law of total variance at every iteration.

    .. math::

        \operatorname{Var} Y = \mathbb{E} \operatorname{Var}(Y \mid \mathcal{F}_n)
        + \operatorname{Var} \mathbb{E}[Y \mid \mathcal{F}_n],
        \qquad Y = \theta_n - \alpha_n \widehat{\nabla H}(\theta_n).

    Each is estimated without bias, so the two parts add up to the total within sampling error. The
    arguments are those of :func:`split`; there must be at least three runs, and none may diverge.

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
    count, diverged = len(runs.path), runs.diverged.sum()
    if count < 3:
        raise ValueError(f"runs holds {count} run(s). Call rsgd with runs=100 or so, at least 3.")
    if diverged:
        raise ValueError(
            f"{diverged} of the runs diverged, and leaving them out would understate the "
            "variance. Set bounds, or lower step."
        )
    steps = runs.steps[:, None]
    conditional_mean = runs.path[:, :-1] - steps * (parts.gradient + parts.bias)
    innovation = -steps * parts.noise  # Its mean is known to be 0.
    squares = innovation**2
    conditional = Measured(squares.mean(axis=0), squares.std(axis=0, ddof=1) / np.sqrt(count))
    return TotalVariance(
        sample_variance(conditional_mean + innovation),
        conditional,
        sample_variance(conditional_mean),
    )


def stationary_spread(
    *, step: float, window: int, batch: int, slope: float = 2.0, variance: float = 15.0
) -> float:
    r"""The stationary standard deviation of the iterates, from the linearised recursion.

    Near an optimum at 0, suppose that each batch estimates the gradient as :math:`J \theta` plus an
    error of variance :math:`\Sigma / B` that does not depend on :math:`\theta`. Then
    :math:`\theta_{n+1} = \rho\,\theta_n - \alpha \times` (the mean of the last :math:`K` errors),
    with :math:`\rho = 1 - \alpha J`, and the variance of :math:`\theta_n` tends to

    .. math::

        \frac{\alpha^2 \Sigma}{K^2 B} \cdot \frac{1}{1 - \rho^2}
        \sum_{|l| < K} (K - |l|)\, \rho^{|l|}.

    This ignores the feedback term, so it is inaccurate when the standard deviation is large.

    Parameters
    ----------
    step, window, batch
        The constant step size :math:`\alpha`, the window :math:`K` and the batch size :math:`B`.
    slope
        The curvature :math:`J` of the objective at the optimum. The default is the quadratic
        example's.
    variance
        :math:`\Sigma`, the variance of :math:`G` at the optimum. The default is the quadratic
        example's.

    Raises
    ------
    ValueError
        If ``step * slope`` is 2 or more, so that the recursion is unstable.

    Examples
    --------
    >>> [round(stationary_spread(step=0.1, window=k, batch=3), 3) for k in (1, 2, 100)]
    [0.373, 0.354, 0.109]
    """
    window, variance = numeric_window(window), _checks.real("variance", variance)
    one_update = conditional_variance(variance, step=step, batch=batch, window=window)
    contraction = step * _checks.positive("slope", slope)
    if contraction >= 2:
        raise ValueError(
            f"The linear recursion is unstable, and has no stationary spread: step * slope is "
            f"{contraction:g}, but it must be less than 2. Lower step below {2 / slope:g}."
        )
    _checks.fits_in_memory(3 * window, "window")
    lags = np.arange(1, window)
    autocorrelation_sum = window + 2 * np.dot(window - lags, (1.0 - contraction) ** lags)
    return float(np.sqrt(one_update * autocorrelation_sum / (contraction * (2 - contraction))))
