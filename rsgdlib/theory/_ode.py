"""The ordinary differential equation that RSGD and VSGD both follow as their steps shrink."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from .. import _checks
from .._checks import Array
from .._model.problem import Problem, model_of
from ._given import Gradient, exact_gradient

_MOST_CALLS = 200_000


class Flow(NamedTuple):
    """What :func:`limit_ode` returns.

    Attributes
    ----------
    path
        The solution at each time, ``(..., len(t), d)``.
    force
        The force :math:`Z` there, in the same shape. It points into the box.
    """

    path: Array
    force: Array


def limit_ode(
    problem: Problem, theta0: ArrayLike, t: ArrayLike, *, gradient: Gradient = None
) -> Flow:
    r"""Solve the projected gradient flow.

    .. math:: \dot\theta = -\nabla H(\theta) + Z

    :math:`Z` is the least force that keeps :math:`\theta` in the box. In a coordinate that rests on
    a bound and is pushed outwards it cancels the push, and elsewhere it is zero.

    Parameters
    ----------
    problem
        Supplies the box. ``h`` is not called.
    theta0
        The position at time 0, ``(d,)``, or many of them, ``(..., d)``.
    t
        The times wanted, increasing from 0 or later.
    gradient
        As in :func:`split`.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> flow = limit_ode(quadratic(bounds=(1, 2)), [2.0], [0.0, 0.25, 1.0])
    >>> flow.path[:, 0].round(4), flow.force[:, 0]
    (array([2.    , 1.2131, 1.    ]), array([0., 0., 2.]))
    """
    model, exact = model_of(problem), exact_gradient(problem, gradient)
    starts = model.designs("theta0", theta0)
    rows = starts.reshape(-1, starts.shape[-1])
    model.start(rows, len(rows))
    times = np.atleast_1d(_checks.finite("t", t))
    if times.ndim != 1 or times.size == 0 or times[0] < 0 or (np.diff(times) <= 0).any():
        raise ValueError(
            f"t must be a list of increasing times from 0 on, but it is {_checks.show(times)}. "
            "Try np.linspace(0, 1, 101)."
        )
    _checks.fits_in_memory(6 * starts.size * (times.size + 4), "the number of starts or of times")
    # A trial step of the integrator may overshoot the family's domain, where nothing is defined.
    low, high = model.feasible_range(1e-12)
    calls = 0

    def forces(state: Array) -> tuple[Array, Array]:
        slope = exact(np.clip(state, low, high))
        blocked = ((state <= low) & (slope > 0)) | ((state >= high) & (slope < 0))
        return slope, np.where(blocked, slope, 0.0)

    def velocity(time: float, state: Array) -> Array:
        nonlocal calls
        if (calls := calls + 1) > _MOST_CALLS:
            raise RuntimeError(
                f"The ODE was followed only to time {time:g} in {_MOST_CALLS:,} evaluations. "
                "Lower t, and check that the gradient is continuous."
            )
        slope, force = forces(state.reshape(rows.shape))
        return (force - slope).ravel()

    states = rows[:, None]
    if times[-1] > 0:
        scale = np.abs(rows).max(axis=0)
        floor = np.tile(1e-10 * np.where(scale > 0, scale, 1), len(rows))
        solved = integrate.solve_ivp(
            velocity, (0, times[-1]), rows.ravel(), t_eval=times, rtol=1e-9, atol=floor
        )
        if not solved.success:
            raise RuntimeError(f"The ODE blows up before time {times[-1]:g}. Set bounds.")
        states = solved.y.reshape(*rows.shape, -1).mT
    if (((states <= low) & (low > model.low)) | ((states >= high) & (high < model.high))).any():
        raise ValueError("The ODE leaves the family's domain. Set bounds strictly inside it.")
    shape = (*starts.shape[:-1], *states.shape[1:])
    return Flow(np.clip(states, low, high).reshape(shape), forces(states)[1].reshape(shape))
