"""One quadratic through all the replications, for a curvature too weak to detect locally."""

import numpy as np

from .._checks import Array
from .._model.replications import Replications
from ..families._law import Law
from . import constants as c
from .control_variate import variance_function

_MIN_ROWS_PER_TERM = 10  # Replications for each slope and curvature.
_CURVATURE_Z = 4  # The test is repeated after every batch, so it is strict.
_LACK_OF_FIT_Z = 2


def response_surface_minimizer(
    law: Law, past: Replications, theta: Array, scale: Array
) -> Array | None:
    """The minimiser of the mean of a + bᵀz + k |z|², fitted to all of ``past`` without weights.

    Here z is the standardised statistic. The answer is ``None`` unless k is significantly positive
    and the model passes a lack-of-fit test.
    """
    n, d = past.designs.shape
    if n < _MIN_ROWS_PER_TERM * (2 * d + 1):
        return None
    z, outputs = (law.statistic(past.inputs) - theta) / scale, past.outputs - past.outputs.mean()
    outputs = outputs / (np.abs(outputs).max() or 1)
    columns = np.column_stack([np.ones(n), z, (z**2).sum(axis=1)])
    norms = np.linalg.norm(columns, axis=0) + c.TINY
    inverse = np.linalg.pinv((columns / norms).T @ (columns / norms), hermitian=True)
    fitted = inverse @ (outputs @ columns / norms) / norms
    residuals = outputs - columns @ fitted
    variance = residuals @ residuals / (n - len(fitted))
    if fitted[-1] * norms[-1] <= _CURVATURE_Z * np.sqrt(variance * inverse[-1, -1]):
        return None
    # If the model is right, each batch's size times its squared mean residual is variance · χ²₁.
    starts = np.flatnonzero(np.append(True, np.diff(past.designs, axis=0).any(axis=1)))
    lack_of_fit = np.add.reduceat(residuals, starts) ** 2 / np.diff(starts, append=n)
    if lack_of_fit.mean() > variance * (1 + _LACK_OF_FIT_Z * np.sqrt(2 / len(starts))):
        return None
    _, first, second = variance_function(law, theta, scale)
    return theta - scale * (fitted[1:-1] / fitted[-1] + first) / np.maximum(2 + second, 1)
