"""Extract the answers that are marked by hand, as HTML in which no student's script can run."""

from __future__ import annotations

import base64
import re
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .. import wording

Cell = dict[str, Any]
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable(["link", "image", "autolink", "reference"])
    .use(dollarmath_plugin, allow_labels=False, double_inline=True)
)


def sections(cells: list[Cell], titles: list[str], handout: list[Cell]) -> list[list[Cell] | None]:
    """The cells under each title without the handout's text, or None if the heading is missing."""
    starts: list[int | None] = []
    for title in titles:
        after = max((start for start in starts if start is not None), default=-1)
        prose = [(i, c["source"]) for i, c in enumerate(cells) if c["cell_type"] == "markdown"]
        # The part of a title after its colon may have been reworded since it was handed out.
        stem = re.escape(title.split(":")[0])
        found = [
            i
            for pattern in (re.escape(title), rf"{stem}:.*\(\d+ points\)", stem)
            for i, source in prose
            if i > after and re.search(rf"^#+ *{pattern}", source, re.I | re.M)
        ]
        starts.append(found[0] if found else None)
    ends = [*(start for start in starts if start is not None), len(cells)]
    return [
        None
        if start is None
        else without_handout_text(cells[start : ends[ends.index(start) + 1]], handout)
        for start in starts
    ]


def without_handout_text(cells: list[Cell], handout: list[Cell]) -> list[Cell]:
    """``cells`` without the handout's prose. An answer typed under a question's text is kept."""
    prose = "\n".join(cell["source"] for cell in handout if cell["cell_type"] == "markdown")
    known, kept = wording.handed_out(cells).union(wording.digests(prose)), []
    for cell in cells:
        if cell["cell_type"] == "markdown":
            lines = [t for t in cell["source"].splitlines() if wording.digest(t) not in known]
            new = any(len(text) > 3 or text not in prose for text in lines)
            cell = cell | {"source": "\n".join(lines) if new else ""}
        if cell["source"].strip() or cell.get("outputs"):
            kept.append(cell)
    return kept


def prose(text: str) -> Markup:
    """Render Markdown, showing any HTML, link or image as its source text."""
    return Markup(_MARKDOWN.render(text))


def render_cell(cell: Cell) -> list[Markup]:
    """A text cell with its pasted pictures, or the saved outputs of a code cell."""
    if cell["cell_type"] != "code":
        pasted = _as_dict(cell.get("attachments")).values()
        inline = re.findall(r"\(data:(image/\w+);base64,([^)]*)\)", cell["source"])
        text = re.sub(r"\(data:image/\w+;base64,[^)]*\)", "", cell["source"])
        bundles = [*pasted, *({kind: data} for kind, data in inline)]
        return [prose(text), *(_render_mime_bundle(_as_dict(bundle)) for bundle in bundles)]
    outputs, parts = cell.get("outputs"), []
    for output in map(_as_dict, outputs if isinstance(outputs, list) else []):
        if "data" in output:
            parts.append(_render_mime_bundle(_as_dict(output["data"])))
        elif "ename" in output:
            parts.append(_preformatted(f"{output['ename']}: {output.get('evalue', '')}"))
        else:
            parts.append(_preformatted(_joined(output.get("text", ""))))
    return parts


def _render_mime_bundle(data: dict[str, Any]) -> Markup:
    for kind in "image/png", "image/jpeg", "image/gif", "image/svg+xml":
        if kind in data:
            code = _joined(data[kind])
            if kind.endswith("xml"):  # as an image, SVG runs no script and fetches nothing
                code = base64.b64encode(code.encode(errors="replace")).decode()
            image = Markup('<img alt="A figure saved in the notebook" src="data:{};base64,{}">')
            return image.format(kind, "".join(code.split()))
    text = _joined(data.get("text/plain", ""))
    if not text or re.fullmatch(r"<[\w.]+ (object|at \w+)>", text):  # a default repr
        text = next((_joined(data[kind]) for kind in data if kind != "text/plain"), text)
    return _preformatted(text)


def _preformatted(text: str, limit: int = 10_000) -> Markup:
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    if len(text) > limit:
        text = f"{text[:limit]}\n[and {len(text) - limit:,} more characters]"
    return Markup("<pre>{}</pre>").format(escape(text))


def _joined(value: Any) -> str:
    return "".join(map(str, value)) if isinstance(value, list) else str(value)


def _as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
