"""One root of a sample-path function, with its standard error and gap bound."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtri

from .. import _checks
from .._checks import Array
from ._differences import Neighbourhood
from ._sample_path import NonFiniteTerm, SamplePath


@dataclass(frozen=True, eq=False)
class Root:
    r"""A root of :math:`G_N`, as found by :func:`solve`.

    Attributes
    ----------
    x : ndarray, shape (d,)
        The root :math:`\theta_N^*`.
    residual : float
        :math:`\lVert G_N(\theta_N^*) \rVert`, which is zero up to rounding error.
    jacobian : ndarray, shape (d, d)
        :math:`J`, the Jacobian of :math:`G_N` there, by central differences.
    singular : bool
        Whether :math:`J` is singular, or does not exist, as at a kink.
    size : int
        :math:`N`, the number of replications.
    """

    x: Array
    residual: float
    jacobian: Array
    singular: bool
    size: int
    _noise: Array | None = field(repr=False)  # Sigma. Pickles store it under this name.

    @property
    def term_covariance(self) -> Array:
        r""":math:`\Sigma`, the sample covariance of the terms at the root, shape (d, d)."""
        if self._noise is None:
            raise ValueError(
                "Errors can be estimated only from two or more independent replications. With "
                "Latin hypercube or Sobol inputs, solve several independent samples and take the "
                "standard deviation of their roots."
            )
        return self._noise

    @property
    def covariance(self) -> Array:
        r"""The sandwich covariance :math:`J^{-1} \Sigma J^{-\top} / N` of ``x``, shape (d, d)."""
        if self.singular:
            raise ValueError(
                f"The Jacobian at the root {_checks.show(self.x)} is singular or does not exist, "
                "so the sandwich formula does not apply. Use gap_bound(), which needs no Jacobian."
            )
        inverse = np.linalg.inv(self.jacobian)
        return inverse @ self.term_covariance @ inverse.T / self.size

    @property
    def standard_error(self) -> Array:
        """The standard error of each coordinate of ``x``, shape (d,)."""
        return np.sqrt(np.abs(np.diag(self.covariance)))

    def gap_bound(self, level: float = 0.95) -> float:
        r"""An upper confidence bound on the quality gap :math:`\lVert g(\theta_N^*) \rVert`.

        For large :math:`N`, :math:`g(\theta_N^*)` is normal with covariance :math:`\Sigma / N`. The
        bound is the residual plus :math:`\sqrt{\lambda \chi^2_d / N}`, where :math:`\lambda` is the
        largest eigenvalue of :math:`\Sigma` and :math:`\chi^2_d` the chi-squared quantile at
        ``level``. In the limit it holds with probability ``level`` if the eigenvalues are all
        equal, as in one dimension, and with more otherwise.
        """
        quantile = chdtri(len(self.x), 1 - _checks.fraction("level", level))
        largest = np.linalg.eigvalsh(self.term_covariance)[-1]
        return self.residual + float(np.sqrt(largest * quantile / self.size))


def make_root(path: SamplePath, x: Array, iid: bool) -> Root:
    """The ``Root`` at ``x``, with the Jacobian and the terms' covariance estimated there."""
    local = Neighbourhood(path, x)
    terms, value, steps = local.terms, local.value, np.diag(local.steps())
    central = _difference_quotients(path, path.clip(x - steps), path.clip(x + steps))
    # If the Jacobian exists and is nonsingular, central and one-sided differences agree.
    further = path.clip(x + 4 * steps * path.inward_direction(x))
    one_sided = _difference_quotients(path, np.tile(x, (len(x), 1)), further)
    singular = (
        _rank_deficient(central)
        or np.abs(np.linalg.eigvals(np.linalg.solve(central, one_sided)) - 1).max() > 0.25
    )
    covariance = np.atleast_2d(np.cov((terms - terms[0]).T)) if iid and len(terms) > 1 else None
    return Root(x, float(np.linalg.norm(value)), central, bool(singular), len(terms), covariance)


def is_nonlinear(path: SamplePath, root: Root) -> bool:
    """Whether G_N differs from its tangent by over a third, two standard errors from the root.

    The sandwich formula assumes G_N is linear over that range. A root of g with a singular
    Jacobian shows up in this way, since noise leaves the Jacobian of G_N small but not zero.
    """
    error, x = root.standard_error, root.x
    # Ignore coordinates whose standard error is only rounding error, direct or propagated.
    propagated = np.abs(np.linalg.inv(root.jacobian)) @ np.abs(path.terms(x)).mean(axis=0)
    noisy = error > 100 * path.rounding * (np.abs(x) + propagated) + 1e-8 * np.abs(x)
    for move in 2 * root.covariance[noisy] / error[noisy, None]:
        for point in path.clip(x + move), path.clip(x - move):
            try:
                deviation = np.linalg.solve(root.jacobian, path(point)) - (point - x)
            except NonFiniteTerm:
                return True
            if (np.abs(deviation) > 2 * error / 3)[noisy].any():
                return True
    return False


def _difference_quotients(path: SamplePath, before: Array, after: Array) -> Array:
    """Difference quotients; row j of each argument differs in coordinate j alone."""
    changes = [path(b) - path(a) for a, b in zip(before, after, strict=True)]
    return np.transpose(changes) / np.diag(after - before)


def _rank_deficient(matrix: Array) -> bool:
    """Whether ``matrix`` is singular to the accuracy of differences, whatever its units."""
    for axis in (0, 1):
        largest = np.abs(matrix).max(axis=axis, keepdims=True)
        if not largest.all():
            return True
        matrix = matrix / largest
    return bool(np.linalg.svd(matrix, compute_uv=False)[-1] < 1e-8)
