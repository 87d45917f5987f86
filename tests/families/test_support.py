"""Supports that move, supports that only seem to, draws on their edges, and costly draws."""

import contextlib
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import rsgdlib as rs
from rsgdlib.families import Scipy, Shared, _law, check

pytestmark = pytest.mark.filterwarnings("error")


def own(sample, log_density, **more):
    return SimpleNamespace(sample=sample, log_density=lambda x, t: log_density(x, t).sum(1), **more)


def where(inside, value):
    return np.where(inside, value, -np.inf)


UNIFORM = own(
    lambda t, g: g.uniform(0, t), lambda x, t: where(x <= t, -np.log(t)), domain=(0, None)
)
HARD = {
    "uniform": UNIFORM,
    "sliding": own(
        lambda t, g: g.uniform(t, t + 1), lambda x, t: where((t <= x) & (x <= t + 1), 0)
    ),
    "delay": own(lambda t, g: t + g.exponential(size=t.shape), lambda x, t: where(x >= t, t - x)),
    "tiny": own(lambda t, g: g.uniform(0, 1e-9 * t), lambda x, t: where(x <= 1e-9 * t, -np.log(t))),
    "die": own(lambda t, g: g.integers(t // 1), lambda x, t: where(x < t // 1, -np.log(t // 1))),
    "shared": Shared(UNIFORM, 5),
}
SOFT = own(
    lambda t, g: t + g.gamma(3, size=t.shape), lambda x, t: 2 * np.log(np.maximum(x - t, 0)) + t - x
)
FIXED = {
    "rounded ends": Scipy(lambda t: stats.truncnorm(-t / 0.7, (9 - t) / 0.7, loc=t, scale=0.7)),
    "underflow": own(
        lambda t, g: t - np.log(g.exponential(size=t.shape)),
        lambda x, t: np.log(np.exp(t - x - np.exp(t - x))),
    ),
    "no domain": own(lambda t, g: g.exponential(t), lambda x, t: -x / t - np.log(t)),
    "ends with the domain": own(
        lambda t, g: g.normal(t), lambda x, t: where(t > 2.9, -((x - t) ** 2) / 2)
    ),
    "overflow": own(lambda t, g: g.gumbel(t), lambda x, t: t - x - np.exp(t - x)),
    "zero off the support": own(
        lambda t, g: (np.sqrt((1 - t / 7) ** 2 + 4 * t / 7 * g.random(t.shape)) - 1) / (t / 7),
        lambda x, t: np.log(np.maximum(1 + t / 7 * x, 0) / 2),
    ),
    "clipped": own(
        lambda t, g: g.random(t.shape) < t / 7,
        lambda x, t: np.log(np.clip(np.where(x, t / 7, 1 - t / 7), 0, 1)),
    ),
}
SEARCH = {"step": 0.01, "batch": 2, "iterations": 10, "rng": 0}


def problem_of(family, bounds=(3, 6)):
    return rs.Problem(family, lambda xi: xi[:, 0], bounds)


def estimate(problem, source, theta, batch=500, **options):
    return rs.estimate(problem, rs.simulate(problem, source, batch=batch, rng=0), theta, **options)


CALLS = {
    "rsgd": lambda p, t: rs.rsgd(p, t, **SEARCH),
    "rsgd with reuse": lambda p, t: rs.rsgd(p, t, window=3, **SEARCH),
    "spsa": lambda p, t: rs.spsa(p, t, perturbation=0.1, window=4, **SEARCH),
    "anneal": lambda p, t: rs.anneal(p, t, temperature=1, window=4, **SEARCH),
    "minimize": lambda p, t: rs.minimize(p, t, budget=8, rng=0),
    "theory": lambda p, t: rs.theory.gradient_variance(p, t, samples=50, rng=0),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("start", [3.0, 4.5, 6.0])
def test_a_hard_edge_is_refused(name, call, start):
    with pytest.raises(ValueError, match="support moves"):
        CALLS[call](problem_of(HARD[name]), [start])


@pytest.mark.parametrize("name", HARD)
def test_check_and_estimate_see_a_hard_edge(name):
    with pytest.raises(ValueError, match="support moves"):
        check(HARD[name], [4.5], draws=1000)
    theta = [4.2 if name == "delay" else 5.1]
    with pytest.raises((rs.WeightWarning, ValueError), match="support"):
        estimate(problem_of(HARD[name]), [4.5], theta, batch=200)
    family, xi = Shared(HARD[name], 1), Shared(HARD[name], 1).sample([4.5], rng=0, size=200)
    logs = family.log_density(xi, theta) - family.log_density(xi, [4.5])
    assert "support move" in rs.diagnose(logs).message


def test_one_moving_coordinate_of_many_is_found_unless_its_bounds_fix_it():
    last = np.arange(12) == 11
    family = own(
        lambda t, g: np.where(last, g.uniform(0, t), g.normal(t)),
        lambda x, t: np.where(last, where(x <= t, -np.log(np.abs(t))), -((x - t) ** 2) / 2),
    )
    with pytest.raises(ValueError, match="support moves"):
        CALLS["rsgd"](problem_of(family), np.full(12, 4.0))
    runs = CALLS["rsgd"](problem_of(family, [(3, 6)] * 11 + [(4, 4)]), np.full(12, 4.0))
    assert not runs.diverged.any()


@pytest.mark.parametrize("name", FIXED)
def test_a_fixed_support_passes_everywhere(name):
    problem = problem_of(FIXED[name])
    for call in CALLS.values():
        call(problem, [3.1])
    found = estimate(problem, [3.1], [3.2])
    assert found.diagnostics.trusted
    assert np.isfinite(found.gradient).all()


def test_what_a_moving_support_leaves_right_is_left_alone():
    inside = estimate(problem_of(UNIFORM), [6.0], [4.0])
    assert abs(inside.value - 2) < 4 * inside.standard_error
    with pytest.warns(rs.WeightWarning, match="gradient is wrong"):
        _ = inside.gradient
    covered = estimate(problem_of(UNIFORM), [[3.0], [6.0]], [5.0], weights="mixture")
    assert abs(covered.value - 2.5) < 4 * covered.standard_error
    with pytest.warns(rs.WeightWarning, match="no control variate"):
        estimate(problem_of(UNIFORM), [6.0], [4.0], regression=True)
    for options in {}, {"window": 4, "weights": "mixture"}:
        rs.spsa(problem_of(UNIFORM), [4.0], perturbation=0.5, **SEARCH, **options)


def test_a_soft_edge_biases_only_reuse():
    problem = problem_of(SOFT)
    CALLS["rsgd"](problem, [4.0])
    assert np.isfinite(estimate(problem, [4.0], [4.0]).gradient).all()
    with pytest.warns(rs.WeightWarning, match="support moves"):
        CALLS["rsgd with reuse"](problem, [4.0])
    with pytest.warns(rs.WeightWarning, match="support moves"):
        estimate(problem, [4.0], [3.0])


def pareto(shape_and_scale, **more):
    return own(
        lambda t, g: stats.genpareto.ppf(g.random(t.shape), *shape_and_scale(t)),
        lambda x, t: stats.genpareto.logpdf(x, *shape_and_scale(t)),
        **more,
    )


@pytest.mark.parametrize(
    "family",
    [
        pareto(lambda t: (-0.1, 0, t), domain=(0, None)),
        pareto(lambda t: (-0.03, 0, 1e-6 * t)),
        pareto(lambda t: (-1 / t, 0, 1), domain=(2, None)),
        Shared(pareto(lambda t: (-0.05, 0, t), domain=(0, None)), 50),
        own(lambda t, g: t + g.gamma(12, size=t.shape), lambda x, t: stats.gamma.logpdf(x - t, 12)),
    ],
)
@pytest.mark.parametrize("start", [3.0, 6.0])
def test_an_edge_that_draws_seldom_come_near_is_found(family, start):
    with pytest.warns(rs.WeightWarning, match="support moves"):
        CALLS["rsgd with reuse"](problem_of(family), [start])
    CALLS["rsgd"](problem_of(family), [start])
    CALLS["rsgd with reuse"](problem_of(family, (start, start)), [start])


def test_estimate_reports_an_edge_in_the_tail_only_if_the_target_reaches_past_it():
    problem = problem_of(pareto(lambda t: (-0.1, 0, t), domain=(0, None)), (3, 8))
    assert estimate(problem, [3.0], [3.2], batch=5000).diagnostics.trusted
    with pytest.warns(rs.WeightWarning, match="support moves"):  # (1 - 3 / 8) ** 10 is 0.9%.
        estimate(problem, [3.0], [8.0], batch=5000)


@pytest.mark.parametrize(
    "family",
    [
        Scipy(lambda t: stats.beta(t, t, loc=2, scale=3), domain=(0, None)),
        own(
            lambda t, g: 1 - g.random(t.shape) ** (1 / t),
            lambda x, t: np.log(t) + (t - 1) * np.log1p(-x),
            score=lambda x, t: 1 / t + np.log1p(-x),
            domain=(0, None),
        ),
    ],
)
def test_draws_that_round_onto_an_edge_are_kept(family):
    problem = rs.Problem(family, lambda xi: xi[:, 0], bounds=(0.03, 0.06))
    with pytest.warns(RuntimeWarning, match="rounded onto an edge"):
        best = rs.minimize(problem, [0.04], budget=24, min_batch=12, rng=0)
    assert best.nfev == 24
    assert np.isin(best.replications.inputs, [1, 2, 5]).any()
    assert np.isfinite(best.fun)


def test_an_input_that_cannot_be_weighed_is_not_paid_for():
    stray = SimpleNamespace(**vars(FIXED["no domain"]))
    stray.log_density = lambda x, t: where(x < 1e6, -x / t - np.log(t))[:, 0]
    solver = rs.Solver(problem_of(stray), [4.0], budget=20, rng=0)
    solver.tell(solver.ask()[:, 0])
    stray.sample = lambda t, g: g.exponential(t) + 1e6 * (len(t) < 10)
    with pytest.raises(ValueError, match="no probability"):
        solver.run()
    assert solver.result().replications.outputs.size == solver.nfev == 4


@pytest.mark.parametrize(
    ("per_call", "per_row", "costly"), [(0, 1.0, True), (0, 1e-3, True), (0.005, 1e-5, False)]
)
def test_a_costly_sample_is_reported_before_it_is_called_much(
    monkeypatch, per_call, per_row, costly
):
    rows = []

    def sample(theta, rng):
        rows.append(len(theta))
        return rng.exponential(theta)

    clock = SimpleNamespace(perf_counter=lambda: len(rows) * per_call + sum(rows) * per_row)
    monkeypatch.setattr(_law, "time", clock)
    problem = problem_of(SimpleNamespace(**vars(FIXED["no domain"]) | {"sample": sample}))
    with pytest.raises(RuntimeWarning, match="costly") if costly else contextlib.nullcontext():
        rs.Solver(problem, [4.0], budget=20)
    assert (sum(rows) < 400) == costly


def test_rsgd_and_estimate_draw_nothing_to_check_a_valid_family():
    rows = itertools.count()

    def sample(theta, rng):
        return np.array([[rng.exponential(t) + 0 * next(rows)] for (t,) in theta])

    problem = problem_of(SimpleNamespace(**vars(FIXED["no domain"]) | {"sample": sample}))
    runs = rs.rsgd(problem, [4.0], window=3, record=True, **SEARCH)
    rs.estimate(problem, runs.replications, [4.0])
    assert next(rows) == 20 + 1  # One more tells how many inputs a row has.
