"""``workers`` where a new process starts from nothing, as on Windows and macOS."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rsgdlib as rs
from rsgdlib._model import workers

PREAMBLE = """
import multiprocessing
import rsgdlib as rs

multiprocessing.set_start_method("spawn", force=True)

def h(xi):
    return xi[:, 0] ** 2

def solve(workers):
    problem = rs.Problem(rs.families.Normal(), h)
    return rs.minimize(problem, [1.0], budget=12, rng=0, workers=workers).x
"""


def python(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(Path(rs.__file__).parents[1])}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


def script(folder, ending):
    (folder / "script.py").write_text(PREAMBLE + ending, encoding="utf-8")
    return python(folder / "script.py")


def test_a_guarded_script_gets_the_serial_answer(tmp_path):
    done = script(tmp_path, "if __name__ == '__main__': print(solve(2) == solve(None))")
    assert done.stdout.strip() == "[ True]", done.stderr


def test_a_script_without_a_guard_is_told_to_add_one(tmp_path):
    assert 'solve under if __name__ == "__main__"' in script(tmp_path, "solve(2)").stderr


@pytest.mark.parametrize("given", ["2", "multiprocessing.Pool(1).map"])
def test_a_function_that_is_in_no_file_is_refused_in_plain_words(given):
    # As in a notebook, h lives in a __main__ that another process cannot import.
    errors = python("-c", f"{PREAMBLE}solve({given})").stderr
    assert "TypeError: workers sends h to other processes" in errors
    assert "top level of a .py file" in errors


def test_minus_one_leaves_the_count_to_the_pool(monkeypatch):
    counts = []

    class Pool(ThreadPoolExecutor):
        def __init__(self, count):
            counts.append(count)
            super().__init__(1)

    monkeypatch.setattr(workers, "ProcessPoolExecutor", Pool)
    for given in (-1, 1, 3):
        rs.minimize(rs.problems.quadratic(), [1.0], budget=4, workers=given)
    assert counts == [None, 3]
