"""minimize against exact optima, and what it claims."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Scipy, Shared, TruncatedNormal


def distance_from(a):
    return lambda xi: ((xi - a) ** 2).sum(axis=1)


def first(xi):
    return xi[:, 0]


class Dependent:
    """An exponential input, and a normal one whose mean is a multiple of it."""

    def sample(self, theta, rng):
        x = rng.exponential(theta[:, 0])
        return np.column_stack([x, rng.normal(theta[:, 1] * x)])

    def log_density(self, xi, theta):
        x, y = xi.T
        return -np.log(theta[:, 0]) - x / theta[:, 0] - 0.5 * (y - theta[:, 1] * x) ** 2

    domain = ((0, None), (None, None))


@pytest.mark.parametrize(
    ("family", "h", "start", "optimum"),
    [
        (Normal(), distance_from(3), [1e6], [3]),
        (Normal(1e-6), distance_from(0), [1e-3, -1e-3], [0, 0]),
        (Normal(), lambda xi: np.abs(xi[:, 0]) > 1, [2.5], [0]),
        (Exponential(), distance_from(4), [1e-3], [2]),
        (Exponential(), distance_from(4), [1e5], [2]),
        (Poisson(), distance_from(5.5), [2000, 0.01], [5, 5]),
        # E h = 30 p^2 - 18 p + 4.
        (Shared(Bernoulli(), 6), lambda xi: (xi.sum(axis=1) - 2) ** 2, [0.99], [0.3]),
        (TruncatedNormal(-2, 2), distance_from(0), [1.9], [0]),
        (Scipy(stats.logistic), distance_from(1), [6], [1]),
        # E h = 2 a^2 (1 + b^2) - 2 a (1 + b) + 3, which is least at a = 1/2, b = 1.
        (Dependent(), distance_from(1), [2, 0], [0.5, 1]),
    ],
    ids=lambda value: type(value).__name__ if hasattr(value, "sample") else "",
)
def test_it_finds_the_optimum_of_every_family_from_a_poor_start(family, h, start, optimum):
    best = rs.minimize(rs.Problem(family, h), start, budget=1500, rng=0)
    with warnings.catch_warnings(action="ignore", category=rs.IntervalWarning):
        low, high = best.confidence_interval(0.9999)  # Only a tolerance here.
    assert best.success
    assert ((low < optimum) & (optimum < high)).all()
    assert (high - low < 1.5 * best.replications.inputs[-500:].std(axis=0).max()).all()


def test_the_gap_on_the_network():
    problem = rs.problems.activity_network()
    gaps = [
        problem.gap(rs.minimize(problem, problem.start, budget=1000, rng=i).x) for i in range(8)
    ]
    assert np.mean(gaps) < 0.015 + 2 * stats.sem(gaps)


def test_fifty_coordinates_beat_an_ideal_plain_search():
    best = rs.minimize(rs.Problem(Normal(), distance_from(0)), [2.0] * 50, budget=2000, rng=0)
    # With a baseline, Var G = 2 d + 8 at the optimum, and no averaging beats d Var G / (4 N).
    assert best.x @ best.x < 50 * 108 / (4 * 2000)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (3, 1e7), (0.01, -50)])
def test_the_units_and_offset_of_h_do_not_matter(scale, offset):
    def solve(scale, offset):
        problem = rs.Problem(Exponential(), lambda xi: scale * distance_from(4)(xi) + offset)
        return rs.minimize(problem, [9.0, 0.5], budget=300, rng=0)

    plain, changed = solve(1, 0), solve(scale, offset)
    np.testing.assert_allclose(changed.path, plain.path, rtol=1e-5)
    assert (changed.fun - offset) / scale == pytest.approx(plain.fun, rel=1e-5)
    assert changed.success == plain.success


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(
    family=st.sampled_from([Normal(), Exponential(), Poisson(), Bernoulli()]),
    bounds=st.sampled_from([None, (0, 1), (0.3, 0.6), (0.5, 0.5), (None, 0.5)]),
    target=st.floats(-3, 3),
    d=st.integers(1, 3),
    budget=st.integers(1, 120),
)
def test_it_keeps_to_the_budget_the_bounds_and_the_domain(family, bounds, target, d, budget):
    rows = []

    def h(xi):
        rows.extend(xi)
        return distance_from(target)(xi)

    problem = rs.Problem(family, h, bounds)
    best = rs.minimize(problem, [0.5] * d, budget=budget, rng=budget)
    assert len(rows) == best.nfev == best.spent[-1] == budget
    assert (best.replications.inputs == rows).all()
    assert (problem.project(best.path) == best.path).all()
    assert ((family.domain[0] < best.path) & (best.path < family.domain[1])).all()


def test_an_optimum_on_a_bound_is_reached_exactly():
    problem = rs.Problem(Normal(), distance_from(0), [(1, 4), (-4, 4)])
    best = rs.minimize(problem, [3, 3], budget=600, rng=0)
    assert best.success
    assert best.x[0] == 1
    assert "is on a bound in coordinate(s) [0]" in best.message


def test_an_optimum_at_the_edge_of_the_domain_is_approached():
    problem = rs.Problem(Bernoulli(), lambda xi: xi[:, 0] - xi[:, 1])
    best = rs.minimize(problem, [1 - 1e-9, 1e-6], budget=1000, rng=0)
    assert best.success
    assert "as near the boundary" in best.message
    np.testing.assert_allclose(best.x, [0, 1], atol=0.005)


def test_a_narrow_valley_is_followed():
    scale = np.array([1, 100])
    problem = rs.Problem(Normal(), first, cost=lambda t: (t @ (scale * t), 2 * scale * t))
    best = rs.minimize(problem, [10, 10], budget=500, rng=0)
    assert best.success
    np.testing.assert_allclose(best.x, [-0.5, 0], atol=1e-3)


def test_a_linear_output_with_a_cost_is_solved_exactly():
    problem = rs.Problem(Exponential(), first, cost=lambda t: (4 / t, -4 / t**2))
    best = rs.minimize(problem, [30], budget=200, rng=0)
    assert best.success
    assert best.x == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize(
    ("family", "h", "start", "budget", "words"),
    [
        (Normal(), first, [0], 600, "still falling"),
        (Poisson(), lambda xi: -xi[:, 0], [1], 600, "still falling"),
        (Normal(), lambda xi: 10 * xi[:, 0] ** 2 + xi[:, 1], [0, 0], 600, "still falling"),
        (Normal(), distance_from(0), [1e6], 40, "Raise the budget"),
        (Normal(), distance_from(0), [0.1], 3, "too few"),
        (Normal(), lambda xi: np.abs(xi[:, 0]) > 1, [30], 200, "flat"),
    ],
)
def test_it_claims_no_success_far_from_a_minimum(family, h, start, budget, words):
    best = rs.minimize(rs.Problem(family, h), start, budget=budget, rng=0)
    assert not best.success
    assert words in best.message


def test_a_low_variance_coordinate_is_not_slowed_by_a_high_variance_one():
    problem = rs.Problem(Normal(), lambda xi: 1000 * xi[:, 0] ** 2 + (xi[:, 1] - 9) ** 2)
    assert abs(rs.minimize(problem, [0, 0], budget=1500, rng=0).x[1] - 9) < 1


def test_an_output_that_never_varied_proves_nothing():
    problem = rs.Problem(Normal(), lambda xi: 1e9 * (xi[:, 0] > 6), cost=lambda t: (t @ t, 2 * t))
    best = rs.minimize(problem, [0], budget=100, rng=0)
    with pytest.warns(rs.IntervalWarning, match="every replication near x gave the same"):
        best.confidence_interval()


def test_wrong_derivatives_are_refused_before_anything_is_spent():
    class Backwards(Normal):
        def score(self, xi, theta):
            return theta - xi

    with pytest.raises(ValueError, match="score disagrees"):
        rs.minimize(rs.Problem(Backwards(), pytest.fail), [1], budget=9)
    halved = rs.Problem(Normal(), pytest.fail, cost=lambda t: ((t - 4) ** 2, t - 4))
    with pytest.raises(ValueError, match="gradient disagrees with its value"):
        rs.minimize(halved, [1], budget=9)


@pytest.mark.parametrize("start", [0.0, 1.0, 5.0])
@pytest.mark.parametrize(
    "cost",
    [
        lambda t: (np.abs(t - 1), np.sign(t - 1)),
        lambda t: (1e9 + t**2, 2 * t),
        lambda t: (np.float32(3 + t**2), 2 * t),
    ],
    ids=["kink", "offset", "single precision"],
)
def test_right_cost_gradients_are_accepted(cost, start):
    problem = rs.Problem(Normal(), first, (0, 5), cost)
    assert all(rs.minimize(problem, [start], budget=4, rng=seed).nfev == 4 for seed in range(20))


def test_previous_replications_are_reused_and_cost_nothing():
    problem = rs.problems.quadratic()
    past = rs.simulate(problem, [[-0.5], [0.5]], batch=5000, rng=0)
    best = rs.minimize(problem, [0.3], budget=10, previous=past, rng=1)
    assert (best.nfev, len(best.replications.outputs)) == (10, 10_010)
    assert abs(best.x) < 4 * np.sqrt(10 / (4 * 10_000))


def test_going_on_with_the_same_seed_draws_new_inputs():
    problem = rs.problems.quadratic()
    once = rs.minimize(problem, [0.3], budget=4, rng=1).replications
    twice = rs.minimize(problem, [0.3], budget=4, rng=1, previous=once).replications
    assert len(np.unique(twice.inputs)) == 8


def test_the_result_prints_readably_and_pickles(capsys):
    best = rs.minimize(rs.Problem(Normal(), distance_from(0)), -2, budget=300, rng=0, progress=True)
    assert "300/300" in capsys.readouterr().err
    lines = repr(best).splitlines()
    assert lines[0] == "success: True"
    assert max(map(len, lines)) <= 80
    assert repr(pickle.loads(pickle.dumps(best))) == repr(best)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": 0}, "budget must be a whole number"),
        ({"budget": 10.5}, "budget must be a whole number"),
        ({"budget": np.inf}, "budget must be a finite number"),
        ({"budget": 10**10}, "Lower budget"),
        ({"theta0": [[1], [2]]}, "one point of shape"),
        ({"theta0": [6]}, "outside bounds"),
        ({"min_batch": 0}, "min_batch must be"),
        ({"workers": 0}, "workers must be a map-like"),
        ({"workers": "dask"}, "workers must be a map-like"),
        ({"workers": 2}, "h cannot be pickled"),
        ({"workers": lambda f, tasks: []}, "must act like map"),
        ({"previous": [1, 2]}, "previous must be a Replications"),
        ({"previous": rs.Replications([[0, 0]], [[0, 0]], [0])}, "designs of 2 coordinate"),
    ],
)
def test_mistakes_are_refused(options, words):
    problem = rs.Problem(Normal(), distance_from(0), (-5, 5))
    with pytest.raises((TypeError, ValueError), match=words):
        rs.minimize(problem, **{"theta0": [1], "budget": 20, **options})
