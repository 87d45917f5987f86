"""The files that Canvas and Moodle import.

A student with no mark gets no row, because importing a blank would clear an existing mark.

The formats follow these sources, in https://github.com/instructure/canvas-lms and
https://github.com/moodle/moodle:

- ``canvas.csv``: ``lib/gradebook_importer.rb``, and Ohio State's guide to importing,
  https://teaching.resources.osu.edu/toolsets/carmencanvas/guides/calculating-final-grades/import-csv-file-carmen-grades
- ``canvas-feedback.zip``: the function ``infer_comment_context_from_filename``.
- ``moodle-worksheet.csv`` and ``moodle-feedback.zip``: ``importgradeslib.php`` and
  ``importziplib.php``, under ``mod/assign/feedback/``.
- ``moodle-gradebook.csv``: https://docs.moodle.org/311/en/Grade_import
"""

from __future__ import annotations

import csv
import io
import re
import zipfile
from dataclasses import dataclass

from ..master import Master
from . import tables
from .download import identify
from .roster import Roster, points_row
from .sheet import SheetRow
from .tables import Table, plain

_ACCOUNT_PATTERNS = ("canvas [0-9]+", "moodle [0-9]+", r"\S+@\S+")
_CANVAS_COLUMNS = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_MOODLE_COLUMNS = ["Identifier", "Full name", "Grade", "Last modified (grade)"]


@dataclass(frozen=True)
class Marked:
    """A student whose mark is complete."""

    row: SheetRow
    mark: float
    feedback: str
    file: str


class Platforms:
    """Writes each platform's files, and collects messages for the instructor in ``remarks``."""

    def __init__(self, master: Master, roster: Roster | None, column: str | None) -> None:
        self.master, self.column = master, column
        self.maximum = sum(question.points for question in master.questions)
        self.table = roster.table if roster else Table([])
        people = roster.people if roster else []
        self.roster_rows = {person.account: person.row for person in people}
        self.remarks: list[str] = []

    def files(self, marked: list[Marked]) -> dict[str, bytes]:
        """The contents, by file name, for each platform on which a student has an account."""
        files: dict[str, bytes] = {}
        writers = self._canvas, self._moodle_worksheet, self._moodle_gradebook
        for pattern, write in zip(_ACCOUNT_PATTERNS, writers, strict=True):
            by_account = {a: m for m in marked for a in m.row.accounts if re.fullmatch(pattern, a)}
            files |= write(by_account) if by_account else {}
        return files

    def has_account(self, row: SheetRow) -> bool:
        """Whether ``row`` has an account on any of the platforms."""
        return any(re.fullmatch("|".join(_ACCOUNT_PATTERNS), account) for account in row.accounts)

    def _canvas(self, marked: dict[str, Marked]) -> dict[str, bytes]:
        column, maximum = self._canvas_column()
        rows = [[*_CANVAS_COLUMNS, column], ["    Points Possible", "", "", "", "", f"{maximum:g}"]]
        comments = {}
        for account, each in marked.items():
            name, user_id = plain(each.row.name), account.split()[1]
            details = [
                plain(self._roster_cell(account, heading)) for heading in _CANVAS_COLUMNS[2:]
            ]
            rows.append([name, user_id, *details, self._scaled(each.mark, maximum)])
            sender = identify(each.file)
            if sender and sender.account == account and sender.order:
                stem = "".join(re.findall(r"[^\W_]", sender.name)) or "student"
                comments[f"{stem}_{user_id}_{sender.order}_feedback.txt"] = each.feedback
        self.remarks.append(f"Canvas: import canvas.csv, which fills the column {column!r}.")
        return {"canvas.csv": encode(rows)} | _zip("canvas-feedback.zip", comments)

    def _canvas_column(self) -> tuple[str, float]:
        """The assignment's column, such as ``Homework 2 (5120)``, and its points."""
        columns = [name for name in self.table.header if re.search(r" \([0-9]+\)$", name)]
        wanted = [self.column] if self.column else [self.master.name, self.master.title]
        wanted = [tables.normalized(name) for name in wanted]
        found = [name for name in columns if tables.normalized(name).rpartition(" (")[0] in wanted]
        found = found or [n for n in columns if any(w in tables.normalized(n) for w in wanted)]
        if columns and len(found) != 1:
            raise SystemExit(
                "Which of Canvas's columns takes these marks? Give part of its name with --column. "
                f"The roster has: {tables.one_line(', '.join(found or columns))}. If it is not "
                "among them, export the gradebook again and give that to grade with --roster."
            )
        if not found:
            return self.column or self.master.title, self.maximum
        points = points_row(self.table)
        maximum = tables.number(self.table.get(points, found[0])) if points else None
        return found[0], maximum or self.maximum

    def _moodle_worksheet(self, marked: dict[str, Marked]) -> dict[str, bytes]:
        rows, comments = [_MOODLE_COLUMNS], {}
        maxima = (tables.number(self.table.get(row, "Maximum Grade")) for row in self.table.rows)
        maximum = next(filter(None, maxima), self.maximum)
        for account, each in marked.items():
            name, user_id = each.row.name, account.split()[1]
            modified = self._roster_cell(account, _MOODLE_COLUMNS[3]) or "-"
            modified = modified if modified == "-" else plain(modified)
            rows.append(
                [f"Participant {user_id}", plain(name), self._scaled(each.mark, maximum), modified]
            )
            folder = " ".join(re.findall(r"[^\W_]+", name))[:50] or "student"
            comments[f"{folder}_{user_id}_assignsubmission_file_/feedback.txt"] = each.feedback
        self.remarks.append("Moodle: upload moodle-worksheet.csv as the grading worksheet.")
        return {"moodle-worksheet.csv": encode(rows)} | _zip("moodle-feedback.zip", comments)

    def _moodle_gradebook(self, marked: dict[str, Marked]) -> dict[str, bytes]:
        rows = [["Email address", self.column or self.master.title]]
        rows += [[plain(email), f"{each.mark:g}"] for email, each in marked.items()]
        self.remarks.append(
            "Moodle's gradebook imports moodle-gradebook.csv, by email; "
            f"it is out of {self.maximum}."
        )
        return {"moodle-gradebook.csv": encode(rows)}

    def _roster_cell(self, account: str, column: str) -> str:
        row = self.roster_rows.get(account)
        return self.table.get(row, column) if row else ""

    def _scaled(self, mark: float, maximum: float) -> str:
        remark = (
            f"The roster has this assignment out of {maximum:g}, so the marks are scaled to that."
        )
        if maximum != self.maximum and remark not in self.remarks:
            self.remarks.append(remark)
        return f"{round(mark * maximum / self.maximum, 2):g}"


def encode(rows: list[list[str]]) -> bytes:
    """A CSV for a program to read: commas, decimal points, and UTF-8 with no byte-order mark."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _zip(name: str, files: dict[str, str]) -> dict[str, bytes]:
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for member, text in files.items():
            archive.writestr(member, text.encode("utf-8-sig"))
    return {name: data.getvalue()} if files else {}
