"""Select the statements that an answer depends on, under each reading of its notebook.

Cells can be run in any order and names can be reused, so a saved notebook does not determine which
value of a global name a function used. A reading is one assumption about that, and its plan is the
backward program slice of the answer. Slicing by name misses a mutation through an alias, so the
last readings run the notebook from the top. They omit statements below the answer that only use
answers or plot, and skip any other statement that raises or takes a tenth of a test's time limit.
"""

from __future__ import annotations

import builtins
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from . import statements
from .autograder import Autograder
from .statements import Statement


@dataclass(frozen=True)
class Reading:
    """An attempt at a function, with an assumption about where its global names get their values.

    ``moment`` is the point in the notebook at which the values are taken:

    - "cell": the end of the attempt's cell.
    - "definitions": the same, but with the last definition of each function and module.
    - "end": the end of the notebook.
    - "attempt": the attempt itself.

    ``earlier_answers`` come from the "key", are the student's "where right", or are all the
    student's "own". The model and its imports come from the key unless ``own_model``. If
    ``from_top``, the student's other statements up to ``moment`` are run too.
    """

    function: str
    attempt: Statement
    moment: str = "cell"
    earlier_answers: str = "key"
    own_model: bool = False
    from_top: bool = False


@dataclass
class Plan:
    """The statements to run, the one that finally binds each name, and the names from the key.

    The ``optional`` steps are those that the answer is not known to depend on.
    """

    steps: list[Statement] = field(default_factory=list)
    final_bindings: dict[str, Statement] = field(default_factory=dict)
    from_key: set[str] = field(default_factory=set)
    optional: set[Statement] = field(default_factory=set)


class Script:
    """A notebook's statements, preceded by a copy of every import in it or in the handout.

    Later plans omit the statements in ``stopped``, which exceeded a limit. They also omit an
    optional statement whose source is in ``slow_sources``.
    """

    def __init__(self, written: list[Statement], autograder: Autograder) -> None:
        self.answers = [task.function for task in autograder.tasks]
        key = statements.read([{"cell_type": "code", "source": autograder.key}]).statements
        model = [each for each in key if not each.binds & {*self.answers, "__all__"}]
        self.model = {name for each in model for name in each.binds | each.may_bind}
        self._model_sources = {each.source for each in model}
        handout = statements.read(autograder.handout["cells"]).statements
        self._handout_sources = self._model_sources | {each.source for each in handout}
        written = [each for each in written if each.binds != {"grader"}]  # The worker sets it.
        imports = [each for each in written[::-1] + handout if each.kind == "import"]
        hoisted = [Statement(**vars(each)) for each in imports if not each.binds & {*self.answers}]
        self.statements, self._all = written, hoisted + written
        self._position = {each: position for position, each in enumerate(self._all)}
        self._mutated = self._mutated_by_calls()
        self.stopped: set[Statement] = set()
        self.slow_sources: set[str] = set()

    def attempts(self, function: str) -> list[Statement]:
        """The statements that may define ``function``: definitions first, and the latest first."""
        found = [each for each in self.statements[::-1] if each.can_bind(function)]
        nested = re.compile(rf"\bdef {function}\(|\b{function} = lambda\b")
        candidates = [e for e in found if e.kind == "definition"]
        candidates += [e for e in found if e.kind == "other" and nested.search(e.source)]
        candidates += [e for e in found if e.kind in ("alias", "import")]
        # f, g = cache(f), cache(g) may define f, but f = f(1) only stores a result.
        candidates += [e for e in found if e.kind == "other" and f"{function}(" not in e.source]
        if any(nested.search(e.source) for e in self.statements if e not in found):
            candidates += [
                e
                for e in self.statements[::-1]
                if e.source not in self._handout_sources
                and e.kind in ("other", "alias")
                and (function in self._mutated[e] or "exec" in e.uses_now)
            ]
        return [*dict.fromkeys(candidates), *[e for e in found if e.kind == "stub"][:1]]

    def last(self, attempts: list[Statement]) -> Statement | None:
        """The one of ``attempts`` that running the notebook from the top would end with."""
        return max((e for e in attempts if e.kind != "stub"), key=self._all.index, default=None)

    def readings(self, function: str, attempt: Statement, *, from_top: bool) -> Iterator[Reading]:
        """Every reading of ``attempt``, the likeliest first. Most have the same plan."""
        if from_top:
            choices = itertools.product([True], ["cell", "end"], ["where right", "own"])
        else:
            moments = ["cell", "definitions", "end", "attempt"]
            choices = itertools.product([False, True], moments, ["key", "where right", "own"])
        for own_model, moment, earlier_answers in choices:
            yield Reading(function, attempt, moment, earlier_answers, own_model, from_top)

    def plan(self, reading: Reading) -> Plan:
        """What must run for ``reading`` to be tested."""
        needed = self._plan(reading, [])
        if not reading.from_top or not (others := self._other_statements(reading, needed)):
            return needed
        plan = self._plan(reading, others)
        plan.optional = set(plan.steps) - set(needed.steps)
        plan.steps = [
            s for s in plan.steps if s not in plan.optional or s.source not in self.slow_sources
        ]
        plan.final_bindings = {reading.function: reading.attempt}
        return plan

    def _other_statements(self, reading: Reading, needed: Plan) -> list[Statement]:
        """The student's statements, except later ones that only use the answers or plot."""
        data = {name for s in needed.steps if s.kind in ("other", "alias") for name in s.binds}
        end = self._cell_end(self._position[reading.attempt])
        found, results = [], {*self.answers, "plt"}
        for step in self.statements:
            if uses := (step.uses_now | step.uses_later) & results:
                results |= step.binds | step.may_bind
            matters = not uses or step.uses_now & data
            reached = self._position[step] < end or (reading.moment == "end" and matters)
            skipped = step.binds & {*self.answers} or step.source.startswith(("plt.", "grader."))
            if reached and not (
                skipped or step.source in self._handout_sources or step in self.stopped
            ):
                found.append(step)
        return found

    def _plan(self, reading: Reading, others: list[Statement]) -> Plan:
        plan, start = Plan(), self._position[reading.attempt]
        earlier = self.answers[: self.answers.index(reading.function)]
        always_from_key = set() if reading.own_model else set(self.model)
        always_from_key |= set() if reading.earlier_answers == "own" else set(earlier)
        steps, own = set(), set()
        seen: set[tuple[str, int | None]] = set()
        pending: list[tuple[str, int | None]] = []  # A time of None is that of the tests' call.

        def include(step: Statement, time: int | None) -> None:
            steps.add(step)
            pending.extend((name, self._position[step]) for name in step.uses_now)
            pending.extend((name, when) for name in step.uses_later for when in (time, None))

        for step in reading.attempt, *others:
            include(step, None)
        pending += [(name, None) for name in earlier if others]  # eval may call any of them
        plan.final_bindings[reading.function] = reading.attempt
        seen.add((reading.function, None))
        if reading.attempt.kind == "definition":  # It may store attributes on itself.
            for step in self._reaching_definitions(
                reading.function, self._end_of_binding(reading.function, start)
            ):
                include(step, None)
        while pending:
            name, time = item = pending.pop()
            if item in seen:
                continue
            seen.add(item)
            found = self._reaching_definitions(
                name, self._time(name, reading) if time is None else time
            )
            own_bindings = [
                s for s in found if s.can_bind(name) and s.source not in self._model_sources
            ]
            in_key = name in self.model or name in earlier
            if name in always_from_key or (in_key and all(s.kind == "stub" for s in own_bindings)):
                plan.from_key.add(name)
                continue
            own.add(name)
            for step in found:
                include(step, time)
            if found and time is None:
                plan.final_bindings[name] = found[-1]
        plan.from_key -= own
        plan.steps = sorted(steps, key=self._position.__getitem__)
        return plan

    def _time(self, name: str, reading: Reading) -> int:
        """The position in the notebook at which ``name`` has the value that the tests use."""
        start = self._position[reading.attempt]
        time = {"attempt": start, "end": len(self._all)}.get(reading.moment, self._cell_end(start))
        bindings = [
            p for p, s in enumerate(self._all) if s.can_bind(name) and s not in self.stopped
        ]
        defined = [p for p in bindings if self._all[p].kind in ("definition", "import")]
        if reading.moment == "definitions" and defined:
            return self._end_of_binding(name, defined[-1])
        if name == "display" or hasattr(builtins, name):  # as if defined above the first cell
            return 0 if reading.moment == "definitions" else time
        if bindings and bindings[0] >= time:
            return self._end_of_binding(name, bindings[0])
        return time

    def _cell_end(self, position: int) -> int:
        rest = range(position, len(self._all))
        return next((p for p in rest if self._all[p].cell != self._all[position].cell), rest.stop)

    def _end_of_binding(self, name: str, position: int) -> int:
        """The next position in this cell that binds ``name`` again, or else the cell's end."""
        rest = range(position + 1, self._cell_end(position))
        return next((p for p in rest if self._all[p].can_bind(name)), rest.stop)

    def _reaching_definitions(self, name: str, time: int) -> list[Statement]:
        """The statements before ``time`` that determine the value of ``name`` at that time."""
        found: list[Statement] = []
        for step in reversed(self._all[:time]):
            touches = name in step.mutates or name in step.may_mutate or name in self._mutated[step]
            if step not in self.stopped and (step.can_bind(name) or touches or step.kind == "star"):
                found.insert(0, step)
                if name in step.binds:
                    break
        kinds = {step.kind for step in found if step.can_bind(name)}
        if kinds - {"import", "definition", "stub"}:
            return found
        # Calling a function, or passing a function or a module as an argument, does not mutate it.
        return [
            step
            for step in found
            if step.can_bind(name)
            or step.kind == "star"
            or ("definition" in kinds and name in step.mutates)
            or (not kinds and name in self._mutated[step])
        ]

    def _mutated_by_calls(self) -> dict[Statement, set[str]]:
        """For each statement, the globals that the helper functions it calls may mutate."""
        helpers: dict[str, list[Statement]] = {}
        for step in self.statements:
            for name in step.binds - {*self.answers} if step.kind == "definition" else ():
                helpers.setdefault(name, []).append(step)
        changes = {}
        for step in self._all:
            reached, called = set[str](), set(step.uses_now)
            while called := called & helpers.keys() - reached:
                reached |= called
                called = {n for name in called for each in helpers[name] for n in each.uses_later}
            changes[step] = {n for name in reached for s in helpers[name] for n in s.mutates_later}
        return changes
