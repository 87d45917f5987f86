"""The ``draw`` object, from which a model gets its random numbers during one replication."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._checks import Array

LIMIT_VARIABLE, DEFAULT_LIMIT = "RSGDLIB_MAX_DRAWS", 1_000_000
_FIRST_BLOCK, _LARGEST_BLOCK = 32, 4096  # Little is wasted on a short run, or held in a long one.

#: Makes so many random rows, ``(size, k)``.
Supplier = Callable[[int, np.random.Generator], Array]


class ReplicationState:
    """What the streams of one replication share."""

    def __init__(self, seed: int, limit: int) -> None:
        self.seed, self.limit = seed, limit
        self.ended = False
        self.error: Exception | None = None
        self.lock = threading.RLock()  # A model may draw from several threads.

    def generator(self, number: int) -> np.random.Generator:
        """Each stream has its own, so that drawing more from one does not shift another."""
        return np.random.default_rng([self.seed, number])

    def refuse(self, error: Exception) -> NoReturn:
        """Raise ``error`` now, and again at the end in case the model swallows it."""
        self.error = self.error or error
        raise error

    def check_running(self, name: str) -> None:
        """Raise if the replication has ended, since a later draw would not enter its weight."""
        if self.ended:
            raise RuntimeError(
                f"draw.{name} was used after its replication had ended. Every call of h gets a new "
                "draw: build the model inside h, and keep no draw from one call to the next."
            )


class DrawBuffer:
    """Random numbers made a block at a time, which is far cheaper than one by one.

    ``used`` is called with the rows that the model drew; the rest never enter the weights.
    """

    def __init__(self, name: str, number: int, replication: ReplicationState) -> None:
        self.name, self.replication, self._number = name, replication, number
        self._ready: list[Any] = []  # What is left of the block, last first.
        self._block: Array = np.empty((0, 1))
        self._made = 0
        self._rng: np.random.Generator | None = None

    def open(self, supply: Supplier, used: Callable[[Array], object]) -> Callable[..., Any]:
        """The function that hands out the next number."""
        self._supply, self._used, ready = supply, used, self._ready

        def next_number(*given: Any, **named: Any) -> Any:
            if given or named:
                message = (
                    f"draw.{self.name}() takes no arguments, since theta sets its "
                    "distribution. For several numbers, call it in a loop."
                )
                self.replication.refuse(TypeError(message))
            while True:
                try:
                    return ready.pop()  # This is atomic, so only a refill needs the lock.
                except IndexError:
                    pass
                with self.replication.lock:
                    if not ready:
                        self._refill()

        return next_number

    def _refill(self) -> None:
        self.replication.check_running(self.name)
        self.close()
        size = min(max(self._made, _FIRST_BLOCK), _LARGEST_BLOCK)
        size = min(size, self.replication.limit - self._made)
        if not size:
            message = (
                f"h called draw.{self.name} more than {self.replication.limit:,} times in one "
                "replication, so it may never stop. Give the model a horizon, or set bounds within "
                f"which it ends. If the run is meant, raise the limit with the environment "
                f"variable {LIMIT_VARIABLE}."
            )
            self.replication.refuse(RuntimeError(message))
        self._rng = self._rng or self.replication.generator(self._number)
        self._block, self._made = self._supply(size, self._rng), self._made + size
        rows = self._block[::-1].copy()
        if (rows == rows.round()).all() and np.abs(rows).max() < 2**53:
            rows = rows.astype(int)  # So that a count can go into range().
        self._ready += rows[:, 0].tolist() if rows.shape[1] == 1 else list(rows)

    def close(self) -> None:
        """Report what was drawn from the block, and drop the rest."""
        if count := len(self._block) - len(self._ready):
            self._used(self._block[:count])
        self._block = self._block[:0]
        self._ready.clear()


class Draw:
    """The argument of a model: a function for each stream, and ``rng`` for other randomness."""

    def __init__(
        self, replication: ReplicationState, streams: dict[str, Callable[..., Any]]
    ) -> None:
        vars(self).update(streams)
        self._replication, self._names = replication, list(streams)
        self._rng: np.random.Generator | None = None

    @property
    def rng(self) -> np.random.Generator:
        """This replication's own generator, for randomness that does not depend on theta."""
        self._replication.check_running("rng")
        if self._rng is None:
            with self._replication.lock:
                self._rng = self._rng or self._replication.generator(0)
        return self._rng

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # Asked for by copy or pickle, perhaps before there are names.
            raise AttributeError(name)
        raise AttributeError(
            f"draw has no stream {name!r}. Its streams are {', '.join(self._names)}. Use one of "
            "those, or add it to Streams; for randomness that is free of theta, use draw.rng."
        )

    def __deepcopy__(self, memo: Any) -> Draw:
        return self  # Ciw copies its distributions, and a copy's draws would go uncounted.

    def __repr__(self) -> str:
        return f"Draw({', '.join(self._names)})"
