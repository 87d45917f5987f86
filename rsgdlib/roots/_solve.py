"""Find the roots of a sample-path function, and classify the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ._differences import RELATIVE_STEP, Neighbourhood
from ._local import local_search
from ._root import Root, is_nonlinear, make_root
from ._sample_path import SamplePath, Term, check_region, check_sample
from ._scan import scan


@dataclass(frozen=True, eq=False)
class Solution:
    r"""What :func:`solve` found.

    Attributes
    ----------
    status : str
        - ``"one"``: one root, with a Jacobian that can be inverted.
        - ``"several"``: more than one root.
        - ``"singular"``: one root, where the Jacobian is singular or does not exist.
        - ``"nearly singular"``: one root, but :math:`G_N` is far from linear within two standard
          errors of it, so its covariance is unreliable.
        - ``"jump"``, ``"pole"``: no root, though :math:`G_N` changes sign in this way.
        - ``"none"``: no root was found.
    message : str
        The status as a sentence.
    roots : tuple of Root
        Every root found, in increasing order of the first coordinate.
    jumps : ndarray, shape (m, 1)
        Where :math:`G_N` jumps across zero. Only the scan of an interval finds these.
    poles : ndarray, shape (m, 1)
        Where it changes sign through infinity, found in the same way.
    """

    status: str
    message: str
    roots: tuple[Root, ...]
    jumps: Array
    poles: Array

    @property
    def points(self) -> Array:
        r"""The set :math:`\pi_N^*` of roots, shape (m, d), where m may be 0."""
        return np.reshape([root.x for root in self.roots], (-1, self.jumps.shape[1]))

    @property
    def root(self) -> Root:
        """The only root. Raises ``ValueError`` if there is none, or more than one."""
        if len(self.roots) != 1:
            raise ValueError(f"There is no single root; see status and roots. {self.message}")
        return self.roots[0]


def solve(
    term: Term,
    sample: ArrayLike,
    *,
    bounds: Any = None,
    start: ArrayLike | None = None,
    points: int = 33,
    iid: bool = True,
) -> Solution:
    r"""Find the roots of :math:`G_N(\theta) = \frac{1}{N} \sum_i Y(\theta, \xi_i)`.

    Given only ``bounds``, it searches everywhere within them: by a grid and Brent's method in one
    dimension, and by local searches from Halton points in more. Given a ``start``, it makes one
    local search, and so finds at most one root. No search can prove that there are no other roots.
    The finite-difference steps adapt to :math:`G_N`, so ``theta`` and the terms may be in any
    units, and the terms in single precision.

    Parameters
    ----------
    term : callable
        ``term(theta, sample)`` is :math:`Y` for every replication. It maps ``theta`` of shape (d,)
        to shape (N, d), or (N,) if d is 1, and draws no random numbers.
    sample : array_like, shape (N, ...)
        One row per replication, holding whatever ``term`` needs.
    bounds : sequence of (low, high), optional
        One pair per coordinate. With a ``start``, one pair serves for all, and ``None`` leaves a
        side open. ``term`` is never called outside the bounds.
    start : array_like, shape (d,), optional
        Where to begin a local search.
    points : int
        The number of grid points, or of local searches. Raise it if roots may lie close together.
    iid : bool
        Whether the replications are independent. Pass ``False`` for Latin hypercube or Sobol
        inputs: asking for a standard error then raises an error, as the formula does not apply.

    Returns
    -------
    Solution
        Its ``status`` says what was found, and its ``root`` is the :class:`Root` if there is one.

    Examples
    --------
    The reweighted gradient of the quadratic example, from replications drawn at :math:`\theta = 0`.
    Its root has a standard error near :math:`\sqrt{15 / (4N)} = 0.019`.

    >>> import numpy as np
    >>> from rsgdlib.roots import solve
    >>> def term(theta, xi):
    ...     return np.exp(xi * theta - theta**2 / 2) * xi**2 * (xi - theta)
    >>> xi = np.random.default_rng(0).normal(size=10_000)
    >>> found = solve(term, xi, bounds=[(-1, 1)])
    >>> found.status
    'one'
    >>> found.root.standard_error.round(2)
    array([0.02])

    A sample quantile is a change of sign, but not a root:

    >>> found = solve(lambda theta, xi: (xi <= theta) - 0.5, [1, 2, 7], bounds=[(0, 9)])
    >>> found.status, found.jumps.round(6)
    ('jump', array([[2.]]))
    """
    low, high, start = check_region(bounds, start)
    points = _checks.whole("points", points, least=2)
    _checks.fits_in_memory(20 * points * len(low), "points")
    path = SamplePath(term, check_sample("sample", sample), low, high)
    return find_roots(path, start, points, _checks.flag("iid", iid))


def find_roots(
    path: SamplePath, start: Array | None, points: int = 33, iid: bool = True
) -> Solution:
    """:func:`solve`, once the arguments are checked."""
    low, high, d = path.low, path.high, len(path.low)
    # Avoid the centre of the bounds, which is the likeliest place for a pole.
    path.check_repeatable(low + (high - low) / np.e if start is None else start)
    jumps = poles = np.empty((0, d))
    if start is not None:
        locations = _distinct_roots(path, [start])
    elif d == 1:
        found = scan(path, points)
        locations, jumps, poles = (np.reshape(found[k], (-1, 1)) for k in ("root", "jump", "pole"))
    else:
        from scipy.stats import qmc

        locations = _distinct_roots(path, low + (high - low) * qmc.Halton(d, rng=0).random(points))

    roots = tuple(make_root(path, x, iid) for x in locations)
    where = _format_points(locations)
    if len(roots) > 1:
        status, message = "several", f"Found {len(roots)} roots, at {where}."
        if singular := sum(root.singular for root in roots):
            message += (
                f" The Jacobian is singular at {singular}, so there may be a continuum of roots."
            )
    elif roots and roots[0].singular:
        status = "singular"
        message = f"Found one root, at {where}, where the Jacobian is singular or does not exist."
    elif roots and iid and len(path.sample) > 1 and is_nonlinear(path, roots[0]):
        status = "nearly singular"
        message = (
            f"Found one root, at {where}, but the Jacobian changes greatly within two standard "
            "errors of it, so they are unreliable. The true Jacobian may be singular, or the "
            "sample too small."
        )
    elif roots:
        status, message = "one", f"Found one root, at {where}."
    elif len(jumps) or len(poles):
        status, message = "jump" if len(jumps) else "pole", "Found no root."
    else:
        status = "none"
        message = "Found no root. There may be none for this sample; " + (
            "try wider bounds or more points."
            if start is None
            else "try another start, or bounds without a start."
        )
    for kind, at in ("jump", jumps), ("pole", poles):
        if len(at):
            message += f" The sign changes at a {kind}, at {_format_points(at)}."
    return Solution(status, message, roots, jumps, poles)


def _format_points(points: Array) -> str:
    """The first few points, for a message."""
    words = [f"{x[0]:.6g}" if len(x) == 1 else _checks.show(x) for x in points[:5]]
    return ", ".join(words) + (" and more" if len(points) > 5 else "")


def _same_root(path: SamplePath, x: Array, y: Array) -> bool:
    gap = np.abs(x - y)
    if (gap <= RELATIVE_STEP * np.minimum(path.scale(x), np.abs(x))).all():
        return True
    return bool(
        (gap < 1e-3 * path.scale(x)).all() and (gap < 10 * Neighbourhood(path, x).steps()).all()
    )


def _distinct_roots(path: SamplePath, starts: Any) -> Array:
    """The roots that local searches reach from ``starts``, each once, sorted."""
    locations: list[Array] = []
    for start in starts:
        x, is_root = local_search(path, start)
        if is_root and not any(_same_root(path, x, y) for y in locations):
            locations.append(x)
    return np.reshape(sorted(locations, key=tuple), (-1, len(path.low)))
