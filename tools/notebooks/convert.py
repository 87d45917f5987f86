"""Pages to notebooks."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..pages import Page, pages
from ..repository import Repository, repository
from .blocks import Blocks, Target, details, summaries_as_html
from .citations import Bibliography
from .install import install_cell
from .references import References

# Sphinx generates what these pages hold, so they exist on the site and in print only.
_GENERATED = re.compile(r"api(-.+)?|assignments|references")

_RUN_ALL = (
    "*Run all the cells first, to get this notebook's {}. In JupyterLab choose Run > Run All "
    "Cells, and in Colab choose Runtime > Run all. Do so again whenever you reopen it.*"
)

_METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}


def has_notebook(page: Page) -> bool:
    """Whether readers can download ``page`` as a notebook."""
    return not _GENERATED.fullmatch(page.path.stem)


def file_name(page: Page) -> str:
    """The name of the page's notebook. Names sort in reading order."""
    stem = PurePosixPath(page.name).name
    if stem == "index":
        return "00-start-here.ipynb"
    return f"{page.chapter:02}-{stem}.ipynb" if page.chapter else f"{stem}.ipynb"


def convert(root: Path, *, online: bool = False) -> dict[str, NotebookNode]:
    """Every notebook of the book in ``root``, by file name.

    Links between pages lead to the neighbouring notebooks. With ``online`` they lead to the
    published site, if there is one, which suits a notebook that is opened by itself.
    """
    repo, bibliography = repository(root), Bibliography(root / "book" / "references.bib")
    targets: dict[str, Target] = {}
    unnumbered: Counter[str] = Counter()  # Sphinx counts straight through the unnumbered pages
    drafts = {}
    for page in pages(root):
        targets[page.name] = Target(page, "Section", str(page.chapter), page.title)
        blocks = Blocks(page, targets, Counter() if page.chapter else unnumbered)
        if has_notebook(page):
            drafts[page] = _cells(blocks, repo)
        else:
            blocks.note_labels(page.text())

    def address(page: Page) -> str | None:
        if repo and (online or not has_notebook(page)):
            return f"{repo.site}{page.name}.html"
        return file_name(page) if has_notebook(page) else None

    notebooks = {}
    for page, cells in drafts.items():
        references = References(page, targets, bibliography, address)
        for cell in cells:
            if cell.cell_type == "markdown":
                cell.source = summaries_as_html(references.fill(cell.source))
        if references.cited:
            listing = bibliography.listing(references.cited)
            cells.append(new_markdown_cell(f"## References\n\n{listing}"))
        for index, cell in enumerate(cells):
            cell.id = f"cell-{index}"  # not random, so that the same page gives the same file
        notebooks[file_name(page)] = new_notebook(cells=cells, metadata=_METADATA)
    return notebooks


def _cells(blocks: Blocks, repo: Repository | None) -> list[NotebookNode]:
    cells: list[NotebookNode] = []
    begun: set[str] = set()
    for cell in blocks.page.notebook().cells:
        if cell.cell_type == "code":
            if "remove-cell" not in cell.metadata.get("tags", []):
                cells += _code(cell, blocks)
            continue
        pieces = [(piece, blocks.solving) for piece in blocks.pieces(cell.source + "\n")]
        for solving, group in itertools.groupby(pieces, key=lambda pair: pair[1]):
            text = re.sub(r"\n{3,}", "\n\n", "".join(piece for piece, _ in group)).strip()
            if text and solving:
                summary = f"Solution to {blocks.exercise(solving)}"
                text = details(summary + ", continued" * (solving in begun), text)
                begun.add(solving)
            if text:
                cells.append(new_markdown_cell(text))
    first = next((i for i, cell in enumerate(cells) if cell.cell_type == "code"), None)
    if first is not None:
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        cells.insert(first, _folded(install_cell(code, repo)))
        note = _RUN_ALL.format("figures and sliders" if "slider(" in code else "results")
        cells[0].source = re.sub(
            r"^# .*", rf"\g<0>\n\n{note}", cells[0].source, count=1, flags=re.M
        )
    return cells


def _code(cell: NotebookNode, blocks: Blocks) -> list[NotebookNode]:
    """A code cell, and its figure's caption if it has one."""
    figure = cell.metadata.get("mystnb", {}).get("figure", {})
    name, captions = None, []
    if caption := figure.get("caption"):
        name = f"Figure {blocks.number('Figure', figure.get('name'), caption)}"
        captions = [new_markdown_cell(f"**{name}.** {' '.join(caption.split())}")]
    if blocks.solving:
        title = f"Solution to {blocks.exercise(blocks.solving)}: code"
    elif {"hide-input", "remove-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
        title = f"Code for {name}" if name else "Code"
    else:
        return [new_code_cell(cell.source), *captions]
    return [_folded(f"# @title {title}\n{cell.source}"), *captions]


def _folded(source: str) -> NotebookNode:
    """A cell of which JupyterLab shows only the first line, and Colab only the @title."""
    return new_code_cell(source, metadata={"jupyter": {"source_hidden": True}, "cellView": "form"})
