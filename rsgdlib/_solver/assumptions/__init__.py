"""Tests of what the solver assumes about a model, made on the replications already spent.

Each test returns a message with the cause and the cure, or ``None``. Their significance levels add
up to less than 1%, and benchmarks/assumptions.py measures their false alarms and their power.
"""

from dataclasses import dataclass, field

from ..._model.reseeding import Fingerprints, reseeded_generator
from .agreement import disagreement_with_previous
from .carry_over import carried_state, spare_draws
from .coverage import ill_scaled_features, too_few_draws
from .previous import checked_previous
from .run import Run

__all__ = ["Evidence", "Run", "checked_previous", "violated_assumption"]


@dataclass
class Evidence:
    """What the tests need to know that the replications do not record."""

    previous_fault: str | None = None  # From checked_previous.
    fingerprints: list[Fingerprints] = field(default_factory=list)


def violated_assumption(run: Run, evidence: Evidence) -> str | None:
    """The message of the first test that fails. Faults that would also fail others come first."""
    return (
        reseeded_generator(evidence.fingerprints)
        or evidence.previous_fault
        or spare_draws(run)
        or carried_state(run)
        or disagreement_with_previous(run)
        or too_few_draws(run)
        or ill_scaled_features(run)
    )
