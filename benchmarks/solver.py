"""How close minimize gets, beside rivals that are tuned on pilot seeds and given the same inputs.

Usage: python benchmarks/solver.py [network] [rivals] [unseen] [hard] [--seeds 50]

A part may also be one problem of _suite.py, such as staffing.
"""

import argparse
import time
from functools import partial

import _rivals
import numpy as np
from _machine import describe
from _suite import HARD, UNSEEN

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib.problems import SolvedProblem

PARTS = ["network", "rivals", "unseen", "hard"]
KINDS = ["iid", "sobol"]
SEEDS = 50  # Plain descent runs them all at once, so it never gets fewer.


def mean_and_error(gaps: np.ndarray) -> str:
    return f"{gaps.mean():.3g} ± {gaps.std(ddof=1) / np.sqrt(len(gaps)):.2g}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print("\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|")


def solve(
    problem: SolvedProblem, budget: int, seeds: int, inputs: str
) -> tuple[np.ndarray, int, float]:
    """The exact gaps of minimize, how often it claimed success, and a solve's processor time."""
    began = time.process_time()
    solves = [
        rs.minimize(problem, problem.start, budget=budget, rng=1000 + i, inputs=inputs)
        for i in range(seeds)
    ]
    seconds = (time.process_time() - began) / seeds
    return problem.gap([best.x for best in solves]), sum(best.success for best in solves), seconds


def network(seeds: int) -> None:
    header("Budget", "Inputs", "Gap on SAN-1", "Successes", "Seconds")
    for budget in (1000, 10_000):
        for inputs in KINDS:
            gaps, successes, seconds = solve(_rivals.NETWORK, budget, seeds, inputs)
            row(f"{budget:,}", inputs, mean_and_error(gaps), successes, f"{seconds:.2f}")


def rivals(seeds: int) -> None:
    header("Method", "Budget", "Independent", "Sobol")
    for name, method, budgets in [
        ("Regression on the score, no reuse", partial(_rivals.regression, reuse=False), [1000]),
        ("The same with reuse", partial(_rivals.regression, reuse=True), [1000]),
        ("Pathwise SGD", _rivals.pathwise_sgd, [1000, 10_000]),
        ("Sample average approximation", _rivals.sample_average, [1000, 10_000]),
    ]:
        for budget in budgets:
            gaps = [method(budget, seeds, inputs) for inputs in KINDS]
            row(name, f"{budget:,}", *map(mean_and_error, gaps))


def suite(cases: list, seeds: int) -> None:
    names = ["VSGD, independent", "VSGD, Sobol", "`minimize`, independent", "`minimize`, Sobol"]
    header("Problem", "Budget", *names, "Ratio", "Successes")
    for case in cases:
        problem, budget = case()
        kinds = KINDS if model_of(problem).law.invertible(problem.start) else KINDS[:1]
        theirs = [_rivals.vsgd(problem, budget, max(seeds, SEEDS), inputs) for inputs in kinds]
        ours, successes, _ = zip(*(solve(problem, budget, seeds, k) for k in kinds), strict=True)
        cells = [[*map(mean_and_error, gaps), "none"][:2] for gaps in (theirs, ours)]
        ratio = ours[-1].mean() / min(map(np.mean, theirs))
        claimed = f"{successes[-1]} of {seeds}"
        row(case.__doc__, f"{budget:,}", *cells[0], *cells[1], f"{ratio:.2f}", claimed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    args = parser.parse_args()
    cases = {case.__name__: case for case in UNSEEN + HARD}
    if set(args.parts) - {*PARTS, *cases}:
        parser.error(f"the parts are {', '.join([*PARTS, *cases])}")
    print(f"{describe()}; {args.seeds} seeds; mean gap ± standard error", flush=True)
    runners = [network, rivals, partial(suite, UNSEEN), partial(suite, HARD)]
    for part, run in zip(PARTS, runners, strict=True):
        if part in args.parts:
            run(args.seeds)
    if named := [cases[part] for part in args.parts if part in cases]:
        suite(named, args.seeds)


if __name__ == "__main__":
    main()
