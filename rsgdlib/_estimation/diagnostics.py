"""Whether a set of likelihood ratios, and an estimate made with them, can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .weights import normalized_weights


class WeightWarning(RuntimeWarning):
    """An estimate rests on likelihood ratios that cannot be trusted."""


@dataclass(frozen=True, eq=False)
class Diagnostics:
    r"""What :func:`diagnose` finds, with one entry for each set of weights.

    Attributes
    ----------
    ess
        The effective sample size, :math:`(\sum \omega)^2 / \sum \omega^2`.
    pareto_k
        The fitted shape :math:`\hat{k}` of the weights' upper tail. Their variance is infinite if
        the true shape is 1/2 or more. It is NaN where there is no tail to fit: fewer than 25
        weights, or fewer than five of them above the rest.
    trusted
        Whether every test is passed: those of :func:`diagnose`, and for an estimate those of
        :func:`estimate` too.
    message
        The outcome in words, with the reasons and the cure if a test failed.
    """

    ess: Any
    pareto_k: Any
    trusted: Any
    message: str

    def __str__(self) -> str:
        return self.message


class DiagnosticTest(NamedTuple):
    """The outcome of a further test, for each set of weights."""

    failed: Any
    reason: str  # A format string, with a slot for ``statistic``.
    statistic: Any = 0


def diagnose(log_weights: ArrayLike) -> Diagnostics:
    r"""Test the log likelihood ratios along the last axis of ``log_weights``.

    ``m`` weights are not trusted if

    - their effective sample size is below both 10 and :math:`m / 2`; or
    - :math:`\hat{k} > \min(1 - 1 / \log_{10} m,\ 0.7)`, the limit of Vehtari et al. (2024), and the
      largest is over five times their average (a tail of nearly equal weights is harmless); or
    - their average, which should be 1, is off by more than a factor of 4, or many are given
      and they all lie to one side of 1, as when the target's support is wider.

    Passing is no proof: weights say nothing about regions where nothing was drawn.
    :func:`estimate` knows the outputs and the family as well, and so tests more.

    Examples
    --------
    >>> print(diagnose(np.zeros(50)))
    The weights look sound: 50 replications are worth about 50.
    """
    logs = _checks.floats("log_weights", log_weights)
    if logs.ndim == 0 or logs.size == 0 or not (logs < np.inf).all():
        raise ValueError(
            "log_weights must be an array of log likelihood ratios without NaN or +inf, but it is "
            f"{_checks.show(logs)}. Use -inf for a weight of zero."
        )
    empty = np.isneginf(logs).all(axis=-1, keepdims=True)
    return diagnose_with(logs, normalized_weights(np.where(empty, 0.0, logs)), [])


def diagnose_with(logs: Array, weights: Array, tests: list[DiagnosticTest]) -> Diagnostics:
    """:func:`diagnose`, with the outcomes of further ``tests`` that need more than the weights."""
    m, top = logs.shape[-1], logs.max(axis=-1)
    empty = np.asarray(np.isneginf(top))
    ess = np.where(empty, 0.0, 1 / np.vecdot(weights, weights))
    shape = pareto_shape(weights)
    limit = min(1 - 1 / math.log10(max(m, 2)), 0.7)
    log_mean = top - np.log(m * weights.max(axis=-1))

    few = ess < min(10, m / 2)
    heavy = (shape > limit) & (weights.max(axis=-1) > 5 / m)
    wrong_mean = np.abs(log_mean) > math.log(4)
    not_logs = (logs.min(axis=-1) >= 0) & (top > 0.5) & (m >= 25)
    missing_mass = (top <= 1e-9) & (log_mean < math.log(0.95)) & (m >= 25) & ~wrong_mean
    bad = few | heavy | wrong_mean | not_logs | missing_mass
    for test in tests:
        bad = bad | test.failed

    if not bad.any():
        least = "at least " if bad.ndim else ""
        worth = f"{m:,} replications are worth {least}about {ess.min():,.0f}"
        return Diagnostics(ess[()], shape[()], ~bad, f"The weights look sound: {worth}.")
    worst = np.unravel_index(np.where(bad, ess, np.inf).argmin(), bad.shape)
    reasons = []
    if empty[worst]:
        reasons.append("every weight is zero")
    elif few[worst]:
        reasons.append(f"{m:,} replications are worth only about {ess[worst]:.1f}")
    if heavy[worst]:
        reasons.append(f"a few huge weights dominate (Pareto k = {shape[worst]:.2f} > {limit:.2f})")
    if wrong_mean[worst] and not empty[worst]:
        reasons.append(f"they average exp({log_mean[worst]:.3g}) instead of 1")
    if not_logs[worst]:
        reasons.append("none is below 1 (are these weights, and not their logarithms?)")
    if missing_mass[worst]:
        reasons.append(
            f"none is above 1, so {-np.expm1(log_mean[worst]):.0%} of the target's probability "
            "lies where nothing was drawn (does the support move?)"
        )
    for test in tests:
        if np.broadcast_to(test.failed, bad.shape)[worst]:
            reasons.append(test.reason.format(np.broadcast_to(test.statistic, bad.shape)[worst]))
    where = f" in {bad.sum():,} of {bad.size:,} cases. In the worst" if bad.ndim else ""
    message = (
        f"The weights cannot be trusted{where}: {'; '.join(reasons)}. Simulate nearer to this "
        "parameter value, or reuse only nearby replications, or use mixture weights."
    )
    return Diagnostics(ess[()], shape[()], ~bad, message)


_CONCENTRATED = 0.1  # The tail is fitted only if the terms' effective number is below this times m.
_TAIL_Z = 1.5  # The standard errors by which their Pareto k must exceed the limit, 0.7.


def heavy_tail_test(sizes: Array) -> DiagnosticTest:
    """Whether an estimate's terms, of these ``sizes`` (overwritten), are too heavy-tailed."""
    m, total = sizes.shape[-1], sizes.sum(axis=-1, keepdims=True)
    weights = np.divide(sizes, np.where(total > 0, total, 1), out=sizes)
    concentrated = np.asarray(np.vecdot(weights, weights) * _CONCENTRATED * m > 1)
    shape = np.zeros(concentrated.shape)
    if concentrated.any():
        shape[concentrated] = pareto_shape(weights[concentrated])
    length = _tail_length(m)
    error = 1.7 * math.sqrt(length) / (length + 10)  # Of the fitted shape, when the truth is 0.7.
    reason = (
        "a few huge values of weight times output dominate (Pareto k = {:.2f}), so the value and "
        "its standard error may both be far out (if h itself has such a tail, cap or transform it)"
    )
    return DiagnosticTest(shape > 0.7 + _TAIL_Z * error, reason, shape)


def _tail_length(m: int) -> int:
    return int(min(m / 5, 3 * math.sqrt(m)))


def pareto_shape(weights: Array) -> Array:
    """The shape of a generalised Pareto distribution fitted to the largest weights.

    The fit is Zhang and Stephens's posterior mean, with the tail length and the weak prior of
    Vehtari et al. (2024). SciPy's maximum-likelihood fit is not what their limit was set for.
    """
    length = _tail_length(weights.shape[-1])
    shape = np.full(weights.shape[:-1], np.nan)
    if length < 5:
        return shape
    top = np.sort(np.partition(weights, -length - 1, axis=-1)[..., -length - 1 :], axis=-1)
    excess = top[..., 1:] - top[..., :1]
    # Ties with the threshold, as discrete inputs make, are not part of the tail.
    counts = (excess > 1e-9 * top[..., 1:] + 1e-300).sum(axis=-1)
    for n in np.unique(counts[counts >= 5]):
        tail = excess[counts == n][:, -n:]
        points = 30 + int(math.sqrt(n))
        spacing = 1 - np.sqrt(points / (np.arange(points) + 0.5))
        grid = 1 / tail[:, -1:] + spacing / (3 * tail[:, [int(n / 4 + 0.5) - 1]])
        parts = np.array_split(grid, min(points, 1 + grid.size * n // 100_000), axis=1)  # Memory.
        shapes = np.hstack([np.log1p(-b[..., None] * tail[:, None]).mean(axis=-1) for b in parts])
        with np.errstate(invalid="ignore"):
            inverse_scale = np.where(shapes == 0, 1 / tail.mean(axis=1)[:, None], -grid / shapes)
        best = np.vecdot(normalized_weights(n * (np.log(inverse_scale) - shapes - 1)), grid)
        fitted = np.log1p(-best[:, None] * tail).mean(axis=1)
        shape[counts == n] = (n * fitted + 10 * 0.5) / (n + 10)
    return shape
