"""A problem that comes with its exact answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .. import _checks
from .._checks import Array
from .._model.problem import Problem
from ..families import Family


class SolvedProblem(Problem):
    """A :class:`~rsgdlib.Problem` whose objective is known exactly, so that errors can be measured.

    The optimisation algorithms never use the exact answer.

    Parameters
    ----------
    family, h, bounds, cost
        As for :class:`~rsgdlib.Problem`.
    exact
        Maps parameters ``(m, d)`` to the mean of ``h``, ``(m,)``, and its gradient, ``(m, d)``,
        without the cost.
    start
        The default starting point, which also fixes the dimension.

    Examples
    --------
    >>> from rsgdlib.families import Exponential
    >>> problem = SolvedProblem(
    ...     Exponential(),
    ...     lambda xi: (xi[:, 0] - 1) ** 2,
    ...     bounds=(0.1, 5),
    ...     exact=lambda t: (2 * t[:, 0] ** 2 - 2 * t[:, 0] + 1, 4 * t - 2),
    ...     start=[2.0],
    ... )
    >>> problem.optimum.round(6), float(problem.gap([1.0]).round(6))
    (array([0.5]), 0.5)
    """

    def __init__(
        self,
        family: Family,
        h: Callable[[Array], ArrayLike],
        bounds: Any = None,
        cost: Callable[[Array], tuple[ArrayLike, ArrayLike]] | None = None,
        *,
        exact: Callable[[Array], tuple[ArrayLike, ArrayLike]],
        start: ArrayLike,
    ) -> None:
        _checks.function("exact", exact, "from parameters to (means, gradients)")
        self._exact, self._first = exact, np.atleast_1d(_checks.finite("start", start))
        super().__init__(family, h, bounds, cost)
        self._own_model.start(self._first)

    @property
    def start(self) -> Array:
        """The default starting point, ``(d,)``."""
        return self._first.copy()

    @property
    def optimum(self) -> Array:
        """The local minimum of the exact objective that is reached from ``start``, ``(d,)``."""
        return self._optimum.copy()

    def objective(self, theta: ArrayLike) -> Array:
        """The exact objective, cost included, at parameters ``(..., d)``."""
        return self._evaluate(theta)[0]

    def gradient(self, theta: ArrayLike) -> Array:
        """Its exact gradient, ``(..., d)``."""
        return self._evaluate(theta)[1]

    def gap(self, theta: ArrayLike) -> Array:
        """The optimality gap: the objective at ``theta`` minus that at ``optimum``."""
        return self.objective(theta) - self.objective(self._optimum)

    @property
    def _known_dimension(self) -> int:  # type: ignore[override]
        return len(self._first)

    def _evaluate(self, theta: ArrayLike) -> tuple[Array, Array]:
        designs = self._own_model.designs("theta", theta)
        rows = designs.reshape(-1, designs.shape[-1])
        value, gradient = (_checks.finite("exact", part) for part in self._exact(rows.copy()))
        if value.shape != rows.shape[:1] or gradient.shape != rows.shape:
            raise ValueError(
                f"exact returned shapes {value.shape} and {gradient.shape}, but for parameters of "
                f"shape {rows.shape} it must return {rows.shape[:1]} and {rows.shape}."
            )
        cost, cost_gradient = self._own_model.finite_costs(designs)
        return value.reshape(cost.shape) + cost, gradient.reshape(
            cost_gradient.shape
        ) + cost_gradient

    @cached_property
    def _optimum(self) -> Array:
        low, high, _ = np.broadcast_arrays(*self._own_model.feasible_range(1e-9), self._first)
        found = optimize.minimize(
            self._evaluate,
            self._first,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(low, high),
            options={"ftol": 0, "gtol": 1e-12},
        )
        if found.status == 1:
            raise RuntimeError("No optimum was found: the objective keeps decreasing. Set bounds.")
        return found.x


def start_within(value: float, dimension: int, bounds: Any) -> Array:
    """The feasible point nearest to ``value`` in every coordinate."""
    low, high = _checks.box("bounds", bounds)
    if low.size not in (1, dimension):
        raise ValueError(
            f"bounds has {low.size} pairs, but the problem has {dimension} coordinates."
        )
    return np.clip(np.full(dimension, value), low, high)
