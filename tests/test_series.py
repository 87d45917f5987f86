"""Long windows in one dimension, which rsgd sums as a power series, against the plain sums."""

import numpy as np
import pytest

import rsgdlib as rs
from rsgdlib._search.series import Series
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Shared

SIZES = {"batch": 40, "iterations": 70, "runs": 50, "rng": 0, "record": True}


@pytest.fixture
def served(monkeypatch):
    """For each step that asked a series, the runs it answered for."""
    masks, sums = [], Series.sums

    def spy(self, slope):
        answer = sums(self, slope)
        masks.append(answer[1])
        return answer

    monkeypatch.setattr(Series, "sums", spy)
    return masks


def assert_steps_are_estimates(problem, runs, window=70):
    for n in range(15, 70, 2):
        held = runs.replications[:, 40 * max(n + 1 - window, 0) : 40 * (n + 1)]
        fresh = rs.estimate(problem, held, runs.path[:, n], warn=False)
        for ours, theirs in ((runs.values, fresh.value), (runs.gradients, fresh.gradient)):
            np.testing.assert_allclose(ours[:, n], theirs, atol=1e-11 * abs(theirs).max(), rtol=0)


@pytest.mark.parametrize("window", [40, 70])
@pytest.mark.parametrize(
    ("family", "centre", "unit"),
    [
        (Normal(), 0, 1),
        (Normal(), 1e9, 1),
        (Normal(1e-30), 0, 1e-30),
        (Normal(1e30), 0, 1e30),
        (Exponential(), 0, 1),
        (Shared(Exponential(), 4), 0, 1),
        (Poisson(), 0, 1),
        (Bernoulli(), 0, 1),
    ],
    ids=repr,
)
def test_each_step_is_the_estimate_from_its_window(served, family, centre, unit, window):
    low, start, high = centre + unit * np.array([0.2, 0.8, 0.9])
    problem = rs.Problem(family, lambda xi: ((xi[:, 0] - centre) / unit - 0.3) ** 2, (low, high))
    runs = rs.rsgd(problem, [start], step=0.01 * unit**2, window=window, **SIZES)
    assert np.sum(served) > 200  # Or this would not be a test of the series.
    assert_steps_are_estimates(problem, runs, window)


@pytest.mark.parametrize("step", [1.0, 30.0])
def test_runs_that_leap_about_are_exact_too(served, step):
    problem = rs.Problem(Normal(), lambda xi: xi[:, 0] ** 2, (-8, 8))
    runs = rs.rsgd(problem, [-2], step=step, window="all", **SIZES)
    assert not np.all(served)
    assert_steps_are_estimates(problem, runs)


def test_a_series_is_not_used_after_its_anchor_has_moved(served):
    problem = rs.Problem(Normal(), lambda xi: np.cos(xi[:, 0]), cost=lambda t: (0, [-1000]))
    runs = rs.rsgd(problem, [0], step=lambda n: 0.02 if n == 30 else 1e-7, window="all", **SIZES)
    assert [mask.any() for mask in served[9:13]] == [True, True, False, False]
    assert_steps_are_estimates(problem, runs)


def test_a_run_that_diverges_changes_no_other():
    def paths(fault):
        calls = iter(range(70))

        def h(xi):
            outputs = xi[:, 0] ** 2
            outputs[0] += fault if next(calls) == 30 else 0
            return outputs

        return rs.rsgd(rs.Problem(Normal(), h), [-2], step=0.05, window="all", **SIZES).path

    with pytest.warns(rs.DivergenceWarning, match="1 of 50"):
        spoilt = paths(np.nan)
    np.testing.assert_array_equal(spoilt[1:], paths(0)[1:])


def test_the_series_is_good_to_rounding_out_to_its_radius():
    statistic = np.array([[-3.0, 1.0], [3.0, 2.9], [3.0, 0.0]])
    table = np.stack([statistic, -statistic, np.ones((3, 2))], axis=1)
    slope = 0.5 + np.array([0.666, -0.666, 0.667])
    sums, sound = Series(table, np.full(3, 0.5)).sums(slope)
    weights = np.exp((slope[:, None] - 1) * statistic)
    exact = np.stack([weights.sum(axis=1), (statistic * weights).sum(axis=1)], axis=1)
    assert sound.tolist() == [True, True, False]
    np.testing.assert_allclose(sums[:2], exact[:2], rtol=2e-14)
