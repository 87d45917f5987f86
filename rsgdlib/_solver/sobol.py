"""Inputs from one scrambled Sobol sequence, and the variance reduction that they give."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from .._estimation.weights import log_mixture_sum, normalized_weights
from ..families._law import Law
from . import constants as c
from .mixture import Mixture


def uses_sobol(inputs: str | None, law: Law, start: Array) -> bool:
    """Whether the argument ``inputs`` means Sobol inputs for this family."""
    if inputs is not None:
        _checks.choice("inputs", inputs, ("sobol", "iid"))
    possible = inputs != "iid" and law.invertible(start)
    if inputs == "sobol":
        cure = "Leave inputs out, or write the model for a fixed row."
        law.require_fixed_row('inputs="sobol" needs', cure)
    if inputs == "sobol" and not possible:
        raise ValueError(
            f'inputs="sobol" needs an inverse distribution function, and {law!r} has none that can '
            'be used. Pass inputs="iid", or use a built-in family, or families.Scipy with a '
            "distribution on the line that has a formula for its cdf or its inverse."
        )
    return possible


_BITS = 30  # More points than memory holds, and tail probabilities down to one in two billion.


class SobolSequence:
    """A Sobol sequence scrambled by ``seed``, which with the number of points used is its state.

    One sequence is continued from batch to batch. Independent scrambles would give an unbiased
    variance estimate, but each would be only as uniform as its own few points.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._engine: Any = None

    def points(self, first: int, count: int, width: int, rng: np.random.Generator) -> Array:
        """``count`` points from number ``first`` on, ``(count, width)``, strictly inside the cube.

        Coordinates beyond the sequence's last dimension are independent draws from ``rng``.
        """
        from scipy.stats import qmc  # Here, because it takes longer to import than all of rsgdlib.

        dimensions = min(width, qmc.Sobol.MAXDIM)
        if self._engine is None or self._engine.num_generated != first:
            self._engine = qmc.Sobol(dimensions, bits=_BITS, rng=self.seed)
            if first:
                self._engine.fast_forward(first)
        # SciPy warns unless its first call is for a power of two, and 1 is one.
        corners = np.vstack([self._engine.random(1), self._engine.random(count - 1)])
        rest = open_uniforms((count, width - dimensions), rng)
        return np.hstack([corners + 0.5 / 2**_BITS, rest])


def open_uniforms(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Independent uniforms. Like Sobol points they are centres of cells, and so never 0 or 1."""
    return (rng.integers(2**_BITS, size=shape) + 0.5) / 2**_BITS


_MIN_BLOCKS = 8  # Up to twice this. Fewer estimate their variance poorly; more are less uniform.
_CONFIDENCE = 0.8  # Of the upper limit on that variance. On pure noise, 95% coverage becomes 94%.


def variance_ratio(terms: Array, mixture: Mixture, theta: Array) -> Array:
    """The variance of each column's sum, as a fraction of its variance under i.i.d. inputs.

    ``terms`` has a row for each of the mixture's latest replications, which are one Sobol sequence.
    It is cut at multiples of a power of two, so that each block is a digital net. The variance
    between the blocks' sums is then what stratification does not remove, such as a simulator's own
    noise. The whole sequence is more uniform than its blocks, so the estimate is conservative.
    """
    count, law = len(terms), mixture.model.law
    size = 2 ** max((count // _MIN_BLOCKS).bit_length() - 1, 0)
    starts, own = np.arange(0, count, size), mixture.past[-count:]
    weight = np.add.reduceat(normalized_weights(mixture.log_weights(theta)[-count:]), starts)
    degrees_of_freedom = 1 / (weight @ weight) - 1
    if degrees_of_freedom < 1:
        return np.ones(terms.shape[1])
    # Blocks also differ because they were drawn at different iterates. So subtract each block's
    # expected part of every term: the posterior probability that this block drew that input.
    logs = [log_mixture_sum(law, own.inputs, own.designs[i : i + size]) for i in starts]
    contrasts = np.eye(len(starts))[np.arange(count) // size] - normalized_weights(
        np.column_stack(logs)
    )
    observed = ((contrasts.T @ terms) ** 2).sum(axis=0)
    independent = (contrasts**2).sum(axis=1) @ terms**2
    allowance = degrees_of_freedom / special.chdtri(degrees_of_freedom, _CONFIDENCE)
    return np.minimum((allowance * observed + c.TINY) / (independent + c.TINY), 1)
