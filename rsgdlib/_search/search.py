"""The driver that ``rsgd``, ``spsa`` and ``anneal`` share. It advances many runs together."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.diagnostics import WeightWarning
from .._estimation.estimator import Estimator
from .._model.problem import Problem, model_of
from .._model.replications import attach_partial_results, run_rows, zero_padded
from ..families._support import MOVING, SupportMonitor
from .divergence import DivergenceTracker
from .runs import Runs
from .schedules import Step, step_sizes
from .windows import Window, make_window


class Search:
    """Checks an algorithm's arguments, runs its simulations, and records its iterates."""

    _points = 1  # The number of parameter values simulated in an iteration.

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
        batches, paired = self._points * iterations, self._points > 1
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
        # A moving support biases score-function gradients, and reuse with individual weights.
        self._reuses_individually = self.length > 1 and estimator.weights == "individual"
        at_risk = not paired or estimator.regression or self._reuses_individually
        self._monitor = SupportMonitor(law) if at_risk and law.needs_validation else None
        self._divergence, self._n, self._batches = DivergenceTracker(model, start), 0, 0
        self._path = np.full((runs, iterations + 1, d), np.nan)
        self._path[:, 0] = start
        self._record = {key: np.full((runs, *shape), np.nan) for key, shape in shapes.items()}

    @contextmanager
    def keeping_partial_results(self) -> Iterator[None]:
        """Attach the finished iterations to any exception. Overflow is reported as divergence."""
        with np.errstate(all="ignore"):
            try:
                yield
            except BaseException as error:
                attach_partial_results(error, "runs", self._runs(self._n, self._batches))
                raise

    def step_sizes(self) -> Iterator[float]:
        """The step size of each iteration, until every run has diverged."""
        for alpha in self.steps:
            yield alpha
            if self._divergence.all_diverged:
                return

    def draw(self, theta: Array, rng: np.random.Generator | None = None) -> Array:
        """A batch of rows for each run. Diverged runs draw too, to keep the others' numbers."""
        xi = self.model.law.prepare(theta[:, None].repeat(self._batch, axis=1), rng or self.rng)
        if self._monitor:
            self._check_support(self._monitor, theta, xi)
        return xi

    def _check_support(self, monitor: SupportMonitor, theta: Array, xi: Array) -> None:
        edge = monitor.edge(theta[:, None], xi, (self.model.low, self.model.high))
        if edge == "hard":
            raise ValueError(MOVING)
        if edge == "soft":
            self._monitor = None
            if self._reuses_individually:
                _checks.warn(
                    "The family's support moves with theta, so old batches miss part of it and "
                    'reusing them is biased. Use weights="mixture", or window=1.',
                    WeightWarning,
                )

    def simulate(self, theta: Array, rows: Array) -> tuple[Array, Array]:
        """Each run's inputs and outputs. A run that diverged spends nothing, and gets zeros."""
        live, at_start = self._divergence.live, self._batches < self._points
        xi, outputs = run_rows(self._simulator, theta[live, None], rows[live], strict=at_start)
        if len(outputs) < len(rows):
            living, outputs = (xi, outputs), np.zeros(rows.shape[:-1])
            xi = self.model.law.placeholder_inputs(rows, xi.shape[-1])
            xi[live], outputs[live] = living
        if self._record:  # Rows of inputs may differ in length from batch to batch.
            self._record["inputs"] = zero_padded(self._record["inputs"], xi.shape[-1])
            xi = zero_padded(xi, self._record["inputs"].shape[-1])
        self._store(self._batches, designs=theta, inputs=xi, outputs=outputs)
        self._batches += 1
        self._divergence.outputs[self._batches % self._points] = outputs
        return xi, outputs

    def costs(self, theta: Array) -> tuple[Array, Array]:
        """The cost's value and gradient for each run, or 0 if it has diverged."""
        live, value, gradient = self._divergence.live, np.zeros(len(theta)), np.zeros(theta.shape)
        value[live], gradient[live] = self.model.costs(theta[live])
        return value, gradient

    def add_cost(self, theta: Array, value: Array, gradient: Array) -> tuple[Array, Array]:
        """Estimates of the mean output, made into estimates of the objective and recorded."""
        if self.model.problem.cost is not None:
            cost, derivative = self.costs(theta)
            value, gradient = value + cost, gradient + derivative
        self._store(self._n, values=value, gradients=gradient)
        return value, gradient

    def end_iteration(self, theta: Array, proposal: Array, value: Array) -> None:
        """Add ``theta`` to the path. The rows of diverged runs are reset to the start."""
        self._divergence.update(theta, proposal, value)
        self._path[self._divergence.live, self._n + 1] = theta[self._divergence.live]
        self._n += 1

    def result(self) -> Runs:
        """The finished runs, with a warning if any diverged."""
        self._divergence.warn()
        with np.errstate(all="ignore"):
            return self._runs(len(self.steps), self._points * len(self.steps))

    def _store(self, position: int, **entries: Array) -> None:
        if self._record:
            for key, entry in entries.items():
                self._record[key][self._divergence.live, position] = entry[self._divergence.live]

    def _runs(self, steps: int, batches: int) -> Runs:
        alive = self._divergence.alive
        logs = self.window.last_log_weights() if steps else -np.inf
        record = {
            key: array[:, : steps if key in ("values", "gradients") else batches]
            for key, array in self._record.items()
        }
        path, batch = self._path[:, : steps + 1], self._points * self._batch
        window, logs = self._window_given, np.where(alive[:, None], logs, -np.inf)
        private = self._tail, logs, record, self.model.law.stream_labels
        return Runs(path, ~alive, self.steps[:steps], batch, window, *private)


def window_length(window: Any, iterations: int) -> int:
    """The most batches that ``window`` will hold in a run of this many iterations."""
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
