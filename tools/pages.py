"""The book's pages, as _toc.yml lists them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import jupytext
from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

from . import ROOT


@dataclass(frozen=True)
class Page:
    """One page. ``name`` is its path without a suffix, and ``chapter`` its number, if any."""

    name: str
    chapter: int | None
    path: Path

    def text(self) -> str:
        """The page's MyST source."""
        return self.path.read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        """The page's first heading."""
        heading = re.search(r"^# (.+)", self.text(), re.MULTILINE)
        return heading[1] if heading else self.path.stem

    @property
    def is_notebook(self) -> bool:
        """Whether the page has cells to execute."""
        return self.path.exists() and "```{code-cell}" in self.text()

    def notebook(self) -> NotebookNode:
        """The page as a notebook without outputs."""
        return jupytext.reads(self.text(), fmt="md:myst")


def pages(root: Path = ROOT) -> list[Page]:
    """Every page of the book in ``root``, in reading order."""
    front, numbers = parse_toc_yaml(root / "_toc.yml").root, count(1)
    listed = [(name, part.numbered) for part in front.subtrees for name in part.files()]
    return [
        Page(name, next(numbers) if numbered else None, root / f"{name}.md")
        for name, numbered in [(front.docname, False), *listed]
    ]


def page_named(name: str, root: Path = ROOT) -> Page:
    """The page called ``name``, with or without its suffix."""
    name = name.removesuffix(".md")
    path = root / f"{name}.md"
    if not path.is_file():
        listed = "\n  ".join(page.name for page in pages(root))
        raise SystemExit(f"There is no page {name!r}. Set PAGE to one of:\n  {listed}")
    return next((page for page in pages(root) if page.name == name), Page(name, None, path))
