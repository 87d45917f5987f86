"""The clinic of the chapter "Your own simulator": rivals, long runs, fixed rows and large batches.

Usage: python benchmarks/clinic.py [rivals] [long] [rows] [--seeds 20]
"""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import simpy
from _machine import describe
from _rivals import TAILS, vsgd
from scipy import interpolate, linalg, optimize, stats

import rsgdlib as rs
from rsgdlib.families import Exponential, Shared, Streams

BOUNDS, START, BUDGET = np.array([(1.0, 15.0), (2.0, 30.0)]), np.array([9.0, 20.0]), 1000
PILOT_RUNS = 6
MOST_PRESENT = 30  # Where the Markov chain of a long run is cut off.


def clinic(draw: Any, patients: int = 12) -> float:
    """The mean stay. One consultation in four sends the patient round again."""
    env, stays = simpy.Environment(), []
    stages = [(simpy.Resource(env, 1), draw.nurse), (simpy.Resource(env, 2), draw.doctor)]

    def patient(booked: float) -> Any:
        yield env.timeout(booked)
        while True:
            for staff, length in stages:
                with staff.request() as turn:
                    yield turn
                    yield env.timeout(length())
            if draw.rng.random() > 0.25:
                break
        stays.append(env.now - booked)

    for j in range(patients):
        env.process(patient(10 * j))
    env.run()
    return float(np.mean(stays))


def recursion(xi: np.ndarray) -> np.ndarray:
    """The same for rows of twelve pairs of times, if nobody goes round again."""
    nurse = first = second = total = np.zeros(len(xi))
    for j in range(12):
        nurse = np.maximum(nurse, 10 * j) + xi[:, 2 * j]
        leaves = np.maximum(nurse, np.minimum(first, second)) + xi[:, 2 * j + 1]
        first, second, total = np.maximum(first, second), leaves, total + leaves - 10 * j
    return total / 12


def as_it_goes(draw: Any) -> float:
    return recursion(np.reshape([[draw.nurse(), draw.doctor()] for _ in range(12)], (1, 24)))[0]


def cost(theta: np.ndarray) -> tuple[float, np.ndarray]:
    return np.sum((40, 200) / theta), -((40, 200) / theta**2)


@cache
def _chain(most: int) -> list[np.ndarray]:
    states = np.array([(a, b) for a in range(most + 1) for b in range(most + 1 - a)])
    changes = [(1, 0), (-1, 1), (1, -1), (0, -1)]
    return [states, *((states[:, None] + c == states).all(axis=-1).astype(float) for c in changes)]


def stay(theta: np.ndarray, patients: int = 12, again: float = 0.25) -> float:
    """The exact mean stay, from the chain of how many are at the nurse's and at the doctors'."""
    states, arrive, onward, back, leave = _chain(min(patients, MOST_PRESENT))
    nurse, doctors = (np.minimum(states, [1, 2]) / theta).T[..., None]
    rates = nurse * onward + doctors * (again * back + (1 - again) * leave)
    rates -= np.diag(rates.sum(axis=1))
    owed = np.append(0, np.linalg.solve(-rates[1:, 1:], states[1:].sum(axis=1)))
    later, added = linalg.expm(10 * rates), arrive @ owed - owed
    chance, total = np.eye(len(states))[0], 0.0
    for _ in range(patients):
        total, chance = total + chance @ added, chance @ arrive @ later
    if chance.sum() < 0.999:
        raise ValueError(f"At {theta} the chain is cut off too soon. Raise MOST_PRESENT.")
    return total / patients


@cache
def gap_of(patients: int) -> Callable[[np.ndarray], float]:
    def objective(theta: np.ndarray) -> float:
        return stay(theta, patients) + cost(theta)[0]

    least = optimize.minimize(objective, [3.7, 9.3], bounds=[(3, 4.5), (8, 10.5)]).fun
    return lambda theta: objective(theta) - least


def streamed(patients: int = 12) -> rs.Problem:
    streams = Streams(nurse=Exponential(), doctor=Exponential())
    return rs.Problem(streams, partial(clinic, patients=patients), BOUNDS, cost)


def mean(gaps: Sequence[float] | np.ndarray) -> str:
    return f"{np.mean(gaps):.3g} ± {stats.sem(gaps):.2g}"


def solves(problem: rs.Problem, start: Any, gap: Any, seeds: int, **options: Any) -> str:
    """The cells for batches, gap and successes."""
    found = [rs.minimize(problem, start, rng=100 + i, **options) for i in range(seeds)]
    gaps, successes = [gap(best.x) for best in found], sum(best.success for best in found)
    return f"{len(found[0].path) - 1} | {mean(gaps)} | {successes} of {seeds}"


def descents(step: float, runs: int, seed: int) -> np.ndarray:
    """VSGD's gaps, with a row for each length of average."""
    options = {"batch": 20, "iterations": BUDGET // 20, "regression": True}
    paths = rs.rsgd(streamed(), START, step=step, runs=runs, rng=seed, **options).path
    counts = [max(round(tail * (paths.shape[1] - 1)), 1) for tail in TAILS]
    return np.array([[gap_of(12)(path[-n:].mean(axis=0)) for path in paths] for n in counts])


def common_numbers(mornings: int, seed: Sequence[int]) -> float:
    """The gap of COBYQA in log means, on the same few mornings at every design."""

    def average(logs: np.ndarray) -> float:
        stays = []
        for i in range(mornings):
            rng, *others = np.random.default_rng([*seed, i]).spawn(3)
            nurse, doctor = (
                partial(own.exponential, np.exp(log)) for own, log in zip(others, logs, strict=True)
            )
            stays.append(clinic(SimpleNamespace(rng=rng, nurse=nurse, doctor=doctor)))
        return np.mean(stays) + cost(np.exp(logs))[0]

    options = {"maxfev": BUDGET // mornings, "initial_tr_radius": 0.5}
    found = optimize.minimize(
        average, np.log(START), method="COBYQA", bounds=np.log(BOUNDS), options=options
    )
    return gap_of(12)(np.exp(found.x))


def rivals(seeds: int) -> None:
    print("| Method | Batches | Gap | Successes |\n|---|---|---|---|")
    print(f"| `minimize` | {solves(streamed(), START, gap_of(12), seeds, budget=BUDGET)} |")
    steps = (0.15, 0.3, 0.6, 1.2)
    pilot = np.array([descents(step, PILOT_RUNS, 0).mean(axis=1) for step in steps])
    best, tail = np.unravel_index(pilot.argmin(), pilot.shape)
    gaps = descents(steps[best], seeds, 1)[tail]
    print(f"| VSGD, step {steps[best]}, averaging {TAILS[tail]:.0%} | 50 | {mean(gaps)} | |")
    size = min(
        (20, 28, 40, 62), key=lambda n: sum(common_numbers(n, [0, i]) for i in range(PILOT_RUNS))
    )
    gaps = [common_numbers(size, [1, i]) for i in range(seeds)]
    print(f"| COBYQA on {size} common mornings | {BUDGET // size} | {mean(gaps)} | |")


def long(seeds: int) -> None:
    print("| Patients | Budget | Gap at the start | Median gap | Overloaded | Successes |")
    print("|---" * 6 + "|")
    start = np.array([2.0, 5.0])  # At START, a long day's queue would grow without end.
    for patients in (12, 48, 192):
        budget, gap = 12 * BUDGET // patients, gap_of(patients)
        problem, gaps = streamed(patients), np.full(seeds, np.inf)
        found = [rs.minimize(problem, start, budget=budget, rng=100 + i) for i in range(seeds)]
        for i, best in enumerate(found):
            with suppress(ValueError):  # The chain is too short for an overloaded clinic.
                gaps[i] = gap(best.x)
        successes = sum(best.success for best in found)
        cells = f"{np.median(gaps):.2g} | {np.isinf(gaps).sum()} | {successes} of {seeds}"
        print(f"| {patients} | {budget:,} | {gap(start):.1f} | {cells} |")


def rows(seeds: int) -> None:
    knots = [np.linspace(*ends, 30) for ends in np.log(BOUNDS)]
    table = [[stay(np.exp([a, b]), again=0) for b in knots[1]] for a in knots[0]]
    surface = interpolate.RectBivariateSpline(*knots, table, kx=5, ky=5)

    def exact(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at = partial(surface.ev, *np.log(theta).T)
        return at(), np.stack([at(dx=1), at(dy=1)], axis=-1) / theta

    family = Shared(Exponential(), 12)
    problem = rs.problems.SolvedProblem(family, recursion, BOUNDS, cost, exact=exact, start=START)
    print("| Method | Inputs | Batches | Gap | Successes |\n|---|---|---|---|---|")
    for inputs in ("iid", "sobol"):
        print(f"| VSGD | {inputs} | | {mean(vsgd(problem, BUDGET, seeds, inputs))} | |")
    drawing = rs.Problem(streamed().family, as_it_goes, BOUNDS, cost)
    print(f"| `minimize` | streams | {solves(drawing, START, problem.gap, seeds, budget=BUDGET)} |")
    for inputs, least in [("iid", 1), ("sobol", 1), ("sobol", 64), ("sobol", 256)]:
        options = {"budget": BUDGET, "inputs": inputs, "min_batch": least}
        cells = solves(problem, START, problem.gap, seeds, **options)
        print(f"| `minimize`, `min_batch={least}` | {inputs} | {cells} |")


def main() -> None:
    parts = {part.__name__: part for part in (rivals, long, rows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(parts)}")
    print(describe())
    for name in options.parts or parts:
        print()
        parts[name](options.seeds)


if __name__ == "__main__":
    main()
