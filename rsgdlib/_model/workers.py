"""Runs a batch in this process or on workers, and keeps every replication that finishes."""

import numbers
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing import TimeoutError as NotReady
from multiprocessing.pool import IMapIterator, Pool
from multiprocessing.reduction import ForkingPickler
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from .batch import Batch
from .reseeding import WATCHED_BATCHES, Fingerprints, fingerprinting
from .simulator import Simulator
from .tasks import Answer, TaskRunner, TaskRunnerFactory

Workers = int | Callable[..., Any] | None

_GRACE_SECONDS = 0.25  # Seconds for an interrupted h to tidy up, before its process is ended.


@contextmanager
def open_workers(
    workers: Workers, simulator: Simulator, fingerprints: list[Fingerprints]
) -> Iterator[Callable[..., None]]:
    """A function that runs the rows of a batch whose outputs are NaN, on ``workers``.

    It appends to ``fingerprints`` those of the global generators that ``h`` used.
    """
    with ExitStack() as stack:
        own = None
        if workers is None or callable(workers):
            mapper = workers
        elif not isinstance(workers, numbers.Integral) or not (workers >= 1 or workers == -1):
            raise ValueError(
                "workers must be a map-like function such as pool.map, a number of processes, or "
                f"-1 for one on every core, but it is {_checks.show(workers)}."
            )
        else:
            count = None if workers == -1 else int(workers)
            own = None if count == 1 else stack.enter_context(ProcessPoolExecutor(count))
            mapper = own and own.map
        if mapper and type(getattr(mapper, "__self__", None)) in (ProcessPoolExecutor, Pool):
            _check_picklable(simulator, mapper)
        remote = mapper and RemoteRunner(simulator, mapper, own)
        yield partial(_finish_batch, simulator, remote, fingerprints)


def _check_picklable(simulator: Simulator, mapper: Callable[..., Any]) -> None:
    """Test that a worker can unpickle ``h``. A failure within a task could hang the pool."""
    try:
        list(mapper(_unpack, [bytes(ForkingPickler.dumps(simulator))]))
    except BrokenExecutor as error:
        raise RuntimeError(
            "The processes for workers stopped before running anything. A new process imports "
            'your script again, so run it from a file, and solve under if __name__ == "__main__":.'
        ) from error
    except (pickle.PickleError, AttributeError, TypeError, ImportError) as error:
        sent = simulator.user_code
        raise TypeError(
            f"workers sends h to other processes, but {sent} cannot be pickled and found there "
            f"({error}). They may not see a lambda, a function inside another, or one from a "
            "notebook. Define it with def at the top level of a .py file and import it, or leave "
            "workers out."
        ) from None


def _unpack(pickled: bytes) -> None:
    pickle.loads(pickled)


def _finish_batch(
    simulator: Simulator, remote: Any, fingerprints: list[Fingerprints], batch: Batch
) -> None:
    rows = np.flatnonzero(np.isnan(batch.outputs))
    try:
        with fingerprinting(len(fingerprints) < WATCHED_BATCHES) as found:
            if rows.size and remote is None:
                simulator.run(batch, rows)
            elif rows.size:
                remote.run([(i, batch.rows[i]) for i in rows.tolist()], batch, found)
        simulator.check_outputs(batch)
        if len(fingerprints) < WATCHED_BATCHES:
            fingerprints.append(found)
    finally:
        batch.outputs[np.isinf(batch.outputs)] = np.nan  # To be run again.


class RemoteRunner:
    """Runs tasks through ``mapper``. ``own`` is its pool, if that is not the user's."""

    def __init__(self, simulator: Simulator, mapper: Any, own: Executor | None) -> None:
        self._runners, self._mapper, self._own = TaskRunnerFactory(simulator), mapper, own

    def run(self, tasks: list[tuple[int, Array]], batch: Batch, found: Fingerprints) -> None:
        """Keep the outcome of each task, a row and its number, as it arrives.

        The fingerprints from worker processes go into ``found``.
        """
        failures: list[BaseException] = []
        seen = set()
        answers: Any = []
        try:
            answers = self._start(self._runners.of(tasks), tasks, answers)
            for answer in answers:
                index, outcome, theirs = answer.result() if hasattr(answer, "result") else answer
                found.update(theirs)
                seen.add(index)
                if isinstance(outcome, BaseException):
                    failures.append(outcome)
                else:
                    batch.keep(index, outcome)
        except BaseException:
            self._stop(answers, batch)
            raise
        if failures:
            raise failures[0]
        if len(seen) != len(tasks):
            raise ValueError(
                f"workers returned {len(seen)} results for {len(tasks)} tasks. It must act like "
                "map: workers(function, tasks) gives function(task) for every task."
            )

    def _start(self, runner: TaskRunner, tasks: list[tuple[int, Array]], futures: list[Any]) -> Any:
        """Submit the tasks. A pool's map is bypassed, since it holds back out-of-order results."""
        mapper = self._mapper
        method = getattr(mapper, "__func__", None)
        if method in (Executor.map, ProcessPoolExecutor.map):
            futures.extend(mapper.__self__.submit(runner, task) for task in tasks)
            return futures
        if method in (Pool.map, Pool.imap):
            mapper = mapper.__self__.imap_unordered
        return mapper(runner, tasks)

    def _stop(self, answers: Any, batch: Batch) -> None:
        """Keep what has finished, and start nothing more."""

        def keep(answer: Answer) -> None:
            index, outcome, _ = answer
            finished = isinstance(outcome, tuple) and np.isfinite(outcome[0])
            if finished and np.isnan(batch.outputs[index]):
                batch.keep(index, outcome)  # type: ignore[arg-type]

        def keep_future(future: Any) -> None:
            if not future.cancelled() and future.exception() is None:
                keep(future.result())

        if isinstance(answers, IMapIterator):
            with suppress(NotReady, StopIteration):
                while True:
                    keep(answers.next(timeout=0))
        futures = [a for a in answers if hasattr(a, "result")] if isinstance(answers, list) else []
        if self._own:
            # Python has no public way to end an executor's processes before 3.14.
            processes = list(getattr(self._own, "_processes", {}).values())
            wait(futures, timeout=_GRACE_SECONDS)
            for process in processes:
                process.terminate()
            self._own.shutdown()
        for future in futures:
            if future.done():
                keep_future(future)
            elif not future.cancel():  # It may be running in the user's pool, and finish yet.
                future.add_done_callback(keep_future)
