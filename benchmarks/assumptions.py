"""How often the tests of minimize's assumptions raise a false alarm, or miss a fault.

Usage: python benchmarks/assumptions.py [sound] [faulty] [--seeds 20]
"""

import argparse
import re
import warnings

import numpy as np
from _faulty_models import FAULTY
from _machine import describe
from _sound_models import SOUND, Solve

import rsgdlib as rs

ALARM = re.compile("|".join(words for words, _ in FAULTY.values()))
FIRST_SEED = 1000


def solved(solve: Solve, seed: int) -> tuple[rs.Result, str]:
    """The result, and its message together with any warnings."""
    problem, start, budget, previous = solve
    with warnings.catch_warnings(record=True, action="always") as caught:
        best = rs.minimize(problem, start, budget=budget, previous=previous, rng=seed)
    return best, " ".join([best.message, *(str(warning.message) for warning in caught)])


def false_alarms(seeds: range) -> None:
    print("\n| Sound model | Successes | False alarms |\n|---|---|---|")
    total = 0
    for name, make in SOUND.items():
        results = [solved(make(np.random.default_rng([seed, 1])), seed) for seed in seeds]
        alarms = [found[0] for _, said in results if (found := ALARM.search(said))]
        total += len(alarms)
        successes = sum(best.success for best, _ in results)
        print(
            f"| {name.replace('_', ' ')} | {successes} | {len(alarms)} {alarms or ''} |", flush=True
        )
    print(f"| All {len(SOUND) * len(seeds)} solves | | {total} |")


def detections(seeds: range) -> None:
    """A solve is right if its 99% interval holds the optimum, and is silent if nothing warns."""
    print("\n| Kind | Model | Cause named | Right | Other warning | Silently wrong |")
    print("|---|---|---|---|---|---|")
    for kind, (words, makers) in FAULTY.items():
        for make in makers:
            counts = [0] * 4
            for seed in seeds:
                solve, optimum = make(np.random.default_rng([seed, 1]))
                best, said = solved(solve, seed)
                with warnings.catch_warnings(record=True, action="always") as caught:
                    low, high = best.confidence_interval(0.99)
                right = not caught and bool(np.all((low <= optimum) & (optimum <= high)))
                counts[[bool(re.search(words, said)), right, bool(caught), True].index(True)] += 1
            cells = kind, make.__name__.replace("_", " "), *map(str, counts)
            print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["sound", "faulty"])
    parser.add_argument("--seeds", type=int, default=20)
    args = parser.parse_args()
    if set(args.parts) - {"sound", "faulty"}:
        parser.error("the parts are sound and faulty")
    print(f"{describe()}; {args.seeds} seeds for each model", flush=True)
    seeds = range(FIRST_SEED, FIRST_SEED + args.seeds)
    if "sound" in args.parts:
        false_alarms(seeds)
    if "faulty" in args.parts:
        detections(seeds)


if __name__ == "__main__":
    main()
