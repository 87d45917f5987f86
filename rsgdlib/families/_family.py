"""Families as users see them, and the step from a family to its law."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from ._law import GuardedLaw, Law


class Family(Protocol):
    """What a family of your own must provide. No base class is needed.

    Every method is given two-dimensional arrays with one row per replication: ``theta`` is
    ``(m, d)`` and ``xi`` is ``(m, k)``. Besides the two methods below it may have:

    ``score(xi, theta)``
        The gradient of the log density in ``theta``, ``(m, d)``. Without it, the library takes
        central differences.
    ``domain``
        ``(low, high)``, the open interval in which the coordinates of ``theta`` must lie, or one
        such pair per coordinate. ``None`` leaves a side open.

    The support must not depend on ``theta``; where that would bias an answer, the call raises
    or warns. :func:`check` tests that the methods agree. Keep ``sample`` cheap, and put the costly
    work in ``h``: :func:`~rsgdlib.minimize` draws many inputs that it never simulates, and warns
    if that is slow.

    Examples
    --------
    >>> class Rate:
    ...     "Exponential inputs of rate theta."
    ...     domain = (0, None)
    ...     def sample(self, theta, rng):
    ...         return rng.exponential(1 / theta)
    ...     def log_density(self, xi, theta):
    ...         return (np.log(theta) - theta * xi).sum(axis=1)
    >>> from rsgdlib.families import check
    >>> check(Rate(), [2.0], rng=0)
    """

    def sample(self, theta: Array, rng: np.random.Generator, /) -> Array:
        """One row of inputs for each row of ``theta``, ``(m, k)``, drawn with ``rng`` alone."""

    def log_density(self, xi: Array, theta: Array, /) -> Array:
        """The log density of each row, ``(m,)``, with every term that depends on ``theta``."""


class BuiltIn:
    """Base of the built-in families, which check their arguments and hand them to a law."""

    #: The open interval in which every coordinate of a parameter must lie.
    domain: tuple[Any, Any] = (-np.inf, np.inf)
    _law_type: type[Law]

    @cached_property
    def _law(self) -> Law:
        return self._law_type(self, self.domain)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_law"}

    def sample(self, theta: ArrayLike, rng: Seed = None, *, size: int | None = None) -> Array:
        """Draw the inputs of one replication, or of ``size``, at each parameter value.

        A ``theta`` of shape ``(..., d)`` gives ``(..., k)``, or ``(..., size, k)``.
        """
        designs = self._law.designs("theta", theta)
        if size is None:
            return self._law.draw(designs, _checks.generator(rng))
        size = _checks.whole("size", size)
        width = self._law.width(designs)
        _checks.fits_in_memory(2 * size * designs[..., 0].size * width, "size")
        return self._law.draw_batch(designs, size, _checks.generator(rng))

    def log_density(self, xi: ArrayLike, theta: ArrayLike) -> Array:
        """The log density (or log probability) of each row of ``xi``; ``-inf`` off the support."""
        return self._law.log_density(*self._pair(xi, theta))

    def score(self, xi: ArrayLike, theta: ArrayLike) -> Array:
        """The gradient of :meth:`log_density` in ``theta``, of shape ``(..., d)``."""
        return self._law.score(*self._pair(xi, theta))

    def _pair(self, xi: ArrayLike, theta: ArrayLike) -> tuple[Array, Array]:
        inputs = np.atleast_1d(_checks.finite("xi", xi))
        designs = self._law.designs("theta", theta)
        self._law.check_argument(inputs, designs)
        _checks.broadcast(xi=inputs.shape[:-1], theta=designs.shape[:-1])
        return inputs, designs


def law_of(family: Any) -> Law:
    """The law of ``family``, guarded unless its methods are built in."""
    if isinstance(family, type):
        raise TypeError(f"family is a class. Make an instance of it: {family.__name__}().")
    if isinstance(family, Law):  # As inside a Shared that was pickled by the first release.
        return family
    methods = ("sample", "log_density", "score")
    if all(getattr(type(family), name, None) is getattr(BuiltIn, name) for name in methods):
        return family._law  # noqa: SLF001
    if not all(callable(getattr(family, name, None)) for name in methods[:2]):
        raise TypeError(
            f"family must have the methods sample and log_density, but it is {_checks.show(family)}"
            ". Use one of rsgdlib.families; families.Scipy wraps a scipy.stats distribution, and a "
            "Softmax goes inside Streams."
        )
    domain = getattr(family, "domain", None)
    if isinstance(family, BuiltIn):
        domain = np.stack(np.broadcast_arrays(*family.domain), axis=-1)
    return GuardedLaw(family, _checks.box("domain", domain))
