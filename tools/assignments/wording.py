"""Recognise the lines of text that were handed out, even after a question has been reworded.

Each text cell of a handout lists digests of its lines in its metadata. The handouts of commits
16d9142 and 3f2ac11 have no such lists, so ``released-wording.txt`` holds their digests.
"""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any

_KEY = "handed_out"
_RELEASED = frozenset(Path(__file__).with_name("released-wording.txt").read_text("ascii").split())


def digest(line: str) -> str:
    """A short hash of ``line`` that ignores the spaces around it."""
    return hashlib.sha256(line.strip().encode(errors="replace")).hexdigest()[:10]


def digests(text: str) -> list[str]:
    """The digests of the lines of ``text``, except for short ones such as ``$$``."""
    return [digest(line) for line in text.splitlines() if len(line) > 3]


def record(cells: list[dict[str, Any]]) -> None:
    """Store the digests of each text cell's lines in its metadata."""
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["metadata"][_KEY] = " ".join(digests(cell["source"]))


def handed_out(cells: list[dict[str, Any]]) -> frozenset[str]:
    """The digests that ``cells`` recorded when they were handed out, and those of the releases."""
    return _RELEASED.union(*(str(cell["metadata"].get(_KEY, "")).split() for cell in cells))
