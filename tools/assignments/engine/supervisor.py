"""Run the worker, and stop it if it exceeds a time or memory limit. This is not a sandbox.

The limits are enforced by polling from outside, because signals do not interrupt compiled code and
are not available on every system. They count processor time, so other load does not affect a score.
"""

from __future__ import annotations

import contextlib
import os
import queue
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO

import psutil

from .protocol import Progress, Reply, Request, Setup, decode_response, encode

#: The bytes of memory that students' code may hold.
MEMORY = 2_000_000_000

_POLL_SECONDS = 0.05


class Stopped(Exception):
    """The worker ended in the statement ``step``, or in the test if that is None."""

    def __init__(self, cause: str, step: int | None) -> None:
        super().__init__(cause)
        self.step = step


class Ungraded(Exception):
    """The notebook cannot be scored automatically, and is left to the instructor."""


class Supervisor:
    """Runs tests in ``folder``, for at most ``timeout`` seconds in all or until ``halt`` is set."""

    def __init__(self, folder: Path, setup: Setup, timeout: float, halt: threading.Event) -> None:
        self._folder, self._setup = folder, setup
        self._timeout, self._seconds_left, self._halt = timeout, timeout, halt
        self._process: psutil.Popen | None = None
        self._process_tree: list[psutil.Process] = []
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    @property
    def short_of_time(self) -> bool:
        """Whether over half of the notebook's time has been used."""
        return self._seconds_left < self._timeout / 2

    def ask(self, request: Request, seconds: float, step_seconds: Callable[[int], float]) -> Reply:
        """The worker's reply, with these limits on the test and on each statement before it."""
        if self._process is None:
            self._start()
        self._send(request)
        step = None
        while True:
            reply = self._receive(seconds if step is None else step_seconds(step), step)
            if isinstance(reply, Reply):
                return reply
            step = reply.step

    def close(self) -> None:
        """End the worker and whatever it started. The next request starts another."""
        if self._process is None:
            return
        self._find_children()
        for member in self._process_tree:
            with contextlib.suppress(psutil.Error):
                member.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        self._process = None

    def _start(self) -> None:
        root = Path(__file__).resolve().parents[__name__.count(".")]
        script = (
            f"import sys; sys.path.insert(0, sys.argv[1]); from {__package__}.worker import main; "
            "del sys.path[0]; main()"
        )
        log = self._folder / "worker.log"
        with log.open("wb") as errors:
            self._process = psutil.Popen(
                [sys.executable, "-P", "-c", script, str(root)],
                cwd=self._folder,
                env=_environment(self._folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                # A new process group does not get Ctrl-C, which would be recorded as a crash.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self._process_tree, self._replies = [self._process], queue.SimpleQueue()
        reading = self._process.stdout, self._replies
        threading.Thread(target=_read_lines, args=reading, daemon=True).start()
        self._send(self._setup)
        seconds_left, self._seconds_left = self._seconds_left, float("inf")
        try:
            self._receive(seconds=120, step=None)
        except Stopped as stop:
            lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            raise Ungraded(f"the grader could not start: {lines[-1] if lines else stop}") from None
        self._seconds_left = seconds_left
        self._find_children()

    def _send(self, message: Setup | Request) -> None:
        assert self._process is not None
        with contextlib.suppress(OSError):  # _receive detects a worker that has ended.
            self._process.stdin.write(encode(message))
            self._process.stdin.flush()

    def _receive(self, seconds: float, step: int | None) -> Progress | Reply:
        assert self._process is not None
        before, clock, waited, spent = self._usage()[0], time.monotonic(), 0.0, 0.0
        while True:
            line = None
            with contextlib.suppress(queue.Empty):
                line = self._replies.get(timeout=_POLL_SECONDS)
            if self._halt.is_set():
                raise KeyboardInterrupt
            if line is None and int(waited) != int(waited + 2 * _POLL_SECONDS):
                self._find_children()
            now, (used, memory) = time.monotonic(), self._usage()
            waited, clock = waited + min(now - clock, 1), now  # The cap discounts a suspend.
            # Blocked code uses no processor time, so it is charged its elapsed time. Other code is
            # charged at least a twentieth of that, which bounds the wait on a loaded machine.
            idle = waited > max(seconds, 2) and used - before < 0.01 * waited
            spent = max(spent, used - before, waited if idle else waited / 20)
            if spent > self._seconds_left:
                raise Ungraded(f"timed out after {self._timeout:g} s: raise --timeout to grade it")
            if line:
                self._seconds_left -= spent
                return decode_response(line)
            if line is not None or (self._process.poll() is not None and self._replies.empty()):
                cause = "was stopped because it ended Python, by crashing or running out of memory."
            elif memory > MEMORY:
                cause = f"was stopped when it held over {MEMORY / 1e9:g} GB of memory."
            elif spent > seconds:
                cause = f"was stopped after {seconds:.3g} seconds. Does one of its loops never end?"
            else:
                continue
            self._seconds_left -= spent
            self.close()
            raise Stopped(cause, step)

    def _find_children(self) -> None:
        """On Windows the worker itself is a child, of a virtual environment's launcher."""
        with contextlib.suppress(psutil.Error):
            found = self._process_tree[0].children(recursive=True)
            self._process_tree += [child for child in found if child not in self._process_tree]

    def _usage(self) -> tuple[float, int]:
        seconds, memory = 0.0, 0
        for member in self._process_tree:
            with contextlib.suppress(psutil.Error):
                seconds += sum(member.cpu_times()[:2])
                memory += member.memory_info().rss
        return seconds, memory


def _read_lines(stream: IO[bytes], replies: queue.SimpleQueue[bytes]) -> None:
    with stream:
        for line in stream:
            replies.put(line)
    replies.put(b"")


# Students' code sees only these of the instructor's environment variables.
_INHERITED = re.compile(
    r"(PYTHON|LD_LIBRARY_)?PATH|HOME|LANG|LC_.*|OPENBLAS_.*"
    # On Windows, Python finds the system, its programs and the user through these.
    r"|SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|PATHEXT|USER(PROFILE|NAME)|(LOCAL)?APPDATA|PROGRAMDATA"
)


def _environment(folder: Path) -> dict[str, str]:
    return {
        **{name: value for name, value in os.environ.items() if _INHERITED.fullmatch(name)},
        **dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(folder)),
        **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "1",
        "MPLBACKEND": "agg",
        "CHECK_SECONDS": "0",  # Turns off the checks' own time limit, which Windows cannot enforce.
    }
