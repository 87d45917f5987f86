"""What the replications say about one design: the objective, its gradient, and their noise."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Mask
from .._estimation.regression import regress
from .._estimation.weights import log_mixture_sum, own_log_density, shares, weighted_scores
from .._model.problem import Model
from .._model.replications import Replications
from . import constants as c
from .bowls import Bowl, coupled_form
from .tails import heavy_tail


class Mixture(NamedTuple):
    """Replications, taken as one sample from the mixture of all their designs."""

    model: Model
    past: Replications
    log_sums: Array  # For each input, the log of its density summed over ``past.designs``.

    def plus(self, theta: Array, xi: Array, outputs: Array) -> Mixture:
        """With more replications, from one design or one each. Old sums only gain new terms."""
        law, old = self.model.law, self.log_sums
        added = np.broadcast_to(theta, (len(xi), theta.shape[-1]))
        own_log_density(law, xi, added)
        if len(old):
            old = np.logaddexp(old, log_mixture_sum(law, self.past.inputs, added))
        past = self.past.join(Replications(added, xi, outputs))
        return Mixture(self.model, past, np.append(old, log_mixture_sum(law, xi, past.designs)))

    def log_weights(self, theta: Array) -> Array:
        """The mixture log likelihood ratios towards ``theta``."""
        above = self.model.law.log_density(self.past.inputs, theta)
        return above - self.log_sums + np.log(len(above))


class Fit:
    """A regression of the outputs on the score at ``theta``, under mixture weights.

    Near a minimum the fit is flat and what it leaves over is mostly curvature. In many dimensions
    the curvature along all the other coordinates would swamp each slope, so it is fitted too, on
    the squared scores, and taken out as a control variate. With one coordinate nothing changes.

    A ``bowl`` is taken out of the outputs, and its exact mean is put back like a cost.
    """

    #: The parts of a reach at which a move looks for the slope to have changed sign.
    looks: tuple[float, ...] = (1,)

    def __init__(self, mixture: Mixture, theta: Array, bowl: Bowl | None = None) -> None:
        model, past, d = mixture.model, mixture.past, len(theta)
        logs = mixture.log_weights(theta)
        kept = logs > logs.max() - c.LOG_WEIGHT_RANGE
        share, outputs = shares(logs[kept]), past.outputs[kept]
        scores = weighted_scores(model.law, past.inputs[kept], theta, logs[kept])
        self.mixture, self._kept, self._share, self._scores = mixture, kept, share, scores
        self.bowl, self._outputs = bowl, outputs

        self._draws = 0
        self._skew: np.ndarray = np.zeros((d, d))
        #: The true covariance of the scores, and the matrix by which lengths are measured.
        self.information, self.metric, doubt = self._measure(theta)
        #: For each coordinate, the move that shifts the inputs by one standard deviation.
        self.theta, self.spread = theta, np.diag(self.metric) ** -0.5
        self.ess = float(1 / (share @ share))

        origin = outputs[share.argmax()]  # From here, equal outputs give a slope of exactly zero.
        self.varied = bool((outputs != origin).any())
        known, self.bowl_gradient = (0.0, np.zeros(d)) if bowl is None else bowl.mean(theta)
        if bowl is not None:
            outputs = outputs - bowl.outputs(past.inputs[kept])
        columns = np.column_stack([outputs - origin, (scores * self.spread) ** 2])
        levels, slopes = regress(share, columns, scores, self.information, doubt)
        left = columns - levels - scores @ slopes
        self._residuals, self._squares = left[:, 0], left[:, 1:]
        prior = c.ALIKE_PRIOR * d / self.ess * (np.eye(d) - 1 / (d + 1))
        weighted = share * self._squares.T
        self._bends = np.linalg.solve(weighted @ self._squares + prior, weighted @ self._residuals)
        self.slopes = self._controlled(slopes)

        cost, self.cost_gradient = model.finite_costs(theta)
        self.value = float(origin + levels[0] + known + cost)
        self.gradient = self.information @ self.slopes + self.bowl_gradient + self.cost_gradient

    def _measure(self, theta: Array) -> tuple[Array, Array, Any]:
        """The information, the metric, and a prior for :func:`regress`."""
        model, d = self.mixture.model, len(theta)
        if model.law.separable:
            information = model.law.information(theta, 0)
            return information, information, 0.0
        each = c.FREE_DRAWS_WITH_CURVATURE * (d > 1)
        each = each if model.problem.cost is None else c.FREE_DRAWS_WITH_COST
        self._draws = c.FREE_DRAWS + each * len(self._kept)
        free = model.law.free_scores(theta, self._draws)
        information = free.T @ free / self._draws
        information += (c.RIDGE * information + c.TINY) * np.eye(d)
        # The true slopes of the squared scores on the scores.
        self._skew = np.linalg.solve(information, free.T @ free**2 / self._draws)
        return information, information, 0.0

    def _controlled(self, slopes: Array) -> Array:
        """The outputs' slopes, less what the other coordinates' squares added by chance."""
        chance = (slopes[:, 1:] - self._skew * self.spread**2) * (1 - np.eye(len(slopes)))
        return slopes[:, 0] - chance @ self._bends

    def with_bowl(self, always: bool = False) -> Fit:
        """This fit again with a bowl, if coordinates are coupled; or ``always``, if one fits."""
        law, past, d = self.mixture.model.law, self.mixture.past, len(self.theta)
        if not law.exponential or d == 1:
            return self
        terms = (d + 1) * (d + 2) // 2
        if self.ess >= c.PER_TERM * terms:
            share, z, outputs = self._share, self._scores * self.spread, self._residuals
        elif not always and len(past.outputs) >= c.PER_TERM * terms:
            # On the move few replications are near, but any bowl that fits will serve.
            xi, outputs = (a[-c.NEWEST_PER_TERM * terms :] for a in (past.inputs, past.outputs))
            share, z = np.full(len(xi), 1 / len(xi)), law.score(xi, self.theta) * self.spread
        else:
            return self
        form = coupled_form(share, z, (outputs - outputs[-1]) / self.unit, always)
        if form is None:
            return self
        return Fit(self.mixture, self.theta, Bowl(law, self.theta, self.spread, form * self.unit))

    def at(self, theta: Array) -> Fit:
        """What the same replications say about another design."""
        return Fit(self.mixture, theta, self.bowl)

    @cached_property
    def alike(self) -> bool:
        """Whether most outputs near here are one value, and too few differ to show a slope."""
        near = self._outputs[self._share >= c.NEAR_SHARE / self.ess]
        differing = np.count_nonzero(near != np.median(near))
        return bool(differing < min(c.LEAST_DIFFERING, len(near) / 2))

    def drowned(self, count: float) -> bool:
        """Whether a typical coordinate's curvature would be lost in noise with ``count`` here."""
        error = np.linalg.norm(self._influence * self._unexplained) * np.sqrt(self.ess / count / 2)
        return bool(self._bends.mean() / self.unit < c.DROWNED_ERRORS * error)

    @cached_property
    def centre(self) -> Array:
        """The weighted mean of the designs: where the evidence comes from."""
        return self.theta + self._share @ (self.mixture.past.designs[self._kept] - self.theta)

    @cached_property
    def unit(self) -> float:
        """A typical change in the objective. Dividing by it keeps squares within range."""
        pull = np.abs(self.gradient * self.spread).max()
        bowl = 0.0 if self.bowl is None else np.abs(self.bowl.form).max()
        return float(pull + bowl + self._share @ np.abs(self._residuals)) or 1.0

    @cached_property
    def _influence(self) -> Array:
        """What turns a residual into its part of an error. Fitting shrank it, so enlarge it."""
        d = len(self.theta)
        spare = 1 - (d + 1) / self.ess
        if self.bowl is not None:  # Its own errors reach the slopes too, which the square counts.
            spare = max(spare - d * (d + 1) / 2 / self.ess, 0) ** 2
        spare = max(spare, c.LEAST_SPARE)
        return self._share / self.unit / np.sqrt(spare)

    @cached_property
    def _unexplained(self) -> Array:
        return self._residuals - self._squares @ self._bends

    @cached_property
    def value_error(self) -> float:
        """The standard error of ``value``."""
        return self.unit * float(np.linalg.norm(self._influence * self._residuals))

    @cached_property
    def _terms(self) -> Array:
        """Each replication's part of the error in ``gradient / unit``, ``(held, d)``."""
        terms = np.zeros((len(self._kept), len(self.theta)))
        terms[self._kept] = self._pulls()
        return terms

    def _pulls(self) -> Array:
        left = self._unexplained[:, None] + self._squares * self._bends
        return self._influence[:, None] * left * self._scores

    @cached_property
    def noise(self) -> Array:
        """The covariance of ``gradient / unit``, were the inputs independent."""
        covariance = self._terms.T @ self._terms
        if self._draws:
            left = self._unexplained[:, None] + self._squares * self._bends
            fitted = (self._scores @ self.slopes + self._residuals)[:, None] - left
            terms = np.sqrt(self._share / self._draws)[:, None] * fitted / self.unit * self._scores
            covariance += terms.T @ terms
        return covariance

    @cached_property
    def heavy(self) -> bool:
        """Whether the outputs have so long a tail that a handful of them make all the noise."""
        left = self._residuals / self.unit, self._unexplained / self.unit
        return heavy_tail(self._share, self._scores * self.spread, self._outputs, *left)

    def left_out_terms(self) -> Array:
        """Each replication's part of the gradient's error, in spreads, had the bowl not seen it.

        A bowl bends most to meet far inputs, whose residuals then understate the noise.
        """
        terms, d = self._terms * self.spread, len(self.theta)
        if self.bowl is not None:
            far = self._share * (1 + ((self._scores * self.spread) ** 2).sum(axis=1)) ** 2
            terms[self._kept] *= 1 + (d + 1) * (d + 2) / 2 * far[:, None] / far.sum()
        return terms

    def bending(self) -> Array:
        """The mean of residual times score times score, in spreads and units.

        The fitted squares are entered on the diagonal alone, where their true mean lies.
        """
        z = self._scores * self.spread
        own = self._bends * (self._share @ self._squares**2)
        return ((self._share * self._unexplained * z.T) @ z + np.diag(own)) / self.unit

    def parts(self) -> tuple[Array, Array]:
        """The inputs that bear on ``theta``, and each one's residual times its share."""
        return self.mixture.past.inputs[self._kept], self._share * self._residuals

    def curvature_error(self, free: Mask) -> float:
        """The standard error of the total curvature along ``free``, in spreads and units."""
        squares = self._squares[:, free].sum(axis=1)
        return float(np.linalg.norm(self._influence * self._unexplained * squares))

    def curvature_error_along(self, way: Array) -> float:
        """The same for the curvature along one unit vector, measured in spreads."""
        squares = (self._scores @ (way * self.spread)) ** 2
        left = self._unexplained + self._squares @ (self._bends * np.abs(way))
        terms = left * (squares - self._share @ squares)
        return float(np.linalg.norm(self._influence * terms))

    @cached_property
    def gradient_error(self) -> Array:
        """The standard error of each coordinate of ``gradient / unit``."""
        return np.sqrt(np.diag(self.noise))

    def significance(self, gradient: Array) -> Array:
        """The size of each coordinate of ``gradient``, in standard errors of this fit's."""
        error = np.maximum(self.gradient_error, c.ROUNDING / self.spread)
        return np.abs(gradient / self.unit) / error

    def descent(self, gradient: Array, free: Mask) -> Array:
        """The descent direction within ``free``: one standard deviation long, or zero.

        It is the natural gradient's, or Newton's if there is a bowl.
        """
        scale = self.spread * free
        metric = scale[:, None] * self.metric * scale + c.NEGLIGIBLE * np.eye(len(scale))
        pull = scale * gradient / self.unit
        if self.bowl is not None:
            bends, ways = np.linalg.eigh(self.bowl.curvature(self.theta, scale) / self.unit)
            noise = np.linalg.norm(scale * self.gradient_error)  # No curvature is known finer.
            step = free * (ways @ (pull @ ways / (np.abs(bends) + noise + c.NEGLIGIBLE)))
            return -scale * step / (np.linalg.norm(step) or 1)
        step = np.linalg.solve(metric, pull)
        return -scale * step / (np.sqrt(max(float(step @ pull), 0)) or 1)
