"""Each step of RSGD taken apart, as in Liu and Zhou's proof of convergence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._model.problem import Problem
from .._search.runs import Runs
from ._given import Gradient, History, exact_gradient


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    r"""What :func:`split` returns. A run that blew up is NaN throughout.

    Attributes
    ----------
    gradient
        :math:`\nabla H(\theta_n)`. This and the next three are ``(runs, iterations, d)``.
    noise
        :math:`\delta M_n`.
    bias
        :math:`\gamma_n`.
    projection
        :math:`z_n`.
    accumulated_noise
        :math:`M(t_n) = \sum_{i<n} \alpha_i \delta M_i`. The totals have the shape of ``runs.path``.
    accumulated_bias
        :math:`\Gamma(t_n) = \sum_{i<n} \alpha_i \gamma_i`.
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
    r"""Split every step into gradient, noise, bias and projection.

    .. math::

        \theta_{n+1} = \theta_n - \alpha_n \bigl(\nabla H(\theta_n) + \delta M_n + \gamma_n
        + z_n\bigr)

    The noise :math:`\delta M_n` is the error that the new batch puts into the estimate, and the
    bias :math:`\gamma_n` is the error of the old ones. The term :math:`z_n` is what the projection
    cuts off. It points out of the box, against the force of :func:`limit_ode`.

    Parameters
    ----------
    problem
        The problem that the runs were made on.
    runs
        From :func:`~rsgdlib.rsgd` with ``record=True``, and with none of ``weights``,
        ``normalize``, ``baseline`` and ``regression``.
    gradient
        The exact gradient, cost included, from designs ``(m, d)`` to ``(m, d)``. A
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
    exact, past = exact_gradient(problem, gradient), History(problem, runs)
    theta, steps, held = past.path[:, :-1], runs.steps[:, None], past.held[:, None]
    truth = exact(theta)
    fresh = past.gradients(slice(None), theta) + past.model.finite_costs(theta)[1]
    noise = (fresh - truth) / held
    bias = np.where(held > 1, past.estimates - truth - noise, 0.0)
    projection = (theta - steps * past.estimates - past.path[:, 1:]) / steps
    terms = (noise, bias, projection)
    totals = (np.pad(np.cumsum(steps * term, axis=1), [(0, 0), (1, 0), (0, 0)]) for term in terms)
    return Split(*map(past.restore, (truth, *terms, *totals)))


@dataclass(frozen=True, eq=False, repr=False)
class Perturbation:
    r"""What :func:`perturbation` returns. A run that blew up is NaN throughout.

    Attributes
    ----------
    pending
        :math:`v_n`, the bias that the old batches have still to deliver, in the shape of
        ``runs.path``. The perturbed iterates are ``runs.path - pending``.
    deferred
        :math:`\delta N_n`, what the new batch adds to it, ``(runs, iterations, d)``.
    drift
        :math:`\beta_n`, how it changes because the iterate moves, ``(runs, iterations, d)``.
    """

    pending: Array
    deferred: Array
    drift: Array

    def __repr__(self) -> str:
        return "Perturbation(runs={}, iterations={}, d={})".format(*self.drift.shape)


def perturbation(problem: Problem, runs: Runs, *, gradient: Gradient = None) -> Perturbation:
    r"""The bias still to come if the iterate stood still, and how that changes at each step.

    Let :math:`\varepsilon_m(\theta)` be the error of batch :math:`m`'s estimate of the gradient at
    :math:`\theta`, and :math:`K_j` the number of batches held at step :math:`j`. Then

    .. math::

        v_n = \sum_{m=n-K+1}^{n-1} \varepsilon_m(\theta_n) \sum_{j=n}^{m+K-1} \frac{\alpha_j}{K_j},
        \qquad
        \alpha_n \gamma_n = v_n - v_{n+1} + \delta N_n + \beta_n.

    Nothing is delivered after the last step, so the inner sum stops there. The last :math:`K - 1`
    values of :math:`v_n` therefore fall short of those of a search that went on; leave them out
    when asking whether :math:`v_n` tends to 0. The arguments are those of :func:`split`.

    Examples
    --------
    >>> import rsgdlib as rs
    >>> problem = rs.problems.quadratic()
    >>> runs = rs.rsgd(problem, [-2.0], step=0.1, window=5, iterations=20, rng=0, record=True)
    >>> v = perturbation(problem, runs)
    >>> delivered = v.deferred + v.drift - np.diff(v.pending, axis=1)
    >>> np.allclose(delivered, 0.1 * split(problem, runs).bias)
    True
    """
    exact, past = exact_gradient(problem, gradient), History(problem, runs)
    theta, length = past.path[:, :-1], len(runs.steps)
    truth = exact(theta) - past.model.finite_costs(theta)[1]
    # paid[b] - paid[a] is the total weight that steps a to b - 1 give a batch in their windows.
    paid = np.concatenate([[0.0], np.cumsum(runs.steps / past.held)])[:, None]
    pending, unmoved = np.zeros_like(past.path), np.zeros_like(theta)
    for age in range(past.window):
        # Every step n at once, each with its batch n - age.
        n = np.arange(age, length)
        errors = past.gradients(slice(length - age), theta[:, age:]) - truth[:, age:]
        end = paid[np.minimum(n - age + past.window, length)]
        unmoved[:, age:] += errors * (end - paid[n + 1])  # v_{n+1}, but still at theta_n.
        if age == 0:
            deferred = unmoved.copy()
        else:
            pending[:, age:-1] += errors * (end - paid[n])
    return Perturbation(*map(past.restore, (pending, deferred, pending[:, 1:] - unmoved)))
