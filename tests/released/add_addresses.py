"""Add a release's addresses to released.yml: ``python tests/released/add_addresses.py SITE``.

SITE is the folder ``_build/html`` of the released commit. Nothing is ever removed from the list.
"""

import re
import sys
import textwrap
from pathlib import Path

import yaml
from bs4 import BeautifulSoup

LIST = Path(__file__).resolve().parents[2] / "book" / "addresses" / "released.yml"
FILES = ("index.html", "search.html", "downloads/*", "_downloads/assignments/*")
# The anchors that Sphinx and the theme generate, which change from one build to the next.
GENERATED = re.compile(r"id\d+|proof|.*-content|.*/.*")


def anchors(page):
    """The page's anchors, each mapped to its label if it is a labelled heading."""
    article = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").article
    found = {}
    for tag in article.select("[id]"):
        if not GENERATED.fullmatch(tag["id"]):
            labels = tag.find_all("span", id=True, recursive=False) if tag.name == "section" else []
            labels = [span["id"] for span in labels if not GENERATED.fullmatch(span["id"])]
            found[tag["id"]] = labels[0] if labels else ""
    return found


def main(site):
    text = LIST.read_text(encoding="utf-8")
    listed = {
        address: dict(entry.partition("=")[::2] for entry in entries.split())
        for address, entries in yaml.safe_load(text).items()
    }
    for page in sorted(site.glob("book/**/*.html")):
        entries = listed.setdefault(page.relative_to(site).as_posix(), {})
        for anchor, label in anchors(page).items():
            entries[anchor] = entries.get(anchor) or label
    for pattern in FILES:
        for file in site.glob(pattern):
            listed.setdefault(file.relative_to(site).as_posix(), {})

    lines = [line for line in text.splitlines() if line.startswith("#")]
    for address in sorted(listed, key=lambda address: (not listed[address], address)):
        words = [f"{a}={label}" if label else a for a, label in listed[address].items()]
        wrapped = textwrap.wrap(" ".join(words), 98, break_long_words=False, break_on_hyphens=False)
        lines.append(f"{address}:" if words else f'{address}: ""')
        lines += [f"  {line}" for line in wrapped]
    LIST.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
