"""An estimate's standard error and diagnosis, against repeated experiments and closed forms."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Shared, TruncatedNormal
from rsgdlib.families._family import law_of

OPTIONS = [{}, {"normalize": True}, {"regression": True}]
RUNS = 600


def squares(xi):
    return (xi**2).sum(axis=1)


def repeated(family, h, designs, batch, theta, runs=RUNS, **options):
    problem = rs.Problem(family, h)
    past = rs.simulate(problem, designs, batch=batch, runs=runs, rng=0)
    return rs.estimate(problem, past, theta, warn=False, **options)


@pytest.mark.parametrize("weights", ["individual", "mixture"])
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize(
    ("family", "designs", "batch", "theta"),
    [
        (Exponential(), [[1.0], [4.0]], 50, [0.8]),
        (Exponential(), np.random.default_rng(0).uniform(1, 4, (60, 1)), 1, [0.8]),
        (Normal(), [[0.4] * 6, [0.6] * 6], 40, [0.5] * 6),
    ],
)
def test_it_is_the_spread_of_repeated_experiments(family, designs, batch, theta, options, weights):
    found = repeated(family, squares, designs, batch, theta, weights=weights, **options)
    excess = (found.value - found.value.mean()) ** 2 - found.standard_error**2
    assert abs(excess.mean()) < 3.5 * stats.sem(excess)


def test_differences_between_the_batches_of_a_mixture_are_not_noise():
    # Half the weights are 2 and half are 0, in every experiment. Only h varies.
    found = repeated(
        Normal(), lambda xi: 50 + xi[:, 0], [[0.0], [20.0]], 100, [0.0], weights="mixture"
    )
    assert found.standard_error.mean() == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    "options", [{}, {"normalize": True}, {"weights": "mixture"}, {"baseline": 3}]
)
@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_without_reuse_it_is_the_textbook_error(options, unit):
    problem = rs.Problem(Poisson(), lambda xi: unit * xi[:, 0], cost=lambda t: (t[0], [1.0]))
    past = rs.simulate(problem, [3.0], batch=12, rng=0)
    error = rs.estimate(problem, past, **options).standard_error
    assert error / unit == pytest.approx(stats.sem(past.inputs[:, 0]))


@pytest.mark.parametrize("weights", ["individual", "mixture"])
@pytest.mark.parametrize("options", OPTIONS)
def test_it_broadcasts_and_ignores_the_order(options, weights):
    problem, options = rs.Problem(Normal(), squares), dict(options, weights=weights, warn=False)
    past = rs.simulate(problem, [[0.0], [1.0], [0.5]], batch=7, runs=2, rng=0)
    grid = rs.estimate(problem, past, [[[0.2]], [[0.4]], [[0.9]]], **options)
    shuffled = past[1][np.random.default_rng(0).permutation(21)]
    assert grid.standard_error.shape == grid.diagnostics.trusted.shape == (3, 2)
    one = rs.estimate(problem, shuffled, [0.9], **options)
    assert grid.standard_error[2, 1] == pytest.approx(one.standard_error)


def test_one_replication_has_no_error():
    assert np.isnan(repeated(Normal(), squares, [0.0], 1, [0.0], runs=None).standard_error)


def test_a_pickled_estimate_keeps_its_error_and_an_older_one_opens():
    found = repeated(Normal(), lambda xi: np.exp(4 * xi[:, 0]), [0.0], 999, [1.0], runs=None)
    again = pickle.loads(pickle.dumps(found))
    assert again.standard_error == found.standard_error
    assert "weight times output" in again.diagnostics.message
    older = rs.Estimate.__new__(rs.Estimate)  # As pickle makes it, from the first release's state.
    vars(older).update(value=1.0, gradient=np.ones(1), log_weights=np.zeros(30))
    assert older.diagnostics.trusted
    assert np.isnan(older.standard_error)


@pytest.mark.parametrize("options", OPTIONS)
def test_a_heavy_tail_of_weight_times_output_is_seen(options):
    found = repeated(Normal(), lambda xi: -np.exp(3 * xi[:, 0]), [0.0], 1000, [1.0], 60, **options)
    assert rs.diagnose(found.log_weights).trusted.mean() > 0.9
    assert found.diagnostics.trusted.mean() < 0.2
    assert "weight times output" in found.diagnostics.message


@pytest.mark.parametrize("m", [10, 40, 500])
@pytest.mark.parametrize("h", [squares, lambda xi: xi[:, 0] > 2, lambda xi: 0 * xi[:, 0]])
def test_light_tails_raise_no_alarm(h, m):
    assert repeated(Normal(), h, [0.0], m, [0.0]).diagnostics.trusted.all()


@pytest.mark.parametrize(
    ("family", "source", "theta"),
    [
        (Normal(2.0), [0.0, 1.0], [1.0, 0.5]),
        (Exponential(), [1.0], [1.6]),
        (Poisson(), [4.0], [2.0]),
        (Shared(Bernoulli(), 9), [0.2], [0.4]),
        (Shared(TruncatedNormal(-1, 2, sigma=1.5), 3), [0.0], [1.8]),
    ],
)
def test_the_distance_is_the_mean_and_variance_of_the_log_weight(family, source, theta):
    xi = family.sample(theta, rng=0, size=20_000)
    logs = family.log_density(xi, theta) - family.log_density(xi, source)
    mean, variance = law_of(family).log_ratio_moments(np.array(theta), np.array(source))
    assert abs(logs.mean() - mean) < 4 * stats.sem(logs)
    assert abs(logs.var() - variance) < 4 * stats.sem((logs - mean) ** 2)


@pytest.mark.parametrize("options", [*OPTIONS, {"weights": "mixture"}])
def test_a_sample_that_missed_the_heavy_weights_is_not_trusted(options):
    long_run = Shared(Poisson(), 100)
    far = repeated(long_run, squares, [2.0], 200, [2.3], runs=20, **options)
    assert rs.diagnose(far.log_weights).trusted.any()
    assert not far.diagnostics.trusted.any()
    assert "so far from the sampled" in far.diagnostics.message
    assert repeated(long_run, squares, [2.0], 200, [2.05], 20, **options).diagnostics.trusted.all()


@pytest.mark.parametrize(
    ("options", "trusted"),
    [({}, False), ({"normalize": True}, True), ({"weights": "mixture"}, True)],
)
def test_a_far_batch_harms_only_the_plain_average(options, trusted):
    problem = rs.Problem(Normal(), squares)
    past = rs.simulate(problem, [[0.0], [0.2], [15.0]], batch=100, rng=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = rs.estimate(problem, past, [0.1], **options)
    assert found.diagnostics.trusted == trusted == (not caught)


def test_distance_is_not_held_against_sampling_aimed_at_a_rare_event():
    found = repeated(Normal(), lambda xi: xi[:, 0] > 2.2, [2.2], 1000, [0.0], runs=30)
    assert (found.diagnostics.trusted == rs.diagnose(found.log_weights).trusted).all()
    assert found.diagnostics.trusted.any()
    np.testing.assert_allclose(found.value, stats.norm.sf(2.2), rtol=0.2)


@pytest.mark.parametrize("weights", ["individual", "mixture"])
@pytest.mark.parametrize("options", OPTIONS)
def test_it_allows_for_common_random_numbers(options, weights):
    rng, offsets = np.random.default_rng(0), np.tile([-0.1, 0, 0.1], 40)
    groups = np.append(np.arange(1, 31).repeat(3), np.zeros(30))  # The last 30 are independent.
    numbers = rng.normal(size=(RUNS, 60))[:, np.append(np.arange(30).repeat(3), np.arange(30, 60))]
    designs, xi = np.broadcast_to(offsets, numbers.shape)[..., None], (offsets + numbers)[..., None]
    past = rs.Replications(designs, xi, np.abs(xi[..., 0]), groups=np.tile(groups, (RUNS, 1)))
    found = rs.estimate(
        rs.Problem(Normal(), None), past, [0], weights=weights, warn=False, **options
    )
    excess = (found.value - found.value.mean()) ** 2 - found.standard_error**2
    assert abs(excess.mean()) < 3.5 * stats.sem(excess)


def test_groups_follow_their_replications_through_indexing_and_joining():
    plain = rs.Replications([[0.0]] * 2, [[0.0]] * 2, [1, 2])
    joined = plain.join(rs.Replications(**vars(plain), groups=[7, 7]))
    assert joined[1:].groups.tolist() == [0, 7, 7]
    assert plain.join(plain)[1:].groups is None
    with pytest.raises(ValueError, match=r"groups has shape \(1,\)"):
        rs.Replications(**vars(plain), groups=[7])
