"""An exact fit, with which a test can put the solver on either side of any of its conditions."""

import numpy as np
import pytest

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver.fit import Fit
from rsgdlib._solver.mixture import Mixture


class ExactFit(Fit):
    """The fit of an objective with gradient ``slope(theta)``, with whatever noise a test states."""

    def __init__(self, mixture, theta, slope, stated, visited):
        self.mixture, self.theta, self.visited = mixture, np.array(theta, dtype=float), visited
        self._slope, self._stated = slope, stated
        d = len(theta)
        self.information = self.metric = np.eye(d) / stated.get("sigma", 1.0) ** 2
        self.scale = np.diag(self.information) ** -0.5
        self.gradient, self.cost_gradient = np.zeros(d) + slope(self.theta), np.zeros(d)
        self.gradient_covariance, self.sample_centre = (
            np.eye(d) * stated.get("error", 0.0) ** 2,
            self.theta,
        )
        self.value, self.value_error, self.unit, self.ess, self.outputs_vary = (
            0.0,
            0.0,
            1.0,
            1e3,
            True,
        )
        self.control_variate, self.nearly_constant, self.heavy_tailed = None, False, False
        vars(self).update(stated)

    def at(self, theta):
        self.visited.append(theta)
        return ExactFit(self.mixture, theta, self._slope, self._stated, self.visited)

    def curvature_error(self, which):
        return self._stated.get("curve_error", 0.0)

    curvature_error_along = curvature_error


@pytest.fixture
def exact():
    def make(slope, theta, family=None, bounds=None, held=100, past=None, cost=None, **stated):
        model = model_of(rs.Problem(family or rs.families.Normal(), None, bounds, cost))
        if past is None:
            past = rs.Replications(*np.zeros((2, held, len(theta))), np.zeros(held))
        return ExactFit(Mixture(model, past, np.zeros(held)), theta, slope, stated, [])

    return make
