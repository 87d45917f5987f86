"""Quadratics fitted to the outputs. For an exponential family their means are known exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from .._checks import Array
from .._model.replications import Replications
from ..families._law import Law
from . import constants as c


class Bowl(NamedTuple):
    """The quadratic ``z @ form @ z``, where ``z = (T - anchor) / scale`` for the statistic T."""

    law: Law
    anchor: Array
    scale: Array
    form: Array

    def outputs(self, xi: Array) -> Array:
        """Its value for each row of inputs."""
        z = (self.law.statistic(xi) - self.anchor) / self.scale
        return np.vecdot(z @ self.form, z)

    def mean(self, theta: Array) -> tuple[float, Array]:
        """Its mean under the design ``theta``, and the gradient of that."""
        centre, own = (theta - self.anchor) / self.scale, np.diag(self.form)
        variance, slope, _ = variance_of(self.law, theta, self.scale)
        value = centre @ self.form @ centre + own @ variance
        return float(value), (2 * self.form @ centre + own * slope) / self.scale

    def curvature(self, theta: Array, lengths: Array) -> Array:
        """The second derivative of that mean, with each coordinate in multiples of ``lengths``."""
        bend, ratio = variance_of(self.law, theta, self.scale)[2], lengths / self.scale
        return ratio[:, None] * (2 * self.form + np.diag(np.diag(self.form) * bend)) * ratio


def variance_of(law: Law, theta: Array, scale: Array) -> tuple[Array, Array, Array]:
    """The variance of ``T / scale``, and its first two derivatives in ``theta / scale``.

    Each built-in family's variance is quadratic in its mean, so differences are exact.
    """
    step = np.minimum(1, law.room(theta) / scale / 2)
    below, at, above = (1 / law.precision(theta + k * step * scale) / scale**2 for k in (-1, 0, 1))
    return at, (above - below) / (2 * step), (above + below - 2 * at) / step**2


def coupled_form(share: Array, z: Array, outputs: Array, always: bool = False) -> Array | None:
    """The matrix of a full quadratic fit of ``outputs`` on ``z``, if its cross terms earn a place.

    In a narrow valley they are the steep walls, whose noise would drown the slope of the floor.
    """
    d, ess, centred = z.shape[1], 1 / (share @ share), z - share @ z
    rows_tried = c.TRIAL_ROWS + c.TRIAL_PER_TERM * (d + 1) * (d + 2) // 2
    if not always and len(z) > rows_tried:
        best = np.argpartition(share, -rows_tried)[-rows_tried:]
        if coupled_form(share[best] / share[best].sum(), z[best], outputs[best]) is None:
            return None
    plain = np.column_stack([np.ones(len(z)), centred, centred**2])
    weighted = share * plain.T
    unexplained = outputs - plain @ np.linalg.lstsq(weighted @ plain, weighted @ outputs)[0]
    left = share @ unexplained**2
    variances, ways = np.linalg.eigh((share * centred.T) @ centred)
    uncoupled = not always and left <= c.ROUNDING * (share @ outputs**2)
    if uncoupled or variances[0] <= c.NEGLIGIBLE * variances[-1]:
        return None
    whiten = ways / np.sqrt(variances)
    rows = np.column_stack([np.ones(len(z)), centred @ whiten])

    def project(values: Array) -> Array:
        return ((share * values * rows.T) @ rows).ravel()

    def values(flat: Array) -> Array:
        return np.vecdot(rows @ flat.reshape(d + 1, d + 1), rows)

    # What each product would explain alone. Their sum is rough, but spares most problems the fit.
    chance = (d + 1) * (d + 2) / 2 / ess
    if not always and np.sum(project(unexplained) ** 2) / 2 < (c.COUPLED_HINT + chance) * left:
        return None
    # Conjugate gradients never form the d² columns, so a step costs no more than a linear fit.
    system = LinearOperator(((d + 1) ** 2,) * 2, lambda flat: project(values(flat)), dtype=float)
    if not always:
        flat, _ = cg(system, project(unexplained), maxiter=c.TRIAL_STEPS)
        if share @ (unexplained - values(flat)) ** 2 >= c.COUPLED_LEFT * left:
            return None
    flat, _ = cg(system, project(outputs), rtol=c.FORM_TOLERANCE, maxiter=c.FORM_STEPS)
    missed = share @ (outputs - values(flat)) ** 2
    if not always and missed >= c.COUPLED_LEFT * left * (1 - chance) ** 2:
        return None
    return whiten @ flat.reshape(d + 1, d + 1)[1:, 1:] @ whiten.T


def wide_bottom(law: Law, past: Replications, theta: Array, scale: Array) -> Array | None:
    """The bottom of one bowl through all of ``past``, unweighted, if it curves and it fits.

    A bowl too shallow to show within reach of the weights may be plain across the whole path.
    """
    n, d = past.designs.shape
    if n < c.WIDE_PER_TERM * (2 * d + 1):
        return None
    z, outputs = (law.statistic(past.inputs) - theta) / scale, past.outputs - past.outputs.mean()
    outputs = outputs / (np.abs(outputs).max() or 1)
    columns = np.column_stack([np.ones(n), z, (z**2).sum(axis=1)])
    sizes = np.linalg.norm(columns, axis=0) + c.TINY
    inverse = np.linalg.pinv((columns / sizes).T @ (columns / sizes), hermitian=True)
    fitted = inverse @ (outputs @ columns / sizes) / sizes
    left = outputs - columns @ fitted
    variance = left @ left / (n - len(fitted))
    if fitted[-1] * sizes[-1] <= c.WIDE_ERRORS * np.sqrt(variance * inverse[-1, -1]):
        return None
    # If the bowl is the wrong shape, whole batches lie above or below it.
    starts = np.flatnonzero(np.append(True, np.diff(past.designs, axis=0).any(axis=1)))
    misfit = np.add.reduceat(left, starts) ** 2 / np.diff(starts, append=n)
    if misfit.mean() > variance * (1 + c.MISFIT_ERRORS * np.sqrt(2 / len(starts))):
        return None
    _, slope, bend = variance_of(law, theta, scale)
    return theta - scale * (fitted[1:-1] / fitted[-1] + slope) / np.maximum(2 + bend, 1)
