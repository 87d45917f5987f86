"""What an estimate rests on, from which its standard error and its diagnosis are worked out."""

import math
from dataclasses import dataclass

import numpy as np

from .._checks import Array, Mask
from ..families._law import Law
from .diagnostics import Diagnostics, Doubt, diagnose_with, heavy_terms
from .estimator import Estimator
from .regression import Regression
from .weights import log_mixture_sum, minus_mean_of_others, normalized_weights

# A sample of m seldom holds a weight above m. A design is too far if the target has 1% of its
# probability there, taking the log weight to be normal (Chatterjee and Diaconis, 2017).
# With normal inputs that is where about a dozen effective replications are to be expected.
_ONE_PERCENT = 2.33
_LEAST_SIZE = 10  # A smaller sample is held to the distance that would be allowed to this one.
_FAR_SHARE = 0.1  # Of the estimate, that may rest on designs that are too far.
_SUPPORT_DRAWS = 500  # Measure the part of a support that was missed to a fifth of a percent.
_HARMLESS_GAP = 0.25  # In units of 1 / √m, the order of the estimate's own relative error.


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """Holds no fixed rows, which may be large, and calls no user's family, which may change."""

    estimator: Estimator
    theta: Array
    designs: Array
    outputs: Array
    log_weights: Array
    law: Law | None  # A built-in one.
    inputs: Array | None  # From Law.inputs_for_moments.
    regression: Regression | None
    doubts: tuple[Doubt, ...]  # Those that need the family.

    def _pulls(self) -> Array:
        """How far the value would fall without each replication, up to a common constant."""
        if self.regression:
            return self.regression.pulls()
        if not self.estimator.normalize:
            return np.exp(self.log_weights) / (self.outputs.shape[-1] - 1) * self.outputs
        share = normalized_weights(self.log_weights)
        return share * minus_mean_of_others(share, self.outputs)

    def standard_error(self) -> Array:
        """The jackknife's, which for a plain mean is the textbook one."""
        m = self.outputs.shape[-1]
        if m < 2:
            return np.full(self.log_weights.shape[:-1], np.nan)[()]
        pulls = self._pulls()
        unit = np.abs(pulls).max(axis=-1, keepdims=True)  # Keeps the squares within range.
        pulls = pulls / np.where(unit > 0, unit, 1)
        if self.estimator.weights == "mixture":
            variance = _variance_within_designs(pulls, self.designs)
        else:
            variance = m * pulls.var(axis=-1, ddof=1)
        return unit[..., 0] * np.sqrt(variance) * (m - 1) / m

    def diagnostics(self) -> Diagnostics:
        """The diagnosis of the weights, of weight times output, and of the distance."""
        share, outputs = normalized_weights(self.log_weights), self.outputs
        terms = share * (outputs - _middle(outputs) if self._normalised else outputs)
        terms -= _middle(terms)
        doubts = [*self.doubts, heavy_terms(np.abs(terms, out=terms)), *self._too_far(share)]
        return diagnose_with(self.log_weights, share, doubts)

    @property
    def _normalised(self) -> bool:
        return self.estimator.normalize or self.estimator.regression

    def _too_far(self, share: Array) -> list[Doubt]:
        """What the family's own distance says. A sample that missed the heavy weights hides it."""
        if self.law is None:
            return []
        m, designs, target = self.outputs.shape[-1], self.designs, self.theta[..., None, :]
        moved = (designs[..., 1:, :] != designs[..., :-1, :]).any(axis=-1)
        starts = np.flatnonzero(np.append(True, moved.any(axis=tuple(range(moved.ndim - 1)))))
        with np.errstate(over="ignore", invalid="ignore"):
            moments = self.law.batch_log_ratio_moments(self.inputs, target, designs, starts)
        if moments is None:
            return []
        needed = moments[0] + _ONE_PERCENT * np.sqrt(moments[1])
        far = ~(needed <= math.log(max(m, _LEAST_SIZE)))
        if self.estimator.weights == "mixture":  # One design that is near bounds every weight.
            bad = far.all(axis=-1)
        elif self._normalised:  # Replications that get no weight do no harm.
            bad = np.vecdot(far, np.add.reduceat(share, starts, axis=-1)) > _FAR_SHARE
        else:
            bad = far @ np.diff(starts, append=m) > _FAR_SHARE * m
        if bad.any() and not self._normalised:
            # Sampling aimed at a rare event has its heavy weights where h is 0, and needs none.
            heavy, counts = self.log_weights > 0, self.outputs != 0
            bad &= ~(heavy.any(axis=-1) & counts.any(axis=-1) & ~(heavy & counts).any(axis=-1))
        reason = (
            "theta is so far from the designs that it takes some 10^{:.1f} replications to meet "
            "the heavy weights"
        )
        return [Doubt(bad, reason, np.where(far, needed, np.inf).min(axis=-1) / math.log(10))]


def missed_support(law: Law, estimator: Estimator, theta: Array, designs: Array) -> Doubt:
    """For a support that moves: how much of the target's the ``designs`` could never draw."""
    m = designs.shape[-2]
    xi = law.draw_batch(theta, _SUPPORT_DRAWS, np.random.default_rng(0))
    if estimator.weights == "mixture":
        lead = np.broadcast_shapes(theta.shape[:-1], designs.shape[:-2])
        logs = log_mixture_sum(law, np.broadcast_to(xi, (*lead, *xi.shape[-2:])), designs)
    else:
        logs = law.log_density(xi, designs[..., np.arange(_SUPPORT_DRAWS) * m // _SUPPORT_DRAWS, :])
    missed = np.isneginf(logs).mean(axis=-1)
    reason = (
        "the support moves with theta, which puts {:.1%} of its probability where the designs "
        "could draw nothing"
    )
    return Doubt(missed > _HARMLESS_GAP / math.sqrt(m), reason, missed)


def _middle(values: Array) -> Array:
    """A middle value of each set, which its outliers do not move. A few dozen suffice for that."""
    some = values[..., :: max(values.shape[-1] // 32, 1)]
    return np.sort(some, axis=-1)[..., some.shape[-1] // 2, None]


def _variance_within_designs(pulls: Array, designs: Array) -> Array:
    """The variance of the sum of ``pulls``, when each design's number of replications is fixed.

    Under mixture weights a pull's mean depends on its design, and those differences are not noise.
    """
    order = np.lexsort(np.moveaxis(designs, -1, 0))
    first = _first_of_groups(np.take_along_axis(designs, order[..., None], axis=-2))
    pulls = np.take_along_axis(pulls, np.broadcast_to(order, pulls.shape), axis=-1)
    group = np.cumsum(np.broadcast_to(first, pulls.shape)) - 1
    size = np.bincount(group)
    left = pulls.ravel() - (np.bincount(group, pulls.ravel()) / size)[group]
    return (left**2 * (size / (size - 1))[group]).reshape(pulls.shape).sum(axis=-1)


def _first_of_groups(designs: Array) -> Mask:
    """Where each group of sorted designs starts. A design with one replication joins another."""
    first = np.ones(designs.shape[:-1], dtype=bool)
    first[..., 1:] = (designs[..., 1:, :] != designs[..., :-1, :]).any(axis=-1)
    alone = first & np.roll(first, -1, axis=-1)
    leads_pair = np.roll(alone, -1, axis=-1) & (np.arange(alone.shape[-1]) % 2 == 0)
    leads_pair[..., -1] = False
    first &= ~alone | leads_pair
    first[..., 0], first[..., 1] = True, False
    return first
