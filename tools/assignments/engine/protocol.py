"""The messages between the supervisor and the worker. Each is sent as one line of JSON.

The supervisor sends one ``Setup``, which the worker answers with an empty ``Progress``. For each
``Request`` the worker then sends a ``Progress`` as it starts each statement and the test, and
finally a ``Reply``.
"""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Setup:
    """The sources of the modules ``answer_key`` and ``checks``, and the model's global names."""

    key: str
    checks: str
    model: list[str]
    parent_pid: int = field(default_factory=os.getpid)


@dataclass(frozen=True)
class Step:
    """One statement. The tests see the values that it gives to the names in ``final_bindings``."""

    id: int
    source: str
    final_bindings: tuple[str, ...]


@dataclass(frozen=True)
class EarlierAnswer:
    """A student's answer to an earlier question. Unless it is correct, a stand-in replaces it."""

    name: str
    program: Program | None
    correct: bool
    may_call: bool


@dataclass(frozen=True)
class Program:
    """The steps that define ``function``.

    The names in ``from_key`` are taken from the answer key, apart from the ``earlier_answers``.
    """

    function: str
    steps: tuple[Step, ...]
    from_key: tuple[str, ...]
    earlier_answers: tuple[EarlierAnswer, ...]


@dataclass(frozen=True)
class Request:
    """Run the test whose source is ``test`` on the function that ``program`` defines."""

    program: Program
    test: str


@dataclass(frozen=True)
class Progress:
    """The worker is starting the step with this ID, or the test if ``step`` is None."""

    step: int | None = None


@dataclass(frozen=True)
class Reply:
    """The result of a test. ``message`` is empty if it passed.

    ``unexpected`` is true if the test raised anything other than an ``AssertionError``.
    ``step_errors`` holds the ID and the exception of each step that raised.
    """

    message: str
    unexpected: bool = False
    is_callable: bool = True
    step_errors: tuple[tuple[int, str], ...] = ()


def encode(message: Setup | Request | Progress | Reply) -> bytes:
    """The line to send."""
    return json.dumps(asdict(message)).encode() + b"\n"


def decode_setup(line: bytes) -> Setup:
    """The supervisor's first message."""
    return Setup(**json.loads(line))


def decode_request(line: bytes) -> Request:
    """Any later message from the supervisor."""
    data = json.loads(line)
    return Request(_program(data["program"]), data["test"])


def decode_response(line: bytes) -> Progress | Reply:
    """A message from the worker."""
    data = json.loads(line)
    if "step" in data:
        return Progress(**data)
    return Reply(**data | {"step_errors": tuple(map(tuple, data["step_errors"]))})


def _program(data: dict[str, Any]) -> Program:
    steps = (Step(s["id"], s["source"], tuple(s["final_bindings"])) for s in data["steps"])
    earlier = (
        EarlierAnswer(**answer | {"program": answer["program"] and _program(answer["program"])})
        for answer in data["earlier_answers"]
    )
    return Program(data["function"], tuple(steps), tuple(data["from_key"]), tuple(earlier))
