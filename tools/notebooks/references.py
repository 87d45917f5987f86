"""Fill in one page's references, citations and links."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable

from ..pages import Page
from .blocks import Target
from .citations import Bibliography

_INLINE = re.compile(
    r"\{(?P<role>[a-z:]+)\}`(?P<content>[^`]+)`"
    r"|```.*?```|`[^`]*`|\$\$.+?\$\$|\$[^$\n]+\$"  # code and maths are matched only to be skipped
    r"|\[(?P<text>[^\[\]]*)\]\((?!https?:|mailto:)(?P<path>[^)\s]+)\)",
    re.DOTALL,
)
_CODE_ROLES = {"attr", "class", "data", "exc", "func", "meth", "mod", "obj"}


class References:
    """``address`` gives the link to another page, or None if it cannot be reached."""

    def __init__(
        self,
        page: Page,
        targets: dict[str, Target],
        bibliography: Bibliography,
        address: Callable[[Page], str | None],
    ) -> None:
        self._page, self._targets = page, targets
        self._bibliography, self._address = bibliography, address
        self.cited: list[str] = []

    def fill(self, text: str) -> str:
        """``text`` with no MyST role left in it."""
        return _INLINE.sub(self._replace, text)

    def _replace(self, match: re.Match[str]) -> str:
        if match["path"]:
            path, _, label = match["path"].partition("#")
            target = self._target(
                label if not path else path if path in self._targets else "", path
            )
            return self._link(self.fill(match["text"]) or target.title, target)
        if match["role"]:
            return self._role(match["role"], " ".join(match["content"].split()))
        return match[0]

    def _role(self, role: str, content: str) -> str:
        if role.startswith("cite"):
            keys = [key.strip() for key in content.split(",")]
            self.cited += keys
            return self._bibliography.cite(role.partition(":")[2], keys)
        if role == "math":
            return f"${content}$"
        explicit = re.fullmatch(r"(.+?) *<([^<>]+)>", content)
        text, label = explicit.groups() if explicit else ("", content)
        if role.removeprefix("py:") in _CODE_ROLES:
            name = label.rpartition(".")[2] if label.startswith("~") else label
            return f"`{text or name}`"
        if role == "term":
            return self._link(text or label, self._target(f"term-{label.lower()}", ""))
        if role not in ("doc", "eq", "numref", "prf:ref", "ref"):
            raise ValueError(
                f"{self._page.name} uses the role {{{role}}}, which has no plain Markdown form. "
                "Use one from docs/writing.md, or add it to tools/notebooks/references.py."
            )
        target = self._target("", label) if role == "doc" else self._target(label, "")
        if text:
            text = text.replace("%s", target.number).replace("{number}", target.number)
            text = text.replace("{name}", target.title)
        elif role == "eq":
            text = f"({target.number})"
        elif role in ("doc", "ref") and target.kind != "Exercise":
            text = target.title
        else:
            text = f"{target.kind} {target.number}"
        return self._link(text, target)

    def _target(self, label: str, path: str) -> Target:
        """The target of a label or, failing that, of a path from this page."""
        folder = posixpath.dirname(self._page.name)
        key = label or posixpath.normpath(posixpath.join(folder, path.removesuffix(".md")))
        if key.lstrip("/") not in self._targets:
            raise ValueError(
                f"{self._page.name} refers to {label or path!r}, which does not exist."
            )
        return self._targets[key.lstrip("/")]

    def _link(self, text: str, target: Target) -> str:
        address = self._address(target.page) if target.page != self._page else None
        return f"[{text}]({address})" if address else text
