"""Checks on arguments. Every error names the argument, the cause and the cure."""

import inspect
import math
import numbers
import os
import reprlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

_FROM_ENDS = "For arrays of lower and upper ends, pass scipy.optimize.Bounds(lower, upper)."


def show(value: Any) -> str:
    """A short form of ``value`` for a message."""
    if isinstance(value, np.ndarray | np.generic):
        return np.array2string(np.asarray(value), precision=6, threshold=8, separator=", ")
    return reprlib.repr(value)


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Issue a warning that points at the user's line, however deep in the package it arises."""
    frame, level, package = inspect.currentframe(), 1, os.path.dirname(__file__) + os.sep
    while frame and frame.f_back and frame.f_code.co_filename.startswith((package, "<string>")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def real(name: str, value: Any) -> float:
    """``value`` as one finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a single number, but it is {show(value)}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, but it is {value}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """``value`` as one finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be greater than 0, but it is {value}.")
    return number


def nonnegative(name: str, value: Any) -> float:
    """``value`` as one finite float of at least zero."""
    if real(name, value) < 0:
        raise ValueError(f"{name} must be at least 0, but it is {value}.")
    return float(value)


def fraction(name: str, value: Any) -> float:
    """``value`` as a float strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(
            f"{name} must lie strictly between 0 and 1 (write 0.95 for 95%), but it is {value}."
        )
    return number


def whole(name: str, value: Any, least: int = 1) -> int:
    """``value`` as an int of at least ``least``. A whole float such as ``1e4`` will do."""
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, but it is {value}.")
    return int(number)


def flag(name: str, value: Any) -> bool:
    """``value`` as a bool, refusing things that are merely truthy, such as ``"no"``."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, but it is {show(value)}.")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """``value``, if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, but it is {show(value)}.")
    return value


def instance(name: str, value: Any, kind: Any, what: str, cure: str) -> None:
    """Refuse a ``value`` that is not a ``kind``, which the message calls ``what``."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {what}, but it is {show(value)}. {cure}")


def function(name: str, value: Any, form: str) -> None:
    """Refuse a ``value`` that cannot be called; ``form`` says what it should map to what."""
    cure = "Pass the function itself, without calling it."
    instance(name, value, Callable, f"a function {form}", cure)


def floats(name: str, value: Any) -> Array:
    """A new float array holding ``value``, which may contain NaN or infinity."""
    if type(value) is np.ndarray and value.dtype == float:
        return value.copy()
    try:
        given = np.asarray(value)
        if given.dtype.kind == "O" and all(isinstance(x, numbers.Real) for x in given.flat):
            return given.astype(float)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths: {show(value)}. Make it rectangular."
        ) from None
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, but it is {show(value)}.")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries. Fill them or leave them out.")
    return given.astype(float)


def finite(name: str, value: Any) -> Array:
    """A new float array holding ``value``, with no NaN or infinity."""
    array = floats(name, value)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity: {show(array)}.")
    return array


def box(name: str, pairs: Any) -> tuple[Array, Array]:
    """The lower and upper ends given by one ``(low, high)`` pair, or by a pair per coordinate.

    ``None`` leaves a side open. The ends have shape ``()`` for one pair and ``(d,)`` for several.
    A ``scipy.optimize.Bounds`` will do as well.
    """
    if hasattr(pairs, "lb") and hasattr(pairs, "ub"):
        pairs = np.stack(np.broadcast_arrays(pairs.lb, pairs.ub), axis=-1)
    table = np.array((None, None) if pairs is None else pairs, dtype=object)
    if table.ndim not in (1, 2) or table.shape[-1] != 2 or table.size == 0:
        raise ValueError(
            f"{name} must be one (low, high) pair or a list with a pair for each coordinate, "
            f"but it is {show(pairs)}. {_FROM_ENDS}"
        )
    open_side = np.array([end is None for end in table.flat]).reshape(table.shape)
    ends = floats(name, np.where(open_side, [-np.inf, np.inf], table))
    low, high = np.asarray(ends[..., 0]), np.asarray(ends[..., 1])
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise ValueError(
            f"{name} has an empty interval: it is {show(pairs)}. Write each pair as (low, high) "
            f"with low <= high, and None for an open side. {_FROM_ENDS}"
        )
    if ends.shape == (2, 2) and _written_as_ends(pairs):
        lower, upper = np.where(open_side, [[-np.inf], [np.inf]], ends)
        if (lower < upper).all() and ends[0, 1] != ends[1, 0]:
            warn(
                f"{name} could mean (lower ends, upper ends), but it is read as a (low, high) pair "
                f"for each coordinate: {ends.tolist()}. If that is meant, write it as a list of "
                f"tuples. {_FROM_ENDS}"
            )
    return low, high


def _written_as_ends(pairs: Any) -> bool:
    """Whether this is two arrays, or a tuple of two lists, as SciPy's least_squares takes them."""
    if isinstance(pairs, tuple) and all(isinstance(each, list) for each in pairs):
        return True
    return isinstance(pairs, tuple | list) and all(hasattr(each, "shape") for each in pairs)


_ROUNDING = 1e-14  # The relative error that a few dozen operations may leave.


def within(name: str, point: Array, low: Array, high: Array) -> Array:
    """``point``, if it lies in the box. One that is outside by rounding is put on the bound."""
    nearest = np.clip(point, low, high)
    excess, width = np.abs(point - nearest), high - low
    size = np.maximum(np.abs(nearest), np.where(np.isfinite(width), width, nearest == 0))
    with np.errstate(over="ignore"):
        single = (nearest.astype(np.float32) == point) | (point.astype(np.float32) == nearest)
    outside = (excess > _ROUNDING * size) & ~single
    if outside.any():
        raise ValueError(
            f"{name} = {show(point)} lies outside bounds: {point[outside][0]} is beyond "
            f"{nearest[outside][0]}. Start within bounds, or widen them."
        )
    return nearest


def broadcast(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named leading axes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"The leading axes of {listed} do not match. To pair each with each, add an axis of "
            "length 1 with [:, None]."
        ) from None


def generator(rng: Any) -> np.random.Generator:
    """The random generator that ``rng`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a whole number of at least 0, a numpy.random.Generator or None, "
            f"but it is {show(rng)}."
        ) from None


def setting(variable: str, default: float, unit: str) -> float:
    """The positive number in an environment variable."""
    text = os.environ.get(variable, str(default))
    try:
        return positive(variable, float(text))
    except ValueError:
        message = f"{variable} must be a positive number of {unit}, but it is {text!r}."
        raise ValueError(message) from None


_MEMORY_VARIABLE = "RSGDLIB_MEMORY_GB"
_DEFAULT_MEMORY_GB = 4.0


def fits_in_memory(count: float, lower: str) -> None:
    """Refuse a request for ``count`` floats that passes the memory limit.

    ``lower`` names the arguments that would shrink the request.
    """
    limit, needed = setting(_MEMORY_VARIABLE, _DEFAULT_MEMORY_GB, "gigabytes"), 8 * count / 1e9
    if needed > limit:
        raise ValueError(
            f"This needs about {needed:,.3g} GB of memory, past the limit of {limit:g} GB. "
            f"Lower {lower}, or raise the limit with the environment variable {_MEMORY_VARIABLE}."
        )
