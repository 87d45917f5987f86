"""Policy gradients on CartPole, with and without reuse, by the chapter's own code.

Usage: python benchmarks/policies.py adam [--pilots 64] [--runs 300]
       python benchmarks/policies.py minimize [--runs 50]
"""

import argparse
import warnings
from itertools import product
from typing import Any

import numpy as np
from _machine import describe
from numpy.typing import NDArray
from scipy import special, stats

import rsgdlib as rs
from tools.pages import page_named

BUDGET = 200
STEPS = (0.125, 0.25, 0.5, 1.0, 2.0)
BATCHES = (2, 4, 8)
MOMENTA = (0.9, 0.0)
#: The chapter's seeds are small numbers, so its runs are fresh too.
PILOT, FRESH = 1000, 2000
SCORES = "Mean length while learning | Of the final policy"


def chapter() -> dict[str, Any]:
    """What the chapter defines in its cells for the model, for Adam and for many runs."""
    names: dict[str, Any] = {"np": np, "expit": special.expit, "softmax": special.softmax}
    cells = page_named("book/further/policy-gradients").notebook().cells
    for opening in ("def advance(", "class Adam:", "def play("):
        [source] = [cell.source for cell in cells if cell.source.startswith(opening)]
        exec(source, names)
    return names


def scores(book: dict[str, Any], lengths: NDArray[Any], policies: NDArray[Any]) -> str:
    """Two cells of a table. Each final policy is judged on 20 new episodes."""
    episodes = book["play"]([np.repeat(policies, 20, axis=0)], [np.random.default_rng([FRESH, 0])])
    final = np.reshape([len(episode) for episode in episodes], (-1, 20))
    means = lengths.mean(axis=1), final.mean(axis=1)
    return " | ".join(f"{each.mean():.0f} ± {stats.sem(each):.0f}" for each in means)


def learn(
    book: dict[str, Any], setting: tuple[Any, ...], runs: int, rng: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The episodes' lengths and the final policies, for one (weights, step, momentum, batch)."""
    [lengths], [policies] = book["learn_many"]([setting], [rng], runs, BUDGET)
    return lengths, policies


def adam(book: dict[str, Any], pilots: int, runs: int) -> None:
    """Give every learner the same grid, and run the pilot's choice afresh."""
    print(f"| Momentum | Weights | Step | Batch | Pilot | {SCORES} |\n{'|---' * 7}|")
    for row, (momentum, weights) in enumerate(product(MOMENTA, (None, "individual", "mixture"))):
        tried = {}
        for step, batch in product(STEPS, BATCHES):
            rng = np.random.default_rng(PILOT)
            lengths, _ = learn(book, (weights, step, momentum, batch), pilots, rng)
            tried[step, batch] = lengths.mean()
        step, batch = max(tried, key=tried.__getitem__)
        rng = np.random.default_rng([FRESH, 1, row])
        fresh = learn(book, (weights, step, momentum, batch), runs, rng)
        setting = f"{momentum:g} | {weights or 'no reuse'} | {step:g} | {batch}"
        print(f"| {setting} | {tried[step, batch]:.0f} | {scores(book, *fresh)} |", flush=True)


def minimize(book: dict[str, Any], runs: int) -> None:
    """The solver at its defaults."""
    policy = rs.families.Streams(push=rs.families.Softmax(features=4, actions=2))
    problem = rs.Problem(policy, book["balance"])
    with warnings.catch_warnings(record=True, action="always") as caught:
        solves = [
            rs.minimize(problem, np.zeros(4), budget=BUDGET, rng=FRESH + i) for i in range(runs)
        ]
    lengths = -np.array([best.replications.outputs for best in solves])
    found = scores(book, lengths, np.array([best.x for best in solves]))
    print(f"| Solves | Successes | Warnings | {SCORES} |\n{'|---' * 5}|")
    print(f"| {runs} | {sum(best.success for best in solves)} | {len(caught)} | {found} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("learner", choices=["adam", "minimize"])
    parser.add_argument("--pilots", type=int, default=64)
    parser.add_argument("--runs", type=int)
    given = parser.parse_args()
    print(f"{describe()}\n")
    if given.learner == "adam":
        adam(chapter(), given.pilots, given.runs or 300)
    else:
        minimize(chapter(), given.runs or 50)


if __name__ == "__main__":
    main()
