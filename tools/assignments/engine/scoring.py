"""Score a notebook. The local grader and Gradescope both call ``score``."""

from __future__ import annotations

import contextlib
import math
import os
import tempfile
import threading
from collections import Counter
from pathlib import Path
from typing import Any

from . import statements
from .autograder import Autograder
from .marker import Marker
from .protocol import Setup
from .readings import Script
from .row import Row, brief
from .supervisor import Supervisor, Ungraded

#: The seconds of processor time for one notebook, unless another limit is given.
TIMEOUT = 300


def check_seconds() -> float:
    """The limit on one hidden test, which the environment variable ``CHECK_SECONDS`` sets."""
    text = os.environ.get("CHECK_SECONDS") or "30"
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise ValueError(f"CHECK_SECONDS is {text!r}. Set it to a positive number, or unset it.")


def score(
    notebook: dict[str, Any],
    autograder: Autograder,
    timeout: float = TIMEOUT,
    halt: threading.Event | None = None,
) -> Row:
    """The row of ``notebook``. Once ``halt`` is set, this raises ``KeyboardInterrupt``."""
    try:
        code = statements.read(notebook["cells"])
    except (KeyError, TypeError) as error:
        return Row("", notes=[f"corrupt notebook: {brief(f'{type(error).__name__}: {error}')}"])
    script = Script(code.statements, autograder)
    row = Row("")
    try:
        row.notes += _provenance(notebook, autograder, script) + code.notes
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            for name, source in code.files.items():
                with contextlib.suppress(OSError):  # The import of it will then fail, with a note.
                    Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                    Path(scratch, name).write_bytes(source.encode(errors="replace"))
            setup = Setup(autograder.key, autograder.checks, [*script.model])
            supervisor = Supervisor(Path(scratch), setup, timeout, halt or threading.Event())
            with contextlib.closing(supervisor):
                marker = Marker(script, supervisor, row, check_seconds())
                for task in autograder.tasks:
                    marker.mark(task)
    except Ungraded as cause:
        return Row("", notes=[brief(str(cause)), *(row.notes or code.notes)])
    return row


def _provenance(notebook: dict[str, Any], autograder: Autograder, script: Script) -> list[str]:
    """Notes on how the notebook differs from the handout. They do not affect the score."""
    made_for = _lookup(notebook, "metadata", "otter", "assignment_name")
    defined = [name for name in script.answers if script.attempts(name)]
    labels, order = _labels(notebook), _labels(autograder.handout)
    if made_for not in (None, autograder.name):
        # A few names, such as score, occur in more than one assignment.
        if 2 * len(defined) <= len(script.answers):
            raise Ungraded(f"this notebook is for assignment {made_for!r}, not {autograder.name!r}")
        return [brief(f"written in the notebook for assignment {made_for!r}")]
    if not defined and made_for is None:
        raise Ungraded(f"the notebook defines none of {', '.join(script.answers)}")

    notes = _rearrangements(labels, order) if labels else []
    edition = _lookup(autograder.handout, "metadata", "assignment", "edition")
    if _lookup(notebook, "metadata", "assignment", "edition") not in (None, edition):
        notes.append("made from a release with other parameters: check the course seed")
    return notes


def _lookup(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _labels(notebook: dict[str, Any]) -> list[str]:
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return [str(label) for cell in code if (label := _lookup(cell, "metadata", "assignment"))]


def _rearrangements(labels: list[str], order: list[str]) -> list[str]:
    counts = Counter(labels)
    notes = [f"duplicated cell for {label}" for label in order if counts[label] > 1]
    if missing := [label for label in order if not counts[label]]:
        notes.append(f"deleted or replaced cell for {', '.join(missing)}")
    seen = [label for label in counts if label in order]
    if seen != sorted(seen, key=order.index):
        notes.append(f"moved cells, now in the order {', '.join(seen)}")
    return notes
