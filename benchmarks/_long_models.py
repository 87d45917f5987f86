"""Models for benchmarks/long_runs.py whose likelihood ratios reach only a short way.

Each either makes many draws in a replication, or has inputs that vary little. ``TUNING`` holds the
models on which the solver's constants were chosen. ``UNSEEN`` played no part in that; keep it so.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

import rsgdlib as rs
from rsgdlib.families import Exponential, Normal, Poisson, Shared, Streams

Array = NDArray[np.float64]
REFERENCE_RUNS = 6000  # Stand in for the mean where there is no formula. Solvers get under 700.


@dataclass
class Case:
    """A model in two forms: a problem for ``minimize``, and a vectorised one for the rivals."""

    families: list[Any]  # One for each coordinate.
    draws: int  # From each of them, in one replication.
    output: Callable[[Array, Array], Array]  # Of inputs (m, d, draws) and uniforms (m, other).
    cost: Callable[[Array], tuple[Any, Array]]  # Vectorised over leading axes.
    bounds: tuple[float, float]
    start: list[float]
    budget: int
    mean: Callable[[Array], float] | None = None  # The exact mean output, if it is known.
    other: int = 0  # Uniforms in one replication that the parameter does not affect.
    fixed_row: bool = False  # Then the other uniforms are the simulator's own, and never common.
    h: Callable[[Any], float] | None = None  # For Streams, if the number of draws varies.

    def problem(self, seed: int) -> rs.Problem:
        d, own = len(self.start), np.random.default_rng([seed, 1])
        names = [f"x{j}" for j in range(d)]

        def of_rows(xi: Array) -> Array:
            inputs = xi.reshape(len(xi), self.draws, d).mT
            return self.output(inputs, own.random((len(xi), self.other)))

        def of_draws(draw: Any) -> float:
            streams = [getattr(draw, name) for name in names]
            inputs = np.array([[[stream() for _ in range(self.draws)] for stream in streams]])
            return self.output(inputs, draw.rng.random((1, self.other)))[0]

        if self.fixed_row:
            return rs.Problem(Shared(self.families[0], self.draws), of_rows, self.bounds, self.cost)
        family = Streams(**dict(zip(names, self.families, strict=True)))
        return rs.Problem(family, self.h or of_draws, self.bounds, self.cost)

    def numbers(self, rng: np.random.Generator, count: int) -> list[Array]:
        """The random numbers of ``count`` replications, which serve at any parameter."""
        makers = {Normal: rng.standard_normal, Exponential: rng.standard_exponential}
        numbers = [makers.get(type(f), rng.random)((count, self.draws)) for f in self.families]
        return [*numbers, rng.random((count, self.other))]

    def simulate(self, theta: Array, numbers: list[Array]) -> Array:
        """The output plus the cost, for one parameter ``(1, d)`` or one for each replication."""
        columns = zip(self.families, theta.T[..., None], numbers, strict=False)
        inputs = np.stack([_input(*column) for column in columns], axis=1)
        return self.output(inputs, numbers[-1]) + self.cost(theta)[0]

    def objective(self, theta: Array) -> float:
        if self.mean is None:
            return float(self.simulate(theta[None], self._reference).mean())
        return float(self.mean(theta) + self.cost(theta)[0])

    @cached_property
    def _reference(self) -> list[Array]:
        return self.numbers(np.random.default_rng(2**40), REFERENCE_RUNS)

    @cached_property
    def optimum(self) -> Array:
        bounds = [self.bounds] * len(self.start)
        options = {"eps": 1e-7 if self.mean else 1e-5, "ftol": 1e-13 if self.mean else 1e-8}
        return optimize.minimize(self.objective, self.start, bounds=bounds, options=options).x

    @cached_property
    def least(self) -> float:
        return self.objective(self.optimum)

    def gap(self, theta: Any) -> float:
        return self.objective(np.asarray(theta, dtype=float)) - self.least


def _input(family: Any, mean: Array, number: Array) -> Array:
    """Inputs that rise with their mean, as common random numbers need."""
    if isinstance(family, Normal):
        return mean + family.sigma * number
    if isinstance(family, Exponential):
        return mean * number
    counts = np.zeros(number.shape)
    for count in range(int(mean.max() + 6 * np.sqrt(mean.max()) + 6)):
        counts += number > special.pdtr(count, mean)
    return counts


def _inverse_cost(*prices: float) -> Callable[[Array], tuple[Any, Array]]:
    return lambda t: ((prices / t).sum(axis=-1), -(prices / t**2))


def _backlog(net: Array) -> Array:
    """Lindley's recursion along the last axis, from an empty system."""
    total = np.cumsum(net, axis=-1)
    return total - np.minimum(np.minimum.accumulate(total, axis=-1), 0)


def _spitzer(excess: Array) -> Array:
    """The mean of that backlog over all steps, from the mean positive part of each partial sum."""
    return np.cumsum(excess / np.arange(1, excess.shape[-1] + 1), axis=-1).mean(axis=-1)


def _mean_wait(theta: Array, jobs: int) -> Array:
    """With arrivals one time unit apart, and exponential service times of mean ``theta``."""
    k, t = np.arange(1, jobs + 1), theta[:, None]
    return _spitzer(k * t * special.gammaincc(k + 1, k / t) - k * special.gammaincc(k, k / t))


def _sojourn(gaps: Array, times: Array) -> Array:
    """The mean time in a line of single machines."""
    arrive = leave = np.cumsum(gaps, axis=-1)
    for service in np.maximum(times, 0).swapaxes(0, 1):
        work = np.cumsum(service, axis=-1)
        leave = work + np.maximum.accumulate(leave - work + service, axis=-1)
    return (leave - arrive).mean(axis=-1)


def _positive_part(mean: Array, sd: Any) -> Array:
    return mean * special.ndtr(mean / sd) + sd * stats.norm.pdf(mean / sd)


def parts() -> Case:
    """Normal, d = 1: about 550 parts made in a shift of random length"""

    def output(x: Array, u: Array) -> Array:
        return -(np.cumsum(x[:, 0], axis=1) < 4400 + 200 * special.ndtri(u)).sum(axis=1)

    def h(draw: Any) -> float:
        left, made, part = 4400 + draw.rng.normal(0, 200), 0, draw.x0
        while (left := left - part()) > 0:
            made += 1
        return -made

    def mean(t: Array) -> float:  # From renewal theory.
        return -(4400 / t[0] + (4 - t[0] ** 2) / (2 * t[0] ** 2))

    def cost(t: Array) -> tuple[Any, Array]:
        return 17500 / t[..., 0] ** 2, -35000 / t**3

    return Case([Normal(2.0)], 1100, output, cost, (5, 14), [10], 300, mean, other=1, h=h)


def queue() -> Case:
    """Exponential, d = 1, fixed row: the wait of 200 customers"""

    def output(x: Array, u: Array) -> Array:
        return _backlog(x[:, 0] - 1).mean(axis=1)

    def mean(t: Array) -> float:
        return _mean_wait(t, 200)[0]

    cost = _inverse_cost(2.0)
    return Case([Exponential()], 200, output, cost, (0.1, 2), [0.25], 500, mean, fixed_row=True)


def tandem() -> Case:
    """Exponential, d = 2: 100 customers at two stations, overloaded at the start"""

    def output(x: Array, u: Array) -> Array:
        return _sojourn(-np.log(u), x)

    cost = _inverse_cost(1.0, 3.0)
    return Case([Exponential()] * 2, 100, output, cost, (0.05, 3), [1.2, 1.2], 600, other=100)


def late() -> Case:
    """Normal, d = 2, fixed row: 60 jobs that may be late, with noise that cannot be made common"""

    def output(x: Array, u: Array) -> Array:
        return (x.sum(axis=1) + special.ndtri(u) > 8).sum(axis=1)

    def mean(t: Array) -> float:
        return 60 * special.ndtr((t.sum() - 8) / np.sqrt(1.08))

    cost, families = _inverse_cost(40.0, 90.0), [Normal(0.2)] * 2
    return Case(families, 60, output, cost, (1, 6), [1.5, 2], 1000, mean, other=60, fixed_row=True)


def line() -> Case:
    """Normal, d = 3: 150 jobs on three machines whose times vary little"""

    def output(x: Array, u: Array) -> Array:
        return _sojourn(-2 * np.log(u), x)

    cost = _inverse_cost(3.0, 1.0, 6.0)
    return Case([Normal(0.1)] * 3, 150, output, cost, (0.4, 2.5), [2, 2, 2], 400, other=150)


def orders() -> Case:
    """Poisson, d = 4: 50 days of orders for two workshops, each with two products"""
    capacity, price = np.array([[8], [12]]), np.array([6.0, 10.0, 8.0, 14.0])

    def output(x: Array, u: Array) -> Array:
        return _backlog(x[:, ::2] + x[:, 1::2] - capacity).mean(axis=2).sum(axis=1)

    def mean(t: Array) -> float:
        days = np.arange(1, 51)
        load, most = days * (t[::2] + t[1::2])[:, None], days * capacity
        excess = load * special.pdtrc(most - 1, load) - most * special.pdtrc(most, load)
        return _spitzer(excess).sum()

    def cost(t: Array) -> tuple[Any, Array]:
        return -(price * np.log(t)).sum(axis=-1), -price / t

    return Case([Poisson()] * 4, 50, output, cost, (0.5, 12), [1.5] * 4, 800, mean)


def appointments() -> Case:
    """Normal, d = 5: one steady draw for each leg of a tour, against random due times"""
    due, penalty = np.array([2.0, 3.5, 6.0, 7.0, 9.5]), np.array([3.0, 2.0, 4.0, 2.0, 5.0])

    def output(x: Array, u: Array) -> Array:
        delay = np.cumsum(x[..., 0], axis=1) - due - 0.5 * special.ndtri(u)
        return np.maximum(delay, 0) @ penalty

    def mean(t: Array) -> float:
        sd = np.sqrt(0.25 + 0.02**2 * np.arange(1, 6))
        return _positive_part(np.cumsum(t) - due, sd) @ penalty

    cost = _inverse_cost(12.0, 8.0, 14.0, 4.0, 9.0)
    return Case([Normal(0.02)] * 5, 1, output, cost, (0.5, 5), [3] * 5, 600, mean, other=5)


def stations() -> Case:
    """Exponential, d = 10, fixed row: ten queues of 40 customers, with a shared cost"""
    price = np.linspace(0.3, 3, 10)

    def output(x: Array, u: Array) -> Array:
        return _backlog(x - 1).mean(axis=2).sum(axis=1)

    def mean(t: Array) -> float:
        return _mean_wait(t, 40).sum()

    def cost(t: Array) -> tuple[Any, Array]:
        total = (price / t).sum(axis=-1, keepdims=True)
        return total[..., 0] ** 2 / 60, -total / 30 * price / t**2

    families = [Exponential()] * 10
    return Case(families, 40, output, cost, (0.05, 2), [0.9] * 10, 2000, mean, fixed_row=True)


def repairs() -> Case:
    """Normal and exponential, d = 3: a machine that breaks down feeds another, for 120 jobs"""

    def output(x: Array, u: Array) -> Array:
        first = x[:, 0] + x[:, 2] * (u[:, 120:] < 0.1)
        return _sojourn(-3 * np.log(u[:, :120]), np.stack([first, x[:, 1]], axis=1))

    families, cost = [Normal(0.15), Exponential(), Exponential()], _inverse_cost(5.0, 4.0, 3.0)
    return Case(families, 120, output, cost, (0.3, 8), [0.6, 2.5, 6], 700, other=240)


def stock() -> Case:
    """Poisson, d = 6, fixed row: 80 days of deliveries, with costs of shortage and of waste"""
    need, shortage = np.array([3, 5, 8, 4, 10, 6]), np.array([4.0, 2.0, 6.0, 9.0, 3.0, 5.0])

    def daily(x: Array) -> Array:
        excess = x - need[:, None]
        return np.maximum(excess, -shortage[:, None] * excess)

    def output(x: Array, u: Array) -> Array:
        return daily(x).mean(axis=2).sum(axis=1)

    def mean(t: Array) -> float:
        counts = np.arange(80.0)
        return (stats.poisson.pmf(counts, t[:, None]) * daily(counts)).sum()

    def cost(t: Array) -> tuple[Any, Array]:
        total = t.sum(axis=-1, keepdims=True)
        return total[..., 0] ** 2 / 200, total / 100 + np.zeros_like(t)

    return Case([Poisson()] * 6, 80, output, cost, (1, 20), [3] * 6, 1200, mean, fixed_row=True)


TUNING = [parts, queue, tandem, late, line, orders, appointments, stations]
UNSEEN = [repairs, stock]
