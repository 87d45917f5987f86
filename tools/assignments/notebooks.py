"""Turn a master into the notebook that ``otter assign`` reads, and into the worked solution."""

from __future__ import annotations

import re
from typing import Any

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from .. import ROOT
from ..repository import repository
from .cases import Case, cases
from .master import MASTERS, Master, Question, role

#: Where a student's notebook keeps its edition and points, and each graded cell its label.
METADATA = "assignment"

#: The first line of the cell that holds the public checks. Colab shows it in place of the code.
SETUP = "# @title Set-up: run this cell first"

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_SKIP: dict[str, Any] = {"tags": ["otter_ignore"]}  # the grader does not run such a cell
_FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}

_SETUP = """\
{title}
# This makes `grader`, which checks your answers, and on Colab installs rsgdlib.
_setup = {{}}
exec({student}, _setup)
grader = _setup["Grader"](globals(), {checks}, {{
{tests}
}})
_setup["provide"]({source!r})\
"""

_RULES = """\
## How to work

Run the set-up cell below first. In Colab, also choose *File > Save a copy in Drive* if you came by
a link, or your work will be lost.

Replace each `...` with your own code, then run the check under it. A check that fails often names
the likely mistake. The checks here carry no points: {graded} points come from hidden tests that
call your code with other arguments, and {manual} from a marker who reads your experiment and your
written answer.

Your functions may use NumPy, SciPy, the model's code and each other, but **not `rsgdlib`**, which
is for experiments and for comparing answers. A function that fails only because an earlier one is
wrong keeps its points, so one mistake costs you one question. Keep the names and arguments as they
are, and take random numbers only from an `rng` that you are given. The order of your draws does not
matter.\
"""

_CLOSING = """\
## Handing in

Restart and run all the cells, from the menu *Kernel* in Jupyter or *Runtime* in Colab. See that the
checks pass and that your figure is there, save, and hand in this one `.ipynb` file. In Colab, get
it with *File > Download > Download .ipynb*.\
"""


def _copy(cell: NotebookNode, source: str | None = None, **metadata: Any) -> NotebookNode:
    make = new_code_cell if cell.cell_type == "code" else new_markdown_cell
    return make(cell.source if source is None else source, metadata=metadata)


def _heading(question: Question) -> NotebookNode:
    title, _, rest = question.cells[0].source.partition("\n")
    return new_markdown_cell(f"{title} ({question.points} points)\n{rest}")


def _block(kind: str, cells: list[NotebookNode], **options: Any) -> list[NotebookNode]:
    settings = yaml.safe_dump(options) if options else ""
    return [new_raw_cell(f"# BEGIN {kind}\n{settings}"), *cells, new_raw_cell(f"# END {kind}")]


def _quoted(code: str) -> str:
    """A literal for ``code``, which stays readable unless it holds triple single quotes."""
    return repr(code) if "'''" in code else f"r'''\n{code.strip()}\n'''"


def _setup_cell(tests: dict[str, list[Case]]) -> NotebookNode:
    """The cell that embeds the public checks, so that the notebook needs no other file."""
    public = {
        name: ", ".join(_quoted(case.source) for case in found if not case.hidden)
        for name, found in tests.items()
    }
    published = repository(ROOT)
    source = _SETUP.format(
        title=SETUP,
        student=_quoted((MASTERS / "student.py").read_text(encoding="utf-8")),
        checks=_quoted((MASTERS / "checks.py").read_text(encoding="utf-8")),
        tests="\n".join(f'"{name}": [{sources}],' for name, sources in public.items()),
        source=published and f"git+{published.url}@{published.branch}",
    )
    return new_code_cell(source, metadata=_SKIP | _FOLDED)


def _question_cells(question: Question, found: list[Case]) -> list[NotebookNode]:
    # A marker reads an experiment's saved output, so grading need not wait for it to run.
    metadata = _SKIP if question.manual else {METADATA: question.name}
    cells = [_heading(question)]
    for cell in question.cells[1:]:
        if role(cell) == "answer":
            cells += _block("SOLUTION", [_copy(cell, **metadata)])
        elif not role(cell):
            cells.append(_copy(cell, **(_SKIP if cell.cell_type == "code" else {})))
    if question.manual:
        return _block("QUESTION", cells, name=question.name, manual=True, points=question.points)
    tests = [
        new_code_cell(
            f'""" # BEGIN TEST CONFIG\npoints: {case.points}\nhidden: {case.hidden}\n'
            f'""" # END TEST CONFIG\n{case.source}'
        )
        for case in found
    ]
    return _block("QUESTION", cells + _block("TESTS", tests), name=question.name)


def for_otter(master: Master, config: dict[str, Any]) -> NotebookNode:
    """The master in Otter's own format, under the assignment configuration ``config``."""
    graded = sum(question.points for question in master.graded)
    manual = sum(question.points for question in master.questions) - graded
    tests = {question.name: cases(master, question) for question in master.graded}
    cells = [new_raw_cell(f"# ASSIGNMENT CONFIG\n{yaml.safe_dump(config)}")]
    for cell in master.opening:
        metadata: dict[str, dict[str, Any]] = {"model": {METADATA: "the model"}, "figure": _SKIP}
        cells.append(_copy(cell, **metadata.get(role(cell), {})))
        if role(cell) == "goals":
            cells.append(new_markdown_cell(_RULES.format(graded=graded, manual=manual)))
            cells.append(_setup_cell(tests))
    for question in master.questions:
        cells += _question_cells(question, tests.get(question.name, []))
    cells.append(new_markdown_cell(_CLOSING))
    release = {"edition": master.edition, "points": {q.name: q.points for q in master.graded}}
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL, METADATA: release})


def defer_checks(notebook: NotebookNode) -> None:
    """Tag the check cells to be skipped, so that testing happens after every cell has run."""
    for cell in notebook.cells:
        if cell.source.startswith("grader.check("):
            cell.metadata.update(_SKIP)


def solution(master: Master) -> NotebookNode:
    """The worked solution with its rubrics, not yet executed."""
    cells = [_copy(cell) for cell in master.opening]
    for question in master.questions:
        cells.append(_heading(question))
        for cell in question.cells[1:]:
            if role(cell) in ("", "answer", "rubric"):
                source = re.sub(r" *# (BEGIN|END) SOLUTION\n?|  # SOLUTION", "", cell.source)
                cells.append(_copy(cell, source.rstrip()))
    accepted = {"assignment_name": master.name}  # so that it can be submitted, as a trial
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL, "otter": accepted})
