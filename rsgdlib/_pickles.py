"""Keeps the pickles of earlier releases readable. tests/released holds examples from each.

A pickled Solver holds its problem, its random generator, plain arrays and a version number. A
Result also holds a LocalModel. So three kinds of change need an entry here: moving or renaming a
class (``_MOVED``), renaming an attribute (``_RENAMED``), and changing a Solver's state.
"""

import sys
from operator import attrgetter
from types import ModuleType
from typing import Any

import numpy as np

#: Raise this when the state of a Solver changes, and add a step to ``current_state``.
SOLVER_VERSION = 6

#: A pickle names each class and function by its module. This maps every such address that a
#: release could write, and that no longer exists, to the present one. Both are within ``rsgdlib``.
_MOVED = {
    "_descent.rsgd": "rsgd",
    "_diagnostics.Diagnostics": "Diagnostics",
    "_diagnostics.WeightWarning": "WeightWarning",
    "_diagnostics.diagnose": "diagnose",
    "_estimators.Estimate": "Estimate",
    "_estimators.ValueOnly": "_estimation.estimate.BiasedGradientEstimate",
    "_estimators.estimate": "estimate",
    "_problem.Problem": "Problem",
    "_replications.Replications": "Replications",
    "_replications.simulate": "simulate",
    "_runs.DivergenceWarning": "DivergenceWarning",
    "_runs.Runs": "Runs",
    "_schedules.decaying_step": "decaying_step",
    "_search.anneal": "anneal",
    "_search.spsa": "spsa",
    "_solver.archive.Archive": "_pickles.Attributes",
    "_solver.moves.Move": "_pickles.Attributes",
    "_solver.verdict.Basin": "_solver.local_model.LocalModel",
    "families._custom.Family": "families.Family",
    "families._custom.Scipy": "families.Scipy",
    "families._custom._Distribution": "families._scipy.Distribution",
    "families._custom._Guarded": "families._law.GuardedLaw",
    "problems._polynomial._quadratic_exact": "problems._teaching._quadratic_exact",
    "problems._polynomial._sum_of_squares": "problems._teaching._sum_of_squares",
    "problems._polynomial.quadratic": "problems.quadratic",
    "problems._simopt.simopt_benchmark": "problems.simopt_benchmark",
    "roots._growing.Stages": "roots.Stages",
    "roots._growing.retrospective": "roots.retrospective",
    "roots._growing.sequential": "roots.sequential",
    "roots._sizing.failure_bound": "roots.failure_bound",
    "roots._sizing.sample_size": "roots.sample_size",
    "theory._clock.algorithm_time": "theory.algorithm_time",
    "theory._clock.rate_of_change": "theory.rate_of_change",
    "theory._clock.shifted_path": "theory.shifted_path",
}

#: The old and the present name of each pickled attribute that has been renamed, by class.
_RENAMED = {
    "BiasedGradientEstimate": {"gradient": "_gradient"},
    "Estimate": {"_evidence": "_sample"},
    "LocalModel": {
        "spread": "scale",
        "noise": "gradient_covariance",
        "jacobian": "hessian",
        "contact": "boundary_message",
        "firm": "curvature_significant",
    },
    "Result": {"_basin": "_local_model"},
    "Solver": {"_least_batch": "_min_batch", "_move": "_update"},
    "Update": {"stride": "step_length", "open_ended": "extrapolated"},
}


class Attributes:
    """Receives the attributes of a pickled object whose class no longer exists."""


def register_old_addresses() -> None:
    """Make each address in ``_MOVED`` importable. Call it once the package is imported."""
    package = sys.modules["rsgdlib"]
    for old, new in _MOVED.items():
        module_name, _, name = f"rsgdlib.{old}".rpartition(".")
        module = sys.modules.setdefault(module_name, ModuleType(module_name))
        setattr(module, name, attrgetter(new)(package))


def current_names(class_name: str, state: dict[str, Any]) -> dict[str, Any]:
    """The pickled attributes of an instance of this class, under their present names."""
    return {_RENAMED[class_name].get(name, name): value for name, value in state.items()}


def current_state(pickled: dict[str, Any]) -> dict[str, Any]:
    """The state of a pickled Solver, brought up to ``SOLVER_VERSION``."""
    state = dict(pickled)
    version = state.pop("_version", 0)
    if version not in range(SOLVER_VERSION + 1):
        raise ValueError(
            f"This Solver was saved by a later rsgdlib: its state has version {version!r}, and "
            f"this rsgdlib reads up to {SOLVER_VERSION}. Upgrade rsgdlib to open it."
        )
    if version == 0:  # The first release stored its working objects.
        archive, move, _ = vars(state.pop("_archive")), state["_move"], state.pop("_start")
        state["_past"] = {name: archive[name] for name in ("designs", "inputs", "outputs")}
        state["_log_sums"], state["_least_batch"] = archive["log_sums"], state.pop("_least")
        if move is not None:
            fit = vars(move.origin)
            error = fit["unit"] * float(np.linalg.norm(fit["_influence"] * fit["_residuals"]))
            state["_move"] = dict(vars(move), origin=fit["theta"], value=fit["value"], error=error)
    if version <= 1:  # Inputs were always independent.
        state["_sobol"] = None
    if version <= 2 and state["_batch"]:  # A batch was a pair, with no records.
        state["_batch"] = dict(zip(("rows", "outputs"), state["_batch"], strict=True))
    if version <= 3:
        state = current_names("Solver", state)
        state["_update"] = state["_update"] and current_names("Update", state["_update"])
    if version <= 4:  # Nothing was recorded for the tests of assumptions.
        state["_evidence"] = {}
    if version <= 5:  # There was no response surface.
        state["_region"] = state["_layout"] = None
    return state
