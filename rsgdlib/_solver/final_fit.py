"""The end of a run on likelihood ratios: one final fit, for the answer and its verdict.

Sobol points are very uniform in each input, but much less so in pairs of inputs. The quadratic
control variate removes the pairwise terms. During the run it is used only where it reduces the
variance greatly, because it is slow to fit. At the end any reduction is worth one more fit.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._checks import Array
from .._estimation.diagnostics import diagnose
from . import constants as c
from .fit import Fit
from .local_model import LocalModel
from .method import short_reach_message
from .sobol import variance_ratio
from .termination import Conclusion, termination_status
from .update import step_bounds


def final_fit(fit: Fit) -> tuple[Fit, LocalModel]:
    """The fit that gives the answer, the success test and the interval, and its local model.

    It is ``fit`` with a new control variate, if that lowers the gradient's variance and has a
    significant curvature. Otherwise, as for some indicator outputs, it is ``fit`` itself.
    """
    if (refitted := _refit_control_variate(fit)) is None:
        return fit, LocalModel.from_fit(fit)
    other = LocalModel.from_fit(refitted)
    errors = [f.unit * np.linalg.norm(f.leave_one_out_influence()) for f in (refitted, fit)]
    if errors[0] < errors[1] and other.curvature_significant:
        # A quadratic can absorb a few extreme outputs, and so hide the tail that they come from.
        refitted.heavy_tailed = fit.heavy_tailed
        return refitted, other
    local = LocalModel.from_fit(fit)
    if _trusted_step(local) is not None and _contradicted(local, other, refitted.unit / fit.unit):
        local = replace(local, curvature_significant=False)
    return fit, local


_MIN_ESS_TO_COMPARE = 100  # With fewer, two variance estimates are too rough to choose between.


def _refit_control_variate(fit: Fit) -> Fit | None:
    """``fit`` with a control variate fitted at its own ``theta``, if a new one can be fitted."""
    old = fit.control_variate
    fitted_here = old is not None and np.array_equal(old.anchor, fit.theta)
    if fitted_here or fit.ess < _MIN_ESS_TO_COMPARE or not fit.mixture.model.law.exponential:
        return None
    other = Fit(fit.mixture, fit.theta).with_control_variate(always=True)
    return None if other.control_variate is None else other


def final_iterate(fit: Fit) -> Array:
    """``fit.theta``, plus Newton's step if the final fit has a control variate."""
    fit, local = final_fit(fit)
    if fit.control_variate is None or (step := _trusted_step(local)) is None:
        return fit.theta
    return np.clip(fit.theta + step * fit.scale, *step_bounds(fit))


def conclude_from_weights(fit: Fit, sobol_count: int) -> Conclusion:
    """What the final fit says about ``fit.theta``."""
    fit, local = final_fit(fit)
    diagnostics = diagnose(fit.mixture.log_weights(fit.theta))
    status = termination_status(fit, local, diagnostics, short_reach_message(fit))
    if status[0]:
        local = model_for_interval(local, fit, sobol_count)
    return Conclusion(fit.value, fit.value_error, status, diagnostics, local, fit.reach())


def model_for_interval(local: LocalModel, fit: Fit, sobol_count: int) -> LocalModel:
    """``local``, with the gradient's covariance corrected for leverage and for Sobol inputs.

    The last ``sobol_count`` replications came from one Sobol sequence, and the rest count as i.i.d.
    """
    if _trusted_step(local) is None:
        return local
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
