"""The quadratic model of the objective at the answer, for the success test and the interval."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array, Mask
from .._pickles import current_names
from ..families._law import Law
from . import constants as c
from .fit import Fit
from .hessian import scaled_hessian
from .update import free_coordinates

_BOUNDARY_MARGINS = 4  # The iterate lags behind the margin of step_bounds as that shrinks.
_INTERVAL_Z = 3  # The Hessian is known only in the trust region, so this much error must fit in it.
# Without sampling error, the root still has a numerical error: absolute, and relative to the step.
_MIN_ERROR, _MIN_RELATIVE_ERROR = 1e-4, 0.05


@dataclass(frozen=True, eq=False)
class LocalModel:
    """The gradient and Hessian of the reweighted objective at one point.

    Lengths are in multiples of ``scale``, and the objective is in the fit's ``unit``.
    """

    scale: Array
    gradient: Array
    gradient_covariance: Array
    hessian: Array
    free: Mask  # False where a bound, or the boundary of the domain, is active.
    boundary_message: str  # The same in words, except for coordinates fixed by equal bounds.
    curvature_significant: bool  # In every free direction, with the interval in the trust region.
    low: Array
    high: Array

    @classmethod
    def from_fit(cls, fit: Fit) -> LocalModel:
        """The local model at ``fit.theta``."""
        model, theta, scale = fit.mixture.model, fit.theta, fit.scale
        least, most = model.law.domain
        low, high, _ = np.broadcast_arrays(*model.feasible_range(), theta)
        tolerance = c.BOUND_TOLERANCE * scale
        on_low, on_high = theta - low < tolerance, high - theta < tolerance
        near = _BOUNDARY_MARGINS * scale**2 / len(fit.mixture.log_sums)
        at_low = np.where(on_low | (np.square(theta - least) < near), theta, -np.inf)
        at_high = np.where(on_high | (np.square(most - theta) < near), theta, np.inf)
        free = free_coordinates(theta, fit.gradient, at_low, at_high)
        message = boundary_message(model.law, ~free & (low < high), on_low | on_high)

        hessian, significant = scaled_hessian(fit), True
        if free.any():
            curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
            flattest = np.eye(len(theta))[:, free] @ axes[:, 0]
            significant = curvatures[0] > c.CURVATURE_Z * fit.curvature_error_along(flattest)
        gradient = fit.gradient / fit.unit * scale
        covariance = scale[:, None] * fit.gradient_covariance * scale
        local = cls(scale, gradient, covariance, hessian, free, message, significant, low, high)
        significant = significant and _INTERVAL_Z * local.max_standard_error() <= c.TRUST_RADIUS
        return replace(local, curvature_significant=significant)

    def newton_step(self) -> tuple[Array, Array] | None:
        """The step -A⁻¹ g in the free coordinates, and the standard errors from A⁻¹ V A⁻¹.

        ``None`` if the Hessian A is not positive definite there.
        """
        if (inverse := self._inverse_hessian()) is None:
            return None
        variance = np.diag(inverse @ self.gradient_covariance @ inverse)
        step = -inverse @ self.gradient
        floor = self.free * np.maximum(_MIN_ERROR, _MIN_RELATIVE_ERROR * np.abs(step))
        return step, np.sqrt(np.maximum(variance, floor**2))

    def max_standard_error(self) -> float:
        """The standard error of the minimiser in the direction where it is largest."""
        if (inverse := self._inverse_hessian()) is None:
            return np.inf
        return float(np.sqrt(np.linalg.norm(inverse @ self.gradient_covariance @ inverse, 2)))

    def _inverse_hessian(self) -> Array | None:
        block = np.ix_(self.free, self.free)
        if (np.linalg.eigvalsh(self.hessian[block]) <= c.NEGLIGIBLE).any():
            return None
        inverse = np.zeros_like(self.hessian)
        inverse[block] = np.linalg.inv(self.hessian[block])
        return inverse

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(current_names("LocalModel", state))


def boundary_message(law: Law, active: Mask, on_bound: Mask) -> str:
    """Which coordinates are held by a bound, and which by the boundary of the family's domain."""
    sentences = [
        (active & on_bound, "x is on a bound in {}."),
        (
            active & ~on_bound,
            "In {}, x is as near the boundary of the family's domain as this many "
            "replications can resolve; the optimum may be nearer.",
        ),
    ]
    return " ".join(text.format(law.name_coordinates(at)) for at, text in sentences if at.any())
