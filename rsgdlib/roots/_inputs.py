"""Uniform inputs: i.i.d., Latin hypercube or Sobol."""

from __future__ import annotations

import numpy as np

from .. import _checks
from .._checks import Array, Seed


def uniforms(size: int, dimension: int = 1, *, method: str = "iid", rng: Seed = None) -> Array:
    """Points that are each uniform on the open unit cube, for inverse transform sampling.

    Parameters
    ----------
    size : int
        The number of replications; for ``"sobol"``, a power of 2.
    dimension : int
        The number of inputs to one replication.
    method : {"iid", "lhs", "sobol"}
        Independent points, a Latin hypercube or a scrambled Sobol sequence. The rows of the last
        two are dependent, so pass ``iid=False`` to :func:`solve`, and measure the error by
        repeating with other seeds.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    ndarray, shape (size, dimension)

    Examples
    --------
    A Latin hypercube of four points has one in each quarter of every axis:

    >>> from rsgdlib.roots import uniforms
    >>> u = uniforms(4, 2, method="lhs", rng=0)
    >>> sorted(int(4 * x) for x in u[:, 0])
    [0, 1, 2, 3]
    """
    from scipy.stats import qmc

    size, dimension = _checks.whole("size", size), _checks.whole("dimension", dimension)
    method = _checks.choice("method", method, ("iid", "lhs", "sobol"))
    _checks.fits_in_memory(4 * size * dimension, "size or dimension")
    generator = _checks.generator(rng)
    if method == "iid":
        points = generator.random((size, dimension))
    elif method == "lhs":
        points = qmc.LatinHypercube(dimension, rng=generator).random(size)
    else:
        power = size.bit_length() - 1
        if size != 2**power:
            raise ValueError(
                f"size must be a power of 2 for Sobol points to be balanced, but it is {size}. "
                f"Use {2**power} or {2 ** (power + 1)}."
            )
        if dimension > qmc.Sobol.MAXDIM:
            raise ValueError(f'dimension is past the Sobol limit of {qmc.Sobol.MAXDIM}. Use "lhs".')
        # The points are multiples of 2^-30, 0 included; move each to the middle of its cell.
        points = qmc.Sobol(dimension, bits=30, rng=generator).random_base2(power) + 2.0**-31
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)
