"""The root finder, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from rsgdlib.roots import solve

Z = np.random.default_rng(0).normal(size=400)
CENTRED = np.array([-1.0, 1.0])


def mean_term(theta, xi):
    return theta - xi


def noiseless(f):
    return lambda theta, xi: np.tile(f(theta), (len(xi), 1))


@pytest.mark.parametrize("where", [{"bounds": [(-3, 3)]}, {"bounds": (-3, 3)}, {"start": 2}])
def test_a_mean_has_the_textbook_error(where):
    found = solve(mean_term, Z, **where)
    assert found.status == "one"
    assert_allclose(found.root.x, [Z.mean()])
    assert_allclose(found.root.standard_error, [stats.sem(Z)])
    assert_allclose(found.root.gap_bound(0.9), stats.norm.ppf(0.95) * stats.sem(Z))


def test_the_quadratic_has_jacobian_2_and_variance_15():
    xi = np.random.default_rng(1).normal(size=200_000)
    root = solve(lambda t, x: np.exp(x * t - t**2 / 2) * x**2 * (x - t), xi, start=0.5).root
    # Var Z^6 = 10170, and the slope's term Z^4 - Z^2 has variance 74.
    assert abs(root.term_covariance[0, 0] - 15) < 4 * np.sqrt(10170 / xi.size)
    assert abs(root.jacobian[0, 0] - 2) < 4 * np.sqrt(74 / xi.size)


@pytest.mark.parametrize("where", [{"start": [0, 0]}, {"bounds": [(-9, 9)] * 2, "points": 4}])
def test_sandwich_matches_instrumental_variables(where):
    # The Jacobian is not symmetric here, so a misplaced transpose would show.
    rng = np.random.default_rng(2)
    w = rng.normal(size=(500, 2))
    x = w @ [[1, 0.8], [0, 2]] + rng.normal(size=(500, 2))
    y = x @ [1, -2] + rng.exponential(size=500) * w[:, 0] ** 2
    root = solve(lambda b, i: w[i] * (y[i] - x[i] @ b)[:, None], np.arange(500), **where).root
    bread = np.linalg.inv(w.T @ x)
    beta = bread @ w.T @ y
    meat = (w.T * (y - x @ beta) ** 2) @ w
    assert_allclose(root.x, beta)
    assert_allclose(root.covariance, bread @ meat @ bread.T * 500 / 499, rtol=1e-6)


def test_intervals_and_gap_bounds_cover_in_a_skewed_problem():
    runs, covered = 200, []
    for demand in np.random.default_rng(3).exponential(size=(runs, 1000)):
        root = solve(lambda t, x: 0.3 - np.maximum(x - t, 0), demand, start=1).root
        x, error = root.x[0], root.standard_error[0]
        gap = abs(0.3 - np.exp(-x))
        covered.append([abs(x + np.log(0.3)) < 1.2816 * error, gap < root.gap_bound(0.8)])
    assert_allclose(np.mean(covered, axis=0), 0.8, atol=3.5 * np.sqrt(0.8 * 0.2 / runs))


@pytest.mark.parametrize(
    ("f", "status", "places"),
    [
        (lambda t: t**2 + 1, "none", []),
        (lambda t: t**2 + 1e-9, "none", []),
        (lambda t: np.exp(-30 * t), "none", []),
        (lambda t: t**2 - 1, "several", [-1, 1]),
        (lambda t: (t - 0.3) * (t - 0.301), "several", [0.3, 0.301]),
        (lambda t: (t - 1.98) * (t - 1.99), "several", [1.98, 1.99]),
        (lambda t: t - 2, "one", [2]),
        (lambda t: np.tanh(1e3 * (t - 0.3)), "one", [0.3]),
        (lambda t: t**2, "singular", [0]),
        (lambda t: (t - 0.3) ** 2, "singular", [0.3]),
        (lambda t: t**2 - 0.6 * t + 0.09, "singular", [0.3]),
        (lambda t: (t - 0.3) ** 3, "singular", [0.3]),
        (lambda t: np.cbrt(t - 0.3), "singular", [0.3]),
        (lambda t: np.abs(t - 0.3), "singular", [0.3]),
    ],
)
def test_each_kind_of_root_is_named(f, status, places):
    found = solve(noiseless(f), CENTRED, bounds=[(-2, 2)])
    assert found.status == status
    assert_allclose(found.points, np.reshape(places, (-1, 1)), atol=1e-7)
    assert found.jumps.size == found.poles.size == 0


@pytest.mark.parametrize("at", [0.0, 0.3, 1 / 3, -1.7])
@pytest.mark.parametrize(
    ("f", "kind"),
    [
        (lambda u: 1 / u, "pole"),
        (lambda u: 1 / u**3, "pole"),
        (lambda u: (u >= 0) - 0.3, "jump"),
        (lambda u: u + 1e-6 * ((u >= 0) - 0.5), "jump"),
    ],
)
def test_a_change_of_sign_need_not_be_a_root(f, kind, at):
    found = solve(noiseless(lambda t: f(t - at)), CENTRED, bounds=[(-2, 2)])
    assert (found.status, found.roots) == (kind, ())
    assert_allclose(getattr(found, kind + "s"), [[at]], atol=1e-8)
    with pytest.raises(ValueError, match=kind):
        _ = found.root


def test_pasupathys_spike_has_two_roots_and_a_jump():
    spike = noiseless(lambda t: np.where(t <= 0.2, 25 * t, t) - 0.5)
    found = solve(spike, CENTRED, bounds=[(0, 1)])
    assert_allclose(found.points, [[0.02], [0.5]])
    assert_allclose(found.jumps, [[0.2]])


def test_an_interval_of_roots_is_not_one_root():
    found = solve(lambda t, x: (x <= t) - 0.5, [1, 3], bounds=[(0, 4)])
    assert found.status == "several"
    assert "continuum" in found.message


def test_noise_does_not_hide_a_flat_root():
    assert solve(lambda t, z: t**3 - z, Z, bounds=[(-2, 2)]).status == "nearly singular"
    assert solve(lambda t, z: t**3 - 1 - z, Z, bounds=[(-2, 2)]).status == "one"


def test_a_singular_root_has_a_gap_bound_but_no_covariance():
    root = solve(lambda t, z: t**3 - z, CENTRED, bounds=[(-1, 2)]).root
    assert root.gap_bound() == pytest.approx(1.959964)
    with pytest.raises(ValueError, match="singular"):
        _ = root.covariance


@pytest.mark.parametrize(
    ("f", "status"),
    [
        (lambda t: [t[0] + t[1] - 1, 2 * t[0] + 2 * t[1] - 2], "singular"),
        (lambda t: [t[0] ** 3, t[1] - 1], "singular"),
        (lambda t: [t[0] ** 2, t[1] - 1], "singular"),
        (lambda t: [t[0] ** 2 + 1, t[1]], "none"),
        (lambda t: [np.exp(-t[0]), t[1]], "none"),
        (lambda t: [1.0, 2.0], "none"),
        (lambda t: [(t[0] > 0) - 0.5, t[1]], "none"),
        (lambda t: [1e9 * (t[0] - 1), 1e-9 * (t[1] - t[0])], "one"),
    ],
)
def test_local_search_in_the_plane(f, status):
    assert solve(noiseless(f), CENTRED, start=[0.7, 0.4]).status == status


def test_a_line_meets_a_circle_twice():
    term = noiseless(lambda t: [t @ t - 2, t[0] - t[1]])
    found = solve(term, CENTRED, bounds=[(-3, 3)] * 2, points=8)
    assert_allclose(found.points, [[-1, -1], [1, 1]])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(-1e3, 1e3), st.integers(-2, 4), st.integers(-12, 12), st.booleans())
def test_units_and_origin_do_not_matter(origin, length, height, local):
    unit = 10.0**length
    found = solve(
        lambda t, z: 10.0**height * (np.exp((t - origin) / unit) - 2 - z),
        Z,
        bounds=[(origin - 3 * unit, origin + 4 * unit)],
        start=origin if local else None,
    )
    assert found.status == "one"
    assert_allclose((found.root.x - origin) / unit, np.log(2 + Z.mean()), rtol=1e-6)
    assert_allclose(found.root.standard_error / unit, stats.sem(Z) / (2 + Z.mean()), rtol=1e-3)


@pytest.mark.parametrize("start", [None, 0.0, 1.0])
def test_term_is_called_only_within_bounds_and_may_alter_its_arguments(start):
    def term(theta, xi):
        assert 0 <= theta[0] <= 1
        xi -= theta
        theta[:] = 99
        return xi

    sample = np.array([-0.5, 0.52])
    assert_allclose(solve(term, sample, bounds=[(0, 1)], start=start).root.x, [0.01])
    assert sample.tolist() == [-0.5, 0.52]


@pytest.mark.parametrize(("sample", "iid"), [([3], True), ([2, 4], False)])
def test_no_error_estimate_without_independent_replications(sample, iid):
    root = solve(mean_term, sample, start=0, iid=iid).root
    assert_allclose(root.x, [3])
    for ask in (lambda: root.standard_error, root.gap_bound):
        with pytest.raises(ValueError, match="independent"):
            ask()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"term": 3}, "term must be a function"),
        ({"term": lambda t, x: np.mean(t - x)}, "Do not average"),
        ({"term": lambda t, x: t - x - x[:, None]}, r"returned \(400, 400\)"),
        ({"term": lambda t, x: max(x - t, 0)}, "whole sample"),
        ({"term": lambda t, x: None}, "real numbers"),
        ({"term": lambda t, x: np.sqrt(t) - x}, "NaN at theta"),
        ({"term": lambda t, x: np.inf + x}, "infinity at theta"),
        ({"term": lambda t, x: t - np.random.default_rng().random(len(x))}, "different answers"),
        ({"sample": 100}, "one row per replication"),
        ({"sample": []}, "one row per replication"),
        ({"sample": [1, np.nan]}, "sample must be finite"),
        ({"bounds": None}, "finite bounds"),
        ({"bounds": [(0, None)]}, "finite bounds"),
        ({"bounds": [(1, 1)]}, "low below"),
        ({"bounds": [(0, np.nan)]}, "bounds"),
        ({"bounds": [0, 1, 2]}, "pair"),
        ({"bounds": [(0, 1), (2,)]}, "bounds"),
        ({"start": 5}, "within bounds"),
        ({"start": [[0]]}, "one point"),
        ({"start": [0], "bounds": [(0, 1)] * 2}, "one point"),
        ({"points": 1}, "points"),
        ({"points": 1e12}, "Lower points"),
        ({"iid": "no"}, "True or False"),
    ],
)
def test_mistakes_are_named(change, words):
    with pytest.raises((TypeError, ValueError), match=words):
        solve(**{"term": mean_term, "sample": Z, "bounds": [(-1, 1)], **change})
