"""Calls to the user's ``h``, with checks on what it returns."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..families._draws import DEFAULT_LIMIT, LIMIT_VARIABLE
from ..families._law import Law
from ..families._streams import StreamsLaw
from .batch import Batch, Outcome
from .labels import warn_if_shuffled

_COPIES = 5  # Of all the records, or arrays of their size, that a fit holds at its peak.


@dataclass(frozen=True)
class Simulator:
    """``h`` without the rest of its problem, which is all that a worker process needs.

    It hands ``h`` copies, and copies what comes back, so ``h`` may keep or alter either.
    """

    h: Callable[[Array], ArrayLike]
    vectorized: bool
    #: What may fail to reach a worker process, in words for a message.
    user_code: ClassVar[str] = "h"

    def run(self, batch: Batch, which: Any = slice(None), strict: bool = True) -> None:
        """Run some rows of ``batch``, and keep each as it finishes.

        If ``strict``, nothing more is spent after an output that is NaN or infinite.
        """
        if self.vectorized:
            batch.outputs[which] = self._batch(batch.rows[which])
            return
        for i in np.arange(len(batch.rows))[which].tolist():
            batch.keep(i, self.one(batch.rows[i]))
            if strict and not np.isfinite(batch.outputs[i]):
                return

    def _batch(self, xi: Array) -> Array:
        """A vectorised ``h`` on the rows of ``xi``, checked for shape."""
        m, k = xi.shape
        if m == k > 1:
            # On a square batch, an h that works along the wrong axis would pass the test below.
            return np.concatenate([self._batch(xi[:1]), self._batch(xi[1:])])
        try:
            answer = self.h(xi.copy())
        except (TypeError, ValueError, IndexError) as error:
            error.add_note(
                f"h was given inputs of shape {xi.shape}, one row per replication. If it takes a "
                "single row, pass vectorized=False to Problem."
            )
            raise
        outputs = _checks.floats("the output of h", answer)
        if outputs.shape != (m,):
            cure = (
                "Drop the last axis, as in xi[:, 0] ** 2."
                if outputs.shape == (m, 1)
                else "Reduce along axis=1, or pass vectorized=False to Problem if h takes one row."
            )
            raise ValueError(
                f"h returned shape {outputs.shape} for inputs of shape {xi.shape}, but it must "
                f"return one number per row, shape ({m},). {cure}"
            )
        warn_if_shuffled(answer, xi)
        return outputs

    def one(self, row: Array) -> Outcome:
        """``h`` on one row."""
        if self.vectorized:
            return float(self._batch(row[None])[0]), None
        return _number(self.h(row.copy()), "vectorized=False"), None

    def check_outputs(self, batch: Batch) -> None:
        """Refuse outputs that are NaN or infinite, naming the first row that gave one."""
        if (bad := ~np.isfinite(batch.outputs)).any():
            raise ValueError(
                f"h returned {batch.outputs[bad][0]} {self._where(batch.rows[bad][0])}. Make h "
                "return a finite number for every input that the family can draw."
            )

    def _where(self, row: Array) -> str:
        return f"for the inputs {_checks.show(row)}"


def _draw_limit() -> int:
    return int(_checks.setting(LIMIT_VARIABLE, DEFAULT_LIMIT, "draws"))


@dataclass(frozen=True)
class StreamSimulator(Simulator):
    """An ``h`` that draws as it goes. A row holds its parameter and its seed."""

    law: StreamsLaw
    held: int  # The records that will share an array, each as long as the longest.
    limit: int = field(default_factory=_draw_limit)
    user_code: ClassVar[str] = "h or a stream's family"

    def __post_init__(self) -> None:
        try:
            inspect.signature(self.h, follow_wrapped=False).bind(None)
            usable = not inspect.isgeneratorfunction(self.h)
        except (TypeError, ValueError) as error:
            usable = isinstance(error, ValueError)  # A compiled function may have no signature.
        if not usable:
            raise TypeError(
                "With Streams, h is called as h(draw) and must return one number, but this h takes "
                "other arguments or yields. Write a function of draw that runs the model."
            )

    def one(self, row: Array) -> Outcome:
        output, record = self.law.run(self.h, row.copy(), self.limit)
        # Raise now, while the replications that came before can still be reported.
        lower = (
            f"the number of replications ({self.held:,}) or the length of a run: each is stored at "
            f"the length of the longest, and one has just taken {len(record):,} numbers"
        )
        _checks.fits_in_memory(_COPIES * self.held * len(record), lower)
        return _number(output, "Streams"), record

    def _where(self, row: Array) -> str:
        return f"at theta = {_checks.show(row[:-1])}"


def make_simulator(
    law: Law, h: Callable[[Any], ArrayLike] | None, vectorized: bool, held: int
) -> Simulator:
    """The simulator that calls ``h`` in the way that ``law`` requires."""
    missing = "The problem's h is None, so there is nothing to run. Give Problem a simulator"
    if isinstance(law, StreamsLaw):
        if h is None:
            raise ValueError(f"{missing}.")
        return StreamSimulator(h, False, law, held)
    if h is None:
        raise ValueError(f"{missing}, or run the replications yourself with Solver's ask and tell.")
    return Simulator(h, vectorized)


def _number(answer: Any, because: str) -> float:
    output = _checks.floats("the output of h", answer)
    if output.size != 1:
        raise ValueError(
            f"h returned shape {output.shape} for one replication, but with {because} it must "
            "return one number."
        )
    return output.item()
