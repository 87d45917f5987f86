"""Tests that each replication starts afresh, with no state or draws left by earlier ones."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..._checks import Array, Mask
from .. import constants as c
from .run import Run, finite_scores, first_of_each_group

_SPACING_LEVEL, _LAG_LEVEL = 1e-4, 2e-3
_MAX_LAG = 3
_MIN_PAIRS = 30  # Of consecutive replications, for a normal approximation.
_TREND_FRACTION = 0.9  # By chance, so many of 30 changes have one sign less than once in 100,000.
_RESET = (
    "Build the model inside h, or reset all of it at the start of every call, including its "
    "statistics and any unused draws. For a steady state, run a warm-up period within each call."
)


def spare_draws(run: Run) -> str | None:
    """Whether a stream is drawn at regular intervals, as when a block of draws lasts many calls."""
    for name, stream, record, _ in run.streams(run.new):
        drew = stream.counts(record).sum(axis=(-2, -1)) > 0
        if min(_spacing_p_value(drew), _spacing_p_value(~drew)) < _SPACING_LEVEL:
            return (
                f"h drew from {name} in {drew.sum():,} of {len(drew):,} replications, at intervals "
                "too regular for chance, so it keeps spare draws or a counter from one call to the "
                "next. A draw counts only for the replication that made it, so x may be far off. "
                f"Call draw.{name} at the moment each number is needed, and keep nothing between "
                "calls."
            )
    return None


def _spacing_p_value(events: Mask) -> float:
    """The chance that events placed at random are all as far apart as the closest two of these.

    A rate that changes with the parameter, or common random numbers, would only cluster them.
    """
    n, k = len(events), np.count_nonzero(events)
    if k < 2:
        return 1.0
    room = n - (k - 1) * (np.diff(np.flatnonzero(events)).min() - 1)
    return float(np.exp(np.log((room - np.arange(k)) / (n - np.arange(k))).sum()))


def carried_state(run: Run) -> str | None:
    """Whether outputs depend on what came earlier in their batch.

    Only replications of one batch are compared, because earlier batches chose its parameter.
    """
    new, batch = run.new, np.repeat(np.arange(len(run.spent) - 1), np.diff(run.spent))
    changes = np.sign(np.diff(new.outputs))[np.diff(batch) == 0]
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if rises + falls >= _MIN_PAIRS and max(rises, falls) >= _TREND_FRACTION * (rises + falls):
        return (
            f"The output {'rose' if rises > falls else 'fell'} in {max(rises, falls):,} of its "
            f"{rises + falls:,} changes from one replication to the next, so h accumulates "
            f"something across calls, and x may be far off. {_RESET}"
        )
    if len(changes) < _MIN_PAIRS or not run.movable.any():
        return None
    raw = finite_scores(run, new.inputs, run.path[batch])
    scores = _standardized(raw, batch)
    outputs = _standardized(new.outputs[:, None], batch)[:, 0]
    fitted = scores @ np.linalg.lstsq(scores, outputs)[0]
    residuals = np.where(np.abs(outputs - fitted) > c.NEGLIGIBLE, outputs - fitted, 0)
    # What is carried over often acts as the replication's own draws do, so test that sum too.
    features = np.column_stack([scores, fitted]) if scores.shape[1] > 1 else scores
    independent = not run.sobol and bool(first_of_each_group(new).all())
    z = _lag_z_scores(residuals, features, batch, independent)
    if 2 * special.ndtr(-z.max()) * z.size >= _LAG_LEVEL:
        return None
    if run.sobol and new.inputs.shape[1] > 1 and _sobol_could_explain(new.outputs, raw, batch):
        return None
    coordinate = np.flatnonzero(run.movable)[z.max(axis=0)[: scores.shape[1]].argmax()]
    names = [name for name, *_, own in run.streams(new) if own.start <= coordinate < own.stop]
    draws = f"draws from {names[0]}" if names else "inputs"
    return (
        f"The output depends on the {draws} of earlier replications ({z.max():.0f} standard "
        "errors), so h carries state or spare draws from one call to the next. The gradient "
        f"leaves that effect out, so x may be far off. {_RESET}"
    )


def _batch_sums(columns: Array, batch: NDArray[np.intp]) -> Array:
    return np.column_stack([np.bincount(batch, column) for column in columns.T])


def _standardized(columns: Array, batch: NDArray[np.intp]) -> Array:
    """Columns with mean 0 and variance 1 in each batch, which limits the effect of heavy tails."""
    sizes = np.bincount(batch)[:, None]
    columns = columns - columns[np.searchsorted(batch, batch)]  # A constant becomes exactly 0.
    columns /= _batch_sums(np.abs(columns), batch)[batch] + c.TINY
    columns -= (_batch_sums(columns, batch) / sizes)[batch]
    return columns / (np.sqrt(_batch_sums(columns**2, batch) / sizes)[batch] + c.TINY)


def _lag_z_scores(
    residuals: Array, features: Array, batch: NDArray[np.intp], independent: bool
) -> Array:
    """|z| for the product of a residual and each earlier feature: at each lag, and over all lags.

    With ``independent`` inputs, the product is compared with its mean over random orders of the
    batch. Sobol inputs and common random numbers make neighbours dependent, but equally so in both
    directions. The product is then compared with that of the same pair in the other order.
    """
    sizes = np.bincount(batch)[:, None]
    own = _batch_sums(residuals[:, None] * features, batch)
    shuffled = (-own / np.maximum(sizes * (sizes - 1), 1))[batch]
    by_lag = []
    for lag in range(1, _MAX_LAG + 1):
        expected = shuffled[lag:] if independent else residuals[:-lag, None] * features[lag:]
        terms = np.zeros(features.shape)
        terms[lag:] = residuals[lag:, None] * features[:-lag] - expected
        terms[lag:] *= (batch[lag:] == batch[:-lag])[:, None]
        by_lag.append(terms)
    z = []
    for terms in (*by_lag, np.sum(by_lag, axis=0)):
        # The terms of a batch may be correlated, so the spread between batches is used if larger.
        between = _batch_sums(terms - terms.mean(axis=0), batch)
        variance = np.maximum((terms**2).sum(axis=0), (between**2).sum(axis=0))
        z.append(np.abs(terms.sum(axis=0)) / np.sqrt(variance + c.NEGLIGIBLE))
    return np.array(z)


_SOBOL_PERIOD = 8
_MAX_SOBOL_CORRELATION = 0.6  # The indicator of an orthant, a bad case, gives up to about this.


def _sobol_could_explain(outputs: Array, scores: Array, batch: NDArray[np.intp]) -> bool:
    """Whether the dependence on the last replication is weak enough to be an artefact.

    In two or more dimensions, the cell that holds a Sobol point tells its place in a short cycle,
    and so the cell of the point before. Any interaction of the inputs then resembles carried state.
    Most of that disappears when each place in the cycle has a linear regression of its own.
    """
    # The early iterates may be far from the rest, and their outputs of another size.
    rows = 1 + np.flatnonzero((np.diff(batch) == 0) & (np.arange(1, len(batch)) > len(batch) // 4))
    both = np.column_stack([outputs / (np.abs(outputs).max() + c.TINY), scores])
    both /= np.ptp(both[rows], axis=0) + c.TINY
    table = np.hstack([both[rows], both[rows - 1]])
    _, batch, sizes = np.unique(batch[rows], return_inverse=True, return_counts=True)
    table -= (_batch_sums(table, batch) / sizes[:, None])[batch]
    width = both.shape[1]
    for place in range(_SOBOL_PERIOD):
        part = table[rows % _SOBOL_PERIOD == place]
        regressors = np.column_stack([np.ones(len(part)), part[:, 1:width]])
        part -= regressors @ np.linalg.lstsq(regressors, part)[0]
        table[rows % _SOBOL_PERIOD == place] = part
    own, earlier = table[:, 0], table[:, width:]
    explained = np.linalg.norm(earlier @ np.linalg.lstsq(earlier, own)[0])
    chance = np.sqrt(width / max(len(rows) - _SOBOL_PERIOD * width, 1))
    return bool(explained <= (_MAX_SOBOL_CORRELATION + chance) * np.linalg.norm(own))
