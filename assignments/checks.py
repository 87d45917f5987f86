"""What the checks of every assignment share. The grader uses its own copy of this file."""

from __future__ import annotations

import copy
import functools
import os
import signal
import sys
import textwrap
import threading
import types
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

#: A correct answer misses by this many standard errors about once in two million comparisons.
STANDARD_ERRORS = 5


class _OutOfTime(BaseException):
    """Not an ``Exception``, so that a loop that catches those still ends."""


@contextmanager
def _time_limit(name: str) -> Iterator[None]:
    """Count processor time, so that a busy machine costs nobody any points."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def stop(*_: Any) -> None:
        raise _OutOfTime

    seconds = float(os.environ.get("CHECK_SECONDS", "30"))
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)
    try:
        yield
    except _OutOfTime:
        raise AssertionError(
            f"{name} was stopped after {seconds:g} seconds. Check it for an infinite loop."
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _in_library(frame: types.FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == "rsgdlib"


def _importing(frame: types.FrameType | None) -> bool:
    """Whether rsgdlib is only being imported, which does none of the work."""
    while frame and not (frame.f_code.co_name == "<module>" and _in_library(frame)):
        frame = frame.f_back
    return frame is not None


def _guarded(env: dict[str, Any], name: str) -> Callable[..., Any]:
    """The notebook's function ``name``, made to fail if it leaves the work to rsgdlib."""
    function = env.get(name)
    if not callable(function):
        raise AssertionError(f"There is no function {name}. Run the cell that defines it.")

    def call(*args: Any, **options: Any) -> Any:
        borrowed = False

        def watch(frame: types.FrameType, *_: Any) -> None:
            nonlocal borrowed
            if not borrowed and _in_library(frame):
                borrowed = not _importing(frame)

        args = tuple(copy.copy(x) if isinstance(x, np.ndarray | list) else x for x in args)
        before = sys.gettrace()
        sys.settrace(watch)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                answer = function(*args, **options)
        except AssertionError:
            raise
        except (Exception, SystemExit) as error:
            hint = ""
            if "broadcast" in str(error):
                hint = " NumPy lines up the last axes; x[:, None] turns shape (n,) into (n, 1)."
            raise AssertionError(f"{name} raised {type(error).__name__}: {error}{hint}") from error
        finally:
            sys.settrace(before)
        if borrowed:
            raise AssertionError(f"{name} calls rsgdlib. Write it yourself, with NumPy and SciPy.")
        if answer is None or answer is ...:
            raise AssertionError(f"{name} returns nothing yet. Replace the ... with your code.")
        return answer

    return call


@contextmanager
def trying(env: dict[str, Any], name: str) -> Iterator[Callable[..., Any]]:
    """The notebook's function ``name``, under a time limit and without rsgdlib."""
    with _time_limit(name):
        yield _guarded(env, name)


@contextmanager
def marking(env: dict[str, Any], name: str, key: types.ModuleType) -> Iterator[Callable[..., Any]]:
    """As :func:`trying`, with the model and every other answer taken from ``key`` meanwhile."""
    right = {other: getattr(key, other) for other in key.__all__ if other != name}
    own = {other: env[other] for other in right if other in env}
    env.update(right)
    try:
        with trying(env, name) as function:
            yield function
    finally:
        for other in right:
            env.pop(other, None)
        env.update(own)


def _numbers(value: Any) -> np.ndarray:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(
            "The answer should be a number, an array, or a pair of arrays of one shape, but it is "
            f"{textwrap.shorten(repr(value), 200)}."
        ) from None


def _show(value: Any) -> str:
    return np.array2string(_numbers(value), precision=5, threshold=16, separator=", ")


def matches(got: Any, expected: Any, tolerance: float = 0.0) -> bool:
    """Whether the shapes are equal, and the values to within rounding and ``tolerance``."""
    got, expected = _numbers(got), _numbers(expected)
    return got.shape == expected.shape and np.allclose(
        got, expected, rtol=1e-6, atol=tolerance + 1e-9, equal_nan=True
    )


def _difference(got: Any, expected: Any) -> str:
    got, expected = _numbers(got), _numbers(expected)
    text = f"should give\n{_show(expected)}\nbut gives\n{_show(got)}"
    if got.shape != expected.shape:
        text += f"\nThe shape should be {expected.shape}, but it is {got.shape}."
    return text


def same(got: Any, expected: Any, tolerance: float = 0.0) -> None:
    """Fail unless ``got`` :func:`matches` ``expected``."""
    if not matches(got, expected, tolerance):
        raise AssertionError(f"The function {_difference(got, expected)}")


def near(got: Any, expected: Any, standard_error: Any) -> None:
    """Fail unless a simulated value is within five standard errors of ``expected``."""
    got, expected = _numbers(got), _numbers(expected)
    allowed = STANDARD_ERRORS * _numbers(standard_error) + 1e-9
    if got.shape != expected.shape or not (np.abs(got - expected) <= allowed).all():
        raise AssertionError(
            f"To within {_show(allowed)}, the simulation {_difference(got, expected)}"
        )


def alike(got: Any, expected: Any) -> None:
    """Fail unless independent rows have the mean and variance of the larger sample ``expected``."""
    got, expected = _numbers(got), _numbers(expected)
    if got.ndim != expected.ndim or got.shape[1:] != expected.shape[1:]:
        raise AssertionError(f"Each result should have shape {expected.shape[1:]}.")
    centre = expected.mean(axis=0)
    for ours, theirs in (expected, got), ((expected - centre) ** 2, (got - centre) ** 2):
        error = ours.std(axis=0) * np.sqrt(1 / len(ours) + 1 / len(theirs))
        near(theirs.mean(axis=0), ours.mean(axis=0), error)


def examples(env: dict[str, Any], name: str, cases: list[dict[str, Any]]) -> None:
    """Try each case, and name the mistake if the answer is one that a known mistake gives."""
    failures: list[tuple[str, BaseException | None]] = []
    with trying(env, name) as function:
        for case in cases:
            try:
                got = _numbers(eval(case["call"], {**env, "np": np, name: function}))
            except AssertionError as error:
                failures.append((f"\n{case['call']}\n{error}", error.__cause__))
                continue
            fits = functools.partial(matches, got, tolerance=case["tolerance"])
            if fits(case["answer"]):
                continue
            about = f", to within {case['tolerance']:g}," if case["tolerance"] else ""
            text = f"\n{case['call']}{about}\n{_difference(got, case['answer'])}\n"
            hints = [hint for wrong, hint in case["mistakes"] if fits(wrong)]
            if hints:
                raise AssertionError(text + textwrap.fill("Hint: " + " Or: ".join(hints), 80))
            failures.append((text + "If an earlier check fails, correct that answer first.", None))
    if failures:
        text, cause = failures[0]
        # Otter shows a message as HTML, where "<class" would open a tag.
        raise AssertionError(text.replace("<", "< ")) from cause
