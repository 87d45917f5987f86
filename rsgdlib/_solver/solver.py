"""The solver's loop: ask for inputs, be told outputs, move."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from .._estimation.diagnostics import diagnose
from .._estimation.weights import own_log_density
from .._model.labels import told_outputs
from .._model.problem import Problem, model_of
from .._model.replications import (
    Replications,
    attach_work,
    check_replications,
    warn_if_other_spread,
)
from .._model.simulator import Batch
from .._model.workers import Workers, open_workers
from .._pickles import SOLVER_VERSION, current_state
from ..families._verify import check_score
from . import constants as c
from .fit import Mixture
from .moves import Move, next_move
from .polish import clearest, narrowed, polish
from .redundancy import refuse_redundant
from .result import Result
from .sobol import Sequence, wants_sobol
from .stream_fit import fit_at
from .verdict import judge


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
    """Search for a local minimum with ``budget`` replications. There is nothing to tune.

    After each batch it reweights every replication so far with mixture likelihood ratios, takes
    the gradient from a regression on the score, and moves along the natural gradient to where the
    reweighted slope changes sign. The answer does not depend on the units or offset of ``h``.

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
        Replications of this problem that are already paid for, such as an earlier result's. They
        are reused and do not count against the budget.
    inputs
        ``"sobol"`` draws the inputs from a scrambled Sobol sequence, which covers their
        distribution more evenly than chance does. ``"iid"`` draws them independently. The default
        is ``"sobol"`` for the families in :mod:`rsgdlib.families`, and ``"iid"`` for one of your
        own, which has no inverse distribution function, and for ``Streams``.

    Returns
    -------
    Result
        If ``h`` fails or you interrupt, the exception carries the solve as ``error.solver``, with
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
        self._least_batch = max(_checks.whole("min_batch", min_batch), c.FIRST_BATCH + d // 2)
        self._rng = _checks.generator(rng)
        model.check_cost_gradient(start)
        if law.suspect:
            draws, box = max(c.SCORE_CHECK_DRAWS, 2 * d), (model.low, model.high)
            scores, _ = check_score(law, start, draws, np.random.default_rng(0), box)
            refuse_redundant(scores, model.low < model.high)
        sobol, held = wants_sobol(inputs, law, start), 0
        if previous is not None:
            check_replications(model, "previous", previous)
            held = previous.outputs.size
            if previous.designs.shape[-1] != d:
                raise ValueError(
                    f"previous has designs of {previous.designs.shape[-1]} coordinate(s), but "
                    f"theta0 has {d}. Use replications of this problem."
                )
            warn_if_other_spread(law, previous)
        each = k + d * d // 2 * law.sequential  # A record has an information of its own.
        peak = c.peak_floats(self._budget + held, d, each, not law.suspect)
        _checks.fits_in_memory(peak, "budget")

        self._past = Replications(np.empty((0, d)), np.empty((0, k)), np.empty(0))
        self._log_sums: Array = np.empty(0)
        if previous is not None:
            # The seed that drew them may well be given again, and must not draw them again.
            self._rng = np.random.default_rng([int(self._rng.integers(2**63)), held])
            flat = previous[np.full(previous.outputs.shape, True)]
            _, self._past, self._log_sums = self._mixture.plus(*vars(flat).values())
        self._sobol = Sequence(int(self._rng.integers(2**63))) if sobol else None
        self._move: Move | None = None
        self._history: tuple[tuple[Array, int], ...] = ((start, 0),)  # Designs, and what was spent.
        self._batch: Batch | None = None  # The one under way.

    def run(self, *, workers: Workers = None, progress: bool = False) -> Result:
        """Spend the rest of the budget on the problem's ``h``, as :func:`minimize` does."""
        held = len(self._log_sums) + self._budget - self._history[-1][1]
        simulator = model_of(self._problem).simulator(held)
        with open_workers(workers, simulator) as simulate, self._progress(progress) as report:
            try:
                while not self.done:
                    batch = self._open_batch()  # Draw inputs at the current design,
                    simulate(batch)  # run h on them,
                    self._advance(batch.inputs(), batch.outputs)  # and reweight, fit and move.
                    report()
                return self.result()
            except BaseException as error:
                advice = "Its run() goes on, and its result() reports so far."
                attach_work(error, "solver", self, advice)
                raise

    def _open_batch(self) -> Batch:
        """The batch under way, which is drawn now if there is none."""
        if self.done:
            raise RuntimeError(
                f"The budget of {self._budget:,} replications is spent. Call result(); to go "
                "further, start from its x with previous=result.replications."
            )
        if self._batch is None:
            size = max(self._least_batch, len(self._log_sums) // c.HELD_PER_NEW)
            size = min(size, self._budget - self.nfev)
            xi, law = self._draw(size), model_of(self._problem).law
            if law.suspect:  # Refuse inputs that cannot be weighed before they are paid for.
                own_log_density(law, xi, self.x)
            self._batch = Batch.of(xi)
        return self._batch

    def _draw(self, size: int) -> Array:
        law, x = model_of(self._problem).law, self.x
        if self._sobol is None:
            return law.prepare(np.tile(x, (size, 1)), self._rng)
        return law.quantile(self._sobol.points(self.nfev, size, law.width(x), self._rng), x)

    def _advance(self, xi: Array, outputs: Array) -> None:
        """Take in a finished batch and move. Nothing changes unless all of it succeeds."""
        mixture = self._mixture.plus(self.x, xi, outputs)  # Weigh every replication so far.
        here = fit_at(mixture, self.x)  # Regress, for the gradient and its noise.
        move = next_move(here, self._move, len(xi), spent=self.nfev / self._budget)  # Descend.
        if self.nfev == self._budget:
            move = replace(move, theta=polish(here.at(move.theta)))
        changes = {"_past": mixture.past, "_log_sums": mixture.log_sums, "_move": move}
        vars(self).update(changes, _history=(*self._history, (move.theta, self.nfev)), _batch=None)

    @property
    def _mixture(self) -> Mixture:
        return Mixture(model_of(self._problem), self._past, self._log_sums)

    def __getstate__(self) -> dict[str, Any]:
        move, sobol = self._move and vars(self._move), self._sobol and self._sobol.seed
        plain: dict[str, Any] = {"_past": vars(self._past), "_move": move, "_sobol": sobol}
        plain["_batch"] = self._batch and vars(self._batch)
        return dict(vars(self), _version=SOLVER_VERSION, **plain)

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        state = current_state(pickled)
        move = state["_move"] and Move(**state["_move"])
        sobol = None if state["_sobol"] is None else Sequence(state["_sobol"])
        past, batch = Replications(**state["_past"]), state["_batch"] and Batch(**state["_batch"])
        vars(self).update(state, _past=past, _move=move, _sobol=sobol, _batch=batch)

    def __repr__(self) -> str:
        return f"Solver({self.nfev:,} of {self._budget:,} replications spent)"

    @property
    def x(self) -> Array:
        """The current design, which draws the inputs that :meth:`ask` returns."""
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
        self._refuse_streams()
        batch = self._open_batch()
        self._batch = Batch(batch.rows, batch.outputs.copy())  # Out of any running worker's reach.
        return batch.rows[np.isnan(self._batch.outputs)]

    def _refuse_streams(self) -> None:
        if model_of(self._problem).law.sequential:
            raise ValueError(
                "ask and tell need a fixed row of inputs, but with Streams the model draws as it "
                "goes. Call run(), or give the simulator a fixed row with another family."
            )

    def tell(self, outputs: ArrayLike | dict[int, Any]) -> None:
        """Report the outputs, ``(m,)``, of the inputs from :meth:`ask`, in the same order.

        NaN, infinity or ``None`` marks a replication that failed. That raises an error, but the
        other outputs are kept, and :meth:`ask` returns the failed inputs to be run again.

        Outputs that finish in any order can be told as a dict from row numbers, counted from 0, to
        outputs; a row left out has failed. A pandas Series is read by position, with a warning if
        its index is out of order. If that index is a shuffle of this batch's row numbers, from 0 or
        1, it is refused: tell its ``sort_index()`` or its ``to_numpy()``, whichever is right.
        """
        self._refuse_streams()
        if self._batch is None:
            raise RuntimeError("No inputs are waiting for outputs. Call ask before each tell.")
        waiting = np.isnan(self._batch.outputs)
        given = told_outputs(outputs, self._batch.rows[waiting])
        failed = ~np.isfinite(given)
        self._batch.outputs[waiting] = np.where(failed, np.nan, given)
        if failed.any():
            raise ValueError(
                f"outputs is NaN or infinite in row(s) {_checks.show(np.flatnonzero(failed))}. The "
                "other outputs are kept; ask returns the failed inputs, to be run again."
            )
        self._advance(self._batch.rows, self._batch.outputs)

    def result(self) -> Result:
        """The answer so far. It may be called at any time."""
        mixture, x = self._mixture, self.x
        path, spent = map(np.array, zip(*self._history, strict=True))
        value, error, basin, diagnostics = np.nan, np.nan, None, diagnose([-np.inf])
        if len(mixture.log_sums):
            fit, basin = clearest(fit_at(mixture, x))
            value, error, diagnostics = fit.value, fit.value_error, diagnose(mixture.log_weights(x))
            verdict = judge(fit, basin, diagnostics)
            if verdict[0] and self.done:
                basin = narrowed(basin, fit, self._budget if self._sobol else 0)
        if not self.done:
            count = f"{self.nfev:,} of {self._budget:,}"
            verdict = False, f"Unfinished: {count} replications are spent."
        if self._batch is not None and (told := np.isfinite(self._batch.outputs)).any():
            # Part of a batch is kept, but left out of the estimates: the failures may be special.
            mixture = mixture.plus(x, self._batch.inputs(told), self._batch.outputs[told])
        past = mixture.past[:]  # A copy.
        return Result(x, value, error, self.nfev, *verdict, path, spent, past, diagnostics, basin)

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
