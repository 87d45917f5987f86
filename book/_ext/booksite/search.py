"""Split the built pages into passages of prose, for search.js to rank and links.js to quote.

Sphinx's own search knows only which page has a word, so it cannot link to the passage that has it.
"""

from __future__ import annotations

import json
import keyword
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx

_NOT_PROSE = (
    "script, style, button, .headerlink, .book-moved, .toctree-wrapper, .citation > .label, "
    "div.math, .cell_output .output, .rsgd-controls, .explorable, details.hide > summary"
)
_FIRST_FORMULA = 0xF0000  # in a text, a formula is one character of this private range


class _Formulas:
    """Inline formulas as MathML, which a browser draws without MathJax."""

    def __init__(self) -> None:
        self.mathml: list[str] = []
        self._characters: dict[str, str] = {}

    def character(self, tex: str) -> str:
        """The character that stands for ``tex``, or an ellipsis if docutils cannot read it."""
        if tex not in self._characters:
            try:
                mathml = tex2mathml(re.sub(r"\\color\{#\w+\}", "", tex), as_block=False)
            except MathError:
                return "…"
            self._characters[tex] = chr(_FIRST_FORMULA + len(self.mathml))
            self.mathml.append(re.sub(r'\n *| xmlns="[^"]*"', "", mathml))
        return self._characters[tex]


def _text(tag: Tag) -> str:
    return " ".join(tag.get_text().split())


def _passage(tag: Tag, kind: str, anchor: Any, names: list[str]) -> dict[str, Any]:
    """Remove ``tag`` from its page, so that no enclosing passage repeats its words."""
    tag.extract()
    code = {word for pre in tag.select("pre") for word in re.findall(r"\w{3,}", pre.extract().text)}
    paragraphs = [
        text for block in tag.select("p, dt, summary") if (text := _text(block.extract()))
    ]
    return {
        "kind": kind,
        "anchor": anchor,
        "names": names,
        "paragraphs": paragraphs,
        "code": " ".join(sorted(code - set(keyword.kwlist))),
    }


def _passages(article: Tag) -> Iterator[dict[str, Any]]:
    """Each glossary entry, then each API object and section, from the last to the first."""
    for definition in article.select("dl.glossary > dd"):
        terms = [term.extract() for term in reversed(definition.find_previous_siblings("dt"))]
        for tag in definition.select("[id]"):
            del tag["id"]  # the definition is shown on other pages, which have their own ids
        html = definition.decode_contents().strip()
        entry = _passage(definition, "term", terms[0]["id"], list(map(_text, terms)))
        yield entry | {"anchors": [term["id"] for term in terms], "html": html}
    for signature in reversed(article.select("dl.py > dt[id]")):
        assert signature.parent is not None
        name, description = str(signature["id"]), signature.parent
        signature.extract()
        yield _passage(description, "object", name, [name])
    for heading in reversed(article.select("section[id] > :is(h1, h2, h3, h4)")):
        section = heading.parent
        assert section is not None
        defined = [_text(bold) for bold in section.select("p strong")]
        title = _text(heading.extract())
        yield _passage(section, "section", section["id"], [title]) | {"defined": defined}


def _read(app: Sphinx, name: str, formulas: _Formulas) -> list[dict[str, Any]]:
    html = Path(app.outdir, f"{name}.html").read_text(encoding="utf-8")
    article = BeautifulSoup(html, "html.parser").select_one("article.bd-article")
    assert article is not None
    for tag in article.select(_NOT_PROSE):
        tag.extract()
    for formula in article.select("span.math"):
        formula.replace_with(formulas.character(formula.get_text()[2:-2]))
    title = _text(article.h1) if article.h1 else name
    found = [passage | {"page": f"{name}.html", "title": title} for passage in _passages(article)]
    return found[::-1]


def _write(app: Sphinx, name: str, passages: list[dict[str, Any]], formulas: list[str]) -> None:
    """As a script, since a page that is opened from disk may not fetch JSON."""
    data = {"passages": passages, "formulas": formulas}
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    script = f'dispatchEvent(new CustomEvent("book-{name}", {{detail: {text}}}));\n'
    Path(app.outdir, "_static", f"{name}.js").write_text(script, encoding="utf-8")


def _index(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    formulas = _Formulas()
    glossaries = {page for page, _ in app.env.domaindata["std"]["terms"].values()}
    passages = [passage for name in sorted(glossaries) for passage in _read(app, name, formulas)]
    _write(app, "definitions", passages, formulas.mathml)
    for name in sorted(app.env.found_docs - glossaries):
        passages += _read(app, name, formulas)
    _write(app, "passages", passages, formulas.mathml)


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _index)
