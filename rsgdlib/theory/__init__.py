r"""The quantities in Liu and Zhou's convergence and variance theory, measured on real runs.

*The ODE method.* :func:`split` decomposes each update into the gradient, the new noise, the reuse
error and the projection, and :func:`perturbation` decomposes the reuse error in turn.
:func:`algorithm_time`, :func:`shifted_path` and :func:`rate_of_change` express a run in the time of
the ODE that :func:`limit_ode` solves.

*Variance.* :func:`conditional_variance` is the formula for one update, and :func:`branch` measures
the same quantity by simulation. :func:`gradient_variance` and :func:`threshold` supply the terms of
the variance bound. :func:`total_variance` measures the variance between runs, and
:func:`stationary_spread` predicts the standard deviation.

A function that needs the exact :math:`\nabla H` takes it from a
:class:`~rsgdlib.problems.SolvedProblem`, or else from its ``gradient`` argument.
"""

from ._conditional import Measured, branch, conditional_variance, gradient_variance, threshold
from ._ode import Flow, limit_ode
from ._split import Perturbation, Split, perturbation, split
from ._time import algorithm_time, rate_of_change, shifted_path
from ._total import TotalVariance, stationary_spread, total_variance

__all__ = [
    "Flow",
    "Measured",
    "Perturbation",
    "Split",
    "TotalVariance",
    "algorithm_time",
    "branch",
    "conditional_variance",
    "gradient_variance",
    "limit_ode",
    "perturbation",
    "rate_of_change",
    "shifted_path",
    "split",
    "stationary_spread",
    "threshold",
    "total_variance",
]
