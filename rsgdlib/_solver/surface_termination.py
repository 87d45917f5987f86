"""The success test and the interval of a run that ended on a response surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._checks import Array, Mask
from .._estimation.diagnostics import Diagnostics
from . import constants as c
from .hessian import fieller_factor
from .local_model import LocalModel, boundary_message
from .reach import reach
from .surface import Surface
from .termination import STILL_FALLING, Conclusion, success_message, unused_streams_message
from .update import free_coordinates


def conclude_from_surface(fit: Surface) -> Conclusion:
    """What the response surface says about ``fit.theta``."""
    local, axes = _local_model(fit)
    failure = _failure(fit, local, axes)
    status = (False, failure) if failure else (True, success_message(local))
    weights = fit.near_weights / fit.near_weights.sum()
    ess = 1 / (weights @ weights)
    message = (
        "The likelihood ratios reach too short a way, so a response surface was fitted. With its "
        f"weights, {len(fit.weights):,} replications are worth about {ess:,.0f}."
    )
    diagnostics = Diagnostics(ess, np.float64(np.nan), np.True_, message)
    error = fit.unit * float(np.linalg.norm(fit.unshrunk[1][:, 0]))
    distances = reach(fit.model.law, fit.near.inputs, weights, fit.theta)
    return Conclusion(fit.value, error, status, diagnostics, local, distances)


class PrincipalAxes(NamedTuple):
    """The unshrunk fit along the eigenvectors of its Hessian, within the free coordinates."""

    directions: Array  # A column for each, in u.
    curvature_z: Array
    trace_z: float
    steps: Array  # Newton's, in units of u,
    step_errors: Array  # and their standard errors.


def _principal_axes(fit: Surface, free_directions: Array) -> PrincipalAxes:
    coefficients, errors = fit.unshrunk
    gradient, hessian = fit.derivatives(coefficients)
    basis = np.linalg.qr(free_directions)[0]
    curvatures, vectors = np.linalg.eigh(basis.T @ hessian @ basis)
    axes, positive = basis @ vectors, np.maximum(curvatures, c.NEGLIGIBLE)
    terms = errors @ fit.curvature_map(axes.T).T
    return PrincipalAxes(
        axes,
        positive / (np.linalg.norm(terms, axis=0) + c.NEGLIGIBLE),
        curvatures.sum() / (np.linalg.norm(terms.sum(axis=1)) + c.NEGLIGIBLE),
        -gradient @ axes / positive,
        np.linalg.norm(errors[:, 1 : fit.d + 1] @ axes, axis=0) / positive,
    )


_MAX_ERROR = 0.5  # Of the minimiser, in units of u. The Hessian is known only in the trust region.
_NOMINAL = 0.975  # The quantile at which the interval's normal quantile is matched to Student's.


def _local_model(fit: Surface) -> tuple[LocalModel, PrincipalAxes]:
    """The unshrunk fit in terms of theta, with an allowance for each known source of error."""
    model, theta, movable = fit.model, fit.theta, fit.coordinates.movable
    (coefficients, errors), shape = fit.unshrunk, fit.region.shape
    gradient, hessian = fit.derivatives(coefficients)
    radii = np.linalg.norm(shape, axis=1)
    scale, to_u = np.ones(len(theta)), np.zeros((fit.d, len(theta)))
    scale[movable] = radii / fit.coordinates.derivative(theta)
    to_u[:, movable] = np.linalg.inv(shape) * radii  # From changes of theta, in units of scale.
    gradient, terms = gradient @ to_u, errors[:, 1 : fit.d + 1] @ to_u

    low, high, _ = np.broadcast_arrays(*model.feasible_range(), theta)
    at_low = np.where(theta - low < c.BOUND_TOLERANCE * scale, theta, -np.inf)
    at_high = np.where(high - theta < c.BOUND_TOLERANCE * scale, theta, np.inf)
    free = free_coordinates(theta, gradient, at_low, at_high)
    message = boundary_message(model.law, ~free & movable, movable)

    axes = _principal_axes(fit, to_u[:, free])
    least_z = axes.curvature_z.min(initial=np.inf)
    located = bool(least_z > c.CURVATURE_Z and (axes.step_errors < _MAX_ERROR).all())
    student = special.stdtrit(_degrees_of_freedom(fit), _NOMINAL) / special.ndtri(_NOMINAL)
    # The answer is the shrunk fit's minimum, so the unshrunk gradient there estimates its bias.
    # Adding the square of that gives a mean squared error, and an interval centred on the answer.
    bias = gradient * free
    covariance = student**2 * fieller_factor(least_z) * terms.T @ terms + np.outer(bias, bias)
    hessian = to_u.T @ hessian @ to_u
    local = LocalModel(
        scale, gradient - bias, covariance, hessian, free, message, located, low, high
    )
    return local, axes


def _degrees_of_freedom(fit: Surface) -> float:
    """Satterthwaite's, for the gradient's variance: 3 (Σ t²)² / Σ t⁴ over the groups' terms t.

    That is the number of groups if the terms are normal, and far less if a few of them dominate.
    """
    terms = fit.unshrunk[1][:, 1 : fit.d + 1]
    squares = (terms / (np.abs(terms).max(axis=0) + c.TINY)) ** 2 + c.ROUNDING
    return float(np.mean(3 * squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0)))


_MIN_GROUPS = 12  # With fewer, cluster-robust standard errors are unreliable.
_MIN_FREEDOM = 6  # With fewer, one or two groups account for most of the gradient's variance.
_TRACE_Z = 5  # Strict, because the region adapts its size to the spurious curvature of pure noise.


def _failure(fit: Surface, local: LocalModel, axes: PrincipalAxes) -> str:
    """Why the replications do not locate a minimum at the answer, or an empty string."""
    law, movable, (groups, varied) = fit.model.law, fit.coordinates.movable, fit.group_counts
    if unused := law.unused_streams(fit.near.inputs, fit.theta, movable):
        return unused_streams_message(unused)
    if (np.abs(axes.steps) > np.maximum(c.GRADIENT_Z * axes.step_errors, 1)).any():
        return STILL_FALLING
    if groups < _MIN_GROUPS:
        return (
            f"Only about {groups:.0f} independent sets of random numbers were used near x, too few "
            "to tell whether it is a minimum. Raise the budget, or start nearer."
        )
    if varied < c.MIN_EVENT_COUNT:
        return (
            "With the same random numbers, the output hardly ever changed with theta near x, so "
            "its gradient cannot be estimated. Check that h uses its inputs, or start elsewhere."
        )
    if _degrees_of_freedom(fit) < _MIN_FREEDOM:
        return (
            "The output has a heavy tail: a few replications account for most of the variance of "
            "the gradient, so x may be far off. Raise the budget greatly, or cap the output."
        )
    # Outputs are not pure noise if they slope into a bound, or cancel the gradient of the cost.
    cost_gradient = fit.model.finite_costs(fit.theta)[1] * local.scale / fit.unit
    slopes = np.abs(np.where(local.free, cost_gradient, local.gradient))
    errors = np.sqrt(np.diag(local.gradient_covariance))
    sloped = (slopes > c.ACTIVE_GRADIENT_Z * errors)[movable].any()
    if local.curvature_significant and (sloped or axes.trace_z > _TRACE_Z):
        return ""
    return (
        f"The minimum is not located in {law.name_coordinates(_flattest(fit, axes))}: along some "
        "direction the curvature cannot be told from noise. Raise the budget, or fix with equal "
        "bounds any coordinate that does not matter."
    )


def _flattest(fit: Surface, axes: PrincipalAxes) -> Mask:
    """The coordinates that change most along the axis with the least significant curvature."""
    involved, shape = fit.coordinates.movable.copy(), fit.region.shape
    if len(axes.steps):
        direction = axes.directions[:, axes.curvature_z.argmin()]
        sizes = np.abs(shape @ direction) / np.linalg.norm(shape, axis=1)
        involved[fit.coordinates.movable] = sizes >= sizes.max() / 2
    return involved
