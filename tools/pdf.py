"""Typeset the whole book as _build/pdf/reusing-replications.pdf."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

from jupyter_book.sphinx import build_sphinx

from . import ROOT
from .digest import digest

PDF_NAME = "reusing-replications.pdf"

_NEEDED_FILES = ["FreeSerif.otf", "texgyretermes-math.otf", "tabulary.sty"]
_INSTALL_HELP = """\
The PDF needs XeLaTeX, latexmk and a few fonts, but {missing} was not found. Install them with:
  Debian, Ubuntu:  sudo apt-get install --no-install-recommends {packages}
  macOS:           brew install --cask mactex-no-gui
  elsewhere:       the full TeX Live, from https://tug.org/texlive/"""
DEBIAN_PACKAGES = (
    "texlive-xetex texlive-latex-extra texlive-fonts-recommended latexmk "
    "fonts-freefont-otf fonts-texgyre-math"
)


def missing_tex() -> str | None:
    """The first program or file that typesetting needs and this machine lacks."""
    for program in ("xelatex", "latexmk", "kpsewhich"):
        if not shutil.which(program):
            return program
    for name in _NEEDED_FILES:
        if subprocess.run(["kpsewhich", name], capture_output=True).returncode:
            return name
    return None


def current_pdf(root: Path) -> Path | None:
    """The PDF, if one was built from the current sources."""
    pdf = root / "_build" / "pdf" / PDF_NAME
    stamp = pdf.with_suffix(".sources")
    fresh = pdf.exists() and stamp.exists() and stamp.read_text("utf-8") == _source_digest(root)
    return pdf if fresh else None


def _source_digest(root: Path) -> str:
    return digest(root / "book", root / "_toc.yml", root / "_config.yml", ROOT / "rsgdlib")


def build(root: Path) -> Path:
    """Typeset the book in ``root``. A character that the fonts lack is an error."""
    if missing := missing_tex():
        raise SystemExit(_INSTALL_HELP.format(missing=missing, packages=DEBIAN_PACKAGES))
    sources, latex = _source_digest(root), root / "_build" / "latex"
    shutil.rmtree(latex, ignore_errors=True)
    status = build_sphinx(
        root,
        latex,
        builder="latex",
        noconfig=True,
        path_config=root / "_config.yml",
        confoverrides={"external_toc_path": "_toc.yml", "latex_individualpages": False},
        doctreedir=latex / ".doctrees",
        quiet=True,
    )
    if status:
        raise SystemExit("Sphinx could not write the LaTeX; its messages are above.")

    tex = (latex / PDF_NAME).with_suffix(".tex")
    print(f"Typesetting {tex}", flush=True)
    command = ["latexmk", "-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error"]
    run = subprocess.run([*command, tex.name], cwd=latex, capture_output=True)
    log = tex.with_suffix(".log").read_text(encoding="utf-8", errors="replace")
    errors = re.findall(r"^Missing character.*|^!.*(?:\n.*){0,6}", log, re.MULTILINE)
    if run.returncode or errors:
        listed = "\n".join(dict.fromkeys(errors))
        raise SystemExit(f"{listed}\nLaTeX failed; see {tex.with_suffix('.log')}")

    pdf = root / "_build" / "pdf" / PDF_NAME
    pdf.parent.mkdir(exist_ok=True)
    shutil.copy(latex / PDF_NAME, pdf)
    pdf.with_suffix(".sources").write_text(sources, encoding="utf-8")
    return pdf


if __name__ == "__main__":
    print(f"Built {build(ROOT)}")
