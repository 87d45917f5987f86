"""Many inputs drawn with one parameter."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _checks
from .._checks import Array
from ._family import BuiltIn, Family, law_of
from ._law import Law


class Shared(BuiltIn):
    """``count`` independent draws from ``family``, all under the same parameter.

    The draws lie side by side in one row of inputs, and their log densities and scores add up. The
    interarrival times of a queue's customers are an example.

    Examples
    --------
    >>> from rsgdlib.families import Exponential
    >>> Shared(Exponential(), 20).sample([1.5], rng=0, size=4).shape
    (4, 20)
    """

    def __init__(self, family: Family, count: int) -> None:
        law = law_of(family)
        cure = "A Streams cannot be shared; draw from it in a loop."
        law.require_fixed_row("Shared needs a family with", cure, TypeError)
        self.domain = law.domain
        self._one, self._count = family, _checks.whole("count", count)

    def __repr__(self) -> str:
        return f"Shared({law_of(self._one)!r}, {self._count})"

    @cached_property
    def _law(self) -> Law:
        return SharedLaw(self, law_of(self._one), self._count)


class SharedLaw(Law):
    def __init__(self, family: Shared, one: Law, count: int) -> None:
        super().__init__(family, family.domain)
        self._one, self._count, self.dimension = one, count, one.dimension
        self.variance_curvature = one.variance_curvature
        self.max_magnitude, self.separable, self.exponential = (
            one.max_magnitude,
            one.separable,
            one.exponential,
        )

    def _split(self, xi: Array) -> Array:
        return xi.reshape(*xi.shape[:-1], self._count, -1)

    def width(self, theta: Array) -> int:
        return self._count * self._one.width(theta)

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return self._one.draw_batch(theta, self._count, rng).reshape(*theta.shape[:-1], -1)

    def invertible(self, theta: Array) -> bool:
        return self._one.invertible(theta)

    def quantile(self, u: Array, theta: Array) -> Array:
        return self._one.quantile(self._split(u), theta[..., None, :]).reshape(u.shape)

    def log_density(self, xi: Array, theta: Array) -> Array:
        return self._one.log_density(self._split(xi), theta[..., None, :]).sum(axis=-1)

    def score(self, xi: Array, theta: Array) -> Array:
        if self.exponential:
            return super().score(xi, theta)
        return self._one.score(self._split(xi), theta[..., None, :]).sum(axis=-2)

    def information(self, theta: Array, draws: int, seed: int = 0) -> Array:
        return self._count * self._one.information(theta, draws, seed)

    def log_ratio_moments(self, theta: Array, source: Array) -> tuple[Array, Array] | None:
        one = self._one.log_ratio_moments(theta, source)
        return one and (self._count * one[0], self._count * one[1])

    def statistic(self, xi: Array) -> Array:
        return self._one.statistic(self._split(xi)).mean(axis=-2)

    def precision(self, theta: Array) -> Array:
        return self._count * self._one.precision(theta)

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        slope, offset = self._one.tilt(theta, anchor)
        return self._count * slope, self._count * offset
