"""What Problem and simulate make of the user's bounds, h and cost."""

import subprocess
import sys

import numpy as np
import pytest

import rsgdlib as rs
from rsgdlib.families import Exponential, Normal


def squares(xi):
    return (xi**2).sum(axis=1)


def search(h=squares, d=1, batch=3, **options):
    problem = rs.Problem(Normal(), h, **options)
    return rs.rsgd(problem, np.ones(d), step=0.01, batch=batch, window=3, iterations=5, rng=0).path


def test_importing_needs_only_numpy_and_scipy():
    code = "import sys, rsgdlib; print({'matplotlib', 'ipywidgets', 'tqdm'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (None, [-9, 9]),
        ((-1, 2), [-1, 2]),
        ([(-1, 2)], [-1, 2]),
        ([(None, 0), (0, None)], [-9, 9]),
        ([(0, None), (None, 0)], [0, 0]),
        (np.array([[3, 3], [-np.inf, 1]]), [3, 1]),
    ],
)
def test_projection(bounds, expected):
    assert rs.Problem(Normal(), squares, bounds).project([-9, 9]).tolist() == expected


@pytest.mark.parametrize("batch", [1, 2, 3])
def test_one_row_at_a_time_gives_the_same_path(batch):
    by_row = search(lambda row: row @ row, d=2, batch=batch, vectorized=False)
    np.testing.assert_allclose(by_row, search(d=2, batch=batch))


def test_h_may_return_lists_integers_and_booleans():
    expected = search(lambda xi: 1.0 * (xi[:, 0] > 1))
    assert (search(lambda xi: xi[:, 0] > 1) == expected).all()
    assert (search(lambda xi: [int(x > 1) for x in xi[:, 0]]) == expected).all()


def test_callbacks_may_keep_and_alter_their_arrays():
    buffer, kept = np.empty(3), []

    def h(xi):
        for old in kept:
            old[:] = np.nan
        buffer[:] = squares(xi)
        kept.append(xi)
        xi *= 0
        return buffer

    def cost(theta):
        theta *= 2
        return 0.0, theta

    assert (search(h, cost=cost) == search(cost=lambda t: (0.0, 2 * t))).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"h": lambda xi: xi**2}, "Drop the last axis"),
        ({"h": lambda xi: np.sum(xi**2)}, "vectorized=False"),
        ({"h": lambda xi: np.sum(xi**2), "batch": 1}, "vectorized=False"),
        ({"h": lambda xi: xi[0] ** 2, "d": 3}, "one number per row"),
        ({"h": lambda xi: xi.sum(axis=0), "d": 3}, "axis=1"),
        ({"h": lambda xi: 1 if xi > 0 else 0}, "vectorized=False"),
        ({"h": lambda row: row, "d": 2, "vectorized": False}, "must return one number"),
        ({"h": lambda xi: None}, "output of h must hold real numbers"),
        ({"h": lambda xi: xi[:, 0] * 1j}, "real numbers"),
        ({"h": lambda xi: xi[:, 0] * np.nan}, "h returned nan for the inputs"),
        ({"h": lambda xi: np.full(len(xi), np.inf)}, "h returned inf"),
        ({"h": 3.0}, "h must be a function"),
        ({"h": None}, "ask and tell"),
        ({"cost": lambda t: t @ t}, r"pair \(value, gradient\)"),
        ({"cost": lambda t: (1.0, 1.0), "d": 2}, r"gradient of shape \(2,\)"),
        ({"cost": lambda t: (1 / t, -1 / t**2), "d": 2}, "one number"),
        ({"cost": lambda t: (np.nan, t)}, "cost returned NaN"),
        ({"bounds": (2, 1)}, "low <= high"),
        ({"bounds": (np.nan, 1)}, "has an empty interval"),
        ({"bounds": (1, 2, 3)}, r"\(low, high\) pair"),
        ({"bounds": [(1, 2), (3,)]}, "bounds"),
        ({"bounds": [(0, 2), (0, 2)], "d": 3}, "bounds has 2 pairs"),
        ({"bounds": (2, 3)}, "theta0 = .* lies outside bounds"),
        ({"vectorized": "no"}, "True or False"),
    ],
)
def test_mistakes_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        search(**options)


def test_bounds_must_meet_the_domain():
    with pytest.raises(ValueError, match="outside the domain"):
        rs.Problem(Exponential(), squares, bounds=(-2, 0))


def test_simulate_pairs_each_input_with_its_parameter():
    problem = rs.Problem(Normal(1e-6), squares)
    past = rs.simulate(problem, [[1], [5]], batch=2, runs=3, rng=0)
    assert past.designs[:, :, 0].tolist() == [[1, 1, 5, 5]] * 3
    np.testing.assert_allclose(past.outputs, past.designs[..., 0] ** 2, rtol=1e-4)
    assert past[1, 2:].designs.tolist() == [[5], [5]]
    assert past[..., :1].inputs.shape == (3, 1, 1)


def test_simulate_keeps_what_finished():
    outputs = iter([4.0, 7.0])
    problem = rs.Problem(Normal(), lambda row: next(outputs), vectorized=False)
    with pytest.raises(StopIteration) as caught:
        rs.simulate(problem, [0.0], batch=5)
    assert caught.value.replications.outputs.tolist() == [4.0, 7.0]


def test_replications_survive_a_trip_to_disk(tmp_path):
    past = rs.simulate(rs.problems.quadratic(), [1.0], batch=4, rng=0)
    np.savez(tmp_path / "past.npz", **vars(past))
    with np.load(tmp_path / "past.npz") as stored:
        assert stored.files == ["designs", "inputs", "outputs"]
        assert (rs.Replications(**stored).inputs == past.inputs).all()


def test_replications_refuse_a_column_of_outputs():
    with pytest.raises(ValueError, match=r"\(m, d\), \(m, k\) and \(m,\)"):
        rs.Replications(np.ones((4, 1)), np.ones((4, 1)), np.ones((4, 1)))


def test_the_memory_limit_can_be_moved(monkeypatch):
    monkeypatch.setenv("RSGDLIB_MEMORY_GB", "0.001")
    with pytest.raises(ValueError, match=r"limit of 0\.001 GB\. Lower batch or runs"):
        rs.simulate(rs.problems.quadratic(), [0.0], batch=10**6)
