"""Increasing sample sizes: a stopping rule, and retrospective approximation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array, Seed
from ._local import local_search
from ._root import make_root
from ._sample_path import SamplePath, Term, check_region, check_sample
from ._solve import find_roots

Draw: TypeAlias = Callable[[int, np.random.Generator], ArrayLike]


@dataclass(frozen=True, eq=False)
class Stages:
    """The record of :func:`sequential` or :func:`retrospective`.

    If either is ended by an exception, that exception's ``sample`` holds the replications drawn.

    Attributes
    ----------
    success : bool
        Whether the last stage found a root and, for :func:`sequential`, met the stopping rule.
    message : str
        Why it stopped.
    sizes : ndarray, shape (stages,)
        The number of replications held at each stage.
    path : ndarray, shape (stages, d)
        Each stage's root, or NaN where it found no single root.
    gap_bounds : ndarray, shape (stages,), or None
        For :func:`sequential`, each stage's bound on the quality gap, infinite where it had none.
    evaluations : int
        How many terms were computed: one for each replication at each parameter tried.
    sample : ndarray
        Every replication drawn. Pass it to :func:`solve` for a standard error.
    """

    success: bool
    message: str
    sizes: NDArray[np.int64]
    path: Array
    gap_bounds: Array | None
    evaluations: int
    sample: NDArray[Any] = field(repr=False)

    @property
    def x(self) -> Array:
        """The last stage's root, shape (d,). Raises ``ValueError`` if it found no single root."""
        if np.isnan(self.path[-1]).any():
            raise ValueError(f"The last stage has no single root. {self.message}")
        return self.path[-1]


def sequential(
    term: Term,
    draw: Draw,
    *,
    epsilon: float,
    budget: int,
    level: float = 0.95,
    bounds: Any = None,
    start: ArrayLike | None = None,
    first: int = 100,
    growth: float = 1.25,
    rng: Seed = None,
) -> Stages:
    r"""Add replications until the quality gap is probably at most ``epsilon``.

    Each stage solves the whole sample, and the procedure stops once ``root.gap_bound(level)`` is at
    most ``epsilon``. In one dimension, at 95%, the rule is
    :math:`1.96\,\hat\sigma / \sqrt{N} \le \varepsilon`. The coverage tends to ``level`` as
    :math:`\varepsilon \to 0`. It can be much lower if the procedure stops on a small sample of
    skewed terms, and a larger ``first`` guards against that. A single jump across zero counts as a
    root. The procedure never stops at a stage with no root, several roots or zero sample variance.

    Parameters
    ----------
    term, bounds, start
        As for :func:`solve`.
    draw : callable
        ``draw(n, rng)`` returns ``n`` new rows of the sample. They must be independent: the rule
        does not apply to Latin hypercube or Sobol inputs.
    epsilon : float
        The largest acceptable :math:`\lVert g(\theta) \rVert`.
    budget : int
        The most replications to draw. If they do not suffice, ``success`` is false.
    level : float
        The nominal coverage probability.
    first : int
        The size of the first sample.
    growth : float
        The factor, above 1, by which the sample grows from stage to stage.
    rng : int or numpy.random.Generator, optional
        The source of randomness, passed to ``draw``.

    Examples
    --------
    A mean to within 0.1 takes about :math:`(1.96 / 0.1)^2 = 384` replications of variance 1:

    >>> from rsgdlib.roots import sequential
    >>> result = sequential(lambda theta, xi: theta - xi, lambda n, rng: rng.normal(3, 1, n),
    ...                     epsilon=0.1, budget=10_000, start=[0], rng=0)
    >>> result.success, result.sizes
    (True, array([100, 125, 157, 197, 247, 309, 387, 484]))
    """
    epsilon, level = _checks.positive("epsilon", epsilon), _checks.fraction("level", level)
    low, high, start = check_region(bounds, start)
    sampler = _Sampler(SamplePath(term, np.empty(0), low, high), draw, first, growth, budget, rng)
    locations, gaps = [], []
    with sampler.attach_sample_to_errors():
        for path in sampler:
            found = find_roots(path, start)
            roots = found.roots or tuple(make_root(path, x, True) for x in found.jumps)
            single = len(roots) == 1
            noisy = single and roots[0].term_covariance.any()
            locations.append(roots[0].x if single else np.full(len(low), np.nan))
            gaps.append(roots[0].gap_bound(level) if noisy else np.inf)
            if gaps[-1] <= epsilon:
                break
            if single and start is not None:
                start = roots[0].x

    success = gaps[-1] <= epsilon
    message = "The stopping rule was met" if success else "The budget ran out"
    message += f" at {sampler.sizes[-1]:,} replications"
    if noisy:
        message += f", with a gap bound of {gaps[-1]:.3g}"
    elif single:
        message += ", whose terms are all equal, so that their variance cannot be estimated"
    return sampler.record(success, f"{message}. {found.message}", locations, np.array(gaps))


def retrospective(
    term: Term,
    draw: Draw,
    *,
    start: ArrayLike,
    budget: int,
    bounds: Any = None,
    first: int = 32,
    growth: float = 2.0,
    tolerance: float = 0.1,
    rng: Seed = None,
) -> Stages:
    r"""Solve approximately on increasing samples, starting each stage from the previous root.

    This is retrospective approximation. It uses small samples while far from the root, so the large
    samples need few iterations. A stage ends when each coordinate of :math:`G_N` is within
    ``tolerance`` standard errors of zero, a margin that shrinks as :math:`1 / \sqrt{N}`. Each stage
    keeps the replications of those before it.

    Parameters
    ----------
    term, start, bounds
        As for :func:`solve`. The search is local, and needs :math:`G_N` to be continuous.
    draw : callable
        ``draw(n, rng)`` returns ``n`` new rows of the sample.
    budget : int
        The size of the last sample.
    first, growth, rng
        As for :func:`sequential`. With the defaults and a ``budget`` that is a power of 2, so is
        every ``n``, as Sobol inputs need.
    tolerance : float
        In standard errors of independent sampling. Latin hypercube and Sobol inputs are more
        accurate than that, so lower it for them; 0 solves every stage to rounding error.

    Examples
    --------
    The stock that leaves a mean shortage of 0.1 under exponential demand is :math:`\ln 10 = 2.3`:

    >>> import numpy as np
    >>> from rsgdlib.roots import retrospective
    >>> result = retrospective(lambda theta, demand: 0.1 - np.maximum(demand - theta, 0),
    ...                        lambda n, rng: rng.exponential(size=n),
    ...                        start=[0], budget=100_000, rng=0)
    >>> result.x.round(1)
    array([2.3])
    """
    tolerance = _checks.nonnegative("tolerance", tolerance)
    low, high, x = check_region(bounds, _checks.finite("start", start))
    assert x is not None
    sampler = _Sampler(SamplePath(term, np.empty(0), low, high), draw, first, growth, budget, rng)
    locations: list[Array] = []
    with sampler.attach_sample_to_errors():
        for path in sampler:
            if not locations:
                path.check_repeatable(x)
            end, success = local_search(path, x, tolerance)
            locations.append(end if success else np.full(len(x), np.nan))
            if success:  # The end point of a failed search is not a useful start.
                x = end
    size = f"{sampler.sizes[-1]:,} replications"
    message = f"Solved {size} to tolerance." if success else f"Found no root of {size} from start."
    return sampler.record(success, message, locations, None)


class _Sampler:
    """Yields the sample-path function of each stage, drawing only what is new."""

    def __init__(
        self, path: SamplePath, draw: Draw, first: int, growth: float, budget: int, rng: Seed
    ) -> None:
        _checks.function("draw", draw, "draw(n, rng)")
        self.budget = _checks.whole("budget", budget, least=2)
        self.first = min(_checks.whole("first", first, least=2), self.budget)
        self.growth = _checks.real("growth", growth)
        if self.growth <= 1:
            raise ValueError(f"growth must be greater than 1, but it is {growth}.")
        self.path, self.draw, self.rng = path, draw, _checks.generator(rng)
        self.sizes: list[int] = []

    def __iter__(self) -> Iterator[SamplePath]:
        path, size = self.path, self.first
        while (held := len(path.sample)) < self.budget:
            width = path.sample[0].size if held else 1  # known only after the first draw
            _checks.fits_in_memory(3 * self.budget * (width + len(path.low)), "budget")
            new = check_sample("What draw returns", self.draw(size - held, self.rng))
            shape = (size - held, *(path.sample if held else new).shape[1:])
            if new.shape != shape:
                raise ValueError(
                    f"draw({size - held}, rng) must return one row per replication, shape {shape}, "
                    f"but it returned {new.shape}."
                )
            path.sample = np.concatenate([path.sample, new]) if held else new
            self.sizes.append(size)
            yield path
            size = math.ceil(min(self.growth * size, self.budget))

    @contextmanager
    def attach_sample_to_errors(self) -> Iterator[None]:
        """Attach the replications drawn so far to any exception, so that they are not lost."""
        try:
            yield
        except BaseException as error:
            if self.sizes:
                vars(error)["sample"] = self.path.sample
                error.add_note(f"This exception's .sample holds {self.sizes[-1]:,} replications.")
            raise

    def record(
        self, success: bool, message: str, locations: list[Array], gaps: Array | None
    ) -> Stages:
        sizes, path = np.array(self.sizes), self.path
        return Stages(
            success, message, sizes, np.array(locations), gaps, path.evaluations, path.sample
        )
