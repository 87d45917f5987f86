"""What users stored with each release opens whole, and a stored solver can be finished."""

import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy import special

import rsgdlib as rs

from . import describe, models
from .describe import FIXTURES, RELEASES, REPLICATION_ARRAYS


def read_archive(release):
    with zipfile.ZipFile(FIXTURES / release / "pickles.zip") as archive:
        return {f"{release}/{name}": archive.read(name) for name in archive.namelist()}


FILES = {name: data for release in RELEASES for name, data in read_archive(release).items()}


def stored(*kinds):
    """The pickles, each named RELEASE/CASE/KIND, that are of one of these kinds."""
    endings = tuple(f"/{kind}.pickle" for kind in kinds)
    return [name.removesuffix(".pickle") for name in FILES if name.endswith(endings)]


SOLVERS_IN_A_BATCH = stored("asked", "part-told", "interrupted")
SOLVERS = stored("new", "told") + SOLVERS_IN_A_BATCH
BOOK = ("quadratic", "truncated_quadratic", "double_well", "queue", "activity_network")


def load(name):
    return pickle.loads(FILES[f"{name}.pickle"])


def reported(name):
    return dict(np.load(io.BytesIO(FILES[f"{name}.npz"])))


def released_result(name):
    """What the release itself reported at the end of this solver's solve."""
    return reported(f"{name.rpartition('/')[0]}/result")


def assert_same(found, expected, keys=None):
    for key in keys or expected:
        # A score by differences magnifies the rounding, which differs from machine to machine.
        np.testing.assert_allclose(found[key], expected[key], rtol=1e-5, atol=1e-7, err_msg=key)


def problem_inside(name):
    """The problem in a pickled solver, as a user who pickled the two together would get it."""
    unpickler = pickle._Unpickler(io.BytesIO(FILES[f"{name}.pickle"]))
    unpickler.load()
    return next(x for x in unpickler.memo.values() if isinstance(x, rs.Problem))


def resume(name):
    """Finish a stored solve, after pickling it once more with today's code."""
    solver = pickle.loads(pickle.dumps(load(name)))
    return models.finish(solver, models.squares) if "outside-python" in name else solver.run()


def objective(name, theta):
    """A stored solver's objective by plain Monte Carlo, with common random numbers."""
    problem = problem_inside(name)
    if "/streams/" in name:  # The mean number served in a busy period is 1 / (1 - load).
        return 1 / (1 - theta[0]) + 1 / theta[0]
    if problem.h is None:
        problem = rs.Problem(problem.family, models.squares)
    return rs.estimate(problem, rs.simulate(problem, [theta], batch=1000, rng=0), warn=False).value


@pytest.mark.parametrize(
    ("prefix", "problem", "theta"),
    [
        *((f"{release}/", rs.problems.queue(customers=4), [1.8]) for release in RELEASES),
        (
            "3f2ac11/streams-",
            models.every_stream_problem(),
            np.add(models.EVERY_STREAM_START, 0.05),
        ),
    ],
    ids=[*RELEASES, "streams"],
)
def test_saved_replications_give_the_same_estimate(prefix, problem, theta):
    saved = dict(np.load(FIXTURES / f"{prefix}replications.npz"))
    past = rs.Replications(**saved)
    np.testing.assert_equal({key: getattr(past, key) for key in saved}, saved)
    found = rs.estimate(problem, past, theta, warn=False)
    for key, expected in np.load(FIXTURES / f"{prefix}estimate.npz").items():
        # One stream's score is by finite differences.
        tolerance = 1e-6 if "streams" in prefix else 1e-12
        np.testing.assert_allclose(getattr(found, key), expected, rtol=tolerance)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_pickled_solver_opens_whole(name):
    solver, expected = load(name), reported(name)
    kept = ("x", "nfev", "path", "spent", *REPLICATION_ARRAYS)
    assert_same(describe.answer(solver.result()), expected, kept)
    if name in SOLVERS_IN_A_BATCH and "asked" in expected:
        np.testing.assert_allclose(solver.ask(), expected["asked"], rtol=1e-12)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_pickled_solver_runs_on_to_a_sound_answer(name):
    result, released, before = resume(name), released_result(name), reported(name)
    assert result.nfev == released["nfev"]
    assert len(result.replications.outputs) == len(released["outputs"])

    # It keeps the stored replications, and finishes the pending batch on the inputs already drawn.
    spent = before["spent"][-1]
    if name in SOLVERS_IN_A_BATCH:
        spent = released["spent"][len(before["spent"])]
    count = int(len(released["outputs"]) - released["nfev"] + spent)
    for key in REPLICATION_ARRAYS:
        found = getattr(result.replications, key)[:count]
        np.testing.assert_allclose(found, released[key][:count], rtol=1e-5, atol=1e-7, err_msg=key)

    # It lowers the objective by at least half as much as the release did from the same start.
    start, then, now = (objective(name, x) for x in (before["path"][0], released["x"], result.x))
    assert start - now >= 0.5 * (start - then) > 0


@pytest.mark.parametrize("name", [name for name in SOLVERS if name.startswith(RELEASES[-1])])
def test_a_pickled_solver_continues_on_the_path_of_the_last_release(name):
    """This is not promised. Remove it when the solver's method changes on purpose."""
    assert_same(describe.answer(resume(name)), released_result(name))


def test_a_pickled_solver_continues_its_sobol_sequence():
    past = resume("3f2ac11/sobol/told").replications
    uniforms = special.ndtr(past.inputs - past.designs)[:, 0]
    assert sorted((128 * uniforms).astype(int)) == list(range(128))


@pytest.mark.parametrize(
    ("name", "report"),
    [
        pytest.param(name, report, id=name)
        for kind, report in [
            ("result", describe.answer),
            ("estimate", describe.estimate),
            ("record", describe.fields),
        ]
        for name in stored(kind)
    ],
)
def test_a_pickled_result_keeps_its_values(name, report):
    assert_same(report(load(name)), reported(name))
    assert_same(report(pickle.loads(pickle.dumps(load(name)))), reported(name))


def test_a_pickled_estimate_still_warns_of_a_moving_support():
    found = load("3f2ac11/moving-support/estimate")
    with pytest.warns(rs.WeightWarning, match="gradient"):
        _ = found.gradient


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", BOOK)
def test_a_pickled_problem_of_the_book_keeps_its_exact_answer(release, name):
    opened, fresh = problem_inside(f"{release}/{name}/told"), getattr(rs.problems, name)()
    assert repr(opened) == repr(fresh)
    np.testing.assert_allclose(opened.optimum, fresh.optimum, atol=1e-6)
    np.testing.assert_allclose(opened.gradient(opened.start), fresh.gradient(fresh.start))


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickled_problem_keeps_its_own_attributes_and_its_family(release):
    assert problem_inside(f"{release}/own-problem/told").label == "mine"
    family = problem_inside(f"{release}/scipy/told").family
    assert np.array(family.domain).tolist() == [-9, 9]
    np.testing.assert_allclose(family.score([2.0], [1.0]), np.tanh(0.5), rtol=1e-6)


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickle_opens_before_rsgdlib_is_imported(release):
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).nfev)"
    command, given = [sys.executable, "-c", script], FILES[f"{release}/double_well/asked.pickle"]
    done = subprocess.run(command, input=given, capture_output=True, cwd=FIXTURES.parents[2])
    assert done.stdout.strip() == b"12", done.stderr
