"""Read CSV files in the dialects that spreadsheets save, and write them with text quoted."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from ..uploads import decode


@dataclass
class Table:
    """A header, rows of the same width, and the ``preamble`` of rows above the header."""

    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    preamble: list[list[str]] = field(default_factory=list)
    delimiter: str = ","
    encoding_guessed: bool = False

    def column_index(self, *names: str) -> int | None:
        """The index of the first of these columns that exists, or None."""
        columns = [normalized(name) for name in self.header]
        present = (name for name in map(normalized, names) if name in columns)
        return next(map(columns.index, present), None)

    def get(self, row: list[str], *names: str) -> str:
        """The cell of ``row`` in the first of these columns that exists, or else empty."""
        index = self.column_index(*names)
        return "" if index is None else row[index].strip()

    def encode(self) -> bytes:
        """The file's contents, with the byte-order mark that Excel needs to read accents."""

        def cell(text: str) -> str:
            is_number = re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text)
            return text if is_number else '"' + text.replace('"', '""') + '"'

        rows = [*self.preamble, self.header, *self.rows]
        text = "".join(self.delimiter.join(map(cell, row)) + "\r\n" for row in rows)
        # Excel splits on tabs only in UTF-16.
        return text.encode("utf-16" if self.delimiter == "\t" else "utf-8-sig", "backslashreplace")


def read(path: Path, known_columns: Collection[str]) -> Table:
    """The table in ``path``. Its header is the row with most of the ``known_columns``."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SystemExit(f"Cannot read {path}: {error.strerror}.") from None
    text, encoding_guessed = decode(data)
    if data.startswith((b"PK\3\4", b"\xd0\xcf")) or (encoding_guessed and "\ufffd" in text):
        raise SystemExit(f"Cannot read {path} as text. Save it as CSV UTF-8.")
    text = re.sub(r'\A"?sep=."?[\r\n]+', "", text.rstrip("\0\x1a"))
    best_count, table, best_error = 0, None, ""
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        rows, parse_error = [], ""
        try:
            for row in reader:
                rows.append(row)
        except csv.Error as error:
            parse_error = f"Row {len(rows) + 1} of {path} is broken ({error}). Check its quotes."
        for position, row in enumerate(rows[:20]):
            if (count := len({normalized(name) for name in row} & set(known_columns))) > best_count:
                best_count, best_error = count, parse_error
                table = Table(
                    row, rows[position + 1 :], rows[:position], delimiter, encoding_guessed
                )
    if table is None or best_error:
        examples = ", ".join(list(known_columns)[:4])
        raise SystemExit(best_error or f"{path} has no row of column names such as: {examples}.")
    width = max(map(len, [table.header, *table.rows]))
    for row in table.header, *table.rows:
        row += [""] * (width - len(row))
    return table


def normalized(name: str) -> str:
    """``name`` with case, spacing and Unicode form normalised, for comparison."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def number(text: str) -> float | None:
    """The number in a cell, with a decimal point or a decimal comma."""
    text = unicodedata.normalize("NFKC", text).strip().replace(",", ".")
    valid = re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?", text)
    return float(text) if valid else None


def one_line(text: str) -> str:
    """``text`` on one line, with control characters replaced by spaces."""
    text = unicodedata.normalize("NFC", text.encode(errors="backslashreplace").decode())
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e]", " ", text)


def plain(text: str) -> str:
    """``text`` on one line, with a leading apostrophe if it starts like a formula."""
    text = one_line(text)
    starts_formula = unicodedata.normalize("NFKC", text).lstrip().startswith(tuple("=+-@"))
    return f"'{text}" if starts_formula else text
