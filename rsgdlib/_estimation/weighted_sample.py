"""The sample behind an estimate, from which its standard error and diagnostics are computed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, Mask
from ..families._law import Law
from .diagnostics import Diagnostics, DiagnosticTest, diagnose_with, heavy_tail_test
from .estimator import Estimator
from .regression import Regression
from .weights import log_mixture_sum, minus_mean_of_others, normalized_weights

# A sample of m seldom holds a weight above m (Chatterjee and Diaconis, 2017). So a batch is too far
# if, under the target, mean + 2.33 standard deviations of the log weight exceed ln m: for a normal
# log weight that has probability 1%. With normal inputs the expected ESS is then about a dozen.
_NORMAL_99 = 2.33
_MIN_SIZE = 10  # A smaller sample is allowed the same distance as one of this size.
_MAX_FAR_FRACTION = 0.1  # The part of the estimate that may come from batches that are too far.


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """The weights and outputs of an estimate.

    It is used after :func:`estimate` returns. So it holds no fixed rows of inputs, which may be
    large, and never calls a user's family, which may have changed.
    """

    estimator: Estimator
    theta: Array
    designs: Array
    outputs: Array
    log_weights: Array
    law: Law | None  # None for a user's family.
    inputs: Array | None  # From Law.inputs_for_moments.
    regression: Regression | None
    tests: tuple[DiagnosticTest, ...]  # Those that needed a user's family, and so were run at once.
    groups: NDArray[np.intp] | None  # From group_numbers, if some replications are dependent.

    def _influence_values(self) -> Array:
        """The jackknife's change in the value on leaving out each replication, up to a constant."""
        if self.regression:
            return self.regression.influence_values()
        if not self.estimator.normalize:
            return np.exp(self.log_weights) / (self.outputs.shape[-1] - 1) * self.outputs
        weights = normalized_weights(self.log_weights)
        return weights * minus_mean_of_others(weights, self.outputs)

    def standard_error(self) -> Array:
        """The jackknife standard error, which for a plain mean is s / √m."""
        m = self.outputs.shape[-1]
        if m < 2:
            return np.full(self.log_weights.shape[:-1], np.nan)[()]
        influence = self._influence_values()
        unit = np.abs(influence).max(axis=-1, keepdims=True)  # Keeps the squares within range.
        influence = influence / np.where(unit > 0, unit, 1)
        if self.groups is not None:
            variance = _clustered_variance(influence, self.groups)
        elif self.estimator.weights == "mixture":
            variance = _stratified_variance(influence, self.designs)
        else:
            variance = m * influence.var(axis=-1, ddof=1)
        return unit[..., 0] * np.sqrt(variance) * (m - 1) / m

    def diagnostics(self) -> Diagnostics:
        """The tests of the weights, of weight times output, and of the distance to the target."""
        weights, outputs = normalized_weights(self.log_weights), self.outputs
        terms = weights * (outputs - _rough_median(outputs) if self._normalized else outputs)
        terms -= _rough_median(terms)
        tests = [
            *self.tests,
            heavy_tail_test(np.abs(terms, out=terms)),
            *self._distance_test(weights),
        ]
        return diagnose_with(self.log_weights, weights, tests)

    @property
    def _normalized(self) -> bool:
        return self.estimator.normalize or self.estimator.regression

    def _distance_test(self, weights: Array) -> list[DiagnosticTest]:
        """A test from the family's formula, since a sample may miss all the large weights."""
        if self.law is None:
            return []
        m, designs, target = self.outputs.shape[-1], self.designs, self.theta[..., None, :]
        moved = (designs[..., 1:, :] != designs[..., :-1, :]).any(axis=-1)
        starts = np.flatnonzero(np.append(True, moved.any(axis=tuple(range(moved.ndim - 1)))))
        with np.errstate(over="ignore", invalid="ignore"):
            moments = self.law.batch_log_ratio_moments(self.inputs, target, designs, starts)
        if moments is None:
            return []
        needed = moments[0] + _NORMAL_99 * np.sqrt(moments[1])
        far = ~(needed <= math.log(max(m, _MIN_SIZE)))
        if self.estimator.weights == "mixture":  # One nearby batch bounds every weight.
            bad = far.all(axis=-1)
        elif self._normalized:  # Replications that get no weight do no harm.
            bad = np.vecdot(far, np.add.reduceat(weights, starts, axis=-1)) > _MAX_FAR_FRACTION
        else:
            bad = far @ np.diff(starts, append=m) > _MAX_FAR_FRACTION * m
        if bad.any() and not self._normalized:
            # Importance sampling for a rare event has its large weights where h is 0, harmlessly.
            heavy, counts = self.log_weights > 0, self.outputs != 0
            bad &= ~(heavy.any(axis=-1) & counts.any(axis=-1) & ~(heavy & counts).any(axis=-1))
        reason = (
            "theta is so far from the sampled parameter values that about 10^{:.1f} replications "
            "are needed to include the large weights"
        )
        return [
            DiagnosticTest(bad, reason, np.where(far, needed, np.inf).min(axis=-1) / math.log(10))
        ]


_SUPPORT_DRAWS = 500  # These measure the missed probability to a fifth of a percent.
_MAX_MISSED = 0.25  # In units of 1 / √m, the order of the estimate's own relative error.


def missed_support_test(
    law: Law, estimator: Estimator, theta: Array, designs: Array
) -> DiagnosticTest:
    """For a moving support, a test of the target's probability outside the sampled supports."""
    m = designs.shape[-2]
    xi = law.draw_batch(theta, _SUPPORT_DRAWS, np.random.default_rng(0))
    if estimator.weights == "mixture":
        lead = np.broadcast_shapes(theta.shape[:-1], designs.shape[:-2])
        logs = log_mixture_sum(law, np.broadcast_to(xi, (*lead, *xi.shape[-2:])), designs)
    else:
        logs = law.log_density(xi, designs[..., np.arange(_SUPPORT_DRAWS) * m // _SUPPORT_DRAWS, :])
    missed = np.isneginf(logs).mean(axis=-1)
    reason = (
        "the support moves with theta, which puts {:.1%} of its probability where no input "
        "could have been drawn"
    )
    return DiagnosticTest(missed > _MAX_MISSED / math.sqrt(m), reason, missed)


def _rough_median(values: Array) -> Array:
    """An approximate median of each set, from a subsample of a few dozen."""
    some = values[..., :: max(values.shape[-1] // 32, 1)]
    return np.sort(some, axis=-1)[..., some.shape[-1] // 2, None]


def _clustered_variance(terms: Array, groups: NDArray[np.intp]) -> Array:
    """The cluster-robust variance of the sum of ``terms``: only the groups are independent.

    Under mixture weights it also counts the differences between strata, and so is conservative.
    """
    groups, lead, count = np.broadcast_to(groups, terms.shape), terms.shape[:-1], groups.max() + 1
    cells = (groups + count * np.arange(math.prod(lead)).reshape(*lead, 1)).ravel()
    _, first, cells = np.unique(cells, return_index=True, return_inverse=True)
    sums = np.bincount(cells, (terms - terms.mean(axis=-1, keepdims=True)).ravel())
    rows = first // terms.shape[-1]
    n = np.bincount(rows)
    return (np.bincount(rows, sums**2) * n / np.where(n > 1, n - 1, np.nan)).reshape(lead)


def _stratified_variance(influence: Array, designs: Array) -> Array:
    """The stratified variance of the sum of ``influence``, with a stratum for each parameter value.

    Under mixture weights a term's mean depends on where it was drawn. The number drawn at each
    value is fixed, so the differences between those means add no variance.
    """
    order = np.lexsort(np.moveaxis(designs, -1, 0))
    first = _stratum_starts(np.take_along_axis(designs, order[..., None], axis=-2))
    influence = np.take_along_axis(influence, np.broadcast_to(order, influence.shape), axis=-1)
    group = np.cumsum(np.broadcast_to(first, influence.shape)) - 1
    size = np.bincount(group)
    residuals = influence.ravel() - (np.bincount(group, influence.ravel()) / size)[group]
    return (residuals**2 * (size / (size - 1))[group]).reshape(influence.shape).sum(axis=-1)


def _stratum_starts(designs: Array) -> Mask:
    """Where each stratum of sorted ``designs`` starts. Strata of one are collapsed with others."""
    first = np.ones(designs.shape[:-1], dtype=bool)
    first[..., 1:] = (designs[..., 1:, :] != designs[..., :-1, :]).any(axis=-1)
    alone = first & np.roll(first, -1, axis=-1)
    leads_pair = np.roll(alone, -1, axis=-1) & (np.arange(alone.shape[-1]) % 2 == 0)
    leads_pair[..., -1] = False
    first &= ~alone | leads_pair
    first[..., 0], first[..., 1] = True, False
    return first
