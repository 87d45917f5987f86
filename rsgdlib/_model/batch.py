"""A batch of replications that may be partly finished."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from .._checks import Array, Mask

#: A replication's output and, if it drew as it went, the record of its draws.
Outcome: TypeAlias = tuple[float, Array | None]


@dataclass(eq=False)
class Batch:
    """Replications under way: rows from ``Law.prepare``, and outputs that are NaN until run."""

    rows: Array
    outputs: Array
    records: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Array) -> "Batch":
        """These rows, with none run yet."""
        return cls(rows, np.full(len(rows), np.nan))

    def keep(self, index: int, outcome: Outcome) -> None:
        """Store one finished replication."""
        output, record = outcome
        if record is not None:
            self.records[index] = record
        self.outputs[index] = output

    def inputs(self, which: Mask | slice = slice(None)) -> Array:
        """The inputs of some finished replications. Records are filled to one length with zeros."""
        if not self.records:
            return self.rows[which]
        indices = np.arange(len(self.rows))[which]
        inputs = np.zeros((len(indices), max(map(len, self.records.values()))))
        for row, index in zip(inputs, indices.tolist(), strict=True):
            row[: len(self.records[index])] = self.records[index]
        return inputs
