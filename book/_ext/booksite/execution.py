"""Execute the pages side by side into MyST-NB's cache, which is keyed on rsgdlib as well."""

from __future__ import annotations

import hashlib
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from tools import ROOT
from tools.digest import digest
from tools.execute import WORKERS, Outcome, executing_many

from .explorables import is_live, storing_no_frames


class PageError(SphinxError):
    category = "A page failed to execute"


def fingerprint(package: Path) -> str:
    """A digest of all that outputs depend on besides the cells: code, data and libraries."""
    libraries = [version(name) for name in ("numpy", "scipy", "matplotlib", "simpy", "ciw", "cma")]
    parts = [sys.version_info[:2], libraries, digest(package, ROOT / "tools" / "execute.py")]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _choose_cache(app: Sphinx, config: Config) -> None:
    # The path is a setting of the environment, so a new one makes Sphinx read every page again.
    cache = Path(app.outdir).parent / ".jupyter_cache" / fingerprint(ROOT / "rsgdlib")
    for stale in cache.parent.glob("*"):
        if stale != cache and stale.is_dir():
            shutil.rmtree(stale)
    config.nb_execution_cache_path = str(cache)


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _code_digest(notebook: NotebookNode) -> str:
    """A digest of the code, and of which cells are live, since those store no frames."""
    sources = [[cell.source] if is_live(cell) else cell.source for cell in _code_cells(notebook)]
    return hashlib.sha256(repr(sources).encode()).hexdigest()


def _execute_page(execute: Callable[[NotebookNode], Outcome], notebook: NotebookNode) -> Outcome:
    with storing_no_frames(notebook):
        return execute(notebook)


def _fill_cache(app: Sphinx, env: Any, docnames: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    known = {
        (record.uri, record.data.get("code")): record.pk for record in cache.list_cache_records()
    }

    def store(name: str, notebook: NotebookNode) -> None:
        bundle = CacheBundleIn(notebook, name, data={"code": _code_digest(notebook)})
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    waiting = {}
    for name in docnames:
        notebook = _read(env, name)
        if notebook is None:
            continue
        if (key := known.get((name, _code_digest(notebook)))) is None:
            waiting[name] = notebook
            continue
        # MyST-NB's own key includes captions and other tags, which cannot change an output.
        earlier = cache.get_cache_bundle(key).nb
        notebook.metadata.update(language_info=earlier.metadata.language_info)
        for cell, done in zip(_code_cells(notebook), _code_cells(earlier), strict=True):
            cell.update(outputs=done.outputs, execution_count=done.execution_count)
        store(name, notebook)

    if not waiting:
        return
    errors = []
    with executing_many(figures="frames") as execute, ThreadPoolExecutor(WORKERS) as pool:
        jobs = {pool.submit(_execute_page, execute, nb): name for name, nb in waiting.items()}
        for job in as_completed(jobs):
            name, outcome = jobs[job], job.result()
            verdict = "FAILED" if outcome.errors else "executed"
            print(f"{name}: {verdict} in {outcome.seconds:.1f} s", flush=True)
            errors += [f"{name}:\n{error}" for error in outcome.errors]
            if not outcome.errors:
                store(name, waiting[name])
    if errors:
        raise PageError("\n\n".join(errors))


def _read(env: BuildEnvironment, name: str) -> NotebookNode | None:
    path = Path(env.doc2path(name))
    text = path.read_text(encoding="utf-8")
    configs = env.myst_config, env.mystnb_config  # type: ignore[attr-defined]
    reader = create_nb_reader(str(path), *configs, text)
    return reader.read(text) if reader else None


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _choose_cache)
    app.connect("env-before-read-docs", _fill_cache)
