"""estimate against formulas written out by hand, and against exact answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Exponential, Normal

# A skewed family, on which a sign error in the weights cannot hide: H = 2 theta^2.
SKEWED = rs.Problem(Exponential(), lambda xi: xi[:, 0] ** 2)
DESIGNS = [[1.0], [1.5], [2.0]]
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)


def by_hand(past, theta, weights):
    xi, designs = past.inputs[:, 0], past.designs[:, 0]
    below = stats.expon.pdf(xi, scale=designs)
    if weights == "mixture":
        below = stats.expon.pdf(xi[:, None], scale=designs).mean(axis=1)
    return stats.expon.pdf(xi, scale=theta) / below, past.outputs, (xi - theta) / theta**2


@pytest.mark.parametrize("weights", ["individual", "mixture"])
def test_every_option_is_its_formula(weights):
    past = rs.simulate(SKEWED, DESIGNS, batch=20, rng=0)[5:]  # Uneven batches.
    w, h, s = by_hand(past, 1.2, weights)
    others = (w @ h - w * h) / (w.sum() - w)
    slope, intercept = np.polyfit(s, h, 1, w=np.sqrt(w))
    for options, value, gradient in [
        ({}, np.mean(w * h), np.mean(w * h * s)),
        ({"baseline": 3}, np.mean(w * h), np.mean(w * (h - 3) * s)),
        ({"baseline": "mean"}, np.mean(w * h), np.mean(w * (h - others) * s)),
        ({"normalize": True}, np.average(h, weights=w), np.average(h * s, weights=w)),
        ({"regression": True}, intercept, slope / 1.2**2),
    ]:
        found = rs.estimate(SKEWED, past, [1.2], weights=weights, **options)
        np.testing.assert_allclose([found.value, *found.gradient], [value, gradient], rtol=1e-8)


@pytest.mark.parametrize(
    ("designs", "theta", "options"),
    [
        ([1.2], None, {}),
        ([2.0], [1.2], {}),
        (DESIGNS, [1.2], {}),
        (DESIGNS, [1.2], {"weights": "mixture"}),
        (DESIGNS, [1.2], {"baseline": "mean"}),
    ],
    ids=["standard Monte Carlo", "likelihood ratio", "individual", "mixture", "leave one out"],
)
def test_unbiased_without_feedback(designs, theta, options):
    past = rs.simulate(SKEWED, designs, batch=2, runs=40_000, rng=0)
    found = rs.estimate(SKEWED, past, theta, warn=False, **options)
    for estimates, exact in [(found.value, 2 * 1.2**2), (found.gradient[:, 0], 4 * 1.2)]:
        assert abs(estimates.mean() - exact) < 4 * stats.sem(estimates)


def test_many_points_and_runs_at_once_with_a_cost():
    problem = rs.Problem(Exponential(), SKEWED.h, cost=lambda t: (5 * t, [5]))
    past = rs.simulate(problem, DESIGNS, batch=30, runs=2, rng=0)
    grid = np.array([1.0, 1.3, 1.6])
    together = rs.estimate(problem, past, grid[:, None, None], warn=False)
    alone = rs.estimate(SKEWED, past[1], [1.6], warn=False)
    assert together.gradient.shape == (3, 2, 1)
    np.testing.assert_allclose(together.value[2, 1], alone.value + 8)
    np.testing.assert_allclose(together.gradient[2, 1], alone.gradient + 5)


@seeded
@given(st.integers(0, 999), st.floats(0.3, 4), st.floats(-1e4, 1e4), st.floats(1e-6, 1e6))
def test_centred_estimators_follow_the_units_of_h(seed, theta, offset, scale):
    past = rs.simulate(SKEWED, DESIGNS, batch=4, rng=seed)
    moved = rs.Replications(past.designs, past.inputs, scale * (past.outputs + offset))
    for options in ({"regression": True}, {"normalize": True, "baseline": "mean"}):
        a, b = (rs.estimate(SKEWED, r, [theta], warn=False, **options) for r in (past, moved))
        np.testing.assert_allclose(b.gradient / scale, a.gradient, rtol=1e-7, atol=1e-7)
        np.testing.assert_allclose(b.value / scale - offset, a.value, atol=1e-7)


@seeded
@given(st.integers(0, 999), st.lists(st.floats(0.01, 100), min_size=1, max_size=6))
def test_mixture_weights_are_bounded_and_ignore_order(seed, designs):
    past = rs.simulate(SKEWED, np.c_[designs], batch=3, rng=seed)
    order = np.random.default_rng(seed).permutation(len(past.outputs))
    a, b = (
        rs.estimate(SKEWED, r, designs[:1], weights="mixture", warn=False).log_weights
        for r in (past, past[order])
    )
    assert a.max() <= np.log(len(designs)) + 1e-12
    np.testing.assert_allclose(a[order], b, atol=1e-9)


def test_log_ratios_beyond_700():
    problem = rs.Problem(Normal(), None)
    past = rs.Replications([[0.0]] * 2, [[40.0], [39.0]], [3.0, 5.0])  # Ratios of e^800, e^760.
    with pytest.raises(ValueError, match="overflows"):
        rs.estimate(problem, past, [40.0])
    for theta, expected in [(40.0, 3.0), (-40.0, 5.0)]:
        with pytest.warns(rs.WeightWarning, match="instead of 1"):
            found = rs.estimate(problem, past, [theta], normalize=True, baseline="mean")
        assert found.value == pytest.approx(expected)
    assert found.gradient == pytest.approx(2 * 79)  # The heavy output less the other, times S.
    with pytest.warns(rs.WeightWarning):
        assert rs.estimate(problem, past, [-40.0]).value == 0


def test_supports_that_do_not_overlap():
    class Window:
        def sample(self, theta, rng):
            return rng.uniform(theta, theta + 1)

        def log_density(self, xi, theta):
            return np.log((theta <= xi) & (xi <= theta + 1), dtype=float)[:, 0]

    problem = rs.Problem(Window(), SKEWED.h)
    with pytest.raises(ValueError, match="supports do not overlap"):
        rs.estimate(problem, rs.simulate(problem, [0.0], batch=9, rng=0), [5.0])


PAST = rs.simulate(SKEWED, DESIGNS, batch=2, rng=0)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((PAST,), {}, "theta must be given"),
        ((PAST, [1.0, 2.0]), {}, r"theta\[:, None\]"),
        ((PAST, [-1.0]), {}, "outside the domain"),
        ((PAST[:0], [1.0]), {}, "is empty"),
        ((PAST.outputs, [1.0]), {}, "must be a Replications"),
        ((rs.Replications([[1]], [[1]], [np.nan]),), {}, "NaN or infinity"),
        ((rs.Replications([[1]], [[-1]], [1]),), {}, "gives no probability"),
        ((rs.Replications([[1]], [[1, 1]], [1]),), {}, "2 inputs in a row"),
        ((PAST[:1],), {"baseline": "mean"}, "at least 2 replications"),
        ((PAST, [1.0]), {"baseline": True}, "baseline must be"),
        ((PAST, [1.0]), {"weights": "mix"}, "weights must be one of"),
        ((PAST[np.zeros(10**5, int)], np.ones((10**5, 1))), {}, "Lower the number of points"),
    ],
)
def test_mistakes_are_refused(arguments, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        rs.estimate(SKEWED, *arguments, **options)
