"""Start Jupyter kernels by forking one process that has already imported the large libraries.

Importing IPython, SciPy and Matplotlib takes a new kernel about two seconds, on every page. A
forked kernel is still a separate process in which no cell has run. Linux only: Windows cannot
fork, and macOS's system libraries are not safe after a fork.

Run as a script, this file is the server. For each line of JSON on its standard input it forks a
kernel, and answers with the kernel's process id.
"""

from __future__ import annotations

import asyncio
import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, Self

import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.provisioning import LocalProvisioner

_PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.pyplot",
    "scipy.stats",
    "rsgdlib.display",
]


class KernelServer:
    """The server's process. Every kernel gets ``environment`` as its environment variables."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._lock = threading.Lock()
        variables = {
            # A kernel sets this as it starts, but Matplotlib will have read it by then.
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Silences a warning about breakpoints.
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],  # -P keeps this folder off the kernels' sys.path.
            env=environment | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the caller, whose exit then ends the server.
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.communicate()  # Closes its input, and waits for it.

    def fork(self, folder: str, arguments: list[str]) -> psutil.Process:
        """Start a kernel in ``folder``, with these command-line arguments."""
        assert self._process.stdin and self._process.stdout
        with self._lock:
            print(json.dumps([folder, arguments]), file=self._process.stdin, flush=True)
            answer = self._process.stdout.readline()
        if not answer:
            raise RuntimeError("The process that starts the kernels has ended; its error is above.")
        return psutil.Process(int(answer))


class ForkProvisioner(LocalProvisioner):
    """Jupyter's interface to one kernel's process, for a kernel that ``server`` forks."""

    process: Any = None

    def __init__(self, server: KernelServer, **options: Any) -> None:
        super().__init__(**options)
        self._server = server

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        arguments = cmd[cmd.index("-f") :]  # What follows `python -m ipykernel_launcher`.
        self.process = self._server.fork(options["cwd"], arguments)
        self.pid = self.pgid = self.process.pid
        return self.connection_info

    async def poll(self) -> int | None:
        """None while the kernel runs, and then 0, since only the server can read its status."""
        with suppress(psutil.NoSuchProcess):
            if self.process is not None and self.process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    async def wait(self) -> int:
        while await self.poll() is None:
            await asyncio.sleep(0.01)
        self.process = None
        return 0


def _run_kernel(folder: str, arguments: list[str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    # Let go of the pipes, which belong to the server.
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.chdir(folder)
    IPKernelApp.launch_instance([*arguments, f"--IPKernelApp.parent_handle={os.getppid()}"])


def _serve() -> None:
    for name in _PRELOADED:
        importlib.import_module(name)
    gc.freeze()  # Otherwise each kernel's garbage collector would visit, and so copy, every object.
    kernels = []
    for request in sys.stdin:
        pid = os.fork()
        if pid == 0:
            _run_kernel(*json.loads(request))
            return
        os.setpgid(pid, pid)
        kernels.append(pid)
        print(pid, flush=True)
    # Kernels are reaped only now, so that the system cannot give their ids to other processes.
    for pid in kernels:
        os.killpg(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


if __name__ == "__main__":
    _serve()
