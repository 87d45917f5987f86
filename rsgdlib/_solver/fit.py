"""Estimates of the objective and its gradient at one parameter value, with standard errors."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._checks import Array, Mask
from .._estimation.regression import regress
from .._estimation.weights import normalized_weights, weighted_scores
from ..families._law import Information
from . import constants as c
from .control_variate import QuadraticControlVariate, fit_quadratic_form
from .mixture import Mixture
from .reach import reach
from .tails import has_heavy_tail

_LOG_WEIGHT_RANGE = 60  # A weight further below the largest is lost in rounding, and is dropped.
_EQUAL_CURVATURE_PRIOR = 2  # Shrinkage to equal curvatures, in replications per coordinate.

# Further draws per replication, to estimate the Fisher information of a user's family.
_DRAWS_WITH_COST = 10  # With a cost, an error in the information shifts the minimiser.
_DRAWS_WITHOUT_COST = 4  # Without one, it only enters the control variates.

# Replications per coefficient of a quadratic control variate.
_MIN_ESS_PER_TERM = 2  # With a smaller effective sample size, the control variate adds variance.
_NEWEST_PER_TERM = 4  # In that case it is fitted to this many of the newest, without weights.

_NEAR_WEIGHT = 0.1  # A replication counts as near theta if it has this fraction of 1 / ESS.
_WEAK_CURVATURE_Z = 2  # Below this, the minimiser's standard error exceeds a third of ``scale``.


class Fit:
    """A regression of the outputs on the score at ``theta``, under mixture weights.

    The model is h ≈ a + βᵀS, so the objective is a and its gradient is I β, where S is the score
    and I the Fisher information. Near a minimum β is small and the residuals are mostly curvature.
    In many dimensions the curvature along the other coordinates would dominate the variance of each
    slope, so their squared scores serve as control variates. With one coordinate there are none.

    A ``control_variate`` is subtracted from the outputs, and its exact mean is added back.
    """

    #: The fractions of the trust radius at which the line search tries to bracket a minimum.
    bracket_fractions: tuple[float, ...] = (1,)
    #: Whether ``hessian_by_formula`` applies to this kind of fit.
    has_hessian_formula = True

    def __init__(
        self, mixture: Mixture, theta: Array, control_variate: QuadraticControlVariate | None = None
    ) -> None:
        model, past, d = mixture.model, mixture.past, len(theta)
        logs = mixture.log_weights(theta)
        kept = logs > logs.max() - _LOG_WEIGHT_RANGE
        weights, outputs = normalized_weights(logs[kept]), past.outputs[kept]
        scores = weighted_scores(model.law, past.inputs[kept], theta, logs[kept])
        self.mixture, self.theta, self.control_variate = mixture, theta, control_variate
        self._kept, self._weights, self._scores, self._outputs = kept, weights, scores, outputs

        self._information_draws = 0
        self._square_slopes: np.ndarray = np.zeros((d, d))
        #: The Fisher information, and the matrix in which lengths are measured.
        self.information, self.metric, self._prior = self._estimate_information()
        #: For each coordinate, the change that shifts the inputs by one standard deviation.
        self.scale = np.diag(self.metric) ** -0.5
        self.ess = float(1 / (weights @ weights))

        # Measured from one of their own values, constant outputs give a gradient of exactly zero.
        origin = outputs[weights.argmax()]
        self.outputs_vary = bool((outputs != origin).any())
        control_mean, self.control_gradient = 0.0, np.zeros(d)
        if control_variate is not None:
            control_mean, self.control_gradient = control_variate.mean(theta)
            outputs = outputs - control_variate.outputs(past.inputs[kept])

        # Regress the outputs and each squared score on the scores, then the first residual on the
        # others. By the Frisch-Waugh theorem that gives the coefficients of the squared scores.
        columns = np.column_stack([outputs - origin, (scores * self.scale) ** 2])
        intercepts, slopes = regress(weights, columns, scores, self.information, self._prior)
        residuals = columns - intercepts - scores @ slopes
        self._residuals, self._squares = residuals[:, 0], residuals[:, 1:]
        penalty = _EQUAL_CURVATURE_PRIOR * d / self.ess * (np.eye(d) - 1 / (d + 1))
        weighted = weights * self._squares.T
        self._quadratic_coefficients = np.linalg.solve(
            weighted @ self._squares + penalty, weighted @ self._residuals
        )
        self.slopes = self._adjusted_slopes(slopes)

        cost, self.cost_gradient = model.finite_costs(theta)
        self.value = float(origin + intercepts[0] + control_mean + cost)
        self.gradient = self.information @ self.slopes + self.control_gradient + self.cost_gradient

    def _estimate_information(self) -> Information:
        """The Fisher information: by formula, or from inputs that are drawn but not simulated."""
        model, theta, d = self.mixture.model, self.theta, len(self.theta)
        if model.law.separable:
            information = model.law.information(theta, 0)
            return Information(information, information)
        each = _DRAWS_WITHOUT_COST * (d > 1) if model.problem.cost is None else _DRAWS_WITH_COST
        self._information_draws = draws = c.INFORMATION_DRAWS + each * len(self._kept)
        scores = model.law.sample_scores(theta, draws)
        information = scores.T @ scores / draws
        information += (c.RIDGE * information + c.TINY) * np.eye(d)
        # The population slopes of the squared scores on the scores, I⁻¹ E[S (S²)ᵀ].
        self._square_slopes = np.linalg.solve(information, scores.T @ scores**2 / draws)
        return Information(information, information)

    def _adjusted_slopes(self, slopes: Array) -> Array:
        """The outputs' slopes, less the sampling error due to the other coordinates' squares."""
        errors = (slopes[:, 1:] - self._square_slopes * self.scale**2) * (1 - np.eye(len(slopes)))
        return slopes[:, 0] - errors @ self._quadratic_coefficients

    def with_control_variate(self, always: bool = False) -> Fit:
        """This fit with a quadratic control variate, if cross terms explain much of the variance.

        With ``always``, the control variate is used whenever it can be fitted.
        """
        law, past, d = self.mixture.model.law, self.mixture.past, len(self.theta)
        if not law.exponential or d == 1:
            return self
        terms = (d + 1) * (d + 2) // 2
        if self.ess >= _MIN_ESS_PER_TERM * terms:
            weights, z, outputs = self._weights, self._scores * self.scale, self._residuals
        elif not always and len(past.outputs) >= _MIN_ESS_PER_TERM * terms:
            # While the iterate moves fast few replications are near it, but any quadratic is a
            # valid control variate.
            xi, outputs = (a[-_NEWEST_PER_TERM * terms :] for a in (past.inputs, past.outputs))
            weights, z = np.full(len(xi), 1 / len(xi)), law.score(xi, self.theta) * self.scale
        else:
            return self
        form = fit_quadratic_form(weights, z, (outputs - outputs[-1]) / self.unit, always)
        if form is None:
            return self
        control_variate = QuadraticControlVariate(law, self.theta, self.scale, form * self.unit)
        return Fit(self.mixture, self.theta, control_variate)

    def at(self, theta: Array) -> Fit:
        """The fit of the same replications at another parameter value."""
        return Fit(self.mixture, theta, self.control_variate)

    @cached_property
    def nearly_constant(self) -> bool:
        """Whether too few outputs near ``theta`` differ from the rest to estimate a gradient."""
        near = self._outputs[self._weights >= _NEAR_WEIGHT / self.ess]
        differing = np.count_nonzero(near != np.median(near))
        return bool(differing < min(c.MIN_EVENT_COUNT, len(near) / 2))

    def curvature_below_noise(self, count: float, which: Mask) -> bool:
        """Whether the mean curvature in ``which`` would be insignificant with ``count`` rows."""
        error = np.linalg.norm(self._error_weights * self._quadratic_residuals)
        error = error * np.sqrt(self.ess / count / 2)
        curvature = self._quadratic_coefficients[which].mean() / self.unit
        return bool(curvature < _WEAK_CURVATURE_Z * error)

    def unexplained_fraction(self) -> float:
        """1 - R² for the weighted least-squares fit of the outputs on the scores."""
        root = np.sqrt(self._weights)
        x = root[:, None] * (self._scores - self._weights @ self._scores) * self.scale
        y = (self._outputs - self._outputs[self._weights.argmax()]) / self.unit
        y = root * (y - self._weights @ y)
        return float(np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2) / (y @ y or 1))

    def reach(self) -> Array:
        """:func:`~.reach.reach` at ``theta``."""
        law, inputs = self.mixture.model.law, self.mixture.past.inputs
        return reach(law, inputs[self._kept], self._weights, self.theta)

    @cached_property
    def sample_centre(self) -> Array:
        """The weighted mean of the parameter values at which the replications were drawn."""
        return self.theta + self._weights @ (self.mixture.past.designs[self._kept] - self.theta)

    @cached_property
    def unit(self) -> float:
        """A typical change in the objective. Dividing by it keeps squares from overflowing."""
        linear = np.abs(self.gradient * self.scale).max()
        quadratic = 0.0 if self.control_variate is None else np.abs(self.control_variate.form).max()
        return float(linear + quadratic + self._weights @ np.abs(self._residuals)) or 1.0

    @cached_property
    def _error_weights(self) -> Array:
        """The weights over ``unit``, corrected for the degrees of freedom that the fit used."""
        d = len(self.theta)
        correction = 1 - (d + 1) / self.ess
        if self.control_variate is not None:
            # Squared, because the errors of the control variate's coefficients reach the slopes.
            correction = max(correction - d * (d + 1) / 2 / self.ess, 0) ** 2
        correction = max(correction, c.MIN_CORRECTION)
        return self._weights / self.unit / np.sqrt(correction)

    @cached_property
    def _quadratic_residuals(self) -> Array:
        """The residuals after the squared scores have been fitted too."""
        return self._residuals - self._squares @ self._quadratic_coefficients

    def _coordinate_residuals(self) -> Array:
        """Column j has the residuals after all squared scores but the j-th are fitted."""
        return self._quadratic_residuals[:, None] + self._squares * self._quadratic_coefficients

    @cached_property
    def value_error(self) -> float:
        """The standard error of ``value``."""
        return self.unit * float(np.linalg.norm(self._error_weights * self._residuals))

    def _influence_values(self) -> Array:
        """Each kept replication's term in the error of ``gradient / unit``."""
        return self._error_weights[:, None] * self._coordinate_residuals() * self._scores

    @cached_property
    def _influence(self) -> Array:
        """The influence values of all m replications, ``(m, d)``, with 0 for those dropped."""
        terms = np.zeros((len(self._kept), len(self.theta)))
        terms[self._kept] = self._influence_values()
        return terms

    @cached_property
    def gradient_covariance(self) -> Array:
        """The covariance of ``gradient / unit``, assuming independent inputs."""
        covariance = self._influence.T @ self._influence
        if self._information_draws:  # Add the Monte Carlo error of the information.
            outputs = self._scores @ self.slopes + self._residuals
            fitted = outputs[:, None] - self._coordinate_residuals()
            root_weights = np.sqrt(self._weights / self._information_draws)
            terms = root_weights[:, None] * fitted / self.unit * self._scores
            covariance += terms.T @ terms
        return covariance

    @cached_property
    def gradient_error(self) -> Array:
        """The standard error of each coordinate of ``gradient / unit``."""
        return np.sqrt(np.diag(self.gradient_covariance))

    def z_scores(self, gradient: Array) -> Array:
        """The absolute value of each coordinate of ``gradient``, in this fit's standard errors."""
        error = np.maximum(self.gradient_error, c.ROUNDING / self.scale)
        return np.abs(gradient / self.unit) / error

    @cached_property
    def heavy_tailed(self) -> bool:
        """Whether a few outputs from a heavy tail account for nearly all the variance."""
        residuals = self._residuals / self.unit, self._quadratic_residuals / self.unit
        return has_heavy_tail(self._weights, self._scores * self.scale, self._outputs, *residuals)

    def leave_one_out_influence(self) -> Array:
        """The influence values times ``scale``, inflated by an approximate leverage.

        Distant inputs have a high leverage on the control variate, so their residuals understate
        the variance. A quadratic's leverage grows as (1 + |z|²)², and sums to its number of terms.
        """
        terms, d = self._influence * self.scale, len(self.theta)
        if self.control_variate is not None:
            leverage = self._weights * (1 + ((self._scores * self.scale) ** 2).sum(axis=1)) ** 2
            terms[self._kept] *= 1 + (d + 1) * (d + 2) / 2 * leverage[:, None] / leverage.sum()
        return terms

    def residual_second_moment(self) -> Array:
        """The weighted mean of r z zᵀ / unit, for the residuals r and standardised scores z.

        The fitted squares enter only the diagonal, since their other entries have mean zero.
        """
        z = self._scores * self.scale
        diagonal = self._quadratic_coefficients * (self._weights @ self._squares**2)
        remainder = (self._weights * self._quadratic_residuals * z.T) @ z
        return (remainder + np.diag(diagonal)) / self.unit

    def weighted_residuals(self) -> tuple[Array, Array]:
        """The inputs whose weights are not negligible, and each one's weight times its residual."""
        return self.mixture.past.inputs[self._kept], self._weights * self._residuals

    def curvature_error(self, free: Mask) -> float:
        """The standard error of the scaled Hessian's trace over the ``free`` coordinates."""
        squares = self._squares[:, free].sum(axis=1)
        return float(np.linalg.norm(self._error_weights * self._quadratic_residuals * squares))

    def curvature_error_along(self, direction: Array) -> float:
        """The standard error of vᵀ A v, for the scaled Hessian A and the unit vector v."""
        squares = (self._scores @ (direction * self.scale)) ** 2
        coefficients = self._quadratic_coefficients * np.abs(direction)
        residuals = self._quadratic_residuals + self._squares @ coefficients
        terms = residuals * (squares - self._weights @ squares)
        return float(np.linalg.norm(self._error_weights * terms))

    def variance_inflation(self, hessian: Array, free: Mask) -> float:
        """The factor on an interval's variance for the Hessian's own error, here neglected."""
        return 1.0

    def balances_cost(self, free: Mask) -> bool:
        """Whether a significant gradient of the cost may count as evidence of a minimum."""
        return False

    def descent_direction(self, gradient: Array, free: Mask) -> Array:
        """A direction of unit length in the ``free`` coordinates, or zero.

        It is that of the negative natural gradient, -I⁻¹ g. With a control variate it is Newton's,
        with the Hessian's eigenvalues replaced by their absolute values plus the gradient's error.
        """
        scale = self.scale * free
        metric = scale[:, None] * self.metric * scale + c.NEGLIGIBLE * np.eye(len(scale))
        scaled = scale * gradient / self.unit
        if self.control_variate is not None:
            hessian = self.control_variate.hessian(self.theta, scale) / self.unit
            curvatures, axes = np.linalg.eigh(hessian)
            damping = np.linalg.norm(scale * self.gradient_error)
            step = free * (axes @ (scaled @ axes / (np.abs(curvatures) + damping + c.NEGLIGIBLE)))
            return -scale * step / (np.linalg.norm(step) or 1)
        step = np.linalg.solve(metric, scaled)
        return -scale * step / (np.sqrt(max(float(step @ scaled), 0)) or 1)
