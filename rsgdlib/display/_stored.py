"""A slider that needs no kernel: every frame is stored in the page."""

from __future__ import annotations

import itertools
import json
import math
from html import escape

from PIL import Image

from ._frames import Control, Frames, encode

_MAX_FRAMES = 200

# Frames are stored in the order of itertools.product: the last control moves fastest.
_SCRIPT = """
(root => {
  const frames = JSON.parse(root.querySelector("script[type='application/json']").textContent);
  const inputs = [...root.querySelectorAll("input")];
  const image = root.querySelector("img");
  frames[frames.indexOf(null)] = image.src;
  const show = () => {
    let index = 0;
    for (const input of inputs) {
      const texts = JSON.parse(input.dataset.texts);
      index = index * texts.length + input.valueAsNumber;
      input.setAttribute("aria-valuetext", texts[input.value]);
      input.nextElementSibling.textContent = texts[input.value];
    }
    image.src = frames[index];
  };
  for (const tick of root.querySelectorAll(".rsgd-ticks > span")) {
    tick.addEventListener("click", () => {
      const ticks = [...tick.parentElement.children];
      tick.closest("label").control.value = ticks.indexOf(tick);
      show();
    });
  }
  root.addEventListener("input", show);
  show();
})(document.currentScript.parentElement);
"""


def stored(frames: Frames, first: Image.Image) -> str:
    """Self-contained HTML for ``frames``, whose start is already drawn as ``first``."""
    sizes = [len(control.values) for control in frames.controls]
    if math.prod(sizes) > _MAX_FRAMES:
        names = " and ".join(control.name for control in frames.controls)
        raise ValueError(
            f"This slider has {math.prod(sizes)} frames, and a page stores at most "
            f"{_MAX_FRAMES}. Give fewer values for {names}."
        )
    sources = [
        None if position == frames.start else _source(frames.picture(position))
        for position in itertools.product(*map(range, sizes))
    ]
    return (
        f'<div class="rsgd-slider" data-setting="{escape(frames.setting(frames.start))}">'
        f"{frames.img(first, _source(first))}"
        f'<div class="rsgd-controls">{"".join(map(_input, frames.controls))}</div>'
        f'<script type="application/json">{json.dumps(sources)}</script>'
        f"<script>{_SCRIPT}</script></div>"
    )


def _source(picture: Image.Image) -> str:
    return "data:image/webp;base64," + encode(picture, "webp", lossless=True, method=1, quality=25)


def _input(control: Control) -> str:
    label, texts = escape(control.label), control.texts
    return (
        f"<label><span>{label}</span> "
        f'<input type="range" min="0" max="{len(texts) - 1}" value="{control.start}" '
        f'autocomplete="off" aria-label="{label}" data-texts="{escape(json.dumps(texts))}"> '
        f'<span aria-hidden="true" style="min-width:{max(map(len, texts))}ch">'
        f"{escape(texts[control.start])}</span>{_ticks(texts)}</label>"
    )


def _ticks(texts: list[str]) -> str:
    """One labelled tick for each value. ``--at`` is its position along the track, from 0 to 1."""
    ticks = "".join(
        f'<span style="--at:{index / (len(texts) - 1):.4g}"><span>{escape(text)}</span></span>'
        for index, text in enumerate(texts)
    )
    layout = "display:flex;justify-content:space-between"  # for a page without the book's styles
    return f'<span class="rsgd-ticks" aria-hidden="true" style="{layout}">{ticks}</span>'
