"""Weighted least squares on the score, which then serves as a control variate."""

from typing import Any

import numpy as np

from .._checks import Array
from ..families._law import Law
from .weights import normalized_weights, weighted_scores, weighted_sum


def regress(
    weights: Array, outputs: Array, scores: Array, information: Array, prior: Any = 0.0
) -> tuple[Array, Array]:
    """Weighted least-squares fits of each column of ``outputs``, ``(..., m, q)``, on the scores.

    It returns the intercepts, ``(..., q)``, and the slopes, ``(..., d, q)``.

    With fewer than three effective replications per coefficient the regression would overfit, so
    the scores' sample covariance is blended with their true covariance, ``information``.
    """
    mean, centre = weighted_sum(weights, outputs), weighted_sum(weights, scores)
    centred = scores - centre[..., None, :]
    weighted = (weights[..., None] * centred).mT
    matrix = _blended(weighted @ centred + prior, weights, information)
    cross = weighted @ (outputs - mean[..., None, :])
    slopes: Any = np.linalg.solve(matrix, cross)
    return mean - weighted_sum(centre, slopes), slopes


def _blended(covariance: Array, weights: Array, information: Array) -> Array:
    d = covariance.shape[-1]
    per_coefficient = 1 / np.vecdot(weights, weights) / (d + 1)
    blend = np.clip((3 - per_coefficient) / 2, 0, 1)[..., None, None]
    ridge = (1e-10 * information + 1e-300) * np.eye(d)
    return (1 - blend) * covariance + blend * information + ridge


def _intercept_influence(
    weights: Array, residuals: Array, scores: Array, information: Array, prior: Any
) -> Array:
    """Each replication's influence on the intercept of :func:`regress`."""
    centre = weighted_sum(weights, scores)
    centred = scores - centre[..., None, :]
    covariance = (weights[..., None] * centred).mT @ centred + prior
    solved = centred @ np.linalg.inv(_blended(covariance, weights, information))
    # A residual's variance is too small by the factor 1 - leverage, as in the HC2 correction.
    leverage = weights * (1 + np.einsum("...i,...i->...", solved, centred))
    shrinkage = np.sqrt(np.maximum((1 - leverage) * (1 - weights), 0.01))
    return weights * (1 - (solved @ centre[..., None])[..., 0]) * residuals / shrinkage


def information_draws(m: int) -> int:
    """The number of extra draws, never simulated, that estimate a user's Fisher information."""
    return max(10 * m, 1000)


class Regression:
    """The estimates of ``regression=True``."""

    def __init__(
        self, law: Law, theta: Array, xi: Array, outputs: Array, log_weights: Array, seed: int = 0
    ) -> None:
        self._scores = scores = weighted_scores(law, xi, theta, log_weights)
        self._weights, self._outputs = normalized_weights(log_weights), outputs
        draws = information_draws(outputs.shape[-1])
        fisher, _, prior = law.estimate_information(xi, theta, self._weights, draws, seed)
        self._fisher, self._prior = fisher, prior
        self._intercept, self._slopes = regress(
            self._weights, outputs[..., None], scores, fisher, prior
        )
        self.estimates = self._intercept[..., 0], (fisher @ self._slopes)[..., 0]

    def influence_values(self) -> Array:
        """Each replication's influence on the estimate of the objective."""
        residuals = self._outputs - self._intercept - (self._scores @ self._slopes)[..., 0]
        return _intercept_influence(
            self._weights, residuals, self._scores, self._fisher, self._prior
        )
