"""The process in which students' code runs. ``protocol`` describes its messages."""

from __future__ import annotations

import asyncio
import builtins
import os
import random
import sys
import threading
import time
import types
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import psutil

from .protocol import Program, Progress, Reply, Request, Setup, decode_request, decode_setup, encode
from .standin import stand_in
from .statements import FLAGS


class _NoOp:
    """Takes the place of IPython and of ``grader``, so that magics and checks do nothing."""

    def __getattr__(self, name: str) -> _NoOp:
        return self

    def __call__(self, *args: Any, **options: Any) -> _NoOp:
        return self


class _TestRunner:
    """Assembles a student's function from a program, and runs tests on it."""

    def __init__(self, setup: Setup, send: Callable[[Progress], None]) -> None:
        self._send, self._model = send, setup.model
        self._key = compile(setup.key, "<key>", "exec", dont_inherit=True)
        self._checks = _module("checks", setup.checks)
        self._program: Program | None = None
        self._function: Any = None
        self._errors: list[tuple[int, str]] = []
        _module("answer_key", self._key)  # Run its imports before any timing starts.

    def test(self, request: Request) -> Reply:
        program = request.program
        if program != self._program:
            _seed()
            self._errors = []
            self._program, self._function = program, self._assemble(program)
        self._send(Progress())
        # Only the test can import these modules. The key is a fresh copy that no answer has used.
        key = _module("answer_key", self._key)
        private = {"answer_key": key, "checks": self._checks}

        def import_with_key(name: str, *args: Any) -> Any:
            return private.get(name) or __import__(name, *args)

        scope: dict[str, Any] = {"__builtins__": vars(builtins) | {"__import__": import_with_key}}
        exec(request.test, scope)
        message, unexpected = "", False
        _seed()
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate():
                [*scope.values()][-1](vars(key) | {program.function: self._function})
        except AssertionError as error:
            message = str(error) or "An assertion failed."
        except BaseException as error:
            message, unexpected = f"{type(error).__name__}: {error}", True
        return Reply(_truncated(message), unexpected, callable(self._function), tuple(self._errors))

    def _assemble(self, program: Program) -> Any:
        key = vars(_module("answer_key", self._key))
        provided = {name: key[name] for name in program.from_key}
        for answer in program.earlier_answers:
            function = answer.program and self._assemble(answer.program)
            if not answer.correct:
                own = function if callable(function) else None
                function = stand_in(key[answer.name], own, may_call=answer.may_call)
            provided[answer.name] = function
        main = sys.modules["__main__"] = types.ModuleType("__main__")  # where pickle looks
        scope = vars(main)
        scope |= {"display": print, "get_ipython": _NoOp(), "grader": _NoOp()}
        scope |= {name: key[name] for name in self._model} | provided
        final: dict[str, Any] = {}
        for step in program.steps:
            self._send(Progress(step.id))
            try:
                code = compile(step.source, "<cell>", "exec", FLAGS, dont_inherit=True)
                if awaited := eval(code, scope):
                    asyncio.run(awaited)
            except BaseException as error:
                self._errors.append((step.id, _truncated(f"{type(error).__name__}: {error}")))
            final |= {name: scope[name] for name in step.final_bindings if name in scope}
            scope |= provided
        scope |= final
        return final.get(program.function)


def _module(name: str, code: str | types.CodeType) -> types.ModuleType:
    module = types.ModuleType(name)
    exec(code, vars(module))
    return module


def _truncated(message: str) -> str:
    return message[:4000].encode(errors="backslashreplace").decode()


def _seed() -> None:
    """Seed every global generator, so that an answer with unseeded draws has a fixed score."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    vars(np.random.bit_generator)["randbits"] = random.Random(0).getrandbits


def _exit_with_parent(pid: int) -> None:
    try:
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    finally:
        os._exit(1)


def main() -> None:
    """Answer requests on the standard streams, and give students' code the null device instead."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)

    def send(message: Progress | Reply) -> None:
        replies.write(encode(message))
        replies.flush()

    setup = decode_setup(requests.readline())
    threading.Thread(target=_exit_with_parent, args=[setup.parent_pid], daemon=True).start()
    runner = _TestRunner(setup, send)
    os.dup2(null, 2)
    sys.path.append(os.getcwd())  # for modules that the notebook writes
    send(Progress())
    for line in requests:
        send(runner.test(decode_request(line)))
