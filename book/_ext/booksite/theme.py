"""Corrections to the site that the theme writes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx_design.dropdown import dropdown_title

from tools.digest import digest


def _drop_thebe(app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Thebe is off, but its scripts are still added, and raise errors on every page."""
    for key in ("script_files", "css_files"):
        context[key][:] = [
            asset
            for asset in context[key]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()
        ]


def _drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """Save each reader 1.4 MB: the theme also has the same icons as a font."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("// The icons come from the web font.\n", encoding="utf-8")


def _unlink_dropdown_titles(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """A dropdown's title is a button, and a screen reader cannot reach a link inside one."""
    for title in doctree.findall(dropdown_title):
        for link in list(title.findall(nodes.reference)):
            link.replace_self(nodes.inline("", "", *link.children))


def _keep_punctuation_with_maths(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Browsers break a line after any formula, which could put its punctuation on the next line."""
    if app.builder.format != "html":
        return
    for formula in list(doctree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?)]+", after.astext())):
            formula.parent.replace(after, nodes.Text(after.astext()[marks.end() :]))
            pair = nodes.inline("", "", formula.deepcopy(), nodes.Text(marks[0]))
            pair["classes"].append("text-nowrap")
            formula.parent.replace(formula, pair)


def _watch_static(app: Sphinx, config: Config) -> None:
    """Sphinx copies styles and scripts only when it writes pages, so make a change rewrite them."""
    config.book_static = digest(*(Path(app.srcdir, path) for path in config.html_static_path))


def setup(app: Sphinx) -> None:
    app.add_config_value("book_static", "", "html")
    app.connect("config-inited", _watch_static)
    app.connect("doctree-resolved", _unlink_dropdown_titles)
    app.connect("doctree-resolved", _keep_punctuation_with_maths)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _drop_icon_script)
