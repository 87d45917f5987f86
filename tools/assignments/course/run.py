"""Grade each notebook that has no current result, and store the results as they arrive."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from ..grade import Grader, Row
from .download import Student
from .record import Record, digest
from .store import Result, Settings, Store
from .tables import one_line


def tests_digest(built: Path) -> str:
    """A digest of the built autograder and of the time limit on one test."""
    with zipfile.ZipFile(built / "autograder" / f"{built.name}-autograder.zip") as archive:
        contents = sorted((member.filename, member.CRC) for member in archive.infolist())
    return digest([contents, os.environ.get("CHECK_SECONDS")])


def results(
    students: list[Student],
    grader: Grader,
    settings: Settings,
    store: Store,
    *,
    jobs: int,
    again: bool,
) -> Generator[tuple[Student, Result]]:
    """Yield each student with a result, reusing one stored under ``settings`` unless ``again``."""

    def save(student: Student, graded: Row) -> Result:
        notes = student.upload.notes + graded.notes
        result = Result(student.file, notes, graded, student.upload.notebook, settings)
        store.save(Record.of(student), result)
        return result

    pending = []
    for student in students:
        stored = store.load(Record.of(student))
        if student.upload.notebook is None:
            yield student, save(student, Row(""))
        elif stored and stored.settings == settings and stored.graded.scores and not again:
            yield student, save(student, stored.graded)
        else:
            if stored:  # Mark it as out of date, so that an interrupted --again can be resumed.
                store.save(Record.of(student), replace(stored, settings=None))
            pending.append(student)
    count = sum(student.upload.notebook is not None for student in students)
    if count > len(pending):
        print(f"Graded before, and unchanged: {count - len(pending)} of {count} notebooks.")
    if not pending:
        return
    with ThreadPoolExecutor(jobs) as pool, tqdm(total=len(pending), unit="notebook") as bar:
        try:
            running = {pool.submit(_grade, grader, student): student for student in pending}
            for future in as_completed(running):
                student = running[future]
                result = save(student, future.result())
                scores = result.graded.scores
                total = f"{sum(scores.values()):g}" if scores else "not graded"
                bar.write(one_line(" | ".join([f"{student.file}: {total}", *result.notes])))
                bar.update()
                yield student, result
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            grader.stop()
            raise


def _grade(grader: Grader, student: Student) -> Row:
    assert student.upload.notebook is not None
    return grader.notebook(student.upload.notebook)
