"""The end of a run: a final Newton step, and the local models for the success test and interval.

Sobol points are very uniform in each input, but much less so in pairs of inputs. The quadratic
control variate removes the pairwise terms. During the run it is used only where it reduces the
variance greatly, because it is slow to fit. At the end any reduction is worth one more fit.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._checks import Array
from . import constants as c
from .fit import Fit
from .local_model import LocalModel
from .sobol import variance_ratio
from .update import step_bounds


def polish(fit: Fit) -> Array:
    """``fit.theta``, plus Newton's step if a control variate lowers the gradient's variance."""
    best = lowest_variance_fit(fit)
    if best.control_variate is None or (step := _trusted_step(LocalModel.from_fit(best))) is None:
        return fit.theta
    return np.clip(fit.theta + step * fit.scale, *step_bounds(fit))


def lowest_variance_fit(fit: Fit) -> Fit:
    """``fit``, or the same with a new control variate, which can add variance to an indicator."""
    return _lower_variance(fit, _refit_control_variate(fit))


_MIN_ESS_TO_COMPARE = 100  # With fewer, two variance estimates are too rough to choose between.


def _refit_control_variate(fit: Fit) -> Fit:
    """``fit`` with a control variate fitted at its own ``theta``, if a new one can be fitted."""
    old = fit.control_variate
    fitted_here = old is not None and np.array_equal(old.anchor, fit.theta)
    if fitted_here or fit.ess < _MIN_ESS_TO_COMPARE or not fit.mixture.model.law.exponential:
        return fit
    other = Fit(fit.mixture, fit.theta).with_control_variate(always=True)
    return fit if other.control_variate is None else other


def _lower_variance(fit: Fit, other: Fit) -> Fit:
    if other is fit:
        return fit
    return min(fit, other, key=lambda f: f.unit * np.linalg.norm(f.leave_one_out_influence()))


def fit_for_termination(fit: Fit) -> tuple[Fit, LocalModel]:
    """``fit`` and its local model, or those with a control variate if only they show curvature."""
    local = LocalModel.from_fit(fit)
    if local.curvature_significant or fit.heavy_tailed or fit.nearly_constant:
        return fit, local
    if (best := lowest_variance_fit(fit)) is fit:
        return fit, local
    other = LocalModel.from_fit(best)
    return (best, other) if other.curvature_significant else (fit, local)


def model_for_interval(local: LocalModel, fit: Fit, sobol_count: int) -> LocalModel:
    """The local model with the best available estimate of the gradient's covariance.

    The last ``sobol_count`` replications came from one Sobol sequence, and the rest count as i.i.d.
    """
    if _trusted_step(local) is None:
        return local
    if (refitted := _refit_control_variate(fit)) is not fit:
        other = LocalModel.from_fit(refitted)
        if _lower_variance(fit, refitted) is refitted and _trusted_step(other) is not None:
            local, fit = other, refitted
        elif _contradicted(local, other, refitted.unit / fit.unit):
            return replace(local, curvature_significant=False)
    terms = fit.leave_one_out_influence()
    covariance = local.gradient_covariance if fit.control_variate is None else terms.T @ terms
    covariance = covariance * fit.variance_inflation(local.hessian, local.free)
    local = replace(local, gradient_covariance=covariance)
    return _with_sobol_covariance(local, fit, terms[-sobol_count:]) if sobol_count else local


_MIN_IID_TERMS = 4  # However well the blocks agree, the variance of this many replications is kept.


def _with_sobol_covariance(local: LocalModel, fit: Fit, terms: Array) -> LocalModel:
    """``local``, less the variance that Sobol inputs remove from these influence values."""
    block, covariance = np.ix_(local.free, local.free), local.gradient_covariance
    inverse = np.linalg.inv(local.hessian[block])
    errors = terms[:, local.free] @ inverse  # Each replication's term in the minimiser's error.
    removed = (errors**2).sum(axis=0) * (1 - variance_ratio(errors, fit.mixture, fit.theta))
    ratio = 1 - removed / (np.diag(inverse @ covariance[block] @ inverse) + c.TINY)
    factors = np.sqrt(np.maximum(ratio, _MIN_IID_TERMS / fit.ess))
    # Mapping the gradient by A D A⁻¹ scales the minimiser's error by the diagonal matrix D.
    transform = np.eye(len(fit.theta))
    transform[block] = local.hessian[block] * factors @ inverse
    return replace(local, gradient_covariance=transform @ covariance @ transform.T)


def _contradicted(local: LocalModel, other: LocalModel, unit: float) -> bool:
    """Whether ``other`` has the lower variance, and no minimum within the trust radius.

    Both are judged along the flattest direction of ``local``. A few outlying inputs can raise the
    gradient and the curvature together, which imitates a well-determined minimum. ``unit`` is that
    of ``other``, as a multiple of that of ``local``.
    """
    v = np.zeros(len(local.free))
    v[local.free] = np.linalg.eigh(local.hessian[np.ix_(local.free, local.free)])[1][:, 0]
    lower = unit**2 * (v @ other.gradient_covariance @ v) < v @ local.gradient_covariance @ v
    return bool(lower and abs(other.gradient @ v) > c.TRUST_RADIUS * (v @ other.hessian @ v))


def _trusted_step(local: LocalModel) -> Array | None:
    """Newton's step, if the curvature is significant and the step is within the trust radius."""
    newton = local.newton_step() if local.curvature_significant and local.free.any() else None
    return newton[0] if newton and np.linalg.norm(newton[0]) <= c.TRUST_RADIUS else None
