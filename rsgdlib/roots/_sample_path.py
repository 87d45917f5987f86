"""The sample-path function G_N within its bounds, with checks on the user's term."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array

Term: TypeAlias = Callable[[Array, NDArray[Any]], ArrayLike]


class NonFiniteTerm(ValueError):
    """The term returned NaN or infinity."""


class InfiniteTerm(NonFiniteTerm):
    """The term returned infinity, as it may at a pole."""


def check_sample(name: str, sample: Any) -> NDArray[Any]:
    """A copy of ``sample``, one replication to a row. Integers stay integers."""
    if _checks.finite(name, sample).ndim == 0 or np.size(sample) == 0:
        raise ValueError(
            f"{name} must be an array with one row per replication, "
            f"but it is {_checks.show(sample)}."
        )
    return np.array(sample)


def check_region(bounds: Any, start: Any) -> tuple[Array, Array, Array | None]:
    """The lower corner, upper corner and start point, each of shape (d,)."""
    low, high = np.atleast_1d(*_checks.box("bounds", bounds))
    if (low == high).any():
        raise ValueError(f"bounds must have each low below its high: {_checks.show(bounds)}.")
    if start is None:
        if not np.isfinite(high - low).all():
            raise ValueError("Give finite bounds to search between, or a start to search from.")
        return low, high, None

    start = np.atleast_1d(_checks.finite("start", start))
    if start.ndim > 1 or start.size == 0 or len(low) not in (1, start.size):
        raise ValueError(
            "start must be one point, with a pair of bounds for each coordinate or one pair for "
            f"all, but it has shape {start.shape} and bounds has {len(low)} pair(s)."
        )
    start = _checks.within("start", start, low, high)
    return np.resize(low, start.size), np.resize(high, start.size), start


class SamplePath:
    """G_N as a function of theta. ``evaluations`` counts the terms computed."""

    def __init__(self, term: Term, sample: NDArray[Any], low: Array, high: Array) -> None:
        _checks.function("term", term, "term(theta, sample)")
        self.term, self.sample, self.low, self.high = term, sample, low, high
        self.evaluations = 0
        self.single_precision = False

    @property
    def rounding(self) -> float:
        """The rounding error of G_N, relative to the mean absolute value of its terms."""
        return 1e-7 if self.single_precision else 1e-14

    def __call__(self, theta: ArrayLike) -> Array:
        return self.terms(theta).mean(axis=0)

    def terms(self, theta: ArrayLike) -> Array:
        """The (N, d) terms at ``theta``."""
        n, d = len(self.sample), len(self.low)
        self.evaluations += n
        try:
            with np.errstate(all="ignore"):  # NaN and infinity are reported below
                returned = self.term(np.array(theta, dtype=float, ndmin=1), self.sample.copy())
        except (TypeError, ValueError, IndexError) as failure:
            failure.add_note(
                f"term(theta, sample) is given theta of shape ({d},) and the whole sample, of "
                f"shape {self.sample.shape}, so it must work on arrays: np.maximum, not max."
            )
            raise
        terms = _checks.floats("What term returns", returned)
        self.single_precision = np.asarray(returned).dtype == np.float32
        if terms.shape != (n, d) and not (d == 1 and terms.shape == (n,)):
            raise ValueError(
                "term must return one row per replication and one column per coordinate of "
                f"theta, shape {(n,) if d == 1 else (n, d)}, but it returned {terms.shape}. Do not "
                "average over the sample, and give one pair of bounds per coordinate."
            )
        if not np.isfinite(terms).all():
            has_nan = np.isnan(terms).any()
            error, what = (NonFiniteTerm, "NaN") if has_nan else (InfiniteTerm, "infinity")
            raise error(
                f"term returned {what} at theta = {_checks.show(np.asarray(theta))}. "
                "Correct it, or give bounds within which it is finite."
            )
        return terms.reshape(n, d)

    def check_repeatable(self, theta: Array) -> None:
        """Raise an error if the term draws random numbers of its own."""
        first, second = self.terms(theta), self.terms(theta)
        if np.abs(first - second).max() > 100 * self.rounding * np.abs(first).max():
            raise ValueError(
                "term gave two different answers for the same theta and sample. "
                "Draw every random input beforehand and put it in the sample."
            )

    def scale(self, theta: Array) -> Array:
        """A first guess at a typical length along each coordinate."""
        size = np.abs(theta)
        return np.maximum(np.minimum(self.high - self.low, np.maximum(size, 1)), 1e-3 * size)

    def clip(self, theta: Array) -> Array:
        """The projection of ``theta`` onto the bounds."""
        return np.clip(theta, self.low, self.high)

    def inward_direction(self, theta: Array) -> Array:
        """For each coordinate, the sign of the direction towards the more distant bound."""
        return np.where(self.high - theta >= theta - self.low, 1.0, -1.0)
