"""Grading again never overwrites what a person entered, and never repeats work."""

import codecs
import csv
import os
from pathlib import Path

import pytest

from .desk import CANVAS_ROSTER, COMMENT, notebook

RELEASED = Path(__file__).parents[2] / "released" / "fixtures" / "16d9142" / "grades.csv"
ADA, ZOE = "kingada_101_1_a.ipynb", "núñezzoë_102_2_李.ipynb"


@pytest.fixture
def graded(desk):
    desk.put({ADA: notebook("Ada's", q1=5), ZOE: notebook("Zoë's")})
    desk.grade()
    desk.ran.clear()
    return desk


def test_names_stay_text_and_scores_stay_numbers(desk):
    desk.put({"=SUM(1,2).ipynb": notebook(q1=2.5), "Zoe\u0308, 李.ipynb": "{"})
    desk.grade()
    assert desk.sheet.read_bytes().startswith(codecs.BOM_UTF8)
    with desk.sheet.open(encoding="utf-8-sig", newline="") as file:
        assert [row[:8] for row in csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)] == [
            ["file", "q1", "q2", "q3", "q4", "total", "out of", "status"],
            ["'=SUM(1,2).ipynb", 2.5, 20, 10, 25, 57.5, 70, "graded"],
            ["Zoë, 李.ipynb", "", "", "", "", "", 70, "not graded"],
        ]


def test_entries_stay_while_the_graders_own_cells_follow_new_tests(graded):
    typed = {"q1": "12", "written": "9", COMMENT: 'Good,\n"really"', "tutor": "=B2", "": "x"}
    typed |= {"student": "Ada K.", "status": "seen"}
    graded.enter(typed | {"notes": "spoke to her"}, {"total": "60", "student": "nùñezzoë"})
    graded.save([*graded.rows(), {}, {"student": "On paper", "override": "55"}])
    for q1 in 12, 0:  # even once the grader has agreed with it
        graded.rebuild(q1=q1, q2=10)
        assert "rows 5" in graded.grade()
    ada, zoe, _, paper = graded.rows()
    assert ada.items() >= (typed | {"q2": "10", "total": "57"}).items()
    assert ada["notes"] == "spoke to her | q1: kept as entered; clear the cell to take 0"
    assert (zoe["q1"], zoe["total"], paper["override"]) == ("0", "60", "55")

    assert zoe["student"] == "nùñezzoë"

    graded.enter({"q1": ""}, {"total": ""})
    graded.grade()
    assert graded.column("q1", "total", "notes")[:2] == [
        ["0", "45", "spoke to her"],
        ["0", "45", ""],
    ]


def test_a_sheet_sorted_and_saved_by_a_european_excel(desk):
    desk.put({"李.ipynb": notebook(q1=1.5), "王.ipynb": notebook(q1=2.5)})
    desk.grade()
    rows = [dict(reversed(row.items())) for row in reversed(desk.rows())]
    for row in rows:
        row |= {name: row[name].replace(".", ",") for name in ("q1", "total")}
    rows[0] |= {"written": "7,5", COMMENT: "Très bien; merci"}
    desk.save(rows, "cp1252", delimiter=";")
    saved = desk.sheet.read_bytes()
    desk.rebuild(q1=3.5)
    assert "Windows-1252" in desk.grade()
    names = "file", "q1", "total", "written", COMMENT, "notes"
    assert [[row[name] for name in names] for row in desk.rows(delimiter=";")] == [
        ["王.ipynb", "3,5", "58,5", "7,5", "Très bien; merci", ""],
        ["李.ipynb", "3,5", "58,5", "", "", ""],
    ]
    assert [path.read_bytes() for path in (desk.files / "backups").iterdir()] == [saved]


def test_an_old_window_saved_over_a_regrade_is_not_taken_for_entries(graded):
    window = graded.rows()
    graded.rebuild(q2=0)
    graded.grade()
    graded.save([row | {"experiment": "9", "written": "9"} for row in window])
    assert "run grade again" in graded.run("export")
    graded.grade()
    assert graded.column("q2", "written") == [["0", "9"]] * 2


def test_a_released_sheet_with_added_columns_survives_whole(desk):
    desk.put({"2-reuse.ipynb": notebook(q4=0), "b.ipynb": notebook(), "c.ipynb": notebook()})
    (first,) = desk.rows(RELEASED)
    own = {"Experiment": "12", "ID": "007", "comments": "private, é"}
    old = [
        first | own,
        first | own | {"file": "b.ipynb", "q4": "20", "total": "60", "notes": "late: -5"},
        first | own | {"file": "c.ipynb", "q3": "8"},
        first | own | {"file": "gone.ipynb"},
    ]
    desk.save(old, "utf-8-sig")
    desk.grade()
    desk.grade("--again")
    new = desk.rows()
    assert list(new[0])[: len(old[0])] == list(old[0]) and len(new) == 4
    for before, after in zip(old, new, strict=True):
        assert after["notes"].startswith(before.pop("notes"))
        assert after.items() >= (before | {"status": after["status"]}).items()
    assert "q4: kept as entered; clear the cell to take 25" in new[1]["notes"]


def test_a_released_sheet_of_a_canvas_folder_gains_no_rows(desk):
    files = [ADA, "kingada_101_3_a-1.ipynb", ZOE]
    desk.put(dict.fromkeys(files, notebook(q4=0)))
    (first,) = desk.rows(RELEASED)
    desk.save([first | {"file": name, "mine": i} for i, name in enumerate(files)], "cp1252")
    desk.grade()
    assert desk.column("mine", "account") == [["0", ""], ["1", "canvas 101"], ["2", "canvas 102"]]


def test_a_resubmission_keeps_the_marks_and_waits_for_a_second_look(graded):
    graded.enter({"experiment": "10", "written": "9"})
    graded.put({"kingada_LATE_101_7_a.ipynb": notebook("new"), "núñezzoë_102_8_a": notebook("too")})
    graded.grade()
    graded.grade()
    assert graded.column("total", "written", "flags") == [
        ["70", "9", "resubmitted after marking | late"],
        ["70", "", ""],
    ]
    assert "look at the new notebook" in graded.run("export")
    graded.enter({"flags": "late"})
    graded.grade()
    assert "Wrote 1 of 2 marks" in graded.run("export")


def test_a_later_download_of_the_stragglers_alone(graded):
    graded.grade(roster=CANVAS_ROSTER)
    before = graded.rows()
    more = graded.put({"more.d/wuli_LATE_103_9_a.ipynb": notebook("Li's")}, graded.root).parent
    graded.grade("--csv", graded.sheet, source=more)
    assert graded.rows()[:2] == before[:2] and graded.ran == ["Li's"]
    assert graded.column("student", "total", "flags")[2:] == [["Wu, Li", "70", "late"]]
    assert "Ada's" in (graded.files / "marking.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("who", ["102", "Zoë", ZOE])
def test_one_student_alone(graded, who):
    graded.rebuild(q2=0)
    graded.grade("--only", who)
    assert graded.ran == ["Zoë's"] and graded.column("q2") == ["20", "0"]


@pytest.mark.parametrize("first_time", [True, False])
def test_an_interrupted_run_carries_on(desk, first_time):
    def interrupt():
        if len(desk.ran) == 2:
            raise KeyboardInterrupt

    desk.put({f"{name}.ipynb": notebook(name) for name in "abcd"})
    if not first_time:
        desk.grade()
        desk.ran.clear()
    desk.meanwhile = interrupt
    with pytest.raises(SystemExit, match="130"):
        desk.grade("--again")
    assert desk.column("total")[:2] == ["70", "70"]
    desk.meanwhile = lambda: None
    desk.grade()
    assert desk.ran == list("abcd") and desk.column("total") == ["70"] * 4


def test_marks_saved_during_a_run_are_kept(graded):
    graded.meanwhile = lambda: graded.enter({"written": "4"})
    graded.grade("--again")
    assert graded.column("written") == ["4", ""]


@pytest.mark.parametrize("lock", [".~lock.week-grades.csv#", "~$week-grades.csv"])
def test_a_sheet_opened_during_a_run_is_left_alone_and_no_work_is_lost(graded, lock):
    graded.rebuild(q2=0)
    graded.meanwhile = (graded.root / lock).touch
    with pytest.raises(SystemExit, match="open in a spreadsheet"):
        graded.grade()
    assert graded.column("q2") == ["20", "20"]
    (graded.root / lock).unlink()
    graded.grade()
    assert graded.column("q2") == ["0", "0"] and len(graded.ran) == 2


@pytest.mark.parametrize("fault", [PermissionError(13, "in use"), OSError(28, "disk full")])
def test_a_failed_write_leaves_the_sheet_as_it_was(graded, monkeypatch, fault):
    def replace(draft, path, real=os.replace):
        if path.name == graded.sheet.name:
            raise fault
        real(draft, path)

    graded.enter({"written": "4"})
    before = graded.sheet.read_bytes()
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(SystemExit, match=fault.strerror):
        graded.grade()
    assert graded.sheet.read_bytes() == before and not list(graded.root.glob(".*"))


def test_a_sheet_that_cannot_be_trusted_is_refused_untouched(graded):
    text = graded.sheet.read_text(encoding="utf-8")
    for changed, cause in [
        (text.replace("for=2-reuse", "for=4-ode"), "is for 4-ode"),
        (text.replace('"q4"', '"q5"'), "q1, q2, q3, q4"),
        (text.replace('"flags"', '"Written"'), "two columns named 'written'"),
        (text + text.splitlines()[1], "Rows 2 and 4"),
        (text[:-20], "Row 3"),
        ("my,own\n1,2\n", "column names"),
    ]:
        graded.sheet.write_bytes(changed.encode())
        with pytest.raises(SystemExit, match=cause):
            graded.grade()
        assert graded.sheet.read_bytes() == changed.encode()


def test_a_sheet_kept_among_the_submissions_is_not_one_of_them(desk):
    desk.put({"a.ipynb": notebook()})
    for _ in range(2):
        desk.grade("--csv", desk.folder / "marks.csv")
    assert len(desk.rows(desk.folder / "marks.csv")) == 1


def test_an_earlier_graders_scores_are_reported_until_they_are_cleared(desk):
    desk.put({"2-reuse.ipynb": notebook()})
    desk.save([row | {"mine": "x"} for row in desk.rows(RELEASED)])
    dispute = "row 2, 2-reuse.ipynb: q4 is 0, but the tests give 25"
    said = desk.grade()
    assert "even if an earlier grader gave it" in said and "clear the cell" in said
    assert dispute in said and dispute in desk.run("export")
    desk.enter(dict.fromkeys(["q1", "q2", "q3", "q4"], ""))
    assert "Kept" not in desk.grade()
    assert desk.column("q4", "total", "mine") == [["25", "70", "x"]]


def test_a_total_that_made_up_for_an_earlier_grader_stays(desk):
    desk.put({"2-reuse.ipynb": notebook()})
    desk.save([row | {"total": "70"} for row in desk.rows(RELEASED)])
    assert "total is 70, but the questions add up to 45" in desk.grade()
    assert desk.column("q4", "total") == [["0", "70"]]


@pytest.mark.parametrize(
    ("first", "second"),
    [(ADA, "kingada_LATE_101_9_a.ipynb"), ("Ada_201_assignsubmission_file_/a.ipynb",) * 2],
)
def test_the_first_download_does_not_undo_a_resubmission(desk, first, second):
    desk.put({first: notebook(q1=5)})
    desk.put({second: notebook()}, desk.root / "late")
    desk.grade()
    desk.grade("--csv", desk.sheet, source=desk.root / "late")
    before = desk.rows()
    assert "it is for a later submission" in desk.grade("--again")
    assert desk.rows() == before and desk.column("q1") == ["15"]
    desk.grade("--only", "ada")
    assert desk.column("q1") == ["5"]
