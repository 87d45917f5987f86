"""The bookkeeping of many runs that advance together, whatever rule moves them."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.diagnostics import WeightWarning
from .._estimation.estimator import Estimator
from .._model.problem import Model, Problem, model_of
from .._model.replications import attach_partial_results, run_rows, widened
from ..families._support import MOVING, Watch
from .runs import DivergenceWarning, Runs
from .schedules import Step, step_sizes
from .windows import Window, make_window


class Search:
    """Checks a search's arguments, simulates for it, and keeps its path and its record."""

    _sides = 1  # Designs simulated in an iteration.

    def __init__(
        self,
        problem: Problem,
        theta0: ArrayLike,
        estimator: Estimator,
        step: Step,
        batch: int,
        window: Any,
        iterations: int,
        runs: int,
        rng: Seed,
        average: bool | float,
        record: bool,
    ) -> None:
        self.model = model = model_of(problem)
        self._simulator, self.project = model.simulator(), model.project
        batch, runs = _checks.whole("batch", batch), _checks.whole("runs", runs)
        iterations = _checks.whole("iterations", iterations)
        self._batch, self._tail = batch, _tail_fraction(average)
        batches, paired = self._sides * iterations, self._sides > 1
        self.length = window_length(window, batches)
        self._window_given = window if isinstance(window, str) else int(window)
        estimator.check_size(batch * self.length, "Raise batch or window.")

        law, design = model.law, model.designs("theta0", theta0)
        d, k = design.shape[-1], law.width(design)
        shapes: dict[str, tuple[int, ...]] = {"designs": (batches, d), "outputs": (batches, batch)}
        shapes["inputs"] = (batches, batch, k)
        if not paired:
            shapes |= {"values": (iterations,), "gradients": (iterations, d)}
        if not _checks.flag("record", record):
            shapes = {}
        per_run = iterations * d + sum(map(math.prod, shapes.values()))
        per_run += estimator.peak_floats(law, self.length * batch, d, k)
        _checks.fits_in_memory(runs * per_run + iterations, "runs, iterations, window or batch")

        self.start = start = model.start(theta0, runs)
        model.finite_costs(design)
        self.steps, self.rng = step_sizes(step, iterations), _checks.generator(rng)
        self.window = (Window if paired else make_window)(law, estimator, start, self.length, batch)
        # A moving support spoils scores, and weights unless they are a mixture's.
        self._reuses_singly = self.length > 1 and estimator.weights == "individual"
        at_risk = not paired or estimator.regression or self._reuses_singly
        self._watch = Watch(law) if at_risk and law.needs_validation else None
        self._survivors, self._n, self._batches = Survivors(model, start), 0, 0
        self._path = np.full((runs, iterations + 1, d), np.nan)
        self._path[:, 0] = start
        self._record = {key: np.full((runs, *shape), np.nan) for key, shape in shapes.items()}

    @contextmanager
    def keeping_work(self) -> Iterator[None]:
        """Leave overflow to :class:`Survivors`, and put the finished steps on any exception."""
        with np.errstate(all="ignore"):
            try:
                yield
            except BaseException as error:
                attach_partial_results(error, "runs", self._runs(self._n, self._batches))
                raise

    def step_sizes(self) -> Iterator[float]:
        """The step of each iteration, for as long as any run is alive."""
        for alpha in self.steps:
            yield alpha
            if self._survivors.none_left:
                return

    def draw(self, theta: Array, rng: np.random.Generator | None = None) -> Array:
        """A batch of rows for each run. Those that blew up draw too, so as to change no other."""
        xi = self.model.law.prepare(theta[:, None].repeat(self._batch, axis=1), rng or self.rng)
        if self._watch:
            self._check_support(self._watch, theta, xi)
        return xi

    def _check_support(self, watch: Watch, theta: Array, xi: Array) -> None:
        edge = watch.edge(theta[:, None], xi, (self.model.low, self.model.high))
        if edge == "hard":
            raise ValueError(MOVING)
        if edge == "soft":
            self._watch = None
            if self._reuses_singly:
                _checks.warn(
                    "The family's support moves with theta, so old batches miss part of it and "
                    'reusing them is biased. Use weights="mixture", or window=1.',
                    WeightWarning,
                )

    def simulate(self, theta: Array, rows: Array) -> tuple[Array, Array]:
        """Each run's inputs and outputs. A run that blew up spends nothing, and gets zeros."""
        live, at_start = self._survivors.live, self._batches < self._sides
        xi, outputs = run_rows(self._simulator, theta[live, None], rows[live], strict=at_start)
        if len(outputs) < len(rows):
            living, outputs = (xi, outputs), np.zeros(rows.shape[:-1])
            xi = self.model.law.placeholder_inputs(rows, xi.shape[-1])
            xi[live], outputs[live] = living
        if self._record:  # Rows of inputs may differ in length from batch to batch.
            self._record["inputs"] = widened(self._record["inputs"], xi.shape[-1])
            xi = widened(xi, self._record["inputs"].shape[-1])
        self._note(self._batches, designs=theta, inputs=xi, outputs=outputs)
        self._batches += 1
        self._survivors.outputs[self._batches % self._sides] = outputs
        return xi, outputs

    def costs(self, theta: Array) -> tuple[Array, Array]:
        """The cost's value and gradient for the runs that are alive, and 0 for the others."""
        live, value, gradient = self._survivors.live, np.zeros(len(theta)), np.zeros(theta.shape)
        value[live], gradient[live] = self.model.costs(theta[live])
        return value, gradient

    def add_cost(self, theta: Array, value: Array, gradient: Array) -> tuple[Array, Array]:
        """Estimates of the mean output, made into estimates of the objective and recorded."""
        if self.model.problem.cost is not None:
            cost, slope = self.costs(theta)
            value, gradient = value + cost, gradient + slope
        self._note(self._n, values=value, gradients=gradient)
        return value, gradient

    def end_iteration(self, theta: Array, proposal: Array, value: Array) -> None:
        """Add ``theta`` to the path. Runs that blew up are reset in it, to idle at the start."""
        self._survivors.screen(theta, proposal, value)
        self._path[self._survivors.live, self._n + 1] = theta[self._survivors.live]
        self._n += 1

    def result(self) -> Runs:
        """The finished runs, with a warning if any blew up."""
        self._survivors.warn()
        with np.errstate(all="ignore"):
            return self._runs(len(self.steps), self._sides * len(self.steps))

    def _note(self, position: int, **entries: Array) -> None:
        if self._record:
            for key, entry in entries.items():
                self._record[key][self._survivors.live, position] = entry[self._survivors.live]

    def _runs(self, steps: int, batches: int) -> Runs:
        alive = self._survivors.alive
        logs = self.window.last_log_weights() if steps else -np.inf
        record = {
            key: array[:, : steps if key in ("values", "gradients") else batches]
            for key, array in self._record.items()
        }
        path, batch = self._path[:, : steps + 1], self._sides * self._batch
        window, logs = self._window_given, np.where(alive[:, None], logs, -np.inf)
        return Runs(path, ~alive, self.steps[:steps], batch, window, self._tail, logs, record)


class Survivors:
    """Which runs are still going, and why the others stopped."""

    def __init__(self, model: Model, start: Array) -> None:
        self._law, self._start = model.law, start
        reach = np.abs([*start.flat, *model.low.flat, *model.high.flat, 1.0])
        largest = model.law.max_magnitude_or(1e13 * reach[np.isfinite(reach)].max())
        least, most = model.law.domain
        self._least = np.maximum(np.nextafter(least, np.inf), -largest)
        self._most = np.minimum(np.nextafter(most, -np.inf), largest)
        # Inside a box that keeps clear of those limits, only NaN or infinity can stop a run.
        self._boxed = bool(np.all((model.low >= self._least) & (model.high <= self._most)))
        self._causes: Counter[str] = Counter()
        self.alive = np.ones(len(start), dtype=bool)
        self.live: Any = slice(None)  # Indexes the runs that are alive, cheaply while all are.
        self.none_left = False
        self.outputs: dict[int, Array] = {}  # The batches of the iteration under way.

    def screen(self, theta: Array, proposal: Array, value: Array) -> None:
        """Find the runs that have blown up, and put their rows of ``theta`` back at the start."""
        if self._boxed and not self._causes and math.isfinite((proposal.T + value).sum()):
            return
        sound = (theta >= self._least) & (theta <= self._most)
        sound &= np.isfinite(proposal + value[:, None])
        if not sound[self.live].all():
            for run in np.flatnonzero(self.alive & ~sound.all(axis=1)).tolist():
                self._causes[self._cause(run, theta[run], proposal[run] + value[run])] += 1
                self.alive[run] = False
            self.live, self.none_left = self.alive, not self.alive.any()
        if self._causes:
            theta[~self.alive] = self._start[~self.alive]

    def _cause(self, run: int, theta: Array, estimates: Array) -> str:
        if not all(np.isfinite(batch[run]).all() for batch in self.outputs.values()):
            return "got NaN or infinity from h (mend h, or set bounds where it is finite)"
        if not np.isfinite(estimates).all():
            return "got NaN or infinity from cost or from the weights (set bounds, or lower step)"
        if not (self._law.distance_to_boundary(theta) > 0).all():
            return "left the family's domain (set bounds strictly inside it)"
        return "grew without limit (set bounds, or lower step)"

    def warn(self) -> None:
        """Warn of the runs that blew up."""
        if self._causes:
            causes = "; ".join(f"{count} {cause}" for cause, count in self._causes.items())
            message = (
                f"{self._causes.total()} of {len(self.alive)} runs blew up: {causes}. "
                "They are flagged in .diverged, and their paths end in NaN."
            )
            warnings.warn(message, DivergenceWarning, stacklevel=4)


def window_length(window: Any, iterations: int) -> int:
    """The most batches that ``window`` will hold in a search of this many iterations."""
    if isinstance(window, str) or window is None:
        if window != "all":
            raise ValueError(f'window must be a whole number or "all", but it is {window!r}.')
        return iterations
    return min(_checks.whole("window", window), iterations)


def _tail_fraction(average: Any) -> float:
    if isinstance(average, bool | np.bool_):
        return 0.5 * bool(average)
    if not 0 <= _checks.real("average", average) <= 1:
        raise ValueError(
            f"average must be True, False or a fraction from 0 to 1, but it is {average}."
        )
    return float(average)
