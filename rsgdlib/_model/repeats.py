"""Finds replications that are copies of others, as when one seed is used for several batches."""

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Array, Mask
from ..families._law import Law
from ..families._stream import SummedStream
from ..families._streams import StreamsLaw
from .replications import Replications

_MIN_FRACTION = (
    0.05  # Fewer copies change a standard error by under 5%, and may be due to rounding.
)
_LOG_ODDS = 9  # A repeated sequence counts if its chance is below about one in 10,000.
_SOBOL_CYCLE = 8


def repeated_rows(law: Law, past: Replications) -> Mask:
    """Which of these ``m`` replications are copies of earlier ones.

    With continuous inputs, any two equal replications are copies. With discrete inputs they may be
    equal by chance, so only a sequence that repeats the opening replications counts.
    """
    designs = _row_hashes(past.designs)
    rows = _row_hashes(np.column_stack([past.designs, past.inputs, past.outputs]))
    ordered = np.sort(rows)
    if np.count_nonzero(ordered[1:] == ordered[:-1]) < _MIN_FRACTION * len(rows):
        return np.zeros(len(rows), dtype=bool)
    copies = _continuous(law, past)
    copies[np.unique(rows, return_index=True)[1]] = False
    sobol_inputs = None if isinstance(law, StreamsLaw) else past.inputs[:, 0]
    copies |= _repeats_of_opening(rows, designs, sobol_inputs)
    return copies & (copies.mean() >= _MIN_FRACTION)


def describe_repeats(name: str, copies: Mask) -> str:
    """What was found, and its usual causes."""
    return (
        f"Of the {len(copies):,} rows of {name}, {copies.sum():,} are copies of earlier ones. That "
        "happens when several calls of simulate get the same seed, or a set is joined to one that "
        "already holds it. Pass one numpy.random.Generator to all calls, and join each set once."
    )


def warn_if_repeated(law: Law, past: Replications) -> None:
    """Warn if some replications are copies. Of several runs, only the first is tested."""
    first = past[(0,) * (past.outputs.ndim - 1)] if past.outputs.ndim > 1 else past
    if (copies := repeated_rows(law, first)).any():
        _checks.warn(f"The standard error is too small. {describe_repeats('replications', copies)}")


def _row_hashes(table: Array) -> NDArray[np.uint64]:
    bits = np.ascontiguousarray(table).view(np.uint64)
    odd = np.random.default_rng(0).integers(2**64, size=table.shape[1], dtype=np.uint64) | 1
    return (bits ^ bits >> 32) @ odd  # The shift keeps whole numbers from having only high bits.


def _continuous(law: Law, past: Replications) -> Mask:
    """Which replications are known to have drawn a continuous input.

    The discrete built-in families give whole numbers. Nothing is known of a user's family.
    """
    if isinstance(law, StreamsLaw):
        parts = law.named_parts(past.inputs, past.designs)
        known = [part[:, 0] for _, one, part, _ in parts if isinstance(one, SummedStream)]
    else:
        known = [] if law.needs_validation else [past.inputs]
    inputs = np.hstack([np.zeros((len(past.inputs), 1)), *known])
    return np.asarray((inputs != inputs.round()).any(axis=1))


def _frequencies(keys: NDArray[np.uint64]) -> NDArray[np.intp]:
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[inverse]


def _repeats_of_opening(
    rows: NDArray[np.uint64], designs: NDArray[np.uint64], inputs: Array | None
) -> Mask:
    """The rows in stretches that repeat the opening rows for longer than chance would allow.

    A copied batch lasts to the end of the data, or to a change of the parameter. Discrete Sobol
    inputs can repeat like that too, after a multiple of a power of two, and are passed over.
    ``inputs`` is the first input of each row, or ``None`` if they cannot be Sobol inputs.
    """
    m, copies = len(rows), np.zeros(len(rows), dtype=bool)
    surprisal = np.cumsum(np.log(_frequencies(designs) / _frequencies(rows)))
    needed = int(np.searchsorted(surprisal, _LOG_ODDS + np.log(m))) + 1
    data, opening, start = rows.tobytes(), rows[:needed].tobytes(), 1
    while (start := data.find(opening, start * rows.itemsize) // rows.itemsize) >= needed:
        end = start + int(np.append(rows[start:] == rows[: m - start], False).argmin())
        in_step = start % _SOBOL_CYCLE == 0 and (designs[:start] == designs[0]).all()
        if inputs is None or not (in_step and _in_opposite_pairs(inputs[:start])):
            copies[start:end] = end == m or designs[end] != designs[end - 1]
        start = max(end, start + 1)
    return copies


def _in_opposite_pairs(inputs: Array) -> bool:
    """Whether no pair of these inputs lies to one side of the median, as no Sobol pair does."""
    sides = np.sign(inputs - np.median(inputs))
    return bool((sides[::2] * sides[1::2] <= 0).all())
