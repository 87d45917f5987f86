"""Whether the outputs have a tail that the replications cannot be trusted to have seen."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from .._checks import Array
from .._estimation.diagnostics import pareto_shape
from . import constants as c


def heavy_tail(
    share: Array, z: Array, outputs: Array, residuals: Array, unexplained: Array
) -> bool:
    """Whether a handful of outputs from a long tail make all the noise.

    ``residuals`` are what a line in the standardised scores ``z`` leaves, and ``unexplained`` what
    their squares leave of that. The ends of a plain curve also stand out, but hold no surprise,
    and nor does a rare output that is the same every time, such as a failure's.
    """
    sizes = np.abs(share * residuals)
    if np.linalg.norm(sizes) < c.NEGLIGIBLE:
        return False
    handful = (sizes @ sizes) ** 2 / (sizes**2 @ sizes**2)
    if handful >= min(c.HANDFUL, c.HANDFUL_SHARE / (share @ share)):
        return False
    for end in (outputs == outputs.min(), outputs == outputs.max()):
        if end.sum() >= c.LEAST_DIFFERING and sizes[end] @ sizes[end] > sizes[~end] @ sizes[~end]:
            return False
    curve = residuals - unexplained
    if share @ curve**2 > c.TAME_ERRORS * np.linalg.norm(share * unexplained * curve):
        return False
    return bool(pareto_shape(sizes) > c.HEAVY_SHAPE and not _polynomial(share, z, residuals))


def _polynomial(share: Array, z: Array, residuals: Array) -> bool:
    """Whether the outputs are all but exactly a low polynomial in scores that have light tails."""
    if (share @ (z**2) ** 2 > c.LIGHT_KURTOSIS * (share @ z**2) ** 2).any():
        return False
    root, d = np.sqrt(share), z.shape[1]
    if comb(d + c.TAME_DEGREE, d) <= min(c.TAME_TERMS, 1 / float(share @ share) / c.TAME_PER_TERM):
        factors = np.column_stack([np.ones(len(z)), z])
        products = combinations_with_replacement(range(d + 1), c.TAME_DEGREE)
        powers = np.column_stack([factors[:, list(each)].prod(axis=1) for each in products])
    else:
        powers = np.hstack([z**k for k in range(c.TAME_DEGREE + 1)])
    powers *= root[:, None]
    left = root * residuals - powers @ np.linalg.lstsq(powers, root * residuals)[0]
    return bool(left @ left < c.TAME_LEFT * (share @ residuals**2))
