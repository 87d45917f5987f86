"""The fit for a model that draws as it goes."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from .._checks import Array, Mask
from .._estimation.regression import Sampled
from ..families._streams import StreamsLaw
from . import constants as c
from .fit import Fit, Mixture


def fit_at(mixture: Mixture, theta: Array) -> Fit:
    """The fit that suits the mixture's family, with a bowl if it needs one."""
    return (StreamFit if mixture.model.law.sequential else Fit)(mixture, theta).with_bowl()


class StreamFit(Fit):
    """Here the information is an average over the replications, with a noise of its own.

    One stream may decide how often another is drawn, so squared scores are no control variates.
    The scores themselves serve instead: long runs have large scores and, as a rule, large outputs,
    so the quietest baseline is not the mean output but its mean weighted by the squared score.
    """

    looks = c.STREAM_LOOKS

    def __init__(self, mixture: Mixture, theta: Array) -> None:
        super().__init__(mixture, theta)
        size = self._share**2 * ((self._scores * self.spread) ** 2).sum(axis=1)
        doubt = np.trace(self._sampled.prior * self.spread**2) / self.ess
        # Each replication's baseline comes from the others, or it would bias the gradient.
        total, mass = size @ self._residuals - size * self._residuals, size.sum() - size
        baselines = total / (mass + doubt)
        self._excess = self._residuals - baselines
        self.gradient = self.gradient - (self._share * baselines) @ self._scores

    def _records(self) -> tuple[StreamsLaw, Array]:
        return cast(StreamsLaw, self.mixture.model.law), self.mixture.past.inputs[self._kept]

    def _measure(self, theta: Array) -> tuple[Array, Array, Any]:
        self._sampled = sampled = Sampled(*self._records(), theta, self._share)
        return sampled.information, sampled.metric, sampled.prior

    def _controlled(self, slopes: Array) -> Array:
        return slopes[:, 0]

    def at(self, theta: Array) -> Fit:
        return StreamFit(self.mixture, theta)

    def _pulls(self) -> Array:
        counted = (self._sampled.each - self._sampled.mean) @ self.slopes
        return self._influence[:, None] * (self._excess[:, None] * self._scores + counted)

    def curvature_error(self, free: Mask) -> float:
        return self._error_along(np.diag(self.spread)[free])

    def curvature_error_along(self, way: Array) -> float:
        return self._error_along((way * self.spread)[None])

    def widening(self, jacobian: Array, free: Mask) -> float:
        """The factor on an interval's variance that allows for the curvature's error (Fieller).

        Long runs make that error far larger than a fixed row's.
        """
        curvatures, ways = np.linalg.eigh(jacobian[np.ix_(free, free)])
        error = self.curvature_error_along(np.eye(len(free))[:, free] @ ways[:, 0])
        return 1 / max(1 - (c.FIRM_ERRORS * error / curvatures[0]) ** 2, c.LEAST_SPARE)

    def _error_along(self, ways: Array) -> float:
        """The standard error of the total curvature along the rows of ``ways``."""
        law, xi = self._records()
        each = law.informations(xi, self.theta, expected=True)
        expected = np.einsum("mij,ij->m", each, ways.T @ ways)
        squares = ((self._scores @ ways.T) ** 2).sum(axis=1) - expected
        return float(np.linalg.norm(self._influence * self._excess * squares))
