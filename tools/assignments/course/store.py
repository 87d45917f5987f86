"""The folder beside the sheet, which stores each result so that no notebook is graded twice."""

from __future__ import annotations

import json
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..engine.row import Outcome, Row
from .record import Record, digest


@dataclass(frozen=True)
class Settings:
    """Everything other than the notebook that can change a score."""

    tests_digest: str
    timeout: float


@dataclass(frozen=True)
class Result:
    """One student's graded submission.

    ``notes`` holds the notes on the upload, followed by those in ``graded``. ``settings`` is None
    if the notebook is due to be graded again.
    """

    file: str
    notes: list[str]
    graded: Row
    notebook: dict[str, Any] | None
    settings: Settings | None


@dataclass(frozen=True)
class Store:
    """The folder of a sheet: that of ``week1-grades.csv`` is ``week1-grades-files``."""

    sheet: Path

    @property
    def folder(self) -> Path:
        """The folder's path."""
        return self.sheet.with_name(f"{self.sheet.stem}-files")

    @property
    def roster(self) -> Path:
        """A copy of the roster that was last given."""
        return self.folder / "roster.csv"

    def load(self, record: Record | None) -> Result | None:
        """The result of the submission in ``record``, or None if it is absent or unreadable."""
        if record is None:
            return None
        try:
            return _from_json(json.loads(self._file(record).read_bytes()))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, record: Record, result: Result) -> None:
        """Store the result of the submission in ``record``."""
        write_atomically(self._file(record), json.dumps(_to_json(result)).encode())

    def _file(self, record: Record) -> Path:
        name = digest(f"{record.student_digest} {record.notebook_digest}")
        return self.folder / "results" / f"{name}.json"


def _to_json(result: Result) -> dict[str, Any]:
    """The released file format, whose keys must not change."""
    row, settings = asdict(result.graded), result.settings
    return row | {
        "file": result.file,
        "notes": result.notes,
        "row": row,
        "notebook": result.notebook,
        "edition": settings and [settings.tests_digest, settings.timeout],
    }


def _from_json(data: dict[str, Any]) -> Result:
    tests = {
        question: [Outcome(**outcome) for outcome in outcomes]
        for question, outcomes in data["row"]["tests"].items()
    }
    return Result(
        file=data["file"],
        notes=data["notes"],
        graded=Row(**data["row"] | {"tests": tests}),
        notebook=data["notebook"],
        settings=data["edition"] and Settings(*data["edition"]),
    )


def write_atomically(path: Path, data: bytes) -> None:
    """Replace ``path`` with ``data``, so that a crash leaves either the old file or the new."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
