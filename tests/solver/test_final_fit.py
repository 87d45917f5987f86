"""The last step, and the interval that goes with it."""

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver.final_fit import _contradicted, final_fit, final_iterate, model_for_interval
from rsgdlib._solver.fit import Fit
from rsgdlib._solver.local_model import LocalModel
from rsgdlib._solver.mixture import Mixture
from rsgdlib.families import Exponential, Normal


def fit_of(problem, theta, size):
    past = rs.simulate(problem, theta, batch=size, rng=0)
    empty = Mixture(model_of(problem), past[:0], np.empty(0))
    return Fit(empty.extended(past), np.array(theta, dtype=float))


def quadratic(xi):
    return ((xi - 2) ** 2).sum(axis=1)


@pytest.mark.parametrize(("family", "optimum"), [(Normal(), 2.0), (Exponential(), 1.0)])
def test_the_last_step_finds_the_bottom_of_a_quadratic(family, optimum):
    fit = fit_of(rs.Problem(family, quadratic), [optimum + 0.1] * 3, 300)
    np.testing.assert_allclose(final_iterate(fit), optimum, atol=1e-5)


@pytest.mark.parametrize(
    ("theta", "size"), [([2.1], 300), ([2.1] * 3, 15), ([3.0] * 3, 300)], ids=["one", "few", "far"]
)
def test_it_is_not_taken_in_one_coordinate_nor_on_little_evidence_nor_far(theta, size):
    assert final_iterate(fit_of(rs.Problem(Normal(), quadratic), theta, size)).tolist() == theta


def test_it_stays_in_the_box():
    assert (
        final_iterate(fit_of(rs.Problem(Normal(), quadratic, (2.05, 9)), [2.1] * 2, 300)).min()
        == 2.05
    )


def test_a_control_variate_that_adds_noise_is_not_used():
    fit = fit_of(rs.Problem(Exponential(), lambda xi: (xi > 0.3).sum(axis=1)), [1.0] * 6, 100)
    assert final_fit(fit)[0] is fit


def test_a_control_variate_is_fitted_once_at_each_parameter_value(monkeypatch):
    best, _ = final_fit(fit_of(rs.Problem(Normal(), quadratic), [2.1] * 3, 300))
    assert best.control_variate is not None
    moved, fitted = best.at(best.theta - 0.1), []
    monkeypatch.setattr(
        Fit, "with_control_variate", lambda fit, always: fitted.append(fit.theta) or fit
    )
    final_fit(best)
    final_fit(moved)
    assert np.array_equal(fitted, [moved.theta])


@pytest.mark.parametrize(
    ("slope", "curvature", "noise", "contradicted"),
    [(0.51, 1, 0.9, True), (0.49, 1, 0.9, False), (0, -1, 0.9, True), (0.51, 1, 1.1, False)],
)
def test_a_lower_variance_fit_contradicts_a_root_that_it_puts_beyond_the_trust_radius(
    exact, slope, curvature, noise, contradicted
):
    local = LocalModel.from_fit(exact(lambda t: [9, 2] * t, [0, 0], error=1))
    other = exact(lambda t: np.add([7, slope], [9, curvature] * t), [0, 0], error=noise / 3)
    assert _contradicted(local, LocalModel.from_fit(other), 3) == contradicted


def test_far_inputs_that_mimic_a_well_determined_minimum_draw_a_warning():
    def cost(t):  # E |x - y| is t.sum() / 2 on the diagonal, so the optimum is at 12.9.
        return 30 / t.sum() - 0.455 * t.sum(), np.full(2, -0.455 - 30 / t.sum() ** 2)

    problem = rs.Problem(Exponential(), lambda xi: np.abs(xi[:, 0] - xi[:, 1]), cost=cost)
    fit = fit_of(problem, [8.5, 8.5], 800)
    far = np.array([[70.0, 3], [3, 70], [60, 1], [1, 60]])
    outliers = rs.Replications([fit.theta] * 4, far, problem.h(far))
    fit = Fit(fit.mixture.extended(outliers), fit.theta)
    assert LocalModel.from_fit(fit).curvature_significant
    assert not final_fit(fit)[1].curvature_significant


def test_only_the_sobol_part_of_the_noise_is_narrowed():
    problem = rs.Problem(Normal(), lambda xi: np.abs(xi[:, 0]))
    old = rs.simulate(problem, [0.0], batch=512, rng=0)
    past = rs.minimize(problem, [0], budget=512, min_batch=512, previous=old, rng=0).replications
    empty = Mixture(model_of(problem), past[:0], np.empty(0))
    fit = Fit(empty.extended(past), np.zeros(1))
    local = LocalModel.from_fit(fit)
    assert model_for_interval(local, fit, 0).gradient_covariance == local.gradient_covariance
    assert (
        0.35
        < model_for_interval(local, fit, 512).gradient_covariance / local.gradient_covariance
        < 0.8
    )


@pytest.mark.parametrize("noise", [0, 2])
def test_sobol_intervals_cover_and_are_narrow_only_without_noise_of_the_simulators_own(noise):
    rng = np.random.default_rng(0)
    problem = rs.Problem(Normal(), lambda xi: np.abs(xi[:, 0]) + noise * rng.normal(size=len(xi)))

    def intervals(inputs, runs):
        options = {"budget": 4096, "min_batch": 4096, "inputs": inputs}
        solves = (rs.minimize(problem, [0.0], rng=seed, **options) for seed in range(runs))
        return np.squeeze([best.confidence_interval(0.8) for best in solves])

    even, independent = intervals("sobol", 40), intervals("iid", 6)
    covered = int((even.prod(axis=1) <= 0).sum())
    assert stats.binomtest(covered, len(even), 0.8, alternative="less").pvalue > 0.01
    ratio = np.median(np.diff(even)) / np.median(np.diff(independent))
    assert 0.85 < ratio < 1.15 if noise else ratio < 0.3
