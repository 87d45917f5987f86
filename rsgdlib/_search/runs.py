"""The result of an algorithm that advances many runs together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._estimation.diagnostics import Diagnostics, diagnose
from .._model.replications import Replications


class DivergenceWarning(RuntimeWarning):
    """Some runs diverged. They are flagged in ``diverged``, and the others are unaffected."""


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """Independent runs of :func:`rsgd`, :func:`spsa` or :func:`anneal`.

    ``replications`` needs ``record=True``, as do ``values`` and ``gradients``, which only
    :func:`rsgd` has. Without it, memory is bounded by the window, apart from the path.

    A run diverges if it leaves the family's domain, outgrows floating point, or gets NaN or
    infinity from ``h`` or ``cost`` (at the start itself, that is an error). It then spends nothing
    more, holds NaN, and causes a :class:`DivergenceWarning`. If ``h`` raises or you interrupt, the
    exception carries the finished iterations as ``error.runs``, and what finished of the one under
    way as ``error.replications``.

    Attributes
    ----------
    path
        The iterates, start included, ``(runs, iterations + 1, d)``.
    diverged
        Which runs diverged, ``(runs,)``.
    steps
        The step sizes, ``(iterations,)``.
    batch
        Replications per iteration, those of both points in :func:`spsa` and :func:`anneal`.
    window
        The window as it was given: a number of batches, or ``"all"``.
    """

    path: Array
    diverged: NDArray[np.bool_]
    steps: Array
    batch: int
    window: int | str
    _average: float
    _log_weights: Array
    _record: dict[str, Array]
    _streams: list[str] | None = None

    def __repr__(self) -> str:
        runs, length, d = self.path.shape
        return f"Runs(runs={runs}, iterations={length - 1}, d={d}, diverged={self.diverged.sum()})"

    @property
    def x(self) -> Array:
        """Each run's answer, ``(runs, d)``: its last iterate, or the average that was asked for."""
        return self.answers[:, -1]

    @cached_property
    def answers(self) -> Array:
        """What ``x`` would have been after each iteration, in the shape of ``path``."""
        if not self._average:
            return self.path
        start = self.path[:, :1]
        totals = np.cumsum(self.path - start, axis=1)
        n = np.arange(self.path.shape[1])
        count = np.maximum(np.ceil(np.round(self._average * n, 9)).astype(int), 1)
        return start + (totals - totals[:, np.maximum(n - count, 0)]) / count[:, None]

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The diagnostics of each run's last weights, which are all zero if the run diverged."""
        return diagnose(self._log_weights)

    @property
    def values(self) -> Array:
        """The objective estimate at each iterate but the last, ``(runs, iterations)``."""
        return self._recorded("values")

    @property
    def gradients(self) -> Array:
        """The gradient estimate of each iteration, ``(runs, iterations, d)``."""
        return self._recorded("gradients")

    @cached_property
    def replications(self) -> Replications:
        """Every replication in order, ``(runs, iterations * batch)`` of them."""
        designs, inputs, outputs = map(self._recorded, ("designs", "inputs", "outputs"))
        runs, batches, size, k = inputs.shape
        return Replications(
            np.repeat(designs, size, axis=1),
            inputs.reshape(runs, batches * size, k),
            outputs.reshape(runs, batches * size),
            streams=self._streams,
        )

    def _recorded(self, name: str) -> Array:
        if name not in self._record:
            raise AttributeError(
                "These runs did not keep that. Pass record=True, but note that spsa and "
                "anneal have no values or gradients to keep."
            )
        return self._record[name]
