"""The options that choose an estimator of the objective and its gradient, and its formula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..families._law import Law
from .regression import Regression, information_draws
from .weights import minus_mean_of_others, normalized_weights, weighted_scores, weighted_sum


@dataclass(frozen=True)
class Estimator:
    """The options that ``estimate`` and ``rsgd`` share; ``estimate`` documents them."""

    weights: str = "individual"
    normalize: bool = False
    baseline: Any = None
    regression: bool = False

    def __post_init__(self) -> None:
        _checks.choice("weights", self.weights, ("individual", "mixture"))
        _checks.flag("normalize", self.normalize)
        _checks.flag("regression", self.regression)
        if isinstance(self.baseline, str | bool):
            if self.baseline != "mean":
                raise ValueError(
                    f'baseline must be a number, "mean" or None, but it is {self.baseline!r}.'
                )
        elif self.baseline is not None:
            object.__setattr__(self, "baseline", _checks.real("baseline", self.baseline))

    def check_size(self, count: int, cure: str) -> None:
        """Refuse to compare outputs with each other when there can only be one."""
        if count < 2 and (self.regression or self.baseline == "mean"):
            raise ValueError(
                'baseline="mean" and regression=True compare outputs with each other, so they '
                f"need at least 2 replications. {cure}"
            )

    def peak_floats(self, law: Law, m: int, d: int, k: int) -> int:
        """Roughly how many floats one estimate from ``m`` replications holds at its peak."""
        if self.regression and law.needs_validation:
            m += information_draws(m)
        if self.regression:
            k += law.information_floats(d)
        return m * (6 + 4 * d + 3 * k) + self.regression * 6 * d * d

    def apply(
        self, law: Law, theta: Array, xi: Array, outputs: Array, log_weights: Array, seed: int = 0
    ) -> tuple[Array, Array]:
        """The mean output at ``theta`` and its gradient: by default, Liu and Zhou's (4)."""
        if self.regression:
            return Regression(law, theta, xi, outputs, log_weights, seed).estimates
        m, scores = outputs.shape[-1], weighted_scores(law, xi, theta, log_weights)
        weights = normalized_weights(log_weights) if self.normalize else np.exp(log_weights) / m
        if self.baseline == "mean":
            excess = minus_mean_of_others(normalized_weights(log_weights), outputs)
        else:
            excess = outputs - (self.baseline or 0.0)
        return np.vecdot(weights, outputs), weighted_sum(weights * excess, scores)
