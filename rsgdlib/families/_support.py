"""Tests of whether a family's support moves with the parameter.

That causes two biases. Inputs drawn at one parameter value miss part of another's support, which
biases reuse. And if the density jumps to zero (a *hard* edge, as the uniform's), the score misses
the probability that crosses the edge, which biases even a gradient without reuse. A *soft* edge,
where the density falls to zero continuously as that of θ + Gamma(3) does, causes only the first.

The test perturbs the parameter under inputs that are already drawn. Only if one of them then has
zero density does it draw more, and locate the edge for each by bisection. The density's power law
near the edge tells hard from soft, and both from underflow.

====================================== ============================ ==============================
Caller                                 Hard edge                    Soft edge
====================================== ============================ ==============================
rsgd; spsa and anneal with regression  Error                        Warning, if individual weights
or with reuse by individual weights                                 are used on old batches
Other spsa and anneal                  Allowed                      Allowed
estimate                               Warning if the value is      Warning if the value is biased
                                       biased or gradient is read
minimize, families.check, theory       Error                        Error if check_score meets it
====================================== ============================ ==============================
"""

from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from .._checks import Array, Mask
from ._law import Law, just_inside

Edge: TypeAlias = Literal["hard", "soft"] | None
Box: TypeAlias = tuple[Array | float, Array | float]

MOVING = (
    "A small change of theta takes all probability from some draws, so the support moves with "
    "theta. Let theta set a parameter that leaves the support fixed."
)

_SHIFTS = 0.25, -0.25, 1, -1, 4, -4  # In standard deviations of the inputs.
_ROWS, _ROWS_PER_COORDINATE = 128, 16  # A hard edge excludes many of these at some shift.


class MovingSupport(ValueError):
    """Raised by a law that knows the ends of its support, and sees them move."""


class SupportMonitor:
    """Tests for a moving edge at calls 1, 8, 64 and so on, so that a valid family costs little."""

    _BACK_OFF = 8

    def __init__(self, law: Law) -> None:
        self._law, self._calls, self._due = law, 0, 1

    def edge(self, designs: Array, xi: Array, box: Box, urgent: bool = False) -> Edge:
        """As :func:`moving_edge`, edges in the tail included, if a test is due or ``urgent``."""
        self._calls += 1
        if self._calls < self._due and not urgent:
            return None
        law = self._law
        found = moving_edge(law, designs, xi, box) or _tail_edge(law, designs, xi, box)
        self._due = 0 if found else self._BACK_OFF * self._calls
        return found


def enclosing_box(box: Box, *designs: Array) -> tuple[Array, Array]:
    """The smallest box that contains ``box`` and all of ``designs``."""
    rows = np.concatenate([each.reshape(-1, each.shape[-1]) for each in designs])
    return np.minimum(box[0], rows.min(axis=0)), np.maximum(box[1], rows.max(axis=0))


def refuse_hard_edge(law: Law, designs: Array, xi: Array, box: Box) -> None:
    """Refuse a family whose score gives the wrong gradient near these parameter values."""
    if moving_edge(law, designs, xi, box) == "hard":
        raise ValueError(MOVING)


def moving_edge(law: Law, designs: Array, xi: Array, box: Box) -> Edge:
    """The worst edge that moves within ``box``, near the ``designs`` that drew ``xi``.

    The given inputs are screened first, so a valid family is not asked to draw any more.
    """
    if not law.needs_validation:
        return None
    d, rng = designs.shape[-1], np.random.default_rng(0)
    lead = xi.shape[:-1]
    pairs = int(np.prod(lead)) * d  # Of an input and a coordinate to shift.
    chosen = rng.choice(pairs, min(pairs, max(_ROWS, _ROWS_PER_COORDINATE * d)), replace=False)
    *rows, columns = np.unravel_index(chosen, (*lead, d))
    designs, xi = np.broadcast_to(designs, (*lead, d))[*rows], xi[*rows]
    candidates = np.zeros(len(xi), dtype=bool)
    with np.errstate(all="ignore"):
        shift = np.eye(d)[columns] * _input_scale(law, designs[:_ROWS], xi[:_ROWS])
        for size in _SHIFTS:
            candidates |= _has_zero_density(
                law, xi, np.clip(designs + size * shift, *_inner_range(law, designs))
            )
        found = None
        for j, first in zip(*np.unique(columns[candidates], return_index=True), strict=True):
            found = _edge_along(law, designs[candidates][first], j, box, rng) or found
            if found == "hard":
                break
    return found


_PUSHES = np.geomspace(0.25, 256, 80)  # How far an input is displaced, in ranges of those drawn.
_PUSHED, _PUSHED_SIZE = 4, 1024  # Displace at least so many inputs, and more while rows are short.


def _tail_edge(law: Law, designs: Array, xi: Array, box: Box) -> Edge:
    """A soft edge far out in the tail, found by displacing one input at a time towards it.

    An example is that of a generalised Pareto distribution of shape -0.1. Displaced inputs may be
    off the support, where a formula is meaningless, so they never prove a hard edge. An edge that
    moves by less than about a fifth of its distance from the draws can be missed.
    """
    if not law.needs_validation:
        return None
    k, d = xi.shape[-1], designs.shape[-1]
    rows = np.unravel_index(np.arange(min(xi.size // k, _ROWS)), xi.shape[:-1])
    designs, xi = np.broadcast_to(designs, (*xi.shape[:-1], d))[rows], xi[rows]
    columns = np.random.default_rng(0).permutation(k)[: max(_PUSHED, _PUSHED_SIZE // k)]
    ranges = np.where(np.ptp(xi, axis=0) > 0, np.ptp(xi, axis=0), np.abs(xi[0]))
    pushes = (_PUSHES[:, None, None] * ranges * (columns[:, None] == np.arange(k))).reshape(-1, k)
    with np.errstate(all="ignore"):
        design, spread = designs[0], _input_scale(law, designs, xi)
        for side, size in product((1, -1), repeat=2):
            pushed = np.vstack([xi[0], xi[0] + side * pushes])
            other = np.clip(np.clip(design + size * spread, *_inner_range(law, design)), *box)
            try:
                own, others = (np.isfinite(law.log_density(pushed, t)) for t in (design, other))
                ends = (own, design, other) if (own > others).any() else (others, other, design)
                if (own != others).any() and _edge_between(law, pushed[ends[0]], *ends[1:], True):
                    return "soft"
            except Exception:  # As in _has_zero_density.
                continue
    return None


_JUMP = 1e-9  # A scale below this fraction of theta comes from a density that jumps with it.


def _input_scale(law: Law, designs: Array, xi: Array) -> Array:
    """For each coordinate, the move that shifts the inputs by about a standard deviation."""
    size = np.abs(np.atleast_2d(designs)[0])
    guess = np.maximum(size, 1)
    try:
        scores = np.nan_to_num(law.score(xi, designs), posinf=0, neginf=0)
    except MovingSupport:
        raise
    except Exception:  # A moving support is just what may leave a family without a score.
        return guess
    spread = np.mean(scores**2, axis=0) ** -0.5
    return np.where(np.isfinite(spread) & (spread > _JUMP * size), spread, guess)


def _inner_range(law: Law, designs: Array) -> tuple[Array, Array]:
    """Most of the way from ``designs`` to each end of the domain."""
    least, most = law.domain
    return designs + 0.9 * (least - designs), designs + 0.9 * (most - designs)


def _has_zero_density(law: Law, xi: Array, designs: Array) -> Mask:
    """Which inputs ``designs`` cannot draw, not counting those that only rounded onto an edge."""
    try:
        lost = np.isneginf(law.log_density(xi, designs))
        for nudged in just_inside(xi) if lost.any() else ():
            lost &= np.isneginf(law.log_density(nudged, designs))
    except Exception:  # The family rejects these values, which only this test asked for.
        return np.zeros(len(xi), dtype=bool)
    return lost


def _edge_along(law: Law, design: Array, j: int, box: Box, rng: np.random.Generator) -> Edge:
    """The worst edge that moves with coordinate ``j``, seen from fresh draws within the box."""
    law.warn_if_costly(design)
    unit = np.eye(len(design))[j]
    spread = _input_scale(law, design, law.draw_batch(design, _ROWS, rng))[j]
    # On a bound a family may be degenerate, as with a probability of 1. So keep off them.
    margin = 0.01 * np.minimum(np.subtract(box[1], box[0]), spread)
    least, most = _inner_range(law, design)
    low = np.where(unit, np.maximum(least, box[0] + margin), design)
    high = np.where(unit, np.minimum(most, box[1] - margin), design)
    found = None
    for size in _SHIFTS:
        there = np.clip(design + size * spread * unit, low, high)
        here = np.clip(there - size * spread * unit, low, high)
        try:
            found = _edge_between(law, law.draw_batch(here, _ROWS, rng), here, there) or found
        except Exception:  # As in _has_zero_density.
            continue
        if found == "hard":
            break
    return found


_HALVINGS, _NEAR, _FAR = 36, 2.0**-28, 2.0**-12  # To locate an edge, and two distances from it.
_SOFT_POWER = 0.5  # The density vanishes at least as this power of the distance to a soft edge.
_NEGLIGIBLE = 7  # Where the log density has fallen by more, an edge is harmless, or is underflow.
_TAIL_POWERS = 1.5, 200  # Below, a formula crosses zero off its support. Above, it overflows.


def _edge_between(law: Law, drawn: Array, here: Array, there: Array, in_tail: bool = False) -> Edge:
    """Classify the edge that inputs ``drawn`` at ``here`` cross on the way to ``there``."""
    xi = drawn[_has_zero_density(law, drawn, there)]
    if len(xi) < 2:
        return None

    def log_density(inputs: Array, part: Array) -> Array:
        return law.log_density(inputs, here + part[..., None] * (there - here))

    kept, gone = np.zeros(len(xi)), np.ones(len(xi))
    for _ in range(_HALVINGS):
        middle = (kept + gone) / 2
        inside = np.isfinite(log_density(xi, middle))
        kept, gone = np.where(inside, middle, kept), np.where(inside, gone, middle)
    if np.isneginf(log_density(drawn, gone.min())).all():
        return None  # All vanish at once, so this is the end of the domain, not of the support.
    near, far = (log_density(xi, np.maximum(kept - gap, 0)) for gap in (_NEAR, _FAR))
    power = np.median(far - near) / np.log(_FAR / _NEAR)
    if in_tail and not _TAIL_POWERS[0] < power < _TAIL_POWERS[1]:
        return None
    if power > _SOFT_POWER:
        return "soft" if np.ptp(kept) > _NEAR else None  # Or a probability has reached 0.
    return "hard" if np.median(law.log_density(xi, here) - near) < _NEGLIGIBLE else None
