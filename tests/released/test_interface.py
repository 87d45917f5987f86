"""Every public name and signature of each release is still there, and none came by accident."""

import json

import pytest

from .describe import FIXTURES, RELEASES, interface

RELEASED = {
    release: json.loads((FIXTURES / release / "interface.json").read_bytes())
    for release in RELEASES
}

# Members that classes have gained on purpose since the last release, such as "rsgdlib.Solver.name".
ADDED = {"rsgdlib.Replications.groups", "rsgdlib.Replications.streams", "rsgdlib.Result.reach"}


@pytest.fixture(scope="module")
def today():
    return interface()


def breaks(old, new):
    """Whether some call that fits the ``old`` parameters would not mean the same under ``new``."""
    old, new = ([text.split(" ", 2) for text in each] for each in (old, new or []))
    by_position = [p for p in old if p[1].startswith("POSITIONAL")]
    if [p[0] for p in by_position] != [p[0] for p in new[: len(by_position)]]:
        return True
    if not all(any(q[: len(p)] == p for q in new) for p in old):
        return True
    added = [q for q in new if q[0] not in {p[0] for p in old}]
    return any(len(q) == 2 and not q[1].startswith("VAR") for q in added)


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_has_gone(release, today):
    assert RELEASED[release].keys() - today.keys() == set()


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_still_fits(release, today):
    signatures = RELEASED[release].items()
    assert [name for name, old in signatures if old and breaks(old, today.get(name))] == []


def test_released_classes_gain_members_only_on_purpose(today):
    latest = RELEASED[RELEASES[-1]]
    classes = {name.rpartition(".")[0] for name in latest if name.count(".") > 1}
    classes = {name for name in classes if not name.islower() or name.endswith("()")}
    gained = {name for name in today.keys() - latest.keys() if name.rpartition(".")[0] in classes}
    assert gained == ADDED


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a POSITIONAL_OR_KEYWORD", "b KEYWORD_ONLY 1", "c KEYWORD_ONLY 2"], False),
        (["a POSITIONAL_OR_KEYWORD 0", "b KEYWORD_ONLY 1"], False),
        (["a POSITIONAL_OR_KEYWORD", "b KEYWORD_ONLY 1", "c KEYWORD_ONLY"], True),
        (["c POSITIONAL_OR_KEYWORD 0", "a POSITIONAL_OR_KEYWORD 0", "b KEYWORD_ONLY 1"], True),
        (["a POSITIONAL_OR_KEYWORD", "b KEYWORD_ONLY 2"], True),
        (["a POSITIONAL_OR_KEYWORD", "b KEYWORD_ONLY"], True),
        (["a POSITIONAL_OR_KEYWORD"], True),
    ],
)
def test_what_counts_as_breaking_a_call(new, broken):
    assert breaks(["a POSITIONAL_OR_KEYWORD", "b KEYWORD_ONLY 1"], new) == broken
