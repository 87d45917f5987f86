"""The conditional variance of one update, and the window size that guarantees to lower it."""

from __future__ import annotations

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.weights import own_log_density, weighted_scores
from .._model.problem import Problem, model_of
from .._model.replications import simulate
from .._search.runs import Runs
from ..families._support import refuse_hard_edge
from ..problems import SolvedProblem
from ._history import History, batch_gradient, check_iteration


class Measured(NamedTuple):
    """A simulated quantity.

    Attributes
    ----------
    value
        The estimate, a number or an array.
    error
        Its standard error, in the same shape.
    """

    value: Any
    error: Any


def sample_variance(samples: Array) -> Measured:
    """The variance along the first axis. Its error does not assume that the samples are normal."""
    m = len(samples)
    squares = (samples - samples.mean(axis=0)) ** 2 * (m / (m - 1))
    return Measured(squares.mean(axis=0), squares.std(axis=0, ddof=1) / np.sqrt(m))


def gradient_variance(
    problem: Problem, theta: ArrayLike, *, samples: int = 10_000, rng: Seed = None
) -> Measured:
    r"""Estimate :math:`\operatorname{Var} G(\xi, \theta)`, coordinate by coordinate.

    Parameters
    ----------
    problem
        Any problem. Its cost is known exactly, and adds no variance.
    theta
        Parameters, ``(..., d)``. The result has the same shape.
    samples
        The number of replications at each parameter.
    rng
        A seed or a ``numpy.random.Generator``.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> value, error = gradient_variance(quadratic(), [0.0], samples=100_000, rng=0)
    >>> bool(abs(value[0] - 15) < 3 * error[0])
    True
    """
    model = model_of(problem)
    designs, samples = model.designs("theta", theta), _checks.whole("samples", samples, least=3)
    d, k = designs.shape[-1], model.law.width(designs)
    _checks.fits_in_memory(samples * (6 * d + 3 * k + 3), "samples")
    generator = _checks.generator(rng)
    if model.law.needs_validation:
        # 32 draws are enough to detect a moving boundary of the support that has an effect.
        trial_inputs = model.law.draw_batch(designs, min(samples, 32), np.random.default_rng(0))
        refuse_hard_edge(model.law, designs[..., None, :], trial_inputs, model.box_around(designs))
    value, error = np.empty_like(designs), np.empty_like(designs)
    for index in np.ndindex(designs.shape[:-1]):
        drawn = simulate(problem, designs[index], batch=samples, rng=generator)
        scores = weighted_scores(model.law, drawn.inputs, designs[index], np.zeros(samples))
        value[index], error[index] = sample_variance(drawn.outputs[:, None] * scores)
    return Measured(value, error)


def conditional_variance(variance: ArrayLike, *, step: float, batch: int, window: int) -> Array:
    r"""The variance of the next iterate given the past, before it is projected.

    .. math:: \frac{\alpha_n^2 \operatorname{Var} G(\xi, \theta_n)}{K^2 B}

    Parameters
    ----------
    variance
        :math:`\operatorname{Var} G` at the current iterate, from a formula or as the ``value`` of
        :func:`gradient_variance`. The result has the same shape.
    step, batch
        :math:`\alpha_n` and :math:`B`.
    window
        The number of batches held, which is :math:`n + 1` until the window has filled.

    Examples
    --------
    >>> print(conditional_variance(15, step=0.1, batch=3, window=10).round(6))
    0.0005
    """
    if isinstance(variance, Measured):
        raise TypeError("variance holds both a value and its error. Pass variance.value.")
    values = _checks.finite("variance", variance)
    if (values < 0).any():
        raise ValueError(f"variance must be at least 0, but it is {_checks.show(values)}.")
    step, batch = _checks.positive("step", step), _checks.whole("batch", batch)
    return values * (step / numeric_window(window)) ** 2 / batch


def numeric_window(window: Any) -> int:
    """``window`` as a number, for the formulas in which ``"all"`` has no meaning."""
    if isinstance(window, str):
        raise TypeError(
            f'window must be a number here, but it is {window!r}. For "all", pass the number of '
            "batches drawn so far."
        )
    return _checks.whole("window", window)


def branch(
    problem: Problem,
    runs: Runs,
    n: int,
    *,
    branches: int = 1000,
    project: bool = True,
    rng: Seed = None,
) -> Array:
    r"""Freeze each run at :math:`\theta_n`, and repeat the next update with independent batches.

    Every branch keeps the run's old batches and draws a new one, so the variance over branches is
    the variance of :math:`\theta_{n+1}` given the past.

    Parameters
    ----------
    problem, runs
        As in :func:`split`, but no exact gradient is needed.
    n
        The iteration to repeat, from 0 to ``iterations - 1``.
    branches
        The number of repetitions. Each branch of each run costs a batch of replications.
    project
        If false, return the iterates as they are before the projection.
    rng
        A seed or a ``numpy.random.Generator``.

    Returns
    -------
    numpy.ndarray
        The next iterates, ``(runs, branches, d)``; NaN for a run that diverged.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> runs = rs.rsgd(problem, [-2.0], step=0.1, window=5, iterations=20, rng=0, record=True)
    >>> branch(problem, runs, 10, branches=500, rng=1).shape
    (1, 500, 1)
    """
    history = History(problem, runs)
    n, branches = check_iteration(n, len(runs.steps) - 1), _checks.whole("branches", branches)
    project = _checks.flag("project", project)
    theta = history.path[:, n, None]
    d, k = theta.shape[-1], history.inputs.shape[-1]
    _checks.fits_in_memory(
        len(history.finite) * branches * runs.batch * (6 + 5 * d + 3 * k), "branches, or the runs"
    )
    drawn = simulate(problem, theta, batch=branches * runs.batch, rng=rng)
    xi = drawn.inputs.reshape(len(theta), branches, runs.batch, -1)
    own_log_densities = own_log_density(history.model.law, xi, theta[:, None])
    outputs = drawn.outputs.reshape(own_log_densities.shape)
    new = batch_gradient(history.model.law, xi, outputs, own_log_densities, theta)
    old = history.window_gradients(n)[:, :-1].sum(axis=1, keepdims=True)
    estimate = (old + new) / history.batches_held[n] + history.model.finite_costs(theta)[1]
    proposal = theta - runs.steps[n] * estimate
    return history.with_diverged_rows(problem.project(proposal) if project else proposal)


def threshold(
    problem: Problem, designs: ArrayLike | None = None, *, samples: int = 10_000, rng: Seed = None
) -> Measured:
    r"""Estimate the window above which RSGD has a lower conditional variance than VSGD.

    .. math::

        \max_i \sqrt{\frac{\max_\theta \operatorname{Var} G^{(i)}(\xi, \theta)}
                          {\min_\theta \operatorname{Var} G^{(i)}(\xi, \theta)}}

    This is the right side of Liu and Zhou's (10), and holds whatever the two algorithms' iterates
    are. A first pass finds the coordinate and the two parameters that attain it. A second pass
    estimates their variances from new replications, which avoids selection bias.

    Parameters
    ----------
    problem
        Any problem.
    designs
        The parameters to compare, ``(m, d)``. The default is a grid over the feasible set, corners
        included, with 21, 81, 125 or 81 points in 1 to 4 dimensions. For that, a plain ``Problem``
        must list one pair of bounds for each coordinate.
    samples
        The number of replications at each parameter, and again at the two that are chosen.
    rng
        A seed or a ``numpy.random.Generator``.

    Returns
    -------
    Measured
        Infinite, with an error of NaN, if a coordinate of :math:`G` was constant at some parameter.
        The error is that of the second pass. It does not allow for extremes that lie between the
        parameters or that the first pass missed, which would raise the true threshold.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> value, error = threshold(quadratic(bounds=(-2, 2)), samples=50_000, rng=0)
    >>> abs(value - (87 / 15) ** 0.5) < 3 * error
    True
    """
    model = model_of(problem)
    points = _grid(problem) if designs is None else model.designs("designs", designs)
    if points.ndim != 2 or len(points) < 2:
        raise ValueError(
            f"designs has shape {points.shape}, but it must be (m, d) with at least two rows. For "
            "parameters of one coordinate, pass designs[:, None]."
        )
    if (problem.project(points) != points).any():
        raise ValueError("designs must lie within bounds. Move them inside, or widen the bounds.")
    generator = _checks.generator(rng)
    # Common random numbers lower the variance of the comparison between parameters.
    seed = int(generator.integers(2**63))
    pilot = np.array([gradient_variance(problem, x, samples=samples, rng=seed)[0] for x in points])
    largest, least = pilot.max(axis=0), pilot.min(axis=0)
    with np.errstate(divide="ignore"):
        i = np.divide(largest, least, out=np.ones_like(largest), where=largest > 0).argmax()
    extremes = points[[pilot[:, i].argmax(), pilot[:, i].argmin()]]
    value, error = gradient_variance(problem, extremes, samples=samples, rng=generator)
    if not value[:, i].all():
        return Measured(np.inf, np.nan) if largest[i] > 0 else Measured(1.0, 0.0)
    root = float(np.sqrt(value[0, i] / value[1, i]))
    return Measured(max(root, 1.0), root / 2 * float(np.hypot(*error[:, i] / value[:, i])))


def _grid(problem: Problem) -> Array:
    """An evenly spaced grid that includes every corner of the feasible set."""
    box = problem.bounds
    if isinstance(problem, SolvedProblem):
        box = np.broadcast_to(box, (len(problem.start), 2))
    if not np.isfinite(box).all():
        raise ValueError(
            "The threshold compares parameters all over the feasible set, but bounds leaves a side "
            "open. Close it, or pass the parameters to compare as designs."
        )
    if box.ndim == 1:
        raise ValueError(
            "bounds is one pair for all coordinates, so their number is unknown. Write bounds as a "
            "list with a pair for each, or pass designs."
        )
    levels_by_dimension = {1: 21, 2: 9, 3: 5, 4: 3}
    if len(box) not in levels_by_dimension:
        raise ValueError(
            f"A grid in {len(box)} dimensions would cost too many replications. Pass designs, an "
            "(m, d) array that includes where you expect the lowest and highest variance of G."
        )
    axes = np.linspace(box[:, 0], box[:, 1], levels_by_dimension[len(box)], axis=1)
    return model_of(problem).designs("bounds", list(product(*axes)))
