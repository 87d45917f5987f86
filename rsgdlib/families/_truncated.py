"""A normal distribution cut to a fixed interval."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import special

from .. import _checks
from .._checks import Array
from ._family import BuiltIn
from ._law import Law

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class TruncatedLaw(Law):
    def __init__(self, family: TruncatedNormal, domain: tuple[float, float]) -> None:
        super().__init__(family, domain)
        self.low, self.high, self.sigma = family.low, family.high, family.sigma
        # Further out, the mass left in the interval is too far in the tail to compute with.
        self.max_magnitude = max(abs(self.low), abs(self.high)) + 1e4 * self.sigma

    def _cut(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        """The standardised ends, mirrored by ``sign`` into the left tail, and the log mass."""
        sign = np.where(2 * theta < self.low + self.high, -1.0, 1.0)
        ends = sign * (self.low - theta) / self.sigma, sign * (self.high - theta) / self.sigma
        left, right = np.minimum(*ends), np.maximum(*ends)
        below_right = special.log_ndtr(right)
        mass = below_right + np.log(-np.expm1(special.log_ndtr(left) - below_right))
        return sign, left, right, mass

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        return self._exceeded(np.maximum(rng.random(theta.shape), 2.0**-54), theta)

    def quantile(self, u: Array, theta: Array) -> Array:
        return self._exceeded(1 - u, theta)

    def _exceeded(self, probability: Array, theta: Array) -> Array:
        """The input that is exceeded with this ``probability``."""
        sign, left, _, mass = self._cut(theta)
        # The probabilities are mirrored too, so that each draw moves continuously with theta.
        log_mass = np.where(sign > 0, np.log1p(-probability), np.log(probability)) + mass
        z = special.ndtri_exp(np.minimum(np.logaddexp(special.log_ndtr(left), log_mass), 0))
        return np.clip(theta + sign * self.sigma * z, self.low, self.high)

    def log_density(self, xi: Array, theta: Array) -> Array:
        constant = self._cut(theta)[3] + np.log(self.sigma) + _LOG_ROOT_TWO_PI
        value = -0.5 * ((xi - theta) / self.sigma) ** 2 - constant
        return np.where((xi >= self.low) & (xi <= self.high), value, -np.inf).sum(axis=-1)

    def _moments(self, theta: Array) -> tuple[Array, Array]:
        """Mean and variance of the standardised input."""
        sign, left, right, mass = self._cut(theta)
        at_left, at_right = (np.exp(-0.5 * z**2 - _LOG_ROOT_TWO_PI - mass) for z in (left, right))
        mean = at_left - at_right
        return sign * mean, 1 + (left - mean) * at_left - (right - mean) * at_right

    def score(self, xi: Array, theta: Array) -> Array:
        return ((xi - theta) / self.sigma - self._moments(theta)[0]) / self.sigma

    def log_ratio_moments(self, theta: Array, source: Array) -> tuple[Array, Array]:
        # The log weight is linear in the input, so its mean is its value at the input's mean.
        mean, variance = self._moments(theta)
        centre = np.clip(theta + self.sigma * mean, self.low, self.high)
        spread = (np.maximum(variance, 0) * ((theta - source) / self.sigma) ** 2).sum(axis=-1)
        return self.log_density(centre, theta) - self.log_density(centre, source), spread

    def information(self, theta: Array, draws: int, seed: int = 0) -> Array:
        variance = np.maximum(self._moments(theta)[1], 1e-12)
        return (variance / self.sigma**2)[..., None] * np.eye(theta.shape[-1])


@dataclass(frozen=True)
class TruncatedNormal(BuiltIn):
    r"""Normal inputs centred on :math:`\theta_i`, conditioned to lie in ``[low, high]``.

    The support is compact and the density is bounded away from zero on it, as Liu and Zhou's
    Assumption 1 asks. Here :math:`\theta` is the mean before truncation, and the score is
    :math:`(\xi - \mathbb{E}_\theta[\xi]) / \sigma^2`.

    Examples
    --------
    >>> xi = TruncatedNormal(-3, 3).sample([2.5], rng=0, size=1000)
    >>> bool(xi.max() <= 3)
    True
    """

    low: float
    high: float
    _: KW_ONLY
    sigma: float = 1.0
    _law_type = TruncatedLaw

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", _checks.positive("sigma", self.sigma))
        if _checks.real("low", self.low) >= _checks.real("high", self.high):
            raise ValueError(f"low must be less than high, but they are {self.low}, {self.high}.")
