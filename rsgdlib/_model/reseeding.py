"""Detects an ``h`` that reseeds NumPy's or Python's global generator with a constant.

Each is a Mersenne Twister, whose state is a block of 624 words and a position in it. The block is
replaced when it is used up and when the generator is seeded, and only seeding can bring one back.
So a block that is made anew during two different batches shows that a seed was repeated.

To tell a block that was made anew from one that was left alone, the lowest bit of its first word is
flipped while a batch runs. Once that word has been used, the generator never reads the bit again,
so ``h`` gets the same numbers as it would have.
"""

import random
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: A checksum of the block that each global generator made, and drew from, during one batch.
Fingerprints: TypeAlias = dict[str, int]

WATCHED_BATCHES = 12  # Enough to see a block again, even if the number of draws varies widely.
_MIN_REPEATS = 3  # Seeds that are drawn from a small range may coincide once or twice.
_NUMPY, _PYTHON = "np.random", "random"
_BLOCK = 624  # Also the position in a generator that has been seeded but not drawn from.


def _read(module: str) -> tuple[NDArray[np.uint32], int] | None:
    """A global generator's block and position, unless it was replaced by another kind."""
    if module == _PYTHON:
        *block, position = random.getstate()[1]
        return np.array(block, dtype=np.uint32), position
    state: Any = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
    return (state["key"], state["pos"]) if "pos" in state else None


def _flip_unused_bit(module: str) -> None:
    if module == _PYTHON:
        version, (first, *rest), spare_normal = random.getstate()
        random.setstate((version, (first ^ 1, *rest), spare_normal))
    else:
        state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
        state["state"]["key"][0] ^= 1
        np.random.set_state(state)  # noqa: NPY002


@contextmanager
def fingerprinting(wanted: bool) -> Iterator[Fingerprints]:
    """A dict that receives the fingerprints of the enclosed code when it ends, if ``wanted``."""
    found: Fingerprints = {}
    marked = {}
    for module in (_NUMPY, _PYTHON) if wanted else ():
        if (state := _read(module)) and state[1] > 0:
            _flip_unused_bit(module)
            state[0][0] ^= 1
            marked[module] = state[0]
    try:
        yield found
    finally:
        for module, block in marked.items():
            if (state := _read(module)) and np.array_equal(state[0], block):
                _flip_unused_bit(module)
            elif state and state[1] < _BLOCK:
                found[module] = zlib.crc32(state[0].tobytes())


def reseeded_generator(batches: list[Fingerprints]) -> str | None:
    """A message if these fingerprints show that a global generator is seeded with a constant."""
    for module in _NUMPY, _PYTHON:
        blocks = [found[module] for found in batches if module in found]
        repeats = len(blocks) - len(set(blocks))
        if repeats >= _MIN_REPEATS or 0 < repeats == len(batches) - 1:
            return (
                f"h resets the generator of {module} to the same seed again and again, so that "
                "part of its randomness never varies, and x is the answer for one sample of it. "
                f"Remove the call of {module}.seed from h, and from any code that h calls. With "
                "Streams, take those numbers, or the seed, from draw.rng."
            )
    return None
