"""Most tests here run twice: on a small book that builds in seconds, and, marked slow, on the real
one as `make test-slow` has built it. Both find their pages from _toc.yml."""

import functools
import os
import shutil
import subprocess
import sysconfig
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import Error, sync_playwright

from tools import ROOT
from tools.pages import pages

SAMPLE = Path(__file__).parent / "fixture"


def pytest_generate_tests(metafunc):
    """Give `page` each page of both books, and `which` each book."""
    books = [("sample", SAMPLE, []), ("real", ROOT, [pytest.mark.slow])]
    if any(mark.args[0] == "which" for mark in metafunc.definition.iter_markers("parametrize")):
        return  # a test of one book only
    if "page" in metafunc.fixturenames and "which" in metafunc.fixturenames:
        cases = [
            pytest.param(which, page, marks=marks, id=f"{which}-{page.path.stem}")
            for which, root, marks in books
            for page in pages(root)
        ]
        metafunc.parametrize(("which", "page"), cases)
    elif "which" in metafunc.fixturenames:
        metafunc.parametrize("which", [pytest.param(which, marks=m) for which, _, m in books])


class Book:
    """A copy of the small book, with the real book's settings."""

    def __init__(self, root, url=""):
        self.root, self.html = root, root / "_build" / "html"
        shutil.copytree(SAMPLE, root)
        for folder in ("_static", "_templates"):
            shutil.copytree(ROOT / "book" / folder, root / "book" / folder)
        shutil.copy(ROOT / "book" / "references.bib", root / "book")
        self.configure(url)

    def configure(self, url):
        config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        config["repository"]["url"] = url
        extensions = config["sphinx"]["local_extensions"]
        extensions.update({name: str(ROOT / path) for name, path in extensions.items()})
        (self.root / "_config.yml").write_text(yaml.dump(config, sort_keys=False), encoding="utf-8")

    def edit(self, name, old, new):
        path = self.root / name
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")

    def build(self):
        """Plain `jupyter-book build .`, in a locale that knows only ASCII."""
        locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        return subprocess.run(
            [shutil.which("jupyter-book", path=sysconfig.get_path("scripts")), "build", "."],
            cwd=self.root,
            env=os.environ | locale,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )


@pytest.fixture
def draft(tmp_path):
    """The small book, unbuilt, for a test to change."""
    return Book(tmp_path / "draft")


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The small book, built."""
    book = Book(tmp_path_factory.mktemp("sample") / "book")
    run = book.build()
    assert run.returncode == 0, run.stdout
    return book


@pytest.fixture
def rebuilt(draft, sample):
    """The small book with its cells already in the cache."""
    cache = Path("_build", ".jupyter_cache")
    shutil.copytree(sample.root / cache, draft.root / cache)
    return draft


@pytest.fixture
def root(which, request):
    """The folder of a built book."""
    if which == "sample":
        return request.getfixturevalue("sample").root
    assert (ROOT / "_build/html/index.html").exists(), "Run these tests with `make test-slow`."
    return ROOT


@pytest.fixture(scope="session")
def unavailable():
    """Skip for want of a program, except in CI, which must have them all."""
    return pytest.fail if os.environ.get("CI") == "true" else pytest.skip


@pytest.fixture(scope="module")
def browser(unavailable):
    names = ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    # Windows and macOS keep Chrome off PATH, in a place that Playwright knows.
    where = {"executable_path": path} if path else {"channel": "chrome"}
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(**where)
        except Error:
            if path:
                raise
            unavailable(
                "Neither Chromium nor Chrome was found. On Debian: apt-get install chromium"
            )
        yield browser
        browser.close()


class _UnderSubPath(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith("/some/sub-path/")
        return super().translate_path(path.removeprefix("/some/sub-path") if inside else "/absent")

    def log_message(self, *args):
        pass


@pytest.fixture
def site(root):
    """The address of the built site, which is served under a sub-path as on GitHub Pages."""
    handler = functools.partial(_UnderSubPath, directory=root / "_build" / "html")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/some/sub-path/"
        server.shutdown()


class Visit:
    """A tab on the site, with all other requests blocked."""

    def __init__(self, tab, site):
        self.tab, self.site, self.faults, self.responses = tab, site, [], []

    def go(self, path):
        self.tab.goto(self.site + path)
        self.tab.evaluate(
            "window.MathJax?.startup?.promise.then(() => document.fonts.ready).then(() => 0)"
        )

    def settle(self):
        """Wait until the page has loaded and typeset its maths, and has stopped scrolling."""
        self.tab.wait_for_load_state()
        self.tab.evaluate("""async () => {
          await window.MathJax?.startup?.promise;
          await document.fonts.ready;
          for (let frames = 0, last; frames < 20; ) {
            await new Promise(requestAnimationFrame);
            frames = scrollY === last ? frames + 1 : 0;
            last = scrollY;
          }
        }""")

    def unfold(self):
        self.tab.evaluate("""() => {
          document.querySelectorAll(".toggle-hidden > .admonition-title").forEach(t => t.click());
          document.querySelectorAll("article details").forEach(fold => fold.open = true);
        }""")

    def route(self, route):
        if route.request.url.startswith(self.site):
            route.continue_()
        else:
            self.faults.append(f"request to {route.request.url}")
            route.abort()


@pytest.fixture
def visit(browser, site):
    """Fails its test on any outside request or script error."""
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        visit = Visit(context.new_page(), site)
        tab = visit.tab
        tab.set_default_timeout(120_000)
        context.route("**/*", visit.route)
        tab.on("response", lambda response: visit.responses.append(response))
        tab.on("pageerror", lambda error: visit.faults.append(f"script error: {error}"))
        tab.on("console", lambda note: note.type == "error" and visit.faults.append(note.text))
        yield visit
    assert visit.faults == []
