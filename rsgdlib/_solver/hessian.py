"""The Hessian of the reweighted objective, scaled by the fit's ``scale`` and ``unit``."""

from collections.abc import Callable

import numpy as np

from .._checks import Array
from .._estimation.weights import weighted_scores
from . import constants as c
from .fit import Fit

_MAX_DIFFERENCED = 20  # With more coordinates, two fits for each would rival the cost of the run.
_FORMULA_ESS = 2000  # From this effective sample size, the formula agrees with the differences.


def scaled_hessian(fit: Fit) -> Array:
    """By central differences of the refitted gradient, or by formula where those would be slow."""
    large_sample = fit.mixture.model.law.exponential and fit.ess >= _FORMULA_ESS
    if fit.has_hessian_formula and (len(fit.theta) > _MAX_DIFFERENCED or large_sample):
        matrix = hessian_by_formula(fit)
    else:
        matrix = _central_differences(fit, lambda theta: fit.at(theta).gradient)
    return (matrix + matrix.T) / 2


def hessian_by_formula(fit: Fit) -> Array:
    """The likelihood ratio estimator ∇² E[y] = E[y (S Sᵀ + ∇S)], for the score S.

    Here y is the fit's residual. The Hessian of the fitted part needs no replications.
    """
    model, theta = fit.mixture.model, fit.theta
    law, matrix = model.law, fit.residual_second_moment()
    if model.problem.cost is not None or fit.control_variate is not None:
        matrix += _central_differences(fit, lambda there: _known_gradient(fit, there))
    if law.exponential:  # Then ∇S is linear in S, and the mean of S is linear in theta.
        return matrix
    xi, residuals = fit.weighted_residuals()
    if model.problem.cost is not None:  # Without one, the fitted slopes vanish at a minimum.
        extra = law.draw_batch(theta, c.INFORMATION_DRAWS + len(xi), np.random.default_rng(0))
        scores = law.score(extra, theta)
        linear = scores @ fit.slopes
        linear = (linear - linear.mean()) / len(linear)
        matrix += (linear / fit.unit * (scores * fit.scale).T) @ (scores * fit.scale)
        xi, residuals = np.vstack([xi, extra]), np.append(residuals, linear)

    def mean_score(there: Array) -> Array:
        return residuals @ weighted_scores(law, xi, there, np.zeros(len(xi)))

    if not law.separable:
        return matrix + _central_differences(fit, mean_score)
    # Each score depends on its own coordinate alone, so all can be perturbed at once.
    step = _difference_steps(fit)
    change = mean_score(theta + step) - mean_score(theta - step)
    return matrix + np.diag(change / fit.unit * fit.scale**2 / (2 * step))


def _known_gradient(fit: Fit, theta: Array) -> Array:
    """The gradient of the cost plus the control variate's mean."""
    gradient = fit.mixture.model.finite_costs(theta)[1]
    if fit.control_variate is None:
        return gradient
    return gradient + fit.control_variate.mean(theta)[1]


_STEP = 0.1  # Over this distance the weights barely change.
_MAX_FRACTION_OF_GAP = 0.25  # Of the distance to the boundary of the domain.


def _difference_steps(fit: Fit) -> Array:
    gap = fit.mixture.model.law.distance_to_boundary(fit.theta)
    return np.minimum(_STEP * fit.scale, _MAX_FRACTION_OF_GAP * gap)


def _central_differences(fit: Fit, gradient: Callable[[Array], Array]) -> Array:
    """The scaled Jacobian of ``gradient``. At a bound the difference is one-sided."""
    model, theta, scale = fit.mixture.model, fit.theta, fit.scale
    matrix = np.zeros((len(theta), len(theta)))
    for j, shift in enumerate(np.diag(_difference_steps(fit))):
        above, below = model.project(theta + shift), model.project(theta - shift)
        if above[j] > below[j]:
            change = gradient(above) - gradient(below)
            matrix[:, j] = change / fit.unit * scale * scale[j] / (above[j] - below[j])
    return matrix


def fieller_factor(z: float) -> float:
    """The factor on a minimiser's variance when the curvature is ``z`` standard errors above zero.

    It is 1 / (1 - g), with g = (critical value / z)² as in Fieller's theorem for a ratio.
    """
    return 1 / max(1 - (c.CURVATURE_Z / z) ** 2, c.MIN_CORRECTION)
