"""Old replications are reused if they fit the problem, and are reported if they do not."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib._solver.assumptions.agreement import _p_value_bound
from rsgdlib.families import (
    Bernoulli,
    Exponential,
    Normal,
    Poisson,
    Scipy,
    Shared,
    Softmax,
    Streams,
)


def workshop(order=("cut", "sew"), cuts=4, extra=0):
    """The optimum is cut = 1 / sqrt(cuts), and sew = 1."""
    return rs.Problem(
        Streams(**dict.fromkeys(order, Exponential())),
        lambda draw: cuts * draw.cut() + draw.sew() + extra + draw.rng.normal(),
        (0.05, 5),
        lambda t: ((1 / t).sum(), -1 / t**2),
    )


@pytest.fixture(scope="module")
def old():
    return rs.minimize(workshop(), [1, 1], budget=500, rng=1).replications


def test_the_same_model_is_solved_in_either_order_of_streams(old, tmp_path):
    np.savez(tmp_path / "old.npz", **vars(old))
    loaded = rs.Replications(**np.load(tmp_path / "old.npz", allow_pickle=False))
    assert loaded.streams.tolist() == ["cut=Exponential()", "sew=Exponential()"]
    result = rs.minimize(workshop(("sew", "cut")), [1, 0.5], budget=100, rng=0, previous=loaded)
    assert result.success
    np.testing.assert_allclose(result.x, [1, 0.5], atol=0.1)
    np.testing.assert_array_equal(result.replications.designs[:500], old.designs[:, ::-1])
    assert result.replications.streams[0].startswith("sew")


def test_every_kind_of_stream_is_read_by_name():
    families = {"a": Softmax(2, 2), "b": Normal([1, 2]), "c": Scipy(stats.norm), "d": Poisson()}
    theta = {"a": [0.1, 0.2], "b": [0.3, 0.4], "c": [0.5], "d": [3.0]}

    def h(draw):
        return sum(draw.a([1, draw.c()]) + draw.b()[1] for _ in range(draw.d()))

    def at(order):
        problem = rs.Problem(Streams(**{name: families[name] for name in order}), h)
        return problem, np.concatenate([theta[name] for name in order])

    problem, point = at("abcd")
    runs = rs.rsgd(problem, point, step=1e-3, batch=9, window=1, iterations=2, runs=2, record=True)
    expected = rs.estimate(problem, runs.replications, point + 0.05, warn=False)
    problem, point = at("dcab")
    found = rs.estimate(problem, runs.replications, point + 0.05, warn=False)
    np.testing.assert_allclose(found.log_weights, expected.log_weights)
    np.testing.assert_allclose(found.gradient, expected.gradient[:, [5, 4, 0, 1, 2, 3]])


def test_a_file_without_names_in_another_order_is_reported_and_can_be_given_them(old):
    def solve(streams):
        previous = replace(old, streams=streams)
        return rs.minimize(workshop(("sew", "cut")), [1, 0.5], budget=200, rng=0, previous=previous)

    assert "another order" in solve(None).message
    assert solve(["cut", "sew"]).success


@pytest.mark.parametrize(("change", "optimum"), [({"cuts": 2}, 2**-0.5), ({"extra": 1}, 0.5)])
def test_a_changed_model_is_reported_and_the_cure_works(old, change, optimum):
    problem = workshop(**change)
    result = rs.minimize(problem, [0.5, 1], budget=100, rng=0, previous=old)
    assert not result.success
    assert "another model" in result.message
    assert "previous=result.replications[500:]" in result.message
    cured = rs.minimize(problem, result.x, budget=300, rng=0, previous=result.replications[500:])
    assert cured.success
    assert cured.x[0] == pytest.approx(optimum, abs=0.06)


def test_a_change_of_gradient_with_none_of_value_is_reported():
    first, second = (rs.Problem(Normal(), lambda xi, s=s: (xi[:, 0] - s) ** 2) for s in (-1, 1))
    previous = rs.simulate(first, [0.0], batch=300, rng=0)
    result = rs.minimize(second, [0.0], budget=100, min_batch=100, rng=0, previous=previous)
    assert "another model" in result.message


def test_storing_in_single_precision_is_no_change_of_model():
    problem = rs.problems.quadratic()
    old = rs.simulate(problem, [0.1], batch=500, rng=0)
    rounded = rs.Replications(*(array.astype(np.float32) for array in vars(old).values()))
    assert rs.minimize(problem, [0.1], budget=200, rng=0, previous=rounded).success


def test_the_bound_on_the_p_value_is_above_the_binomial_tail_and_near_it():
    p, new = np.full(200, 0.05), np.arange(200) < 24
    exact = 2 * stats.binom.sf(23, 200, 0.05)
    assert exact < _p_value_bound(np.ones(200), new, p) < 15 * exact


def gamma(shape):
    return Scipy(lambda t: stats.gamma(shape, scale=t / shape), domain=(0, None))


@pytest.mark.parametrize(
    ("before", "after", "named", "words"),
    [
        (Normal(), Normal(2.0), True, "spread 0.[45]"),
        (Shared(Normal(), 5), Shared(Normal(1.5), 5), True, "not distributed as Shared"),
        (gamma(2), gamma(9), True, "not distributed as Scipy"),
        (Streams(x=Normal()), Streams(x=Normal(1.1)), True, r"drew x from Normal\(sigma=1.0\)"),
        (Streams(x=Normal()), Streams(x=Normal(2.0)), False, "draws of x in previous spread"),
        (Streams(x=gamma(2)), Streams(x=gamma(9)), True, "draws of x in previous are not"),
    ],
)
def test_another_family_is_reported_before_and_after_the_run(before, after, named, words):
    def problem(family):
        if isinstance(family, Streams):
            return rs.Problem(family, lambda draw: (draw.x() + draw.x() - 2) ** 2)
        return rs.Problem(family, lambda xi: (xi[:, 0] - 1) ** 2)

    previous = rs.simulate(problem(before), [1.0], batch=300, rng=0)
    previous = previous if named else replace(previous, streams=None)
    rs.Solver(problem(before), [1.0], budget=8, previous=previous)
    with pytest.warns(RuntimeWarning, match=words):
        solver = rs.Solver(problem(after), [1.0], budget=8, rng=0, previous=previous)
    assert "weights will be wrong" in solver.run().message


def test_estimate_reports_another_family_and_other_names(old):
    normal = rs.Problem(Streams(cut=Exponential(), sew=Normal()), workshop().h)
    with pytest.warns(RuntimeWarning, match=r"drew sew from Exponential\(\), but it is now Normal"):
        rs.estimate(normal, old[-20:], old.designs[-1])
    with pytest.warns(RuntimeWarning, match="matched by position"):
        rs.estimate(workshop(("trim", "sew")), old[-20:], old.designs[-1])
    rs.estimate(
        workshop(("trim", "sew")), replace(old, streams=["trim", "sew"])[-20:], old.designs[-1]
    )


def test_joining_compares_the_streams(old):
    assert replace(old, streams=None).join(old[:3]).streams.tolist() == old.streams.tolist()
    with pytest.raises(ValueError, match="in one order"):
        old.join(replace(old, streams=["sew", "cut"]))
    with pytest.warns(RuntimeWarning, match="joined by position"):
        old.join(replace(old, streams=["cut=Poisson()", "sew"]))


@pytest.mark.parametrize("streams", ["cut", [1, 2], ["cut", "cut"]])
def test_streams_must_be_a_list_of_names(old, streams):
    with pytest.raises(ValueError, match="a different name for each stream"):
        replace(old, streams=streams)


def test_copies_in_previous_are_left_out(old):
    def solve(previous):
        return rs.minimize(workshop(), [0.5, 1], budget=20, rng=0, previous=previous)

    with pytest.warns(RuntimeWarning, match="300 are copies"):
        result = solve(old.join(old[200:]))
    np.testing.assert_array_equal(result.confidence_interval(), solve(old).confidence_interval())


FIRST = {
    family: rs.Problem(family, lambda xi: xi[:, 0]) for family in (Normal(), Poisson(), Bernoulli())
}


@pytest.mark.parametrize("problem", FIRST.values(), ids=map(repr, FIRST))
def test_batches_with_one_seed_are_reported_and_the_cure_works(problem):
    def joined(rng):
        batches = [rs.simulate(problem, [0.5], batch=100, rng=rng) for _ in range(9)]
        return reduce(rs.Replications.join, batches)

    with pytest.warns(RuntimeWarning, match="Of the 900 rows of replications, 800 are copies"):
        rs.estimate(problem, joined(7))
    rs.estimate(problem, joined(7), warn=False)
    rs.estimate(problem, joined(np.random.default_rng(7)))


def test_shuffled_copies_of_continuous_inputs_are_reported():
    past = rs.simulate(FIRST[Normal()], [0.0], batch=100, rng=0)
    with pytest.warns(RuntimeWarning, match="100 are copies"):
        rs.estimate(FIRST[Normal()], past.join(past)[np.random.default_rng(0).permutation(200)])


@pytest.mark.parametrize("start", [0.5, 0.3, 0.01])
@pytest.mark.parametrize("family", [Poisson(), Bernoulli()])
def test_discrete_sobol_inputs_are_not_copies(family, start):
    for seed in range(10):
        xi = rs.Solver(FIRST[family], [start], budget=300, min_batch=300, rng=seed).ask()
        rs.estimate(FIRST[family], rs.Replications(np.full_like(xi, start), xi, xi[:, 0]))


def test_common_random_numbers_at_other_parameters_are_not_copies():
    sets = [rs.simulate(FIRST[Normal()], [theta], batch=100, rng=7) for theta in (0, 0.1)]
    rs.estimate(FIRST[Normal()], sets[0].join(sets[1]), [0.05])


def test_a_discrete_history_that_is_joined_to_its_continuation_is_held_once():
    problem = rs.Problem(Streams(a=Bernoulli()), lambda d: (d.a() + d.a() - 1) ** 2, (0.1, 0.9))
    first = rs.minimize(problem, [0.3], budget=200, rng=0).replications
    second = rs.minimize(problem, [0.4], budget=40, rng=0, previous=first).replications
    with pytest.warns(RuntimeWarning, match="200 are copies"):
        kept = rs.Solver(problem, [0.4], budget=9, previous=first.join(second)).result()
    np.testing.assert_array_equal(kept.replications.inputs, second.inputs)
