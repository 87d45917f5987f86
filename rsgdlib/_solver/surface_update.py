"""The next iterate and the next trust region, from a response surface."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._checks import Array
from .._model.model import Model
from .._model.replications import Replications, group_numbers
from . import constants as c
from .reach import standard_deviations
from .region import STAR_WIDTH, Coordinates, Incumbent, Region, limited
from .surface import REMAINDERS, STAR_SLOPES, Surface

_FIRST_RADIUS = 5  # In standard deviations of the inputs.
_FIRST_WIDTH, _MIN_WIDTH, _MAX_WIDTH = 0.5, 0.3, 0.8


def first_region(model: Model, past: Replications, theta: Array, drawn: int) -> Region:
    """The region to start from. If ``past`` has groups, it is as wide as the latest of them."""
    coordinates = Coordinates(model, theta)
    deviations = _deviations(coordinates, model, past, theta)
    shape = np.diag(np.minimum(_FIRST_RADIUS * deviations, coordinates.max_radius))
    if past.groups is not None:
        latest = past[len(past.outputs) // 2 :]
        same = np.diff(group_numbers(latest)) == 0
        differences = np.diff(coordinates.of(latest.designs), axis=0)[same]
        if len(differences) > len(shape):
            # A square root of the covariance within groups, which is half that of a difference.
            _, lengths, axes = np.linalg.svd(differences, full_matrices=False)
            shape = axes.T * lengths / np.sqrt(2 * len(differences)) / _FIRST_WIDTH
    shape = limited(shape, deviations, coordinates)
    return Region(shape, _FIRST_WIDTH, np.zeros(len(shape)), drawn)


def _deviations(coordinates: Coordinates, model: Model, past: Replications, theta: Array) -> Array:
    """The changes in z that shift the inputs by one standard deviation."""
    deviations = standard_deviations(model.law, past.inputs, theta)[coordinates.movable]
    return deviations * coordinates.derivative(theta)


class Step(NamedTuple):
    """A step u, with the curvature that chose it."""

    u: Array
    curvature: Array  # The Hessian with absolute eigenvalues, plus the slopes into active bounds.
    truncated: Array  # The part of u along the axes in which the trust region cut it short.


_MAX_STEP = 2  # Along each axis of the Hessian, in units of u.


def newton_step(fit: Surface) -> Step:
    """Newton's step within the bounds, with each eigenvalue of the Hessian modified.

    An eigenvalue is replaced by its absolute value. It is then raised to its standard error if that
    is larger, and further if the step along its axis would leave the trust region.
    """
    coordinates, shape = fit.coordinates, fit.region.shape
    z, radii = coordinates.of(fit.theta), np.linalg.norm(shape, axis=1)
    low, high = (coordinates.low - z) / radii, (coordinates.high - z) / radii
    to_u = np.linalg.inv(shape) * radii
    slopes = fit.gradient @ to_u
    active = np.where(slopes > 0, -low, high) < c.BOUND_TOLERANCE
    blocked = (active * slopes / radii)[
        :, None
    ] * shape  # Each active bound's part of the gradient.

    eigenvalues, axes = np.linalg.eigh(fit.hessian)
    rows = fit.curvature_map(axes.T)
    errors = np.sqrt(np.maximum(np.vecdot(rows @ fit.covariance, rows), 0))
    trusted = np.maximum(np.abs(eigenvalues), errors) + c.ROUNDING
    needed = np.abs((fit.gradient - blocked.sum(axis=0)) @ axes) / _MAX_STEP
    roots = np.sqrt(np.maximum(trusted, needed))
    # Minimising gᵀu + |R u|² / 2 within the bounds is a bounded least-squares problem.
    matrix, target = (
        (axes * roots).T @ to_u / roots.max(),
        -fit.gradient @ axes / roots / roots.max(),
    )
    u = to_u @ optimize.lsq_linear(matrix, target, (low, high), method="bvls").x

    curvature = (axes * np.abs(eigenvalues)) @ axes.T
    curvature += blocked.T / (np.linalg.norm(blocked, axis=1) + c.TINY) @ blocked
    return Step(u, curvature, axes @ (u @ axes * (needed > trusted)))


#: The region is sized so that its curvature is this multiple of the noise in one group's gradient.
#: A larger region lowers the variance of the fit and raises its bias.
_SIGNAL_TO_NOISE = 1.4
_SHRINK_AFTER = 200  # Groups. Past these, the radius falls as n^(-1/6), to balance the two.
_MIN_FACTOR, _MAX_FACTOR, _TRAVEL_FACTOR = 0.5, 1.4, 2  # Limits on one update's change of radius.


def next_region(fit: Surface, step: Step, drawn: int) -> Region:
    """The region for the iterate that ``step`` leads to.

    Along each axis of the curvature, the radius moves towards the size at which the curvature
    matches the noise. That makes the Hessian in u isotropic, so a narrow valley gets a long, narrow
    region. The radius doubles along a step that was cut short and did not reverse the last.
    """
    region, variances, u = fit.region, fit.variances, step.u
    curvatures, axes = np.linalg.eigh(step.curvature)
    noise = np.sqrt(variances[STAR_SLOPES] / (2 * fit.d)) / (STAR_WIDTH * region.width)
    target = _SIGNAL_TO_NOISE * noise * max(fit.group_counts[0] / _SHRINK_AFTER, 1) ** (-1 / 6)
    factors = np.sqrt(target / np.maximum(curvatures, c.SMALLEST)).clip(_MIN_FACTOR, _MAX_FACTOR)
    factors = np.maximum(factors, np.minimum(np.abs(u @ axes), 1))  # Not while it is moving.
    onward = (u @ axes) * (np.linalg.solve(region.shape, region.last_step) @ axes) >= 0
    factors[onward & (np.abs(step.truncated @ axes) > 1)] = _TRAVEL_FACTOR
    deviations = _deviations(fit.coordinates, fit.model, fit.near, fit.theta)
    shape = limited(region.shape @ (axes * factors) @ axes.T, deviations, fit.coordinates)
    # The better common random numbers cancel, the narrower a group can be, and the less its bias.
    width = np.sqrt(variances[REMAINDERS] / variances[STAR_SLOPES]).clip(_MIN_WIDTH, _MAX_WIDTH)
    return Region(shape, float(width), region.shape @ u, drawn)


_REJECTION_Z = 2  # A step is rejected if the objective rose by this many standard errors.


def _rejection(fit: Surface, incumbent: Incumbent, drawn: int) -> tuple[Array, Region]:
    """The ``incumbent`` as the next iterate, with a smaller region than it had."""
    coordinates, theta = fit.coordinates, incumbent.theta
    deviations = _deviations(coordinates, fit.model, fit.near, theta)
    shape = limited(_MIN_FACTOR * incumbent.shape, deviations, coordinates)
    return theta, Region(shape, fit.region.width, -fit.region.last_step, drawn)


def surface_update(fit: Surface, drawn: int, last: bool) -> tuple[Array, Region]:
    """The next iterate and its region, once ``drawn`` sets of random numbers have been used.

    A step longer than the region's radius is rejected if the next fit shows that the objective
    rose. Without that test, the region would grow where a quadratic does not fit, because
    :func:`next_region` cannot tell lack of fit from noise. Shorter steps are always accepted, since
    near the minimum the test would respond only to noise.

    No batch will test the ``last`` step, so it stays within the radius of a star.
    """
    error, incumbent = fit.unit * float(np.sqrt(abs(fit.covariance[0, 0]))), fit.region.incumbent
    if incumbent and fit.value - incumbent.value > _REJECTION_Z * np.hypot(error, incumbent.error):
        return _rejection(fit, incumbent, drawn)
    step, radius = newton_step(fit), STAR_WIDTH * fit.region.width * np.sqrt(fit.d)
    if last and (length := np.linalg.norm(step.u)) > radius:
        step = step._replace(u=step.u * radius / length)
    region = next_region(fit, step, drawn)
    if np.linalg.norm(step.u) > 1:
        region = replace(region, incumbent=Incumbent(fit.theta, fit.region.shape, fit.value, error))
    return fit.coordinates.theta(fit.coordinates.of(fit.theta) + region.last_step), region
