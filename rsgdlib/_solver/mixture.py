"""All the replications so far, with their mixture likelihood ratios (Feng and Staum, 2017)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._estimation.weights import log_mixture_sum, own_log_density
from .._model.model import Model
from .._model.replications import Replications


class Mixture(NamedTuple):
    """Replications, treated as one sample from the mixture of the distributions that drew them."""

    model: Model
    past: Replications
    log_sums: Array  # ln Σⱼ f(ξᵢ; θⱼ) for each input ξᵢ, over the rows θⱼ of ``past.designs``.

    def extended(self, new: Replications) -> Mixture:
        """The mixture with more replications."""
        law, old, added, xi = self.model.law, self.log_sums, new.designs, new.inputs
        own_log_density(law, xi, added)  # Raises if an input has zero density.
        if len(old):
            old = np.logaddexp(old, log_mixture_sum(law, self.past.inputs, added))
        past = self.past.join(new)
        return Mixture(self.model, past, np.append(old, log_mixture_sum(law, xi, past.designs)))

    def log_weights(self, theta: Array) -> Array:
        """ln ωᵢ, where ωᵢ = m f(ξᵢ; θ) / Σⱼ f(ξᵢ; θⱼ) for m replications."""
        numerator = self.model.law.log_density(self.past.inputs, theta)
        return numerator - self.log_sums + np.log(len(numerator))
