"""Algorithm time, in which an iteration with step size alpha lasts for a time alpha."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array
from .._search.runs import Runs
from ._history import check_iteration, check_runs

_ROUNDING = 1e-10  # A relative tolerance, so that ten step sizes of 0.1 reach time 1.


def algorithm_time(runs: Runs) -> Array:
    r"""The time :math:`t_n = \alpha_0 + \dots + \alpha_{n-1}` of each iterate in ``runs.path``.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> runs = rs.rsgd(rs.problems.quadratic(), [-2.0], step=lambda n: 0.6 / n, iterations=3)
    >>> algorithm_time(runs)
    array([0. , 0.6, 0.9, 1.1])
    """
    check_runs(runs)
    return np.concatenate([[0.0], np.cumsum(runs.steps)])


def _iteration_at(times: Array, t: Array) -> NDArray[np.intp]:
    """The paper's m(t): the last n with ``times[n] <= t``, and 0 before the start."""
    return np.maximum(np.searchsorted(times, t * (1 + _ROUNDING), side="right") - 1, 0)


def shifted_path(runs: Runs, n: int, t: ArrayLike) -> Array:
    r"""The path as a function of algorithm time, shifted so that iterate ``n`` is at time 0.

    .. math:: \theta^n(t) = \theta_{m(t_n + t)},

    where :math:`m(t)` is the last iteration that starts by time :math:`t`. Before the first
    iteration, the path equals :math:`\theta_0`.

    Parameters
    ----------
    runs
        From :func:`~rsgdlib.rsgd`.
    n
        The iterate that is at time 0.
    t
        Times relative to that iterate. None may be after the end of the runs.

    Returns
    -------
    numpy.ndarray
        Of shape ``(runs, len(t), d)``, or ``(runs, d)`` for a single time.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> runs = rs.rsgd(rs.problems.quadratic(), [-2.0], step=0.1, iterations=20, rng=0)
    >>> bool((shifted_path(runs, 5, [0.0, 0.25]) == runs.path[:, [5, 7]]).all())
    True
    """
    times = algorithm_time(runs)
    start, offsets = times[check_iteration(n, len(times) - 1)], _checks.finite("t", t)
    if (start + offsets > times[-1] * (1 + _ROUNDING)).any():
        raise ValueError(
            f"t reaches {offsets.max():g}, but the runs end {times[-1] - start:g} after iterate "
            f"{n}. Lower t or n, or run more iterations."
        )
    _checks.fits_in_memory(offsets.size * runs.path[:, 0].size, "the number of times in t")
    return np.take(runs.path, _iteration_at(times, start + offsets), axis=1)


def rate_of_change(runs: Runs, process: ArrayLike, *, span: float = 1.0) -> Array:
    r"""The largest change of a process within each interval of algorithm time.

    .. math:: \max_{0 \le t \le T} \| X(jT + t) - X(jT) \|, \qquad j = 0, 1, \dots

    The process has *zero asymptotic rate of change* if this tends to 0 as :math:`j` grows.

    Parameters
    ----------
    runs
        The runs whose step sizes define algorithm time.
    process
        :math:`X` at each iterate, in the shape of ``runs.path``, such as a :class:`Split`'s
        ``accumulated_bias``.
    span
        The length :math:`T` of an interval.

    Returns
    -------
    numpy.ndarray
        A row for each run, and a column for each interval that the runs complete.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> runs = rs.rsgd(rs.problems.quadratic(), [-2.0], step=0.5, iterations=4, rng=0)
    >>> rate_of_change(runs, [[[0], [3], [1], [1], [2]]])
    array([[3., 1.]])
    """
    times, span = algorithm_time(runs), _checks.positive("span", span)
    values = _checks.floats("process", process)
    if values.shape != runs.path.shape:
        raise ValueError(
            f"process has shape {values.shape}, but it must have that of runs.path, "
            f"{runs.path.shape}. Pass a running total that starts from 0, such as accumulated_bias."
        )
    _checks.finite("process", values[~runs.diverged])
    count = np.floor(times[-1] * (1 + _ROUNDING) / span)
    if not 1 <= count < len(times):
        raise ValueError(
            f"span is {span:g}, but the runs last {times[-1]:g} in {len(times) - 1} iterations. "
            "Choose a span no longer than the runs, and no shorter than their mean step size."
        )
    edges = _iteration_at(times, span * np.arange(count + 1))
    increments = (values[:, a : b + 1] - values[:, a, None] for a, b in pairwise(edges))
    return np.stack(
        [np.linalg.norm(increment, axis=-1).max(axis=1) for increment in increments], axis=1
    )
