"""Step sizes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _checks
from .._checks import Array

Step = float | Callable[[int], float]


def decaying_step(scale: float = 1.0, *, power: float = 1.0, delay: float = 0.0) -> Step:
    r"""The schedule ``scale / (n + delay) ** power`` for iterations ``n = 1, 2, ...``.

    For ``1/2 < power <= 1`` it meets the classical conditions :math:`\sum \alpha_n = \infty` and
    :math:`\sum \alpha_n^2 < \infty`. A ``delay`` reduces the first step sizes.

    Examples
    --------
    >>> step = decaying_step(2.0, delay=3)
    >>> step(1), step(7)
    (0.5, 0.2)
    """
    scale, power = _checks.positive("scale", scale), _checks.positive("power", power)
    delay = _checks.nonnegative("delay", delay)
    return lambda n: scale / (n + delay) ** power


def step_sizes(step: Step, iterations: int, name: str = "step") -> Array:
    """The step size of every iteration, checked before any replication is run."""
    if not callable(step):
        return np.full(iterations, _checks.positive(name, step))
    sizes = (_checks.positive(f"{name}({n})", step(n)) for n in range(1, iterations + 1))
    return np.fromiter(sizes, float, iterations)
