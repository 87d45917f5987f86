"""The window of past replications that RSGD reweights, for many runs at once."""

from typing import Any

import numpy as np

from .._checks import Array, Mask
from .._estimation.estimator import Estimator
from .._estimation.weights import log_mixture_sum, own_log_density
from .._model.replications import zero_padded
from ..families._law import Law
from .series import Series


class Window:
    """The last ``length`` batches of every run, in a ring buffer."""

    def __init__(self, law: Law, estimator: Estimator, start: Array, length: int, batch: int):
        runs, d = start.shape
        self._law, self._estimator = law, estimator
        self._length, self._batch, self._added, self._newest = length, batch, 0, start
        self._designs = np.empty((runs, length, d))
        self._inputs: Array = np.empty((runs, length * batch, law.width(start)))
        self._outputs: Array = np.empty((runs, length * batch))
        # The log density that drew each input; for a mixture, the log sum over the batches held.
        self._log_denominators = np.empty((runs, length * batch))

    @property
    def _held(self) -> int:
        """The number of batches held."""
        return min(self._added, self._length)

    def _next_slot(self) -> tuple[int, slice]:
        slot = self._added % self._length
        return slot, slice(slot * self._batch, (slot + 1) * self._batch)

    def add(self, theta: Array, xi: Array, outputs: Array) -> None:
        """Store a batch ``(runs, B, k)`` drawn at ``theta``, ``(runs, d)``."""
        slot, new = self._next_slot()
        mixture = self._estimator.weights == "mixture"
        self._inputs = zero_padded(self._inputs, xi.shape[-1])
        xi = zero_padded(xi, self._inputs.shape[-1])
        own = own_log_density(self._law, xi, theta[:, None])
        if mixture and self._held:
            self._update_mixture(theta, slot, new)
        self._designs[:, slot], self._inputs[:, new], self._outputs[:, new] = theta, xi, outputs
        self._added += 1
        if mixture:
            # Each new input under the density of every batch held: (runs, B, batches).
            each = self._law.log_density(xi[:, :, None], self._designs[:, None, : self._held])
            own = np.logaddexp.reduce(each, axis=-1)
        self._log_denominators[:, new], self._newest = own, theta

    def _update_mixture(self, theta: Array, slot: int, leaving: slice) -> None:
        """Add the newest density to the old inputs' sums, and take out the one that leaves."""
        m = self._held * self._batch
        xi, sums = self._inputs[:, :m], self._log_denominators[:, :m]
        np.logaddexp(sums, self._law.log_density(xi, theta[:, None]), out=sums)
        if self._added < self._length:
            return
        left = -np.expm1(self._law.log_density(xi, self._designs[:, slot, None]) - sums)
        left[:, leaving] = 1
        # Subtraction is inaccurate where the leaving density held nearly all of a sum. That is
        # rare, since inputs are drawn after it; sum those runs afresh.
        inaccurate = (left < 1e-4).any(axis=1)
        sums[~inaccurate] += np.log(left[~inaccurate])
        if inaccurate.any():
            self._designs[:, slot] = theta
            sums[inaccurate] = log_mixture_sum(self._law, xi[inaccurate], self._designs[inaccurate])

    def weights(self, theta: Array) -> Any:
        """The likelihood ratios towards ``theta``, as logarithms, for :meth:`estimate`."""
        m = self._held * self._batch
        above = self._law.log_density(self._inputs[:, :m], theta[:, None])
        logs = above - self._log_denominators[:, :m]
        return logs + np.log(self._held) if self._estimator.weights == "mixture" else logs

    def estimate(self, theta: Array, weights: Any) -> tuple[Array, Array]:
        """Estimates of the mean output, ``(runs,)``, and of its gradient, ``(runs, d)``."""
        m = weights.shape[1]
        xi, outputs = self._inputs[:, :m], self._outputs[:, :m]
        return self._estimator.apply(self._law, theta, xi, outputs, weights, self._added)

    def last_log_weights(self) -> Array:
        """The log likelihood ratio of every replication held, towards the newest iterate."""
        return self.weights(self._newest)


class TiltedWindow(Window):
    """The paper's estimator for an exponential family, as two matrix products around one ``exp``.

    There a log weight is linear in the sufficient statistic T. With T measured from its mean under
    a fixed *anchor* value, a table with rows ``[T, b, h, h T]`` and a column per replication gives

        log weights = [slope, 1] @ [T, b] + offset,     sums = [h, h T] @ weights,

    where b is the log weight towards the anchor. A run that moves far from its anchor gets a new
    one, so that no large numbers cancel, however far from zero the iterates are.
    """

    _BLOCK = 80_000  # Weights computed at a time: few enough to stay in the processor's cache.
    _MAX_DIVERGENCE = 100.0  # The symmetric Kullback-Leibler divergence at which the anchor moves.

    def __init__(self, law: Law, estimator: Estimator, start: Array, length: int, batch: int):
        super().__init__(law, estimator, start, length, batch)
        runs, d = start.shape
        self._anchor = start.copy()
        # What the table was made from, batch by batch, so that each is written in one piece.
        self._designs = self._designs.reshape(length, runs, d)
        self._inputs = self._inputs.reshape(length, runs, batch, -1)
        self._outputs = self._outputs.reshape(length, runs, batch)
        self._table = np.empty((runs, 2 * d + 2, length * batch))
        self._slopes = np.ones((runs, 1, d + 1))
        self._buffer = np.empty(np.clip(self._BLOCK, length * batch, runs * length * batch))

    def add(self, theta: Array, xi: Array, outputs: Array) -> None:
        slot, new = self._next_slot()
        self._designs[slot], self._inputs[slot], self._outputs[slot] = theta, xi, outputs
        self._added += 1
        self._shift = theta - self._anchor
        slope, offset = self._law.tilt(theta, self._anchor)
        self._write(slice(None), new, slope[:, None], offset[:, None], xi, outputs)
        far = _total(slope * self._shift) > self._MAX_DIVERGENCE
        if np.count_nonzero(far):
            self._anchor[far] = theta[far]
            slope[far] = offset[far] = self._shift[far] = 0
            self._rewrite(far)
        self._slopes[:, 0, :-1], self._offset = slope, _total(offset)

    def _rewrite(self, runs: Mask) -> None:
        """Write the whole table of these runs again, for their new anchors."""
        designs, xi, outputs = (
            array[: self._held, runs].swapaxes(0, 1)
            for array in (self._designs, self._inputs, self._outputs)
        )
        tilts = self._law.tilt(designs.repeat(self._batch, axis=1), self._anchor[runs, None])
        shape = len(designs), self._held * self._batch
        self._write(runs, slice(shape[1]), *tilts, xi.reshape(*shape, -1), outputs.reshape(shape))

    def _write(
        self, runs: Any, columns: slice, slope: Array, offset: Array, xi: Array, outputs: Array
    ) -> None:
        """Write columns of the table, given the tilt from the anchor to their iterates."""
        centred = self._law.statistic(xi) - self._anchor[runs, None]
        below, outputs = -_total(slope * centred + offset)[:, None], outputs[:, None]
        rows = [centred.mT, below, outputs, outputs * centred.mT]
        self._table[runs, :, columns] = np.concatenate(rows, axis=1)

    def weights(self, theta: Array) -> Any:
        """The log weights as slopes and an offset, but only at the iterate of the newest batch."""
        return self._slopes, self._offset

    def last_log_weights(self) -> Array:
        rows = self._table[:, : self._slopes.shape[-1], : self._held * self._batch]
        return (self._slopes @ rows)[:, 0] + self._offset[:, None]

    def estimate(self, theta: Array, weights: Any) -> tuple[Array, Array]:
        m, (slopes, offset) = self._held * self._batch, weights
        means = self._sums(slopes, m) * (np.exp(offset) / m)[:, None]
        centred = means[:, 1:] - means[:, :1] * self._shift
        return means[:, 0], self._law.precision(theta) * centred

    def _sums(self, slopes: Array, m: int) -> Array:
        """``[h, h T] @ weights`` over the ``m`` columns held, ``(runs, d + 1)``."""
        return self._direct_sums(slopes, 0, m)

    def _direct_sums(self, slopes: Array, start: int, stop: int, skip: Mask | None = None) -> Array:
        """Those sums over some columns, weight by weight. Runs to ``skip`` may be left at 0."""
        (runs, _, rows), count = slopes.shape, stop - start
        sums, block = np.zeros((runs, rows)), max(1, self._BLOCK // count)
        for first in range(0, runs, block):
            some = slice(first, first + block)
            if skip is None or not skip[some].all():
                table = self._table[some, :, start:stop]
                weights = self._buffer[: len(table) * count].reshape(-1, 1, count)
                np.matmul(slopes[some], table[:, :rows], out=weights)
                np.exp(weights, out=weights)
                np.vecdot(table[:, rows:], weights, out=sums[some])
        return sums


class SeriesWindow(TiltedWindow):
    """The same in one dimension, where a :class:`Series` stands in for the older columns.

    It serves until the first batch leaves the window. A run that has moved too far for its series
    is summed weight by weight.
    """

    _MIN_WEIGHTS = 40_000  # Fewer weights than this take less time than the series.
    _series: Series | None = None

    def _rewrite(self, runs: Mask) -> None:
        super()._rewrite(runs)
        if self._series:
            self._series.invalidate(runs)

    def _sums(self, slopes: Array, m: int) -> Array:
        slope = slopes[:, 0, 0]
        if not 1 < self._added <= self._length or len(slope) * m < self._MIN_WEIGHTS:
            return self._direct_sums(slopes, 0, m)
        # This interval balances the cost of a new series against that of the columns after it.
        if not self._series or m - self._series.columns > 5 * self._batch * self._held**0.5:
            self._series = Series(self._table[:, :, : m - self._batch], slope)
        sums, valid = self._series.sums(slope)
        if not valid.all():
            sums[~valid] = self._direct_sums(slopes, 0, self._series.columns, skip=valid)[~valid]
        return sums + self._direct_sums(slopes, self._series.columns, m)


class NewestBatch(Window):
    """A window of one, used only at the iterate that drew it, where every weight is 1."""

    def add(self, theta: Array, xi: Array, outputs: Array) -> None:
        self._inputs, self._outputs = xi, outputs

    def weights(self, theta: Array) -> Any:
        return np.zeros(self._outputs.shape)


def _total(array: Array) -> Array:
    """The sum along the last axis. NumPy is slow to sum an axis of length 1."""
    return array[..., 0] if array.shape[-1] == 1 else array.sum(axis=-1)


def make_window(law: Law, estimator: Estimator, start: Array, length: int, batch: int) -> Window:
    """The fastest kind of window that serves this family and these options."""
    kind = Window
    if length == 1 and not law.needs_validation:
        kind = NewestBatch
    elif law.exponential and estimator == Estimator():
        kind = SeriesWindow if start.shape[1] == 1 else TiltedWindow
    return kind(law, estimator, start, length, batch)
