"""A project of tasks with exponential durations, its exact mean length, and SimOpt's results."""

from __future__ import annotations

import graphlib
import json
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from importlib import resources
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array
from ..families import Exponential
from ._solved import SolvedProblem, start_within

Arc: TypeAlias = tuple[Hashable, Hashable]

_SAN1 = (
    (1, 2), (1, 3), (2, 3), (2, 4), (2, 6), (3, 6), (4, 5),
    (4, 7), (5, 6), (5, 8), (6, 9), (7, 8), (8, 9),
)  # fmt: skip


def _checked_arcs(arcs: Any) -> tuple[Arc, ...]:
    form = "arcs must be a list of (from, to) pairs of node names, such as [('a', 'b'), ('b', 'c')]"
    if isinstance(arcs, set | frozenset):
        raise TypeError(f"{form}. A set has no order to match with theta's; make it a list.")
    try:
        given = list(arcs)
        pairs = tuple((tail, head) for tail, head in given)
        hash(pairs)
    except (TypeError, ValueError):
        raise TypeError(f"{form}, but it is {_checks.show(arcs)}.") from None
    if not pairs or any(isinstance(arc, str | bytes | set | frozenset) for arc in given):
        raise ValueError(f"{form}, but it is {_checks.show(arcs)}.")
    return pairs


class _Project:
    """The graph, with its nodes numbered so that every arc points to a higher number."""

    def __init__(self, arcs: tuple[Arc, ...]) -> None:
        sorter: graphlib.TopologicalSorter[Hashable] = graphlib.TopologicalSorter()
        for tail, head in arcs:
            sorter.add(head, tail)
        try:
            number = {node: i for i, node in enumerate(sorter.static_order())}
        except graphlib.CycleError as error:
            raise ValueError(
                f"arcs has the cycle {' -> '.join(map(repr, error.args[1]))}, whose tasks could "
                "never start. Remove or reverse one of its arcs."
            ) from None
        self._nodes = len(number)
        self._ends = [(number[tail], number[head]) for tail, head in arcs]
        self._order = sorted(range(len(arcs)), key=self._ends.__getitem__)

    def longest_path(self, durations: Array) -> Array:
        """The length of the project for each row of task durations."""
        durations = np.asarray(durations)
        if durations.shape[1:] != (len(self._ends),):
            raise ValueError(
                f"h needs a row of {len(self._ends)} durations for each replication, but it was "
                f"given shape {durations.shape}. For one replication, pass xi[None]."
            )
        node_times = np.zeros((self._nodes, len(durations)))
        for arc in self._order:
            tail, head = self._ends[arc]
            np.maximum(node_times[head], node_times[tail] + durations[:, arc], out=node_times[head])
        return node_times.max(axis=0)

    @cached_property
    def _levels(self) -> list[NDArray[np.intp]]:
        """The Markov chain whose state is the set of finished arcs.

        Level i lists the transitions out of the states with i arcs finished, as three rows: the old
        state, the arc that finishes, and the new state. Each level numbers its states from 0.
        """
        into: defaultdict[int, int] = defaultdict(int)  # Incoming arcs, as a bit mask.
        out_of: defaultdict[int, list[int]] = defaultdict(list)
        for arc, (tail, head) in enumerate(self._ends):
            into[head] |= 1 << arc
            out_of[tail].append(arc)
        states = [(0, [arc for arc, (tail, _) in enumerate(self._ends) if not into[tail]])]
        levels, count = [], 0
        for _ in self._ends:
            # Any subset of the running arcs can finish first, so w of them imply w 2^(w-1)
            # transitions. Checking that bound rejects a wide graph before its chain is built.
            width = min(max(len(running) for _, running in states), 200)
            count += sum(len(running) for _, running in states)
            _checks.fits_in_memory(
                # The Python objects for one transition take as much memory as 60 floats.
                60 * max(count, width * 2 ** (width - 1)),
                "the number of arcs that can be under way at once (only the exact answer is "
                "affected; the network can still be simulated)",
            )
            transitions, numbers, next_states = [], dict[int, int](), list[tuple[int, list[int]]]()
            for state, (finished, running) in enumerate(states):
                for arc in running:
                    after, head = finished | 1 << arc, self._ends[arc][1]
                    if after not in numbers:
                        numbers[after] = len(next_states)
                        started = [] if into[head] & ~after else out_of[head]
                        next_states.append((after, [a for a in running if a != arc] + started))
                    transitions.append((state, arc, numbers[after]))
            levels.append(np.array(transitions).T)
            states = next_states
        return levels

    def exact(self, theta: Array) -> tuple[Array, Array]:
        """The mean length and its gradient at parameters ``(m, d)``."""
        # Work on at most 100,000 pairs of a transition and a parameter at once.
        block = max(1, 100_000 // sum(level.shape[1] for level in self._levels))
        parts = [self._solve(1 / theta[i : i + block].T) for i in range(0, len(theta), block)]
        means, gradients = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return means, -gradients.T / theta**2

    def _solve(self, rates: Array) -> tuple[Array, Array]:
        """The mean length and its gradient in the rates, for one parameter a column, ``(d, m)``."""
        # Backward pass: the mean remaining time from each state, and its change at each transition.
        remaining, holding_times, changes = np.zeros((1, rates.shape[1])), [], []
        for state, arc, entered in reversed(self._levels):
            holding_time = 1 / _group_sums(state, rates[arc])
            after = remaining[entered]
            remaining = holding_time * (1 + _group_sums(state, rates[arc] * after))
            holding_times.append(holding_time)
            changes.append(after - remaining[state])
        # Forward pass: the derivative in a rate is the sum, over that arc's transitions, of the
        # mean time spent in the old state times the change in the mean remaining time.
        probability, gradients = np.ones_like(remaining), np.zeros_like(rates)
        for state, arc, entered in self._levels:
            time = (probability * holding_times.pop())[state]
            gradients += _group_sums(arc, time * changes.pop(), len(rates))
            probability = _group_sums(entered, time * rates[arc])
        return remaining[0], gradients


def _group_sums(groups: NDArray[np.intp], rows: Array, min_groups: int = 0) -> Array:
    """The sum of the rows in each group, for at least ``min_groups`` groups."""
    m = rows.shape[1]
    cells = groups[:, None] * m + np.arange(m)
    return np.asarray(np.bincount(cells.ravel(), rows.ravel(), min_groups * m), float).reshape(
        -1, m
    )


def _reciprocal_cost(theta: Array) -> tuple[ArrayLike, Array]:
    rates = 1 / theta
    return rates.sum(), -rates * rates


class _Network(SolvedProblem):
    """A :class:`SolvedProblem` with the attribute ``arcs``."""

    def __init__(self, arcs: tuple[Arc, ...], bounds: Any) -> None:
        self._arcs, project = arcs, _Project(arcs)
        start = start_within(8.0, len(arcs), bounds)
        h, exact = project.longest_path, project.exact
        super().__init__(Exponential(), h, bounds, _reciprocal_cost, exact=exact, start=start)

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """The tasks as ``(from, to)`` pairs, in the order of the parameter's coordinates."""
        return self._arcs

    def __repr__(self) -> str:
        return f"activity_network({_checks.show(self._arcs)}, bounds={self.bounds.tolist()})"


def activity_network(arcs: Iterable[Arc] = _SAN1, *, bounds: Any = (0.01, None)) -> _Network:
    r"""A stochastic activity network: choose the mean duration :math:`\theta_i` of every task.

    Each arc of an acyclic graph is a task of exponential duration, which starts when all the arcs
    into its first node have finished. ``h`` is the time until every task has finished, and shorter
    tasks cost more:

    .. math::

        H(\theta) = \mathbb{E}_\theta[\text{longest path}] + \sum_i \frac{1}{\theta_i}.

    The default is SimOpt's problem SAN-1. The start is :math:`\theta_i = 8`.

    The exact answer comes from the Markov chain of the set of finished arcs, which is built when
    first needed. It doubles in size with each further task that can be under way at once, and
    raises an error past the memory limit. Simulation has no such limit.

    Parameters
    ----------
    arcs
        ``(from, to)`` pairs of node names, which may be anything hashable. A pair may repeat, and
        the graph may have several first and last nodes.
    bounds
        One ``(low, high)`` pair per arc, or one pair for all.

    Returns
    -------
    SolvedProblem
        With the further attribute ``arcs``, in the order of the parameter's coordinates.

    Examples
    --------
    >>> problem = activity_network()
    >>> print(problem.objective([problem.start, problem.optimum]).round(5))
    [54.15315 18.04927]
    >>> activity_network([("dig", "pour"), ("pour", "build")]).optimum.round(6)
    array([1., 1.])
    """
    return _Network(_checked_arcs(arcs), bounds)


def simopt_benchmark() -> dict[str, Any]:
    """The saved results of SimOpt's solvers on SAN-1, the default :func:`activity_network`.

    Nothing is simulated, and SimOpt need not be installed.

    Returns
    -------
    dict
        ``"results"`` is a list with a dict for each solver and budget:

        - ``"solver"``, and the ``"settings"`` that were changed from SimOpt's defaults;
        - ``"gradients"``, whether it was given pathwise gradients as well as outputs;
        - ``"budget"``, in replications;
        - ``"x"``, each run's final solution to four significant digits, ``(runs, 13)``;
        - ``"gaps"``, their exact optimality gaps, ``(runs,)``.

        ``"command"``, ``"versions"`` and ``"hardware"`` say how they were made, and ``"problem"``
        holds SimOpt's own arcs, costs, start and bounds.

    Examples
    --------
    >>> first = simopt_benchmark()["results"][0]
    >>> first["solver"], first["gradients"], first["budget"], first["x"].shape[1]
    ('Random search', False, 1000, 13)
    """
    file = resources.files("rsgdlib.problems") / "simopt_san1.json"
    saved, problem = json.loads(file.read_text(encoding="utf-8")), activity_network()
    for row in saved["results"]:
        row["x"] = np.array(row["x"])
        row["gaps"] = problem.gap(row["x"])
    return saved
