"""What users can see of rsgdlib, as plain values that one commit can compare with another's."""

import dataclasses
import importlib
import inspect
import warnings
from pathlib import Path

import numpy as np

import rsgdlib as rs

FIXTURES = Path(__file__).resolve().parent / "fixtures"
RELEASES = ("16d9142", "3f2ac11")
REPLICATION_ARRAYS = ("designs", "inputs", "outputs")
PACKAGES = ("", ".families", ".problems", ".theory", ".roots", ".display")


def parameters(function):
    """The name, kind and default of each parameter."""
    found = inspect.signature(function).parameters.values()
    return [
        " ".join([p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])])
        for p in found
        if not p.name.startswith("_")
    ]


def interface():
    """Every public name, with its parameters if it can be called and otherwise ``None``."""
    families = rs.families
    problem = rs.Problem(families.Normal(), None)
    # Attributes that are set in __init__ show only on an instance.
    instances = [
        problem,
        rs.Solver(problem, [0.0], budget=9),
        rs.problems.quadratic(),
        families.Shared(families.Normal(), 2),
        families.Scipy(abs),
    ]
    if hasattr(families, "Streams"):  # The first release lacks it.
        instances.append(families.Streams(service=families.Exponential()))
    names = {}

    def add_members(name, kind, instance=None):
        members = {*dir(kind if instance is None else instance)}
        if issubclass(kind, tuple):
            members -= {*dir(tuple)}
        if dataclasses.is_dataclass(kind):
            members |= {field.name for field in dataclasses.fields(kind)}
        for member in sorted(members):
            if not member.startswith("_"):
                value = getattr(kind, member, None)
                names[f"{name}.{member}"] = parameters(value) if inspect.isfunction(value) else None

    for part in PACKAGES:
        package = importlib.import_module(f"rsgdlib{part}")
        for short in package.__all__:
            name, value = f"rsgdlib{part}.{short}", getattr(package, short)
            if not inspect.isclass(value):
                names[name] = parameters(value) if callable(value) else None
            elif issubclass(value, Warning):
                names[name] = names[f"{name} is a {value.__base__.__name__}"] = None
            else:
                names[name] = None if value is families.Family else parameters(value)
                add_members(name, value, next((x for x in instances if type(x) is value), None))
    network = rs.problems.activity_network()
    add_members("rsgdlib.problems.activity_network()", type(network), network)
    return names


def answer(result):
    """What a Result reports."""
    told = {name: getattr(result, name) for name in ("x", "fun", "fun_error", "nfev", "success")}
    told |= {"path": result.path, "spent": result.spent, "ess": result.diagnostics.ess}
    told |= {name: getattr(result.replications, name) for name in REPLICATION_ARRAYS}
    if np.isfinite(result.fun):
        with warnings.catch_warnings(action="ignore", category=rs.IntervalWarning):
            told["interval"] = result.confidence_interval()
    return {name: np.asarray(value, dtype=float) for name, value in told.items()}


def estimate(found):
    """What an Estimate reports."""
    with warnings.catch_warnings(action="ignore", category=rs.WeightWarning):
        names = ("value", "gradient", "log_weights", "standard_error")
        told = {name: getattr(found, name) for name in names}
    return told | {"ess": found.diagnostics.ess, "trusted": found.diagnostics.trusted}


def fields(record):
    """The public numeric fields of a dataclass."""
    names = (field.name for field in dataclasses.fields(record) if not field.name.startswith("_"))
    values = {name: np.asarray(getattr(record, name)) for name in names}
    return {name: value for name, value in values.items() if value.dtype.kind in "bif"}


def handout(notebook):
    """What the grader looks for in a student's notebook."""
    labels = [
        cell.metadata["assignment"] for cell in notebook.cells if "assignment" in cell.metadata
    ]
    return {"labels": labels, **notebook.metadata["assignment"]}
