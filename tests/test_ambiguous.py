"""Bounds and labelled outputs that could be read in two ways."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

import rsgdlib as rs

pytestmark = pytest.mark.filterwarnings("error")
LOWER, UPPER = np.array([0.0, 2.0]), np.array([1.0, 4.0])


def bounded(bounds):
    return rs.Problem(rs.families.Normal(), lambda xi: xi[:, 0], bounds)


def test_scipy_bounds():
    assert bounded(Bounds(LOWER, UPPER)).bounds.tolist() == [[0, 1], [2, 4]]
    assert bounded(Bounds(0, [1, 2, np.inf])).project([5, 5, 5]).tolist() == [1, 2, 5]
    assert bounded(Bounds(0, 1)).project([-1, 5]).tolist() == [0, 1]
    assert rs.roots.solve(lambda t, x: t - x, [1, 2], bounds=Bounds(0, 9)).root.x == 1.5
    with pytest.raises(ValueError, match=r"Bounds\(lower, upper\)"):
        bounded((np.zeros(3), np.ones(3)))


@pytest.mark.parametrize("bounds", [(LOWER, UPPER), [LOWER, UPPER], ([0, 2], [1, 4])])
def test_two_arrays_are_still_read_as_pairs_with_a_warning(bounds):
    with pytest.warns(RuntimeWarning, match="lower ends, upper ends") as caught:
        assert bounded(bounds).bounds.tolist() == [[0, 2], [1, 4]]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 2), (1, 4)],
        [[0, 2], [1, 4]],
        np.array([LOWER, UPPER]),
        (LOWER, LOWER),
        ([0, 1], [1, 2]),
    ],
)
def test_plain_pairs_draw_no_warning(bounds):
    assert bounded(bounds).bounds.tolist() == np.array(bounds).tolist()


@pytest.mark.parametrize(
    ("start", "bounds", "on"),
    [
        (0.1 + 0.2, (-3, 0.3), 0.3),
        (np.float32(0.3), (-3, 0.3), 0.3),
        (0.3, (np.float32(0.3), None), float(np.float32(0.3))),
        (0.3 - 0.1 - 0.2, (0, None), 0),
        (1e9 * (0.1 + 0.2), (None, 3e8), 3e8),
    ],
)
def test_a_start_outside_by_rounding_is_put_on_the_bound(start, bounds, on):
    assert rs.Solver(bounded(bounds), [start], budget=9).x == on
    assert rs.rsgd(bounded(bounds), [start], step=0.1, iterations=1).path[0, 0] == on


@pytest.mark.parametrize(("start", "high"), [(0.3000000001, 0.3), (2e-20, 1e-20)])
def test_a_start_truly_outside_is_shown_in_full(start, high):
    with pytest.raises(ValueError, match=f"{start} is beyond {high}"):
        rs.Solver(bounded((0, high)), [start], budget=9)


def asked():
    solver = rs.Solver(bounded(None), [0.0], budget=40, rng=0)
    return solver, solver.ask()[:, 0]


def filed(solver):
    past = solver.result().replications
    return len(past.outputs) == 4 and (past.outputs == past.inputs[:, 0]).all()


@pytest.mark.parametrize("index", [range(4), range(1, 5), [f"run {i}" for i in range(4)]])
def test_shuffled_row_numbers_are_read_by_position_and_the_warning_gives_both_cures(index):
    shuffled = np.array(index)[[2, 0, 1, 3]]
    solver, outputs = asked()
    with pytest.warns(RuntimeWarning, match=r"by position.*sort_index\(\).*to_numpy\(\)"):
        solver.tell(pd.Series(outputs, shuffled))
    assert filed(solver)

    solver, outputs = asked()  # Neither cure warns, since a warning would fail the test.
    solver.tell(pd.Series(outputs, shuffled).to_numpy())
    assert filed(solver)
    solver, outputs = asked()
    solver.tell(pd.Series(outputs[[2, 0, 1, 3]], shuffled).sort_index())
    assert filed(solver)


def test_other_labels_are_read_by_position():
    for index in list("dbca"), [0, 1, 0, 1], [3, 10, 11, 50]:
        solver, outputs = asked()
        solver.tell(pd.Series(outputs, index))
        assert filed(solver)


@pytest.mark.parametrize(
    "index",
    [[50, 3, 10, 11], [102, 100, 101, 103], [4, 0, 1, 2], ["run 9", "run 8", "run 7", "run 6"]],
)
def test_a_shuffle_of_other_numbers_is_read_by_position_with_a_warning(index):
    solver, outputs = asked()
    with pytest.warns(RuntimeWarning, match="by position"):
        solver.tell(pd.Series(outputs, index))
    assert filed(solver)


def test_results_collected_as_they_finish_and_sorted_by_row_are_accepted():
    solver, outputs = asked()
    finished = pd.DataFrame([{"row": row, "y": outputs[row]} for row in (2, 0, 3, 1)])
    with pytest.warns(RuntimeWarning, match="by position"):
        solver.tell(finished.sort_values("row")["y"])
    assert filed(solver)


def test_outputs_looked_up_in_a_table_are_not_a_shuffle():
    table = pd.Series(np.arange(99.0))
    problem = rs.Problem(rs.families.Poisson(), lambda xi: table[xi[:, 0].astype(int)])
    solvers = (rs.Solver(problem, [2.0], budget=40, rng=seed) for seed in range(99))
    solver = next(s for s in solvers if sorted(s.ask()[:, 0]) == [0, 1, 2, 3] != [*s.ask()[:, 0]])
    solver.tell(problem.h(solver.ask()))
    assert filed(solver)


def test_a_dict_is_read_by_its_keys():
    solver, outputs = asked()
    with pytest.raises(ValueError, match="from 0 to 3"):
        solver.tell(dict(enumerate(outputs, 1)))
    with pytest.raises(ValueError, match=r"row\(s\) \[1\]"):
        solver.tell({row: outputs[row] for row in (3, 0, 2)})
    solver.tell({0: solver.ask()[0, 0]})
    assert filed(solver)


def test_labels_out_of_order_are_noticed_in_h_and_in_records():
    problem = rs.Problem(rs.families.Normal(), lambda xi: pd.Series(xi[:, 0]).sort_values())
    with pytest.warns(RuntimeWarning, match="h returned outputs whose index"):
        rs.simulate(problem, [0.0], batch=9, rng=0)
    table = pd.DataFrame({"theta": 0.0, "xi": [3.0, 1.0, 2.0]}).sort_values("xi")
    rs.Replications(table[["theta"]], table[["xi"]], table["xi"])
    with pytest.warns(RuntimeWarning, match="same index in different orders"):
        rs.Replications(table[["theta"]], table[["xi"]], table["xi"].sort_index())
