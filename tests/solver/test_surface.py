"""minimize on long or steady models, where a response surface replaces the likelihood ratios."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import rsgdlib as rs
from rsgdlib._model.problem import model_of
from rsgdlib._solver.region import Coordinates, Region, scatter
from rsgdlib._solver.surface import Surface
from rsgdlib.families import Bernoulli, Exponential, Normal, Poisson, Scipy, Shared, Streams


def squared_errors(xi):
    """For two exponential coordinates. Each mean is 2 θ² - 8 θ + 16, which is least at 2."""
    return 2 * ((xi - 4) ** 2).mean(axis=1)


LONG_ROW = rs.Problem(Shared(Exponential(), 40), squared_errors)


def parts(draw):
    left, made = 880 + draw.rng.normal(0, 40), 0
    while (left := left - draw.part()) > 0:
        made += 1
    return -made


def tool_wear(theta):
    return 3500 / theta**2, -7000 / theta**3


# By renewal theory the objective is -880 / θ + 1 / 2 + 3498 / θ², which is least at 7.95.
RENEWAL = rs.Problem(Streams(part=Normal(2.0)), parts, (5, 14), tool_wear)


def on_surface(result):
    return result.replications.groups is not None


def test_a_renewal_count_is_minimised_and_its_value_estimated():
    best = rs.minimize(RENEWAL, [10.0], budget=300, rng=0)
    low, high = best.confidence_interval(0.999)
    assert best.success
    assert low < 7.95 < high < low + 1
    assert abs(best.fun - (0.5 - 880**2 / (4 * 3498))) < 4 * best.fun_error < 4
    assert "response surface" in best.diagnostics.message


def test_intervals_cover_at_their_level():
    solves = [rs.minimize(LONG_ROW, [5, 1], budget=300, rng=i, inputs="iid") for i in range(30)]
    ends = np.array([best.confidence_interval(0.8) for best in solves if best.success])
    covered = (ends[:, 0] < 2) & (ends[:, 1] > 2)
    assert len(ends) >= 27
    assert stats.binomtest(covered.sum(), covered.size, 0.8, alternative="less").pvalue > 0.01
    assert np.median(ends[:, 1] - ends[:, 0]) < 0.4


@pytest.mark.parametrize("seed", range(4))
def test_the_weights_are_kept_for_a_noisy_model_whose_range_they_can_cross(seed):
    rng = np.random.default_rng(seed)

    def waste(xi):
        left = xi[:, 0] - rng.normal(100, 20, len(xi))
        return np.maximum(left, -9 * left)

    problem = rs.Problem(Normal(7.5), waste, (0, 300))
    assert not on_surface(rs.minimize(problem, [100.0], budget=300, rng=rng, min_batch=50))


def test_a_steady_input_is_minimised_against_noise_that_it_does_not_explain():
    def shortfall(draw):  # The mean's derivative is Φ(θ - 3) - 0.8.
        excess = draw.fill() - draw.rng.normal(3, 1)
        return max(excess, 0) - 0.8 * excess

    problem = rs.Problem(Streams(fill=Normal(0.002)), shortfall, (0, 8))
    best = rs.minimize(problem, [1.0], budget=500, rng=0)
    assert on_surface(best)
    assert best.x == pytest.approx(3 + special.ndtri(0.8), abs=0.3)


@pytest.mark.parametrize(
    ("family", "start"), [(Normal(1e-3), [4.2]), (Normal(), [3e3]), (Shared(Normal(), 20), [1.0])]
)
def test_the_weights_are_kept_where_they_show_the_curvature(family, start):
    best = rs.minimize(rs.Problem(family, squared_errors), start, budget=300, rng=0)
    assert best.success
    assert not on_surface(best)


@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(
    family=st.sampled_from(
        [Normal(), Exponential(), Poisson(), Bernoulli(), Scipy(stats.logistic)]
    ),
    bounds=st.sampled_from([None, (0, 1), (0.49, 0.6), [(0.5, 0.5), (0.1, 0.9)], (None, 0.5)]),
    target=st.floats(-3, 3),
    budget=st.integers(20, 90),
    slope=st.sampled_from([0, 1]),
)
def test_it_keeps_to_the_budget_the_bounds_and_the_domain(family, bounds, target, budget, slope):
    rows = []

    def h(xi):
        rows.extend(xi)
        return slope * ((xi - target) ** 2).mean(axis=1)

    problem = rs.Problem(Shared(family, 30), h, bounds)
    best = rs.minimize(problem, [0.5, 0.5], budget=budget, rng=budget)
    designs = np.vstack([best.path, best.replications.designs])
    assert on_surface(best)
    assert len(rows) == best.nfev == budget
    assert (best.replications.inputs == rows).all()
    assert (problem.project(designs) == designs).all()
    assert ((family.domain[0] < designs) & (designs < family.domain[1])).all()
    with warnings.catch_warnings(action="ignore", category=rs.IntervalWarning):
        assert np.less_equal(*best.confidence_interval()).all()


@pytest.mark.parametrize(("scale", "offset"), [(1e-150, 0), (1e150, 0), (3, 1e4)])
def test_the_units_of_h_and_of_each_coordinate_do_not_matter(scale, offset):
    def solve(units, scale, offset):
        def h(xi):
            return scale * squared_errors(xi / np.tile(units, 40)) + offset

        problem = rs.Problem(LONG_ROW.family, h)
        return rs.minimize(problem, np.multiply([5, 1], units), budget=150, rng=0)

    plain, changed = solve([1, 1], 1, 0), solve([1e-6, 60], scale, offset)
    np.testing.assert_allclose(changed.path / [1e-6, 60], plain.path, rtol=1e-4)
    np.testing.assert_allclose(changed.reach / [1e-6, 60], plain.reach, rtol=1e-4)
    assert (changed.fun - offset) / scale == pytest.approx(plain.fun, rel=1e-4)


def test_ask_and_tell_give_the_same_run_through_failures_and_pickles():
    solver = rs.Solver(rs.Problem(LONG_ROW.family, None), [5, 1], budget=90, rng=0)
    while not solver.done:
        outputs = squared_errors(solver.ask())
        if len(outputs) > 2:
            with pytest.raises(ValueError, match="NaN"):
                solver.tell([None, *outputs[1:]])
            assert len(solver.result().replications.groups) == solver.nfev
            solver, outputs = pickle.loads(pickle.dumps(solver)), outputs[:1]
        solver.tell(outputs)
    direct = rs.minimize(LONG_ROW, [5, 1], budget=90, rng=0)
    np.testing.assert_array_equal(solver.result().path, direct.path)
    np.testing.assert_array_equal(solver.result().replications.groups, direct.replications.groups)


def test_workers_give_the_same_run_and_get_large_batches():
    alone, shared = (
        rs.minimize(RENEWAL, [10.0], budget=80, rng=0, min_batch=16, workers=n) for n in (None, 2)
    )
    np.testing.assert_array_equal(shared.path, alone.path)
    assert on_surface(shared)
    assert np.diff(shared.spent)[:-1].min() >= 16


def test_stored_replications_are_reused_with_their_groups(tmp_path):
    first = rs.minimize(LONG_ROW, [5, 1], budget=400, rng=0)
    np.savez(tmp_path / "past.npz", **vars(first.replications))
    with np.load(tmp_path / "past.npz") as file:
        stored = rs.Replications(**file)
    # With this cost the derivative is 4 θ - 8 + 0.6 in each coordinate.
    dearer = rs.Problem(LONG_ROW.family, squared_errors, cost=lambda t: (0.6 * t.sum(), [0.6] * 2))
    shuffled = stored[np.random.default_rng(0).permutation(400)]
    for previous in stored, shuffled:
        best = rs.minimize(dearer, first.x, budget=10, previous=previous, rng=0)
        np.testing.assert_allclose(best.x, 1.85, atol=0.1)
        assert best.success
        assert not np.isin(best.replications.groups[400:], stored.groups).any()


def test_replications_at_another_value_of_a_fixed_coordinate_are_not_used():
    old = rs.minimize(LONG_ROW, [2, 2], budget=200, rng=0)
    fixed = rs.Problem(LONG_ROW.family, squared_errors, [(0.1, 9), (4, 4)])
    solver = rs.Solver(fixed, [2, 4], budget=60, previous=old.replications, rng=0)
    assert np.isnan(solver.result().fun)
    assert solver.run().fun == pytest.approx(8 + 16, abs=3)


def test_independent_replications_are_reused_too():
    old = rs.simulate(
        LONG_ROW, np.random.default_rng(0).uniform(1.7, 2.3, (600, 2)), batch=1, rng=0
    )
    errors = [
        rs.minimize(LONG_ROW, [2, 2], budget=60, previous=previous, rng=0).fun_error
        for previous in (old, None)
    ]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("inputs", ["iid", "sobol"])
def test_a_group_shares_its_random_numbers_and_each_row_has_the_right_distribution(inputs):
    past = rs.minimize(LONG_ROW, [5, 1], budget=200, rng=0, inputs=inputs).replications
    standard = past.inputs / np.tile(past.designs, 40)
    _, first, group = np.unique(past.groups, return_index=True, return_inverse=True)
    np.testing.assert_allclose(standard, standard[first][group])
    assert stats.kstest(standard[first].ravel(), "expon").pvalue > 0.001


@pytest.mark.parametrize("mean", [3.0, 40.0, 1e5])
def test_a_poisson_stream_stays_in_step_when_its_mean_changes(mean):
    law = model_of(rs.Problem(Poisson(), None)).law
    low, high = (
        law.draw_coupled(np.array([m]), 300, np.random.default_rng(0)) for m in (mean, 1.01 * mean)
    )
    np.testing.assert_array_equal(
        low, stats.poisson.ppf(np.random.default_rng(0).random((300, 1)), mean)
    )
    assert (high >= low).all()


def test_the_fit_recovers_a_quadratic_whatever_each_group_adds_to_it():
    rng, theta, shape = np.random.default_rng(0), np.zeros(3), np.diag([1.0, 2.0, 0.5])
    model, region = model_of(rs.Problem(Normal(1e-9), None)), Region(shape, 0.5, np.zeros(3), 0)
    groups = scatter(region, Coordinates(model, theta), theta, 200, rng)
    labels, x = np.repeat(np.arange(len(groups)), [*map(len, groups)]), np.vstack(groups)
    gradient, hessian = np.array([1.0, -2, 3]), np.array([[4.0, 1, 0], [1, 2, -1], [0, -1, 5]])
    y = x @ gradient + np.vecdot(x @ hessian, x) / 2 + 100 * rng.normal(size=len(groups))[labels]
    fit = Surface(model, rs.Replications(x, x, y, groups=labels + 1), theta, region)
    np.testing.assert_allclose(fit.unit * fit.gradient, gradient @ shape, atol=0.01)
    np.testing.assert_allclose(fit.unit * fit.hessian, shape @ hessian @ shape, atol=0.01)


@pytest.mark.parametrize("d", [1, 3])
def test_pure_noise_is_no_success(d):
    rng = np.random.default_rng(0)
    problem = rs.Problem(Shared(Normal(), 30), lambda xi: rng.normal(size=len(xi)), (-9, 9))
    assert not any(rs.minimize(problem, [0] * d, budget=200, rng=i).success for i in range(10))


def two_streams(h, bounds):
    problem = rs.Problem(Streams(cut=Normal(), paint=Normal()), h, bounds)
    return rs.minimize(problem, [3, 3], budget=250, rng=0)


def mean_square(stream):
    return np.mean([stream() ** 2 for _ in range(40)])


def test_a_stream_that_does_not_matter_is_named():
    best = two_streams(lambda draw: mean_square(draw.cut) + 0 * draw.paint(), (-9, 9))
    assert not best.success
    assert "not located in paint:" in best.message
    assert abs(best.x[0]) < 0.2


def test_a_seldom_drawn_stream_is_solved_beside_a_long_one():
    def h(draw):
        return mean_square(draw.cut) + ((draw.paint() - 1) ** 2 if draw.rng.random() < 0.4 else 0)

    np.testing.assert_allclose(two_streams(h, (-9, 9)).x, [0, 1], atol=0.6)


def test_a_stream_that_is_never_drawn_is_named():
    best = two_streams(lambda draw: mean_square(draw.cut), (-9, 9))
    assert "h never drew from paint" in best.message
    assert np.isinf(best.reach[1])


def test_a_bound_is_reached_exactly_and_its_stream_is_named():
    best = two_streams(
        lambda draw: mean_square(draw.cut) + mean_square(draw.paint), [(-9, 9), (1, 9)]
    )
    assert best.success
    assert best.x[1] == 1
    with pytest.warns(rs.IntervalWarning, match="x is on a bound in paint"):
        low, high = best.confidence_interval(0.999)
    assert low[0] < 0 < high[0]


def test_an_objective_without_a_minimum_is_reported_as_falling():
    best = rs.minimize(
        rs.Problem(Shared(Normal(), 30), lambda xi: xi.mean(1)), [0], budget=100, rng=0
    )
    assert "still falling" in best.message


def test_steps_that_overshoot_a_steep_rise_do_not_lead_the_search_astray():
    def underweight(xi):  # The mean is 40 Φ(-θ) for each coordinate, so it is flat on both sides.
        return 80 * (xi < 0).mean(axis=1)

    def material(theta):
        return theta.sum(), np.ones(2)

    problem = rs.Problem(Shared(Normal(), 50), underweight, (-10, 20), material)
    optimum = np.sqrt(2 * np.log(40 / np.sqrt(2 * np.pi)))  # Where 40 φ(θ) = 1.
    answers = [rs.minimize(problem, [14, 19], budget=600, rng=i).x for i in range(15)]
    np.testing.assert_allclose(answers, optimum, atol=0.6)


def test_the_last_step_goes_no_further_than_the_last_batch():
    problem = rs.Problem(Shared(Normal(), 30), lambda xi: xi.mean(1))
    best = rs.minimize(problem, [0], budget=30, min_batch=5, rng=0)  # Each batch holds a star.
    assert best.path[-2] > best.x >= best.replications.designs.min() - 1e-9


def test_too_many_coordinates_for_a_surface_are_blamed_on_the_reach():
    rng = np.random.default_rng(0)
    problem = rs.Problem(Shared(Normal(), 30), lambda xi: rng.normal(size=len(xi)))
    best = rs.minimize(problem, np.zeros(31), budget=400, min_batch=400, rng=0)
    assert "The likelihood ratios reach only" in best.message
    assert "at most 30" in best.message


def second_moment_of_weight(law, theta, target):
    if hasattr(law(theta), "pmf"):
        x = np.arange(law(theta).support()[0], min(law(theta).support()[1], 60) + 1)
        return np.sum(law(target).pmf(x) ** 2 / law(theta).pmf(x))
    square = lambda x: np.exp(2 * law(target).logpdf(x) - law(theta).logpdf(x))  # noqa: E731
    return integrate.quad(square, *law(theta).support())[0]


@pytest.mark.parametrize("draws", [1, 50])
@pytest.mark.parametrize("streams", [False, True])
@pytest.mark.parametrize(
    ("family", "law"),
    [
        (Normal(0.3), lambda t: stats.norm(t, 0.3)),
        (Exponential(), lambda t: stats.expon(scale=t)),
        (Poisson(), stats.poisson),
        (Bernoulli(), stats.bernoulli),
    ],
    ids=["normal", "exponential", "poisson", "bernoulli"],
)
def test_at_the_reach_a_batch_loses_half_its_effective_size(family, law, streams, draws):
    problem = rs.Problem(Shared(family, draws), lambda xi: xi.mean(axis=1), (0.3, 0.31))
    if streams:
        problem = rs.Problem(
            Streams(x=family), lambda draw: sum(draw.x() for _ in range(draws)), (0.3, 0.31)
        )
    best = rs.minimize(problem, [0.3], budget=20, rng=0)
    moment = second_moment_of_weight(law, best.x[0], best.x[0] + best.reach[0])
    assert moment**draws == pytest.approx(2, rel=1e-5)
