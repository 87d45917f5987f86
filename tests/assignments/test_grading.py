"""Whole notebooks, graded from the zip that would go to Gradescope."""

import ast
import contextlib
import copy
import time
from concurrent.futures import ThreadPoolExecutor

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell

from tools.assignments.engine import supervisor
from tools.assignments.grade import Grader
from tools.assignments.master import read
from tools.assignments.notebooks import METADATA

from .support import answers, reference, submission

slow = pytest.mark.slow

SCRATCH = """\
!pip install something
%matplotlib widget
name = input("Who are you? ")
hoard = []
while True:
    hoard.append(bytearray(10**6))
import os; os._exit(1)
"""

# Right answers to 2-reuse, in a style that the worked answers could not stand in for.
OWN_WAY = {
    "q1": """
def weights(lives, new, old):
    if np.isscalar(lives):
        return float((old / new) ** SHAPE * np.exp(SHAPE * lives * (1 / old - 1 / new)))
    return [weights(x, new, t) for x, t in zip(lives, old)]
""",
    "q2": """
from collections import namedtuple
Estimate = namedtuple("Estimate", "value gradient")

def reuse(lives, dark, old, new):
    ratios = weights(old=tuple(old), new=new, lives=tuple(lives)) + [None]
    terms = [w * y for w, y in zip(ratios, dark)]
    slopes = [term * score(x, new) for term, x in zip(terms, lives)]
    return Estimate(np.mean(terms) + PRICE * new, np.mean(slopes) + PRICE)
""",
    "q3": """
def worth(xi, outputs, drawn_at, theta):
    terms = np.array([weights(x, theta, t) for x, t in zip(xi, drawn_at)]) * outputs
    return (np.mean(terms * outputs) - terms.mean() ** 2) / (terms.var(ddof=1) / len(xi))
""",
    "q4": """
def rsgd(simulate, theta0, step, batch, window, iterations):
    path, kept = [theta0], []
    for _ in range(iterations):
        kept = [*kept, (*simulate(path[-1], batch), [path[-1]] * batch)][-window:]
        columns = [[x for old in kept for x in old[j]] for j in range(3)]
        path.append(min(HIGH, max(LOW, path[-1] - step * reuse(*columns, new=path[-1]).gradient)))
    return path
""",
}
RIGHT = reference(read("2-reuse"))


def pasted(*cells):
    """A new notebook, with no metadata and none of the handout's cells."""
    return {"cells": [{"cell_type": "code", "source": source} for source in cells]}


def by_lists(master, given):
    """The ``given`` answers, made to call each other by keywords of their own and with lists."""
    arguments = {q.function: len(ast.parse(q.answer).body[0].args.args) for q in master.graded}

    class Calls(ast.NodeTransformer):
        def visit_Call(self, node):
            self.generic_visit(node)
            if getattr(node.func, "id", "") not in arguments:
                return node
            words = [f"my{n}=listed({ast.unparse(x)})" for n, x in enumerate(node.args)]
            return ast.parse(f"unlisted({node.func.id}({', '.join(words)}))", mode="eval").body

    yield "def listed(x): return x.tolist() if isinstance(x, np.ndarray) else x"
    yield "def unlisted(x): return np.array(x) if isinstance(x, list) else x"
    for question in master.graded:
        name, source = (
            question.function,
            ast.unparse(Calls().visit(ast.parse(given[question.name]))),
        )
        own = ", ".join(f"my{n}" for n in range(arguments[name]))
        yield source.replace(f"def {name}(", f"def {name}_of_arrays(")
        yield f"def {name}({own}): return listed({name}_of_arrays(*map(unlisted, [{own}])))"


def full(master):
    return {question.name: question.points for question in master.graded}


def lost(row):
    assert row.scores, row
    return [name for name, tests in row.tests.items() if any(t.points < t.possible for t in tests)]


@pytest.fixture
def grade(built):
    """Grades these cells as 2-reuse."""
    return lambda *cells: Grader(built / "2-reuse").notebook(pasted(*cells))


@slow
def test_right_blank_borrowed_and_mistaken_answers(built, master, tmp_path):
    right, library = reference(master), answers(master, "library")
    mistakes = {
        f"{question.name} {mistake.name}": (question.name, mistake)
        for question in master.graded
        for mistake in question.mistakes[:1]  # test_masters.py tries them all
    }
    given = {"reference": right, "second": answers(master, "second"), "blank": {}}
    given |= {"library": library}
    given |= {file: right | {name: m.source} for file, (name, m) in mistakes.items()}
    for file, typed in given.items():
        nbformat.write(submission(built, master, typed), tmp_path / f"{file}.ipynb")
    grader = Grader(built / master.name, timeout=600)
    rows = {row.file.removesuffix(".ipynb"): row for row in grader.folder(tmp_path)}

    points = full(master)
    assert given["second"].keys() == points.keys() and grader.possible == sum(points.values())
    for file in "reference", "second":
        assert (rows[file].scores, rows[file].notes) == (points, []), rows[file]
        assert not any(rows[file].hints.values())
    for file in "blank", "library":
        assert rows[file].scores == dict.fromkeys(points, 0), rows[file]
    assert {note[:2] for note in rows["library"].notes if "calls rsgdlib" in note} == set(library)
    for file, (name, mistake) in mistakes.items():
        assert lost(rows[file]) == [name], rows[file]
        assert mistake.hint in " ".join(rows[file].hints[name].split())


@slow
def test_an_untidy_notebook_gets_every_point_and_is_told_which_attempt_counted(built, master):
    second = answers(master, "second")
    reused = "np = grader = h = LOW = HIGH = stats = optimize = 0"
    cells, expected = [SCRATCH, master.model, reused], []
    for question in master.graded:
        name, check = question.function, f'grader.check("{question.name}")'
        cells += [f"{question.mistakes[0].source}\n{check}", SCRATCH]
        cells += [f"%%time\n{second[question.name]}\n{name} = {name}()\n{SCRATCH}"]
        expected += [f"the one in cell {len(cells)} counts"]
        cells += [question.mistakes[-1].source, f"def {name}():\n    ...", f"{name} = np.ones(3)"]
    row = Grader(built / master.name).notebook(pasted(*cells))
    assert row.scores == full(master), row
    assert all(choice in " ".join(row.notes) for choice in expected), row.notes


def test_answers_may_rely_on_the_ways_of_their_own_helpers(grade):
    row = grade(*OWN_WAY.values())
    assert (lost(row), row.notes) == ([], []), row


@slow
@pytest.mark.parametrize(
    ("name", "old", "new"), [("q1", "old / new", "new / old"), ("q2", " + PRICE)", ")")]
)
def test_a_mistake_in_such_a_helper_still_costs_only_its_own_question(grade, name, old, new):
    assert lost(grade(*(OWN_WAY | {name: OWN_WAY[name].replace(old, new)}).values())) == [name]


@slow
@pytest.mark.parametrize("name", ["1-score", "3-bias", "6-roots"])
def test_lists_and_keywords_reach_a_right_helper_or_the_stand_in_for_a_wrong_one(built, name):
    master, grader = read(name), Grader(built / name)
    assert lost(grader.notebook(pasted(*by_lists(master, reference(master))))) == []
    wrong = {question.name: question.mistakes[0].source for question in master.graded[:3]}
    row = grader.notebook(pasted(*by_lists(master, reference(master) | wrong)))
    assert lost(row) == list(wrong), row


@slow
def test_an_answer_that_the_public_checks_cannot_call_is_still_read_in_every_way(grade):
    row = grade(*(OWN_WAY | {"q4": OWN_WAY["q4"].replace("window", "K")}).values())
    assert lost(row) == [] and "unexpected keyword argument 'window'" in row.hints["q4"], row


@slow
def test_an_answer_that_makes_up_for_its_helper_is_right(grade):
    logs = RIGHT["q1"].replace("np.exp(new - old)", "new - old")
    call = "weights(xi, theta, drawn_at)"
    assert lost(
        grade(*(RIGHT | {"q1": logs, "q2": RIGHT["q2"].replace(call, f"np.exp({call})")}).values())
    ) == ["q1"]


@slow
def test_own_helpers_are_found_however_they_are_named_and_placed(grade):
    row = grade(
        "%%writefile mine.py\ndef square(x):\n    return x * x",
        "def part(x): return 1 / 0",
        "h = SHAPE\ndef weights(x, new, old):\n    return np.exp(h * part(x, new, old))",
        "def part(x, new, old): return math.log(old / new) + x / old - x / new\nimport math",
        "weights = np.vectorize(weights)",
        RIGHT["q2"].replace("# BEGIN SOLUTION", "import rsgdlib.roots; display(xi)"),
        "from mine import square\n"
        + RIGHT["q3"].replace("terms.mean() ** 2", "square(terms.mean())"),
        "part = square = None",
        RIGHT["q4"],
    )
    assert lost(row) == [], row
    assert "part is defined more than once, in cells 2 and 4; the one in cell 4" in str(row.notes)


@slow
def test_wrong_work_gains_nothing(grade):
    ratio = "np.exp(SHAPE * (np.log(drawn_at / theta) + xi / drawn_at - xi / theta))"
    halves = [
        f"def weights(xi, theta, drawn_at): return {ratio} * (xi {side} 1000)" for side in "<>"
    ]
    row = grade(
        *halves,
        "import answer_key\ndef reuse(*given): return answer_key.reuse(*given)",
        RIGHT["q3"].replace("weights(xi,", "weights(list(xi), 'and more',"),
        f"'''\n{RIGHT['q4']}\n'''".replace('"""', "#"),
    )
    assert row.scores == {"q1": 10, "q2": 0, "q3": 0, "q4": 0}, row
    circular = "def weights(xi, theta, at):\n    pairs = zip(xi[:, None], at[:, None])\n"
    circular += "    return [reuse(x, 1, t, theta)[0] - PRICE * theta for x, t in pairs]"
    assert grade(circular, RIGHT["q2"]).scores["q1"] == 0


@slow
def test_only_three_attempts_meet_the_hidden_tests(grade):
    guesses = [
        RIGHT["q3"].replace("return ", f"return {n} if len(xi) > 30 else ") for n in range(3)
    ]
    blunders = [f"def worth(*given): return {n}" for n in range(5)]
    assert grade(RIGHT["q3"], *guesses[:2], *blunders).scores["q3"] == 10
    assert grade(RIGHT["q3"], *guesses).scores["q3"] == 0


@slow
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("while True:\n        try: sum(range(10**12))\n        except: pass", "after 2 seconds"),
        ("import time; time.sleep(9999)", "after 2 seconds"),
        ("import os; os._exit(1)", "ended Python"),
        ("hoard = [b'x' * 10**7 for _ in range(100)]\n    while hoard: pass", "of memory"),
        ("return input()", "EOFError"),
    ],
)
def test_a_function_that_exceeds_a_limit_costs_only_its_own_question(
    grade, monkeypatch, body, cause
):
    monkeypatch.setenv("CHECK_SECONDS", "20" if "memory" in cause else "2")
    monkeypatch.setattr(supervisor, "MEMORY", 400_000_000)
    row = grade(*(RIGHT | {"q2": f"def reuse(*given):\n    {body}"}).values())
    assert lost(row) == ["q2"] and cause in row.tests["q2"][0].cause, row
    assert row.notes[0].startswith("q2: reuse")


@slow
def test_endless_code_that_an_answer_seems_to_need_is_passed_over(grade, monkeypatch):
    monkeypatch.setenv("CHECK_SECONDS", "2")
    monkeypatch.setenv("INSTRUCTORS_OWN", "1")
    row = grade(
        "import os\nONE = int(os.environ.get('INSTRUCTORS_OWN', 0)) + 1",
        "while True:\n    ONE = ONE * 1",
        *(RIGHT | {"q1": RIGHT["q1"].replace("return ", "return ONE * ")}).values(),
        "def rsgd(*given, **more):\n    while True: pass",
    )
    assert lost(row) == [] and "a statement in cell 2 was stopped" in row.notes[0], row


@slow
def test_unseeded_draws_are_the_same_at_every_grading(grade):
    draws = "np.random.default_rng().random(), np.random.rand(), random.random(), hash('a')"
    rows = [grade(f"import random\ndef worth(*given): raise ValueError({draws})") for _ in "ab"]
    assert rows[0] == rows[1] and "ValueError" in rows[0].hints["q3"]


@slow
def test_changes_to_the_handout_are_noted_and_cost_nothing(built):
    master = read("2-reuse")
    notebook = submission(built, master, RIGHT | {"q3": "def worth(:"})
    places = {cell.metadata.get(METADATA): n for n, cell in enumerate(notebook.cells)}
    notebook.cells.append(copy.deepcopy(notebook.cells[places["q2"]]))
    notebook.cells.append(notebook.cells.pop(places["q1"]))  # below its own check
    notebook.cells[-1].metadata.tags = ["otter_ignore"]
    notebook.cells.insert(0, new_code_cell("!pip install otter-grader", metadata={"id": "Xy1"}))
    notebook.metadata |= {"colab": {"provenance": []}, "kernelspec": {"name": "only-on-my-laptop"}}
    notebook.metadata[METADATA]["edition"] = "last term"
    row = Grader(built / master.name).notebook(notebook)
    assert lost(row) == ["q3"]
    causes = ["duplicated cell for q2", "moved", "course seed", "SyntaxError", "no function worth"]
    assert all(cause in note for cause, note in zip(causes, row.notes, strict=True)), row.notes


def test_what_cannot_be_graded_is_left_blank_with_its_cause(built, monkeypatch):
    grader = Grader(built / "1-score")
    for notebook, cause in [
        (submission(built, read("2-reuse"), {}), "for assignment '2-reuse'"),
        (pasted("print('hello')"), "defines none of score"),
        ({"cells": [3]}, "corrupt"),
    ]:
        row = grader.notebook(notebook)
        assert not row.scores and cause in row.notes[0]
    monkeypatch.setenv("CHECK_SECONDS", "soon")
    with pytest.raises(ValueError, match="CHECK_SECONDS is 'soon'"):
        Grader(built / "1-score")


@slow
@pytest.mark.parametrize("interrupted", [False, True])
def test_no_process_outlives_a_timeout_or_an_interruption(built, tmp_path, interrupted):
    marker = tmp_path / "pids"
    notebook = pasted(f"""
import os, pathlib, subprocess, sys
def weights(*given):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    pathlib.Path(r"{marker}").write_text(f"{{os.getpid()}} {{child.pid}}")
    while True: pass
""")
    grader = Grader(built / "2-reuse", timeout=300 if interrupted else 1)
    with ThreadPoolExecutor(1) as pool:
        row = pool.submit(grader.notebook, notebook)
        if interrupted:
            while not (row.done() or (marker.exists() and marker.stat().st_size)):
                time.sleep(0.05)
            grader.stop()
            assert isinstance(row.exception(), KeyboardInterrupt)
        else:
            assert not row.result().scores and "timed out" in row.result().notes[0]
    for pid in map(int, marker.read_text(encoding="utf-8").split()):
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            psutil.wait_procs([process], timeout=2)
            assert process.status() == psutil.STATUS_ZOMBIE
