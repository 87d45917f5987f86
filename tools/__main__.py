"""The project's tasks, on any system: python -m tools TASK. The Makefile only calls these.

This runs before anything is installed, so it uses the standard library alone.
"""

from __future__ import annotations

import inspect
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable

from . import ROOT, environment, versions

TASKS: dict[str, Callable[..., None]] = {}


def _task(function: Callable[..., None]) -> Callable[..., None]:
    TASKS[function.__name__.replace("_", "-")] = function
    return function


def _run(*command: str, **variables: str) -> None:
    """Run a command in the repository's root, and end with its status if it fails."""
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | variables) as process:
        before = {
            # Ctrl-C reaches the command too, which decides what to do: JupyterLab asks first.
            signal.SIGINT: signal.signal(signal.SIGINT, lambda *_: None),
            signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: process.terminate()),
        }
        status = process.wait()
    for number, handler in before.items():
        signal.signal(number, handler)
    if status:
        raise SystemExit(status if status > 0 else 128 - status)


def _program(name: str) -> str:
    """A program of .venv, or of the folder that `make BIN=...` names."""
    folder = os.environ.get("TOOLS_BIN")
    return os.path.join(folder, name) if folder else environment.program(name)


def _tool(name: str, *arguments: str) -> None:
    env()
    _run(_program("python"), "-m", f"tools.{name}", *arguments)


def _pytest(python: str, *arguments: str) -> None:
    # Tests run side by side, so a pool of BLAS threads in each would only contend.
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    cores = ["--numprocesses=logical", "--maxprocesses=4", "--dist=loadgroup"]
    if subprocess.run([python, "-c", "import xdist"], cwd=ROOT, capture_output=True).returncode:
        print("This environment lacks pytest-xdist, so the tests run on one core.", flush=True)
        cores = []
    _run(python, "-m", "pytest", *cores, *arguments, **threads)


@_task
def book() -> None:
    """Execute every chapter and build the site in _build/html"""
    env()
    _run(_program("jupyter-book"), "build", ".")


@_task
def lab(*arguments: str) -> None:
    """Open JupyterLab on your own copies of the chapters, in notebooks/"""
    _tool("lab", *arguments)


@_task
def pdf() -> None:
    """Typeset the book in _build/pdf (needs TeX), then build the site, which links it"""
    _tool("pdf")
    book()


@_task
def page(*arguments: str) -> None:
    """Build one page alone: page book/method/bias"""
    _tool("page", *arguments)


@_task
def assignments(*arguments: str) -> None:
    """Build the student, solution and autograder files in _build/assignments"""
    _tool("assignments", "build", *arguments)


@_task
def grade(*arguments: str) -> None:
    """Grade a download into a CSV and a marking page, unsandboxed: grade 1-score FOLDER"""
    _tool("assignments", "grade", *arguments)


@_task
def export_grades(*arguments: str) -> None:
    """Write the files for Canvas or Moodle, and feedback: export-grades 1-score FOLDER"""
    _tool("assignments", "export", *arguments)


@_task
def notebooks() -> None:
    """Write the folder that Colab and Binder open, _build/notebooks"""
    _tool("notebooks")


@_task
def test(*arguments: str) -> None:
    """Run the tests that need no built book"""
    env_dev()
    _pytest(_program("python"), "-m", "not slow", *arguments)


@_task
def test_slow(*arguments: str) -> None:
    """Build the site and the PDF, then test them, the notebooks and the grading"""
    env_dev()
    pdf()
    _pytest(_program("python"), "-m", "slow", *arguments)


@_task
def test_versions(*arguments: str) -> None:
    """Run the package's tests on its lowest declared versions, and on Python 3.13"""
    env()
    others = ["--ignore=tests/book", "--ignore=tests/assignments"]
    for make in versions.lowest, versions.newest:
        _pytest(environment.program("python", make()), "-m", "not slow", *others, *arguments)


@_task
def seeds(*arguments: str) -> None:
    """Execute the chapters under other seeds: seeds [PAGE] [--seeds 2 3]"""
    _tool("seeds", *arguments)


@_task
def lint() -> None:
    """Check style and types, the chapters' cells included"""
    env_dev()
    _run(_program("ruff"), "check", ".")
    _run(_program("ruff"), "format", "--check", ".")
    _tool("lint_cells")
    _run(_program("mypy"))


@_task
def lint_js() -> None:
    """Check the style and types of the site's JavaScript (needs Node)"""
    npm = shutil.which("npm")
    if npm is None:
        raise SystemExit("lint-js needs npm, which is not on PATH. Install Node.js and npm.")
    _run(npm, "ci")
    _run(npm, "run", "lint")


@_task
def clean() -> None:
    """Remove everything built; .venv and your notebooks/ stay"""
    for name in ("_build", ".mypy_cache", ".pytest_cache", ".ruff_cache", ".hypothesis"):
        if (ROOT / name).is_symlink():
            (ROOT / name).unlink()
        elif (ROOT / name).exists():
            shutil.rmtree(ROOT / name)


@_task
def env() -> None:
    """Set up .venv for building and reading"""
    environment.prepare("requirements.txt")


@_task
def env_dev() -> None:
    """Set up .venv for testing and linting as well"""
    environment.prepare("requirements-dev.txt")


def main(name: str = "help", *arguments: str) -> None:
    """Carry out the task ``name``, or list them all."""
    listing = "\n".join(f"  {key:14} {task.__doc__}" for key, task in TASKS.items())
    if name in ("help", "-h", "--help"):
        print(f"Run `python -m tools TASK`, or `make TASK`:\n{listing}")
        print("Make takes arguments by name, as in: make grade NAME=1-score FOLDER=... ARGS=...")
        return
    if name not in TASKS:
        raise SystemExit(f"There is no task {name!r}. Choose from:\n{listing}")
    if arguments and inspect.getfullargspec(TASKS[name]).varargs is None:
        raise SystemExit(f"The task {name} takes no arguments, but got: {' '.join(arguments)}")
    os.environ["PYTHONUTF8"] = "1"  # Windows would otherwise read and write in its own code page
    # Containers often set this. uv writes no bytecode, so each kernel would recompile SciPy.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    TASKS[name](*arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
