"""Grade ``ROOT/submission`` by ``ROOT/source``, and write ``ROOT/results/results.json``."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

from .. import uploads
from .autograder import Autograder, load
from .row import Row
from .scoring import score


def results(row: Row, autograder: Autograder, upload: list[str]) -> dict[str, Any]:
    """``row`` in Gradescope's format, after the notes on the ``upload``.

    Notes on a graded notebook reveal the hidden tests' results, so they are published with those.
    """

    def entry(name: str, lines: list[str], visibility: str, **more: Any) -> dict[str, Any]:
        text = {"output": "\n".join(lines), "output_format": "text"}
        return {"name": name, **text, "visibility": visibility, **more}

    if not row.scores:
        lines = [*upload, *row.notes, "Correct this and submit again, or tell your instructor."]
        return {"score": 0, "tests": [entry("Not graded", lines, "visible", status="failed")]}
    tests = [entry("Your upload", upload, "visible")] if upload else []
    for task in autograder.tasks:
        hint = row.hints[task.name]
        name, status = f"{task.name}: public checks", "failed" if hint else "passed"
        tests.append(entry(name, [hint or "All passed."], "visible", status=status))
    if row.notes:
        tests.append(entry("Notes on your notebook", row.notes, "after_published"))
    for task in autograder.tasks:
        for outcome in row.tests[task.name]:
            name, lines = f"{task.name}: {outcome.title}", [outcome.cause or "Passed."]
            points = {"score": outcome.points, "max_score": outcome.possible}
            tests.append(entry(name, lines, "after_published", **points))
    return {"stdout_visibility": "hidden", "tests": tests}


def main(root: Path) -> None:
    """Do what Gradescope expects of ``run_autograder``."""
    autograder = load(root / "source")
    upload = uploads.read(root / "submission", autograder.name)
    row = Row("") if upload.notebook is None else score(upload.notebook, autograder)
    (root / "results").mkdir(exist_ok=True)
    text = json.dumps(results(row, autograder, upload.notes), indent=1)
    (root / "results" / "results.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
