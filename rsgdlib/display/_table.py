"""Computed results, shown as a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

# As in Pandoc, a formula has no space just inside its dollar signs and no digit just after them.
_FORMULA_OR_MARKUP = re.compile(r"(?P<formula>\$(?! )[^$]+(?<! )\$(?!\d))|[\\`*_{}\[\]<>|$&~]")


@dataclass(frozen=True, repr=False)
class _Table:
    lines: list[list[str]]  # the header, and then the rows

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in self.lines)

    def _repr_markdown_(self) -> str:
        header, *rows = (
            [_FORMULA_OR_MARKUP.sub(_escape, cell) for cell in line] for line in self.lines
        )
        return "\n".join(
            f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *rows]
        )


def _escape(match: re.Match[str]) -> str:
    if match["formula"]:  # a vertical bar would end the table's cell
        return match[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    return "\\" + match[0]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> object:
    """Make a table, which a notebook shows when it is the last line of a cell.

    Parameters
    ----------
    header : sequence of str
        The heading of each column.
    rows : iterable of sequences
        One entry for each column. Entries are shown as plain text, so format numbers first.
        Here and in the header, LaTeX between dollar signs is typeset.

    Examples
    --------
    >>> table(["window", "mean error"], [[1, "0.30"], [100, "0.09"]])
    window  mean error
    1       0.30
    100     0.09
    """
    lines = [_cells(header, "header")]
    for index, row in enumerate(rows):
        lines.append(_cells(row, f"rows[{index}]"))
        if len(lines[-1]) != len(lines[0]):
            raise ValueError(
                f"rows[{index}] has {len(lines[-1])} entries, but header has {len(lines[0])}. "
                "Give every row one entry for each column."
            )
    return _Table(lines)


def _cells(entries: object, name: str) -> list[str]:
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise TypeError(
            f"{name} must be a list with one entry for each column, but it is {entries!r}. "
            "Put it in square brackets."
        )
    return [" ".join(str(entry).split()) for entry in entries]
