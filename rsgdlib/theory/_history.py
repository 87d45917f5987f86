"""The recorded history of runs of the paper's algorithm, and the exact gradient to compare with."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._estimation.estimator import Estimator
from .._estimation.weights import own_log_density
from .._model.problem import Problem, model_of
from .._search.runs import Runs
from .._search.search import window_length
from ..families._law import Law
from ..families._support import refuse_hard_edge
from ..problems import SolvedProblem

Gradient: TypeAlias = Callable[[Array], ArrayLike] | None


def exact_gradient(problem: Problem, gradient: Gradient) -> Callable[[Array], Array]:
    """The exact gradient, cost included, as a checked function of parameters ``(..., d)``."""
    model_of(problem)
    if gradient is None:
        if isinstance(problem, SolvedProblem):
            return problem.gradient
        raise TypeError(
            "This needs the exact gradient of the objective, which a plain Problem does not know. "
            "Pass gradient, a function from parameters (m, d) to gradients (m, d), or use a "
            "rsgdlib.problems.SolvedProblem."
        )
    _checks.function("gradient", gradient, "from parameters (m, d) to gradients (m, d)")

    def checked(theta: Array) -> Array:
        rows = theta.reshape(-1, theta.shape[-1])
        values = _checks.finite("the output of gradient", gradient(rows.copy()))
        if values.shape != rows.shape:
            raise ValueError(
                f"gradient returned shape {values.shape} for parameters of shape {rows.shape}, "
                "but it must return that same shape, one gradient per row."
            )
        return values.reshape(theta.shape)

    return checked


def check_runs(runs: Any) -> None:
    """Raise an error unless ``runs`` is the result of ``rsgd``."""
    cure = "Pass the whole result, not its path."
    _checks.instance("runs", runs, Runs, "the result of rsgdlib.rsgd", cure)


def check_iteration(n: Any, last: int) -> int:
    """``n`` as a whole number from 0 to ``last``."""
    number = _checks.whole("n", n, least=0)
    if number > last:
        raise ValueError(f"n must be at most {last} for these runs, but it is {n}.")
    return number


def batch_gradient(
    law: Law, xi: Array, outputs: Array, own_log_densities: Any, theta: Array
) -> Array:
    """The mean of weight times G at ``theta``, given the log densities at sampling time."""
    log_weights = law.log_density(xi, theta[..., None, :]) - own_log_densities
    return Estimator().apply(law, theta, xi, outputs, log_weights)[1]


class History:
    """The batches of the runs that did not diverge, checked to be from the paper's algorithm.

    The first two axes of each array are the run and the iteration.
    """

    def __init__(self, problem: Problem, runs: Runs) -> None:
        self.model = model = model_of(problem)
        check_runs(runs)
        if not hasattr(runs, "gradients"):
            raise ValueError("runs kept no gradients. Make them with rsgd and record=True.")
        finite, (_, iterations, d) = ~runs.diverged, runs.gradients.shape
        if not (finite.any() and iterations):
            raise ValueError("runs has no run that finished. Set bounds, or lower step.")
        k = runs.replications.inputs.shape[-1]
        per_iteration = runs.batch * (6 + 3 * d + 3 * k) + 12 * d
        _checks.fits_in_memory(len(finite) * iterations * per_iteration, "runs or iterations")
        self.finite, self.path = finite, model.designs("runs.path", runs.path[finite])
        if not model.law.accepts_width(k, self.path):
            raise ValueError("runs drew other inputs than problem does. Pass the one they ran on.")
        self.window, self.estimates = window_length(runs.window, iterations), runs.gradients[finite]
        self.batches_held = np.minimum(np.arange(1, iterations + 1), self.window)
        self.inputs = runs.replications.inputs[finite].reshape(-1, iterations, runs.batch, k)
        self.outputs = runs.replications.outputs[finite].reshape(self.inputs.shape[:-1])
        self.own_log_densities = own_log_density(model.law, self.inputs, self.path[:, :-1, None])
        refuse_hard_edge(model.law, self.path[:, :-1, None], self.inputs, (model.low, model.high))
        _check_updates(self, runs.steps)

    def gradients(self, batches: slice, theta: Array) -> Array:
        """Each of these batches' estimate of the gradient at ``theta``, without the cost."""
        xi, outputs = self.inputs[:, batches], self.outputs[:, batches]
        own_log_densities = self.own_log_densities[:, batches]
        return batch_gradient(self.model.law, xi, outputs, own_log_densities, theta)

    def window_gradients(self, n: int) -> Array:
        """The estimates at iterate ``n`` from each batch in its window, the newest last."""
        return self.gradients(slice(max(n + 1 - self.window, 0), n + 1), self.path[:, n, None])

    def with_diverged_rows(self, array: Array) -> Array:
        """``array`` with a row of NaN inserted for each run that diverged."""
        full = np.full((len(self.finite), *array.shape[1:]), np.nan)
        full[self.finite] = array
        return full


def _check_updates(history: History, steps: Array) -> None:
    """Recompute every projection, and 12 of the gradient estimates, by the paper's formulas."""
    proposals = history.path[:, :-1] - steps[:, None] * history.estimates
    if not np.array_equal(history.model.project(proposals), history.path[:, 1:]):
        raise ValueError("runs used other bounds than problem's. Pass the problem they ran on.")
    for n in np.unique(np.linspace(0, len(steps) - 1, 12).astype(int)):
        terms, cost = history.window_gradients(n), history.model.finite_costs(history.path[:, n])[1]
        size = (np.abs(terms).mean(axis=1) + np.abs(cost)).max(axis=0)
        if (
            np.abs(terms.mean(axis=1) + cost - history.estimates[:, n]) > 1e-6 * size + 1e-12
        ).any():
            raise ValueError(
                f"Iteration {n} of runs is not the paper's update for this problem, and the theory "
                "covers no other. Pass the problem they ran on, and call rsgd without weights, "
                "normalize, baseline or regression. To study a fixed baseline, subtract it in h."
            )
