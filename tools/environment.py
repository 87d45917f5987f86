"""Make .venv and install a requirements file into it, unless that has been done already.

This runs before anything is installed, so it uses the standard library alone.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

from . import ROOT
from .digest import digest

VENV = ROOT / ".venv"


def program(name: str, venv: Path = VENV) -> str:
    """Where the environment ``venv`` keeps the program ``name`` on this system."""
    return str(venv / "Scripts" / f"{name}.exe" if sys.platform == "win32" else venv / "bin" / name)


def find_uv() -> str | None:
    """The installer uv, from PATH or from .venv."""
    return shutil.which("uv") or shutil.which(program("uv"))


def _succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT).returncode == 0


def _create() -> None:
    version = sys.version_info[:2]
    if version < (3, 11):
        raise SystemExit(
            f"The book needs Python 3.11 or later, but this is {version[0]}.{version[1]}. "
            "Name a newer one, as in `python3.12 -m tools book` or `make book PYTHON=python3.12`."
        )
    if not _succeeds(sys.executable, "-m", "venv", str(VENV)):
        shutil.rmtree(VENV, ignore_errors=True)
        raise SystemExit("Python could not make .venv. On Debian or Ubuntu, install python3-venv.")


def _install(requirements: str) -> None:
    pip = [program("python"), "-m", "pip", "install", "--quiet"]
    pinned = ["-r", requirements, "-c", "constraints.txt"]
    if not find_uv():
        _succeeds(*pip, "uv")
    uv = find_uv()
    if uv and _succeeds(uv, "pip", "install", "--quiet", "--python", program("python"), *pinned):
        return
    print("Installing with pip instead of uv.", flush=True)
    if _succeeds(*pip, *pinned):
        return
    print("The versions in constraints.txt do not install here; trying the newest.", flush=True)
    if not _succeeds(*pip, "-r", requirements):
        raise SystemExit(f"Could not install {requirements}; pip's messages are above.")


def prepare(requirements: str) -> None:
    """Bring .venv up to date with the file ``requirements``, unless .venv/.unmanaged exists."""
    if (VENV / ".unmanaged").exists():
        return
    lists = [*sorted(ROOT.glob("requirements*.txt")), ROOT / "constraints.txt"]
    # The root is part of the record because rsgdlib is installed by its path.
    wanted = f"{digest(*lists, ROOT / 'pyproject.toml')} {ROOT}"
    path = VENV / f".{requirements}.installed"
    if not shutil.which(program("python")):
        _create()
    elif path.exists() and path.read_text(encoding="utf-8") == wanted:
        return
    print(f"Installing {requirements} into .venv", flush=True)
    _install(requirements)
    path.write_text(wanted, encoding="utf-8")


main = prepare  # The name in the first release.

if __name__ == "__main__":
    prepare(sys.argv[1])
