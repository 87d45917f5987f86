"""Streams inside SimPy and Ciw, on models whose objectives have closed forms."""

from types import SimpleNamespace

import ciw
import numpy as np
import pytest
import simpy
from scipy import optimize

import rsgdlib as rs
from rsgdlib.families import Bernoulli, Exponential, Poisson, Streams

SHIFT = 6.0


def machine(draw):
    """The time that a machine spends under repair. The shift ends in the middle of a draw."""
    env, broken = simpy.Environment(), []

    def work():
        while True:
            try:
                yield env.timeout(2 * SHIFT)
            except simpy.Interrupt:
                repair = draw.repair()
                broken.append(min(repair, SHIFT - env.now))
                yield env.timeout(repair)
                env.process(wear())

    def wear():
        yield env.timeout(draw.life())
        working.interrupt()

    working = env.process(work())
    env.process(wear())
    env.run(until=SHIFT)
    return sum(broken)


def downtime(theta):
    """The integral of a two-state Markov chain's chance of being in the second."""
    life, repair = theta
    rate = 1 / life + 1 / repair
    return repair / (life + repair) * (SHIFT + np.expm1(-rate * SHIFT) / rate)


def workshop(draw):
    """When one bench finishes the day's jobs, each redone until it passes. There may be none."""
    env = simpy.Environment()
    bench = simpy.Resource(env)

    def job():
        while True:
            with bench.request() as turn:
                yield turn
                yield env.timeout(draw.work())
            if not draw.fails():
                return

    for _ in range(draw.jobs()):
        env.process(job())
    env.run()
    return env.now


def makespan(theta):
    """By Wald's identity."""
    jobs, work, fails = theta
    return jobs * work / (1 - fails)


class Drawn(ciw.dists.Distribution):
    def __init__(self, stream):
        self.stream = stream

    def sample(self, t=None, ind=None):
        return self.stream()


class Named(ciw.dists.Distribution):
    """Holds the whole of ``draw``, where Drawn holds one stream."""

    def __init__(self, draw, name):
        self.draw, self.name = draw, name

    def sample(self, t=None, ind=None):
        return getattr(self.draw, self.name)()


def car_park(draw):
    """The cars in an unlimited car park at time 3, which arrive in groups."""
    network = ciw.create_network(
        arrival_distributions=[Drawn(draw.gap)],
        batching_distributions=[Drawn(draw.group)],
        service_distributions=[Drawn(draw.stay)],
        number_of_servers=[float("inf")],
    )
    day = ciw.Simulation(network)
    day.simulate_until_max_time(3)
    return day.nodes[1].number_of_individuals


def parked(theta):
    """The mean of an M/M/∞ queue that starts empty."""
    gap, group, stay = theta
    return -group / gap * stay * np.expm1(-3 / stay)


MODELS = {
    "machine": (Streams(life=Exponential(), repair=Exponential()), machine, downtime, [2.0, 1.0]),
    "workshop": (
        Streams(jobs=Poisson(), work=Exponential(), fails=Bernoulli()),
        workshop,
        makespan,
        [2.0, 1.5, 0.3],
    ),
    "car park": (
        Streams(gap=Exponential(), group=Poisson(), stay=Exponential()),
        car_park,
        parked,
        [1.0, 1.5, 2.0],
    ),
}


@pytest.fixture(scope="module", params=MODELS)
def sampled(request):
    family, model, exact, design = MODELS[request.param]
    problem = rs.Problem(family, model)
    return problem, exact, np.array(design), rs.simulate(problem, design, batch=1600, rng=0)


@pytest.mark.parametrize("moved", [False, True], ids=["where drawn", "reweighted"])
def test_the_value_and_gradient_are_the_exact_ones(sampled, moved):
    problem, exact, design, past = sampled
    target = design * np.array([1.12, 0.88, 0.9])[: len(design)] if moved else design
    found = rs.estimate(problem, past, target, baseline=exact(target))
    assert abs(found.value - exact(target)) < 4 * found.standard_error < 0.15 * exact(target)

    centred = np.exp(found.log_weights) * (past.outputs - exact(target))
    terms = centred[:, None] * problem.family.score(past.inputs, target)
    error = terms.std(axis=0) / np.sqrt(len(terms))
    slope = optimize.approx_fprime(target, exact)
    assert (np.abs(found.gradient - slope) < 4 * error).all()
    assert (4 * error < 0.8 * np.abs(slope)).all()  # So that a slope of zero would fail.


def upkeep(theta):
    return 0.25 * theta[0] + 1 / theta[1], np.array([0.25, -1 / theta[1] ** 2])


def valets(theta):
    return 1.5 / theta[0], -1.5 / theta**2


def one_by_one(draw):
    """The car park, with the arrivals left to Ciw."""
    ciw.seed(int(draw.rng.integers(2**32)))
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(2)],
        service_distributions=[Drawn(draw.stay)],
        number_of_servers=[float("inf")],
    )
    day = ciw.Simulation(network)
    day.simulate_until_max_time(3)
    return day.nodes[1].number_of_individuals


@pytest.mark.parametrize(
    ("family", "model", "exact", "cost", "start"),
    [
        (MODELS["machine"][0], machine, downtime, upkeep, [0.7, 3.0]),
        (Streams(stay=Exponential()), one_by_one, lambda x: parked([0.5, 1, *x]), valets, [0.25]),
    ],
    ids=["SimPy", "Ciw"],
)
def test_a_solve_finds_the_exact_optimum(family, model, exact, cost, start):
    def objective(theta):
        return exact(theta) + cost(np.asarray(theta))[0]

    bounds = [(0.2, 8)] * len(start)
    least = optimize.minimize(objective, start, bounds=bounds).fun
    best = rs.minimize(rs.Problem(family, model, bounds, cost), start, budget=1000, rng=0)
    assert objective(best.x) - least < 0.02 * (objective(start) - least)
    assert abs(best.fun - objective(best.x)) < 0.2


def test_a_line_left_unconverted_is_named_in_the_message():
    def half_done(draw):
        return machine(SimpleNamespace(life=draw.life, repair=draw.rng.exponential))

    problem = rs.Problem(MODELS["machine"][0], half_done, (0.2, 8), upkeep)
    best = rs.minimize(problem, [0.7, 3.0], budget=40, rng=0)
    assert not best.success
    assert "draw.repair" in best.message


def queue(service):
    """The records of a Ciw queue's first 40 customers, more than a stream's first block."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([1.0] * 40 + [float("inf")])],
        service_distributions=[service],
        number_of_servers=[1],
    )
    day = ciw.Simulation(network)
    day.simulate_until_max_customers(40)
    return day.get_all_records()


@pytest.mark.parametrize(
    "service",
    [
        lambda draw: Drawn(draw.service),
        lambda draw: Named(draw, "service"),
        lambda draw: Drawn(draw.service) + ciw.dists.Deterministic(0),  # Copied twice.
    ],
    ids=["a stream", "the whole draw", "a sum"],
)
def test_the_record_holds_every_draw_that_ciws_copies_made(service):
    def work(draw):
        return sum(record.service_time for record in queue(service(draw)))

    past = rs.simulate(rs.Problem(Streams(service=Exponential()), work), [0.8], batch=4, rng=0)
    assert past.inputs[:, 0].tolist() == [40] * 4
    np.testing.assert_allclose(past.inputs[:, 1], past.outputs)
    assert len(set(past.outputs)) == 4


def in_simpy(sample):
    """SimPy raises a copy of a process's error, and here makes one for each of two processes."""
    env = simpy.Environment()

    def serve():
        for _ in range(40):
            yield env.timeout(sample())

    def wait():
        yield env.process(serve())

    env.run(env.process(wait()))
    return env.now


def in_ciw(sample):
    return queue(Drawn(sample))[-1].exit_date


@pytest.mark.parametrize("library", [in_simpy, in_ciw])
@pytest.mark.parametrize(
    ("slip", "kind", "words"),
    [
        (lambda draw, first: draw.servise(), AttributeError, "no stream 'servise'.*service"),
        (lambda draw, first: draw.service(0.8), TypeError, "takes no arguments"),
        (lambda draw, first: first.service(), RuntimeError, "after its replication had ended"),
        (lambda draw, first: draw.service() + draw.service(), RuntimeError, "more than 60 times"),
    ],
    ids=["mistyped", "given a mean", "kept from before", "too many"],
)
def test_a_slip_deep_in_a_model_is_explained_and_loses_nothing(
    library, slip, kind, words, monkeypatch
):
    monkeypatch.setenv("RSGDLIB_MAX_DRAWS", "60")
    draws = []

    def model(draw):
        draws.append(draw)
        return library((lambda: slip(draw, draws[0])) if len(draws) == 7 else draw.service)

    def solve(h):
        problem = rs.Problem(Streams(service=Exponential()), h, (0.2, 3))
        return rs.minimize(problem, [1.0], budget=10, rng=0)

    with pytest.raises(kind, match=words) as caught:
        solve(model)
    assert caught.value.solver.nfev == 6
    resumed, smooth = caught.value.solver.run(), solve(lambda draw: library(draw.service))
    assert len(draws) == 11
    np.testing.assert_array_equal(resumed.replications.outputs, smooth.replications.outputs)
    np.testing.assert_array_equal(resumed.replications.inputs, smooth.replications.inputs)
