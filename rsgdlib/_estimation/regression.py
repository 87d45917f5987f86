"""Weighted least squares on the score, which then serves as a control variate."""

from typing import Any

import numpy as np

from .._checks import Array
from ..families._law import Law
from .weights import normalized_weights, weighted_scores, weighted_sum


def regress(
    share: Array, outputs: Array, scores: Array, information: Array, prior: Any = 0.0
) -> tuple[Array, Array]:
    """Weighted least-squares fits of each column of ``outputs``, ``(..., m, q)``, on the scores.

    It returns the intercepts, ``(..., q)``, and the slopes, ``(..., d, q)``.

    With fewer than three effective replications per coefficient the fit would chase noise, so the
    scores' sample covariance is blended with their true covariance, ``information``.
    """
    level, centre = weighted_sum(share, outputs), weighted_sum(share, scores)
    centred = scores - centre[..., None, :]
    weighted = (share[..., None] * centred).mT
    matrix = _blended(weighted @ centred + prior, share, information)
    cross = weighted @ (outputs - level[..., None, :])
    slopes: Any = np.linalg.solve(matrix, cross)
    return level - weighted_sum(centre, slopes), slopes


def _blended(covariance: Array, share: Array, information: Array) -> Array:
    d = covariance.shape[-1]
    per_coefficient = 1 / np.vecdot(share, share) / (d + 1)
    blend = np.clip((3 - per_coefficient) / 2, 0, 1)[..., None, None]
    ridge = (1e-10 * information + 1e-300) * np.eye(d)
    return (1 - blend) * covariance + blend * information + ridge


def _intercept_pulls(
    share: Array, residuals: Array, scores: Array, information: Array, prior: Any
) -> Array:
    """How far each replication moves the intercept of :func:`regress`."""
    centre = weighted_sum(share, scores)
    centred = scores - centre[..., None, :]
    covariance = (share[..., None] * centred).mT @ centred + prior
    solved = centred @ np.linalg.inv(_blended(covariance, share, information))
    # The fit bends towards each output by its leverage, and so hides that part of its residual.
    leverage = share * (1 + np.einsum("...i,...i->...", solved, centred))
    hidden = np.sqrt(np.maximum((1 - leverage) * (1 - share), 0.01))
    return share * (1 - (solved @ centre[..., None])[..., 0]) * residuals / hidden


def information_draws(m: int) -> int:
    """How many unsimulated inputs estimate the Fisher information of a user's family."""
    return max(10 * m, 1000)


class Regression:
    """The estimates of ``regression=True``."""

    def __init__(
        self, law: Law, theta: Array, xi: Array, outputs: Array, log_weights: Array, seed: int = 0
    ) -> None:
        self._scores = scores = weighted_scores(law, xi, theta, log_weights)
        self._share, self._outputs = normalized_weights(log_weights), outputs
        draws = information_draws(outputs.shape[-1])
        fisher, _, prior = law.estimate_information(xi, theta, self._share, draws, seed)
        self._fisher, self._prior = fisher, prior
        self._level, self._slopes = regress(self._share, outputs[..., None], scores, fisher, prior)
        self.estimates = self._level[..., 0], (fisher @ self._slopes)[..., 0]

    def pulls(self) -> Array:
        """How far each replication moves the value."""
        residuals = self._outputs - self._level - (self._scores @ self._slopes)[..., 0]
        return _intercept_pulls(self._share, residuals, self._scores, self._fisher, self._prior)
