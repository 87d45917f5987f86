"""Inputs from one scrambled Sobol sequence, and how much noise they leave."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from .._estimation.weights import log_mixture_sum, shares
from ..families._law import Law
from . import constants as c
from .fit import Mixture


def wants_sobol(inputs: str | None, law: Law, start: Array) -> bool:
    """Whether the argument ``inputs`` means Sobol inputs for this family."""
    if inputs is not None:
        _checks.choice("inputs", inputs, ("sobol", "iid"))
    possible = inputs != "iid" and law.invertible(start)
    if inputs == "sobol" and law.sequential:
        raise ValueError(
            'inputs="sobol" needs a fixed row of inputs, but with Streams the model draws as it '
            "goes. Leave inputs out, or write the model for a fixed row."
        )
    if inputs == "sobol" and not possible:
        raise ValueError(
            f'inputs="sobol" needs an inverse distribution function, and {law!r} has none that can '
            'be used. Pass inputs="iid", or use a built-in family, or families.Scipy with a '
            "distribution on the line that has a formula for its cdf or its inverse."
        )
    return possible


class Sequence:
    """The scramble that ``seed`` picks. Each point is uniform, and together they are even."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._engine: Any = None

    def points(self, first: int, count: int, width: int, rng: np.random.Generator) -> Array:
        """``count`` points from number ``first`` on, ``(count, width)``, strictly inside the cube.

        Coordinates beyond the sequence's last dimension are independent draws from ``rng``.
        """
        from scipy.stats import qmc  # Here, because it takes longer to import than all of rsgdlib.

        even = min(width, qmc.Sobol.MAXDIM)
        if self._engine is None or self._engine.num_generated != first:
            self._engine = qmc.Sobol(even, bits=c.SOBOL_BITS, rng=self.seed)
            if first:
                self._engine.fast_forward(first)
        # SciPy warns unless its first call is for a power of two, and 1 is one.
        corners = np.vstack([self._engine.random(1), self._engine.random(count - 1)])
        cells = 2**c.SOBOL_BITS
        rest = rng.integers(cells, size=(count, width - even)) / cells
        return np.hstack([corners, rest]) + 0.5 / cells  # A cell's centre is never 0 or 1.


def variance_left(terms: Array, mixture: Mixture, theta: Array) -> Array:
    """The variance of each column's sum, as a share of what independent inputs would leave.

    ``terms`` has a row for each of the mixture's latest replications, which are one Sobol sequence.
    Cut at multiples of a power of two, it falls into blocks that are each even, and their sums
    differ only by what evenness does not remove, such as a simulator's own noise. The whole is more
    even than its blocks, so the share errs on the high side.
    """
    count, law = len(terms), mixture.model.law
    size = 2 ** max((count // c.LEAST_BLOCKS).bit_length() - 1, 0)
    starts, own = np.arange(0, count, size), mixture.past[-count:]
    weight = np.add.reduceat(shares(mixture.log_weights(theta)[-count:]), starts)
    freedom = 1 / (weight @ weight) - 1
    if freedom < 1:
        return np.ones(terms.shape[1])
    # Blocks also differ by their designs. So take from each the part of every term that it would
    # be expected to hold: the chance that it was the block which drew that input.
    logs = [log_mixture_sum(law, own.inputs, own.designs[i : i + size]) for i in starts]
    contrasts = np.eye(len(starts))[np.arange(count) // size] - shares(np.column_stack(logs))
    found = ((contrasts.T @ terms) ** 2).sum(axis=0)
    independent = (contrasts**2).sum(axis=1) @ terms**2
    allowance = freedom / special.chdtri(freedom, c.BLOCK_CONFIDENCE)
    return np.minimum((allowance * found + c.TINY) / (independent + c.TINY), 1)
