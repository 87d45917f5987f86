"""The roots, jumps and poles of G_N in an interval."""

import contextlib

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from .._checks import Array
from ._differences import Neighbourhood
from ._sample_path import InfiniteTerm, NonFiniteTerm, SamplePath

_RESOLUTION = 1e-60  # The smallest nonzero root that is resolved, relative to the scale.


def scan(path: SamplePath, points: int) -> dict[str, list[float]]:
    """The roots, jumps and poles of a function of one variable, bracketed on a grid."""
    low, high = path.low[0], path.high[0]
    evaluated = {}
    for x in np.linspace(low, high, points):
        try:
            evaluated[x] = path(x)[0]
        except InfiniteTerm:  # This may be a pole, so evaluate on either side of it.
            for beside in x - 1e-9 * (high - low), x + 1e-9 * (high - low):
                if low <= beside <= high:
                    evaluated[beside] = path(beside)[0]
            tiny = _RESOLUTION * (high - low)
            for beside in np.clip([-tiny, tiny], low, high) if x == 0 else ():
                with contextlib.suppress(NonFiniteTerm):  # A tiny root may lie next to 0.
                    evaluated[beside] = path(beside)[0]

    # Near a local minimum of |G_N|, it may touch zero or cross twice between grid points.
    grid = sorted(evaluated)
    values = np.array([evaluated[x] for x in grid])
    for i, sign in enumerate(np.sign(values)):
        left, right = max(i - 1, 0), min(i + 1, len(grid) - 1)
        here = sign * values[i]
        if sign and (i == 0 or here < sign * values[left]) and here <= sign * values[right]:
            with contextlib.suppress(InfiniteTerm):
                turn, touches = _turning_point(path, grid[left], grid[i], grid[right], sign)
                evaluated[turn] = 0.0 if touches else path(turn)[0]

    found: dict[str, list[float]] = {"root": [], "jump": [], "pole": []}
    grid = sorted(evaluated)
    for a, b in zip(grid, [*grid[1:], high], strict=True):
        if evaluated[a] == 0:
            found["root"].append(a)
        elif np.sign(evaluated[a]) == -np.sign(evaluated.get(b, 0)):
            kind, x = _crossing(path, a, b)
            found[kind].append(x)
    return found


def _turning_point(
    path: SamplePath, left: float, x: float, right: float, sign: float
) -> tuple[float, bool]:
    """Where ``sign * G_N`` is least between ``left`` and ``right``, and whether it is 0 there."""
    length, minimum = path.scale(np.array([x]))[0], np.inf
    for _ in range(6):  # Each pass shrinks the interval by a factor of 1e7.
        found = minimize_scalar(
            lambda u, centre: sign * path(centre + u)[0],
            bounds=(left - x, right - x),
            args=(x,),
            options={"xatol": 1e-10 * length},
        )
        if not found.fun < minimum / 2:
            break
        x, minimum = x + found.x, found.fun
        if Neighbourhood(path, np.array([x])).is_root():
            return x, True
        # Refine further only if x is too small for the tolerance to give it full precision.
        if minimum < 0 or abs(x) > length / 10:
            break
        length = 1e-7 * max(length, abs(found.x))
        left, right = max(left, x - length), min(right, x + length)
    return x, False


def _crossing(path: SamplePath, a: float, b: float) -> tuple[str, float]:
    """Locate a change of sign between ``a`` and ``b``, and classify it as a root, jump or pole."""

    def value(x: float) -> float:
        try:
            return float(path(x)[0])
        except InfiniteTerm:  # x is the pole, and returning 0 ends Brent's method there.
            return 0.0

    def across(step: float) -> tuple[Array, Array]:
        return path.terms(max(x - step, a)), path.terms(min(x + step, b))

    xtol = 1e-15 * _RESOLUTION * path.scale(np.array([np.clip(0, a, b)]))[0]
    x = brentq(value, a, b, xtol=xtol, maxiter=2000)

    # As x is approached, |G_N| falls at a root, is constant at a jump and grows at a pole.
    scale = path.scale(np.array([x]))[0]
    step = max(1e-13 * min(scale, abs(x)), 1e-14 * abs(x), 100 * xtol)
    try:
        before, after = across(step)
        near, far = (
            sum(abs(t.mean()) for t in pair) for pair in ((before, after), across(1e3 * step))
        )
    except InfiniteTerm:
        return "pole", x
    if near < far / 2 or near <= 1e-13 * min(np.abs(path.terms(end)).mean() for end in (a, b)):
        return "root", x
    if near > 2 * far:
        return "pole", x
    # Rounding, especially in single precision, turns a smooth function into a step function. Such a
    # step is small, relative to the terms or to their change over a few hundred steps.
    jump = np.abs(after - before).max()
    wide_change = np.abs(
        np.subtract(*across(3e-5 * (scale if path.single_precision else abs(x))))
    ).max()
    flat = near == far or path.single_precision
    rounded = flat and jump <= max(1e-5 * np.abs(before).max(), wide_change / 8)
    return ("root" if rounded else "jump"), x
