"""A test that old and new replications give the same outputs for the same inputs."""

import numpy as np
from scipy import special

from ..._checks import Array, Mask
from ..._estimation.weights import log_mixture_sum
from .. import constants as c
from .run import Run, finite_scores, first_of_each_group

_LEVEL = 5e-3  # Of a bound on the p-value, which is several times the p-value itself.
_MIN_OVERLAP = 1e-6  # A replication that only one side could have drawn tells nothing.
_STORAGE_ERROR = 1e-5  # A smaller relative residual may come from storing in single precision.
_TILTS = 2.0 ** np.arange(0, 6.5, 0.5)  # Tried in Chernoff's bound, in standard deviations.


def disagreement_with_previous(run: Run) -> str | None:
    """Whether a replication's output helps to tell if it is old or new, given its inputs.

    The densities give the probability p that a replication with these inputs is new. If ``h`` is
    unchanged, Σ (new - p) g has mean zero for any function g of the inputs and the output.
    Residuals serve as g to compare the objective, and residuals times scores for its gradient.
    """
    if not run.held:
        return None
    law, kept = run.model.law, first_of_each_group(run.past)
    past, new = run.past[kept], np.flatnonzero(kept) >= run.held
    sums = [log_mixture_sum(law, past.inputs, past.designs[side]) for side in (new, ~new)]
    p = special.expit(sums[0] - sums[1])
    overlap = p * (1 - p) > _MIN_OVERLAP
    if not overlap.any():
        return None
    past, new, p = past[overlap], new[overlap], p[overlap]
    weights = p * (1 - p) / (p @ (1 - p))
    scores = _standardized(finite_scores(run, past.inputs, run.x), weights)
    linear = np.column_stack([np.ones(len(p)), scores])
    outputs = _standardized(past.outputs[:, None], weights)
    residuals = _residuals(outputs, np.hstack([linear, scores**2]), weights)[:, 0]
    residuals[np.abs(residuals) < _STORAGE_ERROR] = 0
    # Ranks show a shift best if the outputs have heavy tails, and residuals a change in the tail.
    values, inverse = np.unique(residuals, return_inverse=True)
    masses = np.bincount(inverse, weights, len(values))
    ranks = (np.cumsum(masses) - masses / 2 - 0.5)[inverse]
    g = np.hstack([residuals[:, None] * linear, ranks[:, None] * linear])
    g = _standardized(_residuals(g, linear, weights), weights)
    # The two tests of the objective get as much of the level as all those of the gradient.
    shares = np.tile([1, *np.ones(scores.shape[1]) / max(scores.shape[1], 1)], 2) / 4
    bounds = [_p_value_bound(column, new, p) for column in g.T]
    if (bounds >= _LEVEL * shares).all():
        return None
    return (
        "For the same inputs, the replications in previous give other outputs than the new ones, "
        "so they come from another model, or list its coordinates in another order. x mixes the "
        "two and may be far off. Solve again without them; "
        f"previous=result.replications[{run.held}:] keeps the new ones."
    )


def _standardized(columns: Array, weights: Array) -> Array:
    columns = columns - columns[weights.argmax()]  # A constant becomes exactly 0.
    columns = columns / (np.abs(columns).max(axis=0) + c.TINY)
    columns -= weights @ columns
    return columns / (np.sqrt(weights @ columns**2) + c.TINY)


def _residuals(columns: Array, regressors: Array, weights: Array) -> Array:
    root = np.sqrt(weights)[:, None]
    return columns - regressors @ np.linalg.lstsq(root * regressors, root * columns)[0]


def _p_value_bound(g: Array, new: Mask, p: Array) -> float:
    """Chernoff's bound on the two-sided p-value of Σ (new - p) g, for independent labels.

    Unlike a normal approximation, it holds for a few new replications and for heavy tails.
    """
    g = g * np.sign((new - p) @ g) / np.sqrt(p @ (1 - p))
    log_p, log_q = np.log(p), np.log1p(-p)
    exponents = [np.logaddexp(log_q, log_p + t * g).sum() - t * g[new].sum() for t in _TILTS]
    return float(2 * np.exp(min(*exponents, 0)))
