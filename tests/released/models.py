"""A user's own code, which the stored pickles name. Nothing here may move or be renamed."""

import numpy as np
from scipy import stats

import rsgdlib as rs


def squares(xi):
    return ((xi - 0.4) ** 2).sum(axis=-1)


def price(theta):
    return 0.1 * theta @ theta, 0.2 * theta


def logistic(theta):
    return stats.logistic(theta)


class Rate:
    """Exponential inputs of rate theta, with no score of its own."""

    domain = (0, None)

    def sample(self, theta, rng):
        return rng.exponential(1 / theta)

    def log_density(self, xi, theta):
        return (np.log(theta) - theta * xi).sum(axis=1)


class OwnScore(rs.families.Normal):
    def score(self, xi, theta):
        return (xi - theta) / self.sigma**2


class Labelled(rs.Problem):
    def __init__(self, label):
        super().__init__(rs.families.Normal(), squares)
        self.label = label


def busy_period(draw):
    served, work = 1, draw.service()
    while (work := work - draw.rng.exponential()) > 0:
        served, work = served + 1, work + draw.service()
    return served


def service_cost(theta):
    return 1 / theta, -1 / theta**2


def busy_period_problem(h=busy_period):
    streams = rs.families.Streams(service=rs.families.Exponential())
    return rs.Problem(streams, h, (0.05, 0.8), service_cost)


def every_stream(draw):
    """Draws from a summed stream, from two whose draws are kept, and from a policy."""
    draws = [draw.noise() for _ in range(1 + draw.rng.integers(3))]
    action = draw.policy([1.0])
    return (np.mean(draws) - 0.4) ** 2 + draw.bounded() ** 2 + 0.1 * draw.own() + action


EVERY_STREAM_START = (3.0, 1.0, 1.0, 0.0)


def every_stream_problem():
    streams = rs.families.Streams(
        noise=rs.families.Normal(),
        bounded=rs.families.TruncatedNormal(-2, 2),
        own=Rate(),
        policy=rs.families.Softmax(features=1, actions=2),
    )
    return rs.Problem(streams, every_stream, [(-5, 5), (-2, 2), (0.5, 3), (-2, 2)])


class CrashesOnce:
    """The busy period, from a simulator that fails on its call number ``at``."""

    def __init__(self, at):
        self.calls, self.at = 0, at

    def __call__(self, draw):
        self.calls += 1
        if self.calls == self.at:
            raise OSError("The simulator crashed.")
        return busy_period(draw)


class Uniform:
    """Inputs between 0 and theta, so the support moves."""

    domain = (0, None)

    def sample(self, theta, rng):
        return rng.uniform(0, theta)

    def log_density(self, xi, theta):
        return np.where(xi <= theta, -np.log(theta), -np.inf).sum(axis=1)


def finish(solver, h):
    """Spend the rest of the budget through ask and tell."""
    while not solver.done:
        solver.tell(h(solver.ask()))
    return solver.result()
