"""The zip and the package, installed outside the checkout as a reader or Colab would."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from packaging.utils import canonicalize_name
from playwright.sync_api import expect

from tools import ROOT, versions
from tools.environment import program
from tools.execute import WORKERS
from tools.notebooks import ZIP_NAME, convert, file_name
from tools.notebooks.install import LIBRARIES
from tools.pages import pages

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent

SOLVE = """
import sys, rsgdlib as rs
assert rs.__file__.startswith(sys.prefix), rs.__file__
problem = rs.Problem(rs.families.Normal(), lambda xi: xi[:, 0] ** 2, bounds=[(-5, 5)])
runs = rs.rsgd(problem, [-2.0], step=0.05, batch=10, window=5, iterations=300, runs=50, rng=0)
assert abs(runs.path[:, -1].mean()) < 0.2
"""


class Environment:
    """The virtual environment ``folder/.venv``, used in a locale that is not UTF-8."""

    def __init__(self, folder):
        self.folder, self.python = folder, program("python", folder / ".venv")
        ours = ("PYTHON", "MPL", "RSGDLIB")
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        self.variables = inherited | {
            "PATH": f"{Path(self.python).parent}{os.pathsep}{os.environ['PATH']}",
            "LC_ALL": "C",
            "OPENBLAS_NUM_THREADS": "1",
            **{f"JUPYTER_{kind}_DIR": str(folder / ".jupyter") for kind in ("CONFIG", "DATA")},
            "JUPYTER_RUNTIME_DIR": str(folder / ".jupyter" / "runtime"),
        }

    def run(self, *arguments):
        run = subprocess.run(
            [self.python, *arguments], cwd=self.folder, env=self.variables, capture_output=True
        )
        assert run.returncode == 0, run.stderr.decode(errors="replace")[-3000:]
        return run.stdout.decode(errors="replace")

    def packages(self):
        listed = json.loads(self.run("-m", "pip", "list", "--format=json"))
        return {canonicalize_name(package["name"]): package["version"] for package in listed}

    @contextlib.contextmanager
    def serving(self, browser, *arguments):
        """Start a Jupyter server. Yields a function that opens a path of it in a tab."""
        command = [self.python, *arguments, "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        runtime = Path(self.variables["JUPYTER_RUNTIME_DIR"])
        with (
            subprocess.Popen(command, cwd=self.folder, env=self.variables) as server,
            browser.new_context(viewport={"width": 1200, "height": 6000}) as context,
        ):
            try:
                for _ in range(240):
                    time.sleep(0.5)
                    if any(runtime.glob("*server-*.json")) or server.poll() is not None:
                        break
                time.sleep(1)
                (record,) = (json.loads(f.read_bytes()) for f in runtime.glob("*server-*.json"))
                context.route(lambda url: not url.startswith(record["url"]), lambda r: r.abort())

                def visit(path):
                    tab = context.new_page()
                    tab.set_default_timeout(180_000)
                    tab.goto(f"{record['url']}{path}?token={record['token']}")
                    return tab

                yield visit
            finally:
                server.terminate()


def unpack(tmp_path_factory):
    """The site's zip, unpacked under a name with a space and an accent."""
    place = tmp_path_factory.mktemp("elsewhere") / "mes études"
    with zipfile.ZipFile(ROOT / "_build" / "html" / "downloads" / ZIP_NAME) as archive:
        archive.extractall(place)
    (folder,) = place.iterdir()
    return folder


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """The zip, installed as its README says."""
    folder = unpack(tmp_path_factory)
    subprocess.run([sys.executable, "-m", "venv", folder / ".venv"], check=True)
    environment = Environment(folder)
    environment.run("-m", "pip", "install", "--no-compile", "-r", "requirements.txt")
    return environment


def install_cell(scratch):
    """A notebook's first cell as it runs on Colab, with a local clone standing in for GitHub."""
    source, book, url = scratch / "source", scratch / "book", "https://github.com/owner/name"
    shutil.copytree(ROOT / "rsgdlib", source / "rsgdlib")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    for command in ("init -b main", "add .", "-c user.name=a -c user.email=a@b commit -m a"):
        subprocess.run(["git", *command.split()], cwd=source, check=True, capture_output=True)

    shutil.copytree(HERE / "fixture", book)
    shutil.copy(ROOT / "book" / "references.bib", book / "book")
    (book / "_config.yml").write_text(f"repository: {{url: '{url}'}}", encoding="utf-8")
    cells = convert(book)["01-first.ipynb"].cells
    cell = next(cell.source for cell in cells if cell.cell_type == "code")
    assert cell.count(url) == 1
    local = source.as_uri().replace("file://", "file://localhost")  # older pips want a host
    return "import sys; sys.modules['google.colab'] = sys\n" + cell.replace(url, local)


@pytest.fixture(scope="module")
def colab(tmp_path_factory, unavailable):
    """The zip's notebooks beside Colab's Python and versions, after their first cell has run."""
    python = versions.find_python(versions.COLAB_PYTHON)
    if python is None:
        unavailable(versions.missing(versions.COLAB_PYTHON))
    folder = unpack(tmp_path_factory)
    versions.create(folder / ".venv", python, "pip", "-r", str(HERE / "colab.txt"))
    environment = Environment(folder)
    environment.shipped = environment.packages()
    # On Colab the next cell imports the package in the process that has just installed it.
    environment.run("-c", install_cell(tmp_path_factory.mktemp("github")) + SOLVE)
    return environment


def test_the_wheel_runs_without_the_build_tools(reader):
    reader.run("-c", SOLVE + f"import ipywidgets, rsgdlib.display, tqdm, {', '.join(LIBRARIES)}")
    assert "sphinx" not in reader.packages()


def test_the_install_cell_changes_nothing_that_colab_ships(colab):
    pins = re.findall(r"^(\S+)==(\S+)", (HERE / "colab.txt").read_text("utf-8"), re.MULTILINE)
    assert ("ipywidgets", "7.7.1") in pins and set(pins) <= colab.shipped.items()
    now = colab.packages()
    assert {name: now.get(name) for name in colab.shipped} == colab.shipped
    assert set(now) - set(colab.shipped) == {"rsgdlib", *LIBRARIES}


def test_no_extra_asks_for_more_than_colab_ships(colab):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (wheel,) = colab.folder.glob("*.whl")
    everything = f"./{wheel.name}[{','.join(project['optional-dependencies'])}]"
    plan = colab.run("-m", "pip", "install", "--quiet", "--dry-run", "--report=-", everything)
    # Some versions of pip would install the wheel again, and others would leave it.
    assert {new["metadata"]["name"] for new in json.loads(plan)["install"]} <= {"rsgdlib"}


@pytest.fixture(scope="module")
def executed(colab, request):
    """A future for the cells of each notebook that is to be tested. They run side by side."""

    def execute(page):
        command = ["-m", "nbconvert", "--to", "notebook", "--execute", file_name(page)]
        if sys.platform != "win32":  # sockets of its own cannot race for a port
            sockets = os.path.join(scratch, page.path.stem)
            command += ["--KernelManager.transport=ipc", f"--KernelManager.ip={sockets}"]
        colab.run(*command, "--output-dir", scratch)
        return json.loads(Path(scratch, file_name(page)).read_bytes())["cells"]

    tests = [item for item in request.session.items if "executed" in item.fixturenames]
    chosen = [item.callspec.params["notebook"] for item in tests]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(WORKERS) as pool:
        yield {page: pool.submit(execute, page) for page in chosen}
        pool.shutdown(cancel_futures=True)


@pytest.mark.parametrize(
    "notebook", [page for page in pages() if page.is_notebook], ids=lambda page: page.path.stem
)
def test_it_executes_under_colabs_versions(executed, notebook):
    cells = executed[notebook].result()
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    live_sliders = sum("widget-view" in "".join(output.get("data", {})) for output in outputs)
    assert live_sliders >= len(re.findall(r"^ *slider\(", notebook.text(), re.MULTILINE))


def assert_it_redraws(tab, handle, at_start):
    figure = tab.locator(".widget-html img").first
    before = figure.get_attribute("src")
    handle.press("ArrowRight" if at_start else "ArrowLeft")
    expect(figure).not_to_have_attribute("src", before, timeout=120_000)


def test_a_slider_is_live_in_jupyterlab_and_a_picture_once_reopened(reader, browser):
    options = [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    shutil.copy(reader.folder / file_name(pages()[0]), reader.folder / "saved.ipynb")
    with reader.serving(browser, "-m", "jupyterlab", *options) as visit:
        tab = visit("lab/tree/saved.ipynb")
        tab.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        tab.get_by_role("menuitem", name="Run", exact=True).click()
        tab.locator("[data-command='runmenu:run-all']").click()
        handle = tab.locator(".noUi-handle").first
        assert_it_redraws(tab, handle, float(handle.get_attribute("aria-valuenow")) == 0)
        assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        expect(tab.locator(".rsgd-fallback").first).to_be_hidden()
        with tab.expect_response(
            lambda response: response.request.method == "PUT" and "saved.ipynb" in response.url
        ):
            tab.get_by_role("menuitem", name="File", exact=True).click()
            tab.locator(".lm-Menu [data-command='docmanager:save']").click()

    with reader.serving(browser, "-m", "jupyterlab", *options) as visit:
        tab = visit("lab/tree/saved.ipynb")
        error = tab.get_by_text("model not found").first
        error.wait_for(state="attached")
        expect(error).to_be_hidden()
        expect(tab.locator(".rsgd-fallback img").first).to_be_visible()
        expect(tab.get_by_text("Run all the cells to get its sliders").first).to_be_visible()


def test_a_slider_is_live_in_the_front_end_of_ipywidgets_7(colab, browser):
    """Colab's own front end cannot be had offline; the classic notebook has the same version."""
    cell = new_code_cell(
        "import matplotlib.pyplot as plt\nfrom rsgdlib.display import slider\n"
        "slider(lambda n: plt.plot([0, n])[0].figure, n=[1, 2], alt='A line.')"
    )
    nbformat.write(new_notebook(cells=[cell]), colab.folder / "slider.ipynb")
    with colab.serving(browser, "-m", "notebook") as visit:
        tab = visit("notebooks/slider.ipynb")
        tab.wait_for_function("window.Jupyter?.notebook?.kernel?.widget_manager")
        tab.wait_for_function("Jupyter.notebook.kernel.info_reply.status == 'ok'")
        tab.evaluate("Jupyter.notebook.execute_all_cells()")
        assert_it_redraws(tab, tab.locator(".ui-slider-handle").first, at_start=True)
        assert tab.locator(".output_stderr, .output_error, .output_png").count() == 0
        expect(tab.locator(".rsgd-fallback")).to_be_hidden()
