"""What the theory must be given: an exact gradient, and recorded runs of the paper's algorithm."""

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
    """The exact gradient, cost included, as a checked function of designs ``(..., d)``."""
    model_of(problem)
    if gradient is None:
        if isinstance(problem, SolvedProblem):
            return problem.gradient
        raise TypeError(
            "This needs the exact gradient of the objective, which a plain Problem does not know. "
            "Pass gradient, a function from designs (m, d) to gradients (m, d), or use a "
            "rsgdlib.problems.SolvedProblem."
        )
    _checks.function("gradient", gradient, "from designs (m, d) to gradients (m, d)")

    def checked(theta: Array) -> Array:
        rows = theta.reshape(-1, theta.shape[-1])
        answer = _checks.finite("the output of gradient", gradient(rows.copy()))
        if answer.shape != rows.shape:
            raise ValueError(
                f"gradient returned shape {answer.shape} for designs of shape {rows.shape}, but it "
                "must return that same shape, one gradient per row."
            )
        return answer.reshape(theta.shape)

    return checked


def check_runs(runs: Any) -> None:
    """Refuse anything but the result of ``rsgd``."""
    cure = "Pass the whole result, not its path."
    _checks.instance("runs", runs, Runs, "the result of rsgdlib.rsgd", cure)


def step_number(n: Any, last: int) -> int:
    """``n`` as a whole number from 0 to ``last``."""
    number = _checks.whole("n", n, least=0)
    if number > last:
        raise ValueError(f"n must be at most {last} for these runs, but it is {n}.")
    return number


def batch_gradient(law: Law, xi: Array, outputs: Array, own: Any, theta: Array) -> Array:
    """The mean of weight times G at ``theta``, for inputs of log density ``own`` when drawn."""
    logs = law.log_density(xi, theta[..., None, :]) - own
    return Estimator().apply(law, theta, xi, outputs, logs)[1]


class History:
    """The record of ``runs``, once it is clear that the paper's algorithm made it.

    It holds the runs that did not blow up, batch by batch. The first two axes are run and step.
    """

    def __init__(self, problem: Problem, runs: Runs) -> None:
        self.model = model = model_of(problem)
        check_runs(runs)
        if not hasattr(runs, "gradients"):
            raise ValueError("runs kept no gradients. Make them with rsgd and record=True.")
        kept, (_, length, d) = ~runs.diverged, runs.gradients.shape
        if not (kept.any() and length):
            raise ValueError("runs has no run that finished. Set bounds, or lower step.")
        k = runs.replications.inputs.shape[-1]
        per_step = runs.batch * (6 + 3 * d + 3 * k) + 12 * d
        _checks.fits_in_memory(len(kept) * length * per_step, "runs or iterations")
        self.kept, self.path = kept, model.designs("runs.path", runs.path[kept])
        if not model.law.accepts_width(k, self.path):
            raise ValueError("runs drew other inputs than problem does. Pass the one they ran on.")
        self.window, self.estimates = window_length(runs.window, length), runs.gradients[kept]
        self.held = np.minimum(np.arange(1, length + 1), self.window)  # Batches, at each step.
        self.inputs = runs.replications.inputs[kept].reshape(-1, length, runs.batch, k)
        self.outputs = runs.replications.outputs[kept].reshape(self.inputs.shape[:-1])
        self.own = own_log_density(model.law, self.inputs, self.path[:, :-1, None])
        refuse_hard_edge(model.law, self.path[:, :-1, None], self.inputs, (model.low, model.high))
        _check_steps(self, runs.steps)

    def gradients(self, batches: slice, theta: Array) -> Array:
        """What each of these batches says the gradient is at ``theta``, without the cost."""
        xi, outputs, own = (array[:, batches] for array in (self.inputs, self.outputs, self.own))
        return batch_gradient(self.model.law, xi, outputs, own, theta)

    def window_gradients(self, n: int) -> Array:
        """The same for every batch in the window of step ``n``, the newest last."""
        return self.gradients(slice(max(n + 1 - self.window, 0), n + 1), self.path[:, n, None])

    def restore(self, array: Array) -> Array:
        """``array`` with rows of NaN put back for the runs that blew up."""
        full = np.full((len(self.kept), *array.shape[1:]), np.nan)
        full[self.kept] = array
        return full


def _check_steps(past: History, steps: Array) -> None:
    """Redo every projection, and a spread of the gradient estimates, as the paper would."""
    proposals = past.path[:, :-1] - steps[:, None] * past.estimates
    if not np.array_equal(past.model.project(proposals), past.path[:, 1:]):
        raise ValueError("runs kept to other bounds than problem's. Pass the problem they ran on.")
    for n in np.unique(np.linspace(0, len(steps) - 1, 12).astype(int)):
        terms, cost = past.window_gradients(n), past.model.finite_costs(past.path[:, n])[1]
        size = (np.abs(terms).mean(axis=1) + np.abs(cost)).max(axis=0)
        if (np.abs(terms.mean(axis=1) + cost - past.estimates[:, n]) > 1e-6 * size + 1e-12).any():
            raise ValueError(
                f"Step {n} of runs is not the paper's step for this problem, and the theory covers "
                "no other. Pass the problem they ran on, and call rsgd without weights, normalize, "
                "baseline or regression. (To study a fixed baseline, subtract it inside h.)"
            )
