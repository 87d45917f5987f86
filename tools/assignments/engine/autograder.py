"""Read an assignment's tests and answer key from its autograder, zipped or unpacked."""

from __future__ import annotations

import ast
import json
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: The name of the handout's notebook inside the autograder.
HANDOUT = "handout.ipynb"


@dataclass(frozen=True)
class Check:
    """One test: the source of a function of the notebook's globals."""

    title: str
    source: str
    points: float


@dataclass(frozen=True)
class Task:
    """A question that asks for one function."""

    name: str
    function: str
    public: list[Check]
    hidden: list[Check]

    @property
    def points(self) -> float:
        """The sum of its hidden tests' points."""
        return sum(check.points for check in self.hidden)


@dataclass(frozen=True)
class Autograder:
    """All that scoring needs. ``key`` and ``checks`` are modules' sources; tasks are in order."""

    name: str
    tasks: list[Task]
    key: str
    checks: str
    handout: dict[str, Any]


def load(root: Path | zipfile.Path, handout: Path | None = None) -> Autograder:
    """The autograder at ``root``. ``handout`` is read if it does not include the notebook."""

    def text(path: Path | zipfile.Path) -> str:
        return path.read_text(encoding="utf-8")

    key = text(root / "files" / "answer_key.py")
    tasks = [_task(file.name.removesuffix(".py"), text(file)) for file in _tests(root)]
    tasks.sort(key=lambda task: key.index(f"\ndef {task.function}("))
    included = root / HANDOUT
    return Autograder(
        json.loads(text(root / "otter_config.json"))["assignment_name"],
        tasks,
        key,
        text(root / "files" / "checks.py"),
        json.loads(text(handout if handout and not included.exists() else included)),
    )


def _tests(root: Path | zipfile.Path) -> list[Path | zipfile.Path]:
    return [file for file in (root / "tests").iterdir() if file.name.endswith(".py")]


def _task(name: str, source: str) -> Task:
    """A question from its file in Otter's format, where ``@test_case(...)`` marks each test."""
    public: list[Check] = []
    hidden: list[Check] = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef):
            decorator = node.decorator_list.pop()
            assert isinstance(decorator, ast.Call)
            options = {
                keyword.arg: ast.literal_eval(keyword.value) for keyword in decorator.keywords
            }
            group = hidden if options["hidden"] else public
            title = ast.get_docstring(node) or f"Test {len(group) + 1}"
            group.append(Check(title, ast.unparse(node), options["points"]))
    (function,) = set(re.findall(r"checks\.marking\(env, '(\w+)'", hidden[0].source))
    return Task(name, function, public, hidden)
