"""A check that the parameter is identifiable, that is, that its Fisher information is regular."""

import numpy as np

from .._checks import Array, Mask
from . import constants as c

_CONSTANT_SCORE = 1e-6  # The relative range of a constant score that was found by differences.


def check_identifiable(scores: Array, movable: Mask) -> None:
    """Raise if some change of the ``movable`` coordinates leaves the input density unchanged.

    Such a direction has zero length in the Fisher metric, so a step along it would be unbounded.
    """
    size = np.abs(scores).max(axis=0)
    involved = movable & (size == 0)
    # A constant score says only that the other inputs are too rare to have been drawn.
    varied = movable & (np.ptp(scores, axis=0) > _CONSTANT_SCORE * size)
    if varied.any():
        columns = scores[:, varied] / size[varied]
        columns /= np.linalg.norm(columns, axis=0)
        eigenvalues, axes = np.linalg.eigh(columns.T @ columns)
        involved[varied] = (axes[:, eigenvalues < c.RIDGE] ** 2).sum(axis=1) > c.NEGLIGIBLE
    if involved.any():
        raise ValueError(
            f"theta has a redundant coordinate: at theta0, some change of coordinate(s) "
            f"{np.flatnonzero(involved).tolist()} leaves the distribution of the inputs unchanged. "
            "Drop one from the family (n probabilities need n - 1 coordinates), or fix it with "
            "equal bounds. If that is so only at theta0, start elsewhere."
        )
