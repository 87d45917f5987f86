"""The problem as the user states it, and as the package works with it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..families._family import Family, law_of
from ..families._support import Watch, enclosing_box
from .simulator import Simulator, make_simulator


class Problem:
    r"""Minimise :math:`H(\theta) = \mathbb{E}_\theta[h(\xi)] + c(\theta)` over a box.

    Parameters
    ----------
    family
        How a design draws the inputs: one of ``rsgdlib.families``, or your own.
    h
        The simulator, from ``(m, k)`` inputs to ``(m,)`` outputs. It never sees the design.
        With :class:`~rsgdlib.families.Streams` it is ``h(draw)``, and returns one number.
        ``None`` stands for a simulator outside Python, to be driven through :class:`Solver`.
    bounds
        One ``(low, high)`` pair per coordinate, or one pair for all. ``None`` leaves a side open.
        For arrays of lower and upper ends, pass ``scipy.optimize.Bounds(lower, upper)``.
    cost
        A known term :math:`c`, from a design ``(d,)`` to ``(value, gradient)``.
    vectorized
        If false, ``h`` takes one ``(k,)`` row and returns one number.

    Examples
    --------
    >>> from rsgdlib.families import Normal
    >>> problem = Problem(Normal(), lambda xi: xi[:, 0] ** 2, bounds=[(-5, 5)])
    >>> problem.project([7.0])
    array([5.])
    """

    _known_dimension: int | None = None  # Left open, unless a subclass knows it.

    def __init__(
        self,
        family: Family,
        h: Callable[[Any], ArrayLike] | None,
        bounds: Any = None,
        cost: Callable[[Array], tuple[ArrayLike, ArrayLike]] | None = None,
        *,
        vectorized: bool = True,
    ) -> None:
        if h is not None:
            _checks.function("h", h, "from inputs to outputs")
        if cost is not None:
            _checks.function("cost", cost, "from theta to (value, gradient)")
        self._family, self.h, self.cost = family, h, cost
        self.vectorized = _checks.flag("vectorized", vectorized)
        self._low, self._high = _checks.box("bounds", bounds)
        least, most = (law := self._own_model.law).domain
        if law.dimension and self._low.size not in (1, law.dimension):
            raise ValueError(
                f"bounds has {self._low.size} pairs, but {law!r} takes {law.dimension} "
                f"coordinate(s). Give one pair for each, {law.order}."
            )
        if np.ndim(least) and self._low.ndim and np.size(least) not in (1, self._low.size):
            raise ValueError(
                f"bounds has {self._low.size} pairs, but the family's domain has {np.size(least)}. "
                "Give one pair for each coordinate."
            )
        if np.any((self._high <= least) | (self._low >= most)):
            raise ValueError(
                f"bounds lie outside the domain of {law!r}. Move them to allow values "
                f"strictly between {_checks.show(least)} and {_checks.show(most)}."
            )

    @property
    def family(self) -> Any:
        """The family of input distributions."""
        return self._family

    @property
    def bounds(self) -> Array:
        """The box as ``(low, high)`` rows: shape ``(d, 2)``, or ``(2,)`` for one pair for all."""
        return np.stack([self._low, self._high], axis=-1)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._own_model.law!r}, bounds={self.bounds.tolist()})"

    def project(self, theta: ArrayLike) -> Array:
        """The point of the box nearest to each design in ``theta``, ``(..., d)``."""
        points = np.atleast_1d(_checks.finite("theta", theta))
        self._own_model.check_dimension("theta", points)
        return self._own_model.project(points)

    @cached_property
    def _own_model(self) -> Model:
        return Model(self, self._low, self._high, self._known_dimension)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_own_model"}


def model_of(problem: Problem) -> Model:
    """The model of ``problem``, if it is one."""
    cure = "Make one with rsgdlib.Problem(family, h)."
    _checks.instance("problem", problem, Problem, "a Problem", cure)
    return problem._own_model  # noqa: SLF001


class Model:
    """What the package needs of a problem: its law, its box, and checked calls to h and cost."""

    def __init__(self, problem: Problem, low: Array, high: Array, dimension: int | None) -> None:
        self.problem, self.law = problem, law_of(problem.family)
        self.low, self.high, self._dimension = low, high, dimension
        self.support = Watch(self.law)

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
        """Refuse designs of the wrong length. A list of one pair is "one pair for all" too."""
        if self.low.size not in (1, theta.shape[-1]):
            raise ValueError(
                f"{name} has {theta.shape[-1]} coordinate(s), but bounds has {self.low.size} "
                "pairs. Give one number and one pair for each coordinate."
            )
        if self._dimension not in (None, theta.shape[-1]):
            raise ValueError(
                f"{name} has shape {theta.shape}, but a design of this problem has "
                f"{self._dimension} coordinate(s). Put them along the last axis; for many "
                f"designs of one coordinate, pass {name}[:, None]."
            )

    def designs(self, name: str, theta: ArrayLike) -> Array:
        """``theta`` as designs ``(..., d)`` at which the family can be used."""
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
                f"theta0 has shape {start.shape}, but it must be one design of shape (d,){each}."
            )
        start = _checks.within("theta0", start, self.low, self.high)
        return start if runs is None else np.broadcast_to(start, (runs, start.shape[-1])).copy()

    def simulator(self, held: int = 1) -> Simulator:
        """The problem's ``h``, ready to run replications of which so many will be ``held``."""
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
        """Refuse a cost whose gradient is not the slope of its value, beside ``theta``."""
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
            slack = 0.01 * np.abs(ends).max() + _rounding(value, there) / abs(run)
            if not ends[0] - slack <= slope <= ends[1] + slack:
                raise ValueError(
                    f"cost's gradient disagrees with its value in coordinate {j}: at theta0 it is "
                    f"{gradient[j]:.6g}, but the value has slope {slope:.6g}. Return the "
                    "derivative of the value."
                )


def _rounding(*values: Array) -> float:
    """How far rounding may have moved these values, which may have come from single precision."""
    with np.errstate(over="ignore"):
        single = all(np.float32(value) == value for value in values)
    return (1e-6 if single else 1e-12) * float(np.abs(values).max())
