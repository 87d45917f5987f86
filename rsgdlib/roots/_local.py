"""A local search for a root of G_N, in any dimension."""

import contextlib

import numpy as np
from scipy.optimize import least_squares

from .._checks import Array
from ._differences import Neighbourhood
from ._sample_path import InfiniteTerm, NonFiniteTerm, SamplePath


class _Finished(Exception):
    """Ends a local search early."""


def local_search(path: SamplePath, start: Array, tolerance: float = 0.0) -> tuple[Array, bool]:
    """The best point of a local search from ``start``, and whether it is a root.

    The search ends early once each coordinate of G_N is within ``tolerance`` standard errors of 0.
    """
    x, converged = _least_squares(path, start, tolerance, adaptive=False)
    if converged:
        return x, True
    if (local := _newton_refine(Neighbourhood(path, x))).is_root():
        return local.x, True
    # The default scale may be unsuitable, so restart with difference steps adapted to G_N.
    local = Neighbourhood(path, start)
    for _ in range(4):  # Each restart can cover about 30 orders of magnitude.
        x, converged = _least_squares(path, local.x, tolerance, adaptive=True)
        before, local = local, Neighbourhood(path, x)
        if not converged:
            local = _newton_refine(local)
        if not (local.terms.any() or all(secant.change.any() for secant in local.secants())):
            break  # G_N has underflowed to 0 far from any root.
        if converged or local.is_root():
            return local.x, True
        if (np.abs(local.value) >= np.abs(before.value) / 2).all():
            break
    return x, False


def _least_squares(
    path: SamplePath, start: Array, tolerance: float, adaptive: bool
) -> tuple[Array, bool]:
    """The best point of SciPy's ``least_squares``, and whether it is within ``tolerance``."""
    first = path.terms(start)
    units = np.abs(first).mean(axis=0)
    units[units == 0] = 1
    best, best_norm, converged, inside_term = start, np.inf, False, False

    # SciPy's first trust radius is the norm of the start, so rescale the start to u = 1.
    scale = Neighbourhood(path, start).lengths() if adaptive else path.scale(start)

    tolerated = NonFiniteTerm if adaptive else InfiniteTerm  # The first search reports NaN.

    def point(u: Array) -> Array:
        return path.clip(start + (u - 1) * scale)

    def residual(u: Array) -> Array:
        nonlocal best, best_norm, converged, inside_term
        theta = point(u)
        if not np.isfinite(theta).all():  # G_N is flat here, so there is no search direction.
            raise _Finished
        try:
            inside_term = True
            terms = first if (theta == start).all() else path.terms(theta)
        except tolerated:  # the solver will try a shorter step
            terms = np.full(first.shape, np.inf)
        inside_term = False
        if np.isinf(terms[0, 0]):
            return terms[0]
        value = terms.mean(axis=0)
        converged = (np.abs(value) <= tolerance * terms.std(axis=0) / np.sqrt(len(terms))).all()
        if converged or np.linalg.norm(value / units) < best_norm:
            best, best_norm = theta, float(np.linalg.norm(value / units))
        if converged:
            raise _Finished
        return value / units

    def jacobian(u: Array) -> Array:
        return _jacobian(Neighbourhood(path, point(u))) * scale / units[:, None]

    bounds = [1 + (side - start) / scale for side in (path.low, path.high)]
    options = {"jac": jacobian, "ftol": 1e-15} if adaptive else {}
    try:
        with contextlib.suppress(_Finished), np.errstate(all="ignore"):
            least_squares(
                residual, np.ones(len(start)), bounds=bounds, xtol=1e-13, gtol=None, **options
            )
    except ValueError:  # SciPy's steps can overflow G_N. Only the term's own errors are raised.
        if inside_term:
            raise
    return best, bool(converged)


def _jacobian(local: Neighbourhood) -> Array:
    return np.transpose(
        [secant.change / secant.step for secant in local.secants(allow_nonlinear=True)]
    )


def _newton_refine(local: Neighbourhood) -> Neighbourhood:
    """Refine by Newton's method, which is needed if the root is far smaller than the start."""
    path = local.path
    with contextlib.suppress(NonFiniteTerm, np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(12):  # Each iteration gains several digits if G_N is nearly linear.
            if local.negligible():
                break
            step = np.linalg.solve(_jacobian(local), local.value)
            if not (np.abs(step) < 1e-3 * path.scale(local.x)).all():
                break
            after = Neighbourhood(path, path.clip(local.x - step))
            if not (np.abs(after.value) <= np.abs(local.value) / 2 + after.rounding).all():
                break
            local = after
    return local
