"""Estimates of the objective and its gradient from a given set of replications."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._model.problem import Model, Problem, model_of
from .._model.replications import Replications, check_replications
from ..families._support import MOVING, Edge
from .diagnostics import Diagnostics, Doubt, WeightWarning, diagnose
from .estimator import Estimator
from .regression import Regression
from .weighted_sample import WeightedSample, missed_support
from .weights import log_mixture_sum, own_log_density


@dataclass(frozen=True, eq=False)
class Estimate:
    """What :func:`estimate` returns. Both estimates include the problem's ``cost``.

    Attributes
    ----------
    value
        The estimate of the objective, ``(...)``.
    gradient
        The estimate of its gradient, ``(..., d)``.
    log_weights
        Each replication's log likelihood ratio, before any normalising, ``(..., m)``.
    """

    value: Array
    gradient: Array
    log_weights: Array = field(repr=False)
    _evidence: ClassVar[WeightedSample | None] = None  # No field: estimate sets it on the instance.

    @cached_property
    def standard_error(self) -> Array:
        """The standard error of ``value``, ``(...)``, for the estimator that was asked for.

        It takes the replications to be independent, and their designs to have been fixed in
        advance. Where ``diagnostics`` does not trust the estimate, it is likely to be too small.
        It is NaN for a single replication, and for an estimate stored without one.
        """
        if self._evidence is None:
            return np.full(np.shape(self.value), np.nan)[()]
        return self._evidence.standard_error()

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """How far the estimate can be trusted."""
        return self._evidence.diagnostics() if self._evidence else diagnose(self.log_weights)

    def __getstate__(self) -> dict[str, Any]:
        found = {"standard_error": self.standard_error, "diagnostics": self.diagnostics}
        return vars(self) | found | {"_evidence": None}


class ValueOnly(Estimate):
    """An estimate whose value is sound, but whose gradient warns whoever reads it."""

    def __getattribute__(self, name: str) -> Any:
        if name == "gradient":
            _checks.warn(f"This gradient is wrong. {MOVING}", WeightWarning)
        return super().__getattribute__(name)


def estimate(
    problem: Problem,
    replications: Replications,
    theta: ArrayLike | None = None,
    *,
    weights: Literal["individual", "mixture"] = "individual",
    normalize: bool = False,
    baseline: float | Literal["mean"] | None = None,
    regression: bool = False,
    warn: bool = True,
) -> Estimate:
    r"""Estimate the objective and its gradient at ``theta`` without simulating anything new.

    .. math::

        \widehat{H} = \frac{1}{m} \sum_i \omega_i\, h(\xi_i), \qquad
        \widehat{\nabla H} = \frac{1}{m} \sum_i \omega_i\, h(\xi_i)\, S(\xi_i, \theta), \qquad
        \omega_i = \frac{f(\xi_i; \theta)}{f(\xi_i; \theta_i)}.

    One formula gives three estimators. With replications from ``theta`` itself it is standard Monte
    Carlo; from one other design, the likelihood ratio estimator; and from many designs, Eckman and
    Feng's individual likelihood ratio estimator, which is Liu and Zhou's (4).

    Parameters
    ----------
    problem
        Supplies the family and the cost; ``h`` is not called.
    replications
        From :func:`simulate`, from a search, or from your own records.
    theta
        Where to estimate, ``(..., d)``. Its leading axes broadcast against the runs of
        ``replications``. Leave it out for standard Monte Carlo at their one design.
    weights
        ``"individual"`` divides by the density that drew each replication. ``"mixture"`` divides
        by the average of all the densities that drew any (Feng and Staum, 2017).
    normalize
        Divide by the sum of the weights instead of by :math:`m`.
    baseline
        Subtracted from the outputs in the gradient: a number, or ``"mean"`` for the weighted mean
        of the other outputs.
    regression
        Fit :math:`h \approx a + \beta^\top S` by weighted least squares, and return :math:`a` and
        :math:`I(\theta) \beta`, where :math:`I` is the Fisher information. The fit normalises and
        has an intercept, so ``normalize`` and ``baseline`` add nothing to it. With fewer than
        :math:`3 (d + 1)` effective replications it fades into a plain weighted covariance.
    warn
        Issue a :class:`WeightWarning` if the estimate cannot be trusted. Turn it off in an
        experiment that studies bad weights; it also saves the time of the diagnosis.

    Warns
    -----
    WeightWarning
        If the weights fail a test of :func:`diagnose`; if weight times output has a tail too heavy
        to average; if, by a built-in family's own formula, ``theta`` is too far from the
        designs for this many replications to meet the heavy weights; or if the support has moved
        beyond what was sampled. Where a moving support spoils only the gradient, the warning comes
        when that is read.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> past = rs.simulate(problem, [[0.8], [1.2]], batch=50_000, rng=0)
    >>> at_one = rs.estimate(problem, past, [1.0])
    >>> print(at_one.value.round(1), at_one.gradient.round(1))
    2.0 [2.]
    >>> print(at_one.standard_error.round(2))
    0.01
    """
    model = model_of(problem)
    check_replications(model, "replications", replications)
    estimator = Estimator(weights, normalize, baseline, regression)
    law, designs, xi = model.law, replications.designs, replications.inputs
    outputs, (m, d) = replications.outputs.copy(), designs.shape[-2:]
    estimator.check_size(m, "Pass more replications.")
    if theta is None:
        if (designs != designs[..., :1, :]).any():
            raise ValueError("The replications come from several designs, so theta must be given.")
        theta = designs[..., 0, :]
    point = model.designs("theta", theta)
    if point.shape[-1] != d:
        raise ValueError(
            f"theta has shape {point.shape}, but the designs have {d} coordinate(s). For many "
            "points of one coordinate, pass theta[:, None]."
        )
    lead = _checks.broadcast(theta=point.shape[:-1], replications=designs.shape[:-2])
    _checks.fits_in_memory(
        math.prod(lead) * estimator.peak_floats(law, m, d, xi.shape[-1]),
        "the number of points in theta, or of replications",
    )

    denominator = own_log_density(law, xi, designs)
    if weights == "mixture":
        denominator = log_mixture_sum(law, xi, designs) - np.log(m)
    log_weights = law.log_density(xi, point[..., None, :]) - denominator
    if np.isneginf(log_weights).all(axis=-1).any():
        raise ValueError(
            "Every weight is zero: theta gives no probability to any of the inputs, so the "
            "supports do not overlap. Simulate at theta, or nearer to it."
        )
    edge, doubts = _moving_support(model, estimator, point, replications, log_weights)
    with np.errstate(over="ignore", invalid="ignore"):
        fit = Regression(law, point, xi, outputs, log_weights) if regression else None
        value, gradient = (
            fit.estimates if fit else estimator.apply(law, point, xi, outputs, log_weights)
        )
    if not (np.isfinite(value).all() and np.isfinite(gradient).all()):
        raise ValueError(
            f"The estimate overflows; the largest log weight is {log_weights.max():.4g}. Check "
            'that each input was drawn under its design, or use weights="mixture".'
        )
    cost, cost_gradient = model.finite_costs(point)
    built_in, records = None if law.needs_validation else law, law.inputs_for_moments(xi)
    evidence = WeightedSample(
        estimator, point, designs, outputs, log_weights, built_in, records, fit, doubts
    )
    kind = ValueOnly if _checks.flag("warn", warn) and edge == "hard" else Estimate
    result = kind(value + cost, gradient + cost_gradient, log_weights)
    vars(result)["_evidence"] = evidence
    if warn and not np.all(result.diagnostics.trusted):
        warnings.warn(result.diagnostics.message, WeightWarning, stacklevel=2)
    return result


def _moving_support(
    model: Model, estimator: Estimator, theta: Array, past: Replications, log_weights: Array
) -> tuple[Edge, tuple[Doubt, ...]]:
    """The edge of the support that moves, if any, and what that does to the value."""
    if not model.law.needs_validation:
        return None, ()
    box = model.box_around(past.designs, theta)
    urgent = bool(np.isneginf(log_weights).any())
    edge = model.support.edge(past.designs, past.inputs, box, urgent)
    if edge is None:
        return None, ()
    reason = "the support moves with theta, so the score is no control variate for a regression"
    spoilt = Doubt(estimator.regression and edge == "hard", reason)
    return edge, (missed_support(model.law, estimator, theta, past.designs), spoilt)
