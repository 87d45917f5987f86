"""Estimates and searches on models that draw as they go, against exact answers."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver.mixture import Mixture
from rsgdlib._solver.stream_fit import fit_at
from rsgdlib.families import Exponential, Normal, Scipy, Softmax, Streams


def busy_period(draw):
    served, work = 1, draw.service()
    while (work := work - draw.rng.exponential()) > 0:
        served, work = served + 1, work + draw.service()
    return served


def corridor(draw):
    """Sutton and Barto's Example 13.1, where the second square reverses each action."""
    square = steps = 0
    while square < 3:
        right = draw.move([1.0]) == 0
        square, steps = max(square + (1 if right != (square == 1) else -1), 0), steps + 1
    return steps


def corridor_steps(theta):
    p = special.expit(theta)
    return 2 * (2 - p) / (p * (1 - p))


def wander(draw):
    """Its states never repeat, so its records differ in length."""
    place = 0.0
    while draw.go([1.0, place]) == 0 and abs(place) < 3:
        place += draw.step()
    return (place - 1) ** 2


BUSY = rs.Problem(
    Streams(service=Exponential()), busy_period, [(0.05, 0.8)], lambda t: (1 / t, -1 / t**2)
)
CORRIDOR = rs.Problem(Streams(move=Softmax(1, 2)), corridor)
WANDER = rs.Problem(Streams(go=Softmax(2, 2), step=Normal()), wander, (-3, 3))
START = [0.5, 0.0, 0.0]
EXACT = {
    "busy": (BUSY, lambda t: 1 / (1 - t) + 1 / t, [0.15], 0.5),
    "corridor": (CORRIDOR, corridor_steps, [-2.0], special.logit(2 - np.sqrt(2))),
}


def assert_same(a, b):
    np.testing.assert_array_equal(a.path, b.path)
    for name, array in vars(a.replications).items():
        np.testing.assert_array_equal(array, getattr(b.replications, name))


@pytest.mark.parametrize(
    ("name", "designs", "theta"), [("busy", [0.3, 0.4], 0.35), ("corridor", [-0.6, -0.3], -0.5)]
)
def test_reweighted_estimates_match_the_closed_form(name, designs, theta):
    problem, exact, *_ = EXACT[name]
    past = rs.simulate(problem, np.c_[designs], batch=60, runs=25, rng=0)
    slope = (exact(theta + 1e-6) - exact(theta - 1e-6)) / 2e-6
    for options in {}, {"weights": "mixture", "baseline": "mean"}, {"regression": True}:
        found = rs.estimate(problem, past, [theta], warn=False, **options)
        for values, truth in (found.value, exact(theta)), (found.gradient[:, 0], slope):
            assert abs(values.mean() - truth) < 4 * values.std() / 5
        assert 0.6 < np.sqrt(np.mean(found.standard_error**2)) / found.value.std() < 1.6


def test_the_queue_weighs_alike_as_streams_and_as_a_fixed_row():
    queue, rows = rs.problems.queue(), []
    width = queue.family.sample([1.0]).size

    def h(draw):
        rows.append([draw.gap() for _ in range(width)])
        return queue.h(np.array(rows[-1:]))[0]

    problem = rs.Problem(Streams(gap=Exponential()), h, queue.bounds, queue.cost)
    past = rs.simulate(problem, [[1.7], [2.0]], batch=100, rng=0)
    fixed = rs.Replications(past.designs, rows, past.outputs)
    for options in {}, {"weights": "mixture", "normalize": True}:
        ours = rs.estimate(problem, past, [1.8], **options)
        theirs = rs.estimate(queue, fixed, [1.8], **options)
        for name in "value", "gradient", "log_weights", "standard_error":
            np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name))
    far = [rs.estimate(*pair, [6.0], warn=False) for pair in [(problem, past), (queue, fixed)]]
    assert "so far from the sampled" in far[0].diagnostics.message == far[1].diagnostics.message


@pytest.mark.parametrize(("name", "most"), [("busy", 0.015), ("corridor", 0.10)])
@pytest.mark.slow
def test_mean_gaps_over_fifty_seeds(name, most):
    problem, exact, start, best = EXACT[name]
    ends = [rs.minimize(problem, start, budget=1000, rng=seed).x[0] for seed in range(50)]
    assert np.mean(exact(np.array(ends)) - exact(best)) <= most


@pytest.mark.parametrize(("name", "near"), [("busy", 0.08), ("corridor", 0.45)])
def test_a_solve_spends_its_budget_exactly_and_ends_near_the_optimum(name, near):
    problem, _, start, best = EXACT[name]
    calls = itertools.count()

    def h(draw):
        next(calls)
        return problem.h(draw)

    counted = rs.Problem(problem.family, h, problem.bounds, problem.cost)
    result = rs.minimize(counted, start, budget=997, rng=0)
    assert next(calls) == result.nfev == len(result.replications.outputs) == 997
    assert abs(result.x[0] - best) < near


def test_a_stream_that_is_seldom_drawn_is_solved_with_the_rest():
    def h(draw):
        rare = 10 * (draw.rare() - 2) ** 2 if draw.rng.random() < 0.1 else 0
        return (draw.usual() + 1) ** 2 + rare

    problem = rs.Problem(Streams(usual=Normal(), rare=Normal()), h)
    result = rs.minimize(problem, [1.0, 0.0], budget=2000, rng=0)
    np.testing.assert_allclose(result.x, [-1, 2], atol=0.5)


def test_a_stream_that_is_never_drawn_is_named():
    streams = Streams(a=Normal(), b=Exponential(), c=Softmax(1, 2))
    problem = rs.Problem(streams, lambda draw: (draw.a() - 1) ** 2, [(-5, 5), (1, 2), (0, 0)])
    result = rs.minimize(problem, [0.0, 1.5, 0.0], budget=300, rng=0)
    np.testing.assert_allclose(result.x, [1, 1.5, 0], atol=0.25)
    assert not result.success
    assert result.message.startswith("h never drew from b, so")


@pytest.mark.parametrize("family", [Normal(), Scipy(stats.norm)])
def test_the_error_of_the_curvature_is_the_same_for_any_kind_of_stream(family):
    # The curvature is the mean of h (x² - 1), whose variance is 2 if h is a standard normal.
    problem = rs.Problem(Streams(x=family), lambda draw: 0 * draw.x() + draw.rng.normal())
    past, theta = rs.simulate(problem, [0.0], batch=1000, rng=0), np.zeros(1)
    mixture = Mixture(model_of(problem), past[:0], np.empty(0)).extended(past)
    fit = fit_at(mixture, theta)
    error = fit.unit * fit.curvature_error_along(np.ones(1))
    assert error == pytest.approx(np.sqrt(2 / 1000), rel=0.3)


def test_many_coordinates_are_balanced_against_a_cost():
    streams, best = Streams(x=Normal([1.0] * 21)), np.full(21, -3.0)
    problem = rs.Problem(streams, lambda d: 3 * d.x().sum(), cost=lambda t: (t @ t / 2, t))
    past = rs.simulate(problem, best, batch=800, rng=0)
    result = rs.minimize(problem, best, budget=20, rng=0, previous=past)
    assert result.success
    np.testing.assert_allclose(result.x, best, atol=0.05)


def test_a_solve_does_not_depend_on_the_units_of_a_stream():
    def solve(unit):
        def h(draw):
            return sum(((draw.x() / unit - 1) ** 2).sum() for _ in range(5))

        problem = rs.Problem(Streams(x=Normal(unit)), h)
        return rs.minimize(problem, [0, 0], budget=50, rng=0).x / unit

    np.testing.assert_allclose(solve(np.array([1e5, 1e-5])), solve(np.ones(2)))


def test_a_policy_learns_the_best_action_in_each_state():
    def h(draw):
        state = draw.rng.integers(3)
        return draw.act(np.eye(4)[state]) != state  # The fourth state is never met.

    policy = Softmax(4, 3)
    x = rs.minimize(rs.Problem(Streams(act=policy), h), np.zeros(8), budget=400, rng=0).x
    assert np.diag(policy.probabilities(np.eye(4), x)).min() > 0.9


def test_rsgd_steps_along_the_estimate_of_its_window():
    options = {"weights": "mixture", "regression": True}
    runs = rs.rsgd(
        WANDER, START, step=0.05, batch=4, window=3, iterations=8, runs=2, rng=0, record=True,
        **options,
    )  # fmt: skip
    for n in 2, 7:
        window = runs.replications[:, 4 * (n - 2) : 4 * (n + 1)]
        expected = rs.estimate(WANDER, window, runs.path[:, n], warn=False, **options)
        np.testing.assert_allclose(runs.gradients[:, n], expected.gradient)


def test_a_run_that_diverges_spends_nothing_more_and_harms_no_other():
    calls = itertools.count()
    problem = rs.Problem(WANDER.family, lambda d: np.nan if next(calls) == 2 else wander(d))
    with pytest.warns(rs.DivergenceWarning):
        runs = rs.rsgd(problem, START, step=0.1, window=2, iterations=6, runs=2, rng=0, record=True)
    sound = rs.rsgd(WANDER, START, step=0.1, window=2, iterations=6, runs=2, rng=0)
    np.testing.assert_allclose(runs.path[1], sound.path[1])
    assert next(calls) == 2 + 6


def test_common_random_numbers_reach_the_streams():
    problem = rs.Problem(Streams(x=Normal()), lambda draw: 3 * draw.x() + draw.rng.random())
    runs = rs.spsa(problem, [0.0], step=1, perturbation=0.1, iterations=2, rng=0, common=True)
    np.testing.assert_allclose(runs.x, -6)


def test_workers_give_the_same_result():
    alone = rs.minimize(WANDER, START, budget=40, rng=0)
    assert_same(alone, rs.minimize(WANDER, START, budget=40, rng=0, workers=2))
    with ThreadPoolExecutor(3) as pool:
        assert_same(alone, rs.minimize(WANDER, START, budget=40, rng=0, workers=pool.map))


def test_saved_replications_are_reused(tmp_path):
    first = rs.simulate(WANDER, START, batch=3, rng=0).join(rs.simulate(WANDER, [3, 0, 0], batch=9))
    np.savez(tmp_path / "past.npz", **vars(first))
    past = rs.Replications(**np.load(tmp_path / "past.npz"))
    result = rs.minimize(WANDER, START, budget=20, rng=0, previous=past)
    assert (result.nfev, len(result.replications.outputs)) == (20, 32)
    scores = (WANDER.family.score(r.inputs[:12], START) for r in (first, result.replications))
    np.testing.assert_allclose(*scores)


def endless(draw):
    while True:
        draw.step()


def swallowed(draw):
    try:
        endless(draw)
    except Exception:
        return 0.0


@pytest.mark.parametrize("workers", [None, map])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda draw, old: draw.stpe(), "no stream 'stpe'. Its streams are go, step"),
        (lambda draw, old: draw.go([1.0]), r"state of 2 finite number\(s\), but it got \[1.0\]"),
        (lambda draw, old: draw.go([1.0, np.nan]), "state of 2 finite"),
        (lambda draw, old: draw.go([[1.0], [2.0]]), "state of 2 finite"),
        (lambda draw, old: draw.go(), "state of 2 finite"),
        (lambda draw, old: draw.go(1.0, 2.0), "Put the state in a list"),
        (lambda draw, old: draw.go([1, 0], size=3), "takes one argument. Leave out size"),
        (lambda draw, old: draw.step(size=3), "takes no arguments"),
        (lambda draw, old: draw.go([1, 1e200]), r"feature of size 1e\+200.*Scale the features"),
        (lambda draw, old: old.step(), "draw.step was used after its replication had ended"),
        (lambda draw, old: old.go([1, 0]), "draw.go was used after"),
        (lambda draw, old: old.rng, "draw.rng was used after"),
        (lambda draw, old: endless(draw), "more than 5,000 times.*RSGDLIB_MAX_DRAWS"),
        (lambda draw, old: swallowed(draw), "more than 5,000 times"),
    ],
)
def test_a_fault_in_the_model_is_explained_and_loses_nothing(fault, words, workers, monkeypatch):
    monkeypatch.setenv("RSGDLIB_MAX_DRAWS", "5000")
    seen = []

    def h(draw):
        seen.append(draw)
        return fault(draw, seen[0]) if len(seen) == 8 else wander(draw)

    problem = rs.Problem(WANDER.family, h, WANDER.bounds)
    with pytest.raises(Exception, match=words) as caught:
        rs.minimize(problem, START, budget=12, rng=0, workers=workers)
    solver = caught.value.solver
    assert len(solver.result().replications.outputs) == solver.nfev == len(seen) - 1
    problem.h = wander
    assert_same(
        pickle.loads(pickle.dumps(solver)).run(), rs.minimize(WANDER, START, budget=12, rng=0)
    )


def test_simulate_keeps_the_records_that_finished():
    calls = itertools.count()
    problem = rs.Problem(WANDER.family, lambda draw: wander(draw) + 0 / (next(calls) - 4))
    with pytest.raises(ZeroDivisionError) as caught:
        rs.simulate(problem, START, batch=9, rng=0)
    whole = rs.simulate(WANDER, START, batch=4, rng=0)
    np.testing.assert_array_equal(caught.value.replications.inputs, whole.inputs)


def test_a_run_too_long_to_store_with_the_rest_is_refused_and_loses_nothing(monkeypatch):
    calls = itertools.count()

    def h(draw):
        return sum(draw.go([1, i]) for i in range(500 if next(calls) % 6 == 5 else 2))

    problem = rs.Problem(Streams(go=Softmax(2, 2)), h)
    monkeypatch.setenv("RSGDLIB_MEMORY_GB", "0.004")
    with pytest.raises(ValueError, match="just taken 2,000 numbers") as caught:
        rs.simulate(problem, [0, 0], batch=100)
    assert caught.value.replications.inputs.shape == (5, 8)
    with pytest.raises(ValueError, match=r"replications \(100\)") as caught:
        rs.minimize(problem, [0, 0], budget=100)
    assert caught.value.solver.result().replications.inputs.shape == (5, 8)


def test_workers_name_a_family_that_cannot_reach_them():
    problem = rs.Problem(Streams(step=Scipy(lambda t: stats.norm(t, 2))), endless)
    with pytest.raises(TypeError, match="a stream's family cannot be pickled"):
        rs.minimize(problem, [0.0], budget=9, workers=2)


def test_the_limit_allows_exactly_that_many_draws(monkeypatch):
    monkeypatch.setenv("RSGDLIB_MAX_DRAWS", "100")
    problem = rs.Problem(BUSY.family, lambda draw: len([draw.service() for _ in range(100)]))
    assert rs.simulate(problem, [0.5], batch=1).inputs[0, 0] == 100


def test_theory_measures_the_variance_of_a_sum_of_streams():
    # With s the sum of two standard normals, G is s squared, whose variance is 8.
    problem = rs.Problem(Streams(x=Normal()), lambda draw: draw.x() + draw.x())
    value, error = rs.theory.gradient_variance(problem, [0.0], samples=2000, rng=0)
    assert abs(value[0] - 8) < 4 * error[0]
