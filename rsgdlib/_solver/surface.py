"""A local polynomial regression of the outputs on the parameter: the response surface.

It reuses the replications that are too far away for likelihood ratios. Replications with common
random numbers are dependent, so the fit is by generalised least squares.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._model.model import Model
from .._model.replications import Replications, group_numbers
from . import constants as c
from .region import STAR_WIDTH, Coordinates, Region

Indices = NDArray[np.intp]

#: The kinds of row in the regression, each with a variance of its own. The first four are the error
#: strata of a group: its mean, its linear contrasts (for either shape), and the other contrasts.
#: The last two are prior observations of zero, for the Hessian's anisotropy and the cubic terms.
MEANS, STAR_SLOPES, SIMPLEX_SLOPES, REMAINDERS, ANISOTROPY, CUBIC = KINDS = range(6)

_JITTER = 4  # After n groups the iterate still moves by about √(_JITTER / n), in units of u.
_MIN_WEIGHT = 1e-3  # Groups with less are left out, which saves time.
_NEAR = 1.5  # Groups within this multiple of a new star's squared distance count as near.
_MAX_VARIANCE_RATIO = 2  # Distant groups are discounted if they vary more than near ones by this.
_PASSES = 4  # Rough variances are enough, since they only set the weights of unbiased rows.
_MEANS_VARIANCE, _CUBIC_VARIANCE = 100, 0.1  # First guesses, relative to that of the slopes.
_POOLED_FREEDOM = (
    0.5  # Each stratum's variance borrows this many degrees of freedom from the stars.
)
_PRIOR_FREEDOM = 0.01  # Keeps a variance at its last value if no degree of freedom is left for it.
_COST_STEP = 1e-4  # For the cost's Hessian, by differences of its gradient.
_RANK_TOLERANCE = 1e-6


def comparable(model: Model, past: Replications, theta: Array) -> Replications:
    """The replications that agree with ``theta`` in the fixed coordinates, which the fit omits."""
    same = ((past.designs == theta) | (model.low < model.high)).all(axis=1)
    return past if same.all() else past[same]


class Surface:
    """The fit of a + gᵀu + uᵀA u / 2 + |u|² kᵀu / d to the objective, at z = z(``theta``) + L u.

    The cubic terms are those that would bias the gradient under a spherical design. They and the
    anisotropy of A are shrunk to zero by empirical Bayes. All values are in multiples of ``unit``.
    """

    def __init__(self, model: Model, past: Replications, theta: Array, region: Region) -> None:
        self.model, self.theta, self.region = model, theta, region
        past = comparable(model, past, theta)
        self.coordinates = coordinates = Coordinates(model, theta)
        self.d, to_u = len(region.shape), np.linalg.inv(region.shape).T
        u = (coordinates.of(past.designs) - coordinates.of(theta)) @ to_u
        # The cost enters by its Taylor expansion, so its own cubic terms cause no bias.
        cost, slope, curvature = self._expand_cost()
        origin = past.outputs[np.abs(u).sum(axis=1).argmin()]
        y = past.outputs - origin + u @ slope + np.vecdot(u @ curvature, u) / 2
        self.unit = float(np.abs(y).max()) or 1.0
        groups = group_numbers(past)
        #: Each replication's weight, at most 1. It is the same throughout a group.
        self.weights = _locality_weights(u, y / self.unit, groups, region.width)

        kept = np.flatnonzero(self.weights)
        kept = kept[np.argsort(groups[kept], kind="stable")]
        #: The replications with a weight, sorted by group.
        self.near, self.near_weights = past[kept], self.weights[kept]
        u, y = u[kept], y[kept] / self.unit
        self._groups = np.unique(groups[kept], return_inverse=True)[1]
        shifts = self._input_shifts(u) @ to_u
        products = (shifts[:, :, None] * u[:, None]).reshape(len(u), -1)
        columns = [_features(u), np.hstack([shifts, products]), y[:, None]]
        (x, controls, y), self._kinds = _contrasts(u, self._groups, columns)
        self._x, self._y = x, y[:, 0]
        self._estimate(controls, slope / self.unit, curvature / self.unit)
        self.value = float(origin + cost + self.unit * self.coefficients[0])
        self.gradient, self.hessian = self.derivatives(self.coefficients)

    def _expand_cost(self) -> tuple[float, Array, Array]:
        """The cost at ``theta``, and its gradient and Hessian in u."""
        coordinates, shape = self.coordinates, self.region.shape
        centre, steps = coordinates.of(self.theta), _COST_STEP * np.linalg.norm(shape, axis=1)
        steps = np.where(centre + steps > coordinates.high, -steps, steps)
        points = np.vstack([self.theta, coordinates.theta(centre + np.diag(steps))])
        values, gradients = self.model.finite_costs(points)
        gradients = gradients[:, coordinates.movable] / coordinates.derivative(points)
        hessian = shape.T @ ((gradients[1:] - gradients[0]) / steps[:, None]) @ shape
        return values[0], gradients[0] @ shape, (hessian + hessian.T) / 2

    def _input_shifts(self, u: Array) -> Array:
        """How far each replication's draws fell from its parameter, in z: the score over I.

        The information I is smoothed over the replications, so that the shifts have mean zero.
        """
        law, past, root = self.model.law, self.near, np.sqrt(self.near_weights)[:, None]
        movable, derivative = self.coordinates.movable, self.coordinates.derivative(past.designs)
        scores = law.score(past.inputs, past.designs)[:, movable] / derivative
        each = law.coordinate_informations(past.inputs, past.designs)[:, movable] / derivative**2
        typical = np.median(each, axis=0)
        typical[typical == 0] = np.inf  # A stream that is seldom drawn gets no shift.
        logs = np.log(np.maximum(each / typical, c.MIN_CORRECTION))
        line = np.column_stack([np.ones(len(u)), u])
        smooth = np.exp(line @ np.linalg.lstsq(root * line, root * logs)[0])
        return scores / smooth / typical

    def _estimate(self, controls: Array, cost_slope: Array, cost_curvature: Array) -> None:
        """Alternate between the coefficients, the control variate and the variances.

        The control variate is the change in the mean output that the input shifts predict. Each
        variance is a residual sum of squares over its degrees of freedom (Schall, 1991).
        """
        x, outputs, w, kinds, d = self._x, self._y, self.near_weights, self._kinds, self.d
        terms = np.zeros(x.shape[1], dtype=int)
        terms[d + 2 : -d], terms[-d:] = ANISOTROPY, CUBIC
        strata = [(x[kinds == k], w[kinds == k]) for k in KINDS[:ANISOTROPY]]
        priors = [np.diag(terms == k) * 1.0 for k in KINDS[ANISOTROPY:]]
        grams, squared = (np.array([a.T * v**n @ a for a, v in strata] + priors) for n in (1, 2))
        totals = np.bincount(kinds, w, len(KINDS)) + np.bincount(terms, terms > 0, len(KINDS))
        within = (w * (kinds > MEANS)) @ outputs**2 / (w @ (kinds > MEANS) or 1) or 1.0
        variances = within * np.array([_MEANS_VARIANCE, 1, 1, 1, 1, _CUBIC_VARIANCE])
        variances[MEANS] = max(variances[MEANS], outputs[kinds == MEANS].var())
        for iteration in range(_PASSES):
            self.variances, self._precisions = variances, w / variances[kinds]
            self._grams = grams / variances[:, None, None]
            inverse = _inverse(self._grams.sum(axis=0))
            b = inverse @ (self._precisions * outputs @ x)
            if iteration:
                gradient, hessian = self.derivatives(b)
                control = controls @ np.append(gradient - cost_slope, hessian - cost_curvature)
                weighted = self._precisions * control
                factor = np.clip(weighted @ (outputs - x @ b) / (weighted @ control or 1), 0, 1)
                self._y = outputs - factor * control
                b = inverse @ (self._precisions * self._y @ x)
            sums = np.bincount(kinds, w * (self._y - x @ b) ** 2, len(KINDS))
            sums += np.bincount(terms, (terms > 0) * b**2, len(KINDS))
            freedom = np.maximum(totals - (inverse * squared).sum(axis=(1, 2)) / variances, 0)
            variances = (sums + _PRIOR_FREEDOM * variances) / (freedom + _PRIOR_FREEDOM)
            variances += c.ROUNDING * within
            pooled = (sums + _POOLED_FREEDOM * variances[STAR_SLOPES]) / (freedom + _POOLED_FREEDOM)
            variances[MEANS] = max(pooled[MEANS], variances[STAR_SLOPES])
            variances[[SIMPLEX_SLOPES, REMAINDERS]] = pooled[[SIMPLEX_SLOPES, REMAINDERS]]
        self.coefficients = b
        #: The coefficients' covariance if the variances are right, which guides the updates.
        self.covariance = inverse @ np.tensordot(1 / self.variances, squared, 1) @ inverse

    def derivatives(self, coefficients: Array) -> tuple[Array, Array]:
        """The gradient g and the Hessian A that these coefficients stand for."""
        d, (i, j) = self.d, np.triu_indices(self.d)
        upper = np.zeros((d, d))
        upper[i, j] = coefficients[d + 2 : -d] * np.where(i == j, np.sqrt(0.5), 1)
        return coefficients[1 : d + 1], upper + upper.T + coefficients[d + 1] * np.eye(d)

    def curvature_map(self, directions: Array) -> Array:
        """The matrix that takes the coefficients to vᵀA v, for each row v of ``directions``."""
        return _features(directions) + _features(-directions) - 2 * _features(0 * directions)

    @cached_property
    def unshrunk(self) -> tuple[Array, Array]:
        """The coefficients without shrinkage, and each group's term in their error.

        Shrinkage trades variance for bias, and an interval could not allow for that bias. The sum
        of the terms' squares is the cluster-robust covariance, with the HC3 leverage correction.
        """
        x, precisions = self._x, self._precisions
        inverse = _inverse(self._grams[:ANISOTROPY].sum(axis=0))
        b, solved = inverse @ (precisions * self._y @ x), x @ inverse
        leverage = np.minimum(precisions * np.vecdot(solved, x), 1 - c.NEGLIGIBLE)
        terms = solved * (precisions * (self._y - x @ b) / (1 - leverage))[:, None]
        return b, np.add.reduceat(terms, np.flatnonzero(self._kinds == MEANS))

    @cached_property
    def group_counts(self) -> tuple[float, int]:
        """The total weight of the groups that give a gradient, and how many of them vary."""
        starts, outputs = np.flatnonzero(self._kinds == MEANS), self.near.outputs
        varied = np.maximum.reduceat(outputs, starts) > np.minimum.reduceat(outputs, starts)
        return float(self.near_weights[starts] @ (np.bincount(self._groups) > 1)), int(varied.sum())


def _features(u: Array) -> Array:
    """The columns 1, u, |u|² / 2, uᵢuⱼ and |u|² u / d.

    The squares among the products are divided by √2, so that equal shrinkage of the products'
    coefficients does not depend on the choice of axes.
    """
    d, squares = u.shape[1], np.vecdot(u, u)[:, None]
    i, j = np.triu_indices(d)
    products = u[:, i] * u[:, j] * np.where(i == j, np.sqrt(0.5), 1)
    return np.hstack([np.ones_like(squares), u, squares / 2, products, u * squares / d])


def _inverse(matrix: Array) -> Array:
    """The inverse of a Gram matrix, with a ridge for the coefficients that are not identified."""
    diagonal = np.diag(matrix)
    return np.linalg.inv(matrix + np.diag(c.RIDGE * diagonal + c.RIDGE * diagonal[0]))


def _locality_weights(u: Array, y: Array, groups: Indices, width: float) -> Array:
    """A kernel in each group's mean square distance, with distant outliers discounted.

    The kernel is 1 as far out as a new star, and Gaussian beyond. It narrows as groups accumulate.

    A group in an overloaded region of a queue can vary a hundred times as much as those near the
    optimum, and would dominate the fit. Near groups are never discounted, since that would bias the
    gradient of a skewed output.
    """
    sizes = np.bincount(groups)
    distances = np.bincount(groups, (u**2).mean(axis=1)) / sizes
    star = (STAR_WIDTH * width) ** 2
    count = np.exp(-(distances - distances.min()) / 2) @ (sizes > 1)
    squared_bandwidth = min(star / 2 + _JITTER / max(count, 1), 1)
    weights = np.exp(-np.maximum(distances - max(distances.min(), star), 0) / 2 / squared_bandwidth)
    if (several := sizes > 1).any():
        centred = y - (np.bincount(groups, y) / sizes)[groups]
        variances = np.bincount(groups, centred**2) / np.maximum(sizes - 1, 1)
        second_nearest = np.sort(distances[several])[:2].max()
        near = distances <= max(_NEAR * star, second_nearest)
        allowed = _MAX_VARIANCE_RATIO * variances[near & several].mean() + c.TINY
        weights *= np.where(near, 1, allowed / np.maximum(variances, allowed)) ** 2
    return np.where(weights > _MIN_WEIGHT, weights, 0)[groups]


def _contrasts(u: Array, groups: Indices, blocks: list[Array]) -> tuple[list[Array], Array]:
    """Each of ``blocks`` with the rows of every group turned into strata, and each row's stratum.

    Noise that is common to a group enters only its mean. A group's own random gradient enters only
    its linear contrasts. The rows must be sorted by group.
    """
    sizes, kinds = np.bincount(groups), np.empty(len(u), dtype=int)
    starts, rotated = np.cumsum(sizes) - sizes, [np.empty_like(block) for block in blocks]
    for m in np.unique(sizes):
        rows = starts[sizes == m, None] + np.arange(m)
        centred = u[rows] - u[rows[:, :1]]
        centred -= centred.mean(axis=1, keepdims=True)
        centred /= np.linalg.norm(centred, axis=(1, 2), keepdims=True) + c.TINY
        # The constant column is the longest, so it becomes the first singular vector.
        basis, lengths, _ = np.linalg.svd(np.dstack([np.ones(rows.shape), centred]))
        basis[:, :, 0] = 1 / m
        ranks = (lengths > _RANK_TOLERANCE).sum(axis=1, keepdims=True)
        slopes = np.where(ranks < m, STAR_SLOPES, SIMPLEX_SLOPES)
        kinds[rows] = np.where(np.arange(m) < ranks, slopes, REMAINDERS)
        for new, block in zip(rotated, blocks, strict=True):
            new[rows] = basis.mT @ block[rows]
    kinds[starts] = MEANS
    return rotated, kinds
