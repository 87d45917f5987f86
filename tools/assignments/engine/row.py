"""The result of grading a notebook. Students may see all of it once grades are published."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Outcome:
    """One scored test. ``cause`` is empty if it passed, and never quotes the test or its values."""

    title: str
    points: float
    possible: float
    cause: str = ""


@dataclass
class Row:
    """One submission's result.

    ``scores`` is empty if it could not be graded, and ``notes`` then says why. By question,
    ``hints`` holds the public checks' messages, and ``tests`` the outcome of each scored test.
    """

    file: str
    scores: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    hints: dict[str, str] = field(default_factory=dict)
    tests: dict[str, list[Outcome]] = field(default_factory=dict)


def brief(text: str) -> str:
    """``text`` as one short line."""
    line = " ".join(text.split())
    return line if len(line) <= 160 else f"{line[:157]}..."
