"""Independent inputs, one per coordinate, whose means are the parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from ._family import BuiltIn
from ._law import Law


def _log_quotient(top: Array, bottom: Array, difference: Array) -> Array:
    """``ln(top / bottom)``, accurate whether the two are close or far apart."""
    return np.copysign(np.log1p(np.abs(difference) / np.minimum(top, bottom)), difference)


class NormalLaw(Law):
    exponential = True

    def __init__(self, family: Normal, domain: tuple[float, float]) -> None:
        super().__init__(family, domain)
        self.sigma: Any = family.sigma
        if isinstance(self.sigma, tuple):
            self.sigma, self.dimension = np.array(self.sigma), len(self.sigma)
        self.max_magnitude = 1e13 * self.sigma

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return theta + self.sigma * rng.standard_normal(theta.shape)

    def quantile(self, u: Array, theta: Array) -> Array:
        return theta + self.sigma * special.ndtri(u)

    def log_density(self, xi: Array, theta: Array) -> Array:
        z = (xi - theta) / self.sigma
        logs = np.log(self.sigma * np.sqrt(2 * np.pi))
        constant = logs.sum() if self.dimension else xi.shape[-1] * logs
        return -0.5 * np.einsum("...i,...i->...", z, z) - constant

    def precision(self, theta: Array) -> Any:
        return self.sigma**-2

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        shift = theta - anchor
        slope = shift / self.sigma**2
        return slope, -0.5 * slope * shift


@dataclass(frozen=True)
class Normal(BuiltIn):
    r"""Normal inputs of mean :math:`\theta_i` and standard deviation ``sigma``.

    ``sigma`` is one number for all coordinates, or a list with one for each. The score is
    :math:`(\xi - \theta) / \sigma^2`.

    Examples
    --------
    >>> Normal(sigma=2.0).score([[3.0], [0.0]], [1.0])
    array([[ 0.5 ],
           [-0.25]])
    """

    sigma: float | Sequence[float] = 1.0
    _law_type = NormalLaw

    def __post_init__(self) -> None:
        if not (shape := _checks.floats("sigma", self.sigma).shape):
            sigma: Any = _checks.positive("sigma", self.sigma)
        elif len(shape) == 1 and shape[0]:
            sigma = tuple(_checks.positive("sigma", x) for x in np.asarray(self.sigma).tolist())
        else:
            raise ValueError(
                f"sigma has shape {shape}, but it must be one standard deviation, or a flat list "
                "with one for each coordinate. For correlated inputs, mix them inside h."
            )
        object.__setattr__(self, "sigma", sigma)


class ExponentialLaw(Law):
    exponential, variance_curvature = True, 1.0

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return theta * rng.standard_exponential(theta.shape)

    def quantile(self, u: Array, theta: Array) -> Array:
        return -theta * np.log1p(-u)

    def log_density(self, xi: Array, theta: Array) -> Array:
        value = -np.einsum("...i,...i->...", xi, 1 / theta) - np.log(theta).sum(axis=-1)
        return value if xi.min() >= 0 else np.where((xi >= 0).all(axis=-1), value, -np.inf)

    def precision(self, theta: Array) -> Array:
        return theta**-2

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        shift = theta - anchor
        return shift / theta / anchor, shift / theta - _log_quotient(theta, anchor, shift)


@dataclass(frozen=True)
class Exponential(BuiltIn):
    r"""Exponential inputs of mean :math:`\theta_i > 0`.

    The score is :math:`(\xi - \theta) / \theta^2`.

    Examples
    --------
    >>> Exponential().sample([1.0, 5.0], rng=0, size=100).shape
    (100, 2)
    """

    domain = (0.0, np.inf)
    _law_type = ExponentialLaw


class PoissonLaw(Law):
    max_magnitude = 1e13
    exponential = True

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return rng.poisson(theta).astype(float)

    def draw_coupled(self, theta: Array, size: int, rng: np.random.Generator) -> Array:
        # By inversion. NumPy's sampler uses up a number of uniforms that depends on the mean.
        u, top = rng.random((size, len(theta))), theta + 9 * np.sqrt(theta) + 30
        if len(theta) > 1 or top[0] > 10 * size:  # A table would cost more than bisection.
            return self.quantile(u, theta)
        return np.searchsorted(special.pdtr(np.arange(top[0]), theta), u).astype(float)

    def quantile(self, u: Array, theta: Array) -> Array:
        # Bisection, since SciPy's own inverse gives NaN for large means. The bracket leaves out
        # less probability than a float can tell from 1.
        reach = 9 * np.sqrt(theta) + 30 + np.zeros_like(u)
        below, above = np.maximum(np.floor(theta - reach), -1), np.ceil(theta + reach)
        while (above - below > 1).any():
            middle = np.ceil((below + above) / 2)
            enough = special.pdtr(middle, theta) >= u
            below, above = np.where(enough, below, middle), np.where(enough, middle, above)
        return above

    def log_density(self, xi: Array, theta: Array) -> Array:
        counts = np.maximum(xi, 0)
        # Split at theta = xi, so that the part with theta in it stays accurate for large means.
        peak = special.xlogy(counts, counts) - counts - special.gammaln(counts + 1)
        fall = special.xlog1py(counts, (counts - theta) / theta) - (counts - theta)
        return np.where(xi == np.floor(counts), peak - fall, -np.inf).sum(axis=-1)

    def precision(self, theta: Array) -> Array:
        return 1 / theta

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        shift = theta - anchor
        slope = _log_quotient(theta, anchor, shift)
        return slope, slope * anchor - shift


@dataclass(frozen=True)
class Poisson(BuiltIn):
    r"""Poisson counts of mean :math:`\theta_i > 0`, held as floats.

    The score is :math:`(\xi - \theta) / \theta`.

    Examples
    --------
    >>> Poisson().score([3], [2.0])
    array([0.5])
    """

    domain = (0.0, np.inf)
    _law_type = PoissonLaw


class BernoulliLaw(Law):
    exponential, variance_curvature = True, -1.0

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return (rng.random(theta.shape) < theta).astype(float)

    def quantile(self, u: Array, theta: Array) -> Array:
        return (1 - u < theta).astype(float)

    def log_density(self, xi: Array, theta: Array) -> Array:
        otherwise = np.where(xi == 0, np.log1p(-theta), -np.inf)
        return np.where(xi == 1, np.log(theta), otherwise).sum(axis=-1)

    def precision(self, theta: Array) -> Array:
        return 1 / (theta * (1 - theta))

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        shift = theta - anchor
        zeros = _log_quotient(1 - theta, 1 - anchor, -shift)
        slope = _log_quotient(theta, anchor, shift) - zeros
        return slope, slope * anchor + zeros


@dataclass(frozen=True)
class Bernoulli(BuiltIn):
    r"""Inputs that are 1 with probability :math:`\theta_i \in (0, 1)`, and otherwise 0.

    The score is :math:`(\xi - \theta) / (\theta (1 - \theta))`.

    Examples
    --------
    >>> Bernoulli().score([1, 0], [0.5, 0.75])
    array([ 2., -4.])
    """

    domain = (0.0, 1.0)
    _law_type = BernoulliLaw
