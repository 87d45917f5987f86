"""The confidence interval: a small check of coverage, and when it warns."""

import warnings

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs


@pytest.mark.parametrize(
    ("problem", "budget", "runs"),
    [
        (rs.problems.quadratic(), 600, 100),
        (rs.problems.queue(), 600, 100),
        (rs.problems.activity_network(), 2000, 10),
    ],
    ids=["quadratic", "queue", "network"],
)
def test_an_80_percent_interval_covers_four_times_in_five(problem, budget, runs):
    # A few batches from a good start keep this quick; benchmarks/intervals.py is the full test.
    covered = []
    for seed in range(runs):
        best = rs.minimize(
            problem, problem.optimum, budget=budget, min_batch=budget // 6, rng=seed, inputs="iid"
        )
        with warnings.catch_warnings(action="ignore", category=rs.IntervalWarning):
            low, high = best.confidence_interval(0.8)
        covered.extend((low <= problem.optimum) & (problem.optimum <= high))
    assert stats.binomtest(sum(covered), len(covered), 0.8).pvalue > 0.001


def test_its_width_is_the_sandwich_formula():
    best = rs.minimize(
        rs.problems.quadratic(), [0], budget=40_000, min_batch=10_000, rng=0, inputs="iid"
    )
    low, high = best.confidence_interval()
    # Var((Z^2 - 1) Z) = 10 and the curvature is 2. A sample of 40,000 knows the 10 to about 5%.
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(10 / 4 / best.diagnostics.ess), rel=0.1)


@pytest.mark.parametrize(("bounds", "start", "end"), [((1, 4), 3, 1), ((-4, -1), -3, -1)])
def test_on_a_bound_it_says_so(bounds, start, end):
    best = rs.minimize(rs.problems.quadratic(bounds=bounds), [start], budget=300, rng=0)
    with pytest.warns(rs.IntervalWarning, match="is on a bound"):
        assert np.ravel(best.confidence_interval()).tolist() == [end, end]


def test_with_untrustworthy_weights_it_says_so():
    best = rs.minimize(rs.problems.quadratic(bounds=None), [1e5], budget=60, rng=0)
    with pytest.warns(rs.IntervalWarning, match="weights cannot be trusted"):
        best.confidence_interval()


def test_without_a_minimum_it_is_the_whole_range():
    problem = rs.Problem(rs.families.Exponential(), lambda xi: np.ones(len(xi)), (None, 9))
    with pytest.warns(rs.IntervalWarning, match="whole feasible range"):
        low, high = rs.minimize(problem, [1], budget=50, rng=0).confidence_interval()
    assert (low, high) == (0, 9)


def test_it_warns_of_a_coordinate_that_does_not_matter():
    problem = rs.Problem(rs.families.Normal(), lambda xi: xi[:, 0] ** 2)
    for seed in range(3):
        with pytest.warns(rs.IntervalWarning, match="lost in noise|whole feasible range"):
            rs.minimize(problem, [1, 1], budget=400, rng=seed).confidence_interval()


@pytest.mark.parametrize("level", [0, 1, 95])
def test_a_level_must_be_a_probability(level):
    with pytest.raises(ValueError, match="level must lie strictly between 0 and 1"):
        rs.minimize(rs.problems.quadratic(), [0], budget=5, rng=0).confidence_interval(level)


def test_a_coordinate_fixed_by_equal_bounds_is_no_cause_for_a_warning():
    problem = rs.Problem(
        rs.families.Normal(), lambda xi: ((xi - 1) ** 2).sum(axis=1), [(-5, 5), (3, 3)]
    )
    best = rs.minimize(problem, [0.0, 3.0], budget=500, rng=0)
    low, high = best.confidence_interval(0.95)
    assert best.success
    assert "is on a bound" not in best.message
    assert low[0] < 1 < high[0]
    assert low[1] == high[1] == 3
