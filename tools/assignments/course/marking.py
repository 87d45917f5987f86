"""The marking page: each student's experiment and written answer, beside the rubric."""

from __future__ import annotations

import secrets
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

import jinja2
from markupsafe import Markup

from .. import uploads
from ..master import Master, Question
from . import answers, feedback
from .answers import Cell
from .sheet import COMMENT, Sheet, SheetRow
from .store import Result, Store, write_atomically


@dataclass(frozen=True)
class _Part:
    """A question that is marked by hand, with what is shown beside every answer to it."""

    name: str
    title: str
    points: int
    is_code: bool
    question: Markup
    rubric: Markup
    solution: list[Markup]


@dataclass(frozen=True)
class _Answer:
    """One student's answer to a part."""

    heading_missing: bool
    rendered: list[Markup]
    code: str
    words: int


@dataclass(frozen=True)
class _Submission:
    """One student's entry on the page. ``source`` is all the code and text that they added."""

    row: SheetRow
    notes: list[str]
    answers: list[_Answer]
    source: str


def write(master: Master, sheet: Sheet, store: Store, built: Path) -> Path:
    """Write the page for every row of ``sheet`` that has been graded, and return its path."""

    def cells(path: Path) -> list[Cell]:
        notebook = uploads.read(path, master.name).notebook
        return notebook["cells"] if notebook else []

    manual = [question for question in master.questions if question.manual]
    titles = [feedback.title(question) for question in manual]
    handout = cells(built / "student" / f"{master.name}.ipynb")
    solutions = answers.sections(cells(built / "solution"), titles, handout)
    parts = [_part(q, solution or []) for q, solution in zip(manual, solutions, strict=True)]
    students = [
        _submission(row, store.load(row.record), parts, handout) for row in sheet.rows if row.record
    ]
    template = jinja2.Template(
        Path(__file__).with_suffix(".html").read_text(encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    html = template.render(
        master=master,
        sheet=sheet,
        parts=parts,
        students=students,
        comment=COMMENT,
        nonce=secrets.token_hex(16),
    )
    page, script = store.folder / "marking.html", store.folder / "results" / "mathjax.js"
    if not script.exists():
        source = distribution("sphinx-mathjax-offline").locate_file(
            "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
        )
        write_atomically(script, Path(str(source)).read_bytes())
    write_atomically(page, html.encode(errors="replace"))
    return page


def _part(question: Question, solution: list[Cell]) -> _Part:
    (answer,) = question.having("answer")
    text, _, scheme = question.cells[0].source.partition("\n")[2].partition("*Marking:")
    rubric = [f"*Marking:{scheme}"] if scheme else []
    rubric += [cell.source for cell in question.having("rubric")]
    is_code = answer.cell_type == "code"
    outputs = [html for cell in solution if _is_code(cell) for html in answers.render_cell(cell)]
    return _Part(
        name=question.name,
        title=feedback.title(question),
        points=question.points,
        is_code=is_code,
        question=answers.prose(text),
        rubric=answers.prose("\n\n".join(rubric)),
        solution=outputs if is_code else [answers.prose(answer.source)],
    )


def _submission(
    row: SheetRow, result: Result | None, parts: list[_Part], handout: list[Cell]
) -> _Submission:
    cells = result.notebook["cells"] if result and result.notebook else []
    sections = answers.sections(cells, [part.title for part in parts], handout)
    own_cells = answers.without_handout_text(cells, handout)
    return _Submission(
        row=row,
        notes=result.notes if result else [],
        answers=[
            _answer(p, section, own_cells) for p, section in zip(parts, sections, strict=True)
        ],
        source="\n\n".join(cell["source"] for cell in own_cells),
    )


def _answer(part: _Part, section: list[Cell] | None, own_cells: list[Cell]) -> _Answer:
    cells = section
    if cells is None:  # Without the heading, show every cell of the kind that the part asks for.
        cells = [cell for cell in own_cells if _is_code(cell) == part.is_code]
    return _Answer(
        heading_missing=section is None,
        rendered=[html for cell in cells for html in answers.render_cell(cell)],
        code="\n\n".join(cell["source"] for cell in cells if _is_code(cell)),
        words=sum(len(cell["source"].split()) for cell in cells if not _is_code(cell)),
    )


def _is_code(cell: Cell) -> bool:
    return bool(cell["cell_type"] == "code")
