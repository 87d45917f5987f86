"""Valleys, heavy tails, noise, constant outputs, steep costs and redundant coordinates."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver import update
from rsgdlib._solver.control_variate import QuadraticControlVariate
from rsgdlib._solver.fit import Fit
from rsgdlib._solver.hessian import hessian_by_formula
from rsgdlib._solver.mixture import Mixture
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, TruncatedNormal
from rsgdlib.families._family import law_of


def fit_at(family, h, theta, count, cost=None):
    model, theta = model_of(rs.Problem(family, h, cost=cost)), np.array(theta, dtype=float)
    xi = family.sample(theta, rng=0, size=count)
    empty = rs.Replications(xi[:0], xi[:0], np.empty(0))
    new = rs.Replications(np.tile(theta, (len(xi), 1)), xi, h(xi))
    return Fit(Mixture(model, empty, np.empty(0)).extended(new), theta)


def valley(xi, wall=np.square):
    return 1000 * wall(np.diff(xi)).sum(axis=1) + (xi.sum(axis=1) - 6) ** 2


def test_the_floor_of_a_valley_is_followed_to_its_lowest_point():
    best = rs.minimize(rs.Problem(Normal(), valley), [-9] * 3, budget=400, rng=0)
    low, high = best.confidence_interval()
    assert best.x == approx(2, abs=1e-3)
    assert ((low < 2) & (high > 2)).all()


def test_a_valley_that_no_quadratic_fits_is_not_called_solved():
    problem = rs.Problem(Normal(), lambda xi: valley(xi, np.abs))
    best = rs.minimize(problem, [-3, -3], budget=400, min_batch=20, rng=0)
    assert not best.success
    assert "along a valley" in best.message


def test_a_gentle_valley_that_the_noise_of_pairs_hides_raises_no_false_alarm():
    def chain(xi):
        return np.abs(xi).sum(axis=1) + 2 * np.abs(np.diff(xi)).sum(axis=1)

    best = rs.minimize(rs.Problem(Normal(), chain), [1.0] * 12, budget=1500, min_batch=100, rng=0)
    low, high = best.confidence_interval(0.999)  # A warning would fail the test.
    assert best.success
    assert ((low < 0) & (high > 0)).all()


@pytest.mark.parametrize(("h", "kept"), [(valley, True), (lambda xi: np.abs(xi).sum(1), False)])
@pytest.mark.parametrize("count", [200, 1000])
def test_a_control_variate_is_kept_only_for_coupled_coordinates(h, kept, count):
    assert (
        fit_at(Normal(), h, [0, 0], count).with_control_variate().control_variate is not None
    ) == kept


def test_the_mean_of_a_control_variate_is_exact():
    # For exponential inputs, E (x² + 2 x y) = 2 a² + 2 a b.
    quadratic = QuadraticControlVariate(
        law_of(Exponential()), np.zeros(2), np.ones(2), np.array([[1.0, 1], [1, 0]])
    )
    theta = np.array([3.0, 5])
    assert quadratic.mean(theta) == (approx(48), approx([22, 6]))
    assert quadratic.hessian(theta, np.ones(2)) == approx(np.array([[4, 2], [2, 0]]))


class Scaled:
    """Exponential inputs, as a user would write them."""

    domain = (0, None)

    def sample(self, theta, rng, size=None):
        shape = theta.shape if size is None else (size, len(theta))
        return theta * np.random.default_rng(rng).exponential(size=shape)

    def log_density(self, xi, theta):
        return -(xi / theta + np.log(theta)).sum(axis=1)

    def score(self, xi, theta):
        return (xi - theta) / theta**2


@pytest.mark.parametrize("family", [Exponential(), Poisson(), Scaled(), TruncatedNormal(0, 3)])
def test_the_curvature_by_formula_is_the_slope_of_the_refitted_gradient(family):
    def h(xi):
        return np.exp(-xi[:, 0]) + np.minimum(xi[:, 0], xi[:, 1])

    fit = fit_at(family, h, [1, 2], 20_000, lambda t: (t @ t / 10, t / 5))
    rises = [
        fit.at(fit.theta + s).gradient - fit.at(fit.theta - s).gradient for s in np.eye(2) / 20
    ]
    found = hessian_by_formula(fit) * fit.unit / np.outer(fit.scale, fit.scale)
    assert found == approx(10 * np.array(rises), abs=0.05)


@pytest.mark.parametrize(
    ("family", "h", "heavy_tailed"),
    [
        (Normal(), lambda xi: np.exp(2.5 * xi[:, 0]), True),
        (Normal(), lambda xi: np.random.default_rng(1).pareto(1.2, len(xi)), True),
        (Normal(), lambda xi: xi[:, 0] ** 4, False),
        (Normal(), lambda xi: np.abs(xi[:, 0]), False),
        (Normal(), lambda xi: xi[:, 0], False),
        (Exponential(), lambda xi: xi[:, 0] ** 2, False),
    ],
)
def test_a_heavy_tail_is_told_from_the_ends_of_a_curve(family, h, heavy_tailed):
    assert fit_at(family, h, [1], 2000).heavy_tailed == heavy_tailed


def test_a_rare_output_is_no_heavy_tail_if_it_is_always_the_same():
    rare = np.arange(2000) % 250 == 0
    assert not fit_at(Normal(), lambda xi: 50.0 * rare, [1], 2000).heavy_tailed
    assert fit_at(Normal(), lambda xi: rare * np.exp(np.arange(2000) / 500), [1], 2000).heavy_tailed


def test_a_polynomial_with_cross_terms_is_no_heavy_tail():
    def banana(xi):
        return (1 - xi[:, 0]) ** 2 + 5 * (xi[:, 1] - xi[:, 0] ** 2) ** 2

    def growth(xi):
        return np.exp(20 * xi.sum(axis=1))

    counts = range(500, 3001, 500)
    for h, heavy_tailed in (banana, False), (growth, True):
        fits = (fit_at(Normal(0.1), h, [0.8, 0.65], n).with_control_variate() for n in counts)
        assert {fit.heavy_tailed for fit in fits} == {heavy_tailed}


def test_pure_noise_has_no_minimum():
    noise = np.random.default_rng(0)
    problem = rs.Problem(Normal(), lambda xi: noise.normal(size=len(xi)))
    solves = (rs.minimize(problem, [0] * 5, budget=300, min_batch=15, rng=i) for i in range(15))
    assert not any(best.success for best in solves)


@pytest.mark.parametrize(("differing", "nearly_constant"), [(0, True), (4, True), (5, False)])
def test_outputs_are_nearly_constant_until_five_differ(differing, nearly_constant):
    assert (
        fit_at(Normal(), lambda xi: 1.0 * (np.arange(50) < differing), [0], 50).nearly_constant
        == nearly_constant
    )


@pytest.mark.parametrize(
    ("nearly_constant", "spent", "theta"), [(True, 0.19, 0), (True, 0.2, 0.5), (False, 0.19, 0.5)]
)
def test_the_cost_alone_moves_the_iterate_only_after_the_initial_phase(
    exact, nearly_constant, spent, theta
):
    here = exact(lambda t: -1.0, [0], cost=pytest.fail, nearly_constant=nearly_constant)
    assert update.next_update(here, None, 4, spent).theta == approx(theta)


def test_an_update_does_not_leap_a_minimum_to_the_end_of_the_box(exact):
    here = exact(lambda t: t - 0.1, [0], bounds=(-1, 0.3))
    assert update.line_search(here, 4) == (approx(0.1, abs=0.01), False)


def test_the_line_search_finds_a_root_beside_a_steep_rise(exact):
    theta, _ = update.line_search(exact(lambda t: np.exp(100 * (t - 0.2)) - 1, [0]), 4)
    assert theta == approx(0.2, abs=0.01)


def test_a_minimum_too_shallow_for_the_weights_is_found_by_the_response_surface():
    noise = np.random.default_rng(0)
    problem = rs.Problem(Normal(), lambda xi: 0.004 * xi[:, 0] ** 2 + noise.normal(size=len(xi)))
    assert abs(rs.minimize(problem, [80], budget=800, rng=0).x) < 3


class Routes:
    def sample(self, theta, rng):
        return rng.multinomial(20, special.softmax(theta, axis=1)).astype(float)

    def log_density(self, xi, theta):
        return (xi * special.log_softmax(theta, axis=1)).sum(axis=1)


def test_a_redundant_coordinate_is_refused_by_name_unless_it_is_fixed():
    with pytest.raises(ValueError, match=r"redundant coordinate.*\[0, 1, 2\]"):
        rs.minimize(rs.Problem(Routes(), pytest.fail), [0, 0, 0], budget=9)
    bounds = [(0, 0), (-5, 5), (-5, 5)]
    problem = rs.Problem(Routes(), lambda xi: ((xi - [10, 6, 4]) ** 2).sum(axis=1), bounds)
    best = rs.minimize(problem, [0, 0, 0], budget=300, min_batch=15, rng=0)
    assert special.softmax(best.x) == approx([0.5, 0.3, 0.2], abs=0.05)


def test_two_alarms_beside_a_steep_cost():
    def cost(p):
        return np.sum(0.5 / (1 - p)), 0.5 / (1 - p) ** 2

    problem = rs.Problem(Bernoulli(), lambda xi: 10 * (1 - xi.prod(axis=1)), (0.06, 0.97), cost)
    p = rs.minimize(problem, [0.25, 0.25], budget=500, rng=0).x
    assert 10 * p * (1 - p) ** 2 == approx(0.5, abs=0.01)
    assert (p > 0.5).all()
