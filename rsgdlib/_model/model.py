"""The internal counterpart of a :class:`Problem`, whose methods trust their arguments."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..families._family import law_of
from ..families._support import SupportMonitor, enclosing_box
from .simulator import Simulator, make_simulator

if TYPE_CHECKING:
    from .problem import Problem


class Model:
    """What the package needs of a problem: its law, its box, and checked calls to h and cost."""

    def __init__(self, problem: Problem, low: Array, high: Array, dimension: int | None) -> None:
        self.problem, self.law = problem, law_of(problem.family)
        self.low, self.high, self._dimension = low, high, dimension
        self.support = SupportMonitor(self.law)

    def project(self, theta: Array) -> Array:
        """The nearest point of the box."""
        return np.minimum(np.maximum(theta, self.low), self.high)

    def feasible_range(self, margin: float = 0.0) -> tuple[Array, Array]:
        """The ends of the box, cut to ``margin`` inside the family's domain."""
        least, most = self.law.domain
        return np.maximum(self.low, least + margin), np.minimum(self.high, most - margin)

    def box_around(self, *designs: Array) -> tuple[Array, Array]:
        """The bounds, widened to contain all of ``designs``."""
        return enclosing_box((self.low, self.high), *designs)

    def check_dimension(self, name: str, theta: Array) -> None:
        """Refuse a parameter of the wrong length. A list of one pair is "one pair for all" too."""
        if self.low.size not in (1, theta.shape[-1]):
            raise ValueError(
                f"{name} has {theta.shape[-1]} coordinate(s), but bounds has {self.low.size} "
                "pairs. Give one number and one pair for each coordinate."
            )
        if self._dimension not in (None, theta.shape[-1]):
            raise ValueError(
                f"{name} has shape {theta.shape}, but the parameter of this problem has "
                f"{self._dimension} coordinate(s). Put them along the last axis; for many "
                f"values of one coordinate, pass {name}[:, None]."
            )

    def designs(self, name: str, theta: ArrayLike) -> Array:
        """``theta`` as an array ``(..., d)`` of values at which the family can be used."""
        designs = self.law.designs(name, theta)
        self.check_dimension(name, designs)
        self.law.validate(designs, (self.low, self.high))
        return designs

    def start(self, theta0: ArrayLike, runs: int | None = None) -> Array:
        """A feasible start ``(d,)``, or, if ``runs`` is given, one for each run ``(runs, d)``."""
        start = self.designs("theta0", theta0)
        if start.ndim != 1 and start.shape[:-1] != (runs,):
            each = "" if runs is None else f", or one for each run, ({runs}, d)"
            raise ValueError(
                f"theta0 has shape {start.shape}, but it must be one point of shape (d,){each}."
            )
        start = _checks.within("theta0", start, self.low, self.high)
        return start if runs is None else np.broadcast_to(start, (runs, start.shape[-1])).copy()

    def simulator(self, held: int = 1) -> Simulator:
        """The problem's ``h``, ready to run. ``held`` replications will be stored together."""
        return make_simulator(self.law, self.problem.h, self.problem.vectorized, held)

    def costs(self, theta: Array) -> tuple[Array, Array]:
        """The cost's values ``(...)`` and gradients ``(..., d)``, not checked for NaN."""
        values, gradients = np.zeros(theta.shape[:-1]), np.zeros(theta.shape)
        if self.problem.cost is None:
            return values, gradients
        for index in np.ndindex(values.shape):
            answer: Any = self.problem.cost(theta[index].copy())
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise TypeError(
                    f"cost must return a pair (value, gradient), but it returned "
                    f"{_checks.show(answer)}."
                )
            value = _checks.floats("the value of cost", answer[0])
            gradient = np.atleast_1d(_checks.floats("the gradient of cost", answer[1]))
            if value.size != 1 or gradient.shape != theta.shape[-1:]:
                raise ValueError(
                    f"cost returned a value of shape {value.shape} and a gradient of shape "
                    f"{np.shape(answer[1])}, but it must return one number and a gradient of "
                    f"shape {theta.shape[-1:]}."
                )
            values[index], gradients[index] = value.item(), gradient
        return values, gradients

    def finite_costs(self, theta: Array) -> tuple[Array, Array]:
        """As :meth:`costs`, refusing NaN and infinity."""
        values, gradients = self.costs(theta)
        bad = ~(np.isfinite(values) & np.isfinite(gradients).all(axis=-1))
        if bad.any():
            raise ValueError(
                f"cost returned NaN or infinity at theta = {_checks.show(theta[bad][0])}. Mend "
                "cost, or set bounds that keep theta where it is finite."
            )
        return values, gradients

    def check_cost_gradient(self, theta: Array) -> None:
        """Check the cost's gradient against one-sided differences of its value at ``theta``."""
        value, gradient = self.finite_costs(theta)
        if self.problem.cost is None:
            return
        for j, shift in enumerate(np.diag(1e-6 * np.where(theta == 0, 1e-3, np.abs(theta)))):
            sides = (self.project(theta + sign * shift) for sign in (1, -1))
            near = next(
                (
                    x
                    for x in sides
                    if x[j] != theta[j] and self.law.distance_to_boundary(x).min() > 0
                ),
                None,
            )
            if near is None:
                continue
            there, slopes = self.finite_costs(near)
            run, ends = near[j] - theta[j], sorted([gradient[j], slopes[j]])
            slope = (there - value) / run
            slack = 0.01 * np.abs(ends).max() + _rounding_error(value, there) / abs(run)
            if not ends[0] - slack <= slope <= ends[1] + slack:
                raise ValueError(
                    f"cost's gradient disagrees with its value in coordinate {j}: at theta0 it is "
                    f"{gradient[j]:.6g}, but a finite difference gives {slope:.6g}. Return the "
                    "derivative of the value."
                )


def _rounding_error(*values: Array) -> float:
    """How far rounding may have moved these values, which may have come from single precision."""
    with np.errstate(over="ignore"):
        single = all(np.float32(value) == value for value in values)
    return (1e-6 if single else 1e-12) * float(np.abs(values).max())
