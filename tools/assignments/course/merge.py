"""Write results into the sheet without overwriting anything that the instructor entered.

Each row has a record of what the grader last wrote in it. The grader may overwrite a cell that is
blank or still agrees with the record, and no other. The record is a cell of the row, so this works
after the sheet has been sorted, copied or overwritten by an older copy.
"""

from __future__ import annotations

from collections.abc import Callable, Sized

from .download import Student, identify
from .record import ENTERED_BY_HAND, Record, digest
from .sheet import RECORD, Sheet, SheetRow
from .store import Result
from .tables import normalized, number, one_line, plain

RESUBMITTED = "resubmitted after marking"
_TEXT_COLUMNS = ("file", "student", "account", "flags", "notes")


def status(scores: Sized, notes: Sized) -> str:
    """The value of the column ``status`` for a submission."""
    return "not graded" if not scores else "see notes" if notes else "graded"


def existing_rows(sheet: Sheet, students: list[Student]) -> dict[Student, SheetRow]:
    """The row of each student who already has one."""

    def recorded_student(row: SheetRow) -> list[str]:
        return [row.record.student_digest] if row.record else []

    def unrecorded_file(row: SheetRow) -> str:
        return "" if row.record else row["file"]

    def account_in_file_name(row: SheetRow) -> list[str]:
        sender = identify(unrecorded_file(row))
        return [sender.account] if sender else []

    def name_alone(row: SheetRow) -> list[str]:
        return [] if row["file"].strip() or row.accounts else [normalized(row["student"])]

    # Pairs of keys to match on, the most reliable first.
    rules: list[tuple[Callable[[Student], list[str]], Callable[[SheetRow], list[str]]]] = [
        (lambda s: [Record.of(s).student_digest], recorded_student),
        (lambda s: [plain(s.file).strip()], lambda row: [unrecorded_file(row).strip()]),
        (lambda s: s.accounts, lambda row: row.accounts),
        (lambda s: [digest(file.name) for file in s.files], recorded_student),
        (lambda s: [_ascii(s.file)], lambda row: [_ascii(unrecorded_file(row))]),
        (lambda s: s.accounts, account_in_file_name),
        (lambda s: [normalized(s.name)], name_alone),
    ]
    matched: dict[Student, SheetRow] = {}
    for keys_of_student, keys_of_row in rules:
        rows = {r: set(keys_of_row(r)) - {""} for r in sheet.rows if r not in matched.values()}
        unmatched = {s: set(keys_of_student(s)) for s in students if s not in matched}
        for student, student_keys in unmatched.items():
            for row, row_keys in rows.items():
                if not student_keys & row_keys or row in matched.values():
                    continue
                if sum(bool(keys & row_keys) for keys in unmatched.values()) == 1:
                    matched[student] = row
                    break
    return matched


def superseded(row: SheetRow, student: Student) -> bool:
    """Whether ``row`` once held this submission, and now holds a different notebook."""
    recorded, submitted = row.record, Record.of(student)
    return (
        recorded is not None
        and submitted.notebook_digest != recorded.notebook_digest
        and submitted.version in recorded.earlier_versions
    )


def update(row: SheetRow, student: Student, result: Result) -> None:
    """Bring ``row`` up to date with a student's ``result``."""
    old, new = row.record, Record.of(student)
    new.assignment = row.sheet.assignment
    if old:
        new.earlier_versions = sorted({*old.earlier_versions, old.version} - {new.version})

    notes = result.notes + _update_scores(row, new, result.graded.scores)
    row["out of"] = row["out of"].strip() or str(sum(row.sheet.points.values()))
    if normalized(row["status"]) in ("", "graded", "see notes", "not graded"):
        row["status"] = status(result.graded.scores, notes)

    if old:
        changed = old.notebook_digest not in ("", new.notebook_digest)
    else:
        changed = bool(row["file"].strip()) and _ascii(row["file"]) != _ascii(student.file)
    if changed and _has_instructor_entries(row, new):
        row["flags"] = " | ".join(dict.fromkeys([*_parts(row["flags"]), RESUBMITTED]))
    if not old:
        row["file"] = ""  # It was only needed to match the row, and is written afresh below.

    texts = [[student.file], [student.name], student.accounts, student.flags, notes]
    for column, parts in zip(_TEXT_COLUMNS, texts, strict=True):
        _update_text(row, new, column, parts)
    row[RECORD] = str(new)


def _update_scores(row: SheetRow, record: Record, scores: dict[str, float]) -> list[str]:
    """Write the scores and their total, and return a note for each that was kept as entered."""
    notes, keep_total = [], total_by_hand(row)

    def write(column: str, value: float | None, *, keep: bool) -> None:
        text = "" if value is None else f"{value:g}"
        record.cells[column] = ENTERED_BY_HAND if keep else text
        if not keep:
            row[column] = text.replace(".", ",") if row.sheet.table.delimiter == ";" else text
        elif value is not None and number(row[column]) != value:
            notes.append(f"{column}: kept as entered; clear the cell to take {text}")

    for question in row.sheet.points:
        score = scores.get(question)
        # Without a record, a score that equals today's is assumed to be the grader's.
        agrees = not row.record and score is not None and number(row[question]) == score
        write(question, score, keep=by_hand(row, question) and not agrees)
    write("total", _sum(row), keep=keep_total)
    return notes


def _update_text(row: SheetRow, record: Record, column: str, parts: list[str]) -> None:
    """Replace the grader's parts of a text cell with ``parts``, and keep the instructor's."""
    old_digests = _recorded(row, column).split(".")
    entered = [part for part in _parts(row[column]) if not _matches_digest(part, old_digests)]
    written = [plain(part.replace(" | ", " / ")) for part in dict.fromkeys(parts) if part]
    if entered and column in ("file", "student"):
        written = []
    # Leave out a part that the instructor has extended.
    written = [p for p in written if not any(p in other and p != other for other in entered)]
    row[column] = " | ".join(dict.fromkeys(entered + written))
    digests = (_text_digest(form) for part in written for form in (part, _ascii(part)))
    record.cells[column] = ".".join(dict.fromkeys(digests))


def by_hand(row: SheetRow, column: str) -> bool:
    """Whether the instructor entered this score. It stays theirs until they clear the cell."""
    if not row[column].strip():
        return False
    value = number(row[column])
    return value is None or value != number(_recorded(row, column))


def total_by_hand(row: SheetRow) -> bool:
    """Whether the instructor entered a total other than the sum of the questions."""
    is_sum = _sum(row) is not None and number(row["total"]) == _sum(row)
    return by_hand(row, "total") and (not is_sum or _recorded(row, "total") == ENTERED_BY_HAND)


def disagreements(row: SheetRow, result: Result | None) -> list[str]:
    """A description of each score that the instructor entered and the tests disagree with."""
    scores = result.graded.scores if result else {}
    found = [
        f"{question} is {one_line(row[question])}, but the tests give {score:g}"
        for question, score in scores.items()
        if question in row.sheet.points
        and by_hand(row, question)
        and number(row[question]) != score
    ]
    if total_by_hand(row) and _sum(row) not in (None, number(row["total"])):
        total = one_line(row["total"])
        found.append(f"total is {total}, but the questions add up to {_sum(row):g}")
    return found


def _recorded(row: SheetRow, column: str) -> str:
    record = row.record
    return record.cells.get(column, "") if record else ""


def _sum(row: SheetRow) -> float | None:
    values = [number(row[question]) for question in row.sheet.points]
    return None if None in values else round(sum(filter(None, values)), 4)


def _has_instructor_entries(row: SheetRow, record: Record) -> bool:
    grader_columns = {*row.sheet.points, "total", "out of", "status", *_TEXT_COLUMNS, RECORD}
    return ENTERED_BY_HAND in record.cells.values() or any(
        cell.strip()
        for column, cell in zip(row.sheet.table.header, row.cells, strict=True)
        if normalized(column) not in grader_columns
    )


def _parts(text: str) -> list[str]:
    return [part for part in text.split(" | ") if part.strip()]


def _ascii(text: str) -> str:
    """``text`` with ? for each character that saving in a legacy code page might replace."""
    return plain(text).strip().lstrip("'").encode("ascii", "replace").decode()


def _text_digest(text: str) -> str:
    return digest(text.strip().lstrip("'"), 6)


def _matches_digest(text: str, digests: list[str]) -> bool:
    """Whether ``text`` has one of the ``digests``, allowing for letters replaced by ?."""
    return _text_digest(text) in digests or ("?" in text and _text_digest(_ascii(text)) in digests)
