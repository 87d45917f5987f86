"""Read a master notebook. docs/grading.md describes its cells."""

from __future__ import annotations

import ast
import hashlib
import os
import random
import re
from dataclasses import dataclass, field

import jupytext
import yaml
from nbformat import NotebookNode

from .. import ROOT

MASTERS = ROOT / "assignments"
_CHOICE = re.compile(r"^(\w+) = .*?  # one of (.+)$", re.MULTILINE)


def names() -> list[str]:
    """Every assignment, in the order of the course."""
    return sorted(path.stem for path in MASTERS.glob("[0-9]*.md"))


def course_seed() -> str:
    """The seed that the environment sets. Any text will do, such as ``autumn-2027``."""
    return os.environ.get("COURSE_SEED") or "0"


def role(cell: NotebookNode) -> str:
    """What a cell is for: its tag, or "" if it is only to be read or run."""
    return "mistakes" if cell.cell_type == "raw" else next(iter(cell.metadata.get("tags", [])), "")


@dataclass(frozen=True)
class Mistake:
    """A typical mistake: the source of an answer that contains it, and the hint to give."""

    name: str
    source: str
    hint: str


@dataclass
class Question:
    """The cells from one question's heading to the next."""

    name: str
    cells: list[NotebookNode] = field(default_factory=list)

    def having(self, wanted: str) -> list[NotebookNode]:
        """The cells in this role."""
        return [cell for cell in self.cells if role(cell) == wanted]

    @property
    def manual(self) -> bool:
        """Whether a person marks it."""
        return not self.having("hidden")

    @property
    def points(self) -> int:
        """Its hidden tests' points, or those on the heading of a question marked by a person."""
        return sum(cell.metadata.get("points", 0) for cell in self.cells)

    @property
    def answer(self) -> str:
        """The worked answer."""
        (cell,) = self.having("answer")
        return str(cell.source)

    @property
    def function(self) -> str:
        """The name of the function that is to be written."""
        (definition,) = ast.parse(self.answer).body
        assert isinstance(definition, ast.FunctionDef)
        return definition.name

    @property
    def mistakes(self) -> list[Mistake]:
        """Its typical mistakes."""
        found = []
        for cell in self.having("mistakes"):
            for entry in yaml.safe_load(cell.source):
                source = self.answer
                for old, new in entry["change"].items():
                    if source.count(old) != 1:
                        raise ValueError(
                            f"The mistake {entry['name']!r} changes {old!r}, which must occur "
                            f"exactly once in the answer to {self.name}."
                        )
                    source = source.replace(old, new)
                found.append(Mistake(entry["name"], source, entry["hint"]))
        return found


@dataclass(frozen=True)
class Master:
    """One assignment, with the parameters that a course seed gives it."""

    name: str
    seed: str
    opening: list[NotebookNode]
    questions: list[Question]

    @property
    def title(self) -> str:
        """The first heading."""
        return str(self.opening[0].source).splitlines()[0].removeprefix("# ")

    @property
    def goals(self) -> str:
        """The learning goals, as a Markdown list."""
        return next(str(cell.source) for cell in self.opening if role(cell) == "goals")

    @property
    def graded(self) -> list[Question]:
        """The questions that hidden tests grade."""
        return [question for question in self.questions if not question.manual]

    @property
    def model(self) -> str:
        """The code that is given, on which answers may rely."""
        return "\n\n\n".join(cell.source for cell in self.opening if role(cell) == "model")

    @property
    def edition(self) -> str:
        """A digest of the model's parameters, which does not reveal the course seed."""
        return hashlib.sha256(self.model.encode()).hexdigest()[:8]

    @property
    def key(self) -> str:
        """The model and the worked answers as a module, whose ``__all__`` lists both."""
        source = "\n\n\n".join([self.model, *(question.answer for question in self.graded)])
        defined = []
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined.append(node.name)
            elif isinstance(node, ast.Assign):
                defined += [n.id for n in ast.walk(node.targets[0]) if isinstance(n, ast.Name)]
        return f"{source}\n\n\n__all__ = {defined}\n"

    def number(self, purpose: str) -> int:
        """A seed for one purpose, which does not reveal the seeds for the others."""
        return _hash_to_seed(self.seed, self.name, purpose)


def _hash_to_seed(*words: str) -> int:
    return int.from_bytes(hashlib.sha256(repr(words).encode()).digest()[:4])


def read(name: str, seed: str = "0") -> Master:
    """The master ``name``, with a value drawn for each line that ends in ``# one of a, b, c``."""

    def choose(line: re.Match[str]) -> str:
        options = line[2].split(", ")
        pick = random.Random(
            _hash_to_seed(seed, name, line[1])
        ).random()  # the same in every Python
        return f"{line[1]} = {options[int(pick * len(options))]}"

    text = _CHOICE.sub(choose, (MASTERS / f"{name}.md").read_text(encoding="utf-8"))
    opening: list[NotebookNode] = []
    questions: list[Question] = []
    for cell in jupytext.reads(text, fmt="md:myst").cells:
        if "question" in cell.metadata:
            questions.append(Question(cell.metadata.question))
        (questions[-1].cells if questions else opening).append(cell)
    return Master(name, seed, opening, questions)
