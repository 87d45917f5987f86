"""The downloads: a page's notebook, the zip, the PDF, and Colab and Binder links."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config

from tools.notebooks import ZIP_NAME, convert, file_name, has_notebook, write_zip
from tools.pages import Page, pages
from tools.pdf import PDF_NAME, current_pdf
from tools.repository import repository

_FOLDER = "downloads"


def _configure(app: Sphinx, config: Config) -> None:
    config.book_has_pdf = current_pdf(Path(app.srcdir)) is not None
    if not config.book_single_page and (repo := repository(Path(app.srcdir))):
        config.html_baseurl = repo.site
        config.html_theme_options.update(
            repository_url=repo.url, use_repository_button=True, use_source_button=True
        )


def _link(text: str, url: str, icon: str, label: str) -> dict[str, str]:
    return {"type": "link", "text": text, "url": url, "icon": icon, "label": label}


def _group(tooltip: str, icon: str, label: str, buttons: list[dict[str, str]]) -> dict[str, Any]:
    return {"type": "group", "tooltip": tooltip, "icon": icon, "label": label, "buttons": buttons}


def _notebook_page(app: Sphinx, name: str) -> Page | None:
    found = [page for page in pages(Path(app.srcdir)) if page.name == name and has_notebook(page)]
    return found[0] if found else None


def _list_files(app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Give the sidebar's template its links."""
    if app.config.book_single_page:
        return
    page = _notebook_page(app, name)
    files = [("This page (.ipynb)", file_name(page), "fa-code", "notebook")] if page else []
    files.append(("All notebooks (.zip)", ZIP_NAME, "fa-file-zipper", "zip"))
    if app.config.book_has_pdf:
        files.append(("The whole book (.pdf)", PDF_NAME, "fa-file-pdf", "pdf"))
    context["book_downloads"] = [
        _link(text, context["pathto"](f"{_FOLDER}/{file}", 1), f"fas {icon}", f"download-{kind}")
        for text, file, icon, kind in files
    ]


def _add_menus(app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if app.config.book_single_page:
        return
    page, buttons = _notebook_page(app, name), context["header_buttons"]
    if page and page.is_notebook and (repo := repository(Path(app.srcdir))):
        launchers = [
            _link("Colab", repo.colab(file_name(page)), "fas fa-play", "launch-colab"),
            _link("Binder", repo.binder(file_name(page)), "fas fa-play", "launch-binder"),
        ]
        buttons.append(_group("Run this page", "fas fa-rocket", "launch-buttons", launchers))
    files = context["book_downloads"]
    buttons.append(_group("Download", "fas fa-download", "download-buttons", files))


def _write_files(app: Sphinx, error: Exception | None) -> None:
    if error or app.statuscode or app.builder.format != "html" or app.config.book_single_page:
        return
    root, folder = Path(app.srcdir), Path(app.outdir) / _FOLDER
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, notebook in convert(root, online=True).items():
        (folder / name).write_text(nbformat.writes(notebook), encoding="utf-8")
    write_zip(root, folder / ZIP_NAME)
    if pdf := current_pdf(root):
        shutil.copy(pdf, folder)


def setup(app: Sphinx) -> None:
    app.add_config_value("book_has_pdf", False, "html")  # so that a change rewrites every page
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _list_files, priority=400)  # before the theme drops empty bars
    app.connect("html-page-context", _add_menus, priority=800)  # after it has made its own menus
    app.connect("build-finished", _write_files)
