"""The trust region of the response surface, and the experimental design within it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from .._checks import Array
from .._model.model import Model
from . import constants as c

_MAX_LOGIT = 30  # Beyond this, a probability rounds to 1.
_MAX_LOG_RADIUS = 0.35  # A quadratic seldom fits over a larger change in a logarithm or a logit.
_MAX_BOX_FRACTION = 0.25  # The widest group of replications then still fits between the bounds.


class Coordinates:
    """The map from ``theta`` to the coordinates z in which the response surface is fitted.

    z is the logarithm of the distance to the boundary of the family's domain, or the logit if there
    are two boundaries, or else ``theta`` itself. Coordinates fixed by equal bounds are left out.
    """

    def __init__(self, model: Model, theta: Array) -> None:
        largest = model.law.max_magnitude_or(c.LARGEST)
        ends = (np.clip(end, -largest, largest) for end in model.feasible_range())
        least, most, low, high, _ = np.broadcast_arrays(*model.law.domain, *ends, theta)
        self.movable, self._model, self._fixed = low < high, model, theta
        self._least, self._most = least[self.movable], most[self.movable]
        self._sides = np.isfinite(self._least), np.isfinite(self._most)
        bounded = self._sides[0] | self._sides[1]
        # Within these limits, rounding cannot put theta on the boundary of the domain.
        exact = np.where(self._sides[0], self._least, self._most) == 0
        limit = np.where(exact & ~np.all(self._sides, axis=0), np.log(c.LARGEST), _MAX_LOGIT)
        limit = np.where(bounded, limit, np.inf)
        self.low, self.high = (np.clip(self.of(end), -limit, limit) for end in (low, high))
        self.max_radius = np.minimum(
            _MAX_BOX_FRACTION * (self.high - self.low), np.where(bounded, _MAX_LOG_RADIUS, np.inf)
        )

    def of(self, theta: Array) -> Array:
        """z, for ``theta`` of shape ``(..., d)``."""
        x, (left, right) = theta[..., self.movable], self._sides
        with np.errstate(divide="ignore"):
            above = np.log(np.where(left, x - self._least, 1))
            below = np.log(np.where(right, self._most - x, 1))
        return np.where(left | right, above - below, x)

    def derivative(self, theta: Array) -> Array:
        """dz/dθ."""
        x = theta[..., self.movable]
        return np.where(
            np.any(self._sides, axis=0), 1 / (x - self._least) + 1 / (self._most - x), 1
        )

    def theta(self, z: Array) -> Array:
        """The inverse of :meth:`of`, within the bounds."""
        (left, right), least, most = self._sides, self._least, self._most
        with np.errstate(over="ignore", invalid="ignore"):
            between = least + (most - least) * special.expit(z)
            choices = [between, least + np.exp(z), most - np.exp(-z)]
        theta = np.tile(self._fixed, (*z.shape[:-1], 1))
        theta[..., self.movable] = np.select([left & right, left, right], choices, z)
        return self._model.project(theta)


class Incumbent(NamedTuple):
    """The iterate from which a long step was taken, kept until the next fit has tested the step."""

    theta: Array
    shape: Array  # Of its region.
    value: float  # The fitted objective there,
    error: float  # and its standard error.


@dataclass(frozen=True, eq=False)
class Region:
    """The ellipsoid z + L u around the iterate z, in which each coordinate of u is of order 1."""

    shape: Array  # L.
    width: float  # The typical size of u within a group of replications.
    last_step: Array  # The change in z that led to the iterate.
    drawn: int  # The sets of random numbers used so far, which is the place in a Sobol sequence.
    incumbent: Incumbent | None = None

    def state(self) -> dict[str, Any]:
        """The fields in built-in containers, so that a pickle names no private class."""
        return dict(vars(self), incumbent=self.incumbent and tuple(self.incumbent))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Region:
        """The inverse of :meth:`state`."""
        fields = dict(state)
        incumbent = fields.pop("incumbent", None)
        return cls(**fields, incumbent=incumbent and Incumbent(*incumbent))


_MIN_RADIUS = 0.5  # The objective is a mean over the inputs, so it is smooth on this scale.


def limited(shape: Array, deviations: Array, coordinates: Coordinates) -> Array:
    """``shape``, kept between a fraction of the inputs' ``deviations`` and the largest radius."""
    deviations = np.minimum(deviations, coordinates.max_radius)
    axes, radii, _ = np.linalg.svd(shape / deviations[:, None])
    shape = deviations[:, None] * (axes * np.maximum(radii, _MIN_RADIUS)) @ axes.T
    return shape * np.minimum(coordinates.max_radius / np.linalg.norm(shape, axis=1), 1)[:, None]


#: As multiples of ``Region.width``. Wide stars measure the curvature, and narrow simplices give a
#: gradient with little bias. With a single width, cubic terms could not be told from the gradient.
STAR_WIDTH, _SIMPLEX_WIDTH = 1.35, 0.65


def scatter(
    region: Region, coordinates: Coordinates, theta: Array, size: int, rng: np.random.Generator
) -> list[Array]:
    """Groups of parameter values around ``theta``, with at least ``size`` in all.

    The replications of a group will share their random numbers. Two kinds alternate. A star is a
    centre and d mirrored pairs, and gives first and second differences. A regular simplex has the
    fewest points that give a gradient, d + 1. Each group is rotated at random.
    """
    centre, low, high = coordinates.of(theta), coordinates.low, coordinates.high
    d, groups = len(centre), list[Array]()
    star = STAR_WIDTH * np.sqrt(d) * np.vstack([np.eye(d), -np.eye(d), np.zeros(d)])
    simplex = _SIMPLEX_WIDTH * np.sqrt(d + 1) * linalg.helmert(d + 1).T
    while sum(map(len, groups)) < size:
        points = simplex if (region.drawn + len(groups)) % 2 else star
        rotation = np.linalg.qr(rng.standard_normal((d, d)))[0] * rng.choice([-1, 1], d)
        offsets = region.width * points @ rotation @ region.shape.T
        offsets *= min(1, ((high - low) / np.ptp(offsets, axis=0)).min())
        # Near a bound the whole group moves inwards, so that it keeps its shape.
        inside = np.clip(centre, low - offsets.min(axis=0), high - offsets.max(axis=0))
        groups.append(coordinates.theta(inside + offsets))
    return groups
