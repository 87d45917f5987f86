"""A figure with sliders, for notebooks, the static site and print."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .. import _checks
from ._frames import Frames, encode, make_controls, page_size, range_advice
from ._live import live
from ._stored import stored

_MODE_VARIABLE = "RSGDLIB_FIGURES"


def slider(
    draw: Callable[..., Figure],
    *,
    alt: str,
    start: Mapping[str, float | str] | None = None,
    labels: Mapping[str, str] | None = None,
    **controls: Iterable[float | str],
) -> None:
    """Show a figure with one or two sliders under it.

    In a notebook, moving a slider calls ``draw``. The book's build stores every frame instead,
    so that the sliders work on a static site, and prints the starting frame. A plain script
    shows the starting frame, and so does a saved notebook until it is run again.

    Parameters
    ----------
    draw : callable
        Takes each control as a keyword argument and returns a new Matplotlib figure. It should
        give the same figure for the same values, so simulate beforehand or with a fixed seed.
    alt : str
        What the figure shows and how it changes, for a reader who cannot see it.
    start : dict, optional
        The starting value of each control; by default its first.
    labels : dict, optional
        Plain text to put beside each control; by default its name.
    **controls : sequence of numbers or strings
        The values of each slider, in order. A tuple is a list of values too, not the
        ``(min, max, step)`` of ``ipywidgets.interact``; one that looks like that gives a warning.

    Notes
    -----
    The environment variable ``RSGDLIB_FIGURES`` picks the form in a notebook: ``live`` (the
    default), ``frames`` (set by the build; at most 200 frames) or ``still``.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(power):
    ...     fig, ax = plt.subplots()
    ...     ax.plot([x**power for x in range(5)])
    ...     return fig
    >>> slider(draw, power=[1, 2, 3], alt="A curve that steepens.")  # doctest: +SKIP
    """
    frames = Frames(draw, make_controls(controls, start, labels), alt)
    for name, listed in controls.items():
        if advice := range_advice(name, listed):
            warnings.warn(advice, stacklevel=2)
    mode = os.environ.get(_MODE_VARIABLE) or "live"
    _checks.choice(_MODE_VARIABLE, mode, ["live", "frames", "still"])
    if not _in_notebook():
        frames.figure(frames.start)
        plt.show()
        return

    from IPython.display import display

    # A front end shows the richest format that it supports, and the PNG is always included.
    first = frames.picture(frames.start)
    bundle: dict[str, Any] = {"image/png": encode(first, "png"), "text/plain": alt}
    widget = None
    if mode == "frames":
        bundle["text/html"] = stored(frames, first)
    elif mode == "live":
        bundle["text/html"], widget = live(frames, first)
    display(bundle, raw=True, metadata={"image/png": {"width": page_size(first)[0]}})
    if widget:
        display(widget, raw=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
