"""A model that breaks an assumption is told so, and the cure in the message gives the optimum."""

import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special

import rsgdlib as rs
from rsgdlib._solver.assumptions.carry_over import _spacing_p_value
from rsgdlib.families import Bernoulli, Exponential, Normal, Shared, Softmax, Streams

# ruff: noqa: NPY002 - The global generator is the subject here.


def priced(family, h, **options):
    """If h has mean 4θ, the optimum is 0.5."""
    return rs.Problem(family, h, (0.05, 5), lambda t: ((1 / t).sum(), -1 / t**2), **options)


def assert_refused(result, words):
    assert not result.success
    assert words in result.message
    assert not any(wrong in result.message for wrong in ("flat", "budget"))
    assert len(result.replications.outputs) == result.nfev
    with pytest.warns(rs.IntervalWarning, match=words[:12]):
        result.confidence_interval()


def assert_solved(result, optimum):
    assert result.success
    low, high = result.confidence_interval(0.9999)
    assert (low <= optimum).all()
    assert (optimum <= high).all()


class Depot:
    """It leaves a share of its work to the call that comes ``delay`` later."""

    def __init__(self, share, delay=1):
        self.share, self.left = share, [0.0] * delay

    def __call__(self, draw):
        row = isinstance(draw, np.ndarray)
        work = draw.sum() if row else sum(draw.job() for _ in range(4))
        self.left.append(self.share * work)
        return self.left.pop(0) + (1 - self.share) * work + (0 if row else 0 * draw.idle())


JOBS = Streams(idle=Exponential(), job=Exponential())


@pytest.mark.parametrize(("share", "delay"), [(0.2, 1), (0.5, 3)])
def test_carried_state_is_traced_to_its_stream(share, delay):
    result = rs.minimize(priced(JOBS, Depot(share, delay)), [1, 1.5], budget=400, rng=0)
    assert_refused(result, "draws from job of earlier replications")


@pytest.mark.parametrize("inputs", ["sobol", "iid"])
def test_carried_state_is_found_in_a_fixed_row(inputs):
    def solve(share):
        problem = priced(Shared(Exponential(), 4), Depot(share), vectorized=False)
        return rs.minimize(problem, [1.5], budget=400, rng=0, inputs=inputs)

    assert_refused(solve(0.4), "inputs of earlier replications")
    assert_solved(solve(0), 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_pattern_of_sobol_points_is_not_taken_for_state(seed):
    problem = rs.Problem(Normal(), lambda xi: np.abs(xi - 1).max(axis=1) > 1)
    assert "earlier" not in rs.minimize(problem, [0, 0], budget=500, rng=seed).message


def test_a_total_that_is_never_reset_is_reported():
    total = []
    problem = priced(Streams(job=Exponential()), lambda d: total.append(d.job()) or sum(total))
    assert_refused(rs.minimize(problem, [1.0], budget=100, rng=0), "accumulates")


@pytest.mark.parametrize(
    ("block", "words"), [(6, "spare draws"), (50, "spare draws"), (5000, "draws in advance")]
)
def test_spare_draws_are_reported(block, words):
    def solve(size):
        spare = []

        def job(draw):
            spare.extend([] if spare else [draw.job() for _ in range(size)])
            return spare.pop()

        problem = priced(Streams(job=Exponential()), lambda d: sum(job(d) for _ in range(4)))
        return rs.minimize(problem, [1.5], budget=300, rng=0)

    assert_refused(solve(block), words)
    assert_solved(solve(1), 0.5)


def test_the_spacing_p_value_matches_an_enumeration():
    gaps = [np.diff(places).min() for places in itertools.combinations(range(14), 4)]
    events = np.isin(np.arange(14), [0, 3, 8, 12])
    assert _spacing_p_value(events) == pytest.approx(np.mean(np.array(gaps) >= 3))


def numpy_day(draw):
    np.random.seed(42)
    return (draw.order() - np.random.normal(10, 3)) ** 2


def python_day(draw):
    random.seed(42)
    order = draw.order()
    for _ in range(int(100 * abs(order))):
        random.random()
    return (order - 10) ** 2


def cured_day(draw):
    np.random.seed(draw.rng.integers(2**32))
    return (draw.order() - np.random.normal(10, 1)) ** 2


def seeds_but_never_draws(draw):
    np.random.seed(42)
    return (draw.order() - 10) ** 2


def newsvendor(h, **options):
    problem = rs.Problem(Streams(order=Normal()), h)
    return rs.minimize(problem, [9.0], **{"budget": 60, "rng": 0} | options)


@pytest.mark.parametrize("workers", [None, map, 2])
@pytest.mark.parametrize(
    ("h", "call"), [(numpy_day, "np.random.seed"), (python_day, "random.seed")]
)
def test_a_reseeded_global_generator_is_reported(h, call, workers):
    for _ in range(2):  # The second time, the generator starts where h leaves it.
        assert_refused(newsvendor(h, workers=workers), f"Remove the call of {call}")


def test_a_reseeded_generator_is_found_in_two_batches_and_is_remembered():
    solver = rs.Solver(rs.Problem(Streams(order=Normal()), numpy_day), [9], budget=60, min_batch=30)
    solver.run()
    assert_refused(pickle.loads(pickle.dumps(solver)).result(), "same seed")


@pytest.mark.parametrize("h", [cured_day, seeds_but_never_draws])
def test_harmless_seeding_is_solved(h):
    assert_solved(newsvendor(h, budget=600), 10)


@pytest.mark.parametrize("draws", [0, 1, 200])
@pytest.mark.parametrize("module", [np.random, random])
def test_watching_the_generators_leaves_their_numbers_unchanged(module, draws):
    module.seed(5)
    expected = [module.random() for _ in range(60 * draws + 700)]
    module.seed(5)
    found = []
    newsvendor(lambda d: found.extend(module.random() for _ in range(draws)) or d.order() ** 2)
    assert found + [module.random() for _ in range(700)] == expected


def test_threads_as_workers_may_share_the_global_generator():
    with ThreadPoolExecutor(3) as pool:
        result = newsvendor(lambda d: (d.order() - np.random.random()) ** 2, workers=pool.map)
    assert "seed" not in result.message


@pytest.mark.parametrize("seed", range(3))
def test_an_action_that_is_never_taken_is_named(seed):
    problem = rs.Problem(
        Streams(act=Softmax(1, 2)),
        lambda draw: -100.0 * (draw.act([1.0]) == 0) + draw.rng.normal(),
        cost=lambda t: ((t + 12) ** 2 / 20, (t + 12) / 10),
    )
    assert_refused(rs.minimize(problem, [-12.0], budget=200, rng=seed), "act never took action 0")
    # The slope of the cost is 1.6 near the optimum, which that of 100 expit(θ) matches at 4.1.
    cured = rs.minimize(problem, [0.0], budget=600, rng=seed)
    assert special.expit(cured.x) > 0.95


def one_state_held(bounds):
    held = np.array([0, 12])

    def h(draw):
        state = draw.rng.integers(2)
        return -100.0 * state * draw.act(np.eye(2)[state]) + draw.rng.normal()

    cost = lambda t: (((t - held) ** 2).sum(), 2 * (t - held))  # noqa: E731
    problem = rs.Problem(Streams(act=Softmax(2, 2)), h, bounds, cost)
    return rs.minimize(problem, held, budget=200, rng=0)


def test_an_action_that_is_never_taken_in_one_state_is_named():
    assert_refused(one_state_held(None), "action 1 in states like [0.0, 1.0]")


def test_an_action_that_equal_bounds_rule_out_is_no_fault():
    assert one_state_held([(-5, 5), (12, 12)]).success


@pytest.mark.parametrize("row", [False, True])
def test_an_event_that_never_happens_is_named(row):
    noise = np.random.default_rng(0)
    family = Bernoulli() if row else Streams(fails=Bernoulli())
    h = lambda given: noise.normal() - 1e7 * (given[0] if row else given.fails())  # noqa: E731
    problem = rs.Problem(
        family, h, (1e-7, 1e-6), lambda t: (1e6 * t, 1e6 + 0 * t), vectorized=False
    )
    result = rs.minimize(problem, [5e-7], budget=100, rng=0)
    assert_refused(result, "usual value in all but 0")
    assert ("coordinate 0" if row else "fails") in result.message


def test_a_stream_that_few_replications_draw_from_is_named():
    def solve(chance):
        def h(draw):
            return 4 / chance * draw.repair() if draw.rng.random() < chance else draw.rng.normal()

        return rs.minimize(priced(Streams(repair=Exponential()), h), [1.0], budget=400, rng=0)

    assert_refused(solve(0.015), "drew from repair in only")
    assert_solved(solve(1), 0.5)


def fans(centre, unit=1.0):
    """The best chances are 0.2 and 0.8, where a binomial's squared error is least."""
    policy, states = Softmax(2, 2), [[1, unit * (centre - 1)], [1, unit * (centre + 1)]]

    def h(draw):
        hot = draw.rng.integers(2)
        return (sum(draw.fan(states[hot]) == 0 for _ in range(6)) - (1.5 + 3 * hot)) ** 2

    result = rs.minimize(rs.Problem(Streams(fan=policy), h), [0, 0], budget=600, rng=0)
    return result, policy.probabilities(states, result.x)[:, 0]


@pytest.mark.parametrize("centre", [0, 20, -3000])
def test_a_policy_is_found_wherever_its_features_are_centred(centre):
    result, chances = fans(centre)
    np.testing.assert_allclose(chances, [0.2, 0.8], atol=0.05)
    assert result.success or (centre and "fan are not centred" in result.message)
    if not result.success:
        shift = float(result.message.split("Subtract ")[1].split()[0])
        assert fans(centre - shift)[0].success


def test_features_too_small_to_square_are_named():
    assert_refused(fans(0, unit=1e-200)[0], "Feature 1 of the stream fan")


def test_a_moving_average_of_several_sobol_inputs_is_reported():
    levels = [0.0]

    def h(row):
        levels.append((levels[-1] + row @ [4, 1]) / 2)
        return levels[-1]

    result = rs.minimize(priced(Exponential(), h, vectorized=False), [1, 1], budget=400, rng=0)
    assert_refused(result, "inputs of earlier replications")


@pytest.mark.parametrize(("spread", "collinear"), [(0.005, True), (0.1, False)])
def test_centred_features_are_blamed_only_if_they_are_almost_the_same(spread, collinear):
    def h(draw):
        z, other = draw.rng.normal(size=2)
        return (draw.act([z, z + spread * other]) + draw.rng.normal()) ** 2

    result = rs.minimize(rs.Problem(Streams(act=Softmax(2, 2)), h), [0, 0], budget=60, rng=0)
    assert not result.success
    assert ("Decorrelate the features [0, 1]" in result.message) == collinear
