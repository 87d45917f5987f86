"""Models for benchmarks/assumptions.py that each break one assumption.

No test's form or threshold was chosen on these models; keep it so. Each comes with its optimum.
"""

import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from _sound_models import Rng, Solve, inverse, near
from scipy import optimize, special, stats

import rsgdlib as rs
from rsgdlib.families import Exponential, Normal, Poisson, Scipy, Softmax, Streams

Fault = tuple[Solve, Any]
Maker = Callable[[Rng], Fault]
TIMES = Exponential()


def _priced(h: Callable[[Any], Any], budget: int = 400, **streams: Any) -> Solve:
    """If the mean output is Σ cᵢθᵢ, the optimum is 1/√cᵢ."""
    problem = rs.Problem(Streams(**streams), h, (0.05, 5), inverse)
    return Solve(problem, [1.0] * len(streams), budget)


def _least(objective: Callable[[float], float], low: float, high: float) -> float:
    return float(optimize.minimize_scalar(objective, bounds=(low, high)).x)


def third_action_never_tried(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        return [0, 1, -300][draw.route([1.0])] + draw.rng.normal()

    problem = rs.Problem(Streams(route=Softmax(1, 3)), h, cost=near(8, 0.05))
    return Solve(problem, [8, 8], 300), [-4, -4]  # Roughly; a run that stays is far from it.


def action_untried_when_cold(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        cold = draw.rng.choice([-1.0, 1.0])
        return -200 * (cold > 0) * (draw.heat([1.0, cold]) == 0) + draw.rng.normal()

    problem = rs.Problem(Streams(heat=Softmax(2, 2)), h, cost=near(np.array([-4, -4]), 0.05))
    return Solve(problem, [-4, -4], 300), [2.9, 2.9]


def poisson_event_never_seen(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        return -1e5 * draw.windfalls() + draw.rng.normal()

    problem = rs.Problem(Streams(windfalls=Poisson()), h, (1e-5, 1e-3), near(1e-4, 1e8))
    return Solve(problem, [1e-4], 300), 6e-4


def breakdown_in_one_run_of_fifty(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        return draw.work() + (200 * draw.repair() if draw.rng.random() < 0.02 else 0)

    return _priced(h, 300, work=TIMES, repair=TIMES), [1, 0.5]


def queue_that_is_never_emptied(rng: Rng) -> Fault:
    stay = 0.0

    def h(draw: Any) -> float:
        nonlocal stay
        total = 0.0
        for gap in draw.rng.exponential(1.0, 3).tolist():
            stay = max(stay - gap, 0) + draw.service()
            total += stay
        return total / 3

    problem = rs.Problem(Streams(service=TIMES), h, (0.1, 0.8), lambda t: (4 / t, -4 / t**2))
    return Solve(problem, [0.5], 600), 2 / 3  # The steady-state stay is θ / (1 - θ).


def stock_kept_overnight(rng: Rng) -> Fault:
    stock = 0.0

    def h(draw: Any) -> float:
        nonlocal stock
        stock = stock / 2 + draw.delivery()
        return stock + draw.rng.normal()

    problem = rs.Problem(Streams(delivery=Poisson()), h, (0.5, 9), lambda t: (8 / t, -8 / t**2))
    return Solve(problem, [4.0], 400), 2


def one_of_four_stations_not_reset(rng: Rng) -> Fault:
    left = 0.0

    def h(draw: Any) -> float:
        nonlocal left
        earlier, left = left, draw.d()
        return draw.a() + draw.b() + draw.c() + (earlier + left) / 2

    return _priced(h, 600, a=TIMES, b=TIMES, c=TIMES, d=TIMES), 1


def next_number_drawn_ahead(rng: Rng) -> Fault:
    ahead = [1.0]

    def h(draw: Any) -> float:
        ahead.extend(draw.job() for _ in range(4))
        return sum(ahead.pop(0) for _ in range(4)) + draw.rng.normal()

    return _priced(h, job=TIMES), 0.5


def block_of_draws_used_at_a_random_rate(rng: Rng) -> Fault:
    block: list[float] = []

    def h(draw: Any) -> float:
        jobs = draw.rng.poisson(4)
        if len(block) < jobs:
            block.extend(draw.job() for _ in range(64))
        return sum(block.pop() for _ in range(jobs))

    return _priced(h, job=TIMES), 0.5


def fixed_row_with_a_backlog(rng: Rng) -> Fault:
    backlog = 0.0

    def h(row: Any) -> float:
        nonlocal backlog
        work = backlog + row @ [4, 2, 1]
        backlog = max(work - 3, 0) * 0.6
        return work - backlog

    problem = rs.Problem(TIMES, h, (0.05, 5), inverse, vectorized=False)
    return Solve(problem, [1, 1, 1], 500), [0.5, 0.707, 1]


def fixed_row_with_noise_and_carried_heat(rng: Rng) -> Fault:
    heat = 0.0

    def h(row: Any) -> float:
        nonlocal heat
        heat = 0.4 * heat + row.sum()
        return 0.6 * heat + rng.normal()

    return Solve(rs.Problem(Normal(), h, cost=near(0), vectorized=False), [1, 1], 500), -0.5


def python_seed_in_a_constructor(rng: Rng) -> Fault:
    class Shop:
        def __init__(self) -> None:
            random.seed("shop")
            self.demand = random.expovariate(0.1)

    problem = rs.Problem(Streams(order=Normal(3.0)), lambda d: (d.order() - Shop().demand) ** 2)
    return Solve(problem, [8.0], 300), 10


def numpy_seed_in_a_vectorised_model(rng: Rng) -> Fault:
    def h(xi: Any) -> Any:
        np.random.seed(0)  # noqa: NPY002
        return (xi[:, 0] - stats.norm.rvs(10, 3, size=len(xi))) ** 2

    return Solve(rs.Problem(Normal(), h), [8.0], 300), 10


def numpy_seed_before_a_long_random_run(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        np.random.seed(7)  # noqa: NPY002
        demands = np.random.normal(10, 3, draw.rng.integers(1, 2000))  # noqa: NPY002
        return (draw.order() - demands[0]) ** 2

    return Solve(rs.Problem(Streams(order=Normal()), h), [8.0], 300), 10


def local_generator_with_a_fixed_seed(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        return (draw.order() - np.random.default_rng(3).normal(10, 1)) ** 2

    return Solve(rs.Problem(Streams(order=Normal()), h), [8.0], 300), 10


def threads_on_two_streams(rng: Rng) -> Fault:
    def h(draw: Any) -> float:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda _: 2 * draw.cut() + draw.sew() / 2, range(2)))

    return _priced(h, cut=TIMES, sew=TIMES), [0.5, 1]


def _after(old: Solve, new: Solve, rng: Rng, budget: int, named: bool = True) -> Solve:
    first = rs.minimize(old.problem, old.start, budget=old.budget, rng=rng)
    previous = first.replications if named else replace(first.replications, streams=None)
    return Solve(new.problem, first.x, budget, previous)


def _rework(chance: float) -> Solve:
    def h(draw: Any) -> float:
        return sum(draw.job() * (1 + 3 * (draw.rng.random() < chance)) for _ in range(4))

    return _priced(h, job=TIMES)


def rework_has_become_common(rng: Rng) -> Fault:
    return _after(_rework(0.1), _rework(0.3), rng, 100), 7.6**-0.5


def rework_with_twenty_new_runs(rng: Rng) -> Fault:
    return _after(_rework(0.1), _rework(0.6), rng, 20), 11.2**-0.5


def one_of_five_targets_has_moved(rng: Rng) -> Fault:
    def solve(target: Any) -> Solve:
        return Solve(rs.Problem(Normal(), lambda xi: np.abs(xi - target).sum(axis=1)), [0] * 5, 500)

    return _after(solve(np.zeros(5)), solve(np.eye(5)[2]), rng, 100), np.eye(5)[2]


def deadline_has_moved(rng: Rng) -> Fault:
    def solve(deadline: float) -> Solve:
        return _priced(lambda d: 10.0 * (d.a() + d.a() > deadline), 600, a=TIMES)

    best = _least(lambda t: 10 * special.gammaincc(2, 2 / t) + 1 / t, 0.05, 1)
    return _after(solve(3), solve(2), rng, 200), best


def _three_streams(order: str) -> Solve:
    h = lambda d: 4 * d.a() + 2 * d.b() + d.c() + d.rng.normal()  # noqa: E731
    return _priced(h, **dict.fromkeys(order, TIMES))


def streams_rotated(rng: Rng) -> Fault:
    return _after(_three_streams("abc"), _three_streams("cab"), rng, 200), [1, 0.5, 0.707]


def streams_rotated_in_a_file_without_names(rng: Rng) -> Fault:
    return _after(_three_streams("abc"), _three_streams("cab"), rng, 200, False), [1, 0.5, 0.707]


def sigma_a_quarter_larger(rng: Rng) -> Fault:
    def solve(sigma: float) -> Solve:
        problem = rs.Problem(Normal(sigma), lambda xi: np.maximum(9 * xi, -xi)[:, 0])
        return Solve(problem, [-1.0], 400)

    return _after(solve(1), solve(1.25), rng, 100), 1.25 * special.ndtri(0.1)


def lognormal_stream_with_another_spread(rng: Rng) -> Fault:
    def solve(spread: float) -> Solve:
        family = Scipy(lambda t: stats.lognorm(spread, scale=t), domain=(0, None))
        return _priced(lambda d: 4 * d.job(), 150, job=family)

    return _after(solve(0.3), solve(0.7), rng, 30), 0.5 * np.exp(-(0.7**2) / 4)


def counts_simulated_thrice_with_one_seed(rng: Rng) -> Fault:
    problem = rs.Problem(Poisson(), lambda xi: xi[:, 0] ** 2, (0.1, 9), near(5.5))
    old = rs.simulate(problem, [[2.0], [3.0]], batch=40, rng=rng)
    return Solve(problem, [2.0], 100, old.join(old).join(old)), 2.5


def _policy(features: Callable[[float], list[float]], optimum: list[float]) -> Fault:
    """The best chance of action 0 is expit(z), for a standard normal z."""

    def h(draw: Any) -> float:
        z = draw.rng.normal()
        count = sum(draw.act(features(z)) == 0 for _ in range(5))
        return (count - 0.5 - 4 * special.expit(z)) ** 2

    problem = rs.Problem(Streams(act=Softmax(len(optimum), 2)), h)
    return Solve(problem, [0] * len(optimum), 400), optimum


def pressure_near_a_thousand(rng: Rng) -> Fault:
    return _policy(lambda z: [1, 1013 + 10 * z], [-101.3, 0.1])


def two_gauges_and_no_intercept(rng: Rng) -> Fault:
    return _policy(lambda z: [50 + z, 50 - z], [0.5, -0.5])


#: For each kind of fault, the words that name it in a message, and its models.
FAULTY: dict[str, tuple[str, list[Maker]]] = {
    "Rare draws": (
        "took action|usual value|drew from \\w+ in only",
        [
            *(third_action_never_tried, action_untried_when_cold, poisson_event_never_seen),
            breakdown_in_one_run_of_fifty,
        ],
    ),
    "Carried state": (
        "from one call to the next|accumulates",
        [
            *(queue_that_is_never_emptied, stock_kept_overnight, one_of_four_stations_not_reset),
            *(next_number_drawn_ahead, block_of_draws_used_at_a_random_rate),
            *(fixed_row_with_a_backlog, fixed_row_with_noise_and_carried_heat),
        ],
    ),
    "Fixed seed": (
        "to the same seed",
        [
            *(python_seed_in_a_constructor, numpy_seed_in_a_vectorised_model),
            *(numpy_seed_before_a_long_random_run, local_generator_with_a_fixed_seed),
        ],
    ),
    "Threads": ("thread", [threads_on_two_streams]),
    "Another model": (
        "another model",
        [
            *(rework_has_become_common, rework_with_twenty_new_runs, deadline_has_moved),
            *(one_of_five_targets_has_moved, streams_rotated),
            streams_rotated_in_a_file_without_names,
        ],
    ),
    "Another family": (
        "weights will be wrong",
        [sigma_a_quarter_larger, lognormal_stream_with_another_spread],
    ),
    "Copies": ("are copies", [counts_simulated_thrice_with_one_seed]),
    "Features": ("features", [pressure_near_a_thousand, two_gauges_and_no_intercept]),
}
