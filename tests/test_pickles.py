"""A pickle names a class or function by its module, so each released address must still resolve."""

import dataclasses
import pickle

import numpy as np
import pytest

import rsgdlib as rs

# The __module__ of every public name, at commits 16d9142 and 3f2ac11.
ADDRESSES = {
    "_descent": "rsgd",
    "_diagnostics": "Diagnostics WeightWarning diagnose",
    "_estimators": "Estimate estimate",
    "_problem": "Problem",
    "_replications": "Replications simulate",
    "_runs": "DivergenceWarning Runs",
    "_schedules": "decaying_step",
    "_search": "anneal spsa",
    "_solver.result": "IntervalWarning Result",
    "_solver.solver": "Solver minimize",
    "families._custom": "Family Scipy",
    "families._family": "Family",
    "families._scipy": "Scipy",
    "families._shared": "Shared",
    "families._softmax": "Softmax",
    "families._standard": "Bernoulli Exponential Normal Poisson",
    "families._streams": "Streams",
    "families._truncated": "TruncatedNormal",
    "families._verify": "check",
    "problems._network": "activity_network simopt_benchmark",
    "problems._polynomial": "quadratic",
    "problems._queue": "queue",
    "problems._simopt": "simopt_benchmark",
    "problems._solved": "SolvedProblem",
    "problems._teaching": "double_well quadratic truncated_quadratic",
    "roots._growing": "Stages retrospective sequential",
    "roots._inputs": "uniforms",
    "roots._root": "Root",
    "roots._sets": "distance hausdorff",
    "roots._sizing": "failure_bound sample_size",
    "roots._solve": "Solution solve",
    "theory._clock": "algorithm_time rate_of_change shifted_path",
    "theory._conditional": "Measured branch conditional_variance gradient_variance threshold",
    "theory._ode": "Flow limit_ode",
    "theory._split": "Perturbation Split perturbation split",
    "theory._total": "TotalVariance stationary_spread total_variance",
}


@pytest.mark.parametrize("module", ADDRESSES)
def test_a_released_address_gives_the_public_object(module):
    package = rs if module.startswith("_") else getattr(rs, module.partition(".")[0])
    for name in ADDRESSES[module].split():
        reference = f"crsgdlib.{module}\n{name}\n.".encode()  # Pickle's GLOBAL opcode.
        assert pickle.loads(reference) is getattr(package, name)


def test_an_estimate_with_a_biased_gradient_from_3f2ac11_still_warns_when_that_is_read():
    state = {"value": 2.0, "gradient": np.ones(1), "log_weights": np.zeros(3), "_evidence": None}
    state["standard_error"] = 0.5
    # Pickle's opcodes: find the class, make an empty instance, and set its state.
    stored = b"crsgdlib._estimators\nValueOnly\n)\x81" + pickle.dumps(state, 2)[2:-1] + b"b."
    for found in pickle.loads(stored), pickle.loads(pickle.dumps(pickle.loads(stored))):
        assert isinstance(found, rs.Estimate)
        assert (found.value, found.standard_error) == (2.0, 0.5)
        with pytest.warns(rs.WeightWarning, match="gradient is wrong"):
            assert found.gradient.tolist() == [1.0]


def test_an_estimate_keeps_its_sample_out_of_its_fields_and_its_pickle():
    problem = rs.problems.quadratic()
    found = rs.estimate(problem, rs.simulate(problem, [1.0], batch=50, rng=0))
    assert list(dataclasses.asdict(found)) == ["value", "gradient", "log_weights"]
    assert np.isnan(dataclasses.replace(found, value=0.0).standard_error)
    assert b"WeightedSample" not in pickle.dumps(found)
