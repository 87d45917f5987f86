"""Describe each assignment from its master, and put its student version on the site."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.osutil import relative_uri

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))  # for the package `tools`

from tools import ROOT
from tools.assignments.build import build
from tools.assignments.master import MASTERS, course_seed, names, read
from tools.repository import repository

_PAGE = "book/back/assignments"
_FOLDER = "_downloads/assignments"  # the Pages workflow copies its notebooks to _ON_BRANCH
_ON_BRANCH = "assignments"


class Assignment(SphinxDirective):
    """``{assignment} NAME``: its learning goals, its points, its download and Colab."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        if name not in names():
            raise self.error(f"There is no assignment {name!r}. Choose from {', '.join(names())}.")
        self.env.note_dependency(str(MASTERS / f"{name}.md"))
        master = read(name)
        graded = sum(question.points for question in master.graded)
        marked = sum(question.points for question in master.questions) - graded
        points = f"{graded} points for code, and {marked} for the experiment and the writing."
        address = relative_uri(self.env.docname, f"{_FOLDER}/{name}.zip")
        link = nodes.reference(text=f"Download {name}.zip", refuri=address, internal=True)
        online = nodes.inline("", "", nodes.Text(" "), nodes.strong("", "", link))
        # A page that is built alone has no _config.yml beside it.
        root = ROOT if getattr(self.config, "book_single_page", False) else Path(self.env.srcdir)
        self.env.note_dependency(str(root / "_config.yml"))
        if repo := repository(root):
            colab = repo.colab(f"{_ON_BRANCH}/{name}.ipynb")
            link = nodes.reference(text=f"open {name} in Colab", refuri=colab)
            online += [nodes.Text(" or "), nodes.strong("", "", link)]
        online["assignment"] = True
        return [*self.parse_text_to_nodes(master.goals), nodes.paragraph("", points, online)]


def _drop_links_in_print(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        for node in list(doctree.findall(nodes.inline)):
            if "assignment" in node:
                node.parent.remove(node)


def _publish(app: Sphinx, error: Exception | None) -> None:
    """Build in a scratch folder, so that nothing but the students' files can reach the site."""
    if error or app.builder.format != "html" or _PAGE not in app.env.found_docs:
        return
    target = Path(app.outdir) / _FOLDER
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        build([read(name, course_seed()) for name in names()], Path(scratch), solutions=False)
        for name in names():
            shutil.copy(Path(scratch) / name / f"{name}.zip", target)
            shutil.copy(Path(scratch) / name / "student" / f"{name}.ipynb", target)


def setup(app: Sphinx) -> dict[str, Any]:
    """Add the directive, and publish the downloads once the pages are written."""
    app.add_directive("assignment", Assignment)
    app.connect("doctree-resolved", _drop_links_in_print)
    app.connect("build-finished", _publish)
    return {"parallel_read_safe": True}
