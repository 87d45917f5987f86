"""A slider that calls ``draw`` in the running kernel."""

from __future__ import annotations

import functools
import traceback
from html import escape
from typing import Any

from PIL import Image

from ._frames import Frames, encode

# A saved notebook keeps its outputs but not its widgets. So the starting frame is a separate
# output, which the widget hides while it exists. The style here hides JupyterLab's error message
# for a missing widget, which the note replaces.
_FALLBACK = """<div class="rsgd-fallback rsgd-fallback-{key}">{image}
<p><em>This is a saved picture. Run all the cells to get its sliders.</em></p>
<style>
.jp-OutputArea-child:has(.rsgd-fallback) + * .jp-OutputArea-output.jupyter-widgets:not(:has(*))
{{ display: none; }}
</style></div>"""
_HIDE_FALLBACK = "<style>.rsgd-fallback-{key} {{ display: none; }}</style>"


def live(frames: Frames, first: Image.Image) -> tuple[str, dict[str, Any]]:
    """The HTML to show when the widget is missing, and the widget's display data.

    ``first`` is the starting frame, already drawn.
    """
    try:
        import ipywidgets
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "A live slider needs ipywidgets. Run `pip install ipywidgets` and restart Jupyter.",
            name=error.name,
        ) from error

    @functools.lru_cache(maxsize=64)
    def img(position: tuple[int, ...]) -> str:
        picture = first if position == frames.start else frames.picture(position)
        data = encode(picture, "png", compress_level=1)
        return frames.img(picture, f"data:image/png;base64,{data}")

    view = ipywidgets.HTML(img(frames.start))
    sliders = [
        ipywidgets.SelectionSlider(
            options=control.texts,
            index=control.start,
            description=control.label,
            style={"description_width": "initial"},
            layout={"width": "100%", "max_width": "560px"},
        )
        for control in frames.controls
    ]

    def redraw(_change: object) -> None:
        try:
            view.value = img(tuple(slider.index for slider in sliders))
        except Exception:  # ipywidgets would only log it, and the old figure would remain
            view.value = f"<pre>{escape(traceback.format_exc())}</pre>"

    for slider in sliders:
        slider.observe(redraw, names="index")
    style = ipywidgets.HTML(_HIDE_FALLBACK.format(key=view.model_id), layout={"display": "none"})
    box = ipywidgets.VBox([view, *sliders, style])
    # ipywidgets 7, which Colab ships, has no method that returns this message. 8 sends the same.
    message = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    labels = " and ".join(control.label for control in frames.controls)
    return _FALLBACK.format(key=view.model_id, image=img(frames.start)), {
        "application/vnd.jupyter.widget-view+json": message,
        "text/plain": f"A running notebook has sliders here, for {labels}.",
    }
