"""Long or steady models: minimize beside COBYQA and SPSA on common random numbers.

Usage: python benchmarks/long_runs.py [tuning] [unseen] [--seeds 40] [--no-rivals]

A part may also be one model of _long_models.py, such as tandem.
"""

import argparse
import time
import warnings

import numpy as np
from _black_box import cobyqa, spsa
from _long_models import TUNING, UNSEEN, Case
from _machine import describe

import rsgdlib as rs

COLUMNS = "Model", "Budget", "Start", "COBYQA", "SPSA", "`minimize`", "Successes", "False"
COLUMNS += "Unwarned", "Their coverage, %", "CPU, s"
FALSE_SHARE = 0.05  # A success is false if more than this share of the start's gap is left.


def solves(case: Case, seeds: range) -> list[str]:
    """The cells from the median gap of minimize on."""
    began = time.process_time()
    found = [rs.minimize(case.problem(i), case.start, budget=case.budget, rng=i) for i in seeds]
    seconds = (time.process_time() - began) / len(seeds)
    gaps, covered = np.array([case.gap(best.x) for best in found]), []
    success = np.array([best.success for best in found])
    for best in found:
        with warnings.catch_warnings(record=True, action="always") as caught:
            low, high = best.confidence_interval(0.95)
        covered += [] if caught else [np.mean((low <= case.optimum) & (case.optimum <= high))]
    false = success & (gaps > FALSE_SHARE * case.gap(case.start))
    coverage = f"{100 * np.mean(covered):.0f}" if covered else "–"
    counts = success.sum(), false.sum(), len(covered)
    return [f"{np.median(gaps):.2g}", *map(str, counts), coverage, f"{seconds:.2f}"]


def main() -> None:
    parts = {"tuning": TUNING, "unseen": UNSEEN} | {m.__name__: [m] for m in TUNING + UNSEEN}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["tuning", "unseen"])
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--no-rivals", action="store_true")
    args = parser.parse_args()
    if set(args.parts) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    print(f"{describe()}; median gaps of {args.seeds} seeds\n")
    print(f"| {' | '.join(COLUMNS)} |\n" + "|---" * len(COLUMNS) + "|")
    for make in (make for part in args.parts for make in parts[part]):
        case = make()
        cells = [str(make.__doc__), f"{case.budget:,}", f"{case.gap(case.start):.3g}"]
        for rival in (cobyqa, spsa):
            cells.append("" if args.no_rivals else f"{np.median(rival(case, args.seeds)):.2g}")
        cells += solves(case, range(1000, 1000 + args.seeds))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
