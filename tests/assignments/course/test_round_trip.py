"""From a download to marks and feedback, with the real grader."""

import csv
import json

import pytest

from tools.assignments.__main__ import main
from tools.assignments.master import read

from ..support import reference, submission
from .desk import CANVAS_ROSTER, zipped

pytestmark = pytest.mark.slow


def test_a_class_hands_in_many_formats(built, tmp_path):
    master = read("2-reuse")
    right, slip = reference(master), master.graded[0].mistakes[0]

    def made(answers, *extra):
        notebook = submission(built, master, answers)
        notebook.cells += [{"cell_type": "code", "source": source} for source in extra]
        return json.dumps(notebook, ensure_ascii=False)

    good, student = made(right), built / "2-reuse" / "student"
    handout = {p.relative_to(student).as_posix(): p for p in student.rglob("*") if p.is_file()}
    whole = {name: path.read_bytes() for name, path in handout.items()} | {"2-reuse.ipynb": good}
    pasted = [{"cell_type": "code", "source": text} for text in [master.model, *right.values()]]
    files = {
        "kingada_101_9001_2-reuse.ipynb": made({"q1": right["q1"]}),
        "kingada_101_9002_2-reuse-1.ipynb": made(right, "weights = 3", "while True:\n    pass"),
        "núñezzoë_LATE_102_9003_a.ipynb.txt": made(right | {"q1": slip.source}).encode("utf-16"),
        "roeray_104_9004_a.zip": zipped({"a/__b.IPYNB": json.dumps({"cells": pasted})}),
        "Jo Doe_202_assignsubmission_onlinetext_/onlinetext.html": "<p>See my email.</p>",
    } | {f"Di Poe_201_assignsubmission_file_/2-reuse/{name}": v for name, v in whole.items()}
    (download := tmp_path / "week.zip").write_bytes(zipped(files))
    (roster := tmp_path / "class.csv").write_text(CANVAS_ROSTER, encoding="utf-8")
    main(["grade", "2", str(download), "--dir", str(built), "--roster", str(roster)])

    with (sheet := tmp_path / "week-grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["account"]: row for row in csv.DictReader(file)}
    lost = 15 - float(rows["canvas 102"]["q1"])
    assert lost > 0 and {account: row["total"] for account, row in rows.items()} == {
        "canvas 101": "70",
        "canvas 102": f"{70 - lost:g}",
        "canvas 103": "",
        "canvas 104": "70",
        "moodle 201": "70",
        "moodle 202": "",
    }
    with sheet.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, rows["canvas 101"], delimiter=";")
        table.writeheader()
        table.writerows(row | {"experiment": "12,5", "written": "10"} for row in rows.values())
    main(["export", "2", str(download)])

    out = tmp_path / "week-grades-files" / "export"
    lines = (out / "canvas.csv").read_text(encoding="utf-8").splitlines()
    assert [float(row[-1]) for row in csv.reader(lines[2:])] == [92.5, 92.5 - lost, 92.5]
    assert "Participant 201,Di Poe,92.5" in (out / "moodle-worksheet.csv").read_text("utf-8")
    told = " ".join((out / "feedback" / "Núñez-Zoë-canvas-102.txt").read_text("utf-8").split())
    hidden = [cell.source for question in master.graded for cell in question.having("hidden")]
    assert slip.hint in told
    assert [text for text in "\n".join(hidden).splitlines() if text[15:] and text in told] == []
