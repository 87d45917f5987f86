"""One replication, as a worker runs it."""

import os
import pickle
import random
import socket
import traceback
import uuid
from dataclasses import dataclass
from functools import lru_cache
from types import FunctionType
from typing import TypeAlias

import numpy as np

from .._checks import Array
from .generators import Source, digest, generators_of, reseed, state_of
from .simulator import Outcome, Simulator

Answer: TypeAlias = tuple[int, Outcome | BaseException]

_interrupted: set[str] = set()  # In a worker, the batches during which it got Ctrl-C.


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@dataclass(frozen=True)
class Attempt:
    """The function that is mapped over the tasks of one batch."""

    simulator: Simulator
    token: str  # Differs from batch to batch, so that Dask never answers from its cache.
    home: tuple[str, int]  # The solver's process,
    original: int  # and the id there of h.
    global_seeds: tuple[int, int]  # For NumPy's generator, and for Python's.
    own_seed: int | None  # For those of h, if it has any.

    def __call__(self, task: tuple[int, Array]) -> Answer:
        """A row's outcome. A failure is returned, because raising it would void the whole map."""
        index, row = task
        if self.token in _interrupted:
            return index, KeyboardInterrupt()
        away = _process() != self.home
        try:
            self._reseed(index, away)
            return index, self.simulator.one(row)
        except KeyboardInterrupt:
            if not away:
                raise
            _interrupted.add(self.token)
            return index, KeyboardInterrupt()
        except Exception as error:
            where = traceback.format_exc()
            try:
                failure = pickle.loads(pickle.dumps(error))
            except Exception:
                failure = RuntimeError(repr(error))
            failure.add_note(f"In the worker:\n{where}")
            return index, failure

    def _reseed(self, index: int, away: bool) -> None:
        """Give each copied generator a stream for this row. Threads share the originals."""
        if away:
            for_numpy, for_python = (digest(seed, index) for seed in self.global_seeds)
            np.random.seed(np.frombuffer(for_numpy.to_bytes(16), ">u4").tolist())  # noqa: NPY002
            random.seed(for_python)
        if self.own_seed is not None and (away or id(self.simulator.h) != self.original):
            for number, source in enumerate(self._generators()):
                reseed(source, self.own_seed, index, number)

    def _generators(self) -> list[Source]:
        """Those of h. A plain function is the same in every task, so one search serves a batch."""
        h = self.simulator.h
        return _searched(h, self.token) if isinstance(h, FunctionType) else generators_of(h)


@lru_cache(maxsize=1)
def _searched(h: FunctionType, token: str) -> list[Source]:
    return generators_of(h)


class Attempts:
    """Makes each batch's :class:`Attempt`.

    Its seeds come from the batch and from the state of the generators here, which is left as it
    is. So a seeded script gets the same answer every time, from any number of processes.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._count = simulator, 0
        self._own = [state_of(source) for source in generators_of(simulator.h)]
        shared = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
        self._seeds = [digest(state) for state in (*shared, self._own)]

    def of(self, tasks: list[tuple[int, Array]]) -> Attempt:
        """The function to map over these tasks."""
        self._count += 1
        batch = digest(self._count, np.array([row for _, row in tasks]).tobytes())
        for_numpy, for_python, own = (digest(seed, batch) for seed in self._seeds)
        where = uuid.uuid4().hex, _process(), id(self._simulator.h)
        return Attempt(self._simulator, *where, (for_numpy, for_python), own if self._own else None)
