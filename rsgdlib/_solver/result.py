"""The result of the solver, and its confidence interval."""

from __future__ import annotations

import textwrap
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from .._estimation.diagnostics import Diagnostics
from .._model.replications import Replications
from .._pickles import current_names
from . import constants as c
from .local_model import LocalModel


class IntervalWarning(RuntimeWarning):
    """A confidence interval may not have the coverage that was asked for."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What :func:`minimize` and :class:`Solver` return.

    Attributes
    ----------
    x
        The answer, ``(d,)``.
    fun
        The estimate of the objective at ``x``, cost included. It is a little optimistic, because
        the same replications chose ``x``.
    fun_error
        Its standard error.
    nfev
        The replications that this run finished.
    success
        Whether the replications locate a minimum at ``x``. It is false where they cannot tell, as
        with a heavy-tailed output or a direction in which the objective looks flat, and where they
        show a fault, such as state that ``h`` carries from one call to the next. Like any local
        method, this one may stop in a minimum that is not the lowest.
    message
        The reason for ``success``, and what to try if it is false.
    path
        The start and the iterate after each batch, ``(batches + 1, d)``.
    spent
        The replications spent when each row of ``path`` was reached.
    replications
        All the replications, ``previous`` ones first.
    diagnostics
        How far the weights at ``x`` can be trusted. If a response surface was fitted, the message
        says so, and the figures are those of that regression's weights.
    reach
        For each coordinate, the change at which a batch drawn at ``x`` loses half its effective
        sample size, ``(d,)``. Likelihood ratios are of little use much beyond that distance.
    """

    x: Array
    fun: float
    fun_error: float
    nfev: int
    success: bool
    message: str
    path: Array
    spent: Array
    replications: Replications
    diagnostics: Diagnostics
    _local_model: LocalModel | None
    reach: Array = field(default_factory=lambda: np.empty(0))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(current_names("Result", state))
        if "reach" not in state:  # An earlier release stored the inputs' standard deviations only.
            scale = self._local_model.scale if self._local_model else np.full(len(self.x), np.nan)
            vars(self)["reach"] = np.sqrt(np.log(2)) * scale

    def __repr__(self) -> str:
        rows = {
            "success": str(self.success),
            "message": self.message,
            "x": np.array2string(self.x, precision=4, max_line_width=10**6),
            "fun": f"{self.fun:.6g} ± {self.fun_error:.2g}",
            "nfev": f"{self.nfev:,}",
            "weights": self.diagnostics.message,
        }
        return "\n".join(
            textwrap.fill(text, 80, initial_indent=f"{name:>7}: ", subsequent_indent=" " * 9)
            for name, text in rows.items()
        )

    def confidence_interval(self, level: float = 0.95) -> tuple[Array, Array]:
        r"""An interval for each coordinate of the optimum, from the replications already spent.

        The answer is close to a root of the reweighted gradient. Such a root is asymptotically
        normal with covariance :math:`J^{-1} V J^{-1}`, where :math:`J` is the gradient's Jacobian
        and :math:`V` its covariance. The level holds for each coordinate, not for all at once.

        With Sobol inputs, :math:`V` is scaled down by the variance reduction measured between
        blocks of the sequence. The interval then tends to cover more often than ``level``.

        Returns
        -------
        low, high
            Each of shape ``(d,)``, within the bounds.

        Warns
        -----
        IntervalWarning
            If the run did not succeed or its weights cannot be trusted; if the curvature in some
            direction is not significant (if it is not even positive, the interval is the whole
            feasible range); or if ``x`` is on a bound. There the interval is one-sided, and the
            other coordinates' intervals assume that the optimum is on the bound too.
        """
        z = special.ndtri((1 + _checks.fraction("level", level)) / 2)
        local = self._local_model
        if local is None:
            raise ValueError("No batch has finished, so there is no interval yet. Run one first.")
        reasons = [] if self.success else [self.message]
        if not self.diagnostics.trusted and self.diagnostics.message not in reasons:
            reasons.append(self.diagnostics.message)
        low, high = local.low.copy(), local.high.copy()
        if (newton := local.newton_step()) is None:
            reasons.append(
                "The estimated objective does not curve upwards in every direction, so the "
                "interval is the whole feasible range."
            )
        else:
            step, error = newton
            if not local.curvature_significant:
                reasons.append(
                    "Along the flattest direction the optimum may lie much further off, because "
                    "the curvature is lost in noise. Raise the budget."
                )
            # On a bound, the interval extends inwards to where the gradient would vanish if it
            # were at the end of its own confidence interval.
            slack = z * np.sqrt(np.diag(local.gradient_covariance)) - np.abs(local.gradient)
            inward = np.maximum(slack, 0) / np.maximum(np.diag(local.hessian), c.SMALLEST)
            half = np.where(local.free, z * error, inward) * local.scale
            centre = self.x + step * local.scale
            ends = np.clip([centre - half, centre + half], low, high)
            low = np.where(~local.free & (local.gradient > 0), low, ends[0])
            high = np.where(~local.free & (local.gradient < 0), high, ends[1])
        if local.boundary_message:
            reasons.append(
                f"{local.boundary_message} There the normal approximation does not hold, and the "
                "interval is one-sided."
            )
        if reasons:
            message = f"This interval may not have {100 * level:g}% coverage. " + " ".join(reasons)
            warnings.warn(message, IntervalWarning, stacklevel=2)
        return low, high
