"""The problem as the user states it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..families._family import Family
from .model import Model


class Problem:
    r"""Minimise :math:`H(\theta) = \mathbb{E}_\theta[h(\xi)] + c(\theta)` over a box.

    Parameters
    ----------
    family
        The distribution of the inputs given the parameter: one of ``rsgdlib.families``, or your
        own.
    h
        The simulator, from ``(m, k)`` inputs to ``(m,)`` outputs. It never sees the parameter.
        With :class:`~rsgdlib.families.Streams` it is ``h(draw)``, and returns one number.
        ``None`` stands for a simulator outside Python, to be driven through :class:`Solver`.
    bounds
        One ``(low, high)`` pair per coordinate, or one pair for all. ``None`` leaves a side open.
        For arrays of lower and upper ends, pass ``scipy.optimize.Bounds(lower, upper)``.
    cost
        A known term :math:`c`, from a parameter ``(d,)`` to ``(value, gradient)``.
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
        """The point of the box nearest to each point in ``theta``, ``(..., d)``."""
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
