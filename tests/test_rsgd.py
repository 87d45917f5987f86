"""rsgd against a naive loop on the same draws, and how it fails."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsgdlib as rs
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Shared, TruncatedNormal

QUADRATIC = rs.problems.quadratic()


def h(xi):
    return ((xi - 0.7) ** 2).sum(axis=1)


def naive(draw, density, score, bounds, window, runs=2, batch=3, iterations=12):
    """Liu and Zhou's (5), one replication at a time."""
    rng, path, held = np.random.default_rng(5), [np.full((runs, 2), [0.4, 0.6])], []
    for n in range(1, iterations + 1):
        held = [*held, (path[-1], draw(rng, np.repeat(path[-1][:, None], batch, axis=1)))][-window:]
        moved = []
        for r, theta in enumerate(path[-1]):
            terms = [
                np.prod(density(x, theta) / density(x, old[r])) * h(x[None]) * score(x, theta)
                for old, xi in held
                for x in xi[r]
            ]
            moved.append(np.clip(theta - 0.2 / n * np.mean(terms, axis=0), *bounds))
        path.append(np.array(moved))
    return np.stack(path, axis=1)


NAIVE = {
    Normal(0.5): (
        lambda rng, t: rng.normal(t, 0.5),
        lambda x, t: np.exp(-2 * (x - t) ** 2),
        lambda x, t: 4 * (x - t),
    ),
    Exponential(): (
        lambda rng, t: rng.exponential(t),
        lambda x, t: np.exp(-x / t) / t,
        lambda x, t: x / t**2 - 1 / t,
    ),
    Poisson(): (
        lambda rng, t: rng.poisson(t),
        lambda x, t: t**x / np.exp(t),
        lambda x, t: x / t - 1,
    ),
    Bernoulli(): (
        lambda rng, t: rng.random(t.shape) < t,
        lambda x, t: np.where(x, t, 1 - t),
        lambda x, t: np.where(x, 1 / t, -1 / (1 - t)),
    ),
}


@pytest.mark.parametrize("window", [1, 2, 5, "all"])
@pytest.mark.parametrize("family", NAIVE, ids=repr)
def test_it_is_the_naive_loop(family, window):
    problem = rs.Problem(family, h, bounds=(0.2, 0.9))
    step = rs.decaying_step(0.2)
    runs = rs.rsgd(
        problem, [0.4, 0.6], step=step, batch=3, window=window, iterations=12, runs=2, rng=5
    )
    expected = naive(*NAIVE[family], (0.2, 0.9), 12 if window == "all" else window)
    np.testing.assert_allclose(runs.path, expected, rtol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(
    family=st.sampled_from(
        [*NAIVE, Normal(0.02), Shared(Exponential(), 4), TruncatedNormal(-1, 1)]
    ),
    d=st.integers(1, 3),
    window=st.integers(1, 9),
    weights=st.sampled_from(["individual", "mixture"]),
    extra=st.sampled_from(
        [{}, {}, {"normalize": True}, {"baseline": 2}, {"baseline": "mean"}, {"regression": True}]
    ),
    seed=st.integers(0, 999),
)
def test_every_step_is_the_estimate_from_its_window(family, d, window, weights, extra, seed):
    problem = rs.Problem(family, h, bounds=(0.1, 0.9), cost=lambda t: (t @ t, 2 * t))
    options = {"weights": weights, **extra}
    sizes = {"batch": 2, "window": window, "iterations": 8, "runs": 2}
    runs = rs.rsgd(problem, [0.5] * d, step=0.1, rng=seed, record=True, **sizes, **options)
    for n in range(8):
        held = runs.replications[:, 2 * max(n + 1 - window, 0) : 2 * (n + 1)]
        fresh = rs.estimate(problem, held, runs.path[:, n], warn=False, **options)
        np.testing.assert_allclose(runs.values[:, n], fresh.value, rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(runs.gradients[:, n], fresh.gradient, rtol=1e-7, atol=1e-9)
        moved = problem.project(runs.path[:, n] - 0.1 * runs.gradients[:, n])
        np.testing.assert_allclose(runs.path[:, n + 1], moved)
    np.testing.assert_allclose(runs.diagnostics.ess, fresh.diagnostics.ess)


def test_a_mixture_stays_exact_when_its_leaving_density_dominates():
    class Lopsided:  # Draws at any design look far likelier under the first one.
        def sample(self, theta, rng):
            return rng.normal(0 * theta)

        def log_density(self, xi, theta):
            return -0.5 * (xi - theta)[:, 0] ** 2

    problem = rs.Problem(Lopsided(), lambda xi: 0 * xi[:, 0], cost=lambda t: (0, [-1]))
    runs = rs.rsgd(
        problem, [0], step=9, batch=4, window=2, iterations=3, weights="mixture", record=True, rng=0
    )
    fresh = rs.estimate(problem, runs.replications[:, 4:], [18], weights="mixture", warn=False)
    np.testing.assert_allclose(runs.diagnostics.ess, fresh.diagnostics.ess)


def test_it_is_exact_far_from_zero():
    def errors(centre):
        problem = rs.Problem(Normal(), lambda xi: h(xi - centre))
        start = [centre - 2]
        return (
            rs.rsgd(problem, start, step=0.05, batch=10, window=20, iterations=60, rng=0).path
            - centre
        )

    np.testing.assert_allclose(errors(1e9), errors(0.0), atol=1e-5)


def test_it_is_exact_after_a_long_journey():
    problem = rs.Problem(
        Normal(), lambda xi: np.cos(xi[:, 0]), (0, None), lambda t: (0, [1e9 * (t[0] > 1e6)])
    )
    runs = rs.rsgd(
        problem, [1e9], step=1.0, batch=5, window="all", iterations=9, rng=0, record=True
    )
    fresh = rs.estimate(problem, runs.replications, runs.path[:, -2], warn=False)
    assert runs.path[0, -2, 0] < 100
    np.testing.assert_allclose(runs.gradients[:, -1], fresh.gradient, rtol=1e-11)


def test_memory_is_bounded_by_the_window():
    tracemalloc.start()
    runs = rs.rsgd(QUADRATIC, [-2], step=0.1, batch=100, window=2, iterations=500, runs=10, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - runs.path.nbytes < 8 * (100 * 500 * 10) / 10  # A tenth of all the draws.


@pytest.mark.parametrize(("average", "count"), [(False, 1), (True, 5), (0.3, 3), (1, 10)])
def test_averaging(average, count):
    runs = rs.rsgd(QUADRATIC, [-2], step=0.1, iterations=10, runs=2, rng=0, average=average)
    np.testing.assert_allclose(runs.x, runs.path[:, -count:].mean(axis=1))
    assert (runs.answers[:, 0] == -2).all()


def test_a_run_that_diverges_does_not_touch_the_others():
    calls = []

    def counted(xi):
        calls.append(len(xi))
        return h(xi)

    problem = rs.Problem(Normal(), counted)
    options = {"step": 0.02, "batch": 3, "window": 5, "iterations": 40, "runs": 2, "rng": 0}
    calm = rs.rsgd(problem, [[1.0], [1.0]], **options)
    with pytest.warns(rs.DivergenceWarning, match="1 of 2 runs diverged: 1 grew without limit"):
        wild = rs.rsgd(problem, [[1.0], [1e5]], **options)
    assert wild.diverged.tolist() == [False, True]
    assert (wild.path[0] == calm.path[0]).all()
    assert np.isnan(wild.x[1]).all()
    assert calls[-1] == 3  # The dead run spends nothing.


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (rs.Problem(Exponential(), lambda xi: xi[:, 0]), "left the family's domain"),
        (rs.Problem(Normal(), lambda xi: np.where(xi > -9, xi, np.nan)[:, 0]), "infinity from h"),
        (rs.Problem(Normal(), h, cost=lambda t: (np.sqrt(t), [9])), "infinity from cost"),
    ],
)
def test_the_warning_names_the_cause(problem, words):
    with pytest.warns(rs.DivergenceWarning, match=words):
        runs = rs.rsgd(problem, [2.0], step=0.3, batch=50, iterations=99, rng=0)
    assert runs.diverged.all()


def test_an_interrupt_keeps_the_finished_iterations():
    def impatient(xi):
        if next(calls) == 4:
            raise KeyboardInterrupt
        return QUADRATIC.h(xi)

    calls = iter(range(9))
    options = {"step": 0.1, "batch": 3, "window": 2, "iterations": 9, "rng": 0, "record": True}
    with pytest.raises(KeyboardInterrupt) as caught:
        rs.rsgd(rs.Problem(Normal(), impatient, (-5, 5)), [-2], **options)
    whole = rs.rsgd(QUADRATIC, [-2], **options)
    assert (caught.value.runs.path == whole.path[:, :5]).all()
    assert (caught.value.runs.replications.outputs == whole.replications.outputs[:, :12]).all()


def test_a_failure_keeps_the_iteration_under_way():
    outputs = iter(range(17))
    problem = rs.Problem(Normal(), lambda row: next(outputs), vectorized=False)
    with pytest.raises(StopIteration) as caught:
        rs.rsgd(problem, [0], step=0.1, batch=5, runs=2, iterations=3, record=True)
    assert caught.value.runs.replications.outputs.ravel().tolist() == [*range(10)]
    assert caught.value.replications.outputs.tolist() == [*range(10, 17)]


def test_a_generator_is_used_like_its_seed():
    a, b = (
        rs.rsgd(QUADRATIC, -2, step=0.1, iterations=5, rng=r) for r in (7, np.random.default_rng(7))
    )
    assert (a.path == b.path).all()
    with pytest.raises(AttributeError, match="record=True"):
        _ = a.gradients


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": 0}, "step must be greater than 0"),
        ({"step": [0.1, 0.2]}, "step must be a single number"),
        ({"step": lambda n: 3 - n}, r"step\(3\) must be greater than 0"),
        ({"step": np.nan}, "step must be a finite number"),
        ({"window": 0}, "window must be a whole number"),
        ({"window": 2.5}, "window must be a whole number"),
        ({"window": "n"}, 'whole number or "all"'),
        ({"window": None}, 'whole number or "all"'),
        ({"batch": True}, "batch must be a single number"),
        ({"iterations": -1}, "iterations must be a whole number"),
        ({"runs": 0}, "runs must be a whole number"),
        ({"average": 50}, "fraction from 0 to 1"),
        ({"baseline": "mean"}, "Raise batch or window"),
        ({"theta0": [[1], [2]]}, "one for each run"),
        ({"theta0": [9]}, "outside bounds"),
        ({"theta0": "1"}, "theta0 must hold real numbers"),
        ({"problem": h}, "must be a Problem"),
        ({"iterations": 10**12}, "Lower runs, iterations, window or batch"),
        ({"runs": 10**12}, "Lower runs"),
        (
            {
                "problem": rs.Problem(Normal(), h),
                "theta0": [0] * 10**5,
                "regression": True,
                "batch": 2,
            },
            "Lower runs",
        ),
    ],
)
def test_mistakes_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        rs.rsgd(**{"problem": QUADRATIC, "theta0": [1], "step": 0.1, "iterations": 5, **options})
