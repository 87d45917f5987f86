"""The M/D/1 queue against reference values, ciw and its own simulation."""

import pickle

import ciw
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsgdlib as rs
from rsgdlib.problems import queue


@pytest.mark.parametrize(
    ("theta", "customers", "wait"), [(1.5, 20, 0.738325), (1.25, 50, 1.492168), (2, 10, 0.364098)]
)
def test_reference_waits(theta, customers, wait):
    assert queue(customers=customers, price=0).objective(theta) == pytest.approx(wait, abs=5e-7)


def test_reference_optimum():
    problem = queue()
    assert problem.optimum == pytest.approx([1.83208], abs=5e-6)
    assert problem.objective(problem.optimum) == pytest.approx(1.417978, abs=5e-7)


def test_two_customers_by_hand():
    theta = np.array([0.5, 1.0, 3.0])
    second_wait = 1 - theta * (1 - np.exp(-1 / theta))
    assert queue(customers=2, price=0).objective(theta[:, None]) == pytest.approx(second_wait / 2)


def test_many_customers_approach_pollaczek_khinchine():
    wait = queue(customers=20_000, price=0).objective([2.0])
    assert wait == pytest.approx(0.5 / (2 * (1 - 0.5)), rel=1e-3)


def test_h_agrees_with_ciw():
    problem = queue(customers=30)
    rows = problem.family.sample([1.2], rng=0, size=4)
    for gaps, output in zip(rows, problem.h(rows), strict=True):
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([1.0, *map(float, gaps), 1e9])],
            service_distributions=[ciw.dists.Deterministic(1.0)],
            number_of_servers=[1],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(1e6)
        waits = [record.waiting_time for record in simulation.get_all_records()]
        assert len(waits) == 30
        assert output == pytest.approx(np.mean(waits))


def test_simulation_agrees_with_the_exact_answer():
    problem = queue()
    found = rs.estimate(problem, rs.simulate(problem, [1.5], batch=500, runs=60, rng=1), warn=False)
    for estimates, exact in [(found.value, problem.objective), (found.gradient, problem.gradient)]:
        assert abs(estimates.mean() - exact([1.5])) < 4 * estimates.std() / np.sqrt(60)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(2, 300), st.floats(0.2, 8), st.floats(0, 3))
def test_gradient_is_the_derivative_of_a_convex_objective(customers, theta, price):
    problem = queue(customers=customers, price=price)
    near = theta + np.array([[-1e-5], [1e-5]])
    slope = np.diff(problem.objective(near)) / 2e-5
    assert problem.gradient([theta]) == pytest.approx(slope, rel=1e-5, abs=1e-7)
    assert problem.gradient([theta]) <= problem.gradient([theta + 0.1]) <= price


def test_pickles_and_starts_within_bounds():
    problem = pickle.loads(pickle.dumps(queue(bounds=(2, 3))))
    assert problem.start.tolist() == [3] and problem.optimum.tolist() == [2]
    assert problem.h(np.zeros((1, 19))).tolist() == [9.5]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"customers": 1}, ValueError, "customers must be a whole number of at least 2"),
        ({"customers": 2.5}, ValueError, "customers"),
        ({"price": -1}, ValueError, "price must be at least 0"),
        ({"price": np.nan}, ValueError, "price"),
        ({"price": [0.5]}, TypeError, "price"),
        ({"bounds": (3, 1)}, ValueError, "bounds"),
        ({"bounds": (-2, -1)}, ValueError, "bounds"),
        ({"bounds": [(1, 2), (1, 2)]}, ValueError, "bounds"),
    ],
)
def test_mistakes(options, error, words):
    with pytest.raises(error, match=words):
        queue(**options)


def test_too_many_customers_are_refused():
    with pytest.raises(ValueError, match="Lower customers"):
        queue(customers=1e12).objective([2.0])
