"""The site, in a real browser, served under a sub-path with all other requests blocked."""

import json
import re
from urllib.parse import unquote, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tools.notebooks import ZIP_NAME, file_name, has_notebook
from tools.pages import pages


def test_page_is_small_and_typeset_and_its_sliders_move(visit, page):
    visit.go(f"{page.name}.html")
    tab = visit.tab
    assert sum(int(response.headers["content-length"]) for response in visit.responses) <= 5e6

    # MathJax marks bad syntax with merror, and draws a command that it does not know in red.
    assert tab.locator("mjx-merror, mjx-mtext[style*='color: red']").all_text_contents() == []
    assert tab.locator("article .math:not(:has(mjx-container))").all_text_contents() == []

    figures = tab.locator("article img").evaluate_all(
        "images => images.map(image => [image.alt, image.naturalWidth])"
    )
    assert all(width > 0 and " " in alt and "_images" not in alt for alt, width in figures), figures

    visit.unfold()
    sliders = tab.locator(".rsgd-slider").all()
    live = tab.locator(".live-figure").count()
    assert len(sliders) + live == len(re.findall(r"^slider\(", page.text(), re.MULTILINE))
    for slider in sliders:
        for control in slider.locator("input").all():
            seen = set()
            for key in ["Home"] + ["ArrowRight"] * int(control.get_attribute("max")):
                control.press(key)
                seen.add(slider.locator("img").evaluate("i => i.decode().then(() => i.src)"))
            assert len(seen) > 1, control.get_attribute("aria-label")
            last = json.loads(control.get_attribute("data-texts"))[-1]
            assert control.get_attribute("aria-valuetext") == last
            assert control.locator("+ span").text_content() == last
            control.click(position={"x": 2, "y": 16})
            assert control.input_value() == "0"
            control.evaluate("input => input.value = input.defaultValue")


def test_page_suits_both_themes_and_a_phone(visit, page):
    tab = visit.tab
    visit.go(f"{page.name}.html")
    # Folds fade in, and text that is caught halfway has too little contrast.
    tab.add_style_tag(content="* { transition: none !important; animation: none !important; }")
    visit.unfold()
    for theme, width in [("light", 1400), ("dark", 390)]:
        tab.emulate_media(color_scheme=theme)
        tab.set_viewport_size({"width": width, "height": 900})
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        results = Axe().run(tab, context="article, .book-downloads", options={"preload": False})
        found = results.response["violations"]
        serious = {
            violation["id"]: [node["html"][:200] for node in violation["nodes"][:3]]
            for violation in found
            if violation["impact"] in ("serious", "critical")
        }
        assert serious == {}, theme


def test_every_link_leads_somewhere_and_no_markup_shows(root):
    html = root / "_build" / "html"
    files = [html / f"{page.name}.html" for page in pages(root)]
    soups = {file: BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser") for file in files}
    anchors = {file: {tag["id"] for tag in soup.select("[id]")} for file, soup in soups.items()}
    faults = []
    for file, soup in soups.items():
        for link in soup.select("a[href]"):
            url = urlsplit(link["href"])
            if url.scheme:
                continue
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            lost = url.fragment and unquote(url.fragment) not in anchors.get(target, ())
            if lost or not target.is_file() or not target.is_relative_to(html):
                faults.append((file.name, link["href"]))
        for tag in soup.article.select("pre, code, script, .math, .sig, .field-list strong"):
            tag.extract()
        leaks = re.findall(r".{0,30}(?:\$|\\[a-z]{2}|:::|\*\*|`).{0,30}", soup.article.get_text())
        faults += [(file.name, leak) for leak in leaks]
    assert faults == []


def test_the_root_leads_to_the_front_page_and_search_works(visit):
    tab = visit.tab
    tab.goto(visit.site)
    tab.wait_for_url("**/book/index.html")
    tab.get_by_role("button", name="Search").first.click()
    tab.keyboard.type("likelihood ratio")
    tab.keyboard.press("Enter")
    tab.locator("ul.search li a").first.click()
    expect(tab.locator("article")).to_contain_text("likelihood ratio", ignore_case=True)


def test_a_phone_can_open_the_contents_and_download_a_notebook(visit, root):
    tab = visit.tab
    first, second = [page for page in pages(root) if page.chapter][:2]
    tab.set_viewport_size({"width": 390, "height": 800})
    visit.go(f"{first.name}.html")
    tab.locator(".primary-toggle:visible").click()
    tab.locator("dialog").get_by_role("link", name=f"2. {second.title}").click()
    tab.wait_for_url(f"**/{second.name}.html")
    tab.get_by_role("button", name="Download").click()
    with tab.expect_download() as download:
        tab.locator(".btn-download-notebook").click()
    assert download.value.suggested_filename == file_name(second)
    assert json.loads(download.value.path().read_bytes())["nbformat"] == 4


def test_page_offers_its_downloads(root, page):
    text = (root / "_build" / "html" / f"{page.name}.html").read_text(encoding="utf-8")
    links = BeautifulSoup(text, "html.parser").select(".book-downloads a")
    offered = [link["href"].rpartition("/")[2] for link in links]
    assert ZIP_NAME in offered
    assert (file_name(page) in offered) == has_notebook(page)


@pytest.mark.parametrize("which", ["sample"])
def test_sections_are_numbered_and_a_subsection_takes_the_number_of_its_section(visit):
    visit.go("book/part/first.html")
    headings = visit.tab.locator("article :is(h2, h3)").all_text_contents()
    assert headings == ["1.1. Walks#", "Where they end#", "1.2. Exercises#"]
    visit.go("book/part/second.html")
    links = visit.tab.locator("article p", has_text="This follows").locator("a")
    assert links.evaluate_all("links => links.map(link => [link.text, link.hash])") == [
        ["Section 1.1", "#sec-first-walks"],
        ["Section 1.1", "#sec-first-ends"],
        ["Section 1.2", "#sec-first-exercises"],
    ]


@pytest.mark.parametrize("which", ["sample"])
def test_a_table_from_a_cell_looks_like_a_written_one_and_scrolls_on_a_phone(visit):
    tab = visit.tab
    tab.set_viewport_size({"width": 390, "height": 800})
    visit.go("book/part/first.html")
    written, computed = tab.locator("article table").all()
    looks = """table => ["thead tr", "th", "tbody tr", "td"]
      .map(part => getComputedStyle(table.querySelector(part)))
      .map(s => [s.color, s.backgroundColor, s.fontSize, s.padding, s.borderBottom])"""
    for theme in "light", "dark":
        tab.emulate_media(color_scheme=theme)
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
        assert computed.evaluate(looks) == written.evaluate(looks)
    expect(computed.locator("th mjx-container")).to_have_count(2)
    expect(computed.locator("td:last-child")).to_have_text(["5_a", "*"])
    lines = "text => Math.round(text.offsetHeight / parseFloat(getComputedStyle(text).lineHeight))"
    assert computed.get_by_text("0.50 ± 0.02").evaluate(lines) == 1
    box = computed.locator("..")
    assert box.evaluate("box => (box.scrollLeft = 20, box.scrollLeft)") == 20
    expect(box).to_have_attribute("tabindex", "0")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("which", ["sample"])
def test_the_site_shows_only_the_passages_meant_for_it(visit):
    visit.go("book/part/first.html")
    article = visit.tab.locator("article")
    expect(article).to_contain_text("Drag the slider of Figure 1.2 to")
    expect(article).not_to_contain_text(re.compile("Run the cell|The site has"))
