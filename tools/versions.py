"""Environments that hold other versions than .venv does, for the tests."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

from . import BUILD, ROOT, environment

#: The Python that Colab runs.
COLAB_PYTHON = "3.13"


def find_python(version: str) -> str | None:
    """An interpreter of ``version``, such as "3.13": this one, or from PATH, py, pyenv or uv."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    commands = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    commands += [[str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    if uv := environment.find_uv():
        found = _output(uv, "python", "find", "--managed-python", version)
        commands += [[found]] if found else []
    # Run each one, because pyenv puts shims on PATH for versions that are not active.
    script = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in commands:
        actual, _, path = _output(*command, "-Xutf8", "-c", script).partition(" ")
        if actual == version:
            return os.path.realpath(path)  # A venv made from a symlink may not find its stdlib.
    return None


def _output(program: str, *arguments: str) -> str:
    if not (path := shutil.which(program)):
        return ""
    run = subprocess.run([path, *arguments], capture_output=True)
    return "" if run.returncode else run.stdout.decode(errors="replace").strip()


def missing(version: str) -> str:
    """The error message for when `find_python` finds nothing."""
    return (
        f"Python {version} was not found. Put python{version} on PATH, "
        f"or run `uv python install {version}`."
    )


def create(folder: Path, python: str, *requirements: str) -> Path:
    """Make an environment afresh in ``folder``, and give ``requirements`` to ``uv pip install``."""
    uv = environment.find_uv()
    if uv is None:
        raise RuntimeError("Testing other versions needs uv. Install it with `pip install uv`.")
    shutil.rmtree(folder, ignore_errors=True)
    venv_python = environment.program("python", folder)
    for command in (
        ["venv", "--python", python, str(folder)],
        ["pip", "install", "--python", venv_python, *requirements],
    ):
        subprocess.run([uv, "--quiet", *command], cwd=ROOT, check=True)
    return folder


def lowest() -> Path:
    """The oldest Python that rsgdlib allows, at exactly the lower bounds of pyproject.toml."""
    import tomllib  # Imported here, so that an older Python reaches the version check.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pins = [need.replace(">=", "==") for group in groups for need in group if ">=" in need]
    return _for_tests("lowest", project["requires-python"].removeprefix(">="), *pins)


def newest() -> Path:
    """Colab's Python, with whatever `pip install .` would take today."""
    return _for_tests("newest", COLAB_PYTHON)


def _for_tests(name: str, version: str, *pins: str) -> Path:
    python = find_python(version)
    if python is None:
        raise SystemExit(missing(version))
    print(f"Testing on Python {version} with {' '.join(pins) or 'the newest versions'}", flush=True)
    requirements = ["-e", ".[notebooks]", "-r", "requirements-test.txt", *pins]
    return create(BUILD / "environments" / name, python, *requirements)


if __name__ == "__main__":
    interpreter = find_python(sys.argv[1])
    if interpreter is None:
        raise SystemExit(missing(sys.argv[1]))
    print(f"Python {sys.argv[1]} is {interpreter}")
