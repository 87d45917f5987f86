"""The ordinary differential equation that RSGD and VSGD both follow for small step sizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from .. import _checks
from .._checks import Array
from .._model.problem import Problem, model_of
from ._history import Gradient, exact_gradient


class Flow(NamedTuple):
    """What :func:`limit_ode` returns.

    Attributes
    ----------
    path
        The solution at each time, ``(..., len(t), d)``.
    force
        The force :math:`Z` there, in the same shape. It points into the feasible set.
    """

    path: Array
    force: Array


def limit_ode(
    problem: Problem, theta0: ArrayLike, t: ArrayLike, *, gradient: Gradient = None
) -> Flow:
    r"""Solve the projected gradient flow.

    .. math:: \dot\theta = -\nabla H(\theta) + Z

    :math:`Z` is the smallest force that keeps :math:`\theta` in the feasible set. It cancels any
    component of :math:`-\nabla H` that points outwards at the boundary, and is otherwise zero.

    Parameters
    ----------
    problem
        Supplies the feasible set. ``h`` is not called.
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
    calls, max_calls = 0, 200_000

    def gradient_and_force(state: Array) -> tuple[Array, Array]:
        grad = exact(np.clip(state, low, high))
        blocked = ((state <= low) & (grad > 0)) | ((state >= high) & (grad < 0))
        return grad, np.where(blocked, grad, 0.0)

    def velocity(time: float, state: Array) -> Array:
        nonlocal calls
        if (calls := calls + 1) > max_calls:
            raise RuntimeError(
                f"The ODE was followed only to time {time:g} in {max_calls:,} evaluations. "
                "Lower t, and check that the gradient is continuous."
            )
        grad, force = gradient_and_force(state.reshape(rows.shape))
        return (force - grad).ravel()

    states = rows[:, None]
    if times[-1] > 0:
        scale = np.abs(rows).max(axis=0)
        atol = np.tile(1e-10 * np.where(scale > 0, scale, 1), len(rows))
        solution = integrate.solve_ivp(
            velocity, (0, times[-1]), rows.ravel(), t_eval=times, rtol=1e-9, atol=atol
        )
        if not solution.success:
            raise RuntimeError(f"The ODE diverges before time {times[-1]:g}. Set bounds.")
        states = solution.y.reshape(*rows.shape, -1).mT
    if (((states <= low) & (low > model.low)) | ((states >= high) & (high < model.high))).any():
        raise ValueError("The ODE leaves the family's domain. Set bounds strictly inside it.")
    shape = (*starts.shape[:-1], *states.shape[1:])
    return Flow(
        np.clip(states, low, high).reshape(shape), gradient_and_force(states)[1].reshape(shape)
    )
