"""A test for outputs whose tail is too heavy for the sample to represent."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from .._checks import Array
from .._estimation.diagnostics import pareto_shape
from . import constants as c

# A tail is harmless if this many outputs, or this fraction of the ESS, share the variance.
_ENOUGH_TERMS, _ENOUGH_FRACTION = 20, 1 / 50
_SIGNAL_Z = 8  # If the curvature exceeds this, large outputs are signal, not a heavy tail.
_HEAVY_SHAPE = 0.5  # From this shape on, a generalised Pareto distribution has infinite variance.


def has_heavy_tail(
    weights: Array, z: Array, outputs: Array, residuals: Array, quadratic_residuals: Array
) -> bool:
    """Whether a few outputs from a heavy tail account for nearly all the variance.

    ``residuals`` are those of a linear regression on the standardised scores ``z``, and
    ``quadratic_residuals`` those with the squared scores added. Two kinds of large output are not
    counted: those that a polynomial in ``z`` explains, and a repeated extreme value such as the
    cost of a failure.
    """
    sizes = np.abs(weights * residuals)
    if np.linalg.norm(sizes) < c.NEGLIGIBLE:
        return False
    effective_terms = (sizes @ sizes) ** 2 / (sizes**2 @ sizes**2)
    if effective_terms >= min(_ENOUGH_TERMS, _ENOUGH_FRACTION / (weights @ weights)):
        return False
    for end in (outputs == outputs.min(), outputs == outputs.max()):
        if end.sum() >= c.MIN_EVENT_COUNT and sizes[end] @ sizes[end] > sizes[~end] @ sizes[~end]:
            return False
    curve = residuals - quadratic_residuals
    if weights @ curve**2 > _SIGNAL_Z * np.linalg.norm(weights * quadratic_residuals * curve):
        return False
    return bool(pareto_shape(sizes) > _HEAVY_SHAPE and not _is_polynomial(weights, z, residuals))


_MAX_KURTOSIS = 4.5  # A normal score has 3. An exponential one has 9, and heavy-tailed powers.
_DEGREE, _MAX_UNEXPLAINED = 4, 1e-3  # No quartic follows exponential growth this closely.
_MAX_TERMS, _MIN_ESS_PER_TERM = 130, 20  # Beyond these, cross terms could fit the outliers.


def _is_polynomial(weights: Array, z: Array, residuals: Array) -> bool:
    """Whether the outputs are almost exactly a low-degree polynomial in light-tailed scores."""
    if (weights @ (z**2) ** 2 > _MAX_KURTOSIS * (weights @ z**2) ** 2).any():
        return False
    root, d, ess = np.sqrt(weights), z.shape[1], 1 / float(weights @ weights)
    if comb(d + _DEGREE, d) <= min(_MAX_TERMS, ess / _MIN_ESS_PER_TERM):
        factors = np.column_stack([np.ones(len(z)), z])
        products = combinations_with_replacement(range(d + 1), _DEGREE)
        powers = np.column_stack([factors[:, list(each)].prod(axis=1) for each in products])
    else:
        powers = np.hstack([z**k for k in range(_DEGREE + 1)])
    powers *= root[:, None]
    unexplained = root * residuals - powers @ np.linalg.lstsq(powers, root * residuals)[0]
    return bool(unexplained @ unexplained < _MAX_UNEXPLAINED * (weights @ residuals**2))
