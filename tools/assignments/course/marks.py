"""Compute a student's mark for the whole assignment."""

from __future__ import annotations

from . import merge
from .sheet import SheetRow
from .store import Result
from .tables import number, one_line


def mark(row: SheetRow, result: Result | None) -> float | str:
    """The mark of ``row``, or the reason that it has none yet. A blank never counts as zero."""
    sheet, override = row.sheet, row["override"].strip()
    if merge.RESUBMITTED in row["flags"]:
        return f"look at the new notebook, then delete {merge.RESUBMITTED!r} from flags"
    if override:
        value = number(override)
        if value is None or value < 0:
            return f"override is {one_line(override)!r}, not a mark"
        return value
    tested = {"total": sum(sheet.points.values())} if merge.total_by_hand(row) else sheet.points
    maxima = tested | sheet.manual
    if blank := [column for column in maxima if not row[column].strip()]:
        if "missing" in row["flags"]:
            return "nothing was handed in; to give a mark, put it in override"
        return f"no mark for {', '.join(blank)}"
    total = 0.0
    for column, maximum in maxima.items():
        value = number(row[column])
        if value is None or not 0 <= value <= maximum:
            return f"{column} is {one_line(row[column])!r}, not a mark from 0 to {maximum}"
        automatic = column in sheet.points and not merge.by_hand(row, column)
        if automatic and result and result.graded.scores.get(column) != value:
            return "the sheet is older than the last grading; run grade again"
        total += value
    return round(total, 4)
