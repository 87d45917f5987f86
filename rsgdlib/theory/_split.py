"""The decomposition of RSGD's updates, as in Liu and Zhou's proof of convergence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._model.problem import Problem
from .._search.runs import Runs
from ._history import Gradient, History, exact_gradient


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    r"""What :func:`split` returns. A run that diverged is NaN throughout.

    Attributes
    ----------
    gradient
        :math:`\nabla H(\theta_n)`. This and the next three are ``(runs, iterations, d)``.
    noise
        The new noise :math:`\delta M_n`: the error of the batch just drawn.
    bias
        The reuse error :math:`\gamma_n`: the error of the old batches at the current iterate. The
        field has the paper's name for it. It is random, and its mean over runs is the bias.
    projection
        The projection term :math:`z_n`.
    accumulated_noise
        The accumulated new noise :math:`M(t_n) = \sum_{i<n} \alpha_i \delta M_i`. This and the next
        two have the shape of ``runs.path``.
    accumulated_bias
        The accumulated reuse error :math:`\Gamma(t_n) = \sum_{i<n} \alpha_i \gamma_i`.
    accumulated_projection
        :math:`\sum_{i<n} \alpha_i z_i`.
    """

    gradient: Array
    noise: Array
    bias: Array
    projection: Array
    accumulated_noise: Array
    accumulated_bias: Array
    accumulated_projection: Array

    def __repr__(self) -> str:
        return "Split(runs={}, iterations={}, d={})".format(*self.noise.shape)


def split(problem: Problem, runs: Runs, *, gradient: Gradient = None) -> Split:
    r"""Split every update into the gradient, the new noise, the reuse error and the projection.

    .. math::

        \theta_{n+1} = \theta_n - \alpha_n \bigl(\nabla H(\theta_n) + \delta M_n + \gamma_n
        + z_n\bigr)

    The new noise :math:`\delta M_n`, in the field ``noise``, is the error that the batch just drawn
    adds to the gradient estimate. The reuse error :math:`\gamma_n`, in the field ``bias``, is the
    error that the old batches add. It is the sum of the carried-over noise, which is their error
    where they were drawn, and the feedback term, which is the change in that error since then.

    The term :math:`z_n` is the part of the update that the projection removes. It points out of the
    feasible set, opposite to the force of :func:`limit_ode`.

    Parameters
    ----------
    problem
        The problem that the runs were made on.
    runs
        From :func:`~rsgdlib.rsgd` with ``record=True``, and with none of ``weights``,
        ``normalize``, ``baseline`` and ``regression``.
    gradient
        The exact gradient, cost included, from parameters ``(m, d)`` to ``(m, d)``. A
        :class:`~rsgdlib.problems.SolvedProblem` has its own.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> runs = rs.rsgd(problem, [-2.0], step=0.1, window=5, iterations=20, rng=0, record=True)
    >>> parts = split(problem, runs)
    >>> total = parts.gradient + parts.noise + parts.bias + parts.projection
    >>> np.allclose(np.diff(runs.path, axis=1), -0.1 * total)
    True
    """
    exact, history = exact_gradient(problem, gradient), History(problem, runs)
    theta, steps = history.path[:, :-1], runs.steps[:, None]
    batches_held = history.batches_held[:, None]
    true_gradient = exact(theta)
    new_estimate = history.gradients(slice(None), theta) + history.model.finite_costs(theta)[1]
    noise = (new_estimate - true_gradient) / batches_held
    bias = np.where(batches_held > 1, history.estimates - true_gradient - noise, 0.0)
    projection = (theta - steps * history.estimates - history.path[:, 1:]) / steps
    terms = (noise, bias, projection)
    totals = (np.pad(np.cumsum(steps * term, axis=1), [(0, 0), (1, 0), (0, 0)]) for term in terms)
    return Split(*map(history.with_diverged_rows, (true_gradient, *terms, *totals)))


@dataclass(frozen=True, eq=False, repr=False)
class Perturbation:
    r"""What :func:`perturbation` returns. A run that diverged is NaN throughout.

    Attributes
    ----------
    pending
        :math:`v_n`, the reuse error that the old batches would add to later updates if the iterate
        stayed fixed, in the shape of ``runs.path``. The perturbed iterates are
        ``runs.path - pending``.
    deferred
        :math:`\delta N_n`, the new batch's contribution to :math:`v_{n+1}`,
        ``(runs, iterations, d)``.
    drift
        :math:`\beta_n`, the change in :math:`v_{n+1}` that is due to the change in the iterate,
        ``(runs, iterations, d)``.
    """

    pending: Array
    deferred: Array
    drift: Array

    def __repr__(self) -> str:
        return "Perturbation(runs={}, iterations={}, d={})".format(*self.drift.shape)


def perturbation(problem: Problem, runs: Runs, *, gradient: Gradient = None) -> Perturbation:
    r"""The reuse error still to come if the iterate stayed fixed, and its change at each update.

    Let :math:`\varepsilon_m(\theta)` be the error of batch :math:`m`'s estimate of the gradient at
    :math:`\theta`, and :math:`K_j` the number of batches held at iteration :math:`j`. Then

    .. math::

        v_n = \sum_{m=n-K+1}^{n-1} \varepsilon_m(\theta_n) \sum_{j=n}^{m+K-1} \frac{\alpha_j}{K_j},
        \qquad
        \alpha_n \gamma_n = v_n - v_{n+1} + \delta N_n + \beta_n.

    The inner sum stops at the last iteration, so the last :math:`K - 1` values of :math:`v_n` have
    fewer terms than they would in a longer run. Leave them out when checking whether :math:`v_n`
    tends to 0. The arguments are those of :func:`split`.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> runs = rs.rsgd(problem, [-2.0], step=0.1, window=5, iterations=20, rng=0, record=True)
    >>> v = perturbation(problem, runs)
    >>> change = v.deferred + v.drift - np.diff(v.pending, axis=1)
    >>> np.allclose(change, 0.1 * split(problem, runs).bias)
    True
    """
    exact, history = exact_gradient(problem, gradient), History(problem, runs)
    theta, length = history.path[:, :-1], len(runs.steps)
    true_gradient = exact(theta) - history.model.finite_costs(theta)[1]
    weights = runs.steps / history.batches_held  # alpha_j / K_j
    # Entry b minus entry a is the sum of the weights of iterations a to b - 1.
    cumulative_weight = np.concatenate([[0.0], np.cumsum(weights)])[:, None]
    pending, next_pending = np.zeros_like(history.path), np.zeros_like(theta)
    for age in range(history.window):
        # All iterations n at once, each with its batch n - age.
        n = np.arange(age, length)
        errors = history.gradients(slice(length - age), theta[:, age:]) - true_gradient[:, age:]
        end = cumulative_weight[np.minimum(n - age + history.window, length)]
        # This is v_{n+1} evaluated at theta_n.
        next_pending[:, age:] += errors * (end - cumulative_weight[n + 1])
        if age == 0:
            deferred = next_pending.copy()
        else:
            pending[:, age:-1] += errors * (end - cumulative_weight[n])
    drift = pending[:, 1:] - next_pending
    return Perturbation(*map(history.with_diverged_rows, (pending, deferred, drift)))
