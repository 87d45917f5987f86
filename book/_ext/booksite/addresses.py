"""Keep released anchors working: one that has left its page stays there as a link to its new place.

The links are added to the finished HTML, since Sphinx does not rewrite a page when a label moves
between two others.
"""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

import yaml
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

_LOGGER = logging.getLogger(__name__)
_FOLDER = "book/addresses"
_FORWARD = '<p class="book-moved" id="{}"><a href="{}">What you came for has moved.</a></p>'
_HEADING = re.compile(r'<section[^<>]* id="([^"]+)">\s*(?:<span[^<>]*></span>)*<h\d')
_EARLIER_FORWARD = re.compile(r'<p class="book-moved".*?</p>')


class _Site:
    """The anchors that each page has now, and the new address of each one that it no longer has."""

    def __init__(self, pages: dict[str, str], released: dict[str, str]) -> None:
        self.anchors = {
            page: set(re.findall(r'<[^<>]* id="([^"]+)"', html)) for page, html in pages.items()
        }
        self._headings = {page: set(_HEADING.findall(html)) for page, html in pages.items()}
        self._released = released

    def _labelled(self, label: str) -> str | None:
        """The address of a label or a Python name, on whichever page has it."""
        found = [
            f"{owner}#{name}"
            for owner, anchors in self.anchors.items()
            for name in (anchors - self._headings[owner]) & {label, f"equation-{label}"}
        ]
        return found[0] if len(found) == 1 else None

    def find(self, target: str, page: str) -> str | None:
        """The address of a label, of an anchor on ``page``, or of ``other.html#anchor``."""
        other, _, anchor = target.rpartition("#")
        if anchor in self.anchors.get(other or page, ()):
            return f"{other or page}#{anchor}"
        return self._labelled(target)

    def follow(self, anchor: str, label: str, page: str) -> str | None:
        """The new address of an anchor.

        Pages share headings, so a heading is sought only on pages that received this one's labels.
        """
        if address := self.find(label or anchor, page):
            return address
        addresses = filter(None, map(self._labelled, self._released[page].split()))
        successors = {address.partition("#")[0] for address in addresses}
        found = [successor for successor in successors if anchor in self._headings[successor]]
        return f"{found[0]}#{anchor}" if len(found) == 1 else None


def _table(app: Sphinx, name: str) -> dict[str, str]:
    return yaml.safe_load(Path(app.srcdir, _FOLDER, name).read_text(encoding="utf-8")) or {}


def _report(page: str, lost: list[str], html: str, released: set[str]) -> None:
    """Print lines to paste into the table. A draft may lose anchors, so only a test fails."""
    new = [name for name in _HEADING.findall(html) if name not in released]
    advice = f"# These released anchors lead nowhere. Give each a target in {_FOLDER}/renamed.yml."
    _LOGGER.info("\n".join([advice, f"# New headings in {page}: {' '.join(new)}", *lost]))


def _forward(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or app.config.book_single_page:
        return
    released, renamed = _table(app, "released.yml"), _table(app, "renamed.yml")
    pages = {
        page: _EARLIER_FORWARD.sub("", Path(app.outdir, page).read_text(encoding="utf-8"))
        for page in (f"{name}.html" for name in sorted(app.env.found_docs))
    }
    site = _Site(pages, released)
    for page, html in pages.items():
        forwards, lost = "", []
        entries = [entry.partition("=") for entry in released.get(page, "").split()]
        for anchor, _, label in entries:
            if anchor in site.anchors[page]:
                continue
            given = renamed.get(f"{page}#{anchor}")
            if address := site.find(given, page) if given else site.follow(anchor, label, page):
                owner, _, name = address.partition("#")
                forwards += _FORWARD.format(anchor, escape(f"{relative_uri(page, owner)}#{name}"))
            else:
                fault = f"  # {given} is not one place" if given else ""
                lost.append(f"{page}#{anchor}: TARGET{fault}")
        if lost:
            _report(page, lost, html, {anchor for anchor, _, _ in entries})
        before, opening, after = html.partition('<article class="bd-article">')
        Path(app.outdir, page).write_text(before + opening + forwards + after, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _forward)
