"""A test that a family's sampler, density and score describe the same distribution."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array, Seed
from ._family import Family, law_of
from ._law import Law, numerical_score
from ._support import MOVING, Box, refuse_hard_edge


def check(family: Family, theta: ArrayLike, *, draws: int = 20_000, rng: Seed = 0) -> None:
    """Raise ``ValueError`` if the methods of ``family`` disagree at ``theta``.

    It costs no replications, so run it before you use a family of your own. It tests that
    the draws come from ``rng`` and have positive density, that the score is the derivative of the
    log density, that the score has mean zero (to six standard errors), and that the likelihood
    ratios from a nearby parameter value have mean 1.

    Examples
    --------
    >>> from rsgdlib.families import Poisson
    >>> check(Poisson(), [3.0])
    """
    law = law_of(family)
    design = law.designs("theta", theta)
    if design.ndim != 1:
        raise ValueError(f"theta must be one point of shape (d,), but it has shape {design.shape}.")
    draws = _checks.whole("draws", draws, least=1000)
    _checks.fits_in_memory(8 * draws * (law.width(design) + len(design)), "draws")
    generator = _checks.generator(rng)
    law.warn_if_costly(design)

    first, again = (law.draw_batch(design, 100, np.random.default_rng(0)) for _ in range(2))
    if not np.array_equal(first, again):
        raise ValueError(
            "The family's sample is not repeatable. Draw only with the rng it is given."
        )

    score, ratios = check_score(law, design, draws, generator)

    # A score that never varied says only that the other inputs are too rare to have been drawn.
    varied = score.std(axis=0) > 1e-6 * np.abs(score.mean(axis=0))
    if (np.abs(score.mean(axis=0)) > 6 * score.std(axis=0) / np.sqrt(draws))[varied].any():
        raise ValueError(
            f"The score has mean {_checks.show(score.mean(axis=0))}, but it must have mean zero. "
            "Either sample and log_density describe different distributions, or log_density lacks "
            "a term that depends on theta, or the support moves with theta."
        )

    if not abs(ratios.mean() - 1) <= 6 * ratios.std() / np.sqrt(draws) + 10 / draws:
        raise ValueError(
            f"Likelihood ratios from a nearby theta average {ratios.mean():.4f}, but they must "
            "average 1. Make sample and log_density use the same parameters, and the same spread."
        )


def check_score(
    law: Law,
    design: Array,
    draws: int,
    generator: np.random.Generator,
    box: Box = (-np.inf, np.inf),
) -> tuple[Array, Array]:
    """The tests that a valid family cannot fail by chance: those of its support and its score.

    It returns the scores of the draws, and likelihood ratios from a nearby parameter.
    """
    law.warn_if_costly(design)
    xi = law.draw_batch(design, draws, generator)
    if not np.isfinite(law.log_density(xi, design)).all():
        raise ValueError(
            "The family's sample draws inputs to which its log_density gives no probability. "
            "Make the two describe the same support, edges included."
        )

    refuse_hard_edge(law, design, xi, box)
    score, slope = law.score(xi, design), numerical_score(law, xi, design)
    if not np.isfinite(slope).all():
        raise ValueError(MOVING)
    spread = np.sqrt(np.mean(slope**2, axis=0))
    # A few draws may sit on a kink of the density, where the two may rightly differ.
    wrong = ~(np.abs(score - slope) <= 1e-3 * (spread + np.abs(slope)))
    if (wrong.mean(axis=0) > 0.005).any():
        j = wrong.mean(axis=0).argmax()
        i = wrong[:, j].argmax()
        raise ValueError(
            f"The family's score disagrees with its log_density in coordinate {j}: at xi = "
            f"{_checks.show(xi[i])} it is {score[i, j]:.6g}, but the derivative of the log density "
            f"is {slope[i, j]:.6g}. Differentiate in theta, not in xi, and check the sign."
        )

    gap = law.distance_to_boundary(design)
    reach = np.minimum(np.maximum(np.abs(design), 1), 0.25 * gap)
    shift = np.minimum(0.3 / np.sqrt(len(design)) / np.maximum(spread, 1e-100), 0.25 * gap)
    nearby = design + np.where(spread > 0, shift, 0.1 * reach)
    xi = law.draw_batch(nearby, draws, generator)
    back = law.log_density(xi, design)
    if not np.isfinite(back).all():
        raise ValueError(MOVING)
    return score, np.exp(back - law.log_density(xi, nearby))
