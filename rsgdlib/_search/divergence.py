"""Detects the runs that have diverged, so that the others can continue."""

import math
import warnings
from collections import Counter
from typing import Any

import numpy as np

from .._checks import Array
from .._model.model import Model
from .runs import DivergenceWarning


class DivergenceTracker:
    """Which runs are still going, and why the others stopped."""

    def __init__(self, model: Model, start: Array) -> None:
        self._law, self._start = model.law, start
        # By 10¹⁶ standard deviations a normal draw equals its mean and the score is zero, so a
        # diverged run would look converged. It is stopped at 10¹³ times the problem's scale.
        magnitudes = np.abs([*start.flat, *model.low.flat, *model.high.flat, 1.0])
        largest = model.law.max_magnitude_or(1e13 * magnitudes[np.isfinite(magnitudes)].max())
        least, most = model.law.domain
        self._least = np.maximum(np.nextafter(least, np.inf), -largest)
        self._most = np.minimum(np.nextafter(most, -np.inf), largest)
        # Inside a box that keeps clear of those limits, only NaN or infinity can stop a run.
        self._boxed = bool(np.all((model.low >= self._least) & (model.high <= self._most)))
        self._causes: Counter[str] = Counter()
        self.alive = np.ones(len(start), dtype=bool)
        self.live: Any = slice(None)  # Indexes the runs that are alive, cheaply while all are.
        self.all_diverged = False
        self.outputs: dict[int, Array] = {}  # The batches of the iteration under way.

    def update(self, theta: Array, proposal: Array, value: Array) -> None:
        """Find the runs that have diverged, and put their rows of ``theta`` back at the start."""
        if self._boxed and not self._causes and math.isfinite((proposal.T + value).sum()):
            return
        valid = (theta >= self._least) & (theta <= self._most)
        valid &= np.isfinite(proposal + value[:, None])
        if not valid[self.live].all():
            for run in np.flatnonzero(self.alive & ~valid.all(axis=1)).tolist():
                self._causes[self._cause(run, theta[run], proposal[run] + value[run])] += 1
                self.alive[run] = False
            self.live, self.all_diverged = self.alive, not self.alive.any()
        if self._causes:
            theta[~self.alive] = self._start[~self.alive]

    def _cause(self, run: int, theta: Array, estimates: Array) -> str:
        if not all(np.isfinite(batch[run]).all() for batch in self.outputs.values()):
            return "got NaN or infinity from h (mend h, or set bounds where it is finite)"
        if not np.isfinite(estimates).all():
            return "got NaN or infinity from cost or from the weights (set bounds, or lower step)"
        if not (self._law.distance_to_boundary(theta) > 0).all():
            return "left the family's domain (set bounds strictly inside it)"
        return "grew without limit (set bounds, or lower step)"

    def warn(self) -> None:
        """Warn of the runs that diverged."""
        if self._causes:
            causes = "; ".join(f"{count} {cause}" for cause, count in self._causes.items())
            message = (
                f"{self._causes.total()} of {len(self.alive)} runs diverged: {causes}. "
                "They are flagged in .diverged, and their paths end in NaN."
            )
            warnings.warn(message, DivergenceWarning, stacklevel=4)
