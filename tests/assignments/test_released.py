"""The notebooks that a release handed out still grade, and its marked sheets still open whole."""

import codecs
import csv
import json
import re
import shutil
import zipfile

import nbformat
import pytest

from tools.assignments.__main__ import main
from tools.assignments.course.record import Record
from tools.assignments.course.store import Store

from ..released.describe import FIXTURES, RELEASES, handout


@pytest.mark.parametrize("release", RELEASES)
def test_every_handout_keeps_its_parameters_cells_and_points(built, release):
    for name, released in json.loads((FIXTURES / release / "handouts.json").read_bytes()).items():
        today = handout(nbformat.read(built / name / "student" / f"{name}.ipynb", 4))
        assert {key: today[key] for key in released} == released, name


@pytest.mark.slow
def test_a_notebook_handed_in_gets_the_same_row(built, tmp_path):
    def table(path):
        assert path.read_bytes().startswith(codecs.BOM_UTF8)
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))

    fixtures = FIXTURES / "16d9142"
    grades, released = tmp_path / "grades.csv", table(fixtures / "grades.csv")
    main(["grade", "2", str(fixtures / "handed-in"), "--dir", str(built), "--csv", str(grades)])
    # A new column may follow the released ones, where it moves nothing in a spreadsheet.
    assert [row[: len(released[0])] for row in table(grades)] == released


@pytest.fixture
def course(tmp_path):
    """A download, its marked sheet and the sheet's folder, as 3f2ac11 left them after export."""
    with zipfile.ZipFile(FIXTURES / "3f2ac11" / "coursework.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def exported(course):
    folder = course / "handed-in-grades-files" / "export"
    feedback = [file.read_text("utf-8-sig") for file in sorted(folder.glob("feedback/*"))]
    return rows(folder / "marks.csv"), rows(folder / "canvas.csv"), feedback


def test_a_marked_sheet_exports_the_same_marks_and_feedback(course):
    marks, canvas, feedback = exported(course)
    shutil.rmtree(course / "handed-in-grades-files" / "export")
    main(["export", "2", str(course / "handed-in")])
    assert exported(course)[:2] == (marks, canvas)
    # The wording may change, but every mark, of a question or of a stored test, must be there.
    points = re.compile(r"[\d.]+ of \d+")
    assert [points.findall(text) for text in exported(course)[2]] == [
        points.findall(text) for text in feedback
    ]
    assert "Très bien." in exported(course)[2][0]


def test_records_and_results_are_read_whole_and_written_in_the_released_format(course):
    old, new = Store(course / "handed-in-grades.csv"), Store(course / "copy.csv")
    for row in rows(old.sheet):
        record = Record.parse(row["record (do not edit)"])
        assert str(record) == row["record (do not edit)"]
        new.save(record, old.load(record))

    def results(store):
        return {file.name: json.loads(file.read_bytes()) for file in store.folder.glob("results/*")}

    assert len(results(old)) == 3
    assert results(new) == results(old)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--again"]], ids=["plain", "again"])
def test_a_marked_sheet_keeps_its_entries_when_graded_again(built, course, options):
    sheet = course / "handed-in-grades.csv"
    before, marks = rows(sheet), exported(course)[0]
    main(["grade", "2", str(course / "handed-in"), "--dir", str(built), *options])
    for old, new in zip(before, rows(sheet), strict=True):
        kept = old.keys() - {"notes", "record (do not edit)"}
        assert {column: new[column] for column in kept} == {column: old[column] for column in kept}
    main(["export", "2", str(course / "handed-in")])
    assert exported(course)[0] == marks
