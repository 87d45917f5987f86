"""How far the likelihood ratios reach."""

import numpy as np
from scipy import special

from .._checks import Array
from ..families._law import Law
from . import constants as c


def standard_deviations(law: Law, xi: Array, theta: Array) -> Array:
    """The change in each coordinate that shifts the inputs of a replication by one deviation.

    With ``Streams`` that depends on the records ``xi``. An unused stream counts as drawn once.
    """
    weights = np.ones(len(xi)) / max(len(xi), 1)
    return np.diag(law.estimate_information(xi, theta, weights, c.INFORMATION_DRAWS).metric) ** -0.5


def reach(law: Law, xi: Array, weights: Array, theta: Array) -> Array:
    """The change Δ in each coordinate at which E ω² = 2, which halves the effective sample size.

    For k draws with information I in all, ln E ω² = -(k / v) ln(1 - v I Δ² / k), where v is the
    coefficient of θ² in the variance of one draw. That is exact for the normal, exponential,
    Poisson and Bernoulli families. Others take the limit v → 0, which is I Δ².
    """
    information = law.estimate_information(xi, theta, weights, c.INFORMATION_DRAWS)
    diagonal = np.diag(information.matrix - information.prior)
    rate = law.variance_curvature / np.maximum(weights @ law.draw_counts(xi, theta), 1)
    squared = np.log(2) * special.exprel(-np.log(2) * rate)
    with np.errstate(divide="ignore"):
        return np.sqrt(squared / np.maximum(diagonal, 0))
