"""Conditional and total variance against closed forms, and the linear theory against SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import rsgdlib as rs
from rsgdlib.theory import (
    branch,
    conditional_variance,
    gradient_variance,
    split,
    stationary_spread,
    threshold,
    total_variance,
)

QUADRATIC = rs.problems.quadratic()


def var_g(theta):
    return theta**4 + 14 * theta**2 + 15


def assert_mean(samples, expected):
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert (np.abs(samples.mean(axis=0) - expected) < 4 * error).all()


def search(problem=QUADRATIC, start=(-2.0,), **options):
    settings = {"step": 0.05, "batch": 3, "window": 4, "iterations": 12, "rng": 0, "record": True}
    return rs.rsgd(problem, start, **(settings | options))


def test_gradient_variance_matches_closed_forms():
    theta = np.array([[0], [1], [-2]])
    value, error = gradient_variance(QUADRATIC, theta, samples=50_000, rng=0)
    assert (np.abs(value - var_g(theta)) < 4 * error).all()
    # With an exponential input and h = xi, G is E (E - 1) for a standard exponential E.
    skewed = rs.Problem(rs.families.Exponential(), lambda xi: xi[:, 0])
    value, error = gradient_variance(skewed, 3, samples=100_000, rng=0)
    assert abs(value[0] - 13) < 4 * error[0] < 5


@pytest.mark.parametrize(("window", "n", "held"), [(1, 5, 1), (4, 9, 4), (4, 1, 2), ("all", 9, 10)])
def test_branches_have_the_conditional_mean_and_variance(window, n, held):
    problem = rs.Problem(QUADRATIC.family, QUADRATIC.h, cost=lambda t: (3 * t[0], [3.0]))
    runs = search(problem, window=window, runs=2)
    parts, theta = split(problem, runs, gradient=lambda t: 2 * t + 3), runs.path[:, n]
    mean = theta - 0.05 * (parts.gradient + parts.bias)[:, n]
    branches = branch(problem, runs, n, branches=20_000, rng=1).swapaxes(0, 1)
    assert_mean(branches, mean)
    variance = conditional_variance(var_g(theta), step=0.05, batch=3, window=held)
    assert_mean((branches - mean) ** 2, variance)


def test_the_projection_can_reverse_the_inequality():
    problem = rs.problems.quadratic(bounds=(1, 2))
    options = {"step": 0.1, "batch": 100, "iterations": 2}
    resting, moving = search(problem, [1], window=1, **options), search(problem, [1.875], **options)
    free = branch(problem, resting, 1, project=False, rng=0)
    np.testing.assert_array_equal(branch(problem, resting, 1, rng=0), problem.project(free))
    assert problem.project(free).var() < 1e-6 < 1e-3 < branch(problem, moving, 1, rng=0).var()


def test_threshold_of_the_quadratic():
    value, error = threshold(rs.problems.quadratic(bounds=(-2, 2)), samples=30_000, rng=0)
    assert abs(value - np.sqrt(87 / 15)) < 4 * error < 0.5


def test_threshold_takes_the_worst_coordinate_and_its_error_is_calibrated():
    # The exact variances are sums over the four outcomes of two coins.
    problem = rs.Problem(rs.families.Bernoulli(), lambda xi: xi.sum(axis=1), bounds=(0.1, 0.9))
    designs = np.array([[0.5, 0.5], [0.5, 0.9], [0.4, 0.8]])
    xi = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None]
    mass = np.where(xi, designs, 1 - designs).prod(axis=-1, keepdims=True)
    g = xi.sum(axis=-1, keepdims=True) * (xi - designs) / (designs * (1 - designs))
    variance = (mass * (g - 1) ** 2).sum(axis=0)
    exact = np.sqrt(variance.max(axis=0) / variance.min(axis=0)).max()
    found = np.array([threshold(problem, designs, samples=4000, rng=seed) for seed in range(100)])
    z = (found[:, 0] - exact) / found[:, 1]
    assert_mean(z, 0)
    assert_mean(z**2, 1)


def test_threshold_when_the_gradient_does_not_vary():
    silent = rs.Problem(rs.families.Normal(), lambda xi: 0 * xi[:, 0], bounds=[(0, 1), (0, 1)])
    assert threshold(silent, samples=10, rng=0) == (1, 0)
    rare = rs.Problem(rs.families.Normal(), lambda xi: xi[:, 0] > 0, bounds=[(-30, 0)])
    assert threshold(rare, samples=50, rng=0).value == np.inf


@pytest.mark.parametrize(
    ("bounds", "designs", "message"),
    [
        (None, None, "side open"),
        ((0, 1), None, "a pair for each"),
        ([(0, 1)] * 5, None, "5 dimensions"),
        ((0, 1), [0, 0.5, 1], r"designs\[:, None\]"),
        ((0, 1), [[0], [2]], "within bounds"),
    ],
)
def test_threshold_says_when_it_cannot_search(bounds, designs, message):
    with pytest.raises(ValueError, match=message):
        threshold(rs.Problem(rs.families.Normal(), QUADRATIC.h, bounds), designs)


def test_total_variance_matches_the_linear_theory_and_its_parts_add_up():
    runs = search(start=[0], step=0.02, batch=30, window=5, iterations=100, runs=500)
    total, conditional, inherited = total_variance(QUADRATIC, runs)
    np.testing.assert_allclose(total.value, runs.path[:, 1:].var(axis=0, ddof=1))
    predicted = stationary_spread(step=0.02, window=5, batch=30) ** 2
    assert abs(total.value[-1] - predicted) < 4 * total.error[-1]
    one_step = conditional_variance(15, step=0.02, batch=30, window=5)
    assert abs(conditional.value[-1] - one_step) < 4 * conditional.error[-1]
    assert_mean((total.value - conditional.value - inherited.value)[1:], 0)
    assert inherited.value[0] == 0


def test_stationary_spread_for_table_1():
    found = [stationary_spread(step=0.1, window=k, batch=3) for k in (1, 2, 100, 1000)]
    np.testing.assert_allclose(found, [0.373, 0.354, 0.109, 0.0354], rtol=0.004)
    root = np.sqrt(15 / (4 * 100_000 * 3))
    assert stationary_spread(step=0.1, window=100_000, batch=3) == pytest.approx(root, rel=1e-4)
    tiny = stationary_spread(step=1e-14, window=50, batch=3)
    assert tiny == pytest.approx(np.sqrt(1e-14 * 15 / 12), rel=1e-9, abs=0)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(pull=st.floats(0.001, 1.99), slope=st.floats(0.1, 10), window=st.integers(1, 8))
def test_stationary_spread_solves_the_lyapunov_equation(pull, slope, window):
    # The state is the iterate and the batch errors in the window.
    step, move = pull / slope, np.eye(window + 1, k=-1)
    move[0], move[1] = [1 - pull, *[-step / window] * window], 0
    shock = np.diag(np.eye(window + 1)[1] * 7 / 2)
    found = stationary_spread(step=step, window=window, batch=2, slope=slope, variance=7)
    assert found**2 == pytest.approx(linalg.solve_discrete_lyapunov(move, shock)[0, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": 1}, "unstable"),
        ({"step": lambda n: 1 / n}, "step must be a single number"),
        ({"window": "all"}, "number of batches drawn"),
        ({"window": 2.5}, "window must be a whole number"),
        ({"window": 1e12}, "Lower window"),
        ({"batch": 0}, "batch must be a whole number"),
        ({"slope": -2}, "slope must be greater than 0"),
        ({"variance": -1}, "variance must be at least 0"),
    ],
)
def test_stationary_spread_names_a_bad_argument(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stationary_spread(**({"step": 0.1, "window": 2, "batch": 3} | change))


def test_other_bad_arguments_are_named():
    runs = search()
    with pytest.raises(ValueError, match="n must be at most 11"):
        branch(QUADRATIC, runs, 12)
    with pytest.raises(ValueError, match="Lower branches"):
        branch(QUADRATIC, runs, 3, branches=1e12)
    with pytest.raises(ValueError, match="not the paper's update"):
        branch(QUADRATIC, search(normalize=True), 0)
    with pytest.raises(ValueError, match="Lower samples"):
        gradient_variance(QUADRATIC, [0], samples=1e12)
    with pytest.raises(TypeError, match=r"Pass variance\.value"):
        conditional_variance(gradient_variance(QUADRATIC, 0, rng=0), step=1, batch=1, window=1)
    with pytest.raises(ValueError, match="at least 3"):
        total_variance(QUADRATIC, runs)
    open_problem = rs.problems.quadratic(bounds=None)
    with pytest.warns(rs.DivergenceWarning):
        wild = search(open_problem, step=0.4, window=1, runs=40, iterations=30)
    with pytest.raises(ValueError, match="diverged"):
        total_variance(open_problem, wild)
    assert np.isnan(branch(open_problem, wild, 2, branches=2, rng=0)[wild.diverged]).all()
