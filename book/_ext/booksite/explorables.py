"""Live figures: on the site, a slider cell tagged ``live-NAME`` computes in the browser.

The page holds the slider's starting frame, called its still. ``_static/explorables/main.js``
replaces that with the figure in ``figures/NAME.js``. Print keeps the still.
"""

from __future__ import annotations

import json
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx
from sphinx.util import logging

_LOGGER = logging.getLogger(__name__)
_SOURCES = Path(__file__).resolve().parents[2] / "_static" / "explorables"
_TAG = "live-"

# A browser fetches no modules for a page opened from disk, so one plain script contains them all.
_SCRIPT = "explorables.js"
_RELATIVE_IMPORT = re.compile(r"""(?:(?<=from ")|(?<=import\(`))\.\.?/[^"`]+""")
_LOADER = """{
  const imports = {};
  for (const [name, source] of Object.entries(MODULES)) {
    imports[name] = `data:text/javascript,${encodeURIComponent(`${source}//# sourceURL=${name}`)}`;
  }
  const map = document.createElement("script");
  map.type = "importmap";
  map.textContent = JSON.stringify({ imports });
  document.head.append(map);
  import("explorables/main.js");
}
"""

# Run in the kernel before and after a live cell. Its slider then draws only one frame.
_BEFORE = """
import html as _html, unittest.mock as _mock
_no_frames = _mock.patch(
    "rsgdlib.display._slider.stored",
    lambda frames, first: (
        f'<div class="rsgd-slider" data-setting="{_html.escape(frames.setting(frames.start))}">'
        f'<img alt="{_html.escape(frames.alt)}"></div>'
    ),
)
_no_frames.start()
"""
_AFTER = "_no_frames.stop()"


def is_live(cell: NotebookNode) -> bool:
    """Whether the site shows a live figure in place of this cell's slider."""
    return any(tag.startswith(_TAG) for tag in cell.metadata.get("tags", []))


@contextmanager
def storing_no_frames(notebook: NotebookNode) -> Iterator[None]:
    """Within this context, executing ``notebook`` draws only the still of each live figure."""
    cells = notebook.cells
    notebook.cells = [
        part
        for cell in cells
        for part in (
            [new_code_cell(_BEFORE), cell, new_code_cell(_AFTER)] if is_live(cell) else [cell]
        )
    ]
    try:
        yield
    finally:
        notebook.cells = cells


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _wrap_stills(app: Sphinx, doctree: nodes.document) -> None:
    """Leave the still as each live slider's only output, inside the element that main.js fills."""
    known = sorted(path.stem for path in _SOURCES.glob("figures/*.js"))
    for cell in list(doctree.findall(nodes.container)):
        tags = cell.get("cell_metadata", {}).get("tags", [])
        for name in (tag.removeprefix(_TAG) for tag in tags if tag.startswith(_TAG)):
            stills = [image for image in cell.findall(nodes.image) if "setting" in image]
            if name not in known:
                message = f"There is no live figure {name!r}. After {_TAG}, put one of {known}."
                _LOGGER.warning(message, location=cell)
            elif len(stills) != 1 or cell.next_node(nodes.figure) is None:
                message = f"A cell tagged {_TAG}{name} needs one slider(...) and mystnb.figure."
                _LOGGER.warning(message, location=cell)
            else:
                opening = _html(f'<div class="live-figure" data-figure="{name}">')
                opening["live"] = True
                bundle = stills[0].parent.parent
                bundle.parent.replace(bundle, [opening, stills[0], _html("</div>")])


def _module(path: Path) -> tuple[str, str]:
    """A module's name in the import map, and its source with imports by such names."""
    name = path.relative_to(_SOURCES.parent)
    return name.as_posix(), _RELATIVE_IMPORT.sub(
        lambda found: posixpath.normpath(f"{name.parent.as_posix()}/{found[0]}"),
        path.read_text(encoding="utf-8"),
    )


def _write_script(app: Sphinx) -> None:
    if app.builder.format == "html":
        modules = json.dumps(dict(map(_module, sorted(_SOURCES.rglob("*.js")))))
        script = Path(app.outdir, "_static", _SCRIPT)
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(_LOADER.replace("MODULES", modules), encoding="utf-8")


def _add_files(app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if tree is not None and any("live" in raw for raw in tree.findall(nodes.raw)):
        app.add_css_file("explorables/explorables.css", priority=900)
        app.add_js_file(_SCRIPT, loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_script)
    app.connect("doctree-read", _wrap_stills, priority=110)  # after figures.py has read the slider
    app.connect("html-page-context", _add_files)
