"""Turn one page's MyST blocks into plain Markdown, numbering things as the site does.

References are left as they are, to be filled in once every page's labels are known.
"""

from __future__ import annotations

import html
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from sphinx.util.tags import Tags

from ..pages import Page

_FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>(?P<mark>[`:])(?P=mark){2,}+) *(?:\{(?P<name>[\w:-]+)\})?"
    r"(?P<title>[^\n]*)\n(?P<body>.*?)^(?P=indent)(?P=fence)(?P=mark)* *$",
    re.MULTILINE | re.DOTALL,
)
_OPTIONS = re.compile(r"\A(?::[\w-]+:.*\n)*")
_DISPLAY_MATHS = re.compile(r"\$\$(.+?)\$\$(?: *\(([\w:-]+)\))?", re.DOTALL)
_INLINE_MATHS = re.compile(r"`[^`]*`|\$\$.+?\$\$|(?<!\\)\$[^$]+\$", re.DOTALL)
_LABELS_AND_HEADING = re.compile(
    r"^(?=[(#])(?P<labels>(?:\([\w:-]+\)=\n+)*)(?:(?P<level>#+) (?P<title>.*))?", re.MULTILINE
)
_ENTRY = re.compile(
    r"((?:^\S.*\n)+)((?:^(?: .*)?\n)+)", re.MULTILINE
)  # terms, then their definition
_IN_SUMMARY = re.compile(
    r"\$[^$]+\$|`(?P<code>[^`]+)`|\[(?P<text>[^\]]+)\]\((?P<url>[^)]+)\)|\*+(?P<stress>[^*]+)\*+"
)
_ADMONITIONS = {"admonition", "attention", "caution", "danger", "hint", "important", "note"}
_ADMONITIONS |= {"seealso", "tip", "warning"}


@dataclass(frozen=True)
class Target:
    """What a label stands for, such as Theorem 4.1, or a heading and its title."""

    page: Page
    kind: str
    number: str
    title: str = ""


def details(summary: str, body: str) -> str:
    """``body``, folded away under ``summary``."""
    return f"<details>\n<summary><b>{summary}</b></summary>\n\n{body.strip()}\n\n</details>"


def summaries_as_html(text: str) -> str:
    """Markdown is not read inside a ``<summary>``, so write its links and code as HTML."""

    def inline(match: re.Match[str]) -> str:
        if match["code"]:
            return f"<code>{html.escape(match['code'])}</code>"
        if match["url"]:
            return f'<a href="{match["url"]}">{match["text"]}</a>'
        return f"<i>{match['stress']}</i>" if match["stress"] else match[0]

    return re.sub(r"<summary>.*</summary>", lambda line: _IN_SUMMARY.sub(inline, line[0]), text)


class Blocks:
    """Converts the pieces of ``page`` in reading order, adding their labels to ``targets``."""

    def __init__(self, page: Page, targets: dict[str, Target], counts: Counter[str]) -> None:
        self.page, self.targets, self._counts = page, targets, counts
        self.solving: str | None = None  # the exercise whose solution is open
        self._section = str(page.chapter)  # the number of the latest numbered heading

    def number(self, kind: str, label: str | None, title: str = "") -> str:
        """Assign the next number of this kind."""
        self._counts[kind] += 1
        number = f"{self.page.chapter}." * bool(self.page.chapter) + str(self._counts[kind])
        if label:
            self.targets[label] = Target(self.page, kind, number, title)
        return number

    def pieces(self, text: str) -> Iterator[str]:
        """Convert ``text`` block by block; ``solving`` is up to date as each is yielded."""
        position = 0
        for match in _FENCE.finditer(text):
            yield self._prose(text[position : match.start()])
            position = match.end()
            if not match["name"]:
                yield match[0]
                continue
            body = textwrap.dedent(match["body"])
            header = _OPTIONS.match(body)[0]  # type: ignore[index]
            options = dict(re.findall(r"^:([\w-]+): *(.*)", header, re.MULTILINE))
            block = self._directive(
                match["name"], match["title"].strip(), options, body.removeprefix(header)
            )
            yield "\n" + textwrap.indent(block, match["indent"]) + "\n"
        yield self._prose(text[position:])

    def _nested(self, text: str) -> str:
        return "".join(self.pieces(text)).strip()

    def _prose(self, text: str) -> str:
        text = re.sub(r"^%.*\n?", "", text, flags=re.MULTILINE)
        text = self.note_labels(text)
        text = _DISPLAY_MATHS.sub(lambda match: self._equation(match[1], match[2]), text)
        # Jupyter extracts maths before parsing Markdown, so it must not contain a quotation's ">".
        return _INLINE_MATHS.sub(lambda match: re.sub(r"\s*\n\s*", " ", match[0]), text)

    def note_labels(self, text: str) -> str:
        """Record the labels on headings and paragraphs, remove them, and number the sections."""
        return _LABELS_AND_HEADING.sub(self._heading, text)

    def _heading(self, match: re.Match[str]) -> str:
        level, title = match["level"], match["title"] or ""
        numbered = self.page.chapter and level in ("#", "##")
        if numbered and level == "##":
            self._section = self.number("Section", None)
        for label in re.findall(r"\((.+)\)=", match["labels"]):
            self.targets[label] = Target(self.page, "Section", self._section, title)
        if numbered:
            return f"{level} {self._section}. {title}"
        return f"{level} {title}" if level else ""

    def _equation(self, latex: str, label: str | None) -> str:
        latex = " ".join(latex.split())
        if r"\\" in latex and r"\begin" not in latex:
            latex = rf"\begin{{aligned}} {latex} \end{{aligned}}"
        tag = rf" \tag{{{self.number('Equation', label)}}}" if label else ""
        return f"$${latex}{tag}$$"

    def _directive(self, name: str, title: str, options: dict[str, str], body: str) -> str:
        label = options.get("label") or options.get("name")
        if name == "math":
            return self._equation(body, label)
        if name in ("code", "code-block"):
            return f"```{title}\n{body.strip()}\n```"
        if name == "only":
            return self._nested(body) if Tags(["notebook"]).eval_condition(title) else ""
        if name in ("solution-start", "solution-end"):
            self.solving = title or None
            return ""
        if name == "solution":
            return details(f"Solution to {self.exercise(title)}", self._nested(body))
        if name == "prf:proof":
            proof = self._nested(body)
            folded = "dropdown" in options.get("class", "")
            return details("Proof", proof) if folded else _quote(f"*Proof.* {proof}")
        if name == "glossary":
            return "\n\n".join(self._entry(*entry) for entry in _ENTRY.findall(body + "\n"))
        if name == "table":
            caption = f"**Table {self.number('Table', label, title)}.** {title}" if title else ""
            return f"{caption}\n\n{self._nested(body)}"
        if name == "exercise" or name.startswith("prf:"):
            heading = name.removeprefix("prf:").title()
            if "nonumber" not in options:
                heading += f" {self.number(heading, label, title)}"
            heading += f" ({title})" if title else ""
        elif name in ("admonition", "dropdown"):
            heading = title
        elif name in _ADMONITIONS:
            heading, body = name.replace("seealso", "see also").capitalize(), f"{title}\n{body}"
        else:
            raise ValueError(
                f"{self.page.name} uses the directive {{{name}}}, which has no plain Markdown "
                "form. Use one from docs/writing.md, or add it to tools/notebooks/blocks.py."
            )
        if name == "dropdown" or "dropdown" in options.get("class", ""):
            return details(heading, self._nested(body))
        return _quote(f"**{heading}**\n\n{self._nested(body)}")

    def _entry(self, terms: str, definition: str) -> str:
        for term in terms.splitlines():
            self.targets[f"term-{term.lower()}"] = Target(self.page, "Term", "", term)
        names = ", ".join(f"**{term}**" for term in terms.splitlines())
        return f"{names}. {self._nested(textwrap.dedent(definition))}"

    def exercise(self, label: str) -> str:
        """The name of an exercise that appeared earlier."""
        if label not in self.targets:
            raise ValueError(f"{self.page.name} solves {label!r} before setting it.")
        return f"Exercise {self.targets[label].number}"


def _quote(text: str) -> str:
    return "\n".join(f"> {line}".rstrip() for line in text.splitlines())
