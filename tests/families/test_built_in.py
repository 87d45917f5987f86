"""The built-in families against scipy.stats and finite differences."""

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Scipy, Shared, TruncatedNormal


def truncated(theta):
    return stats.truncnorm((-1 - theta) / 0.5, (2 - theta) / 0.5, theta, 0.5)


def gamma(theta):
    return stats.gamma(theta, scale=2)


def binomial(theta):
    return stats.binom(5, theta)


# Each family with a design, and the distribution of its inputs as SciPy has it.
CASES = {
    "normal": (Normal(2.0), [1.0, -3.0], lambda t: stats.norm(t, 2.0)),
    "exponential": (Exponential(), [0.5, 4.0], lambda t: stats.expon(scale=t)),
    "poisson": (Poisson(), [0.7, 30.0], stats.poisson),
    "bernoulli": (Bernoulli(), [0.2, 0.9], stats.bernoulli),
    "truncated": (TruncatedNormal(-1, 2, sigma=0.5), [1.7, -0.5], truncated),
    "truncated far out": (TruncatedNormal(-1, 2, sigma=0.5), [25.0, -25.0], truncated),
    "shared": (Shared(Exponential(), 3), [1.5, 2.0], lambda t: stats.expon(scale=np.tile(t, 3))),
    "shared truncated": (
        Shared(TruncatedNormal(-1, 2, sigma=0.5), 2),
        [0.3],
        lambda t: truncated(np.tile(t, 2)),
    ),
    "scipy continuous": (Scipy(gamma, domain=(0, None)), [1.5, 4.0], gamma),
    "scipy discrete": (Scipy(binomial, domain=(0, 1)), [0.3, 0.6], binomial),
    "scipy new style": (
        Scipy(lambda t: stats.Normal(mu=t, sigma=3)),
        [1.0],
        lambda t: stats.norm(t, 3),
    ),
}
each_family = pytest.mark.parametrize(("family", "theta", "reference"), CASES.values(), ids=CASES)


def log_density(distribution, xi):
    return getattr(distribution, "logpdf", getattr(distribution, "logpmf", None))(xi).sum(axis=-1)


@each_family
def test_log_density_is_scipys(family, theta, reference):
    xi = family.sample(theta, rng=0, size=50)
    expected = log_density(reference(np.array(theta)), xi)
    np.testing.assert_allclose(family.log_density(xi, theta), expected, rtol=1e-9, atol=1e-9)


@each_family
def test_score_is_the_derivative_of_the_log_density(family, theta, reference):
    xi = family.sample(theta, rng=0, size=50)
    slopes = [
        (log_density(reference(theta + step), xi) - log_density(reference(theta - step), xi)) / 2e-5
        for step in 1e-5 * np.eye(len(theta))
    ]
    np.testing.assert_allclose(family.score(xi, theta), np.transpose(slopes), atol=1e-5, rtol=1e-5)


@each_family
def test_draws_have_the_right_mean(family, theta, reference):
    xi = family.sample(theta, rng=0, size=20_000)
    exact = reference(np.array(theta))
    assert (np.abs(xi.mean(axis=0) - exact.mean()) < 4 * exact.std() / np.sqrt(len(xi))).all()


@each_family
def test_regression_on_the_score_knows_the_fisher_information(family, theta, reference):
    # The mean of S(xi, theta)[0] has gradient I[0], which a regression recovers without noise.
    scores = family.score(family.sample(theta, rng=1, size=40_000), theta)
    products = scores * scores[:, :1]
    problem = rs.Problem(family, lambda xi: family.score(xi, theta)[:, 0])
    past = rs.simulate(problem, theta, batch=4000, rng=0)
    found = rs.estimate(problem, past, regression=True).gradient
    assert (np.abs(found - products.mean(axis=0)) < 6 * products.std(axis=0) / 200).all()


@each_family
def test_check_passes(family, theta, reference):
    assert rs.families.check(family, theta, draws=2000) is None


@pytest.mark.parametrize(
    ("family", "edge", "outside"),
    [
        (Exponential(), 0.0, -1e-300),
        (Poisson(), 0.0, 1.5),
        (Poisson(), 0.0, -1.0),
        (Bernoulli(), 1.0, 0.5),
        (TruncatedNormal(-1, 2), 2.0, 2.0001),
    ],
)
def test_the_edge_of_a_support_is_in_it(family, edge, outside):
    assert np.isfinite(family.log_density([edge], [0.5]))
    assert np.isfinite(family.score([edge], [0.5])).all()
    assert family.log_density([outside], [0.5]) == -np.inf


def test_check_passes_an_event_too_rare_to_be_drawn():
    assert rs.families.check(Bernoulli(), [1e-6, 0.5]) is None


def test_poisson_ratios_stay_exact_for_huge_means():
    family, mean = Poisson(), 1e12
    ratio = family.log_density([mean], [mean + 1e6]) - family.log_density([mean], [mean])
    assert ratio == pytest.approx(-0.5 + 1e-6 / 3, abs=1e-9)  # mean * (ln(1 + u) - u), u = 1e-6


def test_scalars_and_integers_are_parameters():
    assert Normal().sample(1, rng=0).shape == (1,)
    assert Normal().score(3, 1).tolist() == [2.0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Normal(0), "sigma must be greater than 0"),
        (lambda: Normal([[1.0, 2.0]]), "sigma has shape"),
        (lambda: Normal([]), "sigma has shape"),
        (lambda: Normal([1.0, 0.0]), "sigma must be greater than 0"),
        (lambda: Normal([1.0, 2.0]).sample([0.0]), "takes 2"),
        (lambda: TruncatedNormal(2, 1), "low must be less than high"),
        (lambda: Shared(Normal(), 0), "count must be a whole number"),
        (lambda: Shared(Normal, 2), r"Normal\(\)"),
        (lambda: Exponential().sample([0.0]), "outside the domain"),
        (lambda: Bernoulli().sample([1.0]), "outside the domain"),
        (lambda: Normal().sample([1e15]), "floating point"),
        (lambda: Normal().sample([np.nan]), "theta must be finite"),
        (lambda: Normal().sample([]), "theta is empty"),
        (lambda: Normal().sample([0], size=10**12), "Lower size"),
        (lambda: Normal().sample([0], rng="a"), "rng must be"),
        (lambda: Normal().score(np.zeros(5), [0.0]), r"xi\[:, None\]"),
        (lambda: Normal().score(np.zeros((5, 1)), np.zeros((4, 1))), "do not match"),
    ],
)
def test_mistakes_are_refused(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
