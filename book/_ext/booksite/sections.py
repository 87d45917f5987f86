"""Subsections have no numbers, so a ``numref`` to one gives the number of the section around it."""

from __future__ import annotations

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform


class _NumberOfEnclosingSection(SphinxPostTransform):
    """Sphinx alone would print "Section %s", with no link and no warning."""

    default_priority = 5  # before every resolver of references

    def run(self, **kwargs: Any) -> None:
        for link in self.document.findall(addnodes.pending_xref):
            if link["reftype"] == "numref" and (number := self._number(link["reftarget"])):
                default = self.config.numfig_format["section"]
                form = link.astext() if link["refexplicit"] else default
                text = form.replace("%s", number).replace("{number}", number)
                link[:] = [nodes.inline(text, text)]
                link["reftype"], link["refexplicit"] = "ref", True

    def _number(self, label: str) -> str | None:
        """The number of the section around ``label``, if that is the label of a subsection."""
        page, anchor, _ = self.env.domaindata["std"]["labels"].get(label, ("", "", ""))
        numbers = self.env.toc_secnumbers.get(page)
        if not numbers:
            return None
        section = target = self.env.get_doctree(page).ids[anchor]
        while isinstance(section, nodes.section):
            if number := numbers.get(f"#{section['ids'][0]}"):
                return None if section is target else ".".join(map(str, number))
            section = section.parent
        return None


def setup(app: Sphinx) -> None:
    app.add_post_transform(_NumberOfEnclosingSection)
