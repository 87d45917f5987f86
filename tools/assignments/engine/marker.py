"""Mark each question on the best of a notebook's attempts at it, and note which was used."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from .autograder import Check, Task
from .protocol import EarlierAnswer, Program, Reply, Request, Step
from .readings import Reading, Script
from .row import Outcome, Row, brief
from .statements import Statement
from .supervisor import Stopped, Supervisor

#: How many attempts at a question get the hidden tests, so that many guesses gain little. Those
#: that pass the public checks go first, then the latest. The notebook's last is always scored.
MAX_ATTEMPTS = 3

_CAUSE_TO_NOTE = re.compile(r"\w+ (raised|was stopped|calls rsgdlib|went over its budget).*")


@dataclass
class _Trial:
    """The results of testing one reading. ``stops`` counts the tests that exceeded a limit."""

    reading: Reading
    hint: str = ""
    outcomes: list[Outcome] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    stops: int = 0
    is_callable: bool = True

    @property
    def points(self) -> float:
        return sum(outcome.points for outcome in self.outcomes)

    @property
    def correct(self) -> bool:
        return bool(self.outcomes) and not any(outcome.cause for outcome in self.outcomes)


class Marker:
    """Fills in ``row``, one question after another. A hidden test may take ``seconds``."""

    def __init__(self, script: Script, supervisor: Supervisor, row: Row, seconds: float) -> None:
        self._script, self._supervisor, self._row, self._seconds = script, supervisor, row, seconds
        self._chosen: dict[str, _Trial] = {}
        self._stopped_sources: list[set[str]] = []
        self._step_ids: dict[str, int] = {}
        self._steps: dict[int, Statement] = {}

    def mark(self, task: Task) -> None:
        """Add the points, outcomes, hint and notes for ``task`` to the row."""
        row, trial = self._row, self._best_trial(task)
        if trial is None:
            hint = f"There is no function {task.function}."
            outcomes = [Outcome(check.title, 0, check.points, hint) for check in task.hidden]
            notes = [f"{task.name}: there is no function {task.function}"]
        else:
            self._chosen[task.function] = trial
            hint, outcomes = trial.hint, trial.outcomes
            notes = trial.errors + [f"{task.name}: {note}" for note in self._ambiguity_notes(trial)]
            if cause := _CAUSE_TO_NOTE.search("\n".join(outcome.cause for outcome in outcomes)):
                notes.append(f"{task.name}: {brief(cause[0])}")
        row.scores[task.name] = sum(outcome.points for outcome in outcomes)
        row.hints[task.name], row.tests[task.name] = hint, outcomes
        row.notes += [note for note in dict.fromkeys(notes) if note not in row.notes]

    def _best_trial(self, task: Task) -> _Trial | None:
        attempts, trials = self._script.attempts(task.function), list[_Trial]()
        programs, failures, scored = set(), set(), set[str]()
        last = self._script.last(attempts)

        def score(trial: _Trial) -> bool:
            attempt = trial.reading.attempt
            if attempt is last or attempt.source in scored or len(scored) < MAX_ATTEMPTS:
                scored.add(attempt.source)
                self._run_hidden(task, trial)
            return trial.correct

        rounds = [(attempt, False) for attempt in attempts]
        rounds += [(attempt, True) for attempt in (attempts[0], last)] if last else []
        for attempt, from_top in rounds:
            if attempt.kind == "stub" and trials:
                continue
            for reading in self._script.readings(task.function, attempt, from_top=from_top):
                if (
                    trials
                    and self._supervisor.short_of_time
                    and (from_top or attempt.kind != "definition")
                ):
                    break  # Skip unlikely readings, so that the notebook does not time out.
                program = self._program(reading)
                if (
                    program in programs
                    or attempt in self._script.stopped
                    or self._would_hang(reading)
                ):
                    continue
                programs.add(program)
                trial = self._run_public(task, reading)
                if not trial.is_callable and attempt.kind != "definition":
                    break
                # Skip a reading that repeats the same wrong values. Different functions can
                # raise the same exception, so an exception does not count as a repeat.
                if (
                    trial.hint
                    and " raised " not in trial.hint
                    and (attempt, trial.hint) in failures
                ):
                    continue
                failures.add((attempt, trial.hint))
                trials.append(trial)
                if not trial.hint and score(trial):
                    return trial
        for trial in sorted(trials, key=lambda trial: trial.stops):
            skip = trial.stops and any(other.outcomes for other in trials)
            if not trial.outcomes and not skip and score(trial):
                return trial

        def rank(trial: _Trial) -> tuple[float, ...]:
            latest = -attempts.index(trial.reading.attempt)
            return trial.points, latest, not trial.hint, " raised " not in trial.hint

        return max((trial for trial in trials if trial.outcomes), key=rank, default=None)

    def _would_hang(self, reading: Reading) -> bool:
        """Whether its plan contains all the statements of a plan that had to be stopped."""
        sources = {step.source for step in self._script.plan(reading).steps}
        return any(stopped <= sources for stopped in self._stopped_sources)

    def _run_public(self, task: Task, reading: Reading) -> _Trial:
        trial = _Trial(reading)
        messages = [self._run(trial, check, self._seconds / 3).message for check in task.public]
        trial.hint = "\n".join(dict.fromkeys(filter(None, messages))).strip()
        return trial

    def _run_hidden(self, task: Task, trial: _Trial) -> None:
        for check in task.hidden:
            if trial.stops >= 2:
                cause = f"Not run, as {task.function} had been stopped twice."
            else:
                cause = _cause(self._run(trial, check, self._seconds))
            points = 0 if cause else check.points
            trial.outcomes.append(Outcome(check.title, points, check.points, cause))

    def _run(self, trial: _Trial, check: Check, seconds: float) -> Reply:
        """Run ``check``, starting again without any other statement that exceeds a limit."""
        optional = self._script.plan(trial.reading).optional

        def limit(step_id: int) -> float:
            return self._seconds / 10 if self._steps[step_id] in optional else self._seconds

        while True:
            request = Request(self._program(trial.reading), check.source)
            try:
                reply = self._supervisor.ask(request, seconds, limit)
            except Stopped as stop:
                step = None if stop.step is None else self._steps[stop.step]
                if step and step in optional:
                    self._script.slow_sources.add(step.source)
                    continue
                if step and step not in self._script.stopped:
                    self._script.stopped.add(step)
                    self._row.notes.append(f"a statement in cell {step.cell} {stop}")
                    if step is not trial.reading.attempt:
                        continue
                    trial.is_callable = False
                trial.stops += 1
                self._stopped_sources.append(
                    {s.source for s in self._script.plan(trial.reading).steps}
                )
                return Reply(f"{trial.reading.function} {stop}")
            trial.is_callable = reply.is_callable
            for step_id, error in reply.step_errors:
                if (step := self._steps[step_id]) not in optional:
                    trial.errors.append(f"cell {step.cell} raised {brief(error)}")
            return reply

    def _program(self, reading: Reading) -> Program:
        """``reading`` in the worker's format. Readings with the same code give equal programs."""
        plan, steps = self._script.plan(reading), []
        for step in plan.steps:
            step_id = self._step_ids.setdefault(step.source, len(self._step_ids))
            self._steps[step_id] = step
            names = sorted(name for name, last in plan.final_bindings.items() if last is step)
            steps.append(Step(step_id, step.source, tuple(names)))
        from_key = tuple(sorted(plan.from_key))
        earlier = []
        if reading.earlier_answers == "where right":
            earlier = [self._earlier_answer(n) for n in from_key if n in self._script.answers]
        return Program(reading.function, tuple(steps), from_key, tuple(earlier))

    def _earlier_answer(self, name: str) -> EarlierAnswer:
        if name not in self._chosen:
            return EarlierAnswer(name, program=None, correct=False, may_call=False)
        trial = self._chosen[name]
        reading = trial.reading
        if reading.earlier_answers == "key":
            reading = replace(reading, earlier_answers="where right")
        may_call = not trial.stops and "rsgdlib" not in trial.hint
        return EarlierAnswer(name, self._program(reading), trial.correct, may_call)

    def _ambiguity_notes(self, trial: _Trial) -> list[str]:
        """A note for each of the student's functions whose name is bound more than once."""
        notes, function = [], trial.reading.function
        for name, used in sorted(self._script.plan(trial.reading).final_bindings.items()):
            other_bindings = [
                s for s in self._script.statements if s.can_bind(name) and s.kind != "stub"
            ]
            other_bindings = [s for s in other_bindings if s.source != used.source]
            if used.kind == "stub" or not (name == function or used.kind == "definition"):
                continue
            versions = [s for s in other_bindings if s.kind == "definition"]
            if versions:
                verb = "counts, as the best" if name == function else "was used"
                if name == function and len(versions) >= MAX_ATTEMPTS and not trial.correct:
                    verb += f" of at most {MAX_ATTEMPTS} that were scored"
                notes.append(
                    f"{name} is defined more than once, in {_list_cells([used, *versions])}; "
                    f"{self._describe_version(used, versions)} {verb}"
                )
            if reused := [s for s in other_bindings if s not in versions]:
                notes.append(
                    f"the name {name} is given another value in {_list_cells(reused)}; "
                    f"the function in cell {used.cell} was used"
                )
        return notes

    def _describe_version(self, used: Statement, versions: list[Statement]) -> str:
        in_cell = [
            s for s in self._script.statements if s in (used, *versions) and s.cell == used.cell
        ]
        which = f"version {in_cell.index(used) + 1}" if len(in_cell) > 1 else "the one"
        return f"{which} in cell {used.cell}"


def _list_cells(statements: list[Statement]) -> str:
    *others, last = sorted({statement.cell for statement in statements})
    return f"cells {', '.join(map(str, others))} and {last}" if others else f"cell {last}"


def _cause(reply: Reply) -> str:
    """Why a hidden test failed, without its code or the values that it expects."""
    if reply.unexpected:
        exception = reply.message.partition(":")[0]
        return f"The result could not be used ({exception}). Check its type and shape."
    if "should give\n" in reply.message:
        wrong_shape = "The shape should be" in reply.message
        return "The result has the wrong shape." if wrong_shape else "The values are wrong."
    return brief(re.sub(r"(?s), but it is .*", ".", reply.message))
