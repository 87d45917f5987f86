"""Sample sizes fixed in advance, for a finite set of parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .. import _checks
from .._checks import Array
from ._sets import as_points


def sample_size(
    count: int, *, sigma: float, epsilon: float, delta: float, level: float = 0.95
) -> int:
    r"""A sample size at which every :math:`\delta`-root is an :math:`\varepsilon`-root.

    With probability at least ``level`` :math:`= 1 - p`, each point of a finite set :math:`\Theta`
    with :math:`\lVert G_N \rVert \le \delta` has :math:`\lVert g \rVert \le \varepsilon`, once

    .. math:: N \ge \frac{2 \sigma^2}{(\varepsilon - \delta)^2} \ln \frac{|\Theta|}{p}.

    This is Pasupathy's Theorem 6 (ii), with the noise of a vector measured in its worst direction.

    Parameters
    ----------
    count : int
        The number of parameters, :math:`|\Theta|`.
    sigma : float
        A sub-Gaussian constant: :math:`\ln \mathbb{E}\, e^{t^\top (Y - g)} \le \sigma^2
        \lVert t \rVert^2 / 2` for all :math:`t`, at every parameter. For a normal term it is the
        standard deviation (the square root of the covariance's largest eigenvalue), and for a term
        in :math:`[a, b]` it is :math:`(b - a)/2`. It can exceed the standard deviation.
    epsilon, delta : float
        The tolerances on :math:`g` and on :math:`G_N`, with ``0 <= delta < epsilon``.
    level : float
        The probability with which the guarantee holds.

    Examples
    --------
    >>> from rsgdlib.roots import sample_size
    >>> sample_size(100, sigma=1, epsilon=0.2, delta=0.1)
    1521
    """
    count, sigma = _checks.whole("count", count), _checks.positive("sigma", sigma)
    margin = _checks.positive("epsilon", epsilon) - _checks.nonnegative("delta", delta)
    if margin <= 0:
        raise ValueError(f"delta must be less than epsilon, but they are {delta} and {epsilon}.")
    failure = 1 - _checks.fraction("level", level)
    if sigma / margin > 1e150:
        raise ValueError("The sample size overflows. Widen the margin epsilon - delta.")
    return math.ceil(2 * (sigma / margin) ** 2 * (math.log(count) - math.log(failure)))


def failure_bound(
    log_mgf: Callable[[Array, Array], ArrayLike], bad: ArrayLike, size: ArrayLike, *, delta: float
) -> Array:
    r"""A bound on the probability that a bad parameter has :math:`\lVert G_N \rVert \le \delta`.

    .. math:: \sum_{\theta \text{ bad}} e^{-N \tau(\theta)}, \qquad
        \tau(\theta) = \sup_t \{-\delta \lVert t \rVert - \Lambda(\theta, t)\}

    The exponent :math:`\tau` is the least value of the large-deviations rate function on the ball
    of radius :math:`\delta`. Pasupathy's Theorem 6 (i) goes on to replace the sum by
    :math:`|\Theta|` times its largest term.

    Parameters
    ----------
    log_mgf : callable
        ``log_mgf(theta, t)`` is :math:`\Lambda = \ln \mathbb{E}\, e^{t^\top Y(\theta, \xi)}`, one
        number, for ``theta`` and ``t`` of shape (d,). Where the expectation diverges it must return
        infinity or NaN, and it must be finite all around :math:`t = 0`. The term is not centred.
    bad : array_like, shape (m, d) or (m,)
        The parameters to be ruled out: those with :math:`\lVert g \rVert > \varepsilon`.
    size : int or array_like of int
        The number of independent replications, :math:`N`.
    delta : float
        The tolerance on :math:`G_N`.

    Returns
    -------
    float or ndarray
        The bound, capped at 1, for each ``size``.

    Examples
    --------
    A normal term with mean :math:`\theta` and variance 1 has :math:`\tau = (\theta - \delta)^2/2`:

    >>> from rsgdlib.roots import failure_bound
    >>> bound = failure_bound(lambda theta, t: theta * t + t**2 / 2, [0.3], 100, delta=0.1)
    >>> print(f"{bound:.4f}")  # exp(-2)
    0.1353
    """
    _checks.function("log_mgf", log_mgf, "log_mgf(theta, t)")
    designs, delta = as_points("bad", bad), _checks.nonnegative("delta", delta)
    sizes = _checks.finite("size", size)
    for n in sizes.flat:
        _checks.whole("size", n)

    def cumulant(theta: Array, t: Array) -> float:
        value = _checks.floats("What log_mgf returns", log_mgf(theta.copy(), t.copy()))
        if value.size != 1:
            raise ValueError(f"log_mgf must return one number, but it returned {value.shape}.")
        return value.item() if np.isfinite(value) else np.inf

    total = np.zeros(sizes.shape)
    with np.errstate(all="ignore"):
        for theta in designs:
            total += np.exp(-sizes * _exponent(partial(cumulant, theta), len(theta), delta))
    return np.minimum(total, 1)


def _exponent(cumulant: Callable[[Array], float], d: int, delta: float) -> float:
    """Chernoff's exponent. Every t gives a valid bound, so the maximisation need not be exact."""

    def loss(t: Array) -> float:
        return delta * float(np.linalg.norm(t)) + cumulant(t)

    if abs(cumulant(np.zeros(d))) > 1e-9:
        raise ValueError("log_mgf must be 0 at t = 0. Did you leave out the logarithm?")
    for step in 10.0 ** np.arange(12, -13, -1):  # find the scale of t
        ends = np.array([[cumulant(t), cumulant(-t)] for t in step * np.eye(d)])
        if np.abs(ends).max() < 1e-4:
            break
    else:
        raise ValueError(
            "log_mgf must be finite on both sides of t = 0, but a tail of the term is too heavy "
            "for that. Use sequential, which needs only a variance."
        )
    t = step * (ends[:, 1] - ends[:, 0]) / 1e-4  # a short way along -g
    for _ in range(60):
        if not loss(2 * t) < loss(t):
            break
        t = 2 * t
    length = np.linalg.norm(t)
    simplex = np.vstack([t, t - length / 4 * np.eye(d)])
    options = {"initial_simplex": simplex, "xatol": 1e-6 * length}
    return max(0.0, -float(minimize(loss, t, method="Nelder-Mead", options=options).fun))
