"""The grades CSV, which the grader and the instructor both write."""

from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path

from ..master import Master
from . import store, tables
from .record import Record, digest
from .tables import Table

COMMENT, RECORD = "comment to student", "record (do not edit)"


class Sheet:
    """The sheet at ``path``, or a new one. Columns are found by name, and none is ever dropped."""

    def __init__(self, path: Path, master: Master) -> None:
        self.path, self.assignment = path, master.name
        self.points = {question.name: question.points for question in master.graded}
        self.manual = {q.name: q.points for q in master.questions if q.manual}
        score_columns = ["file", *self.points, "total", "out of", "status", "notes"]
        other_columns = ["student", *self.manual, COMMENT, "override", "flags", "account", RECORD]
        self.is_new = not path.is_file() or not path.stat().st_size
        table = Table(score_columns.copy()) if self.is_new else tables.read(path, score_columns)
        self.table = table
        columns = [tables.normalized(name) for name in table.header]
        questions = {name for name in columns if re.fullmatch(r"q\d+", name)}
        if repeated := [name for name in score_columns + other_columns if columns.count(name) > 1]:
            raise SystemExit(f"{path} has two columns named {repeated[0]!r}. Rename one of them.")
        for name in score_columns + other_columns:
            if name not in columns:
                for cells in table.rows:
                    cells.append("")
                table.header.append(name)
        self.rows = [SheetRow(self, cells) for cells in table.rows if any(map(str.strip, cells))]
        other_assignments = {row.record.assignment for row in self.rows if row.record}
        other_assignments -= {master.name, ""}
        advice = f"For {master.name}, name another file with --csv."
        if other_assignments:
            raise SystemExit(f"{path} is for {other_assignments.pop()}. {advice}")
        if "file" not in columns or questions != set(self.points):
            expected = f"the column file and the questions {', '.join(self.points)}"
            raise SystemExit(f"{path} should have {expected}. {advice}")
        keys = [row.record and row.record.student_digest for row in self.rows]
        for row, key in zip(self.rows, keys, strict=True):
            if key and (original := self.rows[keys.index(key)]) is not row:
                raise SystemExit(
                    f"Rows {original.number} and {row.number} of {path} are copies of one row. "
                    f"Delete one, or clear its {RECORD!r} if it is for another student."
                )

    def add(self) -> SheetRow:
        """Append an empty row, and return it."""
        self.table.rows.append([""] * len(self.table.header))
        self.rows.append(SheetRow(self, self.table.rows[-1]))
        return self.rows[-1]

    def save(self) -> None:
        """Write the sheet, after copying the previous version to the backups."""
        check_closed(self.path)
        data, previous = self.table.encode(), b"" if self.is_new else self.path.read_bytes()
        if data == previous:
            return
        try:
            if previous:
                name = f"{datetime.now():%Y-%m-%d-%H%M%S}-{digest(previous.hex(), 4)}.csv"
                store.write_atomically(store.Store(self.path).folder / "backups" / name, previous)
            store.write_atomically(self.path, data)
        except OSError as error:
            raise _write_error(self.path, error) from None


class SheetRow:
    """One row of the sheet, indexed by the names of the columns."""

    def __init__(self, sheet: Sheet, cells: list[str]) -> None:
        self.sheet, self.cells = sheet, cells

    def __getitem__(self, column: str) -> str:
        return self.cells[self._index(column)]

    def __setitem__(self, column: str, text: str) -> None:
        self.cells[self._index(column)] = text

    def _index(self, column: str) -> int:
        index = self.sheet.table.column_index(column)
        assert index is not None
        return index

    @property
    def record(self) -> Record | None:
        """What the grader last wrote in this row, or None if it has written nothing."""
        return Record.parse(self[RECORD])

    @property
    def name(self) -> str:
        """The student's name, or else the file, the account or the row number."""
        name = self["student"].strip() or self["file"].strip() or self["account"].strip()
        return tables.one_line(re.sub(r"^'(?=\W)", "", name)) or f"row {self.number}"

    @property
    def accounts(self) -> list[str]:
        """The student's accounts, as ``canvas 101``, ``moodle 201`` or an email address."""
        given = [" ".join(part.split()).lstrip("'") for part in self["account"].split("|")]
        return [part if "@" in part else part.lower() for part in given if part]

    @property
    def number(self) -> int:
        """The row's number as a spreadsheet shows it."""
        table = self.sheet.table
        index = next(index for index, cells in enumerate(table.rows) if cells is self.cells)
        return len(table.preamble) + 2 + index

    def address(self, column: str) -> str:
        """A cell's name in a spreadsheet, such as K7."""
        letters, remaining = "", self._index(column) + 1
        while remaining:
            remaining, letter = divmod(remaining - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.number}"


def check_closed(path: Path) -> None:
    """Exit with a message if ``path`` is open in a spreadsheet or cannot be written."""
    for lock in path.with_name(f".~lock.{path.name}#"), path.with_name(f"~${path.name}"):
        if lock.exists():
            raise SystemExit(
                f"{path} is open in a spreadsheet. Save and close it, then run this again; "
                f"nothing is graded twice. If it is not open, delete {lock}."
            )
    try:
        if path.exists():
            path.open("ab").close()
        else:
            path.open("xb").close()
            path.unlink()
    except OSError as error:
        raise _write_error(path, error) from None


def _write_error(path: Path, error: OSError) -> SystemExit:
    return SystemExit(
        f"Cannot write {path}: {error.strerror}. If it is open in a spreadsheet, save and close "
        "it, then run this again; nothing is graded twice. Otherwise set --csv."
    )
