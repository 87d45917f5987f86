"""Run Ruff over the code cells of the book's pages."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from . import ROOT
from .pages import pages

# Cells are laid out by hand for teaching, so look only for errors and lines too long to print.
_OPTIONS = [
    "--isolated",
    "--select=E,W,F,B",
    "--ignore=B018,B023,B905,E402,E731,E741",
    "--line-length=92",
]


def main() -> int:
    """Report errors by page and cell."""
    with tempfile.TemporaryDirectory() as folder:
        for page in pages(ROOT):
            if page.is_notebook:
                nbformat.write(page.notebook(), Path(folder, f"{page.path.stem}.ipynb"))
        command = [sys.executable, "-m", "ruff", "check", "--no-cache", *_OPTIONS]
        return subprocess.run(command, cwd=folder).returncode


if __name__ == "__main__":
    raise SystemExit(main())
