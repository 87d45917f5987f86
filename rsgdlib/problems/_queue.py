"""The M/D/1 queue, with its exact mean wait."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from ..families import Exponential, Shared
from ._solved import SolvedProblem, start_within


def _mean_wait(gaps: Array) -> Array:
    # Lindley's recursion, unrolled: a wait is a random walk minus its running minimum.
    walk = np.cumsum(1 - gaps, axis=1)
    waits = walk - np.minimum.accumulate(np.minimum(walk, 0), axis=1)
    return waits.sum(axis=1) / (gaps.shape[1] + 1)


def _spitzer(customers: int, theta: Array) -> tuple[Array, Array]:
    _checks.fits_in_memory(5 * len(theta) * customers, "customers, or the number of parameters")
    k = np.arange(1, customers)
    fraction = 1 - k / customers  # Term k is part of the waits of customers k + 1 to n.
    derivative = -special.gammainc(k + 1, k / theta)
    return (special.gammainc(k, k / theta) + theta * derivative) @ fraction, (
        derivative @ fraction
    )[:, None]


def _linear_cost(price: float, theta: Array) -> tuple[float, Array]:
    return price * theta[0], np.array([price])


def queue(*, customers: int = 20, price: float = 0.5, bounds: Any = (1, 5)) -> SolvedProblem:
    r"""The M/D/1 queue: choose the mean time :math:`\theta` between arrivals.

    One server takes one unit of time for each customer, and the first finds it idle. The inputs are
    the ``customers - 1`` exponential gaps between arrivals, and ``h`` is the customers' mean wait
    before service. By Spitzer's identity, with :math:`T_k` the sum of :math:`k` gaps,

    .. math::

        H(\theta) = \sum_{k=1}^{n-1} \frac{n - k}{n}\, \frac{\mathbb{E}_\theta[(k - T_k)^+]}{k}
        + \text{price} \cdot \theta.

    The start is 4, or the nearest point within ``bounds``.

    Parameters
    ----------
    customers
        The number served in one replication, :math:`n \ge 2`.
    price
        The cost of each unit of :math:`\theta`, at least 0.
    bounds
        The ``(low, high)`` range of :math:`\theta`.

    Examples
    --------
    >>> problem = queue()
    >>> print(problem.optimum.round(5), problem.objective(problem.optimum).round(6))
    [1.83208] 1.417978
    """
    customers = _checks.whole("customers", customers, least=2)
    family, start = Shared(Exponential(), customers - 1), start_within(4.0, 1, bounds)
    cost = partial(_linear_cost, _checks.nonnegative("price", price))
    exact = partial(_spitzer, customers)
    return SolvedProblem(family, _mean_wait, bounds, cost, exact=exact, start=start)
