"""Estimates of the objective and its gradient from a given set of replications."""

from __future__ import annotations

import math
import warnings
from dataclasses import KW_ONLY, InitVar, dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._model.model import Model
from .._model.problem import Problem, model_of
from .._model.repeats import warn_if_repeated
from .._model.replications import Replications, check_replications, group_numbers
from .._model.stream_labels import family_change
from .._pickles import current_names
from ..families._support import MOVING, Edge
from .diagnostics import Diagnostics, DiagnosticTest, WeightWarning, diagnose
from .estimator import Estimator
from .regression import Regression
from .weighted_sample import WeightedSample, missed_support_test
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
    _: KW_ONLY
    # Not a field, so that it stays out of dataclasses.asdict, dataclasses.replace and the repr.
    _source: InitVar[WeightedSample | None] = None
    _sample: ClassVar[WeightedSample | None] = None

    def __post_init__(self, _source: WeightedSample | None) -> None:
        object.__setattr__(self, "_sample", _source)

    @cached_property
    def standard_error(self) -> Array:
        """The standard error of ``value``, ``(...)``, for the estimator that was asked for.

        It takes the replications' parameters to have been fixed in advance, and the replications
        to be independent except within their ``groups``. If ``diagnostics.trusted`` is false, it
        is likely to be too small.
        It is NaN for a single replication, and for an estimate stored without one.
        """
        if self._sample is None:
            return np.full(np.shape(self.value), np.nan)[()]
        return self._sample.standard_error()

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """How far the estimate can be trusted."""
        return self._sample.diagnostics() if self._sample else diagnose(self.log_weights)

    def __getstate__(self) -> dict[str, Any]:
        """The sample may be large, so what is computed from it is stored in its place."""
        computed = {"standard_error": self.standard_error, "diagnostics": self.diagnostics}
        return vars(self) | computed | {"_sample": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(current_names("Estimate", state))


class BiasedGradientEstimate(Estimate):
    """An estimate under a moving support. Its value is valid, but reading its gradient warns."""

    _gradient: Array

    @property
    def gradient(self) -> Array:
        _checks.warn(f"This gradient is wrong. {MOVING}", WeightWarning)
        return self._gradient

    @gradient.setter
    def gradient(self, gradient: Array) -> None:  # Called by the dataclass's __init__.
        object.__setattr__(self, "_gradient", gradient)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(current_names("BiasedGradientEstimate", state))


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
    Carlo; from one other parameter value, the likelihood ratio estimator; and from many, Eckman
    and Feng's individual likelihood ratio estimator, which is Liu and Zhou's (4).

    Parameters
    ----------
    problem
        Supplies the family and the cost; ``h`` is not called.
    replications
        From :func:`simulate`, from a run of an algorithm, or from your own records.
    theta
        Where to estimate, ``(..., d)``. Its leading axes broadcast against the runs of
        ``replications``. Leave it out for standard Monte Carlo at the value that drew them.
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
        :math:`3 (d + 1)` effective replications it is blended with a weighted covariance.
    warn
        Issue a :class:`WeightWarning` if the estimate cannot be trusted. Turn it off in an
        experiment that studies bad weights; it also saves the time of the diagnosis.

    Warns
    -----
    WeightWarning
        If the weights fail a test of :func:`diagnose`; if weight times output is too heavy-tailed
        to average; if, by a built-in family's own formula, ``theta`` is too far from the sampled
        parameter values for this many replications to include the large weights; or if the support
        has moved beyond what was sampled. If a moving support biases only the gradient, the warning
        comes when the gradient is read.
    RuntimeWarning
        If some replications are copies of others, which makes the standard error too small, or
        if they record that a stream was drawn from another family.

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
    replications = check_replications(model, "replications", replications)
    estimator = Estimator(weights, normalize, baseline, regression)
    law, designs, xi = model.law, replications.designs, replications.inputs
    outputs, (m, d) = replications.outputs.copy(), designs.shape[-2:]
    estimator.check_size(m, "Pass more replications.")
    if theta is None:
        if (designs != designs[..., :1, :]).any():
            raise ValueError(
                "The replications come from several parameter values, so theta must be given."
            )
        theta = designs[..., 0, :]
    point = model.designs("theta", theta)
    if point.shape[-1] != d:
        raise ValueError(
            f"theta has shape {point.shape}, but replications.designs has {d} coordinate(s). "
            "For many points of one coordinate, pass theta[:, None]."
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
    edge, tests = _moving_support(model, estimator, point, replications, log_weights)
    with np.errstate(over="ignore", invalid="ignore"):
        fit = Regression(law, point, xi, outputs, log_weights) if regression else None
        value, gradient = (
            fit.estimates if fit else estimator.apply(law, point, xi, outputs, log_weights)
        )
    if not (np.isfinite(value).all() and np.isfinite(gradient).all()):
        raise ValueError(
            f"The estimate overflows; the largest log weight is {log_weights.max():.4g}. Check "
            'that each input was drawn at its row of designs, or use weights="mixture".'
        )
    cost, cost_gradient = model.finite_costs(point)
    built_in, records = None if law.needs_validation else law, law.inputs_for_moments(xi)
    groups = None if replications.groups is None else group_numbers(replications)
    sample = WeightedSample(
        estimator, point, designs, outputs, log_weights, built_in, records, fit, tests, groups
    )
    kind = BiasedGradientEstimate if _checks.flag("warn", warn) and edge == "hard" else Estimate
    result = kind(value + cost, gradient + cost_gradient, log_weights, _source=sample)
    if warn:
        warn_if_repeated(law, replications)
        if change := family_change(replications.streams, law.stream_labels):
            cure = "Use replications drawn from the same family."
            _checks.warn(f"The replications {change}, so their weights are wrong. {cure}")
    if warn and not np.all(result.diagnostics.trusted):
        warnings.warn(result.diagnostics.message, WeightWarning, stacklevel=2)
    return result


def _moving_support(
    model: Model, estimator: Estimator, theta: Array, past: Replications, log_weights: Array
) -> tuple[Edge, tuple[DiagnosticTest, ...]]:
    """The kind of edge of the support that moves, if any, and the tests for a biased value."""
    if not model.law.needs_validation:
        return None, ()
    box = model.box_around(past.designs, theta)
    urgent = bool(np.isneginf(log_weights).any())
    edge = model.support.edge(past.designs, past.inputs, box, urgent)
    if edge is None:
        return None, ()
    reason = "the support moves with theta, so the score is no control variate for a regression"
    regression_test = DiagnosticTest(estimator.regression and edge == "hard", reason)
    return edge, (missed_support_test(model.law, estimator, theta, past.designs), regression_test)
