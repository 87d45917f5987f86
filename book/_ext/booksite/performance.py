"""Remove repeated work from Sphinx and pybtex. Nothing here changes the pages that are written."""

from __future__ import annotations

import gc
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from pybtex.plugin import register_plugin
from sphinx.application import Sphinx
from sphinx.domains.std import StandardDomain
from sphinx.environment import BuildEnvironment


class _CachingEnvironment:
    """``env``, except that ``get_doctree`` returns one shared copy, which must not be modified."""

    def __init__(self, env: BuildEnvironment) -> None:
        self._env = env
        self.get_doctree = cache(env.get_doctree)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._env, name)


class _StandardDomain(StandardDomain):
    """Sphinx unpickles the whole target page for each {numref}. This unpickles each page once.

    References are resolved only after every page has been read, so the copies cannot be stale.
    """

    def __init__(self, env: BuildEnvironment) -> None:
        super().__init__(env)
        self._caching_env = _CachingEnvironment(env)

    def resolve_xref(self, env: Any, source: str, builder: Any, role: str, *rest: Any) -> Any:
        env = self._caching_env if role == "numref" else env
        return super().resolve_xref(env, source, builder, role, *rest)


def _register_pybtex_plugins() -> None:
    """For a plugin that is not registered, pybtex scans every installed package at each use."""
    for kind in ("backends", "style.formatting", "style.labels", "style.names", "style.sorting"):
        group = f"pybtex.{kind}"
        for entry in [*entry_points(group=group), *entry_points(group=f"{group}.aliases")]:
            register_plugin(group, entry.name, entry.load(), force=True)


def setup(app: Sphinx) -> None:
    # Document trees are millions of long-lived objects. At the default threshold of 700
    # allocations, the garbage collector takes over a third of Sphinx's time in visiting them.
    gc.set_threshold(200_000)
    app.add_domain(_StandardDomain, override=True)
    _register_pybtex_plugins()
