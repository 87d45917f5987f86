"""A model may draw from several threads, and the record holds exactly what they were given."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rsgdlib as rs
from rsgdlib.families import Exponential, Softmax, Streams


@pytest.fixture(autouse=True)
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def records(family, line, theta):
    def h(draw):
        with ThreadPoolExecutor(4) as pool:
            return sum(pool.map(lambda _: line(draw), range(4)))

    past = rs.simulate(rs.Problem(Streams(x=family), h), theta, batch=10, rng=0)
    return past.inputs, past.outputs


def test_a_summed_stream():
    inputs, outputs = records(Exponential(), lambda d: sum(d.x() for _ in range(5000)), [1.0])
    np.testing.assert_array_equal(inputs[:, 0], 20_000)
    np.testing.assert_allclose(inputs[:, 1], outputs)


def test_a_policy_whose_threads_meet_the_same_new_states():
    inputs, outputs = records(Softmax(1, 2), lambda d: sum(d.x([i]) for i in range(300)), [0.0])
    counts = inputs.reshape(10, 300, 3)[..., 1:]
    np.testing.assert_array_equal(counts.sum(axis=2), 4)
    np.testing.assert_array_equal(counts[..., 1].sum(axis=1), outputs)
