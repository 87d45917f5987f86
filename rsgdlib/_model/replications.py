"""Finished replications, and :func:`simulate`, which runs them at given parameter values."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array, Seed
from ..families._streams import StreamsLaw
from .batch import Batch
from .labels import warn_if_misaligned
from .model import Model
from .problem import Problem, model_of
from .simulator import Simulator
from .stream_labels import joined_labels, match_labels, parse_labels


@dataclass(frozen=True, eq=False, repr=False)
class Replications:
    """``m`` replications, each with the parameter that drew it.

    Leading axes, if any, hold independent runs. Indexing acts as it does on ``outputs``, so
    ``replications[..., -30:]`` is the last 30 of every run. To keep replications on disk, use
    ``np.savez(file, **vars(replications))``, and ``Replications(**np.load(file))`` to read them.

    Attributes
    ----------
    designs
        The parameter under which each was drawn, ``(..., m, d)``.
    inputs
        Their inputs, ``(..., m, k)``; with :class:`~rsgdlib.families.Streams`, their records.
    outputs
        What ``h`` returned, ``(..., m)``.
    groups
        ``None`` if the replications are independent. Otherwise a label for each, ``(..., m)``.
        Those with the same label used common random numbers, and 0 marks an independent one.
    streams
        With :class:`~rsgdlib.families.Streams`, a string for each stream in order, such as
        ``"service=Exponential()"``; a bare name will do. A problem that lists the same streams in
        another order reads the replications by these names. ``None`` if they are not known.

    Examples
    --------
    >>> past = Replications(designs=[[0.0], [1.0]], inputs=[[0.3], [1.2]], outputs=[0.09, 1.44])
    >>> past[1:].outputs
    array([1.44])
    """

    designs: Array
    inputs: Array
    outputs: Array
    groups: Array | None = field(default=None, kw_only=True)
    streams: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        streams = vars(self).pop("streams")  # Left out if None, which np.savez would pickle.
        if self.groups is None:
            del vars(self)["groups"]  # Likewise.
        warn_if_misaligned(**vars(self))
        for name, given in vars(self).items():
            object.__setattr__(self, name, _checks.floats(name, given))
        shape = self.outputs.shape
        if not shape or self.designs.shape[:-1] != shape or self.inputs.shape[:-1] != shape:
            raise ValueError(
                f"designs, inputs and outputs have shapes {self.designs.shape}, "
                f"{self.inputs.shape} and {shape}, but they must be (m, d), (m, k) and (m,), "
                "with a row for each replication."
            )
        if self.groups is not None and self.groups.shape != shape:
            raise ValueError(
                f"groups has shape {self.groups.shape}, but it must have that of outputs, {shape}. "
                "Give one label for each replication, or leave groups out."
            )
        if streams is not None:
            vars(self)["streams"] = parse_labels(streams)

    def __getitem__(self, index: Any) -> Replications:
        if np.ndim(self.outputs[index]) == 0:
            raise TypeError(
                "An index must leave an axis of replications. For one, use [i : i + 1]."
            )
        rows = (*np.index_exp[index], slice(None))
        groups = None if self.groups is None else self.groups[index]
        arrays = self.designs[rows], self.inputs[rows], self.outputs[index]
        return Replications(*arrays, groups=groups, streams=self.streams)

    def join(self, other: Replications) -> Replications:
        """These replications followed by ``other``, from the same problem.

        Where the records of ``Streams`` differ in length, the shorter are filled with zeros.
        Only the streams' names are compared, so those of another problem may go unnoticed.
        """
        _checks.instance("other", other, Replications, "a Replications", "Use simulate's result.")
        ours, theirs = self.designs.shape, other.designs.shape
        if (*ours[:-2], ours[-1]) != (*theirs[:-2], theirs[-1]):
            raise ValueError(
                f"other has designs of shape {theirs}, but these have {ours}. Join replications "
                "with the same runs and coordinates."
            )
        width = max(self.inputs.shape[-1], other.inputs.shape[-1])
        groups = None
        if self.groups is not None or other.groups is not None:
            groups = np.concatenate([_labels(self), _labels(other)], axis=-1)
        return Replications(
            np.concatenate([self.designs, other.designs], axis=-2),
            np.concatenate(
                [zero_padded(self.inputs, width), zero_padded(other.inputs, width)], axis=-2
            ),
            np.concatenate([self.outputs, other.outputs], axis=-1),
            groups=groups,
            streams=joined_labels(self.streams, other.streams),
        )

    def __repr__(self) -> str:
        d, k = self.designs.shape[-1], self.inputs.shape[-1]
        return f"Replications(shape={self.outputs.shape}, d={d}, k={k})"


def _labels(replications: Replications) -> Array:
    groups = replications.groups
    return np.zeros(replications.outputs.shape) if groups is None else groups


def group_numbers(replications: Replications) -> NDArray[np.intp]:
    """Numbers from 0, which are equal only for replications that used common random numbers."""
    labels = _labels(replications)
    alone = labels == 0
    # Labels are ranked first, so that the numbers given to independent replications are unused.
    ranks = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
    ranks = np.where(alone, -1 - np.arange(labels.shape[-1]), ranks)
    return np.unique(ranks, return_inverse=True)[1].reshape(labels.shape)


def zero_padded(records: Array, width: int) -> Array:
    """``records``, with rows of at least this width. Zeros stand for no draws."""
    if records.shape[-1] >= width:
        return records
    _checks.fits_in_memory(2 * records[..., 0].size * width, "the length of the longest run")
    wider = np.zeros((*records.shape[:-1], width))
    wider[..., : records.shape[-1]] = records
    return wider


def check_replications(model: Model, name: str, replications: Any) -> Replications:
    """``replications`` with their streams in the problem's order, if they can be this problem's."""
    cure = "Use simulate, a result's .replications, or Replications(designs, inputs, outputs)."
    _checks.instance(name, replications, Replications, "a Replications", cure)
    arrays = replications.designs, replications.inputs, replications.outputs
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError(
            f"{name} holds NaN or infinity. If some runs diverged, leave them out with "
            "runs.replications[~runs.diverged]."
        )
    if replications.outputs.size == 0:
        raise ValueError(f"{name} is empty. Give at least one replication.")
    if isinstance(model.law, StreamsLaw) and replications.streams is not None:
        replications = replace(replications, **match_labels(model.law, name, replications))
    designs = model.designs(f"{name}.designs", replications.designs)
    model.law.check_inputs(name, replications.inputs, designs)
    return cast(Replications, replications)


def simulate(
    problem: Problem, designs: ArrayLike, *, batch: int, runs: int | None = None, rng: Seed = None
) -> Replications:
    """Run ``batch`` replications at each of the given parameter values.

    Parameters
    ----------
    problem
        The family and the simulator. Its bounds play no part here.
    designs
        One parameter value ``(d,)``, a list of ``n`` values ``(n, d)``, or a list for each run
        ``(runs, n, d)``.
    batch
        Replications at each parameter value.
    runs
        Repeat the whole experiment this many times, along a new first axis.
    rng
        A seed or a ``numpy.random.Generator``.

    Returns
    -------
    Replications
        ``n * batch`` of them, batch after batch. If ``h`` fails, the exception carries those
        that finished as ``error.replications``, in one flat list.

    Examples
    --------
    >>> from rsgdlib.problems import quadratic
    >>> simulate(quadratic(), [[-1.0], [0.5]], batch=10, runs=3, rng=0)
    Replications(shape=(3, 20), d=1, k=1)
    """
    model = model_of(problem)
    points = np.atleast_2d(model.designs("designs", designs))
    batch = _checks.whole("batch", batch)
    lead = points.shape[:-2] if runs is None else (_checks.whole("runs", runs),)
    if points.shape[:-2] not in ((), lead):
        raise ValueError(
            f"designs has shape {points.shape}, but with runs={runs} it must be (d,), (n, d) or "
            f"({runs}, n, d)."
        )
    n, d = points.shape[-2:]
    width = model.law.width(points)
    count = np.prod(lead, dtype=float) * n * batch
    _checks.fits_in_memory(3 * count * (d + width + 1), "batch or runs")
    simulator = model.simulator(int(count))

    theta = np.repeat(np.broadcast_to(points, (*lead, n, d)), batch, axis=-2)
    rows = model.law.prepare(theta, _checks.generator(rng))
    return Replications(theta, *run_rows(simulator, theta, rows), streams=model.law.stream_labels)


def run_rows(
    simulator: Simulator, theta: Array, rows: Array, strict: bool = True
) -> tuple[Array, Array]:
    """The inputs and outputs of these rows. If ``h`` fails, the error carries what finished."""
    lead, batch = rows.shape[:-1], Batch.of(rows.reshape(-1, rows.shape[-1]))
    try:
        simulator.run(batch, strict=strict)
        if strict:
            simulator.check_outputs(batch)
    except BaseException as error:
        done = np.isfinite(batch.outputs)
        designs = np.broadcast_to(theta, (*lead, theta.shape[-1]))[done.reshape(lead)]
        finished = Replications(designs, batch.inputs(done), batch.outputs[done])
        attach_partial_results(error, "replications", finished)
        raise
    return batch.inputs().reshape(*lead, -1), batch.outputs.reshape(lead)


def attach_partial_results(error: BaseException, name: str, work: Any, advice: str = "") -> None:
    """Store finished work as an attribute of an exception, so that raising it loses nothing."""
    vars(error)[name] = work
    error.add_note(
        f"The finished work is kept as .{name} on this exception (sys.last_value.{name} in a "
        f"notebook). {advice}".rstrip()
    )
