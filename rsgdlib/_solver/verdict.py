"""What can be said of the design at which a solve stopped."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array, Mask
from .._estimation.diagnostics import Diagnostics
from ..families._streams import StreamsLaw
from . import constants as c
from .curvature import jacobian_of
from .fit import Fit
from .moves import free_coordinates


@dataclass(frozen=True, eq=False)
class Basin:
    """The reweighted objective around the answer.

    Lengths are in multiples of ``spread``, and the objective is in the fit's unit.
    """

    spread: Array
    gradient: Array
    noise: Array  # The covariance of ``gradient``.
    jacobian: Array
    free: Mask  # False where the answer is pressed against a bound or the edge of the domain.
    contact: str  # The same in words, but for coordinates that equal bounds fix.
    firm: bool  # Whether even the least curvature stands out, and holds across the interval.
    low: Array
    high: Array

    @classmethod
    def around(cls, fit: Fit) -> Basin:
        """Measure the basin at ``fit``."""
        model, theta, spread = fit.mixture.model, fit.theta, fit.spread
        least, most = model.law.domain
        low, high, _ = np.broadcast_arrays(*model.feasible_range(), theta)
        on_low, on_high = theta - low < c.TOUCHING * spread, high - theta < c.TOUCHING * spread
        near = c.EDGE_MARGINS * spread**2 / len(fit.mixture.log_sums)
        at_low = np.where(on_low | (np.square(theta - least) < near), theta, -np.inf)
        at_high = np.where(on_high | (np.square(most - theta) < near), theta, np.inf)
        free, jacobian = free_coordinates(theta, fit.gradient, at_low, at_high), jacobian_of(fit)
        firm = True
        if free.any():
            curvatures, ways = np.linalg.eigh(jacobian[np.ix_(free, free)])
            flattest = np.eye(len(theta))[:, free] @ ways[:, 0]
            firm = curvatures[0] > c.FIRM_ERRORS * fit.curvature_error_along(flattest)
        gradient, noise = fit.gradient / fit.unit * spread, spread[:, None] * fit.noise * spread
        contact = _contact(~free & (low < high), on_low | on_high)
        basin = cls(spread, gradient, noise, jacobian, free, contact, firm, low, high)
        return replace(basin, firm=firm and c.FIRM_WITHIN * basin.uncertainty() <= c.REACH)

    def newton(self) -> tuple[Array, Array] | None:
        """The step to the root of the free gradient and its sandwich standard errors.

        ``None`` if the basin does not curve upwards in every free direction.
        """
        if (inverse := self._inverse()) is None:
            return None
        variance = np.diag(inverse @ self.noise @ inverse)
        step = -inverse @ self.gradient
        least = self.free * np.maximum(c.EXACT, c.STEP_ERROR * np.abs(step))
        return step, np.sqrt(np.maximum(variance, least**2))

    def uncertainty(self) -> float:
        """The standard error of that root in the direction where it is largest."""
        if (inverse := self._inverse()) is None:
            return np.inf
        return float(np.sqrt(np.linalg.norm(inverse @ self.noise @ inverse, 2)))

    def _inverse(self) -> Array | None:
        block = np.ix_(self.free, self.free)
        if (np.linalg.eigvalsh(self.jacobian[block]) <= c.NEGLIGIBLE).any():
            return None
        inverse = np.zeros_like(self.jacobian)
        inverse[block] = np.linalg.inv(self.jacobian[block])
        return inverse


def _contact(pressed: Mask, touching: Mask) -> str:
    sentences = [
        (pressed & touching, "x rests on a bound in coordinate(s) {}."),
        (
            pressed & ~touching,
            "In coordinate(s) {}, x is as near the edge of the family's domain as this many "
            "replications can see; the optimum may be nearer.",
        ),
    ]
    return " ".join(text.format(np.flatnonzero(at).tolist()) for at, text in sentences if at.any())


def judge(fit: Fit, basin: Basin, diagnostics: Diagnostics) -> tuple[bool, str]:
    """Whether the replications locate a minimum at the answer, and why."""
    free, newton, errors = basin.free, basin.newton(), fit.significance(fit.gradient)
    model, fixed = fit.mixture.model, basin.low == basin.high
    if isinstance(model.law, StreamsLaw) and (
        unused := model.law.unused(fit.mixture.past.inputs, fit.theta, ~fixed)
    ):
        return False, (
            f"h never drew from {', '.join(unused)}, so that part of the design is unknown. "
            f"Call draw.{unused[0]} where the model needs it, or fix it with equal bounds."
        )
    far = newton is None or np.linalg.norm(newton[0]) > c.ARRIVED
    if far and (errors[free] > c.FALLING_ERRORS).any():
        return False, (
            "The budget ran out while the objective was still falling. Spend more, start nearer, "
            "or set bounds if it may fall for ever."
        )
    if fit.ess < c.LEAST_EFFECTIVE + c.EFFECTIVE_PER_COORDINATE * len(free):
        return False, (
            f"Only about {fit.ess:.0f} replications bear on x, too few to tell whether it is a "
            "minimum. Spend more, or start nearer."
        )
    if not diagnostics.trusted:
        return False, diagnostics.message
    if not fit.varied:
        return False, (
            "The output was flat: every replication near x gave the same. If h has rare other "
            "values, none has been seen. Spend more, or start where the output varies."
        )
    if model.problem.cost is not None and fit.alike:
        return False, (
            "The output was almost flat: too few replications near x differed from the rest to "
            "weigh its slope against the cost. Spend more, or start where the output varies."
        )
    if fit.heavy:
        return False, (
            "The output has a heavy tail: a handful of replications make nearly all its noise, so "
            "larger ones may be unseen and x may be far off. Spend much more, or cap the output."
        )
    curvature = np.diag(basin.jacobian)[free].sum()
    curves = curvature > c.CURVE_ERRORS * fit.curvature_error(free) + c.NEGLIGIBLE
    if model.law.sequential and basin.firm and free.any():
        # An output whose slope stands out against the cost's is no pure noise, so less will do.
        curves |= (fit.significance(fit.cost_gradient)[free] > c.PRESSED_ERRORS).all()
    if not (curves or (errors[~free & ~fixed] > c.PRESSED_ERRORS).any() or fixed.all()):
        return False, (
            "The objective looks flat around x: neither a slope nor an upward curve stands out "
            "from the noise. Spend more, or start where the output responds to the inputs."
        )
    if c.LOCATED_WITHIN * basin.uncertainty() > c.REACH:
        return False, (
            "The objective looks flat in some direction: there the curvature is lost in noise, so "
            "the minimum may lie far along a valley. Spend more, or fix any coordinate that does "
            "not matter."
        )
    loose = "" if basin.firm else " In some direction the curvature is lost in noise too."
    if not basin.contact:
        where = ", wherever the bounds let it move" if fixed.any() else ""
        return True, f"The gradient at x is zero to within its noise{where}.{loose}"
    return True, f"{basin.contact} No other direction falls by more than the noise.{loose}"
