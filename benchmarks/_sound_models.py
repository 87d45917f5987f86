"""Models for benchmarks/assumptions.py that meet every assumption, in ways that resemble faults."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import (
    Bernoulli,
    Exponential,
    Normal,
    Poisson,
    Scipy,
    Shared,
    Softmax,
    Streams,
)

Rng = np.random.Generator


class Solve(NamedTuple):
    """The arguments of one call of ``minimize``."""

    problem: rs.Problem
    start: Any
    budget: int
    previous: rs.Replications | None = None


def inverse(theta: Any) -> tuple[Any, Any]:
    """The cost Σ 1/θ, and its gradient."""
    return (1 / theta).sum(), -1 / theta**2


def near(centre: Any, weight: float = 1.0) -> Callable[[Any], tuple[Any, Any]]:
    """A quadratic cost about ``centre``."""
    return lambda t: (weight * ((t - centre) ** 2).sum(), 2 * weight * (t - centre))


def continued(first: Solve, budget: int, rng: Rng) -> Solve:
    """A second solve, from the answer and the replications of the first."""
    old = rs.minimize(first.problem, first.start, budget=first.budget, rng=rng)
    return Solve(first.problem, old.x, budget, old.replications)


def busy_period(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        served, work = 1, draw.service()
        while (work := work - draw.rng.exponential()) > 0:
            served, work = served + 1, work + draw.service()
        return served

    return Solve(rs.Problem(Streams(service=Exponential()), h, (0.05, 0.8), inverse), [0.2], 400)


def tandem_line(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        cut = sewn = packed = 0.0
        for job in range(6):
            cut = max(cut, job) + draw.cut()
            sewn = max(sewn, cut) + draw.sew()
            packed = max(packed, sewn) + draw.pack()
        return packed

    streams = Streams(cut=Exponential(), sew=Exponential(), pack=Exponential())
    return Solve(rs.Problem(streams, h, (0.05, 3), inverse), [1.0] * 3, 400)


def long_queue(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        stay = total = 0.0
        for gap in draw.rng.exponential(2.0, 60).tolist():
            stay = max(stay - gap, 0) + draw.service()
            total += stay
        return total / 60

    return Solve(rs.Problem(Streams(service=Exponential()), h, (0.1, 1.8), inverse), [1.0], 300)


def pareto_noise(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        return draw.size() * (1 + draw.rng.pareto(1.5))

    return Solve(rs.Problem(Streams(size=Exponential()), h, (0.05, 5), inverse), [1.0], 400)


def discrete_streams(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        return (sum(draw.shows() for _ in range(draw.booked())) - 3) ** 2

    streams = Streams(booked=Poisson(), shows=Bernoulli())
    return Solve(rs.Problem(streams, h, [(1, 9), (0.1, 0.9)], near([5, 0.5])), [3, 0.3], 400)


def occasional_stream(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        return draw.work() + (10 * draw.repair() if draw.rng.random() < 0.1 else 0)

    streams = Streams(work=Exponential(), repair=Exponential())
    return Solve(rs.Problem(streams, h, (0.1, 5), inverse), [2, 2], 400)


def first_passage(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        place, steps = 0.0, 0
        while place < 4 and steps < 25:
            place, steps = place + draw.step(), steps + 1
        return steps

    return Solve(rs.Problem(Streams(step=Normal()), h, (0.2, 4), near(0)), [0.7], 300)


def policy_with_a_normal_feature(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        signs = draw.rng.normal(size=3).tolist()
        return sum((draw.act([1.0, sign]) == 0) != (sign > 0.3) for sign in signs)

    return Solve(rs.Problem(Streams(act=Softmax(2, 2)), h, cost=near(0, 0.02)), [0, 0], 300)


def tabular_policy(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        state = draw.rng.integers(3)
        return (draw.act(np.eye(3)[state]) != state) + 0.3 * draw.rng.normal()

    return Solve(rs.Problem(Streams(act=Softmax(3, 3)), h, cost=near(0, 0.01)), [0] * 6, 400)


def policy_that_becomes_certain(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        return 5 * draw.act([1.0]) + draw.rng.normal()

    return Solve(rs.Problem(Streams(act=Softmax(1, 2)), h, cost=near(0, 0.01)), [0], 300)


def global_generators(rng: Rng) -> Solve:
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    random.seed(int(rng.integers(2**32)))

    def h(draw: Any) -> float:
        return (draw.order() - np.random.normal(10, 2) - random.random()) ** 2  # noqa: NPY002

    return Solve(rs.Problem(Streams(order=Normal()), h), [8.0], 300)


def seed_from_the_replication(rng: Rng) -> Solve:
    def h(draw: Any) -> float:
        random.seed(int(draw.rng.integers(10_000)))
        return (draw.order() - random.gauss(10, 2)) ** 2

    return Solve(rs.Problem(Streams(order=Normal()), h), [8.0], 300)


def quadratic(rng: Rng) -> Solve:
    return Solve(rs.problems.quadratic(), [-2.0], 600)


def queue_as_a_row(rng: Rng) -> Solve:
    return Solve(problem := rs.problems.queue(), problem.start, 500)


def activity_network(rng: Rng) -> Solve:
    return Solve(problem := rs.problems.activity_network(), problem.start, 500)


def indicator(rng: Rng) -> Solve:
    problem = rs.Problem(Normal(), lambda xi: np.abs(xi - 1).max(axis=1) > 1)
    return Solve(problem, [0.0, 0.0], 500)


def orthant(rng: Rng) -> Solve:
    return Solve(rs.Problem(Normal(), lambda xi: (xi > 0).all(axis=1), cost=near(0)), [0] * 3, 800)


def lognormal_output(rng: Rng) -> Solve:
    problem = rs.Problem(
        Normal(), lambda xi: np.exp(xi[:, 0] + xi[:, 1] * xi[:, 2] / 3), cost=near(0)
    )
    return Solve(problem, [1.0] * 3, 500)


def poisson_row(rng: Rng) -> Solve:
    return Solve(rs.Problem(Poisson(), lambda xi: np.abs(xi[:, 0] - 3), (0.5, 9)), [6.0], 400)


def bernoulli_row(rng: Rng) -> Solve:
    problem = rs.Problem(Bernoulli(), lambda xi: 1 - xi.prod(axis=1), (0.05, 0.95), near(0.5))
    return Solve(problem, [0.5] * 3, 400)


def shared_normals(rng: Rng) -> Solve:
    problem = rs.Problem(Shared(Normal(), 5), lambda xi: np.abs(np.cumsum(xi, axis=1)).max(axis=1))
    return Solve(problem, [1.0], 300)


def scipy_gamma(rng: Rng) -> Solve:
    family = Scipy(lambda theta: stats.gamma(2, scale=theta), domain=(0, None))
    return Solve(rs.Problem(family, lambda xi: xi[:, 0] ** 2, (0.1, 5), inverse), [1.0], 100)


def earlier_grid(rng: Rng) -> Solve:
    problem = discrete_streams(rng).problem
    old = rs.simulate(problem, [[4, 0.4], [5, 0.6], [4, 0.4]], batch=100, rng=rng)
    return Solve(problem, [4, 0.5], 100, old)


def chain_of_new_prices(rng: Rng) -> Solve:
    solve = continued(busy_period(rng)._replace(budget=100), 40, rng)
    for price in np.exp(0.3 * rng.standard_normal(3)):
        old = rs.minimize(*solve[:2], budget=40, previous=solve.previous, rng=rng)
        cost = lambda t, price=price: (price / t, -price / t**2)  # noqa: E731
        problem = rs.Problem(solve.problem.family, solve.problem.h, (0.05, 0.8), cost)
        solve = Solve(problem, old.x, 40, old.replications)
    return solve


def _again(make: Callable[[Rng], Solve], budget: int) -> Callable[[Rng], Solve]:
    return lambda rng: continued(make(rng), budget, rng)


_ALONE = [
    *(busy_period, tandem_line, long_queue, pareto_noise, discrete_streams, occasional_stream),
    *(first_passage, policy_with_a_normal_feature, tabular_policy, policy_that_becomes_certain),
    *(global_generators, seed_from_the_replication, quadratic, queue_as_a_row, activity_network),
    *(indicator, orthant, lognormal_output, poisson_row, bernoulli_row, shared_normals),
]
_CONTINUED = [
    *((tandem_line, 100), (long_queue, 100), (pareto_noise, 200), (first_passage, 20)),
    *((tabular_policy, 100), (quadratic, 300), (activity_network, 100), (poisson_row, 100)),
    *((bernoulli_row, 100), (shared_normals, 100), (scipy_gamma, 40)),
]
SOUND: dict[str, Callable[[Rng], Solve]] = {
    **{make.__name__: make for make in (*_ALONE, earlier_grid, chain_of_new_prices)},
    **{f"{make.__name__}, continued": _again(make, budget) for make, budget in _CONTINUED},
}
