"""What a slider's picture takes in, and how its values are read."""

import base64
import io
import re
import warnings

import IPython
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from rsgdlib.display import slider, use_style

WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture
def shown(monkeypatch):
    """The bundles that `slider` displays, as if in a notebook."""
    bundles = []
    monkeypatch.delenv("RSGDLIB_FIGURES", raising=False)
    monkeypatch.setattr(IPython, "get_ipython", lambda: type("Shell", (), {"kernel": None}))
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: bundles.append(bundle))
    return bundles


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def still(bundle):
    return pixels(base64.b64decode(bundle["image/png"]))


def red(picture):
    """The height and width of what is red."""
    return np.ptp(np.argwhere((picture == (255, 0, 0)).all(axis=-1)), axis=0)


def blank(n):
    return plt.figure(figsize=(0.2, 0.2))


def options(bundle):
    name = f"IPY_MODEL_{bundle[WIDGET]['model_id']}"
    return ipywidgets.widget_serialization["from_json"](name, None).children[1].options


def test_the_widget_is_announced_as_ipywidgets_itself_would(shown, monkeypatch):
    slider(blank, n=[1, 2], alt="Blank.")
    box = ipywidgets.VBox()
    if hasattr(box, "_repr_mimebundle_"):
        theirs = box._repr_mimebundle_()
    else:
        monkeypatch.setattr(
            "ipywidgets.widgets.widget.display", lambda data, **_: shown.append(data)
        )
        box._ipython_display_()
        theirs = shown.pop()
    assert shown[-1][WIDGET] | {"model_id": box.model_id} == theirs[WIDGET]
    assert options(shown[-1]) == ("1", "2")


@pytest.mark.parametrize("styled", [False, True])
@pytest.mark.parametrize("anchor", [(1.1, 0.5), (-0.1, 0.5), (0.5, 1.2), (0.5, -0.2)])
def test_a_legend_outside_the_figure_is_shown_whole(shown, anchor, styled):
    def draw(n):
        fig, ax = plt.subplots(figsize=(4, 3))
        ax.plot([0, n], label="a long legend entry")
        fig.legend(loc="center", bbox_to_anchor=anchor, facecolor="red", framealpha=1)
        return fig

    if styled:
        use_style()
    slider(draw, n=[1, 2], alt="A line.")
    inline = io.BytesIO()
    draw(1).savefig(inline, dpi=170, bbox_inches="tight")  # as a notebook shows a figure
    assert red(still(shown[0])) == pytest.approx(red(pixels(inline.getvalue())), abs=2)


@pytest.mark.parametrize(("label_at", "width"), [(0.5, 4), (500, 8)])
def test_a_picture_is_never_cropped_and_never_vast(shown, label_at, width):
    def draw(n):
        fig, ax = plt.subplots(figsize=(4, 3))
        ax.text(label_at, 0.5, "here")
        return fig

    slider(draw, n=[1, 2], alt="A word.")
    assert still(shown[0]).shape == (3 * 170, width * 170, 3)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ((0, 100, 5), np.arange(21) * 5),
        ((-1.0, 1.0, 0.1), np.arange(-10, 11) / 10),
        ((1, 4), [1, 2, 3, 4]),
        ((0.0, 1.0), np.arange(11) / 10),
    ],
)
def test_a_tuple_like_a_range_keeps_its_values_and_warns_at_the_call(shown, given, meant):
    with pytest.warns(UserWarning, match=r"not \(min, max\) or \(min, max, step\)") as caught:
        slider(blank, n=given, alt="Blank.")
    assert tuple(map(float, options(shown[-1]))) == given
    assert caught[0].filename == __file__
    spaced, listed = re.findall(r"write n=(.*?[)\]])", str(caught[0].message))
    assert list(eval(spaced)) == pytest.approx(meant)
    assert eval(listed) == list(given)


def test_a_range_that_repeats_a_value_is_refused_with_the_cure():
    with pytest.raises(ValueError, match=r"write n=range\(1, 11, 1\)\.$"):
        slider(blank, n=(1, 10, 1), alt="Blank.")


@pytest.mark.parametrize(
    "given", [[0, 100, 5], (1, 10, 100), (-1, 0, 1), (9, 5, 1), (1, 2), (1, "all"), (1, np.inf)]
)
def test_other_values_draw_no_warning(shown, given):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        slider(blank, n=given, alt="Blank.")
    assert len(options(shown[-1])) == len(given)


def test_a_frame_does_not_depend_on_the_frames_drawn_before_it(shown, monkeypatch):
    def draw(n):
        fig, ax = plt.subplots(figsize=(2 + n // 3, 2))
        ax.plot([0, n], label=rf"$\theta_{n}$")
        ax.legend(loc="upper left", bbox_to_anchor=(1.3 * (n == 1), 1))
        return fig

    monkeypatch.setenv("RSGDLIB_FIGURES", "frames")
    slider(draw, n=[0, 1, 2, 3], alt="A line.")
    stored = re.findall(r"data:image/webp;base64,([^\"]+)", shown[0]["text/html"])
    assert len(stored) == 4
    monkeypatch.setenv("RSGDLIB_FIGURES", "still")
    for n, frame in enumerate(stored):
        slider(draw, n=[0, 1, 2, 3], start={"n": n}, alt="A line.")
        assert np.array_equal(pixels(base64.b64decode(frame)), still(shown[-1]))
