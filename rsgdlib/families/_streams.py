"""Models that draw as they go.

``StreamsLaw.prepare`` gives a row with a replication's parameter and seed. Running that row yields
the output and a record of the draws, which then serves as the replication's inputs. The row alone
determines the replication, so workers, pickles and a retry after a crash all agree.
"""

from __future__ import annotations

import keyword
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from .._checks import Array, Mask
from ._draws import Draw, DrawBuffer, ReplicationState
from ._family import BuiltIn, Family, law_of
from ._law import Information, Law
from ._softmax import Softmax, SoftmaxStream
from ._stream import Stream, SummedStream, ValueStream
from ._support import MOVING, Box, enclosing_box, moving_edge
from ._verify import check_score

_CHECK_DRAWS = 400  # Enough to catch a wrong score, in negligible time.


class Streams(BuiltIn):
    """Named sources of random numbers, for a model that draws as it goes.

    ``h`` is then called once for each replication, as ``h(draw)``, and returns one number. Wherever
    it needs a number it calls ``draw.name()``, any number of times, and only the draws that it made
    enter the weights. All other randomness should come from ``draw.rng``, a
    ``numpy.random.Generator`` of that replication's own. A stream that is drawn more than a million
    times in one replication raises an error; the environment variable ``RSGDLIB_MAX_DRAWS`` changes
    that limit. The model may draw from several threads, but must keep no state and no spare draws
    from one call to the next.

    ``theta`` holds the streams' coordinates in keyword order. A stream takes one, unless it is a
    :class:`Softmax`, or its family has a ``sigma`` or a ``domain`` for each of several.

    A row of ``Replications.inputs`` is a *record* of the draws, which ``log_density`` (up to a term
    free of ``theta``) and ``score`` take. It opens with the count and the sum of each
    :class:`Normal`, :class:`Exponential`, :class:`Poisson` or :class:`Bernoulli` stream, however
    long the run. Other streams follow, a slot of each in turn: a value and how often it was drawn,
    or a state and how often each action was taken. Zeros fill the shorter rows.

    Nothing can be drawn without the model, so ``sample``, Sobol inputs, ``ask`` and ``tell`` are
    refused. A model that always needs the same inputs is better served by a fixed row of them.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> def busy_period(draw):
    ...     served, work = 1, draw.service()
    ...     while (work := work - draw.rng.exponential()) > 0:
    ...         served, work = served + 1, work + draw.service()
    ...     return served
    >>> streams = Streams(service=rs.families.Exponential())
    >>> problem = rs.Problem(streams, busy_period, bounds=(0.05, 0.8),
    ...                      cost=lambda t: (1 / t, -1 / t**2))
    >>> rs.minimize(problem, [0.15], budget=1000, rng=0).x.round(1)
    array([0.5])
    """

    def __init__(self, /, **streams: Family | Softmax) -> None:
        if not streams:
            raise ValueError("Streams needs a stream. Name one, as in Streams(gap=Exponential()).")
        for name in streams:
            if (
                name == "rng"
                or name[:1] == "_"
                or not name.isidentifier()
                or keyword.iskeyword(name)
            ):
                raise ValueError(
                    f"A stream cannot be called {name!r}. Choose a name that can follow 'draw.', "
                    "other than rng, and with no underscore in front."
                )
        self._streams = streams
        self.domain = self._law.domain

    def __repr__(self) -> str:
        return f"Streams({', '.join(f'{name}={one!r}' for name, one in self._streams.items())})"

    @cached_property
    def _law(self) -> Law:
        return StreamsLaw(self, {name: _stream(name, one) for name, one in self._streams.items()})


def _stream(name: str, family: Any) -> Stream:
    if isinstance(family, Softmax):
        return SoftmaxStream(family)
    try:
        law = law_of(family)
    except TypeError as error:
        raise TypeError(f"The stream {name} has no family that can be used: {error}") from None
    if isinstance(law, StreamsLaw):
        raise TypeError(
            f"The stream {name} is itself a Streams. List its streams in the outer one."
        )
    return SummedStream(law) if law.exponential else ValueStream(law)


class StreamsLaw(Law):
    """Sums over its streams. Their scores are uncorrelated, since each draw's has mean zero."""

    separable = False

    def __init__(self, family: Streams, streams: dict[str, Stream]) -> None:
        def each(of: Callable[[Stream], Any]) -> Array:
            return np.concatenate([np.broadcast_to(of(one), one.size) for one in streams.values()])

        super().__init__(family, (each(lambda s: s.domain[0]), each(lambda s: s.domain[1])))
        self.max_magnitude = each(lambda s: s.max_magnitude)
        self.variance_curvature = each(lambda s: s.variance_curvature)
        self.dimension, self._streams, self._validated = len(self.max_magnitude), streams, False
        ends = np.cumsum([one.size for one in streams.values()])
        self._coordinates = [
            slice(end - s.size, end) for s, end in zip(streams.values(), ends, strict=True)
        ]

    @property
    def needs_validation(self) -> bool:
        return False  # A user's family in a stream is checked by validate.

    @property
    def order(self) -> str:
        sizes = ", ".join(f"{one.size} for {name}" for name, one in self._streams.items())
        if any(
            isinstance(one, ValueStream) and one.law.needs_validation
            for one in self._streams.values()
        ):
            sizes += " (a family of your own takes as many as its domain has pairs)"
        return f"in this order: {sizes}"

    def name_coordinates(self, which: Mask) -> str:
        return ", ".join(
            name if one.size == 1 else f"{name}{np.flatnonzero(which[own]).tolist()}"
            for (name, one), own in zip(self._streams.items(), self._coordinates, strict=True)
            if which[own].any()
        )

    def validate(self, theta: Array, box: Box) -> None:
        box = enclosing_box(box, theta)
        design, rng = theta.reshape(-1, theta.shape[-1])[0], np.random.default_rng(0)
        for (name, one), own in zip(self._streams.items(), self._coordinates, strict=True):
            if isinstance(one, ValueStream) and one.law.needs_validation and not self._validated:
                low, high = (np.broadcast_to(end, design.shape)[own] for end in box)
                try:
                    check_score(one.law, design[own], _CHECK_DRAWS, rng, (low, high))
                    xi = one.law.draw_batch(design[own], _CHECK_DRAWS, rng)
                    if moving_edge(one.law, design[own], xi, (low, high)):
                        raise ValueError(MOVING)
                except Exception as error:
                    error.add_note(f"This is the stream {name}, with {one.size} coordinate(s).")
                    raise
        self._validated = True

    def _widths(self, theta: Array) -> tuple[int, int]:
        """The columns at the head of a record, and in each round of slots that follows."""
        for one, own in zip(self._streams.values(), self._coordinates, strict=True):
            if isinstance(one, ValueStream) and not one.width:
                one.width = one.law.width(theta[..., own]) + 1
        head, slot = (sum(s.width for s in self._streams.values() if s.grows == g) for g in (0, 1))
        return head, slot

    def width(self, theta: Array) -> int:
        return sum(self._widths(theta))

    def _parts(self, xi: Array, theta: Array) -> Iterator[tuple[Stream, Array, slice]]:
        """Each stream, a view of its part of the records ``xi``, and its coordinates."""
        head, slot = self._widths(theta)
        rounds = (xi.shape[-1] - head) // max(slot, 1)
        tables = xi[..., None, :head], xi[..., head:].reshape(*xi.shape[:-1], rounds, slot)
        starts = [0, 0]
        for one, own in zip(self._streams.values(), self._coordinates, strict=True):
            start = starts[one.grows]
            starts[one.grows] += one.width
            yield one, tables[one.grows][..., start : start + one.width], own

    def named_parts(self, xi: Array, theta: Array) -> Iterator[tuple[str, Stream, Array, slice]]:
        """Each stream's name, the stream, its part of the records ``xi``, and its coordinates."""
        for name, part in zip(self._streams, self._parts(xi, theta), strict=True):
            yield name, *part

    @property
    def stream_labels(self) -> list[str]:
        return [f"{name}={one!r}" for name, one in self._streams.items()]

    def from_order(self, names: list[str], xi: Array, theta: Array) -> tuple[Array, Array]:
        """Records and parameters that list the streams as in ``names``, put into this order."""
        old = StreamsLaw(self._family, {name: self._streams[name] for name in names})
        parts = {name: (part, own) for name, _, part, own in old.named_parts(xi, theta)}
        records, designs = np.zeros(xi.shape), np.zeros(theta.shape)
        for name, _, part, own in self.named_parts(records, designs):
            part[...], designs[..., own] = parts[name][0], theta[..., parts[name][1]]
        return records, designs

    def accepts_width(self, k: int, theta: Array) -> bool:
        head, slot = self._widths(theta)
        spare = k - head - slot
        return spare == 0 or (spare > 0 and slot > 0 and spare % slot == 0)

    def check_inputs(self, name: str, xi: Array, theta: Array) -> None:
        if self.accepts_width(xi.shape[-1], theta):
            counts = (one.counts(record) for one, record, _ in self._parts(xi, theta))
            if all((n == np.abs(n).round()).all() for n in counts):
                return
        raise ValueError(
            f"{name} does not hold records of {self!r}: the rows have the wrong length, or a count "
            "is not a whole number. Use the inputs of this problem's replications."
        )

    def check_argument(self, xi: Array, theta: Array) -> None:
        self.check_inputs("xi", xi, theta)

    def draw(self, theta: Array, rng: np.random.Generator) -> NoReturn:
        raise ValueError(
            "Streams cannot draw inputs without its model, which decides how many it needs. Use "
            "simulate(problem, ...).inputs; families.check takes the family of a single stream."
        )

    def require_fixed_row(
        self, subject: str, cure: str, error: type[Exception] = ValueError
    ) -> None:
        raise error(
            f"{subject} a fixed row of inputs, but with Streams the model draws as it goes. {cure}"
        )

    def placeholder_inputs(self, rows: Array, k: int) -> Array:
        return np.zeros((*rows.shape[:-1], k))  # Records of no draws.

    def prepare(self, theta: Array, rng: np.random.Generator) -> Array:
        """Each replication's parameter, followed by a seed for its draws."""
        seeds = rng.integers(2**53, size=(*theta.shape[:-1], 1))  # As many as a float can hold.
        return np.concatenate([theta, seeds], axis=-1)

    def run(self, h: Callable[[Any], Any], row: Array, limit: int) -> tuple[Any, Array]:
        """What ``h`` returns for a row from :meth:`prepare`, and the record of its draws."""
        theta, replication = row[:-1], ReplicationState(int(row[-1]), limit)
        head, slot = self._widths(theta)
        buffers = [
            DrawBuffer(name, j, replication) for j, name in enumerate(self._streams, start=1)
        ]
        triples = zip(self._streams.values(), self._coordinates, buffers, strict=True)
        draws, finishes = zip(
            *(s.start(theta[own], buffer) for s, own, buffer in triples), strict=True
        )
        try:
            output = h(Draw(replication, dict(zip(self._streams, draws, strict=True))))
        finally:
            with replication.lock:
                replication.ended = True
                for buffer in buffers:
                    buffer.close()
        if replication.error:
            raise replication.error
        found = [finish() for finish in finishes]
        record = np.zeros(head + slot * max(1, *map(len, found)))
        for (_, part, _), slots in zip(self._parts(record, theta), found, strict=True):
            part[: len(slots)] = slots
        return output, record

    def log_density(self, xi: Array, theta: Array) -> Array:
        parts = self._parts(xi, theta)
        return np.sum([one.log_density(x, theta[..., own]) for one, x, own in parts], axis=0)

    def score(self, xi: Array, theta: Array) -> Array:
        parts = self._parts(xi, theta)
        return np.concatenate([one.score(x, theta[..., own]) for one, x, own in parts], axis=-1)

    def informations(self, xi: Array, theta: Array, expected: bool = False) -> Array:
        """Each record's information, ``(..., d, d)``, whose mean is the Fisher information.

        It is :meth:`Stream.observed`, or if ``expected``, :meth:`Stream.information`.
        """
        lead, d = np.broadcast_shapes(xi.shape[:-1], theta.shape[:-1]), theta.shape[-1]
        each = np.zeros((*lead, d, d))
        for one, record, own in self._parts(xi, theta):
            of = one.information if expected else one.observed
            each[..., own, own] = of(record, theta[..., own])
        return each

    def estimate_information(
        self, xi: Array, theta: Array, weights: Array, draws: int = 0, seed: int = 0
    ) -> Information:
        """The weighted mean of the records' informations, since the number of draws is random."""
        each = self.informations(xi, theta[..., None, :])
        mean = np.einsum("...m,...mij->...ij", weights, each)
        return self.regularized_information(xi, theta, weights, mean)

    def regularized_information(
        self, xi: Array, theta: Array, weights: Array, mean: Array
    ) -> Information:
        """The records' ``mean`` information, with its metric and a ridge prior.

        A stream may be drawn in so few replications that a regression would interpolate them, so
        the prior shrinks its slope towards zero. Adding the prior to both the information and the
        scores' covariance keeps the gradient in the form of a control variate estimator, which is
        valid for any slopes.
        """
        prior_count = 2  # The prior weighs as much as this many replications with zero slope.
        lead, metric = mean.shape[:-2], np.zeros_like(mean)
        xi = np.broadcast_to(xi, (*lead, *xi.shape[-2:]))
        theta = np.broadcast_to(theta, (*lead, theta.shape[-1]))
        for i in np.ndindex(lead):
            for one, record, own in self._parts(xi[i], theta[i]):
                metric[i][own, own] = one.metric(record, theta[i][own], mean[i][own, own])
        metric += (1e-10 * metric + 1e-300) * np.eye(theta.shape[-1])
        prior = prior_count * np.vecdot(weights, weights)[..., None, None] * metric
        return Information(mean + prior, metric, prior)

    def coordinate_informations(self, xi: Array, theta: Array) -> Array:
        return np.diagonal(self.informations(xi, theta), axis1=-2, axis2=-1)

    def draw_counts(self, xi: Array, theta: Array) -> Array:
        """Actions count as 0, since a policy's weights reach as far as its features let them."""
        counts = np.zeros((len(xi), len(theta)))
        for one, record, own in self._parts(xi, theta):
            if not isinstance(one, SoftmaxStream):
                counts[:, own] = one.counts(record).sum(axis=-2)
        return counts

    def information_floats(self, d: int) -> int:
        return d * d

    def inputs_for_moments(self, xi: Array) -> Array:
        return xi

    def batch_log_ratio_moments(self, xi: Any, theta: Array, designs: Array, starts: Any) -> Any:
        """The moments given the draws in each record, averaged over the records of each batch.

        They count the draws that were made, so they are too small if ``theta`` would draw more.
        """
        moments = [
            one.log_ratio_moments(record, theta[..., own], designs[..., own])
            for one, record, own in self._parts(xi, theta)
        ]
        totals = np.add.reduceat(np.sum(moments, axis=0), starts, axis=-1)
        return totals / np.diff(starts, append=designs.shape[-2])

    def unused_streams(self, xi: Array, theta: Array, movable: Mask) -> list[str]:
        parts = self.named_parts(xi, theta)
        return [name for name, s, x, own in parts if movable[own].any() and not s.counts(x).any()]
