"""Wrap a correct function so that it can be called in the same way as a student's wrong one."""

from __future__ import annotations

import contextlib
import copy
import inspect
import itertools
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

Function = Callable[..., Any]


def stand_in(correct: Function, own: Function | None, *, may_call: bool) -> Function:
    """``correct``, under the parameter names of ``own``, for lists as well as arrays.

    If ``may_call``, ``own`` is called once for each kind of arguments, and the right values are
    then returned in the form that it gave: a list for a list, a number for a number.
    """
    correct_signature, own_signature = inspect.signature(correct), inspect.signature(own or correct)
    examples: dict[tuple[Any, ...], Any] = {}

    def call(*args: Any, **options: Any) -> Any:
        try:
            bound = own_signature.bind(*args, **options)
        except TypeError:
            bound = correct_signature.bind(*args, **options)
        bound.apply_defaults()
        names = list(correct_signature.parameters)
        if not {*names} <= bound.arguments.keys():
            names = list(bound.arguments)[: len(names)]
        values = [_as_array(bound.arguments[name]) for name in names]
        if len(values) < len(correct_signature.parameters):
            return correct(*map(_as_array, args), **options)
        kind = tuple(
            (type(value), getattr(value, "ndim", 0), _has_one_element(value)) for value in values
        )
        if own and may_call and kind not in examples:
            examples[kind] = None
            with contextlib.suppress(Exception):
                examples[kind] = own(*copy.deepcopy(args), **copy.deepcopy(options))
        return _convert_like(_call_with_batch_axes(correct, values), examples.get(kind))

    return call


def _as_array(value: Any) -> Any:
    return np.array(value) if isinstance(value, list | tuple | range | deque) else value


def _has_one_element(value: Any) -> bool:
    return getattr(value, "size", 1) == 1


def _call_with_batch_axes(correct: Function, values: list[Any]) -> Any:
    """``correct(*values)``, adding a leading axis to as few values as it takes to succeed."""
    try:
        return correct(*values)
    except (TypeError, ValueError, IndexError, AttributeError):
        numeric = [i for i, x in enumerate(values) if np.asarray(x).dtype.kind in "iuf"]
        for count in range(1, len(numeric) + 1):
            for chosen in itertools.combinations(numeric, count):
                batched = [np.asarray(x)[None] if i in chosen else x for i, x in enumerate(values)]
                with contextlib.suppress(TypeError, ValueError, IndexError, AttributeError):
                    return correct(*batched)
        raise


def _convert_like(value: Any, example: Any) -> Any:
    """``value`` converted to the container types of ``example``, where their shapes allow."""
    if isinstance(example, np.ndarray):
        value = np.asarray(value)
        extra = example.ndim - value.ndim
        if extra < 0 and value.shape[:-extra] == (1,) * -extra:
            return value.reshape(value.shape[-extra:])
        return np.atleast_1d(value) if example.ndim == 1 else value
    if isinstance(example, list | tuple):
        parts = list(value) if isinstance(value, tuple) or np.ndim(value) else [value]
        examples = (
            example
            if len(example) == len(parts)
            else [example[0] if example else None] * len(parts)
        )
        parts = [_convert_like(part, each) for part, each in zip(parts, examples, strict=True)]
        if hasattr(example, "_make") and len(example) == len(parts):
            return example._make(parts)
        return parts if isinstance(example, list) else tuple(parts)
    if np.isscalar(example) and isinstance(value, np.ndarray) and value.size == 1:
        return value.ravel()[0]
    return value
