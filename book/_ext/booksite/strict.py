"""Make any warning fail the build, with or without the flag -W."""

from __future__ import annotations

import logging
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from tools.pages import pages

_MISSING = re.compile(
    r"undefined label|not found|not in glossary|unknown document|Failed to create a cross", re.I
)
_LABEL = re.compile(r"(?:^\(|\$\$ *\(|\b(?:label|name): *)([\w-]+)", re.MULTILINE)


class _OtherPagesFilter(logging.Filter):
    """Drop warnings about references that only the whole book can resolve."""

    def __init__(self, own: str) -> None:
        super().__init__()
        self._own = re.compile(rf"\b[a-z]+-{re.escape(own)}-[\w-]+")
        # A label keeps its name when it moves to another page.
        sources = (page.text() for page in pages() if page.path.exists())
        self._defined = {label for text in sources for label in _LABEL.findall(text)}

    def filter(self, record: logging.LogRecord) -> bool:
        message = logging.LogRecord.getMessage(record)
        if record.levelno < logging.WARNING or not _MISSING.search(message):
            return True
        return bool(set(self._own.findall(message)) - self._defined) or "image" in message


def _fail_on_warnings(app: Sphinx, config: Config) -> None:
    app.keep_going, app.warningiserror = True, False  # Sphinx's own state for -W --keep-going
    if config.book_single_page:
        here = [page for page in pages(app.srcdir) if page.name.startswith("book/")]
        own = here[0].path.stem if here else "none"
        for handler in logging.getLogger("sphinx").handlers:
            handler.filters.insert(0, _OtherPagesFilter(own))


def _discard_failed_environment(app: Sphinx, error: Exception | None) -> None:
    """Otherwise the next build would skip the unchanged page at fault, and pass."""
    if error or app.statuscode:
        Path(app.doctreedir, "environment.pickle").unlink(missing_ok=True)


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _discard_failed_environment)
    app.connect("config-inited", _fail_on_warnings)
