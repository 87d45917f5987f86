"""Labelled outputs, such as a pandas Series. They are read by position, with a warning if needed.

There is no warning for an index that is increasing, has repeats, is not numeric (names such as
``"run 7"`` count as numeric), or equals a column of the inputs, as after a table look-up.
"""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array

_CURE = (
    "If the labels say which row each output belongs to, use .sort_index(); if the outputs are in "
    "the right order as they stand, use .to_numpy()."
)


def row_numbers(labelled: Any) -> list[int] | None:
    """The labels of the rows as distinct numbers, if they are such, or names like ``"run 7"``."""
    index: Any = getattr(labelled, "index", None)
    if index is None:  # As in xarray.
        index = next(iter(getattr(labelled, "indexes", {}).values()), None)
    if not hasattr(index, "tolist"):  # A list's index is a method.
        return None
    labels = index.tolist()
    if set(map(type, labels)) == {str}:
        stem = labels[0].rstrip("0123456789")
        ends = [label.removeprefix(stem) for label in labels]
        labels = [int(end) if end.isdecimal() else None for end in ends]
    return labels if set(map(type, labels)) == {int} and len(set(labels)) == len(labels) else None


def _out_of_order(outputs: Any, xi: Array) -> list[int] | None:
    """The row numbers of ``outputs`` if they do not rise, unless they are the inputs themselves."""
    rows = row_numbers(outputs)
    if not rows or rows == sorted(rows) or np.equal(xi.T, rows).all(axis=1).any():
        return None
    return rows


def warn_if_shuffled(outputs: Any, xi: Array) -> None:
    """Warn if ``h`` has returned the rows 0, 1, ... in another order."""
    rows = _out_of_order(outputs, xi)
    if rows and sorted(rows) == list(range(len(rows))):
        _checks.warn(
            f"h returned outputs whose index is out of order, {_checks.show(rows)}. They are "
            f"matched to the inputs by position. {_CURE}"
        )


def warn_if_misaligned(**arrays: Any) -> None:
    """Warn if some of these have the same labels in different orders."""
    found = {name: rows for name, array in arrays.items() if (rows := row_numbers(array))}
    for name, rows in found.items():
        for other, theirs in found.items():
            if rows < theirs and sorted(rows) == sorted(theirs):
                _checks.warn(
                    f"{name} and {other} have the same index in different orders. Their rows are "
                    f"matched by position. {_CURE}"
                )
                return


def parse_outputs(outputs: Any, xi: Array) -> Array:
    """What ``tell`` was given for the rows of ``xi``, in their order, with NaN for a failure."""
    count = len(xi)
    if isinstance(outputs, dict):
        if not outputs.keys() <= set(range(count)):
            raise ValueError(
                f"outputs has the keys {_checks.show(list(outputs))}, but they must be the numbers "
                f"of the rows that ask returns, from 0 to {count - 1}."
            )
        outputs = [outputs.get(row) for row in range(count)]
    if isinstance(outputs, list | tuple):
        outputs = [np.nan if output is None else output for output in outputs]
    given = np.atleast_1d(_checks.floats("outputs", outputs))
    if given.shape != (count,):
        raise ValueError(
            f"outputs has shape {given.shape}, but it must be ({count},): one number for each row "
            "that ask returns."
        )
    if rows := _out_of_order(outputs, xi):
        # The index may number the rows of ask, or the jobs in the order in which they finished.
        _checks.warn(
            f"The index of outputs is out of order, {_checks.show(rows)}. The outputs are matched "
            "to the inputs by position, and the index is ignored. If it holds the row numbers of "
            "ask, tell outputs.sort_index() instead. If the order is right, tell "
            "outputs.to_numpy() to avoid this warning."
        )
    return given
