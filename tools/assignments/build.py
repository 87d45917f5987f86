"""Write each assignment's student folder, autograder and worked solution."""

from __future__ import annotations

import shutil
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import nbformat

from ..execute import WORKERS, execute
from ..wheel import build_wheel
from . import notebooks, wording
from .cases import KEY
from .engine.autograder import HANDOUT
from .master import MASTERS, Master

_README = """\
# {title}

You need Python 3.11 or later. In this folder, run

    python3 -m venv .venv
    .venv/bin/python -m pip install -r requirements.txt
    .venv/bin/python -m jupyterlab {name}.ipynb

or on Windows

    py -m venv .venv
    .venv\\Scripts\\python -m pip install -r requirements.txt
    .venv\\Scripts\\python -m jupyterlab {name}.ipynb

The same environment serves every assignment. To install nothing, upload the notebook to Colab
(File > Upload notebook) and run its first cell.
"""

# Gradescope copies this file out of source/. Otter's setup.sh makes the environment.
_RUN_AUTOGRADER = """\
#!/bin/bash
root=$(cd "$(dirname "$0")" && pwd)
[ -d "$root/source" ] || root=$(dirname "$root")
if [ -d /root/miniforge3 ]; then
    export PATH=/root/miniforge3/bin:$PATH
    eval "$(mamba shell hook --shell bash)"
    mamba activate otter-env
fi
cd "$root/source" && exec python -m grading.engine.gradescope "$root"
"""


def build(masters: list[Master], out: Path, *, solutions: bool = True) -> None:
    """Write ``out/NAME/`` for each master, in place of what was there."""
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build_wheel(Path(scratch))
        for master in masters:
            # Otter compares paths as text, so they must not pass through a link.
            _run_otter(master, wheel, Path(scratch).resolve() / master.name, out / master.name)
    if solutions:
        with ThreadPoolExecutor(WORKERS) as pool:
            list(pool.map(lambda master: _write_solution(master, out / master.name), masters))


def _run_otter(master: Master, wheel: Path, work: Path, out: Path) -> None:
    from otter.assign import main as otter_assign

    work.mkdir()
    shutil.copy(wheel, work)
    shutil.copy(MASTERS / "checks.py", work)
    (work / f"{KEY}.py").write_text(master.key, encoding="utf-8")
    config = {
        "name": master.name,
        "init_cell": False,
        "export_cell": False,
        "tests": {"files": True, "ok_format": False},
        "files": ["checks.py", wheel.name],
        "autograder_files": [f"{KEY}.py"],
        # Gradescope unpacks the zip into /autograder/source, and Otter's setup.sh gives pip these.
        "requirements": [
            f"/autograder/source/files/{wheel.name}[display]",
            # Under the versions that grade locally, the hidden tests draw the same numbers.
            *(f"{package}=={version(package)}" for package in ("numpy", "scipy")),
            "ipython",
            "psutil",
            "tqdm",
        ],
        "python_version": f"{sys.version_info.major}.{sys.version_info.minor}",
        "generate": {"show_hidden": False},
    }
    file = f"{master.name}.ipynb"
    nbformat.write(notebooks.for_otter(master, config), work / file)
    otter_assign(str(work / file), str(work / "dist"), no_pdfs=True, no_run_tests=True)

    student = work / "dist" / "student"
    notebook = nbformat.read(student / file, as_version=4)
    notebooks.defer_checks(notebook)
    wording.record(notebook.cells)
    nbformat.write(notebook, student / file)
    requirements = [
        f"./{wheel.name}[display]",
        f"otter-grader=={version('otter-grader')}",
        "jupyterlab",
    ]
    (student / "requirements.txt").write_text("\n".join(requirements) + "\n", encoding="utf-8")
    readme = _README.format(title=master.title, name=master.name)
    (student / "README.md").write_text(readme, encoding="utf-8")

    shutil.rmtree(out, ignore_errors=True)
    (out / "autograder").mkdir(parents=True)
    (autograder,) = (work / "dist" / "autograder").glob("*.zip")
    _add_engine(autograder, student / file, out / "autograder" / f"{master.name}-autograder.zip")
    shutil.copytree(student, out / "student")
    student.rename(work / "dist" / master.name)
    shutil.make_archive(str(out / master.name), "zip", work / "dist", master.name)


def _add_engine(otter_zip: Path, handout: Path, target: Path) -> None:
    """Copy Otter's zip, with the local grader's own code in place of Otter's runner."""
    with zipfile.ZipFile(otter_zip) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name != "run_otter.py"}
    files |= {"run_autograder": _RUN_AUTOGRADER.encode(), HANDOUT: handout.read_bytes()}
    here = Path(__file__).parent
    for path in here / "__init__.py", here / "uploads.py", *(here / "engine").glob("*.py"):
        files[f"grading/{path.relative_to(here).as_posix()}"] = path.read_bytes()
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            member = zipfile.ZipInfo(name)
            member.create_system = 3  # Unix, so that the mode counts even if built on Windows
            member.external_attr = (0o100755 if content.startswith(b"#!") else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)


def _write_solution(master: Master, out: Path) -> None:
    notebook = notebooks.solution(master)
    if errors := execute(notebook, figures="frames").errors:
        raise RuntimeError(f"The worked solution of {master.name} failed:\n" + "\n".join(errors))
    (out / "solution").mkdir()
    nbformat.write(notebook, out / "solution" / f"{master.name}-solution.ipynb")
