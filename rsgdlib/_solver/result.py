"""The result of a solve, and its confidence interval."""

from __future__ import annotations

import textwrap
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from .._estimation.diagnostics import Diagnostics
from .._model.replications import Replications
from . import constants as c
from .verdict import Basin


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
        The reweighted estimate of the objective at ``x``, cost included. It is a little optimistic,
        because the same replications chose ``x``.
    fun_error
        Its standard error.
    nfev
        The replications that this solve finished.
    success
        Whether the replications locate a minimum at ``x``. It is false where they cannot tell, as
        with a heavy-tailed output or a direction in which the objective looks flat. Like any local
        search, this one may stop in a minimum that is not the lowest.
    message
        Why, in plain words.
    path
        The start and the design after each batch, ``(batches + 1, d)``.
    spent
        The replications spent when each row of ``path`` was reached.
    replications
        All the replications, ``previous`` ones first.
    diagnostics
        How far the weights at ``x`` can be trusted.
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
    _basin: Basin | None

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

        With Sobol inputs, :math:`V` is scaled down by as much as blocks of the sequence are seen
        to agree. The interval then tends to cover more often than ``level``.

        Returns
        -------
        low, high
            Each of shape ``(d,)``, within the bounds.

        Warns
        -----
        IntervalWarning
            If the solve did not succeed or its weights cannot be trusted; if the curvature in some
            direction is lost in noise (where it is not even positive, the interval is the whole
            box); or if ``x`` rests on a bound. There the
            interval is one-sided, and the other coordinates' take it that the optimum does too.
        """
        z = special.ndtri((1 + _checks.fraction("level", level)) / 2)
        basin = self._basin
        if basin is None:
            raise ValueError("No batch has finished, so there is no interval yet. Run one first.")
        doubts = [] if self.success else [self.message]
        if not self.diagnostics.trusted and self.diagnostics.message not in doubts:
            doubts.append(self.diagnostics.message)
        low, high = basin.low.copy(), basin.high.copy()
        if (newton := basin.newton()) is None:
            doubts.append(
                "The estimated objective does not curve upwards in every direction, so the "
                "interval is the whole feasible range."
            )
        else:
            step, error = newton
            if not basin.firm:
                doubts.append(
                    "Along the flattest direction the optimum may lie much further off, because "
                    "the curvature is lost in noise. Spend more replications."
                )
            # On a bound: how far inside could the slope vanish, were it at its least favourable?
            slack = z * np.sqrt(np.diag(basin.noise)) - np.abs(basin.gradient)
            inward = np.maximum(slack, 0) / np.maximum(np.diag(basin.jacobian), c.SMALLEST)
            half = np.where(basin.free, z * error, inward) * basin.spread
            centre = self.x + step * basin.spread
            ends = np.clip([centre - half, centre + half], low, high)
            low = np.where(~basin.free & (basin.gradient > 0), low, ends[0])
            high = np.where(~basin.free & (basin.gradient < 0), high, ends[1])
        if basin.contact:
            doubts.append(
                f"{basin.contact} There the normal approximation does not hold, and the interval "
                "is one-sided."
            )
        if doubts:
            message = f"This interval may not have {100 * level:g}% coverage. " + " ".join(doubts)
            warnings.warn(message, IntervalWarning, stacklevel=2)
        return low, high
