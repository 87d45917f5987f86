"""Open JupyterLab on copies of the chapters in notebooks/, keeping whatever a reader changed."""

from __future__ import annotations

import hashlib
import json
import os
import runpy
import sys
from pathlib import Path

import nbformat

from . import ROOT
from .notebooks import convert


def refresh(root: Path, folder: Path) -> list[str]:
    """Bring the notebooks in ``folder`` up to date, apart from those changed since we wrote them.

    Returns the names of the edited notebooks for which the book has a newer version.
    """
    folder.mkdir(exist_ok=True)
    record = folder / ".written.json"
    written = json.loads(record.read_bytes()) if record.exists() else {}
    outdated = []
    for name, notebook in convert(root).items():
        path, fresh = folder / name, nbformat.writes(notebook).encode("utf-8")
        if not path.exists() or _digest(path.read_bytes()) == written.get(name):
            path.write_bytes(fresh)
            written[name] = _digest(fresh)
        elif _digest(fresh) != written.get(name):
            outdated.append(name)
    record.write_text(json.dumps(written, indent=1), encoding="utf-8")
    return outdated


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def main() -> None:
    """Refresh the notebooks and run JupyterLab, passing on any arguments."""
    folder = ROOT / "notebooks"
    for name in refresh(ROOT, folder):
        print(f"Kept your notebooks/{name}. The book has a newer one; rename yours to get it.")
    sys.stdout.flush()
    os.chdir(folder)
    start = "--LabApp.default_url=/lab/tree/00-start-here.ipynb"
    sys.argv.insert(1, start)
    runpy.run_module("jupyterlab", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
