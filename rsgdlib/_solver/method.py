"""The choice between the solver's two methods: likelihood ratios, or a response surface."""

import numpy as np

from .. import _checks
from .._checks import Array, Mask
from .._model.model import Model
from .._model.replications import Replications
from .fit import Fit

_MANY_DRAWS = 30  # With this many, the weights reach 15% of the standard deviation of one draw.
_MANY_DEVIATIONS = 15  # A coordinate is steady if it has this much room on either side.
_LONG_WAY = 40  # In standard deviations. On a shorter Euclidean distance the weights do better.


def long_coordinates(model: Model, xi: Array, theta: Array) -> Mask:
    """The movable coordinates that govern many draws in a typical one of these replications."""
    counts = model.law.draw_counts(xi, theta)
    return (np.median(counts, axis=0) >= _MANY_DRAWS) & (model.low < model.high)


def steady_coordinates(fit: Fit) -> Mask:
    """The coordinates whose inputs vary little, compared with the range that they may take.

    Where a bound is missing, the distance from zero stands in for that range. None counts as
    steady if the weights can cross all these ranges together.
    """
    model, theta = fit.mixture.model, fit.theta
    width = np.where(np.isfinite(model.high - model.low), model.high - model.low, np.abs(theta))
    room = np.minimum(width / 2, model.law.distance_to_boundary(theta))
    drawn = model.law.draw_counts(fit.mixture.past.inputs, theta).any(axis=0)
    steady = drawn & (room > _MANY_DEVIATIONS * fit.scale)
    distance = np.linalg.norm(room[steady] / fit.scale[steady])
    return steady & (distance > _LONG_WAY)


MAX_SURFACE_COORDINATES = 30  # The time of a fit grows as d⁴, and is here a fraction of a second.
_MIN_STARS = 4  # With fewer groups, a surface would have nothing left to estimate its error.


def surface_budget(model: Model, theta: Array) -> float:
    """The fewest replications with which a response surface is tried; infinite if none will do."""
    d = int(np.broadcast_to(model.low < model.high, theta.shape).sum())
    return _MIN_STARS * (2 * d + 1) if 0 < d <= MAX_SURFACE_COORDINATES else np.inf


def starts_with_surface(model: Model, past: Replications, theta: Array, budget: int) -> bool:
    """Whether ``past`` came from a response surface, or replications are known to be long."""
    needed = surface_budget(model, theta)
    if past.groups is not None and past.groups.any():
        return needed < np.inf
    # With no replications yet, a row of zeros has the right counts: for Streams, none.
    rows = past.inputs if len(past.inputs) else np.zeros((1, past.inputs.shape[1]))
    return budget >= needed and bool(long_coordinates(model, rows, theta).any())


_MIN_ROWS, _MIN_ROWS_PER_COORDINATE = 10, 3  # Enough to estimate the noise around a linear fit.
_NEGLIGIBLE_NOISE = 0.01  # If the scores explain all but this much variance, the gradient is sharp.


def changes_to_surface(fit: Fit, newest: Array, left: int) -> bool:
    """Whether the ``left`` replications that remain would do more on a response surface.

    They would if the ``newest`` replications are long. They also would if some coordinates are
    steady, and within the reach of the weights the curvature in them would stay lost in noise.
    """
    model, theta, held = fit.mixture.model, fit.theta, len(fit.mixture.log_sums)
    if left < surface_budget(model, theta):
        return False
    if long_coordinates(model, newest, theta).any():
        return True
    if held < _MIN_ROWS + _MIN_ROWS_PER_COORDINATE * len(theta):
        return False
    steady = steady_coordinates(fit)
    noisy = steady.any() and fit.unexplained_fraction() > _NEGLIGIBLE_NOISE
    return bool(noisy) and fit.curvature_below_noise(held + left, steady)


_ADVISED_MULTIPLE = 10  # Of the least budget. It leaves enough groups near x for the success test.


def short_reach_message(fit: Fit) -> str:
    """Why likelihood ratios alone could not locate a minimum, if their reach is the cause."""
    model, theta, total = fit.mixture.model, fit.theta, len(fit.mixture.log_sums)
    needed, short = (
        surface_budget(model, theta),
        long_coordinates(model, fit.mixture.past.inputs, theta),
    )
    steady = steady_coordinates(fit)
    if fit.unexplained_fraction() > _NEGLIGIBLE_NOISE and fit.outputs_vary and steady.any():
        short = short | steady & fit.curvature_below_noise(total, steady)
    if not short.any():
        return ""
    cure = f"Fix some coordinates with equal bounds: it takes at most {MAX_SURFACE_COORDINATES}."
    if needed < np.inf:
        budget = _ADVISED_MULTIPLE * needed
        cure = f"Go on from x with previous=result.replications and budget={budget:.0f} or more."
    return (
        f"The likelihood ratios reach only {_checks.show(fit.reach()[short])} in "
        f"{model.law.name_coordinates(short)}, too short a way to locate a minimum, and the "
        f"response surface that would replace them could not be used in this run. {cure}"
    )
