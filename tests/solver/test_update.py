"""Each condition in an update, from both sides, on objectives without sampling error."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rsgdlib as rs
from rsgdlib._solver import update
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson


def downhill(theta):
    return -1.0


def came(step_length, d=1, extrapolated=True):
    """An update from -1 to 0, where the objective had been 0 ± 3."""
    return update.Update(np.full(d, -1.0), 0.0, 3.0, np.zeros(d), step_length, extrapolated)


@pytest.fixture
def fresh(monkeypatch):
    """Sets the newest batch's slope, in standard errors."""
    return lambda z: monkeypatch.setattr(
        update, "newest_batch_derivative", lambda *_: (2.0 * z, 2.0)
    )


def test_the_first_update_goes_one_trust_radius_and_records_its_origin(exact):
    move = update.next_update(exact(downhill, [3], value=7, value_error=2), None, 4, 0.1)
    assert (move.origin, move.value, move.error) == (3, 7, 2)
    assert (move.theta, move.step_length, move.extrapolated) == (approx(3.5), 0.5, True)


@pytest.mark.parametrize(
    ("d", "z", "step_length"),
    [
        *[(1, -1.01, 8), (1, -1, 4), (1, 0.24, 4), (1, 0.25, 2), (1, 9, 2)],
        # With eight coordinates, the threshold is 1 + ln(8) / 2 = 2.04 standard errors.
        *[(8, -2.05, 8), (8, -2.03, 4), (8, -0.8, 4), (8, -0.78, 2)],
    ],
)
def test_the_step_length_follows_the_newest_batchs_derivative(exact, fresh, d, z, step_length):
    fresh(z)
    move = update.next_update(exact(downhill, np.zeros(d)), came(4, d), 4, 0.1)
    assert move.step_length == step_length
    assert np.linalg.norm(move.theta) == approx(step_length)


@pytest.mark.parametrize(("last", "step_length"), [(4, 2), (0.5, 0.5)])
def test_after_a_bracketed_minimum_the_step_length_halves_down_to_the_trust_radius(
    exact, fresh, last, step_length
):
    fresh(-9)
    move = update.next_update(
        exact(downhill, [0], value=99), came(last, extrapolated=False), 4, 0.1
    )
    assert (move.origin, move.step_length) == (0, step_length)


@pytest.mark.parametrize(
    ("last", "rise", "origin", "step_length"), [(8, 10.1, -1, 2), (8, 10, 0, 16), (0.5, 99, 0, 1)]
)
def test_only_a_long_step_that_raised_the_objective_is_undone(
    exact, fresh, last, rise, origin, step_length
):
    fresh(-9)
    here = exact(downhill, [0], value=rise, value_error=4)  # The rise has a standard error of 5.
    move = update.next_update(here, came(last), 4, 0.1)
    assert (move.origin, move.step_length, move.theta) == (
        origin,
        step_length,
        approx(origin + step_length),
    )


def test_the_last_update_stays_in_the_trust_region(exact, fresh):
    fresh(-9)
    assert update.next_update(exact(downhill, [0]), came(8), 4, 1).theta == approx(0.5)


def after(exact, inputs, outputs, **stated):
    column = np.reshape(inputs, (-1, 1))
    return exact(downhill, [0], past=rs.Replications(0 * column, column, outputs), **stated)


@pytest.mark.parametrize("batch", [3, 6])
def test_the_directional_derivative_is_a_regression_on_the_newest_batch_plus_the_cost(exact, batch):
    xi, outputs = np.random.default_rng(0).normal(size=(2, 9))
    here = after(exact, xi, outputs, cost_gradient=np.array([5.0]))
    line = stats.linregress(xi[-batch:], outputs[-batch:])
    expected = 2 * (line.slope + 5), 2 * line.stderr
    assert update.newest_batch_derivative(here, np.array([2.0]), batch) == approx(expected)


@pytest.mark.parametrize(
    ("inputs", "direction"),
    [([0, 1], 1.0), ([1, 1, 1], 1.0), ([1, 1, 1 + 1e-9], 1.0), ([0, 1, 2], 0.0)],
)
def test_a_batch_that_cannot_show_a_slope_shows_none(exact, inputs, direction):
    here = after(exact, inputs, np.arange(len(inputs)))
    assert update.newest_batch_derivative(here, np.array([direction]), len(inputs)) == (0, 0)


@pytest.mark.parametrize(
    ("optimum", "theta", "extrapolated"), [(0, 0, False), (0.49, 0.49, False), (0.51, 4, 1)]
)
def test_the_line_search_stops_at_a_minimum_in_the_trust_region_or_extrapolates(
    exact, optimum, theta, extrapolated
):
    assert update.line_search(exact(lambda t: t - optimum, [0]), 4) == (approx(theta), extrapolated)


def test_a_zero_gradient_needs_no_further_fit(exact):
    here = exact(lambda t: 0.0, [0])
    assert update.line_search(here, 4) == (0, False)
    assert here.visited == []


def test_an_update_stops_at_a_bound_and_slides_along_it(exact):
    box = [(-9, 0.1), (-9, 9)]
    assert update.line_search(exact(downhill, [0], bounds=box[0]), 4) == (0.1, True)
    assert update.line_search(exact(downhill, [0.1, 0], bounds=box), 4)[0] == approx([0.1, 4])
    # The slope of a coordinate that has met its bound must not hide the other's minimum.
    here = exact(lambda t: [-3, 10 * t[1] - 1], [0, 0], bounds=box)
    assert update.line_search(here, 4) == (approx([0.1, 0.1], abs=0.05), False)


def test_the_proximal_term_shortens_an_update_in_proportion_to_the_noise(exact):
    # Four free coordinates with errors of 3 make a proximal weight of 0.5 * sqrt(4) * 3.
    here = exact(lambda t: t - 0.4, np.zeros(4), error=3)
    assert update.line_search(here, 4)[0] == approx(np.full(4, 0.4 / (1 + 3)))


def valley(optimum, curvatures=(1, 30)):
    return lambda theta: np.multiply(curvatures, theta - optimum)


def test_two_directions_reach_the_bottom_of_a_valley(exact):
    here = exact(valley([0.3, 0.02]), [0, 0])
    assert update.line_search(here, 4) == (approx([0.3, 0.02]), False)


def test_four_directions_solve_four_coordinates_and_no_more(exact):
    def miss(d):
        curvatures = 3.0 ** np.arange(d)
        theta, _ = update.line_search(exact(valley(0.1 / curvatures, curvatures), np.zeros(d)), 4)
        return np.abs(theta - 0.1 / curvatures).max()

    assert miss(4) < 1e-6 < miss(5)


def test_a_later_direction_gets_only_the_rest_of_the_trust_radius(exact):
    theta, extrapolated = update.line_search(exact(valley([3, 0.2]), [0, 0]), 4)
    assert 0.4 < np.linalg.norm(theta) <= 0.5
    assert not extrapolated


@pytest.mark.parametrize(("errors", "turns"), [(1.01, True), (1, True), (0.99, False)])
def test_a_further_direction_needs_a_gradient_above_its_standard_error(exact, errors, turns):
    here = exact(valley([0.3, 0.02]), [0, 0], z_scores=lambda _: np.full(2, errors))
    theta, _ = update.line_search(here, 4)
    assert theta[1] > 0.02 - 1e-6  # The first direction is followed whatever the noise.
    assert (theta == approx([0.3, 0.02])) == turns


@pytest.mark.parametrize(
    ("last_direction", "last_gradient", "free", "expected"),
    [
        ([0, 1], [0, -1], [True, True], [0.5**0.5, 0.5**0.5]),
        ([0, 1], [0, -1], [True, False], [1, 0]),  # It is not turned into a bound,
        ([0, 1], [-2, -1], [True, True], [1, 0]),  # nor backwards,
        ([-1, 1], [0, 0], [True, True], [1, 0]),  # nor until it is level,
        ([-2, -1], [0, -1], [True, True], [1, 0]),  # nor uphill,
        ([1, 1], [0, 0], [True, True], [1, 0]),  # nor where the last direction curved downwards.
    ],
)
def test_a_direction_is_made_conjugate_only_where_that_still_descends(
    last_direction, last_gradient, free, expected
):
    given = map(np.array, ([1.0, 0], [-1.0, 0], last_direction, last_gradient, free))
    assert update.conjugate_direction(*given, np.eye(2)) == approx(expected)


@pytest.mark.parametrize(
    ("slopes", "lengths"),
    [
        ([0.1], [0.5]),
        ([-0.1], [0.5]),
        ([0.11, 0], [0.5, 0.5 / 1.11]),
        ([-0.11, 0], [0.5, 1 - 0.5 / 1.11]),
        ([1, -1, 1, 0.5], [0.5, 0.25, 0.375, 0.3125]),
        ([1, -1, 1, 0.51, -0.5], [0.5, 0.25, 0.375, 0.3125, 0.28125]),
    ],
)
def test_regula_falsi_stops_near_the_root_or_after_four_steps_unless_stalled(slopes, lengths):
    asked = []

    def probe(length):
        asked.append(length)
        return "fit", slopes[len(asked) - 1]

    assert update.regula_falsi(probe, -1, 1, 1) == ("fit", asked[-1])
    assert asked == approx(lengths)


@pytest.mark.parametrize(
    ("family", "theta", "sigma", "low", "high"),
    [
        (Normal(), 0, 1, -1e13, 1e13),  # As far as floating point holds the noise.
        (Exponential(), 4, 4, 2, 1e100),  # Halfway to an edge.
        (Bernoulli(), 0.5, 0.5, 0.25, 0.75),
        # A hundred replications can see a mean of 0.01. From nearer, the iterate moves back.
        (Poisson(), 0.014, 0.014**0.5, 0.01, 1e13),
        (Poisson(), 0.013, 0.013**0.5, 0.013, 1e13),
        (Poisson(), 0.007, 0.007**0.5, 0.01, 1e13),
        (Poisson(), 0.001, 0.001**0.5, 0.002, 1e13),
        (Exponential(), 1e-100, 1e-100, 1e-100, 1e100),  # Nearer, squares would vanish.
        (Bernoulli(), 1 - 2**-53, 2**-60, 0.5, 1 - 2**-53),  # Halfway would round to the edge.
    ],
)
def test_the_bounds_on_an_update(exact, family, theta, sigma, low, high):
    ends = np.ravel(update.step_bounds(exact(downhill, [theta], family, sigma=sigma)))
    assert ends == approx([low, high], rel=1e-12, abs=0)
    assert family.domain[0] < ends[0] <= ends[1] < family.domain[1]


def test_a_bound_is_active_unless_the_descent_direction_points_inside():
    theta, gradient = np.meshgrid([0, 0.5, 1], [-1, 0, 1], indexing="ij")
    free = update.free_coordinates(theta, gradient, 0, 1)
    assert free.tolist() == [[True, False, False], [True, True, True], [False, False, True]]


@pytest.mark.parametrize(("sigma", "low"), [(3, 0.75), (3.01, 1)])
def test_a_margin_within_a_quarter_of_the_gap_is_left_unchanged(exact, sigma, low):
    assert update.step_bounds(exact(downhill, [1], Poisson(), held=12, sigma=sigma))[0] == low
