"""The choice of the next iterate, by a line search on the reweighted gradient.

The line search refits the replications already made, and simulates nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array, Mask
from . import constants as c
from .fit import Fit


@dataclass(frozen=True)
class Update:
    """An update from ``origin``, where the objective was ``value ± error``, to ``theta``."""

    origin: Array
    value: float
    error: float
    theta: Array
    step_length: float  # The length to take if the trust region holds no minimum along the line.
    extrapolated: bool  # Whether it held none.


_GROWTH = 2  # With doubling, a start at distance r costs O(log r) batches.
_BACKTRACK = 4  # After an overshoot, undo two doublings.
_GROW_Z = 1  # Weak evidence is enough to lengthen the step, since a bad step is undone.
_GROW_Z_PER_LOG_D = 0.5  # More is needed in high dimension, where the direction is less accurate.
_HYSTERESIS_Z = 1.25  # Within this of the threshold for growth, the step length is unchanged.


def next_update(here: Fit, last: Update | None, batch: int, spent: float) -> Update:
    """The update after a batch of size ``batch`` has been added at ``here``.

    ``spent`` is the fraction of the budget that has been used.

    Far from a minimum, one trust radius per batch would be slow. So the step length grows for as
    long as new batches confirm the direction, and a long step that raised the objective is undone.
    """
    long_step = last and last.extrapolated and last.step_length > c.TRUST_RADIUS
    overshot = last and long_step and _objective_rose(here, last)
    if not overshot and awaits_events(here, spent):
        return Update(here.theta, here.value, here.value_error, here.theta, c.TRUST_RADIUS, False)
    if last is None:
        length = c.TRUST_RADIUS
    elif not last.extrapolated:
        length = last.step_length / _GROWTH
    elif overshot:
        here, length = here.at(last.origin), last.step_length / _BACKTRACK
    else:
        slope, error = newest_batch_derivative(here, here.theta - last.origin, batch)
        threshold = _GROW_Z + _GROW_Z_PER_LOG_D * np.log(len(here.theta))
        grow, shrink = slope < -threshold * error, slope >= (_HYSTERESIS_Z - threshold) * error
        length = last.step_length * (_GROWTH if grow else 1 / _GROWTH if shrink else 1)
    length = c.TRUST_RADIUS if spent == 1 else max(length, c.TRUST_RADIUS)
    theta, extrapolated = line_search(here, length)
    return Update(here.theta, here.value, here.value_error, theta, length, extrapolated)


_OVERSHOOT_Z = 2  # Noise alone gives such a rise about once in forty.


def _objective_rose(here: Fit, last: Update) -> bool:
    return here.value > last.value + _OVERSHOOT_Z * np.hypot(here.value_error, last.error)


_INITIAL_PHASE = 0.2  # A fraction of the budget.


def awaits_events(here: Fit, spent: float) -> bool:
    """Whether to stay and sample, because too few outputs differ to estimate their gradient.

    The cost's gradient alone could lead to where the outputs never vary.
    """
    has_cost = here.mixture.model.problem.cost is not None
    return has_cost and spent < _INITIAL_PHASE and here.nearly_constant


_MIN_REGRESSION_ROWS = 3  # The fewest that give a slope a standard error.


def newest_batch_derivative(here: Fit, direction: Array, batch: int) -> tuple[float, float]:
    """The derivative along ``direction`` and its standard error, from the newest batch alone.

    The older replications chose the direction, so an estimate from them would be biased towards it.
    """
    past = here.mixture.past
    scores = here.mixture.model.law.score(past.inputs[-batch:], here.theta) @ direction
    outputs = (past.outputs[-batch:] - past.outputs[-1]) / here.unit
    if here.outputs_vary and not outputs.any():  # Equal by chance, so the batch is uninformative.
        return 0.0, 0.0
    known = here.cost_gradient
    if here.control_variate is not None:
        outputs -= here.control_variate.outputs(past.inputs[-batch:]) / here.unit
        known = known + here.control_gradient
    scores, outputs = scores - scores.mean(), outputs - outputs.mean()
    squares, information = scores @ scores, direction @ here.information @ direction
    if batch < _MIN_REGRESSION_ROWS or squares <= c.ROUNDING * information:
        return 0.0, 0.0
    slope = scores @ outputs / squares
    error = np.linalg.norm(outputs - slope * scores) / np.sqrt(squares * (batch - 2))
    return slope * information + known @ direction / here.unit, error * information


_PROXIMAL_WEIGHT = 0.5  # As a multiple of the gradient's standard error.
_MAX_DIRECTIONS = 4  # Enough to follow a narrow valley. Each direction costs several fits.
_CONTINUE_Z = 1  # No further direction is tried for a gradient smaller than this.


def line_search(here: Fit, step_length: float) -> tuple[Array, bool]:
    """Minimise the reweighted objective in the trust region, along a few conjugate directions.

    If the first direction still descends at the trust radius, go ``step_length`` along it. The
    result is the new iterate, and whether it was extrapolated in that way.

    Sampling error gives the reweighted objective spurious local minima, more so in high dimension.
    A proximal term, centred on the sample and proportional to that error, suppresses them.
    """
    low, high = step_bounds(here)
    count = free_coordinates(here.theta, here.gradient, low, high).sum()
    root = np.sqrt(_PROXIMAL_WEIGHT * np.sqrt(count) * here.gradient_error * here.scale)
    proximal = root[:, None] * here.metric * root

    def penalized_gradient(fit: Fit) -> Array:
        return fit.gradient / here.unit + proximal @ (fit.theta - here.sample_centre)

    def evaluate(length: float) -> tuple[Fit, float]:
        unprojected = fit.theta + length * direction
        there = here.at(np.clip(unprojected, low, high))
        # A coordinate stopped by a bound cannot descend further, but may have passed its minimum.
        slopes = penalized_gradient(there) * direction
        return there, np.where(there.theta == unprojected, slopes, np.maximum(slopes, 0)).sum()

    fit, radius, last = here, c.TRUST_RADIUS, None
    for k in range(_MAX_DIRECTIONS):
        gradient = penalized_gradient(fit)
        free = free_coordinates(fit.theta, gradient, low, high)
        direction = fit.descent_direction(gradient * here.unit, free)
        z = fit.z_scores(gradient * here.unit)[free]
        if not direction.any() or (k > 0 and np.mean(z**2) < _CONTINUE_Z**2):
            break
        if last is not None:
            direction = conjugate_direction(direction, gradient, *last, free, fit.metric)
        last = direction, gradient
        for fraction in here.bracket_fractions:
            end, slope = evaluate(fraction * radius)
            if slope > 0:
                break
        else:  # No minimum was bracketed.
            if k > 0:
                return end.theta, False
            return np.clip(fit.theta + step_length * direction, low, high), True
        fit, length = regula_falsi(evaluate, float(gradient @ direction), fraction * radius, slope)
        radius -= length
    return np.clip(fit.theta, low, high), False


def conjugate_direction(
    direction: Array,
    gradient: Array,
    last_direction: Array,
    last_gradient: Array,
    free: Mask,
    metric: Array,
) -> Array:
    """``direction`` made conjugate to the last, by the Hestenes-Stiefel formula with β ≥ 0.

    It is left as it is if the result would not be a descent direction.
    """
    change = gradient - last_gradient
    if (curvature := float(last_direction @ change)) <= c.SMALLEST:
        return direction
    beta = -min(float(direction @ change), 0) / curvature
    new = free * (direction + beta * last_direction)
    return new / np.sqrt(new @ metric @ new) if new @ gradient < 0 else direction


# Tolerances are fractions of the initial derivative. It is too noisy to justify an exact root.
_FALSI_ITERATIONS, _FALSI_TOLERANCE = 4, 0.1
_BISECTIONS, _BISECTION_TOLERANCE = 20, 0.5


def regula_falsi(
    evaluate: Callable[[float], tuple[Fit, float]], negative: float, far: float, positive: float
) -> tuple[Fit, float]:
    """The fit and the length at a root of a derivative, ``negative`` at 0, ``positive`` at ``far``.

    Regula falsi stalls where the derivative rises steeply at one end, and bisection then continues.
    """
    near, initial = 0.0, -negative
    for iteration in range(1, _FALSI_ITERATIONS + _BISECTIONS + 1):
        fraction = negative / (negative - positive) if iteration <= _FALSI_ITERATIONS else 0.5
        length = near + (far - near) * fraction
        fit, slope = evaluate(length)
        tolerance = _FALSI_TOLERANCE if iteration < _FALSI_ITERATIONS else _BISECTION_TOLERANCE
        if abs(slope) <= initial * tolerance:
            break
        if slope < 0:
            near, negative = length, slope
        else:
            far, positive = length, slope
    return fit, length


_MAX_GAP_RATIO = 2  # The gap to the domain's boundary changes by at most this factor per update.
_MIN_GAP_CHANGE = 0.25  # Smaller relative changes are skipped: they would use up every step.


def step_bounds(here: Fit) -> tuple[Array, Array]:
    """The bounds on the next iterate: the problem's, less a margin inside the family's domain.

    An update goes at most halfway to the boundary of the domain, as in an interior-point method.
    It also keeps a probability or a Poisson mean above 1/m, for m replications. Below that the
    inputs would stop varying, and no gradient could lead back.
    """
    model, theta, m = here.mixture.model, here.theta, len(here.mixture.log_sums)
    largest, ends = model.law.max_magnitude_or(c.LARGEST), []
    for boundary, side in zip(model.law.domain, (-1, 1), strict=True):
        gap = np.minimum(np.abs(boundary - theta), c.HUGE)
        margin = here.scale * (here.scale / gap) / m
        margin = np.clip(margin, gap / _MAX_GAP_RATIO, _MAX_GAP_RATIO * gap)
        margin = np.where(np.abs(margin - gap) < _MIN_GAP_CHANGE * gap, gap, margin)
        end = np.clip(theta + side * (gap - margin), -largest, largest)
        inside = (model.law.distance_to_boundary(end) > 0) & (gap > c.SMALLEST)
        ends.append(np.where(inside, end, theta))
    low, high = np.sort(ends, axis=0)
    return model.project(low), model.project(high)


def free_coordinates(theta: Array, gradient: Array, low: Array, high: Array) -> Mask:
    """Which coordinates have no active bound, that is, none that blocks the descent direction."""
    return ~((theta <= low) & (gradient >= 0) | (theta >= high) & (gradient <= 0))
