"""A pickle names a class or function by its module, so each released address must still resolve."""

import pickle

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
