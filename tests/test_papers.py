"""The library against the papers' example: closed forms, published values and long reference runs.

The problem throughout is the quadratic, with xi ~ N(theta, 1) and h = xi^2. Values marked
"published" are from Liu and Zhou (2020). Those marked "reference" come from long runs of a separate
implementation on [-5, 5]; each is given with its number of runs, so that its own sampling error
counts towards the tolerance. Eckman and Feng (2018) print no numbers, so their bias curves are held
to reference values only.
"""

import warnings
from functools import cache

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs

BOUNDED = rs.problems.quadratic(bounds=(-5, 5))
UNBOUNDED = rs.problems.quadratic(bounds=None)
Z = 4  # Standard errors allowed.


def assert_mean(samples, expected, *, runs=np.inf, slack=0.0):
    """The mean of ``samples`` matches one from ``runs`` other runs, known to within ``slack``."""
    error = samples.std(ddof=1) * np.sqrt(1 / len(samples) + 1 / runs)
    assert samples.mean() == pytest.approx(expected, abs=Z * error + slack)


def sd_score(samples, expected, runs):
    """By how many standard errors an s.d. from ``runs`` other runs exceeds that of ``samples``."""
    sd = samples.std(ddof=1)
    spread = np.std((samples - samples.mean()) ** 2) / (2 * sd)
    return (expected - sd) / (spread * np.sqrt(1 / len(samples) + 1 / runs))


def singles(theta, noise):
    """Batches of one replication each, with inputs ``theta + noise``."""
    xi = (theta + noise)[:, None, None]
    return rs.Replications(np.full_like(xi, theta), xi, xi[..., 0] ** 2)


def one_step_errors(past, step):
    """Errors in objective and gradient when each batch is reused where its own step lands."""
    theta1 = past.designs[:, 0] - step * rs.estimate(UNBOUNDED, past, warn=False).gradient
    reused = rs.estimate(UNBOUNDED, past, theta1, warn=False)
    return reused.value - (1 + theta1[:, 0] ** 2), (reused.gradient - 2 * theta1)[:, 0]


# Closed forms. Gauss-Hermite quadrature is exact for these polynomials.

NODES, MASSES = np.polynomial.hermite_e.hermegauss(12)
MASSES /= MASSES.sum()


def gradient_moments(theta, baseline=None):
    past = singles(theta, NODES)
    terms = rs.estimate(UNBOUNDED, past, baseline=baseline, warn=False).gradient[:, 0]
    return MASSES @ terms, MASSES @ (terms - MASSES @ terms) ** 2


@pytest.mark.parametrize("theta", [-2.0, -0.5, 0.0, 1.0, 3.0])
def test_mean_and_variance_of_one_gradient_term(theta):
    assert gradient_moments(theta) == pytest.approx((2 * theta, theta**4 + 14 * theta**2 + 15))


@pytest.mark.parametrize("baseline", [-2.0, 1.0, 3.0, 7.5])
def test_variance_with_a_baseline_at_the_optimum(baseline):
    assert gradient_moments(0.0, baseline) == pytest.approx((0, 15 - 6 * baseline + baseline**2))


def test_window_threshold_on_minus_two_to_two():
    variances = [gradient_moments(theta)[1] for theta in np.linspace(-2, 2, 21)]
    assert np.sqrt(max(variances) / min(variances)) == pytest.approx(np.sqrt(87 / 15))


@pytest.mark.parametrize("window", [1, 5])
def test_first_step_has_the_variance_of_one_batch(window):
    runs = rs.rsgd(
        UNBOUNDED, [-2.0], step=0.1, batch=3, window=window, iterations=1, runs=100_000, rng=1
    )
    assert_mean(runs.x[:, 0], -1.6)
    assert_mean((runs.x[:, 0] + 1.6) ** 2, 0.1**2 * 87 / 3)


# The bias after one step.

GRID = np.linspace(-9, 9, 18_001)
GRID_MASSES = stats.norm.pdf(GRID) * (GRID[1] - GRID[0])


def bias_by_quadrature(theta0, step):
    """The average bias of a reused batch of one, (objective, gradient), without the library."""
    xi = theta0 + GRID
    theta1 = theta0 - step * xi**2 * (xi - theta0)
    weighted = np.exp(stats.norm.logpdf(xi, theta1) - stats.norm.logpdf(xi, theta0)) * xi**2
    return np.array([weighted - 1 - theta1**2, weighted * (xi - theta1) - 2 * theta1]) @ GRID_MASSES


def first_order_bias(theta, step, batch):
    return -step / batch * np.array([theta**4 + 14 * theta**2 + 15, 8 * theta**3 + 44 * theta])


@pytest.mark.parametrize(("step", "reference"), [(0.1, 2.25927), (0.01, 0.97715), (0.001, 0.14348)])
def test_one_step_bias_matches_quadrature(step, reference):
    bias = np.array(one_step_errors(singles(-2.0, GRID), step)) @ GRID_MASSES
    assert bias == pytest.approx(bias_by_quadrature(-2.0, step), rel=1e-9)
    assert bias[1] == pytest.approx(reference, abs=5e-6)


@pytest.mark.parametrize("batch", [1, 2, 3])
@pytest.mark.parametrize("theta", [-2.0, 0.0, 0.7])
def test_one_step_bias_is_first_order_in_step_over_batch(theta, batch):
    index = np.indices([len(NODES)] * batch).reshape(batch, -1).T
    xi = theta + NODES[index]
    past = rs.Replications(np.full((*xi.shape, 1), theta), xi[..., None], xi**2)
    step = 1e-7
    bias = np.array(one_step_errors(past, step)) @ MASSES[index].prod(axis=1)
    assert bias / step == pytest.approx(first_order_bias(theta, 1, batch), rel=1e-4, abs=1e-4)


def test_rsgd_has_half_the_bias_of_the_reused_batch():
    runs = rs.rsgd(
        UNBOUNDED, [-2.0], step=0.1, window=2, iterations=2, runs=200_000, rng=2, record=True
    )
    theta1 = runs.path[:, 1, 0]
    objective, gradient = bias_by_quadrature(-2.0, 0.1) / 2
    assert_mean(runs.values[:, 1] - (1 + theta1**2), objective)
    assert_mean(runs.gradients[:, 1, 0] - 2 * theta1, gradient)


# Liu and Zhou's experiments.


@cache
def final_iterates(step, window, iterations, runs, problem=BOUNDED):
    """The last iterates from -2 with batches of 3; NaN for runs that diverged."""
    options = {"batch": 3, "window": window, "iterations": iterations, "runs": runs, "rng": 3}
    with warnings.catch_warnings():
        if problem is UNBOUNDED:
            warnings.simplefilter("ignore", rs.DivergenceWarning)
        result = rs.rsgd(problem, [-2.0], step=step, **options)
    assert np.array_equal(result.diverged, np.isnan(result.x[:, 0]))
    return result.x[:, 0]


def table_column(window):
    return final_iterates(0.1, window, 1000, {1: 3000, 2: 3000, 100: 600, "all": 300}[window])


# Published, from 100 runs: window, mean, standard deviation.
TABLE_1 = [(1, 0.3488, 0.4251), (2, 0.2703, 0.3393), (100, 0.0890, 0.1106), ("all", 0.0278, 0.0351)]


@pytest.mark.parametrize(("window", "mean", "sd"), TABLE_1)
def test_table_1_as_published(window, mean, sd):
    last = table_column(window)
    assert_mean(np.abs(last), mean, runs=100)
    assert abs(sd_score(last, sd, 100)) < Z


@pytest.mark.parametrize(("window", "sd"), [(window, sd) for window, _, sd in TABLE_1])
def test_table_1_does_not_give_the_sd_of_the_absolute_error(window, sd):
    assert sd_score(np.abs(table_column(window)), sd, 100) > 3


@pytest.mark.parametrize(
    ("window", "runs", "mean", "sd", "sd_of_absolute"),
    [
        (1, 20_000, 0.304, 0.400, 0.261),
        (2, 20_000, 0.247, 0.314, 0.194),
        (100, 4000, 0.0895, 0.112, 0.067),
        ("all", 1000, 0.0288, 0.0364, 0.022),
    ],
)
def test_table_1_against_reference_runs(window, runs, mean, sd, sd_of_absolute):
    last = table_column(window)
    assert_mean(np.abs(last), mean, runs=runs)
    assert abs(sd_score(last, sd, runs)) < Z
    assert abs(sd_score(np.abs(last), sd_of_absolute, runs)) < Z


def harmonic(n):
    return 1 / n


@pytest.mark.parametrize(
    ("step", "window", "iterations", "reference", "rounding"),
    [
        (harmonic, 1, 300, 0.060, 0.0005),
        (harmonic, 30, 300, 0.057, 0.0005),
        (0.1, 1, 100, 0.30, 0.005),
        (0.2, 1, 100, 0.49, 0.005),
        (0.1, 20, 100, 0.18, 0.005),
        (0.2, 20, 100, 0.20, 0.005),
    ],
)
def test_final_errors_of_experiments_1_and_3(step, window, iterations, reference, rounding):
    last = final_iterates(step, window, iterations, 2000)
    assert np.isfinite(last).all()
    assert_mean(np.abs(last), reference, slack=rounding)


@pytest.mark.parametrize(
    ("step", "window", "iterations", "runs", "reference", "rounding"),
    [
        (harmonic, 1, 300, 3000, 0.15, 0.005),
        (harmonic, 30, 300, 3000, 0.025, 0.0005),
        (0.2, 1, 100, 15_000, 0.007, 0.0005),
    ],
)
def test_divergence_rates_without_bounds(step, window, iterations, runs, reference, rounding):
    last = final_iterates(step, window, iterations, runs, UNBOUNDED)
    assert_mean(np.isnan(last), reference, slack=rounding)


def test_rsgd_survives_the_step_that_vsgd_does_not():
    assert np.isfinite(final_iterates(0.2, 20, 100, 2000, UNBOUNDED)).all()


# Eckman and Feng's bias curves.


@cache
def green_search(batch, iterations, runs):
    options = {"batch": batch, "iterations": iterations, "runs": runs}
    return rs.rsgd(BOUNDED, [-2.0], step=0.1, window="all", record=True, rng=4, **options)


def errors_at(theta, value, gradient):
    return value - (1 + theta[:, 0] ** 2), (gradient - 2 * theta)[:, 0]


def search_errors(runs, n):
    return errors_at(runs.path[:, n], runs.values[:, n], runs.gradients[:, n])


@pytest.mark.parametrize(
    ("n", "objective", "gradient", "rounding"),
    [
        (0, 0.0, 0.0, 0.0),
        (1, -0.29, 0.51, 0.005),
        (2, -0.25, 0.42, 0.005),
        (5, -0.13, 0.12, 0.005),
        (10, -0.117, -0.103, 0.0005),
        (20, -0.125, -0.162, 0.0005),
        (50, -0.051, -0.048, 0.0005),
        (99, -0.023, -0.016, 0.0005),
    ],
)
def test_bias_curves_with_five_replications(n, objective, gradient, rounding):
    errors = search_errors(green_search(5, 100, 5000), n)
    for error, reference in zip(errors, (objective, gradient), strict=True):
        assert_mean(error, reference, runs=40_000, slack=rounding)


def test_bias_after_one_step_with_fifty_replications():
    errors = search_errors(green_search(50, 2, 20_000), 1)
    for error, reference in zip(errors, (-0.04, 0.07), strict=True):
        assert_mean(error, reference, slack=0.005)


@pytest.mark.parametrize("n", [1, 2, 5, 20, 99])
def test_bias_vanishes_when_the_same_iterates_are_simulated_afresh(n):
    path = green_search(5, 100, 5000).path
    fresh = rs.simulate(BOUNDED, path[:, : n + 1], batch=5, rng=5)
    control = rs.estimate(BOUNDED, fresh, path[:, n], warn=False)
    for error in errors_at(path[:, n], control.value, control.gradient):
        assert_mean(error, 0.0)


def test_feedback_leaves_no_bias_at_a_parameter_fixed_in_advance():
    early = green_search(5, 100, 5000).replications[:, :15]
    fixed = rs.estimate(BOUNDED, early, [-1.5], warn=False)
    assert_mean(fixed.value, 3.25)
    assert_mean(fixed.gradient[:, 0], -3.0)
