"""A notebook's first cell, which checks that the packages the notebook imports are installed."""

from __future__ import annotations

import json
import re

from ..repository import Repository

#: What only some notebooks import, and Colab does not ship. PyPI knows each by the same name.
LIBRARIES = ("ciw", "cma", "simpy")

_CHECK = """\
# Check that rsgdlib, the book's package, is installed.
import importlib.util
{imports}
if importlib.util.find_spec("rsgdlib") is None:
    raise ModuleNotFoundError(
        "This notebook needs rsgdlib. Download 'All notebooks' from the book's site, "
        "unzip it, run `pip install -r requirements.txt` in that folder, and start "
        "Jupyter there. On Colab, upload the zip's .whl file and run "
        "`%pip install rsgdlib-*.whl`. In a clone of the book, run `make lab`."
    )"""

_INSTALL = """\
# Check that rsgdlib, the book's package, is installed. On Colab, install it.
import importlib.util
{imports}
if importlib.util.find_spec("rsgdlib") is None:
    package = "rsgdlib[notebooks] @ git+{url}@{branch}"
    if "google.colab" not in sys.modules:
        raise ModuleNotFoundError(
            "This notebook needs rsgdlib. Run this in a cell, then restart Jupyter: "
            f'%pip install "{{package}}"'
        )
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", package], check=True)
    importlib.invalidate_caches()"""

_OTHERS = """

# Check for the other libraries that this notebook imports. On Colab, install them.
missing = [name for name in {names} if not importlib.util.find_spec(name)]
if missing:
    if "google.colab" not in sys.modules:
        raise ModuleNotFoundError(
            f"This notebook needs {{' and '.join(missing)}}. Run this in a cell, then "
            f"restart Jupyter: %pip install {{' '.join(missing)}}"
        )
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *missing], check=True)
    importlib.invalidate_caches()"""

_IMPORTS = "import subprocess\nimport sys\n"


def install_cell(code: str, repo: Repository | None) -> str:
    """The cell to run before ``code``. Only a published book has a URL to install rsgdlib from."""
    imported = set(re.findall(r"^ *(?:import|from) (\w+)", code, re.MULTILINE))
    names = [name for name in LIBRARIES if name in imported]
    if repo:
        cell = _INSTALL.format(imports=_IMPORTS, url=repo.url, branch=repo.branch)
    else:
        cell = _CHECK.format(imports=_IMPORTS if names else "")
    return cell + (_OTHERS.format(names=json.dumps(names)) if names else "")
