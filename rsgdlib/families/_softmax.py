"""A choice among actions that depends on a state: a linear policy."""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ._draws import DrawBuffer
from ._stream import DrawAndRecord, Stream

_MAX_FEATURE = 1e50  # Standard errors involve the fourth powers of the features.
_OFFSET = 2  # A feature is uncentred if its mean is this many standard deviations from zero.
# Eigenvalues below these are collinear, with and without an uncentred feature. The second is far
# smaller, because a policy that controls its state makes the features correlated.
_COLLINEAR_IF_UNCENTRED, _COLLINEAR = 0.05, 5e-4
_SINGULAR = 1e-12  # Below this, the collinearity is exact, and the direction has no effect at all.
_MIN_STATES_PER_FEATURE = 10  # Fewer states may be collinear by chance.


@dataclass(frozen=True)
class Softmax:
    r"""A stream of :class:`Streams` that picks one of ``actions`` from a state of ``features``.

    ``draw.name(state)`` returns 0, 1, ... with probabilities in proportion to the exponentials of
    the logits ``W @ state``. The last action's logit is fixed at zero, so the stream takes
    ``(actions - 1) * features`` coordinates of ``theta``: the matrix ``W``, row by row. For an
    intercept, make one feature the constant 1. Centre the other features: :func:`~rsgdlib.minimize`
    finds the policy either way, but may be unable to confirm it if they are far from zero.

    Examples
    --------
    >>> policy = Softmax(features=2, actions=3)
    >>> policy.probabilities([1.0, 0.0], [0.7, 5.0, 0.0, 5.0]).round(2)
    array([0.5 , 0.25, 0.25])
    """

    features: int
    actions: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", _checks.whole("features", self.features))
        object.__setattr__(self, "actions", _checks.whole("actions", self.actions, least=2))

    def probabilities(self, state: ArrayLike, theta: ArrayLike) -> Array:
        """Each action's probability, ``(..., actions)``, under this stream's part of ``theta``."""
        stream = SoftmaxStream(self)
        states = np.atleast_1d(_checks.finite("state", state))
        designs = np.atleast_1d(_checks.finite("theta", theta))
        if (states.shape[-1], designs.shape[-1]) != (self.features, stream.size):
            raise ValueError(
                f"state and theta have shapes {states.shape} and {designs.shape}, but their last "
                f"axes must hold {self.features} and {stream.size} numbers for {self!r}."
            )
        _checks.broadcast(state=states.shape[:-1], theta=designs.shape[:-1])
        return np.exp(stream.log_probabilities(states[..., None, :], designs))[..., 0]


class SoftmaxStream(Stream):
    """A slot holds one state, and how often each action was taken in it."""

    def __init__(self, family: Softmax) -> None:
        self._features, self._actions = family.features, family.actions
        self.size = (family.actions - 1) * family.features
        self.width, self.family = family.features + family.actions, family

    def __repr__(self) -> str:
        return repr(self.family)

    def start(self, theta: Array, buffer: DrawBuffer) -> DrawAndRecord:
        uniform = buffer.open(lambda size, rng: rng.random((size, 1)), lambda rows: None)
        weights, seen = theta.reshape(-1, self._features), dict[tuple[float, ...], Any]()

        def choose(state: Any = None, *more: Any, **named: Any) -> int:
            if more or named:
                cure = f"Leave out {', '.join(named)}." if named else "Put the state in a list."
                message = f"draw.{buffer.name}(state) takes one argument. {cure}"
                buffer.replication.refuse(TypeError(message))
            u, key = uniform(), self._numbers(state, buffer)
            with buffer.replication.lock:
                if key not in seen:
                    seen[key] = cumulative_odds(key), [0] * self._actions
                totals, counts = seen[key]
                action = bisect(totals, u * totals[-1], hi=len(totals) - 1)
                counts[action] += 1
            return action

        def cumulative_odds(state: tuple[float, ...]) -> list[float]:
            if (largest := max(map(abs, state))) > _MAX_FEATURE:
                message = (
                    f"draw.{buffer.name}(state) got a feature of size {largest:.3g}, but above "
                    f"{_MAX_FEATURE:g} the Fisher information overflows. Scale the features so "
                    "that they are about 1 in size."
                )
                buffer.replication.refuse(ValueError(message))
            logits = [*(weights @ state).tolist(), 0.0]
            top = max(logits)
            return list(accumulate([math.exp(x - top) for x in logits]))

        def record() -> Array:
            return np.reshape([(*key, *n) for key, (_, n) in seen.items()], (-1, self.width))

        return choose, record

    def _numbers(self, state: Any, buffer: DrawBuffer) -> tuple[float, ...]:
        """A copy of ``state``, which the model may go on to alter."""
        try:
            given = np.asarray(state)
            key = tuple(given.tolist()) if given.ndim else (given.item(),)
            if len(key) == self._features and math.isfinite(sum(key)):
                return key
        except (TypeError, ValueError):
            pass
        message = (
            f"draw.{buffer.name}(state) needs a state of {self._features} finite number(s), but it "
            f"got {_checks.show(state)}. Pass a flat list of that length, or change features."
        )
        buffer.replication.refuse(ValueError(message))

    def counts(self, record: Array) -> Array:
        return record[..., self._features :]

    def log_probabilities(self, record: Array, theta: Array) -> Array:
        """The log probability of each action in each state, ``(..., actions, slots)``."""
        weights = theta.reshape(*theta.shape[:-1], -1, self._features)
        free = weights @ record[..., : self._features].mT
        logits = np.concatenate([free, np.zeros_like(free[..., :1, :])], axis=-2)
        logits -= logits.max(axis=-2, keepdims=True)
        return logits - np.log(np.exp(logits).sum(axis=-2, keepdims=True))

    def _visits(self, record: Array) -> Array:
        return (self.counts(record) @ np.ones(self._actions))[..., None, :]

    def log_density(self, record: Array, theta: Array) -> Array:
        return np.einsum(
            "...ja,...aj->...", self.counts(record), self.log_probabilities(record, theta)
        )

    def score(self, record: Array, theta: Array) -> Array:
        expected = self._visits(record) * np.exp(self.log_probabilities(record, theta))
        rows = (self.counts(record).mT - expected)[..., :-1, :] @ record[..., : self._features]
        return rows.reshape(*rows.shape[:-2], self.size)

    def information(self, record: Array, theta: Array) -> Array:
        p, states = np.exp(self.log_probabilities(record, theta)), record[..., : self._features]
        rows, visits = range(self._actions - 1), self._visits(record)

        def block(a: int, b: int) -> Array:
            covariance = p[..., a, None, :] * ((a == b) - p[..., b, None, :])
            return (visits * covariance * states.mT) @ states

        return np.block([[block(a, b) for b in rows] for a in rows])

    def visits_and_states(self, record: Array) -> tuple[Array, Array]:
        """For every slot of these records, how often its state was met, and that state."""
        return self._visits(record).ravel(), record[..., : self._features].reshape(
            -1, self._features
        )

    def offsets(self, record: Array) -> Array:
        """The mean of each feature that varies and is uncentred in these records; else 0."""
        visits, states = self.visits_and_states(record)
        weights = visits / max(visits.sum(), 1)
        means = weights @ states
        deviations = np.sqrt(weights @ (states - means) ** 2) / (np.abs(means) + 1e-200)
        return np.where((deviations > _SINGULAR) & (deviations < 1 / _OFFSET), means, 0)

    def collinear_directions(self, record: Array) -> tuple[Array, Array]:
        """The combinations of features that are nearly zero in every state of ``m`` records.

        They are the small eigenvalues, and their eigenvectors as columns, of the features' second
        moments scaled to a unit diagonal. An intercept and a feature far from zero make one.
        """
        visits, states = self.visits_and_states(record)
        moments = (visits * states.T) @ states
        norms = np.sqrt(np.diag(moments)) + 1e-300
        values, vectors = np.linalg.eigh(moments / norms / norms[:, None])
        enough = np.count_nonzero(visits) >= _MIN_STATES_PER_FEATURE * self._features
        small = (values > _SINGULAR) & (values < _COLLINEAR_IF_UNCENTRED) & enough
        if small.any() and not self.offsets(record).any():
            small &= values < _COLLINEAR
        return values[small], vectors[:, small]

    def metric(self, record: Array, theta: Array, information: Array) -> Array:
        # Add the information of one draw with equal probabilities, in a state where each feature
        # has the root mean square of its nonzero values.
        visits, states = self.visits_and_states(record)
        present = visits @ (states != 0)
        squares = np.where(present > 0, visits @ states**2 / np.maximum(present, 1), 1)
        # Along a collinear direction that would be far too much, and would shorten every step.
        values, vectors = self.collinear_directions(record)
        vectors = np.sqrt(squares)[:, None] * vectors
        moments = np.diag(squares) - (vectors * (1 - values)) @ vectors.T
        variance = (self._actions - 1) / self._actions**2
        return information + np.kron(np.eye(self._actions - 1), variance * moments)

    def log_ratio_moments(self, record: Array, theta: Array, source: Array) -> Array:
        logs = self.log_probabilities(record, theta)
        p, ratio = np.exp(logs), logs - self.log_probabilities(record, source)
        mean = (p * ratio).sum(axis=-2, keepdims=True)
        variance = (p * (ratio - mean) ** 2).sum(axis=-2, keepdims=True)
        return (np.stack([mean, variance]) * self._visits(record)).sum(axis=(-2, -1))
