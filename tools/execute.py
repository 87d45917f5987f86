"""Execute notebooks, each in a fresh kernel of this Python and an empty folder."""

from __future__ import annotations

import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from . import ROOT
from .kernel_server import ForkProvisioner, KernelServer

_CELL_SECONDS = 900

#: How many notebooks to execute at once.
WORKERS = min(os.cpu_count() or 1, 8)


@dataclass(frozen=True)
class Outcome:
    """The time that a notebook took, and what went wrong in it."""

    seconds: float
    errors: list[str]


def _kernel_environment(figures: str) -> dict[str, str]:
    """This process's environment variables, adjusted for a kernel that runs one notebook."""
    environment = os.environ | {
        "RSGDLIB_FIGURES": figures,
        # Pages run side by side, so a pool of BLAS threads in each would only contend.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        # By default glibc returns a freed array's memory to the system, and the next temporary
        # array must fault it in again. Other C libraries ignore these two variables.
        "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
        "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
    }
    environment.pop("MPLBACKEND", None)
    return environment


def execute(notebook: NotebookNode, *, figures: str, keep_going: bool = False) -> Outcome:
    """Fill in the outputs of ``notebook``, drawing sliders in the mode ``figures``."""
    environment = _kernel_environment(figures)
    # Many containers turn off bytecode files. Every kernel would then compile SciPy, Matplotlib and
    # IPython again, so let the kernels share a cache that lies outside the source folders.
    if environment.pop("PYTHONDONTWRITEBYTECODE", None):
        environment.setdefault("PYTHONPYCACHEPREFIX", str(ROOT / "_build" / ".pycache"))
    return _run(notebook, keep_going=keep_going, env=environment)


@contextmanager
def executing_many(*, figures: str) -> Iterator[Callable[[NotebookNode], Outcome]]:
    """A thread-safe function like :func:`execute`, whose kernels start sooner on Linux."""
    if sys.platform != "linux":
        yield partial(execute, figures=figures)
        return
    with KernelServer(_kernel_environment(figures)) as server:
        yield partial(_run, server=server)


def _run(
    notebook: NotebookNode,
    *,
    server: KernelServer | None = None,
    keep_going: bool = False,
    **launch: Any,
) -> Outcome:
    errors, began = [], time.perf_counter()
    # Windows will not remove a folder that a closing kernel is still in.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # With no folders to search, "python3" is this interpreter, whatever kernels the user has.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if server is not None:
            spec = manager.kernel_spec
            manager.provisioner = ForkProvisioner(server, kernel_spec=spec, parent=manager)
        if sys.platform != "win32":  # sockets in a private folder cannot race for a port
            manager.transport, manager.ip = "ipc", os.path.join(folder, ".kernel")
        client = NotebookClient(
            notebook,
            km=manager,
            timeout=_CELL_SECONDS,
            startup_timeout=180,
            allow_errors=keep_going,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            shutdown_kernel="immediate" if server else "graceful",
        )
        try:
            client.execute(cwd=folder, cleanup_kc=True, **launch)
        except CellExecutionError:
            pass  # it is among the outputs
        except (CellTimeoutError, DeadKernelError) as error:
            errors.append(str(error))
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                errors.append(re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(output.traceback)))
            elif output.get("name") == "stderr":
                errors.append(f"This cell wrote to stderr:\n{cell.source}\n---\n{output.text}")
    return Outcome(time.perf_counter() - began, errors)
