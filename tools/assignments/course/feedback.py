"""A student's feedback, as plain text."""

from __future__ import annotations

import re
import textwrap

from ..engine.row import Row
from ..master import Master, Question
from . import merge
from .sheet import COMMENT, SheetRow
from .store import Result
from .tables import number, one_line


def title(question: Question) -> str:
    """A question's heading."""
    return str(question.cells[0].source).splitlines()[0].lstrip("# ")


def text(master: Master, row: SheetRow, result: Result | None, mark: float | str) -> str:
    """The points, causes, hints and marker's comment, and nothing else from the sheet."""
    maximum = sum(question.points for question in master.questions)
    graded = result.graded if result else Row("")
    lines = [master.title, row.name, ""]
    lines.append("Mark: not final yet" if isinstance(mark, str) else f"Mark: {mark:g} of {maximum}")
    if row["override"].strip():
        lines.append("The marker set this mark, in place of the sum of the parts below.")
    elif merge.total_by_hand(row):
        lines.append(f"The marker set the total of the tested questions to {row['total'].strip()}.")
    if comment := row[COMMENT].strip():
        lines += ["", "From the marker:", *_indented(comment)]
    for question in master.questions:
        name, value = question.name, number(row[question.name])
        points = "not marked" if value is None else f"{value:g} of {question.points}"
        lines += ["", f"{title(question)}: {points}"]
        score = graded.scores.get(name)
        if not question.manual and value is not None and value != score and result:
            tests = "" if score is None else f" The tests gave {score:g}."
            lines.append(f"  Set by the marker.{tests}")
        for test in graded.tests.get(name, []):
            lines.append(f"  {one_line(test.title)}: {test.points:g} of {test.possible:g}")
            lines += _indented(test.cause, 4)
        if hint := graded.hints.get(name, "").strip():
            lines += ["  Hint, from the check in your notebook:", *_indented(hint, 4)]
    if result and result.notes:
        lines += [
            "",
            "About what you handed in:",
            *(f"  - {one_line(note)}" for note in result.notes),
        ]
    elif "missing" in row["flags"]:
        lines += ["", "Nothing was found under your name."]
    return "\n".join(lines) + "\n"


def file_name(name: str) -> str:
    """``name`` as part of a file's name, safe on every system."""
    return "-".join(re.findall(r"[^\W_]+", name))[:60] or "student"


def _indented(text: str, width: int = 2) -> list[str]:
    return [" " * width + one_line(each) for each in textwrap.dedent(text).strip().splitlines()]
