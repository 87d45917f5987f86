"""The activity network against reference values, closed forms, networkx and its own simulation."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsgdlib as rs
from rsgdlib.problems import activity_network

# Arcs from lower to higher numbers, in any order: repeats, and several first and last nodes.
graphs = st.lists(
    st.lists(st.integers(0, 5), min_size=2, max_size=2, unique=True).map(sorted),
    min_size=1,
    max_size=7,
)


def mean_length(problem, theta):
    return problem.objective(theta) - (1 / np.asarray(theta)).sum(axis=-1)


def test_reference_values_of_san1():
    problem = activity_network()
    assert problem.objective(problem.start) == pytest.approx(54.15315, abs=5e-6)
    assert problem.objective(problem.optimum) == pytest.approx(18.04927, abs=5e-6)
    assert np.abs(problem.gradient(problem.optimum)).max() < 1e-6
    assert len(problem.arcs) == 13 and problem.arcs[2] == (2, 3)


def test_closed_forms():
    assert mean_length(activity_network([(0, 1), (1, 2)]), [2, 5]) == pytest.approx(7)
    assert mean_length(activity_network([(0, 1), (0, 1)]), [2, 5]) == pytest.approx(7 - 10 / 7)
    apart = activity_network([(i, -i) for i in range(1, 9)])
    assert mean_length(apart, np.ones(8)) == pytest.approx((1 / np.arange(1, 9)).sum())
    long = activity_network([(i, i + 1) for i in range(200)])
    assert mean_length(long, np.full(200, 2)) == pytest.approx(400)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(graphs)
def test_h_agrees_with_networkx(arcs):
    problem = activity_network(arcs)
    rows = problem.family.sample(problem.start, rng=0, size=3)
    for row, output in zip(rows, problem.h(rows), strict=True):
        graph = nx.MultiDiGraph()
        graph.add_weighted_edges_from((*arc, x) for arc, x in zip(arcs, row, strict=True))
        assert output == pytest.approx(nx.dag_longest_path_length(graph))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(graphs)
def test_exact_answer_agrees_with_simulation_and_differences(arcs):
    problem, d = activity_network(arcs), len(arcs)
    theta = np.random.default_rng(d).uniform(0.5, 3, d)
    outputs = rs.simulate(problem, theta, batch=10_000, rng=2).outputs
    assert abs(outputs.mean() - mean_length(problem, theta)) < 4 * outputs.std() / 100
    shift = 1e-5 * np.eye(d)
    slopes = (problem.objective(theta + shift) - problem.objective(theta - shift)) / 2e-5
    assert problem.gradient(theta) == pytest.approx(slopes, abs=1e-6)


def test_many_parameters_at_once():
    problem = activity_network()
    theta = np.random.default_rng(3).uniform(0.1, 9, (3, 150, 13))
    values, gradients = problem.objective(theta), problem.gradient(theta)
    for index in [(0, 0), (1, 70), (2, 149)]:
        assert values[index] == pytest.approx(problem.objective(theta[index]))
        assert gradients[index] == pytest.approx(problem.gradient(theta[index]))


def test_any_hashable_names_and_pickling():
    arcs = [("dig", (1, 2)), ((1, 2), None), ("dig", None), (None, 3.5)]
    problem = pickle.loads(pickle.dumps(activity_network(iter(arcs))))
    assert problem.arcs == tuple(arcs)
    assert problem.h(np.array([[1.0, 2, 4, 8]])).tolist() == [12]
    numbered = activity_network(np.array([(0, 1), (1, 2), (0, 2), (2, 3)]))
    assert problem.optimum == pytest.approx(numbered.optimum)
    assert activity_network(nx.DiGraph(nx.path_graph(3, nx.DiGraph)).edges).arcs == ((0, 1), (1, 2))


@pytest.mark.parametrize(
    ("arcs", "error", "words"),
    [
        ([(1, 2), (2, 3), (3, 1)], ValueError, "cycle .*3 -> 1"),
        ([("a", "a")], ValueError, "cycle 'a' -> 'a'"),
        ([], ValueError, "pairs"),
        (["ab", "bc"], ValueError, "pairs"),
        ((1, 2), TypeError, "pairs"),
        (13, TypeError, "pairs"),
        ([(1, 2, 0.5)], TypeError, "pairs"),
        ([([1], [2])], TypeError, "pairs"),
        ({(1, 2), (2, 3)}, TypeError, "no order"),
    ],
)
def test_bad_graphs(arcs, error, words):
    with pytest.raises(error, match=words):
        activity_network(arcs)


def test_bad_bounds_designs_and_inputs():
    for shape in [(13,), (2, 14)]:
        with pytest.raises(ValueError, match="a row of 13 durations"):
            activity_network().h(np.ones(shape))
    with pytest.raises(ValueError, match="bounds has 2 pairs"):
        activity_network(bounds=[(1, 2), (1, 2)])
    with pytest.raises(ValueError, match="13 coordinate"):
        activity_network().objective([1.0])
    with pytest.raises(ValueError, match="outside the domain"):
        activity_network().objective(np.zeros(13))


def test_a_wide_graph_can_be_simulated_but_not_solved():
    problem = activity_network([(0, 1)] * 60)
    assert rs.simulate(problem, problem.start, batch=2, rng=0).outputs.shape == (2,)
    with pytest.raises(ValueError, match="under way at once"):
        problem.objective(problem.start)


def test_a_chain_that_grows_slowly_is_refused_too(monkeypatch):
    monkeypatch.setenv("RSGDLIB_MEMORY_GB", "0.001")
    problem = activity_network([((i, j), (i, j + 1)) for i in range(3) for j in range(20)])
    with pytest.raises(ValueError, match="under way at once"):
        problem.objective(problem.start)
