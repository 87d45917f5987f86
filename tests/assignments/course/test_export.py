"""What goes back to the platform and to students.

The layouts are those that Canvas's ``lib/gradebook_importer.rb`` and Moodle's
``importgradeslib.php`` and ``importziplib.php`` read.
"""

import zipfile

import pytest

from .desk import CANVAS_ROSTER, COMMENT, MOODLE_WORKSHEET, notebook

MARKS = {"experiment": "12,5", "written": "0"}


def lines(desk, name):
    return (desk.out / name).read_text(encoding="utf-8").splitlines()


def members(desk, name):
    with zipfile.ZipFile(desk.out / name) as archive:
        return {member: archive.read(member) for member in archive.namelist()}


@pytest.fixture
def canvas(desk):
    desk.put({"kingada_101_1_a.ipynb": notebook(q1=5), "núñezzoë_LATE_102_2_a.ipynb": notebook()})
    return desk


def test_canvas_gets_only_complete_marks(canvas):
    canvas.grade(roster=CANVAS_ROSTER)
    canvas.enter(MARKS, {"experiment": "15"})
    said = canvas.run("export")
    assert lines(canvas, "canvas.csv") == [
        "Student,ID,SIS User ID,SIS Login ID,Section,2-reuse (78)",
        "    Points Possible,,,,,100",
        '"King, Ada",101,0042,aking,A,72.5',
    ]
    assert "row 3, Núñez, Zoë: no mark for written" in said and "row 4, Wu, Li: nothing" in said
    own = (canvas.out / "feedback" / "King-Ada-canvas-101.txt").read_bytes()
    assert members(canvas, "canvas-feedback.zip") == {"kingada_101_1_feedback.txt": own}

    canvas.enter({"written": ""}, {"written": "15", "q4": "20"}, {"override": "0"})
    assert "Late: 1" in canvas.run("export", source=canvas.sheet)
    assert [text.split(",")[-1] for text in lines(canvas, "canvas.csv")[2:]] == ["95", "0"]
    assert list(members(canvas, "canvas-feedback.zip")) == ["núñezzoë_102_2_feedback.txt"]


def test_canvas_column_is_never_guessed_and_keeps_its_points(canvas):
    canvas.grade(roster=CANVAS_ROSTER.replace("2-reuse", "Homework 12"))
    canvas.enter(MARKS)
    for given in [], ["--column", "homework"]:
        with pytest.raises(SystemExit, match=r"--column.*Homework 1 \(77\), Homework 12"):
            canvas.run("export", *given)
    assert "scaled" in canvas.run("export", "--column", "homework 1")
    assert [text.split(",")[-1] for text in lines(canvas, "canvas.csv")] == [
        "Homework 1 (77)",
        "10",
        "7.25",
    ]


def test_canvas_without_a_roster(canvas):
    canvas.grade()
    canvas.enter(MARKS)
    canvas.run("export", "--column", "HW 2")
    assert lines(canvas, "canvas.csv")[::2] == [
        "Student,ID,SIS User ID,SIS Login ID,Section,HW 2",
        "kingada,101,,,,72.5",
    ]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"written": "16"}, "from 0 to 15"),
        ({"written": "07. Mai"}, "from 0 to 15"),
        ({"written": "nan"}, "from 0 to 15"),
        ({"q2": ""}, "no mark for q2"),
        ({"total": "100"}, "from 0 to 70"),
        ({"override": "-1"}, "not a mark"),
        ({"account": "Canvas 102"}, "has the account canvas 102 too"),
    ],
)
def test_a_doubtful_mark_is_left_out_and_named(canvas, typed, cause):
    canvas.grade()
    canvas.enter(MARKS | typed, MARKS)
    assert cause in canvas.run("export")
    assert "kingada" not in [row["student"] for row in canvas.rows(canvas.out / "marks.csv")]


def test_moodle(desk):
    desk.put({"Zoë Núñez_202_assignsubmission_file/a.ipynb": notebook()})
    desk.put({"=1+1_250_assignsubmission_file/a.ipynb": notebook()})
    desk.grade(roster=MOODLE_WORKSHEET)
    desk.enter({}, MARKS, {}, MARKS | {"total": "50"})
    desk.run("export")
    assert lines(desk, "moodle-worksheet.csv") == [
        "Identifier,Full name,Grade,Last modified (grade)",
        'Participant 202,Zoë Núñez,82.5,"Monday, 4 October 2027, 9:00 AM"',
        "Participant 250,'=1+1,62.5,-",
    ]
    assert [name.split("_")[1:4] for name in members(desk, "moodle-feedback.zip")] == [
        [code, "assignsubmission", "file"] for code in ("202", "250")
    ]


def test_moodles_gradebook_by_email(desk):
    desk.put({"Ada King_201_assignsubmission_file_/a.ipynb": notebook(), "x.ipynb": notebook()})
    desk.grade(roster='"First name",Surname,"ID number","Email address"\nAda,King,,Ada@example.org')
    desk.enter(MARKS, MARKS)
    assert "as they have no account: rows 3" in desk.run("export")
    assert lines(desk, "moodle-gradebook.csv")[1:] == ["Ada@example.org,82.5"]


def test_feedback_has_points_causes_hints_and_the_comment_but_nothing_private(canvas):
    canvas.grade()
    canvas.enter(MARKS | {"q1": "8", COMMENT: "Label\nthe axes.", "notes": "secret", "x": "secret"})
    canvas.run("export")
    text = "\n".join(lines(canvas, "feedback/kingada-canvas-101.txt"))
    told = ["Mark: 75.5 of 100", "Label\n  the axes.", "the weights: 8 of 15", "The tests gave 5"]
    told += ["Tails: 5 of 15\n    Too big.", "Divide by m.", "window: 12.5 of 15"]
    assert [part for part in told if part not in text] == [] and "secret" not in text
    other = lines(canvas, "feedback/núñezzoë-canvas-102.txt")
    assert "Mark: not final yet" in other and "Written question: not marked" in other


def test_feedback_files_never_share_a_name_or_leave_their_folder(desk):
    desk.put(dict.fromkeys(["a b.ipynb", "A_b.ipynb", "c.ipynb"], notebook()))
    desk.grade()
    desk.enter({}, {}, {"student": "../../" + "李" * 300})
    desk.run("export")
    assert len(list((desk.out / "feedback").iterdir())) == 3


def test_export_before_grading(desk):
    with pytest.raises(SystemExit, match="Run grade first"):
        desk.run("export")
