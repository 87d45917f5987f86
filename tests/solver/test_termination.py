"""Each condition for success, from both sides, on objectives without sampling error."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import rsgdlib as rs
from rsgdlib._solver.local_model import LocalModel
from rsgdlib._solver.termination import termination_status
from rsgdlib.families import Bernoulli, Exponential

SOUND = rs.diagnose(np.zeros(50))
ZERO = "The gradient at x is zero to within its noise."
BOUND = "x is on a bound in coordinate(s) [0]."
EDGE = "In coordinate(s) [0], x is as near the boundary"
FALLING, FEW, FLAT = (
    "The budget ran out",
    "The effective sample size",
    "The objective looks flat around",
)
WAY = "The objective looks flat in some direction"


def quadratic(slope=0.0, curvature=1.0):
    """A quadratic with this slope at zero."""
    return lambda theta: np.add(slope, np.multiply(curvature, theta))


@pytest.mark.parametrize(
    ("slope", "stated", "success", "words"),
    [
        (quadratic(4, 9), {"error": 1}, True, ZERO),
        (quadratic(4.01, 9), {"error": 1}, False, FALLING),
        (quadratic([0, 4.01]), {"theta": [0, 0], "error": 1}, False, FALLING),
        (quadratic(0.049), {}, True, ZERO),
        (quadratic(0.051), {}, False, FALLING),
        (quadratic(0.01, -1), {}, False, FALLING),
        (quadratic(), {"ess": 22}, True, ZERO),
        (quadratic(), {"ess": 21.9}, False, FEW),
        (quadratic(), {"theta": [0, 0, 0], "ess": 26}, True, ZERO),
        (quadratic(), {"theta": [0, 0, 0], "ess": 25.9}, False, FEW),
        (quadratic(), {"outputs_vary": False}, False, "The output was flat"),
        (quadratic(0, 3.51), {"curve_error": 1}, True, ZERO),
        (quadratic(0, 3.49), {"curve_error": 1}, False, FLAT),
        (quadratic(0, 1e-10), {}, False, FLAT),
        # Without curvature, only a gradient against a bound is evidence of a minimum.
        (quadratic(4.01, 0), {"error": 1, "bounds": (0, 1)}, True, BOUND),
        (quadratic(99, 0), {"error": 1, "bounds": (0, 1)}, True, BOUND),
        (quadratic(4, 0), {"error": 1, "bounds": (0, 1)}, False, FLAT),
        (quadratic(3, 0), {"error": 1}, False, FLAT),
        (
            quadratic([9, 0], 0),
            {"theta": [0, 0], "error": 1, "bounds": [(0, 1), (-1, 1)]},
            False,
            WAY,
        ),
        (
            quadratic([9, 0], 9),
            {"theta": [0, 0], "error": 1, "bounds": [(0, 1), (-1, 1)]},
            True,
            BOUND,
        ),
        # Two standard errors of x, in its worst direction, must be within the trust radius.
        (quadratic(0, [99, 4.01]), {"theta": [0, 0], "error": 1}, True, ZERO),
        (quadratic(0, [99, 3.99]), {"theta": [0, 0], "error": 1}, False, WAY),
        (quadratic(), {"heavy_tailed": True}, False, "The output has a heavy tail"),
        (quadratic(), {"nearly_constant": True}, True, ZERO),
        (
            quadratic(),
            {"nearly_constant": True, "cost": pytest.fail},
            False,
            "The output was almost flat",
        ),
        (
            quadratic([9, 0], 0),
            {"theta": [0, 0], "error": 1, "bounds": [(0, 0), (-1, 1)]},
            False,
            FLAT,
        ),
        (quadratic(1, 9), {"error": 1, "bounds": (0, 1)}, False, FLAT),
        (
            quadratic(0, 0),
            {"error": 1, "bounds": (0, 0)},
            True,
            f"{ZERO[:-1]}, wherever the bounds",
        ),
    ],
)
def test_the_termination_status(exact, slope, stated, success, words):
    fit = exact(slope, **{"theta": [0], **stated})
    verdict = termination_status(fit, LocalModel.from_fit(fit), SOUND)
    assert (verdict[0], verdict[1][: len(words)]) == (success, words)


@pytest.mark.parametrize(("curvature", "curvature_significant"), [(6.01, True), (5.99, False)])
def test_an_interval_needs_three_standard_errors_within_the_trust_radius(
    exact, curvature, curvature_significant
):
    assert (
        LocalModel.from_fit(exact(quadratic(0, curvature), [0], error=1)).curvature_significant
        == curvature_significant
    )


def test_weights_that_cannot_be_trusted_prove_nothing(exact):
    fit, doubtful = exact(quadratic(), [0]), rs.diagnose([0.0] + [-9.0] * 49)
    assert termination_status(fit, LocalModel.from_fit(fit), doubtful) == (False, doubtful.message)


@pytest.mark.parametrize(("least", "curvature_significant"), [(2.01, True), (1.99, False)])
def test_the_message_says_if_the_least_curvature_is_lost_in_noise(
    exact, least, curvature_significant
):
    fit = exact(quadratic(0, [9, least]), [0, 0], curve_error=1)
    success, message = termination_status(fit, LocalModel.from_fit(fit), SOUND)
    assert success
    assert (message == ZERO, "lost in noise" not in message) == (
        curvature_significant,
        curvature_significant,
    )


@pytest.mark.parametrize(
    ("family", "bounds", "theta", "slope", "words"),
    [
        (None, (0, 9), 0.0009, 1, BOUND),
        (None, (0, 9), 0.001, 1, ""),
        (None, (0, 9), 0.0, -1, ""),
        (None, (-9, 0), -0.0009, -1, BOUND),
        (None, (-9, 0), -0.001, -1, ""),
        # With 64 replications and a scale of 1, the boundary is active within 2 / 8 of it.
        (Bernoulli(), None, 0.24, 1, EDGE),
        (Bernoulli(), None, 0.25, 1, ""),
        (Bernoulli(), None, 0.76, -1, EDGE),
        (Bernoulli(), None, 0.75, -1, ""),
    ],
)
def test_which_constraints_are_active(exact, family, bounds, theta, slope, words):
    local = LocalModel.from_fit(exact(quadratic(slope, 0), [theta], family, bounds, held=64))
    assert local.free.tolist() == [not words]
    assert local.boundary_message.startswith(words)
    assert local.boundary_message.count("coordinate(s)") == bool(words)


def test_the_curvature_is_measured_nearby_and_inside_the_box_and_the_domain(exact):
    fit = exact(quadratic(0, [1, 2, 3]), [0.2, 5, 5], Exponential(), [(0, 9), (5, 9), (5, 5)])
    assert LocalModel.from_fit(fit).hessian == approx(np.diag([1, 2, 0]))
    moved = np.array(fit.visited) - fit.theta
    assert moved == approx(np.array([[0.05, 0, 0], [-0.05, 0, 0], [0, 0.1, 0], [0, 0, 0]]))


def test_newton_steps_to_the_root_of_the_free_coordinates(exact):
    fit = exact(quadratic([1, 2], [-1, 4]), [0, 0], bounds=[(0, 1), (-9, 9)], error=3)
    assert np.array(LocalModel.from_fit(fit).newton_step()) == approx(
        np.array([[0, -2 / 4], [0, 3 / 4]])
    )


@pytest.mark.parametrize("least", [-1, 0, 1e-10])
def test_there_is_no_newton_step_unless_every_direction_curves_upwards(exact, least):
    assert LocalModel.from_fit(exact(quadratic(0, [1, least]), [0, 0])).newton_step() is None


@pytest.mark.parametrize(("curvature", "curvature_significant"), [(0, False), (1, True)])
def test_only_the_free_coordinates_need_a_significant_curvature(
    exact, curvature, curvature_significant
):
    fit = exact(quadratic([1, 0], [0, curvature]), [0, 0], bounds=[(0, 1), (-9, 9)])
    assert LocalModel.from_fit(fit).curvature_significant == curvature_significant


@pytest.mark.parametrize(
    ("slope", "curvature", "success"), [(0.05, 1.0, True), (0, 1e-9, False), (0, 1.1e-9, True)]
)
def test_exactly_at_a_threshold(exact, slope, curvature, success):
    fit = exact(quadratic(slope), [0])
    local = replace(LocalModel.from_fit(fit), hessian=np.array([[curvature]]))
    assert termination_status(fit, local, SOUND)[0] == success
    assert (local.newton_step() is not None) == success
