"""A quadratic fitted to the outputs. For an exponential family its mean is known exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from .._checks import Array
from ..families._law import Law
from . import constants as c


class QuadraticControlVariate(NamedTuple):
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
        """Its mean under ``theta``, E[z]ᵀ A E[z] + Σⱼ Aⱼⱼ Var zⱼ, and the gradient of that."""
        centre, diagonal = (theta - self.anchor) / self.scale, np.diag(self.form)
        variance, derivative, _ = variance_function(self.law, theta, self.scale)
        value = centre @ self.form @ centre + diagonal @ variance
        return float(value), (2 * self.form @ centre + diagonal * derivative) / self.scale

    def hessian(self, theta: Array, lengths: Array) -> Array:
        """The Hessian of that mean, with each coordinate in multiples of ``lengths``."""
        second, ratio = variance_function(self.law, theta, self.scale)[2], lengths / self.scale
        return ratio[:, None] * (2 * self.form + np.diag(np.diag(self.form) * second)) * ratio


def variance_function(law: Law, theta: Array, scale: Array) -> tuple[Array, Array, Array]:
    """The variance of ``T / scale``, and its first two derivatives in ``theta / scale``.

    Each built-in family's variance is quadratic in its mean, so central differences are exact.
    """
    step = np.minimum(1, law.distance_to_boundary(theta) / scale / 2)
    below, at, above = (1 / law.precision(theta + k * step * scale) / scale**2 for k in (-1, 0, 1))
    return at, (above - below) / (2 * step), (above + below - 2 * at) / step**2


# Three cheap screens spare most problems the full fit.
_TRIAL_ROWS, _TRIAL_ROWS_PER_TERM = 500, 8  # A trial on this many rows of largest weight.
_MIN_EXPLAINED = 0.25  # The fraction of the variance that the cross terms must seem to explain.
_TRIAL_ITERATIONS = 8  # A short solve: each iteration removes about half of what can be removed.
# The fit is kept if it leaves at most this fraction of the variance, halving the standard errors.
_MAX_REMAINING = 0.25
_CG_ITERATIONS, _CG_TOLERANCE = 40, 1e-8  # Enough for a Hessian with a condition number of 10⁶.


def fit_quadratic_form(
    weights: Array, z: Array, outputs: Array, always: bool = False
) -> Array | None:
    """The matrix of a full quadratic regression of ``outputs`` on ``z``, or ``None``.

    Unless ``always``, it is returned only if its cross terms remove most of the variance. They do
    in an ill-conditioned problem, where the variance due to the steep directions would hide the
    gradient along the flat ones.
    """
    d, ess, centred = z.shape[1], 1 / (weights @ weights), z - weights @ z
    trial_rows = _TRIAL_ROWS + _TRIAL_ROWS_PER_TERM * (d + 1) * (d + 2) // 2
    if not always and len(z) > trial_rows:
        top = np.argpartition(weights, -trial_rows)[-trial_rows:]
        if fit_quadratic_form(weights[top] / weights[top].sum(), z[top], outputs[top]) is None:
            return None
    separable = np.column_stack([np.ones(len(z)), centred, centred**2])
    weighted = weights * separable.T
    residuals = outputs - separable @ np.linalg.lstsq(weighted @ separable, weighted @ outputs)[0]
    variance = weights @ residuals**2
    eigenvalues, axes = np.linalg.eigh((weights * centred.T) @ centred)
    no_cross_terms = not always and variance <= c.ROUNDING * (weights @ outputs**2)
    if no_cross_terms or eigenvalues[0] <= c.NEGLIGIBLE * eigenvalues[-1]:
        return None
    whiten = axes / np.sqrt(eigenvalues)
    rows = np.column_stack([np.ones(len(z)), centred @ whiten])

    # With X the matrix of all products of two columns of ``rows``, these are Xᵀ W y and X b.
    def project(values: Array) -> Array:
        return ((weights * values * rows.T) @ rows).ravel()

    def predict(flat: Array) -> Array:
        return np.vecdot(rows @ flat.reshape(d + 1, d + 1), rows)

    # The sum of what each product explains alone approximates what they explain together.
    by_chance = (d + 1) * (d + 2) / 2 / ess
    if not always and np.sum(project(residuals) ** 2) / 2 < (_MIN_EXPLAINED + by_chance) * variance:
        return None
    # Conjugate gradients never form X, so an iteration costs no more than a linear regression.
    system = LinearOperator(((d + 1) ** 2,) * 2, lambda flat: project(predict(flat)), dtype=float)
    if not always:
        flat, _ = cg(system, project(residuals), maxiter=_TRIAL_ITERATIONS)
        if weights @ (residuals - predict(flat)) ** 2 >= _MAX_REMAINING * variance:
            return None
    flat, _ = cg(system, project(outputs), rtol=_CG_TOLERANCE, maxiter=_CG_ITERATIONS)
    remaining = weights @ (outputs - predict(flat)) ** 2
    if not always and remaining >= _MAX_REMAINING * variance * (1 - by_chance) ** 2:
        return None
    return whiten @ flat.reshape(d + 1, d + 1)[1:, 1:] @ whiten.T
