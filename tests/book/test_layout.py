"""What a reader sees on a laptop, on a phone and in the dark theme, measured in a browser."""

import functools
import io
import json
import math
import re
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.colors import rgb_to_hsv
from PIL import Image
from playwright.sync_api import expect

from tools.pages import pages

LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 800}
NO_ANIMATION = "* { transition: none !important; scroll-behavior: auto !important; }"


@functools.cache
def stored_controls(root, page):
    html = (root / "_build/html" / f"{page.name}.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").select(".rsgd-controls input")


def amount(text):
    """The number that a slider's value names, as in 0.5, 1/2, 1,000 or K = 5, if it names one."""
    if text in ("all", "inf", "∞"):
        return math.inf
    with suppress(ValueError):
        return Fraction(re.sub(r"^\w+ = |[,%]", "", text).replace("−", "-"))


def test_slider_values_increase_to_the_right(root):
    checked, backwards = 0, []
    for page in pages(root):
        for control in stored_controls(root, page):
            texts = json.loads(control["data-texts"])
            amounts = [value for value in map(amount, texts) if value is not None]
            checked += len(amounts) > 1
            if amounts != sorted(amounts):
                backwards.append((page.name, control["aria-label"], texts))
    assert checked
    assert backwards == []


def test_sliders_have_ticks_and_share_a_laptop_screen_with_their_figure(visit, root):
    tab = visit.tab
    tab.set_viewport_size(LAPTOP)
    with_sliders = [page for page in pages(root) if stored_controls(root, page)]
    assert with_sliders
    for page in with_sliders:
        visit.go(f"{page.name}.html")
        tab.add_style_tag(content=NO_ANIMATION)
        visit.unfold()
        room = LAPTOP["height"] - tab.locator(".bd-header-article").bounding_box()["height"]
        for slider in tab.locator(".rsgd-slider").all():
            assert slider.bounding_box()["height"] <= room, page.name
            for label in slider.locator("label").all():
                control = label.locator("input")
                texts = json.loads(control.get_attribute("data-texts"))
                ticks = label.locator(".rsgd-ticks > span")
                assert ticks.all_text_contents() == texts
                spans = ticks.locator("span:visible").evaluate_all(
                    "all => all.map(one => one.getBoundingClientRect()).map(b => [b.left, b.right])"
                )
                assert len(spans) >= 2, texts
                assert np.all(np.diff(np.ravel(spans)) > 0), texts
        ticks.last.locator("span").click()
        expect(control).to_have_attribute("aria-valuetext", texts[-1])


@pytest.mark.parametrize("which", ["sample"])
@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_focus_ring_of_a_slider_is_clear_of_its_labels(visit, screen):
    visit.tab.set_viewport_size(screen)
    visit.go("book/part/first.html")
    control = visit.tab.locator(".rsgd-controls input").first
    control.press("ArrowRight")
    width, crossed = control.evaluate("""input => {
      const { outlineWidth, outlineOffset, outlineStyle } = getComputedStyle(input);
      const width = outlineStyle === "none" ? 0 : parseFloat(outlineWidth);
      const [box, reach] = [input.getBoundingClientRect(), width + parseFloat(outlineOffset)];
      const labels = input.closest("label").querySelectorAll("span:not(:has(*))");
      return [width, [...labels].filter(label => {
        const { left, right, top, bottom } = label.getBoundingClientRect();
        const gaps = [left - box.right, box.left - right, top - box.bottom, box.top - bottom];
        return Math.max(...gaps) < reach;
      }).map(label => label.textContent)];
    }""")
    assert width >= 2
    assert crossed == []


def equations_on_a_phone(visit, page):
    """Each displayed equation's name, whether it scrolls, and the size of its type in pixels."""
    visit.tab.set_viewport_size(PHONE)
    visit.go(f"{page.name}.html")
    visit.unfold()
    found = visit.tab.locator("article div.math").evaluate_all("""all => all.map(one => ({
      name: one.id || one.querySelector("mjx-assistive-mml").textContent.slice(0, 40),
      width: one.clientWidth,
      scrolls: one.scrollWidth > one.clientWidth + 1,
      size: parseFloat(getComputedStyle(one.querySelector("mjx-math")).fontSize),
    }))""")
    assert all(0 < one["width"] <= PHONE["width"] and one["size"] >= 15 for one in found), found
    return found


@pytest.mark.parametrize("which", ["sample"])
def test_only_an_equation_that_is_too_long_scrolls_on_a_phone(visit, root):
    found = [
        one for page in pages(root) if page.chapter for one in equations_on_a_phone(visit, page)
    ]
    assert [one["name"] for one in found if one["scrolls"]] == ["equation-eq-second-mean"]


@pytest.mark.slow
@pytest.mark.parametrize("which", ["real"])
def test_nine_in_ten_equations_of_the_core_chapters_fit_a_phone(visit, root):
    core = [page for page in pages(root) if page.chapter in range(2, 7)]
    found = [(page.name, one) for page in core for one in equations_on_a_phone(visit, page)]
    wide = [f"{name}: {one['name']}" for name, one in found if one["scrolls"]]
    assert len(wide) <= len(found) / 10, "\n".join([f"Of {len(found)}, these scroll:", *wide])


@pytest.mark.slow
@pytest.mark.parametrize("which", ["real"])
def test_no_page_of_the_api_reference_is_longer_than_ten_screens(visit, root):
    visit.tab.set_viewport_size(LAPTOP)
    heights = {}
    for page in pages(root):
        if page.path.stem.startswith("api"):
            visit.go(f"{page.name}.html")
            heights[page.path.stem] = visit.tab.locator("article").bounding_box()["height"]
    assert max(heights.values()) <= 10 * LAPTOP["height"], heights


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB")) / 255


def luminance(rgb):
    """Relative luminance, as WCAG 2 defines it."""
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def in_both_themes(visit, page, selector):
    """A light and a dark picture of each element."""
    visit.go(f"{page.name}.html")
    visit.tab.add_style_tag(content=NO_ANIMATION + "#pst-back-to-top { display: none !important; }")
    pictures = []
    for theme in "light", "dark":
        visit.tab.emulate_media(color_scheme=theme)
        expect(visit.tab.locator("html")).to_have_attribute("data-theme", theme)
        pictures.append([pixels(one) for one in visit.tab.locator(selector).all()])
    assert pictures[0]
    return zip(*pictures, strict=True)


def test_figures_are_dark_in_the_dark_theme_and_keep_their_hues(visit, root):
    first = next(page for page in pages(root) if page.chapter)
    for light, dark in in_both_themes(visit, first, "article figure img:visible"):
        assert luminance(light).mean() > 0.6
        assert luminance(dark).mean() < 0.15
        assert luminance(dark).max() > 0.5  # the text
        before, after = rgb_to_hsv(light), rgb_to_hsv(dark)
        coloured = (before[..., 1] > 0.5) & (before[..., 2] > 0.4)
        turn = (after - before)[coloured, 0]
        assert np.quantile(abs((turn + 0.5) % 1 - 0.5), 0.95) * 360 < 20
        assert np.median(after[coloured, 1]) > 0.3


@pytest.mark.parametrize("which", ["sample"])
def test_coloured_maths_stands_out_in_both_themes(visit, root):
    terms = "#equation-eq-first-terms mjx-mstyle[style*=color]"
    pairs = list(in_both_themes(visit, pages(root)[1], terms))
    assert len(pairs) == 4
    for light, dark in pairs:
        for levels, least in (luminance(light), 3), (luminance(dark), 4.5):
            assert (levels.max() + 0.05) / (levels.min() + 0.05) >= least


@pytest.mark.parametrize("which", ["sample"])
def test_a_term_shows_its_definition_to_mouse_and_keyboard(visit):
    tab = visit.tab
    visit.go("book/part/first.html")
    card, term = tab.locator("#book-definition"), tab.get_by_role("link", name="weights")
    card.wait_for(state="attached")
    term.hover()
    expect(card).to_contain_text("likelihood ratio, Weight. The ratio ω of two densities")
    expect(card).to_be_in_viewport(ratio=1)
    tab.keyboard.press("Escape")
    expect(card).to_be_hidden()
    term.focus()
    expect(card).to_be_visible()
    tab.keyboard.press("Enter")
    tab.wait_for_url("**/glossary.html#term-Weight")
