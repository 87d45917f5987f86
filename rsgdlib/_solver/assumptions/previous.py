"""The checks of ``previous`` that can be made before anything is spent."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ... import _checks
from ..._checks import Array
from ..._estimation.weights import own_log_density
from ..._model.model import Model
from ..._model.repeats import describe_repeats, repeated_rows
from ..._model.replications import Replications, check_replications
from ..._model.stream_labels import family_change
from ...families._law import Law
from ...families._standard import NormalLaw
from ...families._stream import SummedStream, ValueStream
from ...families._streams import StreamsLaw
from .run import first_of_each_group

_LEVEL = 2e-4  # For each stream, over all its coordinates.
_MAX_ROWS, _DRAWS_PER_ROW = 1000, 3  # Of the comparison with fresh draws, which are not simulated.


def checked_previous(model: Model, previous: Any, d: int) -> tuple[Replications, str | None]:
    """``previous`` as one list without copies, and a message if another family drew it."""
    previous = check_replications(model, "previous", previous)
    if previous.designs.shape[-1] != d:
        raise ValueError(
            f"previous has designs of {previous.designs.shape[-1]} coordinate(s), but "
            f"theta0 has {d}. Use replications of this problem."
        )
    past = previous[np.full(previous.outputs.shape, True)]
    own_log_density(model.law, past.inputs, past.designs)  # Raises for a density of zero.
    if (copies := repeated_rows(model.law, past)).any():
        _checks.warn(f"{describe_repeats('previous', copies)} The copies have been left out.")
        past = past[~copies]
    fault = None
    if cause := _other_family(model.law, past[first_of_each_group(past)]):
        fault = (
            f"{cause}, so their weights will be wrong. Leave previous out, or use replications "
            "drawn from the same family. For a smaller sigma, they can be thinned as in the book's "
            "chapter on smoothing."
        )
        _checks.warn(fault)
    return replace(past, streams=None), fault


def _other_family(law: Law, past: Replications) -> str | None:
    if change := family_change(past.streams, law.stream_labels):
        return f"The replications in previous {change}"
    for subject, one, xi, theta in _single_draws(law, past):
        if isinstance(one, NormalLaw):
            if ratio := _spread_ratio((xi - theta) / one.sigma):
                return f"{subject} spread {ratio:.2g} times as widely as {one!r} draws them"
        elif _differs_from_fresh_draws(one, xi, theta):
            return f"{subject} are not distributed as {one!r} draws them"
    return None


def _single_draws(law: Law, past: Replications) -> Iterator[tuple[str, Law, Array, Array]]:
    """For each stream that has them, rows that should be draws from its law, and their parameters.

    The number of draws may depend on their values, so not every function of a record will do.
    """
    if not isinstance(law, StreamsLaw):
        yield "The inputs of previous", law, past.inputs, past.designs
        return
    for name, stream, record, own in law.named_parts(past.inputs, past.designs):
        counts = stream.counts(record).sum(axis=(-2, -1))
        first, theta = record[counts > 0, 0], past.designs[counts > 0, own]
        subject = f"The draws of {name} in previous"
        if isinstance(stream, ValueStream) and counts.any():
            yield subject, stream.law, first[:, :-1], theta
        n = counts[0] if (counts == counts[0]).all() else 0
        if n and isinstance(stream, SummedStream) and isinstance(stream.law, NormalLaw):
            yield subject, stream.law, theta + (first[:, 1:] - n * theta) / np.sqrt(n), theta


def _spread_ratio(z: Array) -> float | None:
    """The root mean square of a column of ``z``, if a chi-squared test finds that it is not 1."""
    m, squares = len(z), (z**2).sum(axis=0)
    tails = np.minimum(special.chdtr(m, squares), special.chdtrc(m, squares))
    rejected = 2 * len(tails) * tails.min() < _LEVEL
    return float(np.sqrt(squares[tails.argmin()] / m)) if rejected else None


def _differs_from_fresh_draws(law: Law, xi: Array, theta: Array) -> bool:
    """Kolmogorov-Smirnov tests of the log density and the scores, against draws at ``theta``."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(len(xi))[:_MAX_ROWS]
    xi, theta = xi[rows], theta[rows]
    repeated = np.tile(theta, (_DRAWS_PER_ROW, 1))
    xi, theta = np.vstack([xi, law.draw(repeated, rng)]), np.vstack([theta, repeated])
    columns = np.column_stack([law.log_density(xi, theta), law.score(xi, theta)])
    signs = np.where(np.arange(len(xi)) < len(rows), 1, -1 / _DRAWS_PER_ROW) / len(rows)
    # Single precision makes ties of values that are equal but for rounding.
    with np.errstate(over="ignore"):
        ranks = [np.unique(each, return_inverse=True)[1] for each in columns.T.astype(np.float32)]
    distance = max(np.abs(np.cumsum(np.bincount(each, signs))).max() for each in ranks)
    size = len(rows) * _DRAWS_PER_ROW / (_DRAWS_PER_ROW + 1)
    return bool(len(ranks) * special.kolmogorov(np.sqrt(size) * distance) < _LEVEL)
