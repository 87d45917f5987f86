"""SPSA and annealing against naive loops on the same draws, and against closed forms."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rsgdlib as rs

spsa = partial(rs.spsa, step=0.1, perturbation=0.3, iterations=6, rng=0)
anneal = partial(rs.anneal, step=0.4, temperature=0.1, iterations=6, rng=0)
both = pytest.mark.parametrize("search", [spsa, anneal], ids=["spsa", "anneal"])


def square(xi):
    return (xi**2).sum(axis=1)


def naive_means(past, n, batch, window, weights, normalize):
    """The mean wait at iteration n's two designs, from SciPy's densities."""
    end = 2 * (n + 1) * batch
    designs = past.designs[[end - 2 * batch, end - batch], 0]
    if window == 1:
        return designs, past.outputs[end - 2 * batch : end].reshape(2, batch).mean(axis=1)
    held = past[0 if window == "all" else max(0, end - window * batch) : end]

    def density(theta):
        return stats.expon.pdf(held.inputs, scale=theta).prod(axis=1)

    below = density(held.designs)
    if weights == "mixture":
        below = np.mean([density(theta) for theta in held.designs[::batch]], axis=0)
    ratios = np.array([density(theta) / below for theta in designs])
    return designs, ratios @ held.outputs / (ratios.sum(axis=1) if normalize else len(below))


@pytest.mark.parametrize("window", [1, 2, 5, "all"])
@pytest.mark.parametrize(("weights", "normalize"), [("individual", False), ("mixture", True)])
def test_both_match_a_naive_loop(window, weights, normalize):
    problem = rs.problems.queue(customers=5, bounds=(1, 2))
    options = {"batch": 3, "window": window, "weights": weights, "normalize": normalize}
    descent = spsa(problem, [1.9], runs=2, record=True, **options)
    greedy = anneal(problem, [1.9], temperature=1e-12, runs=2, record=True, **options)
    for n in range(6):
        designs, means = naive_means(descent.replications[1], n, **options)
        theta = descent.path[1, n, 0]
        assert np.sort(designs) == pytest.approx(np.clip([theta - 0.3, theta + 0.3], 1, 2))
        slope = np.diff(means) / np.diff(designs) + 0.5
        assert descent.path[1, n + 1] == pytest.approx(np.clip(theta - 0.1 * slope, 1, 2))

        designs, means = naive_means(greedy.replications[1], n, **options)
        assert greedy.path[1, n, 0] == designs[0]
        assert greedy.path[1, n + 1, 0] == designs[np.argmin(means + 0.5 * designs)]


@pytest.mark.parametrize("window", [1, 2])
def test_a_step_of_spsa_is_unbiased_on_a_quadratic(window):
    problem, start = rs.problems.quadratic(dimension=3, bounds=None), np.array([1.0, -0.5, 0.0])
    runs = spsa(problem, start, window=window, iterations=1, runs=20_000)
    slopes = (start - runs.x) / 0.1
    assert (np.abs(slopes.mean(axis=0) - 2 * start) < 4 * stats.sem(slopes)).all()


def test_common_random_numbers_cancel_the_noise_of_a_linear_output():
    problem = rs.Problem(rs.families.Normal(), lambda xi: 3 * xi[:, 0])
    runs = spsa(problem, 0, common=True, runs=2, record=True)
    assert runs.x == pytest.approx(np.full((2, 1), -6 * 0.1 * 3))
    noise = (runs.replications.inputs - runs.replications.designs)[:, ::2]
    assert len(np.unique(noise.round(9))) == noise.size  # Fresh for every iteration and run.


def test_annealing_without_noise_samples_the_gibbs_distribution():
    problem = rs.Problem(rs.families.Normal(1e-6), square, bounds=(0, None))
    runs = anneal(problem, 1, step=1.0, temperature=0.5, iterations=60, runs=2000)
    assert stats.kstest(runs.x[:, 0], stats.halfnorm(scale=0.5).cdf).pvalue > 1e-3


@both
def test_finds_the_optimum_of_the_queue(search):
    problem = rs.problems.queue()
    options = {"window": 20, "weights": "mixture", "regression": True, "average": True}
    runs = search(problem, [2.6], batch=10, iterations=80, runs=4, **options)
    assert problem.gap(runs.x).max() < problem.gap([2.6]) / 5
    assert runs.diagnostics.ess.shape == (4,)


@both
@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(1, 3), st.integers(1, 3), st.sampled_from([1, 3, "all"]), st.booleans())
def test_spends_what_it_says_within_bounds_and_repeats(search, batch, runs, window, common):
    seen = []

    def h(xi):
        seen.append(len(xi))
        outputs = square(xi)
        xi[:] = np.nan  # A callback may spoil its argument.
        return outputs

    problem = rs.Problem(rs.families.Poisson(), h, bounds=[(1, 1.2), (2, 2)])
    options = {"batch": batch, "runs": runs, "window": window, "common": common}
    result = search(problem, [1, 2], record=True, **options)
    assert sum(seen) == runs * 6 * result.batch == result.replications.outputs.size
    assert result.batch == 2 * batch and result.path.shape == (runs, 7, 2)
    for designs in (result.path, result.replications.designs):
        assert (problem.project(designs) == designs).all()
    assert (search(problem, [1, 2], **options).path == result.path).all()


@both
def test_a_run_that_diverges_is_flagged_and_spends_no_more(search):
    calls = []

    def h(xi):
        calls.append(len(xi))
        return np.where((len(calls) == 3) & (np.arange(len(xi)) == 0), np.nan, square(xi))

    with pytest.warns(rs.DivergenceWarning, match="1 of 3 runs.*from h") as caught:
        runs = search(rs.Problem(rs.families.Normal(), h), 1.0, runs=3, window=4)
    assert caught[0].filename == __file__
    assert runs.diverged.tolist() == [True, False, False] and calls[4:] == [2] * 8
    assert np.isnan(runs.path[0, 2:]).all() and np.isfinite(runs.path[1:]).all()


@both
def test_a_cost_that_turns_nan_is_not_ignored(search):
    def cost(theta):
        return (0.0, [0.0]) if theta[0] == 1 else (np.nan, [np.nan])

    with pytest.warns(rs.DivergenceWarning, match="from cost"):
        assert search(rs.Problem(rs.families.Normal(), square, cost=cost), 1.0).diverged.all()


@both
def test_an_interruption_keeps_every_finished_batch(search):
    calls = []

    def h(xi):
        calls.append(1)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return square(xi)

    with pytest.raises(KeyboardInterrupt) as caught:
        search(rs.Problem(rs.families.Normal(), h), 1.0, batch=2, record=True)
    assert caught.value.runs.path.shape == (1, 3, 1)
    assert caught.value.runs.replications.outputs.shape == (1, 10)


@both
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"theta0": 9}, ValueError, "outside bounds"),
        ({"theta0": [[1], [2]]}, ValueError, "theta0 has shape"),
        ({"step": 0}, ValueError, "step"),
        ({"step": lambda n: 3 - n}, ValueError, r"step\(3\)"),
        ({"batch": 0}, ValueError, "batch"),
        ({"window": "n"}, ValueError, "window"),
        ({"iterations": 2.5}, ValueError, "iterations"),
        ({"common": "yes"}, TypeError, "common"),
        ({"average": 2}, ValueError, "average"),
        ({"weights": "mix"}, ValueError, "weights"),
        ({"regression": True}, ValueError, "at least 2 replications"),
        ({"runs": 1e12}, ValueError, "Lower runs"),
        ({"batch": 1e5, "iterations": 1e4, "record": True}, ValueError, "Lower runs"),
    ],
)
def test_mistakes_are_refused_before_simulating(search, options, error, words):
    problem = rs.Problem(rs.families.Normal(), lambda xi: pytest.fail("simulated"), bounds=(-5, 5))
    with pytest.raises(error, match=words):
        search(problem, **{"theta0": 1} | options)


def test_their_own_settings_are_checked():
    with pytest.raises(ValueError, match="perturbation must be greater than 0"):
        spsa(rs.problems.quadratic(), 1, perturbation=0)
    with pytest.raises(ValueError, match=r"temperature\(6\)"):
        anneal(rs.problems.quadratic(), 1, temperature=lambda n: 1 - n / 6)


@both
def test_other_mistakes(search):
    with pytest.raises(TypeError, match="must be a Problem"):
        search(square, 1)
    with pytest.raises(ValueError, match="Set bounds strictly between"):
        search(rs.Problem(rs.families.Exponential(), square, bounds=(0, 5)), 1)
    with pytest.raises(ValueError, match="one number per row"):
        search(rs.Problem(rs.families.Normal(), lambda xi: xi**2), 1)
    with pytest.raises(ValueError, match="h returned nan"):
        search(rs.Problem(rs.families.Normal(), lambda xi: square(xi) * np.nan), 1)
    with pytest.raises(AttributeError, match="record=True"):
        _ = search(rs.problems.quadratic(), 1).replications
    with pytest.raises(AttributeError, match="no values or gradients"):
        _ = search(rs.problems.quadratic(), 1, record=True).gradients
