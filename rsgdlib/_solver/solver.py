"""The solver's loop: draw a batch of inputs, simulate it, refit, and update the iterate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.diagnostics import diagnose
from .._estimation.weights import own_log_density
from .._model.batch import Batch
from .._model.labels import parse_outputs
from .._model.problem import Problem, model_of
from .._model.replications import Replications, attach_partial_results, group_numbers
from .._model.workers import Workers, open_workers
from .._pickles import SOLVER_VERSION, current_state
from ..families._law import Law
from ..families._verify import check_score
from .assumptions import Evidence, Run, checked_previous, violated_assumption
from .final_fit import conclude_from_weights, final_iterate
from .identifiability import check_identifiable
from .method import changes_to_surface, starts_with_surface
from .mixture import Mixture
from .region import Coordinates, Region, scatter
from .result import Result
from .sobol import SobolSequence, open_uniforms, uses_sobol
from .stream_fit import fit_at
from .surface import Surface, comparable
from .surface_termination import conclude_from_surface
from .surface_update import first_region, surface_update
from .termination import Conclusion
from .update import Update, next_update

_FIRST_BATCH = 4  # Two for a line and two for its error. One is added for every two coordinates.
_HELD_PER_NEW = 20  # Batches grow geometrically, so the total cost of the fits is O(budget).
_HELD_PER_NEW_GROUPS = 8  # The same for a response surface, whose steps are longer and fewer.
_MAX_UPDATES = 100  # Its batches also take at least this fraction of the budget.
_LABEL_LIMIT = 2**53  # A group's label is also its seed, and must be exact as a float.
_SCORE_CHECK_DRAWS = 400  # Enough to detect a wrong score, in negligible time.
# The peak memory of a few fits, in floats.
_FLOATS_PER_ROW, _FLOATS_PER_COORDINATE, _FLOATS_PER_INPUT, _MATRICES = 8, 16, 4, 20
_EXTRA_DRAWS_FACTOR = 4  # For the draws that estimate the information of a user's family.


class Layout(NamedTuple):
    """For each replication of a batch, its parameter and its label in ``Replications.groups``."""

    designs: Array
    labels: Array | None


def minimize(
    problem: Problem,
    theta0: ArrayLike,
    *,
    budget: int,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool = False,
    min_batch: int = 1,
    previous: Replications | None = None,
    inputs: str | None = None,
) -> Result:
    """Find a local minimum with ``budget`` replications. There is nothing to tune.

    After each batch it reweights every replication so far with mixture likelihood ratios, takes
    the gradient from a regression on the score, and does a line search along the natural gradient
    on the reweighted objective. The answer does not depend on the units or offset of ``h``.

    If a replication makes many draws, or its inputs vary little, likelihood ratios reach only a
    short way. The solver then scatters each batch around the iterate, in groups with common random
    numbers, and takes Newton steps on a local regression of the outputs on the parameter.

    Parameters
    ----------
    problem
        What to minimise. Before anything is spent, its cost's gradient and the score of a family
        of your own are checked against finite differences, and a redundant coordinate is refused.
    theta0
        The start, ``(d,)``.
    budget
        The number of new replications to spend. It is never exceeded.
    rng
        A seed or a ``numpy.random.Generator``.
    workers
        Where the replications run, one to a task: a map-like function such as a pool's or a Dask
        client's ``map``, or a number of processes (-1 for every core). The result is the same,
        unless ``h`` draws random numbers of its own: each task then reseeds the global generators
        and those that ``h`` holds, so that no two repeat each other. Processes must be able to
        import ``h``; if they cannot, nothing is spent.
    progress
        Show a progress bar, which needs ``tqdm``.
    min_batch
        The fewest replications in a batch, to keep many workers busy. Left alone, batches start at
        ``4 + d // 2`` and grow to a twentieth of what has been spent.
    previous
        Replications of this problem that have already been run, such as an earlier result's. They
        are reused and do not count against the budget. Copies among them are dropped, with a
        warning. If they disagree with the family or with the new outputs, ``success`` is false.
    inputs
        ``"sobol"`` draws the inputs from a scrambled Sobol sequence, which covers their
        distribution more evenly than independent draws do. ``"iid"`` draws them independently. The
        default is ``"sobol"`` for the families in :mod:`rsgdlib.families`, and ``"iid"`` for
        ``Streams`` and for a family of your own, which has no inverse distribution function.

    Returns
    -------
    Result
        If ``h`` fails or you interrupt, the exception carries the solver as ``error.solver``, with
        every finished replication. ``error.solver.run()`` goes on exactly where it stopped. (A
        vectorised ``h``, or a ``map`` that blocks, reports nothing of a batch cut short.)

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.Problem(rs.families.Normal(), lambda xi: (xi[:, 0] - 3) ** 2)
    >>> best = rs.minimize(problem, [-2.0], budget=1000, rng=0)
    >>> best.success, best.nfev, best.x.round()
    (True, 1000, array([3.]))
    """
    solver = Solver(
        problem,
        theta0,
        budget=budget,
        rng=rng,
        min_batch=min_batch,
        previous=previous,
        inputs=inputs,
    )
    return solver.run(workers=workers, progress=progress)


class Solver:
    """:func:`minimize` one batch at a time, for a simulator that lives outside Python.

    The arguments are those of :func:`minimize`, and the same seed gives the same result. A solver
    can be pickled at any moment, and later versions of ``rsgdlib`` will read it.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.Problem(rs.families.Normal(), None)
    >>> solver = rs.Solver(problem, [-2.0], budget=1000, rng=0)
    >>> while not solver.done:
    ...     xi = solver.ask()
    ...     solver.tell((xi[:, 0] - 3) ** 2)
    >>> solver.result().x.round()
    array([3.])
    """

    def __init__(
        self,
        problem: Problem,
        theta0: ArrayLike,
        *,
        budget: int,
        rng: Seed = None,
        min_batch: int = 1,
        previous: Replications | None = None,
        inputs: str | None = None,
    ) -> None:
        model = model_of(problem)
        start, law = model.start(theta0), model.law
        d, k = len(start), law.width(start)
        self._problem, self._budget = problem, _checks.whole("budget", budget)
        self._min_batch = max(_checks.whole("min_batch", min_batch), _FIRST_BATCH + d // 2)
        self._rng = _checks.generator(rng)
        model.check_cost_gradient(start)
        if law.needs_validation:
            draws, box = max(_SCORE_CHECK_DRAWS, 2 * d), (model.low, model.high)
            scores, _ = check_score(law, start, draws, np.random.default_rng(0), box)
            check_identifiable(scores, model.low < model.high)
        sobol, held = uses_sobol(inputs, law, start), 0
        self._evidence = Evidence()
        if previous is not None:
            previous, self._evidence.previous_fault = checked_previous(model, previous, d)
            held = previous.outputs.size
        _checks.fits_in_memory(_peak_floats(law, self._budget + held, d, k), "budget")

        past = Replications(np.empty((0, d)), np.empty((0, k)), np.empty(0))
        self._past, self._log_sums = past, np.empty(0)
        self._region: Region | None = None  # Set once the solver uses a response surface.
        if previous is not None:
            # Derive a new seed, since the seed that drew them would repeat their inputs.
            self._rng = np.random.default_rng([int(self._rng.integers(2**63)), held])
            past = past.join(previous)
        if starts_with_surface(model, past, start, self._budget):
            self._past, self._region = past, first_region(model, past, start, 0)
        elif held:
            _, self._past, self._log_sums = self._mixture.extended(past)
        self._sobol = SobolSequence(int(self._rng.integers(2**63))) if sobol else None
        self._update: Update | None = None
        self._history: tuple[tuple[Array, int], ...] = ((start, 0),)  # (iterate, nfev) pairs.
        self._batch: Batch | None = None  # The one under way,
        self._layout: Layout | None = None  # and where it is simulated.

    def run(self, *, workers: Workers = None, progress: bool = False) -> Result:
        """Spend the rest of the budget on the problem's ``h``, as :func:`minimize` does."""
        held = len(self._past.outputs) + self._budget - self._history[-1][1]
        simulator = model_of(self._problem).simulator(held)
        opened = open_workers(workers, simulator, self._evidence.fingerprints)
        with opened as simulate, self._progress(progress) as report:
            try:
                while not self.done:
                    batch = self._open_batch()  # Draw inputs at or around the iterate,
                    simulate(batch)  # run h on them,
                    self._advance()  # and refit and update.
                    report()
                return self.result()
            except BaseException as error:
                advice = "Its run() goes on, and its result() reports so far."
                attach_partial_results(error, "solver", self, advice)
                raise

    def _open_batch(self) -> Batch:
        """The batch under way, which is drawn now if there is none."""
        if self.done:
            raise RuntimeError(
                f"The budget of {self._budget:,} replications is spent. Call result(); to go "
                "further, start from its x with previous=result.replications."
            )
        if self._batch is None:
            layout = self._plan()
            self._batch, self._layout = Batch.of(self._draw(layout)), layout
        return self._batch

    def _plan(self) -> Layout:
        """Where the next batch is to be simulated."""
        held, left, x = len(self._past.outputs), self._budget - self.nfev, self.x
        if self._region is None:
            size = min(max(self._min_batch, held // _HELD_PER_NEW), left)
            return Layout(np.tile(x, (size, 1)), None)
        size = max(self._min_batch, held // _HELD_PER_NEW_GROUPS, (held + left) // _MAX_UPDATES)
        coordinates = Coordinates(model_of(self._problem), x)
        groups = scatter(self._region, coordinates, x, min(size, left), self._rng)
        labels = self._rng.integers(1, _LABEL_LIMIT, len(groups)).astype(float)
        return Layout(np.vstack(groups)[:left], labels.repeat([*map(len, groups)])[:left])

    def _draw(self, layout: Layout) -> Array:
        """The rows from ``Law.prepare``, with common random numbers within each group."""
        law, (designs, labels), x = model_of(self._problem).law, layout, self.x
        if labels is None and self._sobol:
            u = self._sobol.points(self.nfev, len(designs), law.width(x), self._rng)
            rows = law.quantile(u, x)
        elif labels is None:
            rows = law.prepare(designs, self._rng)
        elif law.invertible(x):
            group = np.cumsum(np.diff(labels, prepend=labels[0]) != 0)
            count, k = group[-1] + 1, law.width(x)
            if self._sobol and self._region:
                u = self._sobol.points(self._region.drawn, count, k, self._rng)
            else:
                u = open_uniforms((count, k), self._rng)
            rows = law.quantile(u[group], designs)
        else:
            generators = (np.random.default_rng(int(label)) for label in labels)
            rows = np.vstack([*map(law.prepare, designs[:, None], generators)])
        if law.needs_validation:  # Raise before simulating if an input has zero density.
            own_log_density(law, rows, designs)
        return rows

    def _finished(self) -> Replications:
        """The replications of the batch under way that have an output."""
        assert self._batch is not None
        done, x = np.isfinite(self._batch.outputs), self.x
        designs, labels = self._layout or (np.tile(x, (len(done), 1)), None)
        inputs, outputs = self._batch.inputs(done), self._batch.outputs[done]
        groups = None if labels is None else labels[done]
        return Replications(designs[done], inputs, outputs, groups=groups)

    def _advance(self) -> None:
        """Add the finished batch and update the iterate. On an error, the state is unchanged."""
        new = self._finished()
        theta, changes = (self._surface_update if self._region else self._weights_update)(new)
        history = (*self._history, (theta, self.nfev))
        vars(self).update(changes, _history=history, _batch=None, _layout=None)

    def _weights_update(self, new: Replications) -> tuple[Array, dict[str, Any]]:
        """The next iterate by likelihood ratios, and the changes to the state."""
        mixture = self._mixture.extended(new)  # Reweight every replication.
        here = fit_at(mixture, self.x)  # Estimate the gradient and its covariance.
        update = next_update(here, self._update, len(new.outputs), spent=self.nfev / self._budget)
        left = self._budget - self.nfev
        theta = update.theta if left else final_iterate(here.at(update.theta))
        changes = {"_past": mixture.past, "_log_sums": mixture.log_sums, "_update": update}
        if changes_to_surface(here, new.inputs, left):
            changes["_region"] = first_region(mixture.model, mixture.past, theta, self.nfev)
        return theta, changes

    def _surface_update(self, new: Replications) -> tuple[Array, dict[str, Any]]:
        """The next iterate by a response surface, and the changes to the state."""
        assert self._region is not None
        past, drawn = self._past.join(new), self._region.drawn + group_numbers(new).max() + 1
        fit = Surface(model_of(self._problem), past, self.x, self._region)
        theta, region = surface_update(fit, int(drawn), last=self.nfev == self._budget)
        return theta, {"_past": past, "_region": region}

    @property
    def _mixture(self) -> Mixture:
        return Mixture(model_of(self._problem), self._past, self._log_sums)

    def __getstate__(self) -> dict[str, Any]:
        update, sobol = self._update and vars(self._update), self._sobol and self._sobol.seed
        plain: dict[str, Any] = {"_past": vars(self._past), "_update": update, "_sobol": sobol}
        plain["_batch"] = self._batch and vars(self._batch)
        plain["_evidence"] = vars(self._evidence)
        plain["_region"] = self._region and self._region.state()
        plain["_layout"] = self._layout and tuple(self._layout)
        return dict(vars(self), _version=SOLVER_VERSION, **plain)

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        state = current_state(pickled)
        update = state["_update"] and Update(**state["_update"])
        sobol = None if state["_sobol"] is None else SobolSequence(state["_sobol"])
        past, batch = Replications(**state["_past"]), state["_batch"] and Batch(**state["_batch"])
        vars(self).update(state, _past=past, _update=update, _sobol=sobol, _batch=batch)
        self._evidence = Evidence(**state["_evidence"])
        self._region = state["_region"] and Region.from_state(state["_region"])
        self._layout = state["_layout"] and Layout(*state["_layout"])

    def __repr__(self) -> str:
        return f"Solver({self.nfev:,} of {self._budget:,} replications spent)"

    @property
    def x(self) -> Array:
        """The current iterate. The inputs that :meth:`ask` returns are drawn at it or around it."""
        return self._history[-1][0].copy()

    @property
    def nfev(self) -> int:
        """The replications finished so far."""
        under_way = 0 if self._batch is None else np.isfinite(self._batch.outputs).sum()
        return self._history[-1][1] + int(under_way)

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return self._history[-1][1] == self._budget

    def ask(self) -> Array:
        """The inputs to simulate next, ``(m, k)``. Asking again gives those still unanswered."""
        self._require_fixed_row()
        batch = self._open_batch()
        # A copy, because a worker from an interrupted run may still write to the old outputs.
        self._batch = Batch(batch.rows, batch.outputs.copy())
        return batch.rows[np.isnan(self._batch.outputs)]

    def _require_fixed_row(self) -> None:
        cure = "Call run(), or give the simulator a fixed row with another family."
        model_of(self._problem).law.require_fixed_row("ask and tell need", cure)

    def tell(self, outputs: ArrayLike | dict[int, Any]) -> None:
        """Report the outputs, ``(m,)``, of the inputs from :meth:`ask`, in the same order.

        NaN, infinity or ``None`` marks a replication that failed. That raises an error, but the
        other outputs are kept, and :meth:`ask` returns the failed inputs to be run again.

        Outputs that finish in any order can be told as a dict from row numbers, counted from 0, to
        outputs; a row left out has failed. A pandas Series is read by position, with a warning if
        its index is out of order. To have it read by label, tell its ``sort_index()``; to keep its
        order without the warning, tell its ``to_numpy()``.
        """
        self._require_fixed_row()
        if self._batch is None:
            raise RuntimeError("No inputs are waiting for outputs. Call ask before each tell.")
        waiting = np.isnan(self._batch.outputs)
        given = parse_outputs(outputs, self._batch.rows[waiting])
        failed = ~np.isfinite(given)
        self._batch.outputs[waiting] = np.where(failed, np.nan, given)
        if failed.any():
            raise ValueError(
                f"outputs is NaN or infinite in row(s) {_checks.show(np.flatnonzero(failed))}. The "
                "other outputs are kept; ask returns the failed inputs, to be run again."
            )
        self._advance()

    def result(self) -> Result:
        """The answer so far. It may be called at any time."""
        model = model_of(self._problem)
        path, spent = map(np.array, zip(*self._history, strict=True))
        value, error, status, diagnostics, local, reach = self._conclude()
        if not self.done:
            count = f"{self.nfev:,} of {self._budget:,}"
            status = False, f"Unfinished: {count} replications are spent."
        elif fault := violated_assumption(
            Run(model, self._past, path, spent, self._sobol is not None, status[0]),
            self._evidence,
        ):
            status = False, fault
        past = replace(self._past, streams=model.law.stream_labels)  # A copy.
        if self.nfev > spent[-1]:
            # A partial batch is stored but not used above, since failures may depend on the inputs.
            past = past.join(self._finished())
        return Result(
            self.x, value, error, self.nfev, *status, path, spent, past, diagnostics, local, reach
        )

    def _conclude(self) -> Conclusion:
        """The value, the success test and the interval, which all come from one final fit."""
        model, x = model_of(self._problem), self.x
        if not (comparable(model, self._past, x) if self._region else self._past).outputs.size:
            return Conclusion(np.nan, np.nan, (False, ""), diagnose([-np.inf]), None, x * np.nan)
        if self._region:
            return conclude_from_surface(Surface(model, self._past, x, self._region))
        sobol_count = self._budget if self._sobol and self.done else 0
        return conclude_from_weights(fit_at(self._mixture, x), sobol_count)

    @contextmanager
    def _progress(self, shown: bool) -> Iterator[Callable[[], object]]:
        if not _checks.flag("progress", shown):
            yield lambda: None
            return
        try:
            from tqdm.auto import tqdm
        except ImportError:
            raise ImportError("progress=True needs tqdm. Run: pip install tqdm") from None
        with tqdm(total=self._budget, initial=self.nfev, unit=" replications") as bar:
            yield lambda: bar.update(self.nfev - bar.n)


def _peak_floats(law: Law, replications: int, d: int, k: int) -> int:
    """Roughly the most floats that the solver holds at once."""
    inputs = k + law.information_floats(d) // 2
    each = _FLOATS_PER_ROW + _FLOATS_PER_COORDINATE * d + _FLOATS_PER_INPUT * inputs
    if law.needs_validation:
        each *= _EXTRA_DRAWS_FACTOR
    return replications * each + _MATRICES * d * d
