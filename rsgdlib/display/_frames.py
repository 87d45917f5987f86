"""The controls of a slider, and the rendering of its figure at each of their settings."""

from __future__ import annotations

import base64
import inspect
import io
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from .. import _checks

_PAGE_DPI = 100  # CSS pixels to an inch of the figure.
_RENDER_DPI = 170  # Higher, so that the image is sharp on a high-resolution screen.


@dataclass(frozen=True)
class Control:
    """One slider: the argument of ``draw`` that it sets, and the values it can take."""

    name: str
    label: str
    values: tuple[Any, ...]
    start: int

    @property
    def texts(self) -> list[str]:
        """The values as text, with the fewest digits (at least 4) that keep them distinct."""
        for digits in range(4, 18):
            texts = [
                f"{value:.{digits}g}"
                if isinstance(value, float) and value % 1
                else _format_value(value)
                for value in self.values
            ]
            if len(set(texts)) == len(texts):
                break
        return texts


def _format_value(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def make_controls(
    given: Mapping[str, Any], start: Mapping[str, Any] | None, labels: Mapping[str, str] | None
) -> list[Control]:
    """Check the arguments of `slider` that describe its controls."""
    if len(given) not in (1, 2):
        raise TypeError(
            f"slider takes one or two controls, such as window=[1, 2, 30], but it got {len(given)}."
        )
    start = _checked_mapping("start", start, given)
    labels = _checked_mapping("labels", labels, given)
    controls = []
    for name, listed in given.items():
        values = _checked_values(name, listed)
        first = _start_index(name, start[name], values) if name in start else 0
        controls.append(Control(name, str(labels.get(name, name)), values, first))
    return controls


def _checked_mapping(name: str, value: Any, controls: Mapping[str, Any]) -> Mapping[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not set(value) <= set(controls):
        raise ValueError(
            f"{name} must be a dict whose keys are among the controls {list(controls)}, "
            f"but it is {_checks.show(value)}."
        )
    return value


def _checked_values(name: str, listed: Any) -> tuple[Any, ...]:
    if isinstance(listed, str | Set | Mapping) or not np.iterable(listed):
        raise TypeError(
            f"{name} must list the slider's values in order, as in {name}=[1, 2, 5], "
            f"but it is {_checks.show(listed)}."
        )
    values = tuple(v.item() if isinstance(v, np.generic) else v for v in listed)
    if not all(isinstance(v, str | numbers.Real) and v == v for v in values):
        raise TypeError(
            f"{name} must hold numbers or strings, and no NaN, but it is {_checks.show(values)}. "
            "To slide over other things, slide over their names."
        )
    if not 2 <= len(values) == len(set(values)) == len(set(map(_format_value, values))):
        raise ValueError(
            range_advice(name, listed)
            or f"{name} needs at least two values, all different, but it is {_checks.show(values)}."
        )
    return values


def range_advice(name: str, listed: Any) -> str | None:
    """What to write instead, if ``listed`` looks like a range for ``ipywidgets.interact``."""
    if not isinstance(listed, tuple) or len(listed) not in (2, 3):
        return None
    if not all(isinstance(value, numbers.Real) for value in listed):
        return None
    low, high = listed[:2]
    whole = all(isinstance(value, numbers.Integral) for value in listed)
    step = listed[2] if len(listed) == 3 else 1 if whole else (high - low) / 10
    if not 0 < step < high - low < math.inf:
        return None
    count = round((high - low) / step) + 1
    spaced = (
        f"range({low}, {high + 1}, {step})" if whole else f"np.linspace({low}, {high}, {count})"
    )
    values = ", ".join(map(str, listed))
    advice = (
        f"{name}=({values}) lists the slider's values; it is not (min, max) or (min, max, step). "
        f"For a range, write {name}={spaced}."
    )
    distinct = len(set(listed)) == len(listed)
    return f"{advice} For just these values, write {name}=[{values}]." if distinct else advice


def _start_index(name: str, wanted: Any, values: tuple[Any, ...]) -> int:
    if np.ndim(wanted) == 0 and wanted in values:
        return values.index(wanted)
    if isinstance(wanted, numbers.Real):  # 0.3 should match 0.30000000000000004 from a linspace.
        for index, value in enumerate(values):
            if isinstance(value, float) and np.isclose(value, float(wanted), 1e-9, 1e-15):
                return index
    raise ValueError(
        f"start gives {name} the value {_checks.show(wanted)}, "
        f"which is not among its values {_checks.show(list(values))}."
    )


class Frames:
    """Renders ``draw`` at any position. A position is one index into each control's values."""

    def __init__(self, draw: Callable[..., Figure], controls: list[Control], alt: str) -> None:
        _checks.function("draw", draw, "from the controls' values to a Matplotlib figure")
        names = [control.name for control in controls]
        try:
            inspect.signature(draw).bind(**dict.fromkeys(names))
        except TypeError as error:
            raise TypeError(
                f"draw must take the controls {names} as its arguments, but it does not: {error}."
            ) from None
        if not isinstance(alt, str) or not alt.strip():
            raise ValueError(
                "alt must describe the figure for a reader who cannot see it, "
                f"but it is {_checks.show(alt)}."
            )
        self.draw, self.controls, self.alt = draw, controls, alt
        self.start = tuple(control.start for control in controls)
        # Matplotlib caches text sizes and parsed formulas for each renderer. Frames have most of
        # their text in common, so they share one canvas, and with it one renderer.
        self._canvas = FigureCanvasAgg()

    def setting(self, position: Iterable[int]) -> str:
        """A position in words, such as ``window K = 2``."""
        pairs = zip(self.controls, position, strict=True)
        return ", ".join(f"{control.label} = {control.texts[i]}" for control, i in pairs)

    def figure(self, position: tuple[int, ...]) -> Figure:
        """Call ``draw``."""
        pairs = zip(self.controls, position, strict=True)
        try:
            figure = self.draw(**{control.name: control.values[i] for control, i in pairs})
        except Exception as error:
            error.add_note(f"This happened in draw, with {self.setting(position)}.")
            raise
        if not isinstance(figure, Figure):
            raise TypeError(
                f"draw must return its Matplotlib figure, but it returned {_checks.show(figure)}. "
                "End it with `return fig`, and do not call plt.show()."
            )
        return figure

    def picture(self, position: tuple[int, ...]) -> Image.Image:
        """The figure as an RGB image. It is closed, or a notebook would display it twice."""
        already_open = set(plt.get_fignums())
        try:
            figure = self.figure(position)
            plt.close(figure)
            drawn = _render(figure, self._canvas)
        finally:
            for number in set(plt.get_fignums()) - already_open:
                plt.close(number)
        return Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn).convert("RGB")

    def img(self, picture: Image.Image, source: str) -> str:
        """An HTML image element the size of ``picture``."""
        width, height = page_size(picture)
        return (
            f'<img src="{source}" alt="{escape(self.alt)}" width="{width}" height="{height}" '
            'style="max-width:100%;height:auto">'
        )


def _render(figure: Figure, canvas: FigureCanvasAgg) -> Image.Image:
    """Render ``figure``, enlarged as in a notebook to include any artist outside its edges.

    It is never cropped, so all frames that fit inside their figure have the same size.
    """
    dpi = figure.dpi
    figure.set_dpi(_RENDER_DPI)
    canvas.figure = figure
    figure.set_canvas(canvas)
    canvas.draw()
    figure_box, content_box = figure.bbox_inches, figure.get_tightbbox()
    if all(figure_box.padded(1 / _PAGE_DPI).contains(*corner) for corner in content_box.corners()):
        drawn = Image.fromarray(np.array(canvas.buffer_rgba()))
    else:
        needed = Bbox.union([figure_box, content_box.padded(0.05)])  # The margin is in inches.
        # Limit the size, or a label placed far outside the axes could exhaust the memory.
        box = Bbox.intersection(needed, figure_box.expanded(3, 3))
        file, color = io.BytesIO(), figure.get_facecolor()
        canvas.print_figure(file, format="png", dpi=_RENDER_DPI, bbox_inches=box, facecolor=color)
        drawn = Image.open(file).convert("RGBA")
    figure.set_dpi(dpi)
    return drawn


def page_size(picture: Image.Image) -> tuple[int, int]:
    """The width and height at which a page shows ``picture``."""
    scale = _PAGE_DPI / _RENDER_DPI
    return round(picture.width * scale), round(picture.height * scale)


def encode(picture: Image.Image, file_format: str, **options: Any) -> str:
    """``picture`` as a file of the given format, encoded in Base64."""
    file = io.BytesIO()
    picture.save(file, file_format, **options)
    return base64.b64encode(file.getvalue()).decode("ascii")
