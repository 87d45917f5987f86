"""Tests that the replications hold enough draws of each kind to estimate the whole gradient."""

import numpy as np

from ..._checks import Array, Mask
from ...families._softmax import SoftmaxStream
from .. import constants as c
from .run import Run, finite_scores, first_of_each_group

# With fewer replications that drew from a stream, or that had a rare outcome, a success is not
# believed. A run that failed anyway is put down to this cause at twice these counts.
_MIN_DRAWN, _MIN_OUTCOMES = 15, 3
_RARE_FRACTION = 0.2  # What is more common than this is scarce only because the budget is small.
_SAME_SCORE = 1e-6  # The relative difference between equal scores that were found by differences.
_MIN_UNTRIED_SHARE = 0.02  # Of all visits. Outlying states of a continuous feature are fewer.
_MIN_FEATURE = 1e-50


def too_few_draws(run: Run) -> str | None:
    """Whether a stream, an action or a discrete outcome occurred in only a few replications.

    The standard errors then miss its effect, and a cost alone can produce a tight minimum.
    """
    past = run.past
    independent, margin = first_of_each_group(past), 1 if run.success else 2
    common = _RARE_FRACTION * independent.sum()
    least_drawn, least = (min(margin * count, common) for count in (_MIN_DRAWN, _MIN_OUTCOMES))
    share = float(independent.mean())  # A group with common random numbers counts once.
    streams, m = list(run.streams(past)), len(past.outputs)
    counts = [stream.counts(record).sum(axis=(-2, -1)) for _, stream, record, _ in streams]
    if not all(each.any() for each in counts):
        return None  # The solver's own message names a stream that was never drawn from.
    for (name, stream, record, own), count in zip(streams, counts, strict=True):
        drew = count > 0
        if share * drew.sum() < least_drawn:
            return (
                f"h drew from {name} in only {drew.sum()} of {m:,} replications, too few to "
                "estimate its effect, so that part of x may be far off. Make the model reach "
                f"draw.{name} more often, by longer replications or by forcing the rare event and "
                "weighting its effect by its probability. Or fix the stream with equal bounds. If "
                "h draws in advance for later calls, draw each number when it is needed."
            )
        if isinstance(stream, SoftmaxStream):
            if cause := _untried_action(stream, record, run.movable[own], least / share):
                return (
                    f"In {m:,} replications the stream {name} {cause}, so the effect of that "
                    "action is unknown and x may be far off. Start where every action is likely, "
                    "as it is when the stream's coordinates are 0, and let the bounds allow that."
                )
            continue
        means = stream.score(record[drew], run.x[own]) / count[drew, None]
        fewest = _unusual_counts(means[:, run.movable[own]]).min()
        if share * fewest < min(least, _RARE_FRACTION * share * drew.sum()):
            return _rare_outcome(f"The draws from {name}", fewest, m)
    if not streams and run.movable.any():
        unusual = _unusual_counts(finite_scores(run, past.inputs, run.x))
        if share * unusual.min() < least:
            coordinate = np.flatnonzero(run.movable)[unusual.argmin()]
            return _rare_outcome(f"The inputs of coordinate {coordinate}", unusual.min(), m)
    return None


def _unusual_counts(scores: Array) -> Array:
    """For each column, the number of rows that differ from its median."""
    with np.errstate(invalid="ignore"):
        median = np.median(scores, axis=0)
        return np.sum(~(np.abs(scores - median) <= _SAME_SCORE * np.abs(median)), axis=0)


def _rare_outcome(subject: str, count: int, m: int) -> str:
    return (
        f"{subject} took their usual value in all but {count} of {m:,} replications, so the effect "
        "of the other values is unknown and x may be far off. Start where those are likely, and "
        "let the bounds allow that."
    )


def _untried_action(stream: SoftmaxStream, record: Array, movable: Mask, least: float) -> str:
    """Words for an action that was hardly ever taken, in all states or in some. Otherwise "".

    A state s counts as untried if sᵀ M⁻¹ s > 1/2, where M sums s sᵀ over the times that the action
    was taken. With indicator features, that means fewer than two times in that state.
    """
    visits, states = stream.visits_and_states(record)
    rows = movable.reshape(-1, stream.family.features)
    # The last action's logit changes, relative to the others, only if they all can move.
    for action, features in enumerate([*rows, rows.all(axis=0)]):
        taken = stream.counts(record)[..., action]
        met = states[visits > 0][:, features]
        if not met.any():
            continue
        if (count := np.count_nonzero(taken.any(axis=-1))) < least:
            return (
                f"took action {action} in only {count}" if count else f"never took action {action}"
            )
        met = met / (np.abs(met).max(axis=0) + c.TINY)
        moments = (taken.ravel()[visits > 0] * met.T) @ met
        moments += c.RIDGE * np.trace(moments) * np.eye(len(moments)) + c.TINY
        untried = np.vecdot(met, np.linalg.solve(moments, met.T).T) > 0.5 + c.NEGLIGIBLE
        often = visits[visits > 0] * untried
        if least >= _MIN_OUTCOMES and often.sum() >= _MIN_UNTRIED_SHARE * visits.sum():
            state = states[visits > 0][often.argmax()].round(3).tolist()
            return f"hardly ever took action {action} in states like {state}"
    return ""


def ill_scaled_features(run: Run) -> str | None:
    """Whether a failed run may be due to the features of a ``Softmax``.

    The solver's steps allow for collinear features, but its standard errors are judged along the
    coordinates, where such features make them large.
    """
    for name, stream, record, _ in () if run.success else run.streams(run.past):
        if not isinstance(stream, SoftmaxStream):
            continue
        sizes = np.abs(stream.visits_and_states(record)[1]).max(axis=0)
        if (tiny := np.flatnonzero((sizes > 0) & (sizes < _MIN_FEATURE))).size:
            return (
                f"Feature {tiny[0]} of the stream {name} is at most {sizes[tiny[0]]:.3g} in size, "
                "so its Fisher information underflows. Scale the features to be about 1 in size."
            )
        if not (vectors := stream.collinear_directions(record)[1]).size:
            continue
        offsets = stream.offsets(record)
        involved = np.flatnonzero((vectors**2).sum(axis=1) > 0.5 / len(offsets))
        shifts = [f"{offsets[j]:.6g} from feature {j}" for j in np.flatnonzero(offsets)]
        cause, cure = "not centred", f"Subtract {', and '.join(shifts)}, keep a constant feature"
        if not shifts:
            cause, cure = "nearly collinear", f"Decorrelate the features {involved.tolist()}"
        return (
            f"The features of the stream {name} are {cause}, so very different coordinates give "
            "nearly the same policy, and x cannot be confirmed as a minimum, though its action "
            f"probabilities may be right. {cure}, and solve again."
        )
    return None
