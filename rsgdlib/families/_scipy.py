"""A family made from any univariate SciPy distribution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ._family import BuiltIn
from ._law import GuardedLaw, Law
from ._support import MovingSupport


class Scipy(BuiltIn):
    """Any univariate ``scipy.stats`` distribution, continuous or discrete, set by the parameter.

    The score is found by central differences. A support that moves with ``theta`` is refused,
    because the score-function gradient is wrong there.

    Parameters
    ----------
    distribution
        Maps ``theta`` of shape ``(m, d)`` to a distribution whose parameters have shape
        ``(m, k)``, for ``k`` independent inputs, or ``(m,)`` for one.
    domain
        ``(low, high)``, the open interval of valid coordinates, or one such pair per coordinate.

    Examples
    --------
    >>> from scipy import stats
    >>> gamma = Scipy(lambda theta: stats.gamma(2, scale=theta), domain=(0, None))
    >>> gamma.score([3.0], [1.0]).round(6)
    array([1.])
    """

    def __init__(self, distribution: Callable[[Array], Any], *, domain: Any = None) -> None:
        _checks.function("distribution", distribution, "from theta to a scipy.stats distribution")
        self._family, self.domain = Distribution(distribution), _checks.box("domain", domain)

    def __repr__(self) -> str:
        return "Scipy(...)"

    @cached_property
    def _law(self) -> Law:
        return ScipyLaw(self._family, self.domain)


class ScipyLaw(GuardedLaw):
    _support_checked = False

    def __repr__(self) -> str:
        return "Scipy(...)"

    def invertible(self, theta: Array) -> bool:
        frozen = self._family.make(theta[None])
        if not hasattr(frozen, "cdf") or (inverse := _inverse(frozen)) is None:
            return False
        if _inverts_by_brute_force(frozen):
            return False
        low, high = inverse(0.01), inverse(0.99)
        # On a circle (von Mises) the cdf passes 1, and its inverse does not wrap as the draws do.
        return bool(np.isfinite(high - low).all() and np.all(frozen.cdf(9 * high - 8 * low) < 1.5))

    def quantile(self, u: Array, theta: Array) -> Array:
        rows = np.broadcast_to(theta, (*u.shape[:-1], theta.shape[-1])).reshape(-1, theta.shape[-1])
        frozen = self._family.make(rows.copy())
        xi = _inverse(frozen)(u.reshape(np.shape(frozen.support()[0])))
        if not np.isfinite(xi).all():
            raise ValueError(
                "The inverse distribution function of distribution gave NaN or infinity at theta = "
                f'{_checks.show(rows[0])}. Pass inputs="iid", which does not use it.'
            )
        return np.reshape(xi, u.shape).astype(float)

    def score(self, xi: Array, theta: Array) -> Array:
        if not self._support_checked:
            design = theta.reshape(-1, theta.shape[-1])[:1]
            gap = np.minimum(self.domain[1] - design, np.maximum(np.abs(design), 1))
            moved = np.vstack([design, design + 1e-3 * np.diag(gap[0])])
            ends = self._family.make(moved).support()
            # SciPy computes an end as loc + scale * a, so a fixed one varies by rounding.
            sizes = np.abs(np.concatenate([moved, *ends], axis=None))
            rounding = 1e-9 * sizes[np.isfinite(sizes)].max()
            for end in ends:
                if np.ndim(end) and not np.allclose(end, end[0], rtol=0, atol=rounding):
                    raise MovingSupport(
                        "The support of distribution moves with theta, so the score-function "
                        "gradient would be wrong. Let theta set a parameter that leaves it fixed."
                    )
            self._support_checked = True
        return super().score(xi, theta)


def _inverse(frozen: Any) -> Any:
    """The inverse distribution function, by its older or its newer name, or ``None``."""
    return getattr(frozen, "ppf", None) or getattr(frozen, "icdf", None)


def _inverts_by_brute_force(frozen: Any) -> bool:
    """Whether SciPy would search over sums or integrals, which in a long tail may never end."""
    from scipy import stats

    kind = type(getattr(frozen, "dist", None))
    for base in (stats.rv_continuous, stats.rv_discrete):
        # These are the methods by which a subclass gives SciPy its formulas.
        if issubclass(kind, base) and all(
            getattr(kind, name) is getattr(base, name) for name in ("_cdf", "_ppf")
        ):
            return not np.isfinite(frozen.support()).all()
    return False


class Distribution:
    """A function from ``theta`` to SciPy distributions, as a :class:`Family`."""

    def __init__(self, distribution: Callable[[Array], Any]) -> None:
        self._distribution = distribution

    def make(self, theta: Array) -> Any:
        frozen = self._distribution(theta)
        if not hasattr(frozen, "support"):
            raise TypeError(
                "distribution must return a univariate scipy.stats distribution with its "
                f"parameters set, but it returned {_checks.show(frozen)}. For a multivariate "
                "one, write a class that follows rsgdlib.families.Family."
            )
        low = np.asarray(frozen.support()[0])
        if np.isnan(low).any():
            raise ValueError(
                f"distribution has invalid parameters at theta = {_checks.show(theta[0])} or "
                "another value. Pass domain=(low, high) to keep theta where they are valid."
            )
        if low.ndim not in (1, 2) or len(low) != len(theta):
            raise ValueError(
                f"distribution has parameters of shape {low.shape} for theta of shape "
                f"{theta.shape}. They need the same rows: write theta[:, 0], not theta[0]."
            )
        return frozen

    def sample(self, theta: Array, rng: np.random.Generator) -> Array:
        frozen = self.make(theta)
        draws = frozen.rvs(random_state=rng) if hasattr(frozen, "rvs") else frozen.sample(rng=rng)
        return np.reshape(draws, (len(theta), -1))

    def log_density(self, xi: Array, theta: Array) -> Array:
        frozen = self.make(theta)
        # SciPy's newer distribution objects have both logpdf and logpmf, whichever they are.
        discrete = any("discrete" in kind.__name__.lower() for kind in type(frozen).__mro__)
        density = frozen.logpmf if discrete else frozen.logpdf
        return density(xi.reshape(np.shape(frozen.support()[0]))).reshape(len(xi), -1).sum(axis=1)
