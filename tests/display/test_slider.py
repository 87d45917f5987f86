"""What `slider` hands to a notebook. tests/book moves the sliders in a browser."""

import base64
import io
import json

import IPython
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from PIL import Image

from rsgdlib.display import slider


@pytest.fixture
def show(monkeypatch):
    """Call `slider` as if in a notebook, and return the bundle that it displays."""
    shown = []
    monkeypatch.setattr(IPython, "get_ipython", lambda: type("Shell", (), {"kernel": None}))
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle))

    def show(mode, draw=swatch, alt="A colour.", **arguments):
        monkeypatch.setenv("RSGDLIB_FIGURES", mode)
        slider(draw, alt=alt, **arguments)
        return shown.pop()

    return show


def swatch(red, blue=0):
    """A figure whose colour tells the values that it was drawn with."""
    return Figure(figsize=(0.2, 0.2), facecolor=(red / 255, 0, int(blue) / 255))


def colour(source):
    data = base64.b64decode(source.rpartition(",")[2])
    red, _, blue = Image.open(io.BytesIO(data)).convert("RGB").getpixel((5, 5))
    return red, blue


def widgets(bundle):
    model = bundle["application/vnd.jupyter.widget-view+json"]["model_id"]
    return ipywidgets.widget_serialization["from_json"](f"IPY_MODEL_{model}", None).children


def test_frames_are_stored_in_order_with_the_start_on_show(show):
    bundle = show("frames", red=np.array([10, 20, 30]), blue=["1", "2"], start={"red": 20})
    html = BeautifulSoup(bundle["text/html"], "html.parser")
    stored = json.loads(html.select_one("script[type]").string)
    frames = [colour(source or html.img["src"]) for source in stored]
    assert frames == [(red, blue) for red in (10, 20, 30) for blue in (1, 2)]
    assert colour(html.img["src"]) == colour(bundle["image/png"]) == (20, 1)
    assert [field["value"] for field in html.select("input")] == ["1", "0"]


def test_each_value_has_a_labelled_tick_at_its_place(show):
    html = BeautifulSoup(show("frames", red=[1, 20, 250])["text/html"], "html.parser")
    ticks = [(tick["style"], tick.text) for tick in html.select(".rsgd-ticks > span")]
    assert ticks == [("--at:0", "1"), ("--at:0.5", "20"), ("--at:1", "250")]


def test_a_still_draws_one_frame_and_leaves_no_figure_open(show):
    calls, mine = [], plt.figure()

    def draw(x):
        calls.append(x)
        return plt.figure(figsize=(0.2, 0.2))

    bundle = show("still", draw, x=np.linspace(0, 1, 11), start={"x": 0.3})
    assert calls == [pytest.approx(0.3)]
    assert set(bundle) == {"image/png", "text/plain"}
    assert plt.get_fignums() == [mine.number]


def test_a_live_slider_redraws_and_shows_its_errors(show):
    view, control, _ = widgets(show("live", red=[10, 20, 999]))
    control.index = 1
    assert colour(BeautifulSoup(view.value, "html.parser").img["src"]) == (20, 0)
    control.index = 2
    assert "This happened in draw, with red = 999" in view.value


def test_values_are_written_briefly_but_apart(show):
    for values, texts in [
        ([0.1 + 0.2, 2.0, 1e5, "all"], ("0.3", "2", "100000", "all")),
        ([1.00001, 1.00002], ("1.00001", "1.00002")),
    ]:
        _, control, _ = widgets(show("live", lambda x: swatch(0), x=values))
        assert control.options == texts


def test_text_stays_text(show):
    text = '"></script><b>θ & more'
    bundle = show("frames", lambda x: swatch(0), text, x=[text, "b"], labels={"x": text})
    html = BeautifulSoup(bundle["text/html"], "html.parser")
    assert html.b is None
    assert html.img["alt"] == html.input["aria-label"] == html.span.string == text
    assert json.loads(html.input["data-texts"]) == [text, "b"]


def test_a_script_shows_the_start(monkeypatch):
    events = []
    monkeypatch.setattr(plt, "show", lambda: events.append("shown"))
    slider(lambda x: events.append(x) or Figure(), x=range(3), start={"x": 2}, alt="Blank.")
    assert events == [2, "shown"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one or two controls"),
        ({"a": [1, 2], "b": [1, 2], "c": [1, 2]}, "one or two controls"),
        ({"red": 3}, "must list the slider's values"),
        ({"red": "abc"}, "must list the slider's values"),
        ({"red": {1, 2}}, "in order"),
        ({"red": [1]}, "at least two values"),
        ({"red": [1, 1.0]}, "all different"),
        ({"red": [1, "1"]}, "all different"),
        ({"red": [1, np.nan]}, "no NaN"),
        ({"red": np.eye(2)}, "numbers or strings"),
        ({"green": [1, 2]}, "draw must take the controls"),
        ({"red": [1, 2], "start": {"red": 3}}, "not among its values"),
        ({"red": [1, 2], "start": 2}, "start must be a dict"),
        ({"red": [1, 2], "labels": {"K": "K"}}, "labels must be a dict"),
        ({"red": [1, 2], "alt": " "}, "alt must describe"),
        ({"red": [1, 2], "draw": Figure()}, "without calling it"),
        ({"red": [1, 2], "draw": lambda red: None}, "return fig"),
        ({"red": range(30), "blue": range(30)}, "900 frames.*fewer values for red and blue"),
        ({"red": [1, 2], "mode": "static"}, "RSGDLIB_FIGURES must be one of"),
    ],
)
def test_mistakes_are_refused(show, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        show(**{"mode": "frames"} | arguments)
