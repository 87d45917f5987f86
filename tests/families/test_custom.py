"""Families that users write, rightly and wrongly."""

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Normal, Scipy, check


class Location:
    def __init__(self, sigma=1.0):
        self.sigma = sigma

    def sample(self, theta, rng):
        return theta + self.sigma * rng.standard_normal(theta.shape)

    def log_density(self, xi, theta):
        return -0.5 * (((xi - theta) / self.sigma) ** 2).sum(axis=1)


def location_with(**methods):
    return type("Changed", (Location,), methods)()


def path(family, start=(1.0, -1.0)):
    problem = rs.Problem(family, lambda xi: (xi**2).sum(axis=1), bounds=(-3, 3))
    return rs.rsgd(problem, start, step=0.05, batch=3, window=4, iterations=9, runs=2, rng=0).path


def test_two_methods_are_enough():
    np.testing.assert_allclose(path(Location()), path(Normal()), atol=1e-7)


@pytest.mark.parametrize(("theta", "sigma"), [(0, 1e-9), (0, 1e9), (1e8, 1.0), (1e-9, 1.0)])
def test_the_numerical_score_finds_its_own_step(theta, sigma):
    family = Scipy(lambda t: stats.logistic(t, sigma))
    xi = family.sample([theta], rng=0, size=20)
    exact = np.tanh((xi - theta) / sigma / 2)
    np.testing.assert_allclose(family.score(xi, [theta]) * sigma, exact, atol=1e-5)


def test_a_family_may_alter_its_arguments():
    def sample(self, theta, rng):
        theta += rng.standard_normal(theta.shape)
        return theta

    def log_density(self, xi, theta):
        xi -= theta
        theta[:] = np.nan
        return -0.5 * (xi**2).sum(axis=1)

    vandal = location_with(sample=sample, log_density=log_density)
    np.testing.assert_allclose(path(vandal), path(Normal()), atol=1e-7)


def test_a_method_overridden_in_a_subclass_is_used():
    class Still(Normal):
        def score(self, xi, theta):
            return np.zeros_like(theta)

    assert (path(Still()) == [1.0, -1.0]).all()


def test_two_coordinates_may_govern_one_input():
    family = Scipy(lambda t: stats.norm(t[:, 0], t[:, 1]), domain=[(None, None), (0, None)])
    np.testing.assert_allclose(family.score([4.0], [0.0, 2.0]), [1.0, 1.5], rtol=1e-6)


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"score": lambda s, xi, t: t - xi}, "score disagrees with its log_density"),
        ({"sample": lambda s, t, rng: rng.normal(t + 0.2)}, "must have mean zero"),
        ({"sample": lambda s, t, rng: rng.normal(t, 2)}, "must average 1"),
        ({"sample": lambda s, t, rng: np.random.default_rng().normal(t)}, "not repeatable"),
        ({"sample": lambda s, t, rng: rng.normal(t[:, 0])}, "one row of inputs for each row"),
        ({"log_density": lambda s, xi, t: -0.5 * (xi - t) ** 2}, "sum over axis=1"),
        ({"log_density": lambda s, xi, t: np.full(len(xi), np.nan)}, "returned NaN"),
        ({"log_density": lambda s, xi, t: np.log(xi[:, 0] > 0)}, "gives no probability"),
        ({"score": lambda s, xi, t: (xi - t)[:, 0]}, "one row per replication"),
        ({"domain": (2, 1)}, "domain has an empty interval"),
    ],
)
def test_check_names_the_mistake(methods, words):
    with pytest.raises(ValueError, match=words):
        check(location_with(**methods), [0.5])


def test_check_sees_a_support_that_moves():
    uniform = location_with(
        sample=lambda s, t, rng: rng.uniform(0, t),
        log_density=lambda s, xi, t: np.log((xi <= t) / t)[:, 0],
    )
    with pytest.raises(ValueError, match="support moves"):
        check(uniform, [2.0])


@pytest.mark.parametrize(
    ("family", "words"),
    [
        (Scipy(lambda t: stats.uniform(0, t)), "support of distribution moves"),
        (Scipy(lambda t: stats.norm(0, -t)), "Pass domain"),
        (Scipy(lambda t: stats.norm(t[0, 0])), "need the same rows"),
        (Scipy(lambda t: stats.multivariate_normal(t[0])), "univariate"),
        (stats.norm(), "families.Scipy wraps"),
        (location_with(score=lambda s, xi, t: xi * np.nan), "score is NaN"),
    ],
)
def test_rsgd_refuses_a_family_that_cannot_work(family, words):
    with pytest.raises((TypeError, ValueError), match=words):
        path(family, [1.0])
