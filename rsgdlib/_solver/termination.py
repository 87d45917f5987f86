"""The tests behind ``Result.success`` and ``Result.message``."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._estimation.diagnostics import Diagnostics
from . import constants as c
from .fit import Fit
from .local_model import LocalModel

_STEP_TOLERANCE = 0.05  # A shorter Newton step counts as converged, however small the noise.
_MIN_ESS, _MIN_ESS_PER_COORDINATE = 20, 2  # With fewer, the standard errors are unreliable.
_TRACE_Z = 3.5  # Strict, because the iterates are drawn to the spurious minima of pure noise.
_SUCCESS_Z = 2  # This many standard errors of x must fit in the trust region.

STILL_FALLING = (
    "The budget ran out while the objective was still falling. Raise the budget, start nearer, or "
    "set bounds if the objective may be unbounded below."
)


class Conclusion(NamedTuple):
    """All that the final fit says about the answer."""

    value: float
    error: float
    status: tuple[bool, str]
    diagnostics: Diagnostics
    local: LocalModel | None
    reach: Array


def termination_status(
    fit: Fit, local: LocalModel, diagnostics: Diagnostics, short_reach: str = ""
) -> tuple[bool, str]:
    """Whether the replications locate a minimum at the answer, and a message that says why.

    The message ``short_reach``, if there is one, replaces those that would blame a flat objective.
    """
    free, newton, z = local.free, local.newton_step(), fit.z_scores(fit.gradient)
    model, fixed = fit.mixture.model, local.low == local.high
    if unused := model.law.unused_streams(fit.mixture.past.inputs, fit.theta, ~fixed):
        return False, unused_streams_message(unused)
    far = newton is None or np.linalg.norm(newton[0]) > _STEP_TOLERANCE
    if far and (z[free] > c.GRADIENT_Z).any():
        return False, STILL_FALLING
    if fit.ess < _MIN_ESS + _MIN_ESS_PER_COORDINATE * len(free):
        return False, (
            f"The effective sample size at x is only about {fit.ess:.0f}, too few replications to "
            "tell whether it is a minimum. Raise the budget, or start nearer."
        )
    if not diagnostics.trusted:
        return False, diagnostics.message
    if not fit.outputs_vary:
        return False, (
            "The output was flat: every replication near x gave the same value. If h has rare "
            "other values, none has been seen. Raise the budget, or start where the output varies."
        )
    if model.problem.cost is not None and fit.nearly_constant:
        return False, (
            "The output was almost flat: too few replications near x differed from the rest to "
            "estimate its gradient. Raise the budget, or start where the output varies."
        )
    if fit.heavy_tailed:
        return False, (
            "The output has a heavy tail: a few replications account for nearly all its variance, "
            "so larger outputs may not have been seen and x may be far off. Raise the budget "
            "greatly, or cap the output."
        )
    trace = np.diag(local.hessian)[free].sum()
    curved = trace > _TRACE_Z * fit.curvature_error(free) + c.NEGLIGIBLE
    if local.curvature_significant and free.any():
        curved |= fit.balances_cost(free)
    if not (curved or (z[~free & ~fixed] > c.ACTIVE_GRADIENT_Z).any() or fixed.all()):
        return False, short_reach or (
            "The objective looks flat around x: neither a gradient nor a positive curvature can be "
            "told from noise. Raise the budget, or start where the output responds to the inputs."
        )
    if _SUCCESS_Z * local.max_standard_error() > c.TRUST_RADIUS:
        return False, short_reach or (
            "The objective looks flat in some direction: there the curvature is lost in noise, so "
            "the minimum may lie far along a valley. Raise the budget, or fix any coordinate that "
            "does not matter."
        )
    return True, success_message(local)


def unused_streams_message(unused: list[str]) -> str:
    """The message for streams that no replication drew from."""
    return (
        f"h never drew from {', '.join(unused)}, so that part of theta cannot be estimated. "
        f"Call draw.{unused[0]} where the model needs it, or fix it with equal bounds."
    )


def success_message(local: LocalModel) -> str:
    """The message for a minimum that has been located."""
    caveat = ""
    if not local.curvature_significant:
        caveat = " In some direction the curvature is lost in noise too."
    if not local.boundary_message:
        where = ", wherever the bounds let it move" if (local.low == local.high).any() else ""
        return f"The gradient at x is zero to within its noise{where}.{caveat}"
    others = "In every other direction the gradient is zero to within its noise."
    return f"{local.boundary_message} {others}{caveat}"
