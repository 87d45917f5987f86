"""The limit ODE against closed forms, and the clock against its definition."""

import numpy as np
import pytest

import rsgdlib as rs
from rsgdlib.theory import algorithm_time, limit_ode, rate_of_change, shifted_path, split

QUADRATIC = rs.problems.quadratic()
T = np.linspace(0, 2, 41)


def test_flow_stops_at_each_bound_with_an_inward_force():
    problem = rs.problems.quadratic(bounds=[(1, 3), (-3, -0.5), (-3, 3)], dimension=3)
    starts = np.array([[3, -2, 1], [1, -3, 0]])
    path, force = limit_ode(problem, starts, T)
    free = starts[:, None] * np.exp(-2 * T)[:, None]
    np.testing.assert_allclose(path, problem.project(free), atol=1e-7)
    expected = np.stack(
        [2.0 * (free[..., 0] <= 1), -1.0 * (free[..., 1] >= -0.5), 0 * free[..., 2]]
    )
    np.testing.assert_allclose(force, np.moveaxis(expected, 0, -1), atol=1e-7)


def test_flow_leaves_a_bound_when_the_gradient_lets_it():
    # x rests on 0 until y = 1 - t changes sign, and then grows as (t - 1)^2 / 2.
    problem = rs.Problem(rs.families.Normal(), np.sum, bounds=[(0, None), (None, None)])
    path, force = limit_ode(
        problem, [0.1, 1], T, gradient=lambda p: np.stack([p[:, 1], np.ones(len(p))], axis=1)
    )
    exact = np.where(T < 1, np.maximum(0.1 - T + T**2 / 2, 0), (T - 1) ** 2 / 2)
    np.testing.assert_allclose(path[:, 0], exact, atol=1e-6)
    np.testing.assert_allclose(force[:, 0], np.where(exact == 0, 1 - T, 0), atol=1e-6)


def test_flow_in_the_double_well_matches_its_closed_form():
    starts = np.array([[-1.8], [-0.01], [0.0], [0.4]])
    exact = starts / np.sqrt(starts**2 + (1 - starts**2) * np.exp(-2 * T))
    path = limit_ode(rs.problems.double_well(tilt=0), starts, T).path
    np.testing.assert_allclose(path[..., 0], exact, atol=1e-7)


def test_flow_takes_scalars_and_any_units():
    assert limit_ode(QUADRATIC, -2, 0).path.tolist() == [[-2.0]]
    assert limit_ode(QUADRATIC, 1e-12, 1).path[0, 0] == pytest.approx(1e-12 / np.e**2, abs=1e-19)


@pytest.mark.parametrize("window", [1, 10])
def test_rsgd_follows_the_flow_and_its_projections_supply_the_force(window):
    problem = rs.problems.quadratic(bounds=(1, 2))
    runs = rs.rsgd(
        problem,
        [2],
        step=0.002,
        batch=50,
        window=window,
        iterations=500,
        runs=20,
        rng=0,
        record=True,
    )
    flow = limit_ode(problem, [2], algorithm_time(runs))
    assert np.abs(runs.path.mean(axis=0) - flow.path).max() < 0.03
    pushed = -split(problem, runs).accumulated_projection[:, -1, 0]
    assert abs(pushed.mean() - 2 * (1 - np.log(2) / 2)) < 4 * pushed.std(ddof=1) / np.sqrt(20)


def test_a_flow_that_cannot_be_followed_says_why(monkeypatch):
    positive = rs.Problem(rs.families.Exponential(), np.sum)
    with pytest.raises(ValueError, match="leaves the family's domain"):
        limit_ode(positive, [1], T, gradient=np.ones_like)
    with pytest.raises(RuntimeError, match="diverges"):
        limit_ode(positive, [1], T, gradient=lambda theta: -(theta**2))
    monkeypatch.setitem(limit_ode.__globals__, "_MOST_CALLS", 500)
    with pytest.raises(RuntimeError, match="gradient is continuous"):
        limit_ode(rs.Problem(rs.families.Normal(), np.sum), [1], T, gradient=np.sign)


@pytest.mark.parametrize(
    ("theta0", "t", "message"),
    [
        ([9], T, "outside bounds"),
        ([1, 2], T, r"theta0\[:, None\]"),
        ([1], [1, 0], "increasing times"),
        ([1], [-1, 0], "increasing times"),
        ([1], [], "increasing times"),
        ([1], [np.nan], "t must be finite"),
    ],
)
def test_bad_starts_and_times_are_refused(theta0, t, message):
    with pytest.raises(ValueError, match=message):
        limit_ode(QUADRATIC, theta0, t)


@pytest.fixture(scope="module")
def runs():
    problem = rs.problems.quadratic(dimension=2)
    return rs.rsgd(problem, [1, 1], step=lambda n: 0.3 / n**0.6, iterations=60, runs=3, rng=0)


def step_under_way(runs, t):
    return max([0] + [n for n in range(61) if sum(runs.steps[:n]) <= t])


def test_shifted_path_matches_the_definition(runs):
    t = np.linspace(-2.01, 1, 23)
    indices = [step_under_way(runs, sum(runs.steps[:7]) + x) for x in t]
    np.testing.assert_array_equal(shifted_path(runs, 7, t), runs.path[:, indices])
    np.testing.assert_array_equal(shifted_path(runs, 60, 0), runs.path[:, 60])


def test_rate_of_change_matches_the_definition(runs):
    found = rate_of_change(runs, runs.path, span=0.7)
    assert found.shape == (3, runs.steps.sum() // 0.7)
    for j in range(found.shape[1]):
        seen = runs.path[:, [step_under_way(runs, 0.7 * x) for x in np.linspace(j, j + 1, 50)]]
        np.testing.assert_allclose(found[:, j], np.linalg.norm(seen - seen[:, :1], axis=2).max(1))


def test_rounding_in_the_sum_of_steps_does_not_lose_a_step():
    runs = rs.rsgd(QUADRATIC, [0], step=0.1, iterations=10, rng=0)
    np.testing.assert_array_equal(shifted_path(runs, 0, np.arange(11) / 10), runs.path)
    assert rate_of_change(runs, runs.path).shape == (1, 1)


def test_algorithm_time_refuses_bad_arguments(runs):
    with pytest.raises(ValueError, match="Lower t or n"):
        shifted_path(runs, 59, [1.0])
    with pytest.raises(ValueError, match="n must be at most 60"):
        shifted_path(runs, 61, [0.0])
    with pytest.raises(ValueError, match="n must be a whole number"):
        shifted_path(runs, -1, [0.0])
    with pytest.raises(ValueError, match="running total"):
        rate_of_change(runs, runs.path[:, 1:])
    with pytest.raises(ValueError, match="process must be finite"):
        rate_of_change(runs, runs.path * np.nan)
    for span in (100, 1e-9):
        with pytest.raises(ValueError, match="Choose a span"):
            rate_of_change(runs, runs.path, span=span)
    with pytest.raises(TypeError, match="result of rsgdlib"):
        algorithm_time(runs.steps)
