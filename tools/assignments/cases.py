"""Write a question's Otter test cases, each the source of a function of the notebook's globals."""

from __future__ import annotations

import ast
import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .master import Master, Question

#: The module, in the autograder alone, that holds the model and the worked answers.
KEY = "answer_key"


@dataclass(frozen=True)
class Case:
    """One test. Public ones carry no points, because students can read their answers."""

    source: str
    hidden: bool = False
    points: int = 0


def cases(master: Master, question: Question) -> list[Case]:
    """The public tests of ``question``, then the hidden ones."""
    return public_cases(master, question) + hidden_cases(master, question)


def public_cases(master: Master, question: Question) -> list[Case]:
    """The tests that students can run. They see the notebook as it is."""
    name, found = question.function, []
    if question.having("example"):
        lines = [
            "import checks",
            "from numpy import inf, nan",
            f"cases = {_examples(master, question)}",
            f"checks.examples(env, {name!r}, cases)",
        ]
        found.append(Case(_function_source("examples", lines)))
    for i, cell in enumerate(question.having("public")):
        given = [
            f"{other} = env[{other!r}]" for other in _names_from_key(master, cell.source, name)
        ]
        lines = ["import checks", "import numpy as np", *given]
        lines += [f"with checks.trying(env, {name!r}) as {name}:", _indent(cell.source)]
        found.append(Case(_function_source(f"public_{i}", lines)))
    return found


def hidden_cases(master: Master, question: Question) -> list[Case]:
    """The tests that carry the points. A test's title, if it has one, is its docstring."""
    name, found = question.function, []
    for i, cell in enumerate(question.having("hidden")):
        title = [ascii(str(cell.metadata.title))] if "title" in cell.metadata else []
        lines = [*title, f"import {KEY}, checks", "import numpy as np"]
        lines += [
            f"from {KEY} import {other}" for other in _names_from_key(master, cell.source, name)
        ]
        lines += [
            f"rng = np.random.default_rng({master.number(f'{question.name} {i}')})",
            f"with checks.marking(env, {name!r}, {KEY}) as {name}:",
            _indent(cell.source),
        ]
        found.append(Case(_function_source(f"hidden_{i}", lines), True, cell.metadata.points))
    return found


def _indent(source: str) -> str:
    return textwrap.indent(source, "    ")


def _function_source(name: str, lines: list[str]) -> str:
    return f"def {name}(env):\n" + _indent("\n".join(lines))


def _execute(source: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return namespace


def _names_from_key(master: Master, source: str, own: str) -> list[str]:
    """The names in ``source`` that the model, its imports or the other answers define."""
    used = {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
    return sorted(used & set(_execute(master.key)) - {own, "np"})


def _examples(master: Master, question: Question) -> list[dict[str, Any]]:
    """Each example with what the worked answer gives, and what each typical mistake gives."""
    right = _execute(master.key)
    wrong = [(_execute(f"{master.key}\n{m.source}"), m.hint) for m in question.mistakes]
    found = []
    for cell in question.having("example"):
        mistakes = []
        for namespace, hint in wrong:
            try:
                with warnings.catch_warnings(action="ignore"):
                    mistakes.append((_value(cell.source, namespace), hint))
            except (ValueError, IndexError, ZeroDivisionError):
                continue  # the student will see the exception itself
        found.append(
            {
                "call": cell.source,
                "answer": _value(cell.source, right),
                "tolerance": float(cell.metadata.get("tolerance", 0)),
                "mistakes": mistakes,
            }
        )
    return found


def _value(call: str, namespace: dict[str, Any]) -> Any:
    return np.asarray(eval(call, namespace), dtype=float).tolist()
