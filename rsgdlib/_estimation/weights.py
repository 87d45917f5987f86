"""Likelihood ratios, and weighted sums.

Throughout, ``m`` replications lie along the last axis, or the last but one for scores.
"""

import numpy as np

from .. import _checks
from .._checks import Array
from ..families._law import Law


def own_log_density(law: Law, xi: Array, designs: Array) -> Array:
    """The log density of each input under the parameter value that drew it."""
    own = law.log_density(xi, designs)
    if not np.isfinite(own).all():
        raise ValueError(
            f"The family gives no probability to the input {_checks.show(xi[~np.isfinite(own)][0])}"
            " under the parameter that drew it. Make its sample and log_density describe the same "
            "support, edges included; rsgdlib.families.check tests this."
        )
    return own


def log_mixture_sum(law: Law, xi: Array, designs: Array) -> Array:
    """For each input, the log of the sum of its densities under all rows of ``designs``."""
    m = designs.shape[-2]
    moved = (designs[..., 1:, :] != designs[..., :-1, :]).any(axis=-1)
    starts = np.flatnonzero([True, *moved.any(axis=tuple(range(moved.ndim - 1)))])
    log_counts = np.log(np.diff(starts, append=m))
    total = np.full(xi.shape[:-1], -np.inf)
    block = max(1, 200_000 // xi.size)  # Parameter values taken at a time, which bounds the memory.
    for first in range(0, len(starts), block):
        some = slice(first, first + block)
        each = law.log_density(xi[..., None, :], designs[..., None, starts[some], :])
        total = np.logaddexp(total, np.logaddexp.reduce(each + log_counts[some], axis=-1))
    return total


def weighted_scores(law: Law, xi: Array, theta: Array, log_weights: Array) -> Array:
    """The scores at ``theta``, with 0 for inputs that it cannot draw, which have none."""
    scores = law.score(xi, theta[..., None, :])
    if law.exponential:
        return scores
    scores = np.where(np.isneginf(log_weights)[..., None], 0.0, scores)
    if not np.isfinite(scores).all():
        bad = np.broadcast_to(xi, (*scores.shape[:-1], xi.shape[-1]))[~np.isfinite(scores).all(-1)]
        raise ValueError(
            f"The family's score is NaN or infinite for the inputs {_checks.show(bad[0])}. It must "
            "be finite wherever the density is positive, and the support must not move with theta."
        )
    return scores


def normalized_weights(log_weights: Array) -> Array:
    """Weights scaled to sum to 1, however large or small their logarithms."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def weighted_sum(weights: Array, rows: Array) -> Array:
    """Σᵢ weights[i] · rows[i], for each set of weights."""
    return (weights[..., None, :] @ rows)[..., 0, :]


def minus_mean_of_others(weights: Array, outputs: Array) -> Array:
    """Each output less the weighted mean of all the others; 0 where the others have no weight."""
    # Measured from the heaviest replication, nothing cancels when it has nearly all the weight.
    heaviest = np.arange(weights.shape[-1]) == weights.argmax(axis=-1, keepdims=True)
    centred = outputs - (outputs * heaviest).sum(axis=-1, keepdims=True)
    rest = np.where(heaviest, (weights * ~heaviest).sum(axis=-1, keepdims=True), 1 - weights)
    excess = centred - np.vecdot(weights, centred)[..., None]
    return np.divide(excess, rest, out=np.zeros_like(excess), where=rest > 0)
