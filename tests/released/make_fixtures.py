"""Write a release's fixtures with its code: ``python tests/released/make_fixtures.py CHECKOUT``.

CHECKOUT is a copy of the released commit, such as ``git worktree add CHECKOUT 3f2ac11`` makes. Add
the commit to ``describe.RELEASES``. The fixtures stand for files that users hold, so never make
them again to get a test to pass. Those of 16d9142 came from this script as it was at 3f2ac11.
"""

import contextlib
import copy
import csv
import io
import json
import pickle
import subprocess
import sys
import tempfile
import types
import warnings
import zipfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent


def solves():
    """Each solve's problem, start and further options."""
    import rsgdlib as rs
    from rsgdlib import families, problems
    from tests.released import models

    def on(family, start, *more, **options):
        return rs.Problem(family, models.squares, *more, **options), start, {}

    found = {
        "normal": on(families.Normal(0.5), [3.0, -2.0], [(-5, 5), (-5, 0)], models.price),
        "far-start": on(families.Normal(), [300.0]),
        "exponential": on(families.Exponential(), [3.0], vectorized=False),
        "poisson": on(families.Poisson(), [6.0]),
        "bernoulli": on(families.Bernoulli(), [0.7, 0.4]),
        "truncated": on(families.TruncatedNormal(-2, 2, sigma=0.7), [1.5]),
        "shared": on(families.Shared(families.Exponential(), 3), [2.0]),
        "own": on(models.Rate(), [1.0, 2.0], (0.2, 9), models.price),
        "shared-own": on(families.Shared(models.Rate(), 2), [1.0], (0.2, 9)),
        "subclass": on(models.OwnScore(2.0), [4.0]),
        "scipy": on(families.Scipy(models.logistic, domain=(-9, 9)), [3.0]),
        "shared-scipy": on(families.Shared(families.Scipy(models.logistic), 2), [3.0]),
        "outside-python": (rs.Problem(families.Normal(), None), [2.0], {"min_batch": 7}),
        "own-problem": (models.Labelled("mine"), [2.0], {}),
    }
    for name in "quadratic", "truncated_quadratic", "double_well", "queue", "activity_network":
        problem = getattr(problems, name)()
        problem.gap(problem.start)  # Fills the caches, which are then pickled too.
        found[name] = problem, problem.start, {}
    past = rs.simulate(problems.quadratic(), [[-1.0], [0.5]], batch=6, rng=1)
    found["previous"] = problems.quadratic(), [-1.0], {"previous": past}
    found["sobol"] = problems.quadratic(), [-2.0], {"inputs": "sobol", "budget": 128}
    found["iid"] = problems.quadratic(), [-2.0], {"inputs": "iid"}
    return found


def estimates():
    """An estimate of each kind that is stored differently."""
    import rsgdlib as rs
    from tests.released import models

    def at(problem, design, **options):
        past = rs.simulate(problem, [design, np.add(design, 0.1)], batch=15, rng=2)
        return rs.estimate(problem, past, np.add(design, 0.05), **options)

    with warnings.catch_warnings(action="ignore", category=rs.WeightWarning):
        return {
            "plain": at(rs.problems.quadratic(), [1.0]),
            "regression": at(rs.problems.quadratic(), [1.0], weights="mixture", regression=True),
            "streams": at(models.every_stream_problem(), models.EVERY_STREAM_START),
            "moving-support": at(rs.Problem(models.Uniform(), models.squares), [1.0]),
        }


def records():
    """The other results that a user might pickle."""
    import rsgdlib as rs

    problem = rs.problems.quadratic()
    past = rs.simulate(problem, [[1.0]], batch=30, rng=3)
    return {
        "replications": past,
        "diagnostics": rs.estimate(problem, past, [1.1], warn=False).diagnostics,
        "runs": rs.rsgd(problem, [-2.0], step=0.1, batch=3, window=2, iterations=5, rng=3),
    }


def write_pickles(fixtures, checkout):
    """``NAME/MOMENT.pickle``, with what each reported in ``NAME/MOMENT.npz``."""
    import rsgdlib as rs
    from tests.released import describe, models

    with zipfile.ZipFile(fixtures / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:

        def store(name, thing, **arrays):
            pickled, saved = pickle.dumps(thing, protocol=4), io.BytesIO()
            assert str(HERE.parents[1]).encode() not in pickled
            assert checkout.encode() not in pickled
            np.savez(saved, **arrays)
            archive.writestr(f"{name}.pickle", pickled)
            archive.writestr(f"{name}.npz", saved.getvalue())

        def store_solver(name, solver):
            asked = pickle.loads(pickle.dumps(solver)).ask()
            store(name, solver, asked=asked, **describe.answer(solver.result()))

        for name, (problem, start, options) in solves().items():
            solver = rs.Solver(problem, start, **{"budget": 50, "rng": 5} | options)
            h, every_moment = problem.h or models.squares, name in ("normal", "previous")
            if every_moment:
                store_solver(f"{name}/new", solver)
            for _ in range(3):
                solver.tell(h(solver.ask()))
            store_solver(f"{name}/told", solver)
            outputs = h(solver.ask())
            store_solver(f"{name}/asked", solver)
            if every_moment:
                outputs[1] = np.nan
                with contextlib.suppress(ValueError):
                    solver.tell(outputs)
                store_solver(f"{name}/part-told", solver)
            result = models.finish(solver, h)
            store(f"{name}/result", result, **describe.answer(result))

        problem = models.busy_period_problem(models.CrashesOnce(at=19))
        solver = rs.Solver(problem, [0.15], budget=200, rng=5)
        with contextlib.suppress(OSError):
            solver.run()
        store("streams/interrupted", solver, **describe.answer(solver.result()))
        result = solver.run()
        store("streams/result", result, **describe.answer(result))

        solver = rs.Solver(
            models.every_stream_problem(), models.EVERY_STREAM_START, budget=100, rng=5
        )
        store("every-stream/new", solver, **describe.answer(solver.result()))
        result = solver.run()
        store("every-stream/result", result, **describe.answer(result))

        for name, found in estimates().items():
            store(f"{name}/estimate", found, **describe.estimate(found))
        for name, record in records().items():
            store(f"{name}/record", record, **describe.fields(record))


def write_replications(fixtures):
    import rsgdlib as rs
    from tests.released import models

    problem = rs.problems.queue(customers=4)
    past = rs.simulate(problem, [[1.5], [2.0]], batch=10, runs=2, rng=0)
    np.savez(fixtures / "replications.npz", **vars(past))
    found = rs.estimate(problem, past, [1.8], warn=False)
    np.savez(fixtures / "estimate.npz", value=found.value, gradient=found.gradient)

    problem, start = models.every_stream_problem(), np.array(models.EVERY_STREAM_START)
    past = rs.simulate(problem, [start, start + 0.1], batch=10, rng=0)
    np.savez(fixtures / "streams-replications.npz", **vars(past))
    found = rs.estimate(problem, past, start + 0.05, warn=False)
    np.savez(fixtures / "streams-estimate.npz", value=found.value, gradient=found.gradient)


def write_coursework(fixtures, checkout):
    """A Canvas download with its marked sheet and the sheet's folder, in ``coursework.zip``.

    Ada answers every question, Zoë leaves the last one blank, and Max hands in nothing.
    """
    import nbformat

    from tests.released import describe
    from tools.assignments.__main__ import main
    from tools.assignments.build import build
    from tools.assignments.master import names, read
    from tools.assignments.notebooks import METADATA

    with tempfile.TemporaryDirectory() as scratch:
        built, course = Path(scratch, "built"), Path(scratch, "course")
        build([read(name, "0") for name in names()], built, solutions=False)
        blank = {n: nbformat.read(built / n / "student" / f"{n}.ipynb", 4) for n in names()}
        write_json(
            fixtures / "handouts.json", {name: describe.handout(blank[name]) for name in blank}
        )

        download, questions = course / "handed-in", read("2-reuse", "0").graded
        download.mkdir(parents=True)
        for sender, answered in ("leeada_101_9001", questions), ("ngzoe_102_9002", questions[:-1]):
            notebook = copy.deepcopy(blank["2-reuse"])
            typed = {question.name: question.answer for question in answered}
            for cell in notebook.cells:
                cell.source = typed.get(cell.metadata.get(METADATA), cell.source)
            nbformat.write(notebook, download / f"{sender}_2-reuse.ipynb")

        roster = Path(scratch, "roster.csv")
        roster.write_text(ROSTER, encoding="utf-8")
        grade = ["grade", "2", str(download), "--dir", str(built)]
        main([*grade, "--roster", str(roster)])
        enter_marks(course / "handed-in-grades.csv")
        main(grade)
        main(["export", "2", str(download)])

        with zipfile.ZipFile(fixtures / "coursework.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(path for path in course.rglob("*") if path.is_file()):
                if file.suffix in (".html", ".js"):  # The marking page, which grade writes anew.
                    continue
                for local in scratch, checkout, sys.prefix:
                    assert local.encode() not in file.read_bytes(), file
                archive.write(file, file.relative_to(course))


ROSTER = """\
Student,ID,SIS User ID,SIS Login ID,Section,2-reuse (77)
    Points Possible,,,,,100
"Lee, Ada",101,s101,ada,A,
"Ng, Zoë",102,s102,zoe,A,
"Roth, Max",103,s103,max,A,
"""


def enter_marks(sheet):
    """Mark the sheet as an instructor would, with a corrected score and a column of their own."""
    with sheet.open(encoding="utf-8-sig", newline="") as file:
        ada, zoe, absent = rows = list(csv.DictReader(file))
    ada |= {"experiment": "9", "written": "7.5", "comment to student": "Très bien.", "seen": "yes"}
    zoe |= {"experiment": "5", "written": "4", "q1": "3"}
    absent |= {"override": "0"}
    with sheet.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(ada))
        writer.writeheader()
        writer.writerows(rows)


def write_json(file, table):
    rows = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    file.write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    checkout = str(Path(sys.argv[1]).resolve())
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    fixtures = HERE / "fixtures" / commit[:7]
    sys.path.insert(0, checkout)
    # The pickles name tests.released.models, as pytest does. A dependency installs its own "tests".
    sys.modules["tests"] = types.ModuleType("tests")
    sys.modules["tests"].__path__ = [str(HERE.parent)]
    import rsgdlib
    from tests.released.describe import interface

    assert Path(rsgdlib.__file__).is_relative_to(checkout)
    fixtures.mkdir(exist_ok=True)
    write_json(fixtures / "interface.json", interface())
    write_replications(fixtures)
    write_pickles(fixtures, checkout)
    write_coursework(fixtures, checkout)
