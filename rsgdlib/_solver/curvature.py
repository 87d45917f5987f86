"""The derivative of the reweighted gradient, in the fit's spreads and its unit."""

from collections.abc import Callable

import numpy as np

from .._checks import Array
from .._estimation.weights import weighted_scores
from . import constants as c
from .fit import Fit


def jacobian_of(fit: Fit) -> Array:
    """By refitting on either side, or by formula where two fits a coordinate would be slow."""
    law = fit.mixture.model.law
    plenty = law.exponential and fit.ess >= c.FORMULA_EFFECTIVE
    # With Streams no formula gives the curvature of the fitted line, and a sample's is too noisy.
    if law.sequential or (len(fit.theta) <= c.MOST_REFITTED and not plenty):
        matrix = _differences(fit, lambda theta: fit.at(theta).gradient)
    else:
        matrix = by_formula(fit)
    return (matrix + matrix.T) / 2


def by_formula(fit: Fit) -> Array:
    """The second derivative of a mean of y is the mean of ``y * (s s' + ds)``, for the score s.

    Here y is what the fit leaves of the outputs. The part that it explains needs no replications.
    """
    model, theta = fit.mixture.model, fit.theta
    law, matrix = model.law, fit.bending()
    if model.problem.cost is not None or fit.bowl is not None:
        matrix += _differences(fit, lambda there: _known_gradient(fit, there))
    if law.exponential:  # Then ds is linear in s, and the mean of s is linear in theta.
        return matrix
    xi, parts = fit.parts()
    if model.problem.cost is not None:  # Without one, the fitted line is flat at a minimum.
        free = law.draw_batch(theta, c.FREE_DRAWS + len(xi), np.random.default_rng(0))
        scores = law.score(free, theta)
        line = scores @ fit.slopes
        line = (line - line.mean()) / len(line)
        matrix += (line / fit.unit * (scores * fit.spread).T) @ (scores * fit.spread)
        xi, parts = np.vstack([xi, free]), np.append(parts, line)

    def mean_score(there: Array) -> Array:
        return parts @ weighted_scores(law, xi, there, np.zeros(len(xi)))

    if not law.separable:
        return matrix + _differences(fit, mean_score)
    step = _steps(fit)  # Each score depends on its own coordinate alone, so all can move at once.
    rise = mean_score(theta + step) - mean_score(theta - step)
    return matrix + np.diag(rise / fit.unit * fit.spread**2 / (2 * step))


def _known_gradient(fit: Fit, theta: Array) -> Array:
    gradient = fit.mixture.model.finite_costs(theta)[1]
    return gradient if fit.bowl is None else gradient + fit.bowl.mean(theta)[1]


def _steps(fit: Fit) -> Array:
    room = fit.mixture.model.law.room(fit.theta)
    return np.minimum(c.DIFFERENCE * fit.spread, c.DIFFERENCE_OF_ROOM * room)


def _differences(fit: Fit, gradient: Callable[[Array], Array]) -> Array:
    """The derivative of ``gradient``, by differences within the box."""
    model, theta, spread = fit.mixture.model, fit.theta, fit.spread
    matrix = np.zeros((len(theta), len(theta)))
    for j, shift in enumerate(np.diag(_steps(fit))):
        above, below = model.project(theta + shift), model.project(theta - shift)
        if above[j] > below[j]:
            rise = gradient(above) - gradient(below)
            matrix[:, j] = rise / fit.unit * spread * spread[j] / (above[j] - below[j])
    return matrix
