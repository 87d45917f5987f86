"""What a pickled Solver holds, and which versions of it can be read."""

import io
import pickle

import numpy as np
import pytest

import rsgdlib as rs


def squares(xi):
    return (xi**2).sum(axis=1)


def under_way(problem):
    solver = rs.Solver(problem, [9.0], budget=60, rng=0)
    for _ in range(3):
        solver.tell(squares(solver.ask()))
    solver.ask()
    return solver


def test_it_names_no_class_of_the_package_but_public_ones():
    named = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("rsgdlib"):
                named.add(name)
            return super().find_class(module, name)

    family = rs.families.Shared(rs.families.Normal(), 2)
    Spy(io.BytesIO(pickle.dumps(under_way(rs.Problem(family, None))))).load()
    assert named == {"Solver", "Problem", "Shared", "Normal"}


def test_the_layout_of_the_state_changes_only_with_its_version():
    state = under_way(rs.Problem(rs.families.Normal(), None)).__getstate__()
    assert state.pop("_version") == 6
    assert " ".join(sorted(state)) == (
        "_batch _budget _evidence _history _layout _log_sums _min_batch _past _problem _region "
        "_rng _sobol _update"
    )
    assert " ".join(state["_evidence"]) == "previous_fault fingerprints"
    assert " ".join(state["_past"]) == "designs inputs outputs"
    assert " ".join(state["_batch"]) == "rows outputs records"
    assert " ".join(state["_update"]) == "origin value error theta step_length extrapolated"
    state = under_way(rs.Problem(rs.families.Shared(rs.families.Normal(), 30), None)).__getstate__()
    assert " ".join(state["_past"]) == "designs inputs outputs groups"
    assert " ".join(state["_region"]) == "shape width last_step drawn incumbent"
    assert type(state["_layout"]) is tuple


def test_a_state_from_a_later_version_is_refused(monkeypatch):
    monkeypatch.setattr(rs.Solver, "__getstate__", lambda self: {"_version": 99})
    saved = pickle.dumps(rs.Solver(rs.problems.quadratic(), [1.0], budget=9))
    with pytest.raises(ValueError, match=r"later rsgdlib.*version 99.*Upgrade rsgdlib"):
        pickle.loads(saved)


def test_it_goes_on_exactly_even_if_the_problem_points_back_at_it():
    problem = rs.Problem(rs.families.Normal(), squares)
    problem.solver = under_way(problem)
    problem.solver.label = "mine"
    loaded = pickle.loads(pickle.dumps(problem)).solver
    assert loaded.label == "mine"
    np.testing.assert_array_equal(loaded.run().path, problem.solver.run().path)
