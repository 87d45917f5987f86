"""Sobol inputs: who gets them, that they have the right law, and that the sequence runs on."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver.mixture import Mixture
from rsgdlib._solver.sobol import SobolSequence, variance_ratio
from rsgdlib.families import (
    Bernoulli,
    Exponential,
    Normal,
    Poisson,
    Scipy,
    Shared,
    TruncatedNormal,
)
from rsgdlib.families._family import law_of

EDGE = 2.0**-31


def squares(xi):
    return (xi**2).sum(axis=1)


def first_batch(family, theta, size, **options):
    problem = rs.Problem(family, None)
    return rs.Solver(problem, theta, budget=size, min_batch=size, rng=0, **options).ask()


def uniforms(result):
    """The points behind a solve with standard normal inputs."""
    return stats.norm.cdf(result.replications.inputs - result.replications.designs)


def one_in_each_stratum(u):
    return (np.arange(len(u)) == np.sort(np.floor(u * len(u)), axis=0).T).all()


LAWS = [
    (Normal(2.0), [1.0, -3.0], lambda t: stats.norm(t, 2)),
    (Exponential(), [1e-3, 40.0], lambda t: stats.expon(scale=t)),
    (Poisson(), [1e-4, 3.0, 5e4], stats.poisson),
    (Bernoulli(), [0.01, 0.7], stats.bernoulli),
    (TruncatedNormal(-1, 2), [-9.0, 0.2, 30.0], lambda t: stats.truncnorm(-1 - t, 2 - t, t)),
    (Shared(Exponential(), 3), [1.0, 5.0], lambda t: stats.expon(scale=np.tile(t, 3))),
    (
        Scipy(lambda t: stats.gamma(t[:, 0], scale=t[:, 1])),
        [2.0, 3],
        lambda t: stats.gamma(2, 0, 3),
    ),
    (Scipy(lambda t: stats.Normal(mu=t, sigma=1.0)), [1.0, 2.0], stats.norm),
    (Shared(Scipy(lambda t: stats.nbinom(3, t)), 2), [0.4], lambda t: stats.nbinom(3, 0.4)),
]


@pytest.mark.parametrize(("family", "theta", "reference"), LAWS, ids=lambda x: type(x).__name__)
def test_quantiles_are_scipys_even_at_the_edges(family, theta, reference):
    law, theta = law_of(family), np.array(theta)
    u = np.random.default_rng(0).random((50, law.width(theta)))
    u[:2] = [[EDGE], [1 - EDGE]]
    assert law.invertible(theta)
    np.testing.assert_allclose(law.quantile(u, theta), reference(theta).ppf(u), rtol=1e-6)


def test_poisson_quantiles_hold_for_the_largest_means():
    u, mean = np.array([[0.001], [0.3], [0.999]]), np.array([1e13])
    z = (law_of(Poisson()).quantile(u, mean) - mean) / np.sqrt(mean)
    np.testing.assert_allclose(z, stats.norm.ppf(u), atol=1e-4)


@pytest.mark.parametrize("inputs", [None, "sobol", "iid"])
def test_one_sequence_runs_through_all_the_batches(inputs):
    with warnings.catch_warnings(action="error"):
        best = rs.minimize(rs.Problem(Normal(), squares), [3, 1], budget=64, rng=0, inputs=inputs)
    assert one_in_each_stratum(uniforms(best)) == (inputs != "iid")


def test_iid_inputs_are_the_familys_own_draws():
    drawn = Exponential().sample([2.0], rng=0, size=9)
    np.testing.assert_array_equal(first_batch(Exponential(), [2.0], 9, inputs="iid"), drawn)


class Own(Normal):
    def sample(self, theta, rng):
        return rng.normal(theta)


class DensityOnly(stats.rv_continuous):
    """Unbounded, with no formula for its cdf. SciPy's own distributions keep gaining one."""

    def _pdf(self, x):
        return stats.norm.pdf(x)

    def _rvs(self, size=None, random_state=None):
        return random_state.standard_normal(size)


@pytest.mark.parametrize(
    "family",
    [
        Own(),
        Shared(Own(), 2),
        Scipy(lambda t: stats.vonmises(2.0, loc=t)),
        Scipy(lambda t: DensityOnly()(loc=t)),
    ],
)
def test_without_an_inverse_they_are_independent_or_refused(family):
    independent = first_batch(family, [1.0], 8, inputs="iid")
    np.testing.assert_array_equal(first_batch(family, [1.0], 8), independent)
    with pytest.raises(ValueError, match=r'inverse distribution function.*Pass inputs="iid"'):
        first_batch(family, [1.0], 8, inputs="sobol")


@pytest.mark.parametrize("inputs", ["Sobol", "halton", True, np.zeros((3, 1))])
def test_other_kinds_are_refused(inputs):
    with pytest.raises((ValueError, TypeError), match=r"inputs must be .*sobol"):
        first_batch(Normal(), [0.0], 4, inputs=inputs)


def test_no_point_is_on_the_edge(monkeypatch):
    monkeypatch.setattr("rsgdlib._solver.sobol._BITS", 3)
    points = SobolSequence(0).points(0, 8, 2, np.random.default_rng(0))
    assert (points.min(), points.max()) == (1 / 16, 15 / 16)


def test_inputs_past_the_last_dimension_are_independent(monkeypatch):
    monkeypatch.setattr(qmc.Sobol, "MAXDIM", 5)
    u = stats.norm.cdf(first_batch(Shared(Normal(), 25), [0.0], 32))
    assert one_in_each_stratum(u[:, :5])
    assert not one_in_each_stratum(u[:, 5:6])
    assert stats.kstest(u[:, 5:].ravel(), "uniform").pvalue > 0.001


def test_pickling_at_every_step_and_a_failed_output_change_nothing():
    problem = rs.Problem(Normal(), squares)
    solver = rs.Solver(problem, [3, 1], budget=41, rng=5)
    with pytest.raises(ValueError, match="NaN"):
        solver.tell([np.nan, *squares(solver.ask())[1:]])
    while not solver.done:
        solver = pickle.loads(pickle.dumps(solver))
        solver.tell(squares(solver.ask()))
    direct = rs.minimize(problem, [3, 1], budget=41, rng=5)
    np.testing.assert_array_equal(solver.result().replications.inputs, direct.replications.inputs)


def test_a_solve_that_goes_on_with_the_same_seed_gets_a_new_scramble():
    problem = rs.Problem(Normal(), squares)
    first = rs.minimize(problem, [1.0], budget=32, rng=0)
    u = uniforms(rs.minimize(problem, first.x, budget=32, rng=0, previous=first.replications))
    assert one_in_each_stratum(u[32:])
    assert np.abs(u[:32] - u[32:].T).min() > 1e-7


def shares_left(term, designs, runs=60):
    """``variance_ratio`` for many scrambles, and the share of variance that is truly left."""
    model, rng = model_of(rs.Problem(Normal(), None)), np.random.default_rng(0)
    found, sums, squares = [], [], []
    for seed in range(runs):
        xi = designs + stats.norm.ppf(SobolSequence(seed).points(0, len(designs), 1, rng))
        past = rs.Replications(designs, xi, xi[:, 0])
        mixture = Mixture(model, past[:0], []).extended(past)
        terms = np.exp(mixture.log_weights(np.zeros(1)))[:, None] * term(xi, rng)
        found.append(variance_ratio(terms, mixture, np.zeros(1))[0])
        sums.append(terms.sum())
        squares.append((terms**2).sum())
    return np.array(found), np.mean(np.square(sums)) / np.mean(squares)


@pytest.mark.parametrize("travel", [0, 3])
def test_a_smooth_term_leaves_little_variance_and_no_less_is_claimed(travel):
    designs = np.repeat(travel * 0.7 ** np.arange(20), 25)[:, None]
    found, truth = shares_left(lambda xi, rng: np.sin(xi), designs)
    assert truth < found.mean() < 0.25


def test_noise_that_the_inputs_do_not_explain_is_left_in_full():
    found, _ = shares_left(lambda xi, rng: rng.normal(size=xi.shape), np.zeros((300, 1)))
    assert np.mean(2 * stats.norm.cdf(1.96 * np.sqrt(found)) - 1) > 0.93
    assert found.max() == 1


def test_nothing_is_claimed_when_one_block_has_all_the_weight():
    designs = np.repeat([30.0] * 7 + [0.0], 32)[:, None]
    assert (shares_left(lambda xi, rng: np.sin(xi), designs, runs=3)[0] == 1).all()
