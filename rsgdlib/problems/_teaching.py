"""The quadratic example, and two problems that test the convergence theorem's assumptions."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..families import Normal, TruncatedNormal
from ..families._family import law_of
from ._solved import SolvedProblem, start_within

_TRUNCATED_NORMAL = TruncatedNormal(-3.0, 3.0)


def _sum_of_squares(xi: Array) -> Array:
    return np.einsum("ij,ij->i", xi, xi)


def _quadratic_exact(sigma: float, theta: Array) -> tuple[Array, Array]:
    return _sum_of_squares(theta) + theta.shape[1] * sigma**2, 2 * theta


def quadratic(*, bounds: Any = (-5, 5), dimension: int = 1, sigma: float = 1.0) -> SolvedProblem:
    r"""The papers' example: :math:`\xi \sim N(\theta, \sigma^2 I)` and :math:`h = \|\xi\|^2`.

    Its objective is :math:`\|\theta\|^2 + d \sigma^2`, and it starts from :math:`-2`. The papers
    state no bounds; ``bounds=None`` removes them.

    Examples
    --------
    >>> float(quadratic().objective([-2.0]))
    5.0
    """
    family = Normal(sigma := _checks.positive("sigma", sigma))
    start = start_within(-2.0, _checks.whole("dimension", dimension), bounds)
    exact = partial(_quadratic_exact, sigma)
    return SolvedProblem(family, _sum_of_squares, bounds, exact=exact, start=start)


def _well_output(tilt: float, xi: Array) -> Array:
    x = xi[:, 0]
    return x**2 * (2 * x**2 - 7) / 8 + tilt * x + 11 / 64


def _well_exact(tilt: float, theta: Array) -> tuple[Array, Array]:
    x = theta[:, 0]
    return x**4 / 4 - x**2 / 2 + tilt * x, theta**3 - theta + tilt


def double_well(*, bounds: Any = (-2, 2), tilt: float = 0.1) -> SolvedProblem:
    r"""A problem with two minima: :math:`H(\theta) = \theta^4/4 - \theta^2/2 + a \theta`.

    The input is :math:`\xi \sim N(\theta, 1/4)`, and
    :math:`h = \xi^4/4 - 7\xi^2/8 + a \xi + 11/64`, where :math:`a` is ``tilt``. There are two
    minima while :math:`|a| < 2/\sqrt{27}`, near :math:`-1` and :math:`1`. The start is 0, near
    the local maximum between them, and ``optimum`` is the global minimum. With no tilt the gradient
    at 0 vanishes, so the start is then :math:`-1/2` instead.

    Examples
    --------
    >>> double_well().optimum.round(3)
    array([-1.047])
    """
    tilt = _checks.real("tilt", tilt)
    start = start_within(0.0 if tilt else -0.5, 1, bounds)
    h, exact = partial(_well_output, tilt), partial(_well_exact, tilt)
    return SolvedProblem(Normal(0.5), h, bounds, exact=exact, start=start)


def _truncated_exact(theta: Array) -> tuple[Array, Array]:
    # Integrating x^(j-1) (x - theta) f(x) by parts gives each moment from the two before it.
    ends = np.array([_TRUNCATED_NORMAL.low, _TRUNCATED_NORMAL.high])
    boundary_terms = np.exp(
        law_of(_TRUNCATED_NORMAL).log_density(ends[:, None], theta[..., None, None])
    ) * [-1, 1]
    first = theta - boundary_terms.sum(axis=-1)
    second = theta * first + 1 - boundary_terms @ ends
    third = theta * second + 2 * first - boundary_terms @ ends**2
    return second.sum(axis=1), third - first * second


def truncated_quadratic(*, bounds: Any = (-2, 2), dimension: int = 1) -> SolvedProblem:
    r"""The quadratic example with truncated inputs, so that it meets Liu and Zhou's Assumption 1.

    Each input is :math:`N(\theta_i, 1)` conditioned to lie in :math:`[-3, 3]`, and
    :math:`h = \|\xi\|^2`. The start is :math:`-2` and the optimum 0. The exact gradient is
    :math:`\operatorname{Cov}(\xi_i^2, \xi_i)`.

    Examples
    --------
    >>> truncated_quadratic().objective([[0.0], [-2.0]]).round(3)
    array([0.973, 3.562])
    """
    start = start_within(-2.0, _checks.whole("dimension", dimension), bounds)
    return SolvedProblem(
        _TRUNCATED_NORMAL, _sum_of_squares, bounds, exact=_truncated_exact, start=start
    )
