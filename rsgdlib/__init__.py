"""Simulation optimisation that reuses past replications.

The public interface is what ``__all__`` lists, here and in each subpackage. Figures and sliders
are in :mod:`rsgdlib.display`, which is imported on its own because it needs Matplotlib.
"""

from . import _pickles, families, problems, roots, theory
from ._estimation.diagnostics import Diagnostics, WeightWarning, diagnose
from ._estimation.estimate import Estimate, estimate
from ._model.problem import Problem
from ._model.replications import Replications, simulate
from ._search.comparison import anneal, spsa
from ._search.rsgd import rsgd
from ._search.runs import DivergenceWarning, Runs
from ._search.schedules import decaying_step
from ._solver.result import IntervalWarning, Result
from ._solver.solver import Solver, minimize

__all__ = [
    "Diagnostics",
    "DivergenceWarning",
    "Estimate",
    "IntervalWarning",
    "Problem",
    "Replications",
    "Result",
    "Runs",
    "Solver",
    "WeightWarning",
    "anneal",
    "decaying_step",
    "diagnose",
    "estimate",
    "families",
    "minimize",
    "problems",
    "roots",
    "rsgd",
    "simulate",
    "spsa",
    "theory",
]

_pickles.register_old_addresses()
