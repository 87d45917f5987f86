"""One stream: what it keeps of a replication's draws, and their density given that record.

Whether a model draws again depends only on the past, so the density of a replication is the
product of its draws' densities, and its score is the sum of their scores.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._checks import Array
from ._draws import DrawBuffer
from ._law import Law

#: The function that the model calls, and one that gives the record when the model has ended.
DrawAndRecord: TypeAlias = tuple[Callable[..., Any], Callable[[], Array]]

_INFORMATION_DRAWS = 1000  # These estimate the information of a user's family to about 5%.


class Stream(ABC):
    """A record has shape ``(..., slots, width)``, and a slot of zeros stands for no draw."""

    size: int  # Its coordinates of the parameter.
    width: int
    #: Whether a record may need more than one slot.
    grows = True
    variance_curvature = 0.0
    domain: tuple[Any, Any] = (-np.inf, np.inf)
    max_magnitude: Any = np.inf

    @abstractmethod
    def start(self, theta: Array, buffer: DrawBuffer) -> DrawAndRecord:
        """Start a replication at ``theta``."""

    def counts(self, record: Array) -> Array:
        """The columns that count draws."""
        return record[..., -1:]

    @abstractmethod
    def log_density(self, record: Array, theta: Array) -> Array:
        """Up to a term that is free of ``theta``, ``(...)``."""

    @abstractmethod
    def score(self, record: Array, theta: Array) -> Array:
        """Its gradient, ``(..., size)``."""

    @abstractmethod
    def information(self, record: Array, theta: Array) -> Array:
        """The sum of each draw's Fisher information, ``(..., size, size)``."""

    def observed(self, record: Array, theta: Array) -> Array:
        """:meth:`information`, or an unbiased estimate of it where it has no formula."""
        return self.information(record, theta)

    @abstractmethod
    def metric(self, record: Array, theta: Array, information: Array) -> Array:
        """The mean ``information`` of these ``m`` records, raised to at least that of one draw.

        A stream that is seldom drawn has little information, which would allow too long a step.
        """

    @abstractmethod
    def log_ratio_moments(self, record: Array, theta: Array, source: Array) -> Array:
        """Each draw's :meth:`Law.log_ratio_moments`, summed, ``(2, ...)``; 0 if not known."""


class LawStream(Stream):
    """Independent draws from a family."""

    def __init__(self, law: Law) -> None:
        self.law, self.domain, self.max_magnitude = law, law.domain, law.max_magnitude
        self.variance_curvature = law.variance_curvature
        self.size = law.dimension or np.size(law.domain[0])

    def __repr__(self) -> str:
        return repr(self.law)

    def _open(self, theta: Array, buffer: DrawBuffer, used: Callable[[Array], object]) -> Any:
        return buffer.open(lambda size, rng: self.law.draw_coupled(theta, size, rng), used)

    def information(self, record: Array, theta: Array) -> Array:
        count = self.counts(record).sum(axis=-2, keepdims=True)
        return count * self.law.information(theta, _INFORMATION_DRAWS)

    def metric(self, record: Array, theta: Array, information: Array) -> Array:
        one = self.law.information(theta, _INFORMATION_DRAWS)
        draws = float(np.mean(np.diag(information) / np.maximum(np.diag(one), 1e-300)))
        return max(draws, 1) * one

    def log_ratio_moments(self, record: Array, theta: Array, source: Array) -> Array:
        count = self.counts(record).sum(axis=(-2, -1))
        zero = np.zeros(np.broadcast_shapes(theta.shape, source.shape)[:-1])
        return np.stack(
            [count * each for each in self.law.log_ratio_moments(theta, source) or (zero, zero)]
        )


class SummedStream(LawStream):
    """An exponential family. Its one slot holds the number of draws, and their sum."""

    grows = False
    _INSIDE = 0.5  # A parameter in the domain of every such family.

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self.width = 1 + self.size

    def start(self, theta: Array, buffer: DrawBuffer) -> DrawAndRecord:
        record = np.zeros((1, self.width))

        def used(rows: Array) -> None:
            record[0, 0] += len(rows)
            record[0, 1:] += self.law.statistic(rows).sum(axis=0)

        return self._open(theta, buffer, used), lambda: record

    def counts(self, record: Array) -> Array:
        return record[..., :1]

    def log_density(self, record: Array, theta: Array) -> Array:
        count, mean = record[..., 0, :1], record[..., 0, 1:] / np.maximum(record[..., 0, :1], 1)
        # Measured from the draws' own mean, nothing large cancels, however long the run.
        anchor = np.where(self.law.distance_to_boundary(mean) > 0, mean, self._INSIDE)
        slope, offset = self.law.tilt(theta, anchor)
        return (count * (slope * (mean - anchor) + offset)).sum(axis=-1)

    def score(self, record: Array, theta: Array) -> Array:
        return self.law.precision(theta) * (record[..., 0, 1:] - record[..., 0, :1] * theta)


class ValueStream(LawStream):
    """Any other family. A slot holds one value, and how often it was drawn."""

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self.width = 0  # Known once there is a parameter to draw at.

    def start(self, theta: Array, buffer: DrawBuffer) -> DrawAndRecord:
        seen: Counter[tuple[float, ...]] = Counter()
        draw = self._open(theta, buffer, lambda rows: seen.update(map(tuple, rows.tolist())))
        return draw, lambda: np.reshape([(*x, n) for x, n in seen.items()], (-1, self.width))

    def _total(self, of: Callable[[Array, Array], Array], record: Array, theta: Array) -> Array:
        """The sum over a record's draws of ``of(draw, theta)``, which never sees an empty slot."""
        lead = (*np.broadcast_shapes(record.shape[:-2], theta.shape[:-1]), record.shape[-2])
        slots = np.broadcast_to(record, (*lead, self.width))
        used = slots[..., -1] > 0
        slots, designs = slots[used], np.broadcast_to(theta[..., None, :], (*lead, self.size))[used]
        if not used.any():  # Only the shape of an answer is needed.
            designs = theta.reshape(-1, self.size)[:1]
            one = of(self.law.draw(designs, np.random.default_rng(0)), designs)
            return np.zeros((*lead[:-1], *one.shape[1:]))
        values = of(slots[:, :-1], designs)
        each = np.zeros((*lead, *values.shape[1:]))
        each[used] = (values.T * slots[:, -1]).T
        return each.sum(axis=len(lead) - 1)

    def log_density(self, record: Array, theta: Array) -> Array:
        return self._total(self.law.log_density, record, theta)

    def score(self, record: Array, theta: Array) -> Array:
        return self._total(self.law.score, record, theta)

    def observed(self, record: Array, theta: Array) -> Array:
        """The draws' own squared scores, since an estimated information would bias a gradient."""

        def one(xi: Array, designs: Array) -> Array:
            scores = self.law.score(xi, designs)
            return scores[:, :, None] * scores[:, None, :]

        if self.law.separable:
            return self.information(record, theta)
        return self._total(one, record, theta)
