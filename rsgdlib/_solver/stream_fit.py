"""The fit for ``Streams``, where the number of draws in a replication is random."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._checks import Array, Mask
from ..families._law import Information
from ..families._streams import StreamsLaw
from . import constants as c
from .fit import Fit
from .hessian import fieller_factor
from .mixture import Mixture


def fit_at(mixture: Mixture, theta: Array) -> Fit:
    """The kind of fit that suits the family, with a control variate if that helps."""
    kind = StreamFit if isinstance(mixture.model.law, StreamsLaw) else Fit
    return kind(mixture, theta).with_control_variate()


class StreamFit(Fit):
    """A fit whose Fisher information is a mean over the replications, with its own sampling error.

    One stream may decide how often another is drawn, so squared scores are not valid control
    variates. A baseline is used instead. Long replications tend to have both large scores and large
    outputs, so the variance is least for the baseline E[h |S|²] / E[|S|²], not for the mean output.
    """

    # The weights of long replications degenerate first, so the directional derivative at the full
    # trust radius may have the wrong sign.
    bracket_fractions = 0.25, 1
    # The formula's variance is too high where the outputs' gradient balances that of a cost.
    has_hessian_formula = False

    def __init__(self, mixture: Mixture, theta: Array) -> None:
        super().__init__(mixture, theta)
        size = self._weights**2 * ((self._scores * self.scale) ** 2).sum(axis=1)
        shrinkage = np.trace(self._prior * self.scale**2) / self.ess
        # A replication is left out of its own baseline, which would otherwise bias the gradient.
        numerators = size @ self._residuals - size * self._residuals
        baselines = numerators / (size.sum() - size + shrinkage)
        self._excess = self._residuals - baselines
        self.gradient = self.gradient - (self._weights * baselines) @ self._scores

    def _records(self) -> tuple[StreamsLaw, Array]:
        return cast(StreamsLaw, self.mixture.model.law), self.mixture.past.inputs[self._kept]

    def _estimate_information(self) -> Information:
        law, xi = self._records()
        self._informations = law.informations(xi, self.theta[None])
        self._mean_information = np.einsum("m,mij->ij", self._weights, self._informations)
        return law.regularized_information(xi, self.theta, self._weights, self._mean_information)

    def _adjusted_slopes(self, slopes: Array) -> Array:
        return slopes[:, 0]

    def at(self, theta: Array) -> Fit:
        return StreamFit(self.mixture, theta)

    def _influence_values(self) -> Array:
        from_information = (self._informations - self._mean_information) @ self.slopes
        terms = self._excess[:, None] * self._scores + from_information
        return self._error_weights[:, None] * terms

    def curvature_error(self, free: Mask) -> float:
        return self._error_along(np.diag(self.scale)[free])

    def curvature_error_along(self, direction: Array) -> float:
        return self._error_along((direction * self.scale)[None])

    def _error_along(self, directions: Array) -> float:
        """The standard error of the sum of the curvatures along the rows of ``directions``."""
        law, xi = self._records()
        each = law.informations(xi, self.theta, expected=True)
        expected = np.einsum("mij,ij->m", each, directions.T @ directions)
        squares = ((self._scores @ directions.T) ** 2).sum(axis=1) - expected
        return float(np.linalg.norm(self._error_weights * self._excess * squares))

    def variance_inflation(self, hessian: Array, free: Mask) -> float:
        """Replications of random length make the curvature's error too large to neglect."""
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
        error = self.curvature_error_along(np.eye(len(free))[:, free] @ axes[:, 0])
        return fieller_factor(curvatures[0] / max(error, c.SMALLEST))

    def balances_cost(self, free: Mask) -> bool:
        # Outputs whose gradient cancels a significant gradient of the cost are not pure noise.
        return bool((self.z_scores(self.cost_gradient)[free] > c.ACTIVE_GRADIENT_Z).all())
