"""Whatever is right under "Restart and run all" gets its points, and nothing else does.

Each notebook is graded twice: as it is, and with its factor of 3 made wrong.
"""

import re
import threading

import pytest

from tools.assignments.engine import scoring, statements
from tools.assignments.engine.autograder import Autograder, Check, Task
from tools.assignments.engine.protocol import Setup
from tools.assignments.engine.supervisor import Supervisor

MODEL = "import numpy as np\nRATE = 2"
FIRST = "def first(x): return RATE * x"
KEY = f"{MODEL}\n{FIRST}\ndef second(x): return 3 * first(x)"
SETUP = "import otter\ngrader = otter.Notebook()\nimport matplotlib.pyplot as plt"


def task(name, function, factor):
    def check(x):
        test = f"got = env['{function}']({x}); assert got == {factor * x}, f'It gives {{got}}.'"
        return Check("", f"def test(env): {test}", 1)

    return Task(name, function, [check(1)], [check(7)])


def pasted(*cells):
    return {"cells": [{"cell_type": "code", "source": source} for source in cells]}


TOY = Autograder("toy", [task("q1", "first", 2), task("q2", "second", 6)], KEY, "", pasted(SETUP))

BY_T = "def second(x): return T[0] * first(x)"
BY_G = "def second(x): return g(first(x))"
G, RIGHT = "def g(x): return 3 * x", "def second(x): return 3 * first(x)"
IMPL = RIGHT.replace("second", "impl")
NEARLY = [f"def second(x): return 6 + {n} * (x - 1)" for n in (0, 1, 2)]
WRONG = [f"def second(x): return {n}" for n in (0, 1, 2, 4)]

STYLES = {
    "loop": ["T = {}\nfor k in range(2):\n    T[k] = 3", BY_T],
    "update": ["T = {}", BY_T, "T.update({0: 3})"],
    "another name": ["T = [0]\nsame = T\nsame[0] = 3", BY_T],
    "another name, later": ["T = [0]", BY_T, "same = T\nsame[0] = 3"],
    "rows": ["R = [[]]\nfor row in R:\n    row.append(3)\nT = R[0]", BY_T],
    "a view": ["T = np.zeros(2)\nhead = T[:1]\nhead += 3", BY_T],
    "result kept": ["T = {}\n_ = T.setdefault(0, 3)", BY_T],
    "filled by argument": ["T = []\ndef fill(t): t.append(3); return 1\nn = fill(T)", BY_T],
    "filled from an answer": ["T = {}\n_ = T.setdefault(0, 3 * first(1) / 2)", BY_T],
    "filled from an answer, later": ["T = {}", BY_T, "_ = T.setdefault(0, 3 * first(1) / 2)"],
    "filled in print": ["T = [0, 3]\nprint(T.pop(0))", BY_T],
    "named like a plot": ["axes = []\naxes.append(3)\nT = axes", BY_T],
    "setup": ["def setup():\n    global T\n    T = [3]", BY_T, "setup()"],
    "setup by a method": [
        "T = [0]\nclass A:\n    def go(self):\n        global T\n        T = [3]\na = A()\na.go()",
        BY_T,
    ],
    "class method": [
        "class A:\n    @classmethod\n    def go(cls): cls.k = 3\nA.go()",
        "def second(x): return A.k * first(x)",
    ],
    "setattr": ["def g(x): return g.k * x\nsetattr(g, 'k', 3)", BY_G],
    "globals": ["T = [0]\nglobals().update(T=[3])", BY_T],
    "exec": ["exec('T = [3]')", BY_T],
    "eval": [G, "def second(x): return eval('g')(first(x))"],
    "patched module": ["import math\nmath.k = 3", "def second(x): return math.k * first(x)"],
    "saved file": ["np.save('t.npy', [3])", "T = np.load('t.npy')", BY_T],
    "registry": ["T = []\ndef keep(f): T.append(f()); return f\n@keep\ndef k(): return 3", BY_T],
    "dispatch": [
        "from functools import singledispatch\n@singledispatch\ndef g(x): return 0",
        "Whole = int\n@g.register\ndef _(x: Whole): return 3 * x",
        BY_G,
    ],
    "dataclass": [
        "import dataclasses, typing\n@dataclasses.dataclass\nclass A:\n"
        "    k: typing.ClassVar[list] = [3]\nT = A().k",
        BY_T,
    ],
    "pickled": [G, "import pickle\ndef second(x): return pickle.loads(pickle.dumps(g))(first(x))"],
    "instance": ["class A:\n    def __call__(self, x): return 3 * first(x)\nsecond = A()"],
    "cache": ["import functools\n@functools.cache\n" + RIGHT],
    "partial": ["from functools import partial\nsecond = partial(lambda k, x: k * first(x), 3)"],
    "vectorize": [RIGHT, "second = np.vectorize(second)"],
    "named last": [*NEARLY, IMPL, "second = impl"],
    "unpacked": [IMPL, "second, other = impl, None"],
    "walrus": ["(second := lambda x: 3 * first(x))"],
    "walrus inside": ["[last := k for k in (1, 3)]\nT = last,", BY_T],
    "chosen": [IMPL, "try:\n    from absent import jit\nexcept ImportError:\n    second = impl"],
    "chosen by if": [IMPL, "if RATE:\n    second = impl"],
    "made by setup": [f"def setup():\n    global second\n    {RIGHT}", "setup()"],
    "made by exec": [f"code = {RIGHT!r}\nexec(code)"],
    "star": ["from math import *", "def second(x): return floor(3.5) * first(x)"],
    "main": [f"if __name__ == '__main__':\n    grader.check('q1')\n    {RIGHT}"],
    "with": [f"with np.errstate(all='ignore'):\n    {RIGHT}"],
    "%%time": [f"%%time\n{RIGHT}\n%timeit second(1)"],
    "%time in a line": ["T = %time [3]\nif T:\n    %time T = T + T", BY_T],
    "%%writefile": [f"%%writefile m1.py\n{G}", "from m1 import g", BY_G],
    "%%writefile -a": [
        "%%writefile m2.py\nk = 3",
        "%%writefile -a m2.py\nT = [k]",
        "from m2 import T",
        BY_T,
    ],
    "%%writefile data": ["%%writefile t.txt\n3 0", "T = np.loadtxt('t.txt')", BY_T],
    "%%writefile folder": [
        "!mkdir lib",
        f"%%writefile lib/m3.py\n{G}",
        "import sys\nsys.path.append('lib')\nfrom m3 import g",
        BY_G,
    ],
    "answer by star": ["%%writefile m4.py\ndef second(x): return 3 * 2 * x", "from m4 import *"],
    "%run": [f"%%writefile m5.py\n{G}", "%run m5.py", BY_G],
    "helper later": [BY_G, f"{G}\nresults = [second(x) for x in range(9)]"],
    "helper redefined": [G, BY_G, "def g(x): return 0"],
    "helper and constant apart": ["k = 0\ndef g(x): return k * x", BY_G, "k = 3"],
    "model changed": [RIGHT, "RATE = 50"],
    "model's name taken": ["def first(x): return 2 * x", "RATE = 3\nT = [RATE]", BY_T],
    "del": ["k = 3\nT = [0, k]\ndel k, T[0]", BY_T, "del T"],
    "default": ["k = 3\ndef second(x, k=k, f=first): return k * f(x)\nk = 0"],
    "await": ["async def get(): return [3]\nT = await get()", BY_T],
    "syntax error": ["print('a)", f"x = = 1\n{RIGHT}\nfor for"],
    "prints": ["def second(x):\n    print(x); display(x)\n    return 3 * first(x)"],
    "right first": [RIGHT, *WRONG],
    "right between": [*WRONG[:2], RIGHT, *WRONG[2:]],
    "right last": [*NEARLY, *WRONG, RIGHT],
    "extra option": ["def first(x, k=1): return k * RATE * x", "second = lambda x: first(x, k=3)"],
}


@pytest.fixture(scope="module")
def grade(tmp_path_factory):
    """Only a notebook that leaves a trace gets a new process, as starting one is slow."""
    setup = Setup(key=KEY, checks="", model=["np", "RATE"])
    shared = Supervisor(tmp_path_factory.mktemp("styles"), setup, 600, threading.Event())
    close, shared.close = shared.close, lambda: None

    def grade(*cells):
        with pytest.MonkeyPatch.context() as patch:
            if not re.search(r"%%writefile|np\.save|math\.k|while True", "".join(cells)):
                patch.setattr(scoring, "Supervisor", lambda *_: shared)
            return scoring.score(pasted(SETUP, MODEL, FIRST, "def second(x): ...", *cells), TOY)

    yield grade
    close()


@pytest.mark.parametrize("style", STYLES)
def test_a_style_neither_loses_nor_gains(grade, style):
    row = grade(*STYLES[style])
    assert row.scores == {"q1": 1, "q2": 1}, row
    row = grade(*(cell.replace("3", "5") for cell in STYLES[style]))
    assert row.scores == {"q1": 1, "q2": 0}, row


def test_scratch_that_is_run_for_a_wrong_answer_is_stopped_and_not_reported(grade, monkeypatch):
    monkeypatch.setenv("CHECK_SECONDS", "3")
    scratch = ["while True: pass", "1 / 0", "input()", "import os; os._exit(1)"]
    for style, points in (STYLES["rows"], 1), (WRONG[:1], 0):
        row = grade(*scratch, *style)
        assert (row.scores, row.notes) == ({"q1": 1, "q2": points}, []), row


@pytest.mark.parametrize("path", ["../t.py", "/t.py", "a/../../t.py", "C:/t.py", "a\\..\\..\\t.py"])
def test_no_file_is_written_outside_the_notebooks_folder(path):
    assert statements.read(pasted(f"%%writefile {path}\nk = 3")["cells"]).files == {}
