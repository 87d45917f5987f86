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
from .batch import Outcome
from .generators import RandomSource, digest, generators_of, reseed, state_of
from .reseeding import Fingerprints, fingerprinting
from .simulator import Simulator

Answer: TypeAlias = tuple[int, Outcome | BaseException, Fingerprints]

_interrupted: set[str] = set()  # In a worker, the batches during which it got Ctrl-C.


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@dataclass(frozen=True)
class TaskRunner:
    """The function that is mapped over the tasks of one batch."""

    simulator: Simulator
    token: str  # Differs from batch to batch, so that Dask never answers from its cache.
    main_process: tuple[str, int]  # The host and the id of the solver's process.
    original_id: int  # id(h) in that process.
    global_seeds: tuple[int, int]  # For NumPy's global generator, and for Python's.
    own_seed: int | None  # For the generators that h holds, if it has any.

    def __call__(self, task: tuple[int, Array]) -> Answer:
        """A row's outcome. A failure is returned, since raising would lose the other outcomes."""
        index, row = task
        if self.token in _interrupted:
            return index, KeyboardInterrupt(), {}
        in_worker = _process() != self.main_process
        try:
            self._reseed(index, in_worker)
            with fingerprinting(in_worker and index == 0) as found:  # One a batch is enough.
                outcome = self.simulator.one(row)
            return index, outcome, found
        except KeyboardInterrupt:
            if not in_worker:
                raise
            _interrupted.add(self.token)
            return index, KeyboardInterrupt(), {}
        except Exception as error:
            where = traceback.format_exc()
            try:
                failure = pickle.loads(pickle.dumps(error))
            except Exception:
                failure = RuntimeError(repr(error))
            failure.add_note(f"In the worker:\n{where}")
            return index, failure, {}

    def _reseed(self, index: int, in_worker: bool) -> None:
        """Give each copied generator a stream for this row. Threads share the originals."""
        if in_worker:
            for_numpy, for_python = (digest(seed, index) for seed in self.global_seeds)
            np.random.seed(np.frombuffer(for_numpy.to_bytes(16), ">u4").tolist())  # noqa: NPY002
            random.seed(for_python)
        if self.own_seed is not None and (in_worker or id(self.simulator.h) != self.original_id):
            for number, source in enumerate(self._generators()):
                reseed(source, self.own_seed, index, number)

    def _generators(self) -> list[RandomSource]:
        """The generators of h. For a plain function they are looked up once per batch."""
        h = self.simulator.h
        return (
            _cached_generators(h, self.token) if isinstance(h, FunctionType) else generators_of(h)
        )


@lru_cache(maxsize=1)
def _cached_generators(h: FunctionType, token: str) -> list[RandomSource]:
    return generators_of(h)


class TaskRunnerFactory:
    """Makes each batch's :class:`TaskRunner`.

    Its seeds come from the batch and from the state of the generators here, which is left as it
    is. So a seeded script gets the same answer every time, from any number of processes.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._count = simulator, 0
        self._own = [state_of(source) for source in generators_of(simulator.h)]
        shared = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
        self._seeds = [digest(state) for state in (*shared, self._own)]

    def of(self, tasks: list[tuple[int, Array]]) -> TaskRunner:
        """The function to map over these tasks."""
        self._count += 1
        batch = digest(self._count, np.array([row for _, row in tasks]).tobytes())
        for_numpy, for_python, own = (digest(seed, batch) for seed in self._seeds)
        where = uuid.uuid4().hex, _process(), id(self._simulator.h)
        return TaskRunner(
            self._simulator, *where, (for_numpy, for_python), own if self._own else None
        )
