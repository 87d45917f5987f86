"""Finite-difference steps adapted to G_N, for any units of theta and any precision of the terms.

A step must be long enough that the change in G_N exceeds rounding error, and short enough that G_N
is nearly linear over it. The first guess is a millionth of ``path.scale``, which usually suffices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._sample_path import NonFiniteTerm, SamplePath

RELATIVE_STEP = 1e-6  # The first guess at a step, relative to the scale.
# Difference quotients that agree to this give a central difference with several correct digits.
_LINEARITY_TOLERANCE = 3e-3
# Linearity is checked at these multiples of a step. With round multiples, a function that rounding
# has made piecewise constant could appear linear.
_CHECK_MULTIPLES = -0.618, 2.718
_ROUNDING_MARGIN = 100  # A change is significant if it is this many times the rounding error.
_ROOT_TOLERANCE = 0.01  # x is a root if G_N is below this fraction of its change over a step.


class Secant(NamedTuple):
    """The change in G_N over a signed step along one coordinate.

    ``nonlinearity`` is the relative disagreement between difference quotients, for each coordinate
    of G_N whose change is significant.
    """

    step: float
    change: Array
    nonlinearity: Array


class Neighbourhood:
    """The value of G_N at ``x``, and its finite differences there."""

    def __init__(self, path: SamplePath, x: Array) -> None:
        self.path, self.x, self.terms = path, x, path.terms(x)
        self.value = self.terms.mean(axis=0)
        self.rounding = path.rounding * np.abs(self.terms).mean(axis=0)

    def negligible(self, change: Array | float = 0.0) -> bool:
        """Whether G_N is within rounding error of 0 here, or small relative to ``change``."""
        return bool((np.abs(self.value) <= _ROOT_TOLERANCE * change + self.rounding).all())

    def is_root(self) -> bool:
        """Whether ``x`` is a root."""
        if self.negligible():
            return True
        # Keep the step small relative to x, or a root of a different magnitude could pass for x.
        secants = self.secants(np.where(self.x == 0, np.inf, _ROOT_TOLERANCE * np.abs(self.x)))
        if self.negligible(np.abs([secant.change for secant in secants]).max(axis=0)):
            return True
        # G_N is not linear over any step at a singular root. Use a step relative to x, or try 0.
        path, x = self.path, self.x
        lengths = 0.1 * RELATIVE_STEP * np.minimum(path.scale(x), np.abs(x))
        steps = np.diag(lengths * path.inward_direction(x))
        zeroed = path.clip(np.where(np.abs(x) < RELATIVE_STEP * path.scale(x), 0, x))
        try:
            change = np.abs([path(path.clip(x + step)) - self.value for step in steps]).max(axis=0)
            return self.negligible(change) or (
                bool((zeroed != x).any()) and Neighbourhood(path, zeroed).negligible()
            )
        except NonFiniteTerm:
            return False

    def secants(
        self, longest: Array | float = np.inf, allow_nonlinear: bool = False
    ) -> list[Secant]:
        """For each coordinate, a secant over which G_N is linear, or else one with zero change.

        If ``allow_nonlinear``, the most nearly linear secant is accepted too.
        """
        lengths = np.minimum(RELATIVE_STEP * self.path.scale(self.x), longest)
        guess = lengths * self.path.inward_direction(self.x)
        return [self._most_linear(j, step, allow_nonlinear) for j, step in enumerate(guess)]

    def _most_linear(self, j: int, guess: float, allow_nonlinear: bool) -> Secant:
        tried = []
        for secant in self._candidate_secants(j, guess):
            if secant.nonlinearity.max() < _LINEARITY_TOLERANCE:
                return secant
            tried.append(secant)
        # A coordinate of G_N whose partial derivative is 0 may never appear linear.
        best = min(tried, key=lambda secant: secant.nonlinearity.min(), default=None)
        if best and best.nonlinearity.min() < (np.inf if allow_nonlinear else _LINEARITY_TOLERANCE):
            return best
        return Secant(guess, np.zeros(len(self.x)), np.empty(0))

    def _candidate_secants(self, j: int, guess: float) -> Iterator[Secant]:
        """The secants whose change is significant: shorter than ``guess``, and then longer."""
        step, factor = guess, 4
        shortest = max(1e-70 * abs(guess), _ROUNDING_MARGIN * np.spacing(abs(self.x[j])))
        while abs(step) > shortest and (secant := self._secant(j, step)).nonlinearity.size:
            yield secant
            step /= factor
        to_bound = max(self.path.high[j] - self.x[j], self.x[j] - self.path.low[j])
        longest = min(to_bound / max(_CHECK_MULTIPLES), 1e70 * abs(guess))
        # Six more steps take the change from one unit of rounding to thousands.
        step, remaining = guess * factor, 6
        while remaining and abs(step) < longest:
            if (secant := self._secant(j, step)).nonlinearity.size:
                yield secant
                remaining -= 1
            step *= factor

    def _secant(self, j: int, step: float) -> Secant:
        def difference(multiple: float) -> tuple[float, Array]:
            point = self.path.clip(self.x + multiple * step * (np.arange(len(self.x)) == j))
            return point[j] - self.x[j], self.path(point) - self.value

        try:
            actual_step, change = difference(1)
            significant = np.abs(change) > _ROUNDING_MARGIN * self.rounding
            nonlinearity = np.zeros(significant.sum())
            for other, found in map(difference, _CHECK_MULTIPLES if significant.any() else ()):
                # Skip a step that a bound has clipped to nothing.
                if found.any() or abs(other) > _LINEARITY_TOLERANCE * abs(actual_step):
                    expected = change * other / actual_step
                    deviation = np.abs(found - expected) - self.rounding
                    nonlinearity = np.maximum(
                        nonlinearity, deviation[significant] / np.abs(expected[significant])
                    )
        except NonFiniteTerm:
            return Secant(step, self.value, np.array([np.inf]))
        return Secant(actual_step, change, nonlinearity)

    def steps(self) -> Array:
        """The length of a step along each coordinate, for the Jacobian at a root."""
        secants = self.secants()
        change = np.abs([secant.change for secant in secants]).max(axis=0)
        # G_N also appears linear very close to a singular root, so require a small value too.
        linear = np.array([secant.change.any() for secant in secants]) & self.negligible(change)
        # Otherwise use a step that fits on both sides of the root, even near a bound.
        guess = RELATIVE_STEP * self.path.scale(self.x)
        distance = np.minimum(self.x - self.path.low, self.path.high - self.x)
        guess = np.where(
            distance > RELATIVE_STEP * np.abs(self.x), np.minimum(guess, distance), guess
        )
        return np.where(linear, np.abs([secant.step for secant in secants]), guess)

    def lengths(self) -> Array:
        """For each coordinate, a distance over which G_N is likely to be roughly linear."""
        secants = self.secants(allow_nonlinear=True)
        return np.abs([secant.step for secant in secants]) / _LINEARITY_TOLERANCE
