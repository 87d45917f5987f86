"""The cell of each row that records what the grader last wrote in that row."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass, field
from typing import Any

from .download import Student

#: Recorded in place of a score that the instructor entered.
ENTERED_BY_HAND = "hand"
#: Recorded in place of the notebook's digest if there is no notebook.
NO_NOTEBOOK = "none"


@dataclass
class Record:
    """Which submission a row is for, and what the grader wrote in its cells.

    A spreadsheet may alter names and numbers, so the record holds digests. ``cells`` maps a score's
    column to the score, and a text column to the digests of its parts, joined by full stops.
    ``earlier_versions`` lists the ``version`` of each submission that the row held before.
    """

    student_digest: str
    notebook_digest: str
    assignment: str = ""
    earlier_versions: list[str] = field(default_factory=list)
    cells: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, student: Student) -> Record:
        """A record that identifies the student's submission, with no cells yet."""
        notebook = student.upload.notebook
        return cls(
            student_digest=digest(student.file or [student.name, student.accounts, student.index]),
            notebook_digest=digest(notebook) if notebook else NO_NOTEBOOK,
        )

    @classmethod
    def parse(cls, text: str) -> Record | None:
        """The record in a cell, or None for a row that was typed or is from an older sheet."""
        pairs = dict(re.findall(r"(\w+)=(\S*)", text))
        if not pairs:
            return None
        return cls(
            student_digest=pairs.pop("key", ""),
            notebook_digest=pairs.pop("work", ""),
            assignment=pairs.pop("for", ""),
            earlier_versions=[each for each in pairs.pop("past", "").split(".") if each],
            cells=pairs,
        )

    def __str__(self) -> str:
        """The cell's text. This is a released format, whose keys must not change."""
        pairs = {"for": self.assignment, "key": self.student_digest, "work": self.notebook_digest}
        if self.earlier_versions:
            pairs["past"] = ".".join(self.earlier_versions)
        return " ".join(f"{name}={value}" for name, value in (pairs | self.cells).items())

    @property
    def version(self) -> str:
        """A short digest of the student and the notebook together."""
        return digest([self.student_digest, self.notebook_digest], 6)


def digest(value: Any, length: int = 12) -> str:
    """A short hash of any value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]
