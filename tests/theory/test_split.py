"""The split of a step and of its bias, against the definitions written out with scipy.stats."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rsgdlib as rs
from rsgdlib.theory import perturbation, split

QUADRATIC = rs.problems.quadratic()
BATCH = 2


def skewed(bounds=((0.9, 3), (0.5, 1.6))):
    """Two exponential inputs with a cost; the mean of h is the product of their means."""
    return rs.Problem(
        rs.families.Exponential(),
        lambda xi: xi.prod(axis=1),
        bounds=bounds,
        cost=lambda theta: ((1 / theta).sum(), -1 / theta**2),
    )


def skewed_gradient(theta):
    return theta[..., ::-1] - 1 / theta**2


def search(problem=QUADRATIC, start=(-2.0,), **options):
    settings = {"step": 0.1, "batch": BATCH, "window": 4, "iterations": 12, "runs": 2, "rng": 0}
    return rs.rsgd(problem, start, **(settings | {"record": True} | options))


def batch_error(runs, m, theta):
    """The error of batch m of the first run, at theta."""
    xi = runs.replications.inputs[0, m * BATCH : (m + 1) * BATCH]
    weights = (stats.expon.pdf(xi, scale=theta) / stats.expon.pdf(xi, scale=runs.path[0, m])).prod(
        1
    )
    terms = (weights * xi.prod(axis=1))[:, None] * (xi - theta) / theta**2
    return terms.mean(axis=0) - theta[::-1]


def pending(runs, window, n, theta):
    """The paper's sum over the steps to come, in which batches not yet drawn have mean error 0."""
    total = np.zeros(2)
    for j in range(n, len(runs.steps)):
        for m in range(max(j - window + 1, 0), n):
            total += runs.steps[j] * batch_error(runs, m, theta) / min(j + 1, window)
    return total


@pytest.mark.parametrize("window", [1, 2, 4, "all"])
def test_every_term_matches_its_definition(window):
    problem = skewed()
    runs = search(problem, [1.0, 1.5], window=window, step=lambda n: 0.5 / n, iterations=8)
    parts = split(problem, runs, gradient=skewed_gradient)
    v = perturbation(problem, runs, gradient=skewed_gradient)
    size = 8 if window == "all" else window
    assert parts.projection.any()
    for n, theta in enumerate(runs.path[0, :-1]):
        errors = np.array([batch_error(runs, m, theta) for m in range(max(n - size + 1, 0), n + 1)])
        now, unmoved = pending(runs, size, n, theta), pending(runs, size, n + 1, theta)
        bias = errors[:-1].sum(axis=0) / len(errors)
        expected = [
            (parts.noise, errors[-1] / len(errors)),
            (parts.bias, bias),
            (v.pending, now),
            (v.deferred, unmoved - (now - runs.steps[n] * bias)),
            (v.drift, pending(runs, size, n + 1, runs.path[0, n + 1]) - unmoved),
        ]
        for found, wanted in expected:
            np.testing.assert_allclose(found[0, n], wanted, atol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    window=st.integers(1, 9),
    batch=st.integers(1, 3),
    iterations=st.integers(1, 12),
    dimension=st.integers(1, 3),
    step=st.floats(0.01, 0.5),
)
def test_the_parts_rebuild_the_path_and_the_perturbed_path(dimension, **options):
    problem = rs.problems.truncated_quadratic(bounds=(-2, -1), dimension=dimension)
    runs = search(problem, problem.start, **options)
    parts, v, step = split(problem, runs), perturbation(problem, runs), options["step"]
    pushed = parts.accumulated_noise + parts.accumulated_bias + parts.accumulated_projection
    descent = np.cumsum(step * parts.gradient, axis=1)
    np.testing.assert_allclose(runs.path[:, 1:], -2 - descent - pushed[:, 1:], atol=1e-10)
    # Liu and Zhou's (9), which holds for theta - v.
    move = -step * (parts.gradient + parts.noise + parts.projection) - v.drift - v.deferred
    np.testing.assert_allclose(np.diff(runs.path - v.pending, axis=1), move, atol=1e-10)
    # The projection term is zero inside the box, and points out of it on a bound.
    after = runs.path[:, 1:]
    assert (after[parts.projection > 0] == -1).all()
    assert (after[parts.projection < 0] == -2).all()


def test_mean_reuse_error_after_one_update_matches_quadrature():
    # By quadrature the reused batch is off by 0.14348 on average, and it has half the weight.
    problem = rs.problems.quadratic(bounds=None)
    runs = search(problem, step=0.001, batch=1, window=2, iterations=2, runs=40_000)
    parts = split(problem, runs)
    change = 2 * parts.bias[:, 1, 0] - parts.noise[:, 0, 0]  # Less its error at the start, mean 0.
    assert abs(change.mean() - 0.14348) < 4 * change.std() / 200


def test_vsgd_has_no_reuse_error():
    runs = search(window=1)
    assert not split(QUADRATIC, runs).bias.any()
    assert not perturbation(QUADRATIC, runs).pending.any()


def test_a_run_that_diverged_is_nan_and_spoils_no_other():
    problem = rs.problems.quadratic(bounds=None)
    with pytest.warns(rs.DivergenceWarning):
        runs = search(problem, step=0.4, window=1, runs=40, iterations=30)
    assert 0 < runs.diverged.sum() < 40
    for array in (split(problem, runs).accumulated_noise, perturbation(problem, runs).drift):
        assert np.isnan(array[runs.diverged]).all()
        assert np.isfinite(array[~runs.diverged]).all()


def test_runs_far_from_zero_and_averaged_runs_are_accepted():
    problem = rs.Problem(rs.families.Normal(), lambda xi: (xi[:, 0] - 1e6) ** 2)
    runs = search(problem, [1e6], step=0.02, average=True)
    near = split(QUADRATIC, search(start=[0.0], step=0.02))
    far = split(problem, runs, gradient=lambda theta: 2 * (theta - 1e6))
    np.testing.assert_allclose(far.bias, near.bias, atol=1e-6)


@pytest.mark.parametrize(
    "option",
    [
        {"weights": "mixture"},
        {"normalize": True},
        {"baseline": 1.0},
        {"baseline": "mean"},
        {"regression": True},
    ],
)
@pytest.mark.parametrize("call", [split, perturbation])
def test_options_outside_the_theory_are_refused(call, option):
    with pytest.raises(ValueError, match="not the paper's update"):
        call(QUADRATIC, search(**option))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (rs.problems.quadratic(sigma=2), "not the paper's update"),
        (rs.problems.quadratic(bounds=(-5, -1.9)), "other bounds"),
        (rs.problems.quadratic(dimension=2), "coordinate"),
    ],
)
def test_runs_of_another_problem_are_refused(other, message):
    with pytest.raises(ValueError, match=message):
        split(other, search())


def test_wrong_arguments_are_named(monkeypatch):
    runs = search()
    with pytest.raises(ValueError, match="record=True"):
        split(QUADRATIC, search(record=False))
    with pytest.raises(TypeError, match="whole result, not its path"):
        split(QUADRATIC, runs.path)
    with pytest.raises(TypeError, match="problem must be a Problem"):
        split(runs, QUADRATIC)
    monkeypatch.setenv("RSGDLIB_MEMORY_GB", "1e-6")
    with pytest.raises(ValueError, match="Lower runs or iterations"):
        split(QUADRATIC, runs)


@pytest.mark.parametrize(
    ("gradient", "message"),
    [
        (None, "needs the exact gradient"),
        (2.0, "gradient must be a function"),
        (lambda theta: 2 * theta[:, 0], "returned shape"),
        (lambda theta: theta * np.nan, "must be finite"),
    ],
)
def test_a_plain_problem_needs_a_sound_gradient(gradient, message):
    plain = rs.Problem(QUADRATIC.family, QUADRATIC.h, bounds=(-5, 5))
    with pytest.raises((TypeError, ValueError), match=message):
        split(plain, search(), gradient=gradient)


def test_a_gradient_may_alter_its_argument():
    def double(theta):
        theta *= 2
        return theta

    runs = search()
    found = split(QUADRATIC, runs, gradient=double)
    np.testing.assert_array_equal(found.noise, split(QUADRATIC, runs).noise)
