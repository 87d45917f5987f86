"""COBYQA and SPSA on common random numbers, for benchmarks/long_runs.py.

Both work in the logarithm of the parameter, and are tuned on pilot runs that cost them nothing.
"""

from itertools import product

import numpy as np
from _long_models import Array, Case
from scipy import optimize

TAILS = (0, 0.25, 0.5, 0.8, 0.9)  # The share of SPSA's iterates to average; 0 is the last alone.
SPSA_PILOTS, COBYQA_PILOTS = 10, 6
LONGEST_UPDATE = 0.2  # Spall's advice: limit an update, so that one noisy gradient does no harm.


def _with_own_noise(case: Case, numbers: list[Array], rng: np.random.Generator) -> list[Array]:
    """The same numbers again, except for those that the simulator draws out of reach."""
    return [*numbers[:-1], rng.random(numbers[-1].shape)] if case.fixed_row else numbers


def _spsa_answers(case: Case, gain: float, width: float, runs: int, seed: int) -> Array:
    """Spall's (1998) gain sequences. The answers have shape ``(len(TAILS), runs, d)``."""
    rng, box, iterations = np.random.default_rng(seed), np.log(case.bounds), case.budget // 2
    path, delay = [np.tile(np.log(case.start), (runs, 1))], iterations / 10
    for k in range(iterations):
        shift = width / (k + 1) ** 0.101 * rng.choice([-1, 1], path[-1].shape)
        ends, numbers = np.clip([path[-1] + shift, path[-1] - shift], *box), case.numbers(rng, runs)
        up, down = (case.simulate(np.exp(x), _with_own_noise(case, numbers, rng)) for x in ends)
        step = gain * (delay / (k + delay)) ** 0.602
        update = step * (up - down)[:, None] / (ends[0] - ends[1])
        path.append(np.clip(path[-1] - update.clip(-LONGEST_UPDATE, LONGEST_UPDATE), *box))
    return np.exp([np.mean(path[-max(round(t * iterations), 1) :], axis=0) for t in TAILS])


def spsa(case: Case, runs: int) -> list[float]:
    """The gaps of fresh runs, at the best of 5 gains, 4 widths and 5 lengths of average."""
    shifts = np.exp(0.02 * np.eye(len(case.start)))
    rises = [case.gap(case.optimum * s) + case.gap(case.optimum / s) for s in shifts]
    curvature = sum(rises) / 0.02**2  # A favour: the gains are centred on the true curvature.
    settings = list(product(3.0 ** np.arange(-3, 2) / curvature, (0.01, 0.04, 0.12, 0.3)))
    pilots = [_spsa_answers(case, *setting, SPSA_PILOTS, seed=0) for setting in settings]
    means = np.apply_along_axis(case.gap, -1, np.array(pilots)).mean(axis=-1)
    best, tail = np.unravel_index(means.argmin(), means.shape)
    return [case.gap(x) for x in _spsa_answers(case, *settings[best], runs, seed=1)[tail]]


def _cobyqa_gap(case: Case, evaluations: int, radius: float, seed: list[int]) -> float:
    rng = np.random.default_rng(seed)
    numbers = case.numbers(rng, case.budget // evaluations)

    def average(logs: Array) -> float:
        return case.simulate(np.exp(logs)[None], _with_own_noise(case, numbers, rng)).mean()

    found = optimize.minimize(
        average,
        np.log(case.start),
        method="COBYQA",
        bounds=[np.log(case.bounds)] * len(case.start),
        options={"maxfev": evaluations, "initial_tr_radius": radius, "final_tr_radius": 1e-3},
    )
    return case.gap(np.exp(found.x))


def cobyqa(case: Case, runs: int) -> list[float]:
    """The gaps of fresh runs, at the best of 4 sample sizes and 2 first radii."""
    first_model = 2 * len(case.start) + 1  # The evaluations that it needs before its first step.
    settings = product([round(n * first_model) for n in (2, 3, 4.5, 7)], (0.2, 0.5))
    best = min(
        settings, key=lambda s: sum(_cobyqa_gap(case, *s, [0, i]) for i in range(COBYQA_PILOTS))
    )
    return [_cobyqa_gap(case, *best, [1, i]) for i in range(runs)]
