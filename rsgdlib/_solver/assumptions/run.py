"""A finished run of the solver, as the tests of its assumptions see it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array, Mask
from ..._model.model import Model
from ..._model.replications import Replications, group_numbers
from ...families._stream import Stream
from ...families._streams import StreamsLaw


@dataclass(frozen=True, eq=False)
class Run:
    """``past``, ``path`` and ``spent`` are as in a ``Result``."""

    model: Model
    past: Replications
    path: Array
    spent: NDArray[np.intp]
    sobol: bool
    success: bool  # As far as the fit can tell.

    @property
    def x(self) -> Array:
        return self.path[-1]

    @property
    def held(self) -> int:
        """The number of replications that were passed as ``previous``."""
        return len(self.past.outputs) - int(self.spent[-1])

    @cached_property
    def new(self) -> Replications:
        """The replications of this run, in the order in which they were started."""
        return self.past[self.held :]

    @property
    def movable(self) -> Mask:
        return np.broadcast_to(self.model.low < self.model.high, self.x.shape)

    def streams(self, past: Replications) -> Iterator[tuple[str, Stream, Array, slice]]:
        """:meth:`StreamsLaw.named_parts` for the streams that have a movable coordinate."""
        if isinstance(law := self.model.law, StreamsLaw):
            parts = law.named_parts(past.inputs, self.x)
            yield from (part for part in parts if self.movable[part[-1]].any())


def first_of_each_group(past: Replications) -> Mask:
    """A subset in which no two replications used common random numbers."""
    first = np.zeros(len(past.outputs), dtype=bool)
    first[np.unique(group_numbers(past), return_index=True)[1]] = True
    return first


def finite_scores(run: Run, xi: Array, theta: Array) -> Array:
    """The scores in the movable coordinates, with 0 for an input that ``theta`` cannot draw."""
    with np.errstate(all="ignore"):
        scores = run.model.law.score(xi, theta)[:, run.movable]
    return np.where(np.isfinite(scores), scores, 0)
