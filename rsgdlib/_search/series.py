"""Weighted sums over many replications in one dimension, by a Taylor series in the parameter.

With ``window="all"`` this lowers the work of n iterations from O(n²) to O(n^1.5).
"""

import numpy as np

from .._checks import Array, Mask

# While |x| <= 2, the first 25 terms of the series of exp(x) leave out less than rounding does, and
# cancellation among them costs under two digits.
_RADIUS, _TERMS = 2.0, 25
_ORDERS = np.arange(1.0, _TERMS)[:, None]


class Series:
    """The sums of ``h w`` and ``h T w``, where ``w = exp(slope T + b)``, as power series in slope.

    Since ``exp((centre + delta) T) = exp(centre T) sum_k (delta T)^k / k!``, the moments
    ``sum h w T^k`` at the centre give both sums at any slope near it. ``table`` has the rows
    ``[T, b, h]`` for each run, and ``centre`` a slope for each run.
    """

    def __init__(self, table: Array, centre: Array) -> None:
        statistic, below, outputs = table[:, 0], table[:, 1], table[:, 2]
        self.columns, self._centre = table.shape[-1], centre.copy()
        self._unit = np.abs(statistic).max(axis=1)  # In this unit no power overflows.
        scaled = statistic / self._unit[:, None]
        terms = outputs * np.exp(centre[:, None] * statistic + below)
        moments = np.empty((_TERMS + 1, len(table)))
        for moment in moments:
            terms.sum(axis=1, out=moment)
            terms *= scaled
        self._moments = np.stack([moments[:-1], moments[1:] * self._unit])
        self._powers = np.ones((_TERMS, len(table)))

    def invalidate(self, runs: Mask) -> None:
        """Mark the series as invalid for these runs, whose table has changed."""
        self._centre[runs] = np.nan

    def sums(self, slope: Array) -> tuple[Array, Mask]:
        """The two sums, ``(runs, 2)``, and the runs for which they hold."""
        x = (slope - self._centre) * self._unit
        np.multiply.accumulate(x / _ORDERS, out=self._powers[1:])
        sums = np.einsum("skr,kr->rs", self._moments, self._powers)
        return sums, (np.abs(x) <= _RADIUS) & np.isfinite(sums[:, 0] + sums[:, 1])
