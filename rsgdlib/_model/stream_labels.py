"""The labels in ``Replications.streams``, each a stream's name and perhaps ``=`` and its family."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from ..families._streams import StreamsLaw


def parse_labels(streams: Any) -> NDArray[np.str_]:
    """The argument ``streams`` as an array of strings."""
    labels = np.array(streams)
    if labels.ndim != 1 or labels.dtype.kind != "U" or len(families_by_name(labels)) != len(labels):
        raise ValueError(
            f"streams must be a list with a different name for each stream, but it is "
            f"{_checks.show(streams)}. List the names in the order of the coordinates."
        )
    return labels


def families_by_name(labels: Any) -> dict[str, str]:
    """Each stream's family as it prints, or an empty string if the label is a bare name."""
    return {name: family for name, _, family in (str(label).partition("=") for label in labels)}


def joined_labels(ours: Any, theirs: Any) -> Any:
    """The labels for two sets of replications that are joined."""
    if ours is None or theirs is None:
        return theirs if ours is None else ours
    first, second = families_by_name(ours), families_by_name(theirs)
    difference = f"other has the streams {', '.join(theirs)}, but these have {', '.join(ours)}."
    if list(first) != list(second) and first.keys() == second.keys():
        raise ValueError(
            f"{difference} Simulate both with the streams in one order, or pass the older set to "
            "minimize as previous, which puts it in the problem's order."
        )
    if list(first) != list(second) or family_change(ours, theirs):
        _checks.warn(f"{difference} They are joined by position, as if they were the same streams.")
    return ours


def family_change(old: Any, new: Any) -> str | None:
    """Words for the first stream whose family is known to differ between two sets of labels."""
    if old is None or new is None:
        return None
    before = families_by_name(old)
    for name, family in families_by_name(new).items():
        if family and before.get(name) and before[name] != family:
            return f"drew {name} from {before[name]}, but it is now {family}"
    return None


def match_labels(law: StreamsLaw, name: str, replications: Any) -> dict[str, Any]:
    """The attributes of ``replications`` that must change for its streams to be in law's order."""
    old, new = (list(families_by_name(each)) for each in (replications.streams, law.stream_labels))
    xi, theta = replications.inputs, replications.designs
    if old == new or theta.shape[-1] != law.dimension:  # The wrong dimension is refused later.
        return {}
    if set(old) != set(new):
        _checks.warn(
            f"{name} has the streams {', '.join(old)}, but the problem has {', '.join(new)}, so "
            "they are matched by position. If they were only renamed, give their new names in "
            "their old order, with dataclasses.replace(replications, streams=[...])."
        )
        return {}
    records, designs = law.from_order(old, xi, theta)
    labels = replications.streams[[old.index(each) for each in new]]
    return {"inputs": records, "designs": designs, "streams": labels}
