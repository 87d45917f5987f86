"""Grade notebooks on this machine, each in a process of its own. This is not a sandbox."""

from __future__ import annotations

import threading
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..execute import WORKERS
from . import uploads
from .engine import autograder, scoring
from .engine.row import Outcome, Row

__all__ = ["Grader", "Outcome", "Row", "files"]


class Grader:
    """Grades against the assignment that ``build`` wrote into ``folder``."""

    def __init__(self, folder: Path, *, timeout: float = scoring.TIMEOUT) -> None:
        self.name, self.timeout = folder.name, timeout
        scoring.check_seconds()  # a bad value is refused before anything is graded
        with zipfile.ZipFile(folder / "autograder" / f"{self.name}-autograder.zip") as archive:
            handout = folder / "student" / f"{self.name}.ipynb"
            self._autograder = autograder.load(zipfile.Path(archive), handout)
        self.questions = sorted(task.name for task in self._autograder.tasks)
        self.possible = sum(task.points for task in self._autograder.tasks)
        self._halt = threading.Event()

    def notebook(self, notebook: dict[str, Any]) -> Row:
        """The row of a notebook, with ``file`` left empty. Threads may call this at once."""
        return scoring.score(notebook, self._autograder, self.timeout, self._halt)

    def stop(self) -> None:
        """Make every call under way, and every later one, raise ``KeyboardInterrupt``."""
        self._halt.set()

    def file(self, submissions: Path, file: Path) -> Row:
        """The row of the upload ``submissions / file``, even if it cannot be read."""
        upload = uploads.read(submissions / file, self.name)
        row = Row("") if upload.notebook is None else self.notebook(upload.notebook)
        return replace(row, file=file.as_posix(), notes=upload.notes + row.notes)

    def folder(self, submissions: Path, *, jobs: int = WORKERS) -> Iterator[Row]:
        """A row for each of the :func:`files` in ``submissions``."""
        with ThreadPoolExecutor(jobs) as pool:
            try:
                yield from pool.map(lambda file: self.file(submissions, file), files(submissions))
            except KeyboardInterrupt:
                self.stop()
                raise
            finally:
                pool.shutdown(cancel_futures=True)


def files(submissions: Path) -> list[Path]:
    """The files under ``submissions``, relative to it, except system files and checkpoints."""
    found = (path.relative_to(submissions) for path in submissions.rglob("*") if not path.is_dir())
    named = {path: uploads.File(path.as_posix(), path.open) for path in found}
    return sorted(path for path, file in named.items() if not (file.clutter or file.autosaved))
