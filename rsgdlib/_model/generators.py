"""Keeps workers from repeating each other's random numbers.

Each task gets a copy of ``h``, and so of any generator that it holds, and processes start with
copies of the global ones. Without reseeding, the copies would all draw the same numbers.

A generator inside a compiled library, or one that ``h`` seeds from its own counter, is not found.
"""

import gc
import hashlib
import pickle
import random
import sys
from collections import deque
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias

import numpy as np

RandomSource: TypeAlias = np.random.BitGenerator | np.random.RandomState | random.Random

_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "pandas", "rsgdlib"}  # Not searched.
_MAX_OBJECTS = 20_000  # A breadth-first search of this many takes a few hundredths of a second.
_PLAIN = str, bytes, int, float, np.generic


def generators_of(h: Any) -> list[RandomSource]:
    """The generators that ``h`` holds, or that its code reaches through global names."""
    found: list[RandomSource] = []
    queue, seen = deque([h]), {id(h): h}
    while queue:
        item = queue.popleft()
        if isinstance(item, RandomSource):
            found += [] if isinstance(item, random.SystemRandom) else [item]
            continue
        for part in _referents(item):
            if len(seen) < _MAX_OBJECTS and id(part) not in seen and not isinstance(part, _PLAIN):
                seen[id(part)] = part
                queue.append(part)
    return found


def _referents(item: Any) -> list[Any]:
    """The objects that ``item`` refers to."""
    if isinstance(item, np.random.Generator):
        return [item.bit_generator]
    if isinstance(item, ModuleType):
        return []
    if not isinstance(item, FunctionType | type):
        return gc.get_referents(item)
    if _in_library(item.__module__):
        return []
    if isinstance(item, type):
        return [*vars(item).values(), *item.__bases__]
    names = _names(item.__code__)
    used = [item.__globals__.get(name) for name in names]
    for value in used:  # Grows as it goes, to follow package.module.rng.
        if isinstance(value, ModuleType) and not _in_library(value.__name__):
            members = [vars(value).get(name) for name in names]
            used += [new for new in members if not any(new is old for old in used)]
    return [*used, item.__closure__, item.__defaults__, item.__kwdefaults__, vars(item)]


def _in_library(module: Any) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names(each))]


def digest(*things: Any) -> int:
    """A seed that depends on all of ``things``."""
    return int.from_bytes(hashlib.sha256(pickle.dumps(things)).digest()[:16])


def state_of(source: RandomSource) -> Any:
    """The state of the generator ``source``."""
    if isinstance(source, np.random.RandomState):
        return source.get_state(legacy=False)
    return source.getstate() if isinstance(source, random.Random) else source.state


def reseed(source: RandomSource, *entropy: int) -> None:
    """Start ``source`` on a stream of its own."""
    seed = np.random.SeedSequence(entropy)
    if isinstance(source, random.Random):
        source.seed(seed.generate_state(4).tobytes())
    elif isinstance(source, np.random.RandomState):
        source.set_state(getattr(np.random, state_of(source)["bit_generator"])(seed).state)
    else:  # Unlike setting .state, this also renews what .spawn() gives.
        source.__setstate__(type(source)(seed).__getstate__())  # type: ignore[attr-defined]
