"""Build one page alone, into a folder of its own under _build/page/."""

from __future__ import annotations

import argparse
import shutil
from pathlib import Path

import yaml
from jupyter_book.sphinx import build_sphinx

from . import BUILD, ROOT
from .pages import Page, page_named

_REFERENCES = "# References\n\n```{bibliography}\n```\n"


def build(page: Page) -> tuple[Path, bool]:
    """Build ``page``. Returns its HTML file, and whether the build was free of warnings."""
    folder = BUILD / "page" / page.name.replace("/", "-")
    source = folder / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "book", source / "book", ignore=shutil.ignore_patterns("*.md", "_ext"))
    shutil.copy(page.path, source / f"{page.name}.md")
    (source / "index.md").write_text("# One page\n", encoding="utf-8")
    parts = [{"numbered": 2 if page.chapter else 0, "chapters": [{"file": page.name}]}]
    if "{bibliography}" not in page.text():
        (source / "references.md").write_text(_REFERENCES, encoding="utf-8")
        parts.append({"chapters": [{"file": "references"}]})
    toc = source / "_toc.yml"
    toc.write_text(yaml.dump({"format": "jb-book", "root": "index", "parts": parts}), "utf-8")
    status = build_sphinx(
        source,
        folder / "html",
        noconfig=True,
        path_config=ROOT / "_config.yml",
        confoverrides={
            "external_toc_path": str(toc),
            "latex_individualpages": False,
            "book_single_page": True,
        },
        freshenv=True,
        force_all=True,
        quiet=True,
        warningiserror=True,
        keep_going=True,
    )
    return folder / "html" / f"{page.name}.html", status == 0


def main() -> int:
    """Build the page named on the command line and say where it is."""
    parser = argparse.ArgumentParser(prog="python -m tools.page", description=__doc__)
    parser.add_argument("page", type=Path, help="such as book/method/bias")
    html, clean = build(page_named(parser.parse_args().page.as_posix()))
    print(f"Built {html}" if clean else f"The build has faults, shown above. Its page is {html}")
    return int(not clean)


if __name__ == "__main__":
    raise SystemExit(main())
