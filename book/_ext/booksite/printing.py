"""Arrange the book for LaTeX, with the same numbers as on the site."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.texescape import escape
from sphinx_design.shared import is_component
from sphinx_exercise.nodes import is_extension_node, solution_node
from sphinx_proof.nodes import NODE_TYPES, proof_node, unenumerable_node

_HERE = Path(__file__).parent
_COLOUR = re.compile(r"(?<=color)\s*\{#([0-9a-fA-F]{6})\}")


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


class _Arrange(SphinxPostTransform):
    """Runs once, on the whole book as one tree, after references have been resolved."""

    default_priority = 700
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in self.document.findall(nodes.Element):
            for child in node.children:
                child.parent = node  # Sphinx joins the pages without updating their parents
        for entry in self.document.findall(nodes.entry):
            if not entry.astext():  # an empty cell would double the height of its row
                entry[:] = [nodes.paragraph(text="\N{NO-BREAK SPACE}")]
        self._drop_hidden_code()
        self._colours()
        self._ideas_and_dropdowns()
        self._boxes()
        self._exercise_references()
        self._parts()

    def _drop_hidden_code(self) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("hide_mode") == "all":
                cell.parent.remove(cell)
            elif cell.get("hide_mode") == "input":
                cell[:] = [part for part in cell if "cell_input" not in part["classes"]]

    def _colours(self) -> None:
        """MathJax reads a colour as #0072b2, and LaTeX as [HTML]{0072B2}."""
        for node in self.document.findall(lambda n: isinstance(n, nodes.math | nodes.math_block)):
            assert isinstance(node, nodes.Element)
            latex = _COLOUR.sub(lambda match: f"[HTML]{{{match[1].upper()}}}", node.astext())
            node[:] = [nodes.Text(latex)]

    def _ideas_and_dropdowns(self) -> None:
        """Box each idea, and print each dropdown as an indented passage under its title."""
        for node in list(self.document.findall(nodes.admonition)):
            if "idea" in node["classes"]:
                box = nodes.admonition("", *node.children, ids=node["ids"])
                _unwrap(node, [box], r"\begin{bookidea}", r"\end{bookidea}")
        for dropdown in list(self.document.findall(nodes.container)):
            if is_component(dropdown, "dropdown") and dropdown["has_title"]:
                title, *body = dropdown.children
                assert isinstance(title, nodes.Element)
                if "self-check" in dropdown["container_classes"] and isinstance(
                    body[0], nodes.paragraph
                ):
                    body[0].insert(0, nodes.emphasis(text="Answer. "))
                heading = nodes.paragraph("", "", nodes.strong("", "", *title.children))
                inside = [nodes.target(ids=title["ids"]), heading, _latex(r"\nobreak"), *body]
                _unwrap(dropdown, inside, r"\begin{bookaside}", r"\end{bookaside}")

    def _boxes(self) -> None:
        """Give theorems and exercises a numbered box, and run proofs and solutions as text."""
        theorems = (*NODE_TYPES.values(), unenumerable_node)
        for node in list(self.document.findall(nodes.Element)):
            if isinstance(node, proof_node):
                _unwrap(node, node.children[0].children, after=r"\bookendproof")
            elif isinstance(node, solution_node):
                title = nodes.paragraph("", "", nodes.strong("", "", *node[0].children))
                _unwrap(node, [title, *_contents(node)], before=r"\booksolution")
            elif isinstance(node, theorems) or is_extension_node(node):
                title = nodes.title("", "", *node[0].children)
                if isinstance(node, theorems):
                    title.insert(0, nodes.Text(self._name(node)))
                label = f"{_docname(node)}:{node['label']}"
                anchors = rf"\phantomsection\label{{{label}}}\label{{exercise:{node['label']}}}"
                _unwrap(node, [nodes.admonition("", title, *_contents(node))], before=anchors)

    def _exercise_references(self) -> None:
        """LaTeX keeps no count of exercises, so print the number that Sphinx has found."""
        exercises = getattr(self.env, "sphinx_exercise_registry", {})
        for node in list(self.document.findall(addnodes.number_reference)):
            if node.get("refuri", "").rpartition("#")[2] in exercises:
                node.replace_self(nodes.reference("", node.astext(), refuri=node["refuri"]))

    def _name(self, node: nodes.Element) -> str:
        numbers = self.env.toc_fignumbers.get(_docname(node), {}).get(node["countertype"], {})
        number = ".".join(map(str, numbers.get(node["label"], ())))
        return f"{node['realtype'].title()} {number}".strip()

    def _parts(self) -> None:
        """Make the front page an unnumbered chapter, and follow it with the parts of _toc.yml."""
        front = self.document.next_node(nodes.section)
        assert front is not None
        parts = [c for c in front.findall(nodes.compound) if "toctree-wrapper" in c["classes"]]
        for part in parts:
            part.parent.remove(part)
        for section in reversed(list(front.findall(nodes.section, include_self=False))):
            heading = nodes.rubric("", "", *section[0].children)
            section.parent.replace(
                section, [nodes.target(ids=section["ids"]), heading, *section.children[1:]]
            )
        front.insert(1, _latex(r"\bookpreface"))
        for part, listed in zip(parts, self.config.external_site_map.root.subtrees, strict=True):
            command = "bookpart" if listed.numbered else "bookbackpart"
            front += [_latex(rf"\{command}{{{escape(listed.caption)}}}"), part]


def _contents(box: nodes.Element) -> list[nodes.Node]:
    """What follows a box's title, without the section that its extension wraps it in."""
    return [
        inner
        for child in box.children[1:]
        for inner in (child.children if isinstance(child, nodes.section) else [child])
    ]


def _unwrap(node: nodes.Element, inside: list[Any], before: str = "", after: str = "") -> None:
    node.parent.replace(node, [_latex(before), *inside, _latex(after)])


def _docname(node: nodes.Element) -> str:
    while not isinstance(node, addnodes.start_of_file | nodes.document):
        node = node.parent
    return node["docname"]


def _configure(app: Sphinx, config: Config) -> None:
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSansMono*.ttf")
    config.latex_additional_files = [*map(str, fonts), str(_HERE / "printing.sty")]


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.add_post_transform(_Arrange)
