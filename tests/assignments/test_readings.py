"""Which of a notebook's statements the grader would run. Nothing is run here."""

import random

import pytest

from tools.assignments.engine import statements
from tools.assignments.engine.autograder import Autograder, Task
from tools.assignments.engine.readings import Reading, Script

KEY = "import numpy as np\nRATE = 2\ndef first(x): return x\ndef second(x): return first(x)"
TOY = Autograder(
    "toy",
    [Task("q1", "first", [], []), Task("q2", "second", [], [])],
    KEY,
    "",
    {"cells": [{"cell_type": "code", "source": "import rsgdlib as rs"}]},
)


def code(*cells):
    return statements.read([{"cell_type": "code", "source": source} for source in cells])


def run(*cells, function="second", **reading):
    """The first line of each statement that is run for the latest attempt, itself apart."""
    script = Script(code(*cells).statements, TOY)
    attempt = script.attempts(function)[0]
    steps = script.plan(Reading(function, attempt, **reading)).steps
    return [step.source.splitlines()[0] for step in steps if step is not attempt]


@pytest.mark.parametrize(
    "scratch",
    [
        "while True:\n    print(N, helper(N), second(N))",
        "while True:\n    helper(1)",
        "import os\nos._exit(1)",
        "big = np.ones((N, N, N))",
        "name = input()",
        "!pip install rsgdlib\n%matplotlib widget\nnp.mean?\nfiles = !ls",
        "%%bash\nN=3",
        "pip install numpy",
        "np = grader = RATE = first = 3",
        "del helper, N",
        "import absent, os",
    ],
)
def test_scratch_is_not_run_wherever_it_is(scratch):
    cells = ["N = 5", "def helper(x): return x * N", "def second(x): return helper(np.e * RATE)"]
    for place in range(4):
        given = [*cells[:place], scratch, *cells[place:]]
        assert run(*given) == ["N = 5", "def helper(x):"]
        assert code(*given).notes == []


@pytest.mark.parametrize(
    "making",
    [
        ["T = {}", "for k in range(3):\n    T[k] = k"],
        ["T = []", "T.append(1)", "T += [2]"],
        ["T = np.eye(2)", "np.fill_diagonal(T, 3)"],
        ["def fill():\n    global T\n    T = 1", "fill()"],
        ["T = []", "def add():\n    T.append(1)", "def fill():\n    add()", "fill()"],
        ["try:\n    import absent as T\nexcept ImportError:\n    T = None"],
        ["n = 2", "T = [n for _ in 'ab']"],
        ["n = 2", "class T:\n    size = n"],
        ["from math import *"],
    ],
)
def test_whatever_builds_a_value_is_run(making):
    needed = [source.splitlines()[0] for source in making]
    assert run("other = 0", *making, "def second(x): return T", "other = T") == needed


def test_each_moment_gives_a_name_another_value():
    cells = ["def g(): 1 + 1", "g = 2", "def second(x): return g\ng = 3", "g = lambda: 4", "g = 5"]
    expected = {"attempt": "g = 2", "cell": "g = 3", "definitions": "g = lambda: 4", "end": "g = 5"}
    assert {moment: run(*cells, moment=moment)[0] for moment in expected} == expected


def test_a_builtin_survives_the_use_of_its_name_for_a_variable():
    assert run("def second(x): return sum(x)", "sum = 0") == []
    assert run("sum = 0", "def second(x): return sum(x)", moment="definitions") == []


def test_helpers_and_imports_may_come_later_or_from_the_handout():
    cells = ["C = math.pi", "def second(x): return g(C), rs", "import math\ndef g(x): return x"]
    assert run(*cells) == ["import math", "import rsgdlib as rs", "C = math.pi", "def g(x):"]


def test_only_earlier_answers_come_from_the_key_so_two_cannot_rely_on_each_other():
    cells = ["def first(x): return second(x)", "def second(x): return first(x)"]
    assert run(*cells) == []
    assert run(*cells, function="first") == ["def second(x):"]


@pytest.mark.parametrize(
    "cell",
    [
        "%%time\ndef second(x):\n    return x",
        "# install\n%%capture\n!pip install x\ndef second(x):\n    return x",
        "  def second(x):\n      return x",
        "def second(x):\r\n    !echo\r\n    return (x\r\n% 2)",
        "Here is my answer (I think:\ndef second(\n    x,\n):\n    return x\nprint(second(1)",
    ],
)
def test_a_function_is_found_among_magics_and_prose(cell):
    found = code(cell)
    (function,) = (each for each in found.statements if each.can_bind("second"))
    assert "return x" in function.source
    assert ["SyntaxError" in note for note in found.notes] == [True] * cell.startswith("Here")


def test_no_text_crashes_the_parser():
    pieces = ["def second(x):", "\n", "\n    ", "return ", "first", "(", ")", "%%", "!", "?", "'''"]
    pieces += ["\0", "\ud800", " = ", "\\", "lambda: ", "import ", "*", "class A:", "global ", "é"]
    rng = random.Random(0)
    cells = ["".join(rng.choices(pieces, k=rng.randrange(12))) for _ in range(300)]
    cells += ["(" * 5000, "x = " + "1 + " * 5000 + "1", "def second(x): return x"]
    assert run(*cells) == []


@pytest.mark.parametrize(
    ("lines", "kept"),
    [
        ("plt.figure(); plt.plot(x); plt.show()", False),
        ("fig, (a, b) = plt.subplots(1, 2); a.plot(x); fig.tight_layout()", False),
        ("x, *_ = plt.hist(x)", True),
        ("plt.plot(x := x + 1)", True),
        ("ax = plt.gca(); x = ax.hist(x)[0]", True),
    ],
)
def test_a_function_draws_only_if_its_result_may_depend_on_that(lines, kept):
    (function,) = code(f"def second(x):\n    {lines}\n    return x").statements
    assert ("plt" in function.source) == kept and function.source.endswith("return x")
