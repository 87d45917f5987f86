"""What this book adds to Jupyter Book. Each module does one job and has its own ``setup``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).resolve().parents[3]))  # for the package `tools`

_MODULES = [
    "addresses",
    "api",
    "citations",
    "downloads",
    "execution",
    "explorables",
    "figures",
    "performance",
    "printing",
    "search",
    "sections",
    "strict",
    "theme",
]


def setup(app: Sphinx) -> dict[str, Any]:
    """Load every module."""
    app.add_config_value("book_single_page", False, "env")
    for name in _MODULES:
        app.setup_extension(f"{__name__}.{name}")
    return {"parallel_read_safe": False}
