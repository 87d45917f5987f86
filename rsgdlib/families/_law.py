"""The one interface through which the package uses a family, built in or the user's.

To add a family, write a :class:`Law` with ``draw``, ``log_density`` and ``score``, and a subclass
of ``BuiltIn`` that holds its settings and names that law in ``_law_type``. A law that also defines
``quantile`` gets Sobol inputs.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Mask

# A sample is costly if a row takes this many seconds, and a further few for each of its inputs,
# in every call up to one that is too long to be a chance delay.
_COSTLY_ROW, _COSTLY_INPUT, _LONG_CALL = 1e-4, 1e-6, 0.1
_MIN_TIMED_ROWS = 16  # Fewer rows say more about the cost of a call than of a row.


class Information(NamedTuple):
    """An estimate of the Fisher information, in the forms that a regression on the score needs."""

    matrix: Array
    metric: Array  # The positive definite matrix in which step lengths are measured.
    prior: Any = 0.0  # A ridge, included in ``matrix``, to add to the scores' sample covariance.


class Law(ABC):
    """What a family can do. ``law_of(family)`` gives its law.

    The methods trust their arguments, and broadcast over all axes but the last.
    """

    #: Beyond this magnitude of a coordinate, the inputs' noise is lost in rounding.
    max_magnitude: Any = np.inf
    #: The number of coordinates in a parameter, if the family fixes it.
    dimension: int | None = None
    #: Whether each coordinate governs independent inputs of its own, with exact ``information``.
    separable = True
    #: Whether it is an exponential family, with ``statistic``, ``precision`` and ``tilt``.
    exponential = False
    #: For an exponential family, the coefficient of θ² in the variance of one draw.
    variance_curvature: Any = 0.0
    _timed = False

    def __init__(self, family: Any, domain: tuple[Any, Any]) -> None:
        self._family, self.domain = family, domain

    def __repr__(self) -> str:
        return repr(self._family)

    @property
    def needs_validation(self) -> bool:
        """Whether it is a user's family, whose score and support must be checked by drawing."""
        return not self.separable

    @property
    def order(self) -> str:
        """How the coordinates are laid out, in words for a message."""
        return "in the family's order"

    @property
    def stream_labels(self) -> list[str] | None:
        """The value of ``Replications.streams`` for replications drawn from this law."""
        return None

    def name_coordinates(self, which: Mask) -> str:
        """These coordinates, in words for a message."""
        return f"coordinate(s) {np.flatnonzero(which).tolist()}"

    def max_magnitude_or(self, default: float) -> Array:
        """``max_magnitude``, or ``default`` for a coordinate where the family sets no limit."""
        return np.where(np.isfinite(self.max_magnitude), self.max_magnitude, default)

    @abstractmethod
    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        """The inputs of one replication at each row of ``theta``, ``(..., k)``."""

    @abstractmethod
    def log_density(self, xi: Array, theta: Array) -> Array:
        """``ln f(xi; theta)``, ``(...)``."""

    def score(self, xi: Array, theta: Array) -> Array:
        """Its gradient in ``theta``, ``(..., d)``. This formula is an exponential family's."""
        return self.precision(theta) * (self.statistic(xi) - theta)

    def invertible(self, theta: Array) -> bool:
        """Whether ``quantile`` can be used at values like ``theta``."""
        return type(self).quantile is not Law.quantile

    def quantile(self, u: Array, theta: Array) -> Array:
        """Each input's inverse distribution function: ``u`` in (0, 1), ``(..., k)``, to inputs."""
        raise NotImplementedError

    def width(self, theta: Array) -> int:
        """The number of inputs, k, drawn at a value like ``theta``."""
        return int(theta.shape[-1])

    def accepts_width(self, k: int, theta: Array) -> bool:
        """Whether a stored row of inputs can have ``k`` columns."""
        return k == self.width(theta)

    def check_inputs(self, name: str, xi: Array, theta: Array) -> None:
        """Refuse rows that cannot have been drawn at values like ``theta``."""
        if xi.shape[-1] != (width := self.width(theta)):
            raise ValueError(
                f"{name} has {xi.shape[-1]} inputs in a row, but the family draws {width}. Use "
                "replications of this problem."
            )

    def check_argument(self, xi: Array, theta: Array) -> None:
        """:meth:`check_inputs` for the ``xi`` of a family's public methods."""
        if xi.shape[-1] != (width := self.width(theta)):
            raise ValueError(
                f"xi has shape {xi.shape}, but its last axis must hold the {width} input(s) of "
                "one replication. For many draws of a single input, pass xi[:, None]."
            )

    def validate(self, theta: Array, box: tuple[Array, Array]) -> None:
        """Check any user's families nested in this one, before a replication is run."""
        return

    def require_fixed_row(
        self, subject: str, cure: str, error: type[Exception] = ValueError
    ) -> None:
        """Raise ``error`` unless a replication's inputs can be drawn before it is run."""
        return

    def prepare(self, theta: Array, rng: np.random.Generator) -> Array:
        """The row that determines a replication. For a fixed row of inputs, it is those inputs."""
        return self.draw(theta, rng)

    def placeholder_inputs(self, rows: Array, k: int) -> Array:
        """Valid inputs, ``(..., k)``, for rows from :meth:`prepare` that will not be simulated."""
        return rows

    def information(self, theta: Array, draws: int, seed: int = 0) -> Array:
        """The Fisher information, ``(..., d, d)``: by formula, or from ``draws`` sampled scores."""
        if self.exponential:
            diagonal = np.broadcast_to(self.precision(theta), theta.shape)
            return diagonal[..., None] * np.eye(theta.shape[-1])
        scores = self.sample_scores(theta, draws, seed)
        return scores.mT @ scores / draws

    def estimate_information(
        self, xi: Array, theta: Array, weights: Array, draws: int, seed: int = 0
    ) -> Information:
        """:meth:`information`, for a caller who also has inputs with normalised ``weights``."""
        matrix = self.information(theta, draws, seed)
        return Information(matrix, matrix)

    def coordinate_informations(self, xi: Array, theta: Array) -> Array:
        """An unbiased estimate of the information's diagonal from each replication, ``(m, d)``."""
        if self.separable:
            return np.diagonal(self.information(theta, 0), axis1=-2, axis2=-1)
        return self.score(xi, theta) ** 2

    def draw_counts(self, xi: Array, theta: Array) -> Array:
        """The number of draws that each coordinate governed in each replication, ``(m, d)``."""
        return np.full((len(xi), len(theta)), xi.shape[-1] / len(theta))

    def unused_streams(self, xi: Array, theta: Array, movable: Mask) -> list[str]:
        """The streams with a ``movable`` coordinate that none of these replications drew from."""
        return []

    def information_floats(self, d: int) -> int:
        """The floats that :meth:`estimate_information` holds for each replication."""
        return 0

    def statistic(self, xi: Array) -> Array:
        """The sufficient statistic T, ``(..., d)``, whose mean is the parameter."""
        return xi

    def precision(self, theta: Array) -> Any:
        """One over the variance of T, which turns ``T - theta`` into the score. It broadcasts."""
        raise NotImplementedError

    def tilt(self, theta: Array, anchor: Array) -> tuple[Array, Array]:
        """Slope and offset of the log likelihood ratio, each ``(..., d)``.

        ``ln f(xi; theta) - ln f(xi; anchor)`` is the sum of ``slope * (T - anchor) + offset``.
        """
        raise NotImplementedError

    def draw_batch(self, theta: Array, size: int, rng: np.random.Generator) -> Array:
        """The inputs of ``size`` replications at each row of ``theta``, ``(..., size, k)``."""
        return self.draw(theta[..., None, :].repeat(size, axis=-2), rng)

    def draw_coupled(self, theta: Array, size: int, rng: np.random.Generator) -> Array:
        """:meth:`draw_batch` for one design, such that one seed gives similar draws at any."""
        return self.draw_batch(theta, size, rng)

    def sample_scores(self, theta: Array, draws: int, seed: int = 0) -> Array:
        """The scores of inputs that are drawn but never simulated, ``(..., draws, d)``."""
        self.warn_if_costly(theta)
        xi = self.draw_batch(theta, draws, np.random.default_rng(seed))
        return self.score(xi, theta[..., None, :])

    def warn_if_costly(self, theta: Array) -> None:
        """Time a user's ``sample``, once, before it is asked for many inputs that are not used."""
        if self.separable or self._timed:
            return
        self._timed, design, rows = True, theta.reshape(-1, theta.shape[-1])[0], 1
        while True:
            began = time.perf_counter()
            xi = self.draw_batch(design, rows, np.random.default_rng(0))
            seconds = time.perf_counter() - began
            if seconds < rows * _COSTLY_ROW + xi.size * _COSTLY_INPUT:
                return
            if seconds > _LONG_CALL and rows >= _MIN_TIMED_ROWS:
                break
            rows *= 4
        _checks.warn(
            f"The family's sample is costly: {1000 * seconds / rows:.2g} s for 1,000 rows. To "
            "check the family and to estimate its Fisher information, thousands of rows are drawn "
            "that are never simulated and do not count against a budget. Let sample draw only the "
            "random inputs, and move the costly work into h."
        )

    def log_ratio_moments(self, theta: Array, source: Array) -> tuple[Array, Array] | None:
        """The mean and variance under ``theta`` of the log weight from ``source``, if known.

        The mean is the Kullback-Leibler divergence. Each has shape ``(...)``.
        """
        if not self.exponential:
            return None
        slope, offset = self.tilt(theta, source)
        mean, variance = slope * (theta - source) + offset, slope**2 / self.precision(theta)
        return mean.sum(axis=-1), variance.sum(axis=-1)

    def inputs_for_moments(self, xi: Array) -> Array | None:
        """What :meth:`batch_log_ratio_moments` needs of ``xi``. A fixed row is not needed."""
        return None

    def batch_log_ratio_moments(self, xi: Any, theta: Array, designs: Array, starts: Any) -> Any:
        """:meth:`log_ratio_moments` for the batches of ``designs`` that begin at ``starts``."""
        return self.log_ratio_moments(theta, designs[..., starts, :])

    def distance_to_boundary(self, theta: Array) -> Array:
        """Each coordinate's distance from the boundary of the domain; positive inside it."""
        return np.minimum(theta - self.domain[0], self.domain[1] - theta)

    def designs(self, name: str, theta: ArrayLike) -> Array:
        """``theta`` as an array of shape ``(..., d)``, all in the domain."""
        designs = np.atleast_1d(_checks.finite(name, theta))
        if designs.size == 0:
            raise ValueError(f"{name} is empty. Give one number for each coordinate.")
        low, high = self.domain
        if self.dimension not in (None, designs.shape[-1]):
            raise ValueError(
                f"{name} has {designs.shape[-1]} coordinate(s), but {self!r} takes "
                f"{self.dimension}. Give one number for each, {self.order}."
            )
        if np.size(low) not in (1, designs.shape[-1]):
            raise ValueError(
                f"{name} has {designs.shape[-1]} coordinates, but the family's domain has "
                f"{np.size(low)}. Give one number for each."
            )
        inside = self.distance_to_boundary(designs) > 0
        if not inside.all():
            raise ValueError(
                f"{name} holds {designs[~inside][0]:g}, outside the domain of {self!r}. Choose "
                f"values strictly between {_checks.show(low)} and {_checks.show(high)}."
            )
        if (large := np.abs(designs) > self.max_magnitude).any():
            limit = np.broadcast_to(self.max_magnitude, large.shape)[large][0]
            raise ValueError(
                f"{name} is larger than {limit:g}, where floating point loses the noise "
                f"of {self!r}. Measure theta from a nearer origin, or in larger units."
            )
        return designs


class GuardedLaw(Law):
    """The law of a user's family: arguments are flattened and copied, and answers checked."""

    separable = False
    _edge_reported = False

    def __init__(self, family: Any, domain: tuple[Any, Any]) -> None:
        super().__init__(family, domain)
        self._widths: dict[int, int] = {}

    def __repr__(self) -> str:
        return f"{type(self._family).__name__}()"

    def width(self, theta: Array) -> int:
        d = theta.shape[-1]
        if d not in self._widths:
            self._widths[d] = self.draw(theta.reshape(-1, d)[:1], np.random.default_rng(0)).size
        return self._widths[d]

    def draw(self, theta: Array, rng: np.random.Generator) -> Array:
        rows = theta.reshape(-1, theta.shape[-1])
        xi = _checks.finite("the family's sample", self._family.sample(rows.copy(), rng))
        if xi.ndim != 2 or len(xi) != len(rows):
            raise ValueError(
                f"The family's sample returned shape {xi.shape} for theta of shape {rows.shape}. "
                f"It must return one row of inputs for each row of theta, ({len(rows)}, k)."
            )
        return xi.reshape(*theta.shape[:-1], -1)

    def _call(self, method: str, xi: Array, theta: Array, tail: tuple[int, ...]) -> Array:
        lead = np.broadcast_shapes(xi.shape[:-1], theta.shape[:-1])
        rows = [
            np.broadcast_to(x, (*lead, x.shape[-1])).copy().reshape(-1, x.shape[-1])
            for x in (xi, theta)
        ]
        wanted = (len(rows[0]), *tail)
        with np.errstate(divide="ignore"):
            answer = _checks.floats(f"the family's {method}", getattr(self._family, method)(*rows))
        if answer.shape != wanted:
            cure = "one row per replication" if tail else "one number per row: sum over axis=1"
            raise ValueError(
                f"The family's {method} returned shape {answer.shape}, but it must return "
                f"{wanted}, {cure}."
            )
        return answer.reshape((*lead, *tail))

    def _off_edge(
        self, method: Callable[[Array, Array], Array], xi: Array, theta: Array, bad: Mask
    ) -> Array:
        """``method`` on the ``bad`` rows, taken for draws that rounded onto an edge; else NaN."""
        xi, theta = (np.broadcast_to(x, (*bad.shape, x.shape[-1]))[bad] for x in (xi, theta))
        best = np.array(np.nan)
        with np.errstate(all="ignore"):
            for nudged in just_inside(xi):
                answer = method(nudged, theta)
                best = np.where(np.isfinite(answer) & np.isnan(best), answer, best)
        return best

    def _plain_log_density(self, xi: Array, theta: Array) -> Array:
        return self._call("log_density", xi, theta, ())

    def log_density(self, xi: Array, theta: Array) -> Array:
        value = self._plain_log_density(xi, theta)
        if (value < np.inf).all():
            return value
        bad = np.asarray(~(value < np.inf))
        value[bad] = self._off_edge(self._plain_log_density, xi, theta, bad)
        if np.isnan(value).any():
            raise ValueError(
                "The family's log_density returned NaN or +inf. Return -inf off the support, keep "
                "draws off an edge where the density is infinite, and give the family a domain "
                "that keeps theta valid."
            )
        if not self._edge_reported:
            self._edge_reported = True
            _checks.warn(
                "Some draws have rounded onto an edge of the support, where the density is "
                "infinite. They count as lying just inside it, which biases the estimates if they "
                "are many. Set bounds that keep theta from piling probability on the edge."
            )
        return value

    def score(self, xi: Array, theta: Array) -> Array:
        value = self._plain_score(xi, theta)
        if not np.isfinite(value).all():
            bad = np.asarray(~np.isfinite(value).all(axis=-1))
            value[bad] = self._off_edge(self._plain_score, xi, theta, bad)
        return value

    def _plain_score(self, xi: Array, theta: Array) -> Array:
        if hasattr(self._family, "score"):
            return self._call("score", xi, theta, theta.shape[-1:])
        return numerical_score(self, xi, theta)


def just_inside(xi: Array) -> list[Array]:
    """Ways to move ``xi`` by rounding error. For inputs on an edge, one is likely to go inwards."""
    step = np.maximum(4 * np.spacing(np.abs(xi)), 1e-300)
    # In a row of several inputs, some may be on the lower edge and some on the upper.
    inwards = np.sign(xi.mean(axis=-1, keepdims=True) - xi)
    return [xi + step * way for way in (1, -1, np.where(xi > 0, -1, 1), inwards)]


def numerical_score(law: Law, xi: Array, theta: Array) -> Array:
    """The score by central differences, with steps sized to the spread of the inputs."""
    gap, floor = law.distance_to_boundary(theta), 1e-13 * np.abs(theta)
    guess = np.maximum(1e-5 * np.minimum(gap, np.maximum(np.abs(theta), 1)), floor)
    columns = []
    for unit in np.eye(theta.shape[-1]):
        step = guess * unit
        for _ in range(5):
            above, below = theta + step, theta - step
            with np.errstate(invalid="ignore"):
                rise = law.log_density(xi, above) - law.log_density(xi, below)
            slope = rise / (above - below).sum(axis=-1)
            # The step suits the family's units when it moves the log density by about 1e-5.
            change = np.abs(rise[np.isfinite(rise)]).max(initial=0)
            if 1e-7 < change < 1e-3:
                break
            step = np.clip(step * 1e-5 / max(change, 1e-10), floor * unit, 1e-3 * gap)
        columns.append(slope)
    return np.stack(columns, axis=-1)
