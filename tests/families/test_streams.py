"""Streams and Softmax against closed forms, SciPy's densities, and fixed rows."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import rsgdlib as rs
from rsgdlib.families import (
    Bernoulli,
    Exponential,
    Normal,
    Poisson,
    Scipy,
    Shared,
    Softmax,
    Streams,
    TruncatedNormal,
)


class Rate:
    domain = (0, None)

    def sample(self, theta, rng):
        return rng.exponential(1 / theta)

    def log_density(self, xi, theta):
        return (np.log(theta) - theta * xi).sum(axis=1)


def gamma(theta):
    return stats.gamma(2, scale=theta)


# Each family, two designs, and the log density of one draw by SciPy.
KINDS = {
    "normal": (Normal(2.0), [1.0], [1.5], lambda x, t: stats.norm.logpdf(x, t, 2)),
    "far": (Normal(), [1e9], [1e9 + 0.5], lambda x, t: stats.norm.logpdf(x, t)),
    "pair": (Normal([1, 3]), [0, 1], [0.2, 2], lambda x, t: stats.norm.logpdf(x, t, [1, 3])),
    "exponential": (Exponential(), [2.0], [2.5], lambda x, t: stats.expon.logpdf(x, scale=t)),
    "poisson": (Poisson(), [0.3], [0.4], stats.poisson.logpmf),
    "bernoulli": (Bernoulli(), [0.8], [0.7], stats.bernoulli.logpmf),
    "shared": (Shared(Exponential(), 3), [2.0], [2.5], lambda x, t: stats.expon.logpdf(x, 0, t)),
    "truncated": (
        TruncatedNormal(0, 2),
        [0.5],
        [1.0],
        lambda x, t: stats.truncnorm.logpdf(x, -t, 2 - t, t),
    ),
    "scipy": (Scipy(gamma, domain=(0, None)), [1.0], [1.2], lambda x, t: gamma(t).logpdf(x)),
    "own": (Rate(), [2.0], [2.5], lambda x, t: stats.expon.logpdf(x, scale=1 / t)),
}


def logged(streams, theta, model, batch=30):
    """Replications of ``model(draw, log)``, and the log that it kept of each."""
    logs = []

    def h(draw):
        logs.append([])
        model(draw, logs[-1])
        return len(logs[-1])

    return rs.simulate(rs.Problem(streams, h), theta, batch=batch, rng=0), logs


def slopes(function, theta, step=1e-5):
    shifts = step * np.eye(len(theta))
    return np.stack([function(theta + s) - function(theta - s) for s in shifts], -1) / (2 * step)


@pytest.mark.parametrize("kind", KINDS)
def test_a_record_has_the_likelihood_of_the_draws_made(kind):
    family, source, target, density = KINDS[kind]
    streams, source, target = Streams(x=family), np.array(source, float), np.array(target, float)

    def model(draw, log):
        log += [draw.x() for _ in range(draw.rng.choice([0, 1, 2, 32, 33, 150]))]

    def exact(theta):
        return np.array([density(np.array(log), theta).sum() if log else 0.0 for log in logs])

    past, logs = logged(streams, source, model)
    assert {len(log) for log in logs} == {0, 1, 2, 32, 33, 150}
    ratio = streams.log_density(past.inputs, target) - streams.log_density(past.inputs, source)
    np.testing.assert_allclose(ratio, exact(target) - exact(source), atol=1e-4)
    score = streams.score(past.inputs, target)
    np.testing.assert_allclose(score, slopes(exact, target, 2.0**-14), atol=1e-3)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(1, 3), st.integers(2, 4), st.permutations(["a", "b", "c", "d"]))
def test_mixed_streams_keep_their_order_and_their_own_draws(features, actions, order):
    size, policy = features * (actions - 1), Softmax(features, actions)
    families = {"a": policy, "b": Exponential(), "c": Rate(), "d": Poisson()}
    streams = Streams(**{name: families[name] for name in order})
    first = dict(
        zip(order, np.cumsum([0] + [size if n == "a" else 1 for n in order]), strict=False)
    )
    theta = np.linspace(0.3, 1.2, size + 3)

    def model(draw, log):
        state = np.zeros(features)
        for name in draw.rng.choice(order, draw.rng.integers(12)):
            state[:] = draw.rng.integers(-1, 2, features)  # Altered in place, and often repeated.
            value = draw.a(state) if name == "a" else getattr(draw, name)()
            log.append((name, state.copy(), value))

    def one(name, state, value, theta):
        t = theta[first[name] :]
        if name == "a":
            return special.log_softmax([*t[:size].reshape(-1, features) @ state, 0])[value]
        if name == "d":
            return value * np.log(t[0]) - t[0]
        rate = t[0] if name == "c" else 1 / t[0]
        return np.log(rate) - rate * value

    past, logs = logged(streams, theta, model, batch=8)
    exact = slopes(lambda t: np.array([sum(one(*x, t) for x in log) for log in logs]), theta)
    np.testing.assert_allclose(streams.score(past.inputs, theta), exact, atol=1e-5)
    found = slopes(lambda t: streams.log_density(past.inputs, t), theta)
    np.testing.assert_allclose(found, exact, atol=1e-5)


def test_actions_have_the_chances_of_their_logits():
    policy, theta, state = Softmax(2, 3), [0.5, -1.0, 0.0, 0.25], [1.0, 2.0]
    chances = special.softmax([0.5 - 2.0, 0.5, 0.0])
    np.testing.assert_allclose(policy.probabilities(state, theta), chances)
    _, (log,) = logged(
        Streams(act=policy), theta, lambda d, log: log.extend(d.act(state) for _ in range(5000)), 1
    )
    assert stats.chisquare(np.bincount(log), 5000 * chances).pvalue > 0.001
    assert policy.probabilities([1e4, 0], theta).tolist() == [1, 0, 0]


def test_a_long_run_keeps_only_its_count_and_sum():
    streams = Streams(a=Exponential(), b=Poisson())
    past, (log,) = logged(
        streams, [2, 3], lambda d, log: log.extend(d.a() for _ in range(20_000)), 1
    )
    np.testing.assert_allclose(past.inputs, [[20_000, sum(log), 0, 0]])
    assert stats.kstest(log, stats.expon(scale=2).cdf).pvalue > 0.001


def test_counts_are_ints_and_other_draws_are_floats():
    streams = Streams(a=Poisson(), b=Bernoulli(), c=Softmax(1, 2), d=Normal())

    def model(draw, log):
        log += [draw.a(), draw.b(), draw.c(1.0), draw.d()]

    assert list(map(type, logged(streams, [2, 0.5, 0, 0], model, 1)[1][0])) == [
        int,
        int,
        int,
        float,
    ]


def test_drawing_more_from_one_stream_does_not_shift_another():
    def model(extra):
        return lambda d, log: log.extend([[d.a() for _ in range(extra)], d.b(), d.rng.random()][1:])

    streams = Streams(a=Normal(), b=Normal())
    assert logged(streams, [0, 0], model(1))[1] == logged(streams, [0, 0], model(99))[1]


def test_a_copy_of_draw_is_counted_with_the_original():
    def h(draw):
        return copy.deepcopy(draw).x() + copy.deepcopy(draw.x)() + copy.copy(draw).x()

    past = rs.simulate(rs.Problem(Streams(x=Normal()), h), [0.0], batch=3, rng=0)
    np.testing.assert_allclose(past.inputs, np.column_stack([[3, 3, 3], past.outputs]))


def test_normal_with_a_sigma_for_each_coordinate():
    family, theta = Normal(sigma=[1.0, 0.1]), np.array([2.0, -1.0])
    xi = family.sample(theta, 0, size=4000)
    np.testing.assert_allclose(xi.std(axis=0), [1, 0.1], rtol=0.05)
    exact = stats.norm.logpdf(xi, theta, [1, 0.1]).sum(axis=1)
    np.testing.assert_allclose(family.log_density(xi, theta), exact)
    np.testing.assert_allclose(family.score(xi, theta), (xi - theta) / [1, 0.01])
    assert family == Normal(np.array([1, 0.1]))


def test_a_sigma_for_each_coordinate_is_a_change_of_units():
    unit = np.array([1e8, 1e-8])

    def h(z):
        return (z[:, 0] - 1) ** 2 + (z.sum(axis=1) + 1) ** 2

    plain, scaled = rs.Problem(Normal(), h), rs.Problem(Normal(unit), lambda xi: h(xi / unit))
    ours, theirs = (rs.minimize(p, [0, 0], budget=300, rng=0) for p in (scaled, plain))
    np.testing.assert_allclose(ours.x / unit, theirs.x, atol=1e-4)
    past = rs.rsgd(scaled, [0, 0], step=1e-20, window=3, iterations=4, rng=0, record=True)
    expected = rs.estimate(scaled, past.replications[:, 1:], past.path[:, 3], warn=False)
    np.testing.assert_allclose(past.gradients[:, 3], expected.gradient)


def test_previous_drawn_with_another_sigma_is_warned_of():
    wide, narrow = (rs.Problem(Normal(s), lambda xi: xi[:, 1] ** 2) for s in ([1, 1], [1, 0.5]))
    past = rs.simulate(wide, [0.0, 0.0], batch=100, rng=0)
    with pytest.warns(RuntimeWarning, match=r"spread (1\.[89]|2|2\.[12]) times as widely"):
        rs.Solver(narrow, [0.0, 0.0], budget=10, previous=past)


ONE = Streams(x=Exponential())
PROBLEM = rs.Problem(ONE, lambda draw: draw.x())


def never(draw):
    raise AssertionError("A replication was spent.")


def process(draw):
    yield draw.x()


def spend(streams, theta, h=never):
    return rs.simulate(rs.Problem(streams, h), theta, batch=2)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: Streams(), "needs a stream"),
        (lambda: Streams(rng=Normal()), "cannot be called 'rng'"),
        (lambda: Streams(**{"walk ins": Normal()}), "cannot be called 'walk ins'"),
        (lambda: Streams(x=Exponential), "stream x .* Make an instance"),
        (lambda: Streams(x=Softmax), "stream x .* Make an instance"),
        (lambda: Streams(x=ONE), "itself a Streams"),
        (lambda: Shared(ONE, 3), "cannot be shared"),
        (lambda: Softmax(2, 1), "actions must be a whole number of at least 2"),
        (lambda: Softmax(2, 2).probabilities([1, 2], [0]), "must hold 2 and 2 numbers"),
        (lambda: rs.Problem(Softmax(1, 2), never), "goes inside Streams"),
        (lambda: rs.Problem(ONE, never, [(1, 2), (1, 2)]), "bounds has 2 pairs.* takes 1"),
        (lambda: spend(ONE, [1.0, 2.0]), "has 2 coordinate.* takes 1"),
        (lambda: spend(Streams(a=Softmax(2, 3), b=Rate()), [1]), "4 for a, 1 for b .*its domain"),
        (lambda: spend(ONE, [1.0], lambda mean, horizon: 0), r"called as h\(draw\)"),
        (lambda: spend(ONE, [1.0], process), r"called as h\(draw\)"),
        (lambda: spend(ONE, [1.0], lambda draw: [1, 2]), "must return one number"),
        (lambda: spend(ONE, [1.0], lambda draw: np.nan), r"nan at theta = \[1.\]"),
        (lambda: spend(ONE, [1.0], lambda draw: draw.x(size=3)), "takes no arguments"),
        (lambda: spend(Streams(x=Scipy(lambda t: stats.uniform(0, t))), [1.0]), "support"),
        (lambda: ONE.sample([1.0]), "without its model"),
        (lambda: rs.families.check(ONE, [1.0]), "without its model"),
        (lambda: ONE.score([[0.5, 1.0]], [1.0]), "does not hold records"),
        (lambda: ONE.score([[1.0, 1.0, 1.0]], [1.0]), "does not hold records"),
        (lambda: rs.minimize(PROBLEM, [1.0], budget=9, inputs="sobol"), "draws as it goes"),
        (lambda: rs.Solver(PROBLEM, [1.0], budget=9).ask(), "draws as it goes"),
        (lambda: rs.Solver(PROBLEM, [1.0], budget=9).tell([1.0]), "draws as it goes"),
    ],
)
def test_mistakes_are_refused_in_words(mistake, words):
    with pytest.raises((ValueError, TypeError), match=words):
        mistake()
