"""Distances between finite sets of roots."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .. import _checks
from .._checks import Array


def distance(a: ArrayLike, b: ArrayLike) -> float:
    r"""The largest distance from a point of ``a`` to the set ``b``.

    .. math:: \operatorname{dist}(A, B) = \max_{x \in A} \min_{y \in B} \lVert x - y \rVert

    It is 0 if ``a`` is empty, and otherwise infinite if ``b`` is.

    Parameters
    ----------
    a, b : array_like, shape (m, d)
        One point to a row, as in :attr:`Solution.points`. A flat list is a set of points on the
        line, so write one point in the plane as ``[[x, y]]``.

    Examples
    --------
    >>> from rsgdlib.roots import distance
    >>> distance([1.5], [-1, 1]), distance([-1, 1], [1.5])
    (0.5, 2.5)
    """
    a, b = as_points("a", a), as_points("b", b)
    if a.size == 0 or b.size == 0:
        return np.inf if a.size else 0.0
    if a.shape[1] != b.shape[1]:
        raise ValueError(
            f"The points of a have {a.shape[1]} coordinate(s) and those of b have {b.shape[1]}. "
            "Give one point to a row, as in [[x, y]]."
        )
    return float(KDTree(b).query(a)[0].max())


def hausdorff(a: ArrayLike, b: ArrayLike) -> float:
    """The Hausdorff distance: the larger of ``distance(a, b)`` and ``distance(b, a)``.

    It is small only if each set has a point near every point of the other.

    Examples
    --------
    >>> from rsgdlib.roots import hausdorff
    >>> hausdorff([1.5], [-1, 1])
    2.5
    """
    return max(distance(a, b), distance(b, a))


def as_points(name: str, value: ArrayLike) -> Array:
    """``value`` as a set of points, shape (m, d)."""
    points = _checks.finite(name, value)
    if points.ndim > 2:
        raise ValueError(f"{name} must hold one point to a row, but it has shape {points.shape}.")
    return points if points.ndim == 2 else points.reshape(-1, 1)
