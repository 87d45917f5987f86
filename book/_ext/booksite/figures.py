"""Give alt text to the figures that cells make, and caption the frame that a slider prints."""

from __future__ import annotations

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

_LOGGER = logging.getLogger(__name__)


def _set_alt_text(app: Sphinx, doctree: nodes.document) -> None:
    for bundle in doctree.findall(nodes.container):
        if bundle.get("nb_element") != "mime_bundle":
            continue
        for image in bundle.findall(nodes.image):
            image.attributes.pop("height", None)  # so that it keeps its shape when it shrinks
            for raw in bundle.findall(nodes.raw):
                slider = BeautifulSoup(raw.astext(), "html.parser").select_one(".rsgd-slider")
                if slider and slider.img:
                    image["alt"], image["setting"] = slider.img["alt"], slider["data-setting"]
                    raw["classes"].append("no-search")
            if not image.get("alt"):
                _LOGGER.warning("This cell's figure needs mystnb.image.alt", location=bundle)


def _add_setting_to_caption(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Where a slider has become a still, say in the caption which frame it is."""
    for figure in doctree.findall(nodes.figure):
        image, caption = figure.next_node(nodes.image), figure.next_node(nodes.caption)
        if image is not None and caption is not None and "setting" in image:
            note = f" Slider set to {image['setting']}."
            caption += nodes.emphasis(text=note, classes=["slider-setting"])


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _set_alt_text, priority=100)
    app.connect("doctree-resolved", _add_setting_to_caption)
