"""Search leads to the place that teaches a term, and quotes prose."""

import re

import pytest
from playwright.sync_api import expect

# A query, and the chapters that teach it. The glossary will do as well.
TAUGHT = {
    "sample": {
        "likelihood ratios": ["glossary"],
        "random walk": ["glossary"],
        "parabola": ["first"],
        "cafe": ["first"],
        "what is a parabola?": ["first"],
    },
    "real": {
        "importance sampling": ["reuse"],
        "REINFORCE": ["score-function"],
        "learning rate": ["optimising"],
        "baseline": ["score-function"],
        "effective sample size": ["weights"],
        "self-normalization": ["weights"],
        "Lindley": ["queue"],
    },
}


def search(visit, query):
    """The page, anchor and snippet of each result."""
    visit.tab.goto(f"{visit.site}search.html?q={query}")
    expect(visit.tab.get_by_role("status")).not_to_be_empty()
    results = visit.tab.locator("ul.search li").evaluate_all(
        "items => items.map(item => [item.firstChild.href, item.lastChild.innerText])"
    )
    return [(*re.search(r"([\w-]+)\.html[^#]*#(.*)", url).groups(), text) for url, text in results]


def test_a_term_leads_to_where_it_is_taught_with_a_snippet_of_prose(visit, which):
    for query, teachers in TAUGHT[which].items():
        results = search(visit, query)
        assert {page for page, _, _ in results[:3]} & {*teachers, "glossary"}, (query, results[:3])
        assert all(len(snippet.split()) >= 3 for _, _, snippet in results[:3]), results[:3]
        for _, _, snippet in results:
            assert not re.search(r"\\|\$|\bplt\.|Show the code|Skip to|Ctrl", snippet), query


@pytest.mark.parametrize("which", ["sample"])
def test_code_is_found_but_not_quoted_and_a_query_stays_text(visit):
    ((page, _, snippet),) = search(visit, "cumsum")
    assert page == "first"
    assert "cumsum" not in snippet
    assert search(visit, "<u>zebra</u>") == []
    expect(visit.tab.get_by_role("status")).to_contain_text("Nothing matches “<u>zebra</u>”")
    assert search(visit, "the") == []
    assert search(visit, "importance") == []  # which has the stem of Python's import


@pytest.mark.parametrize("which", ["sample"])
@pytest.mark.parametrize(
    ("query", "word"),
    [("parabolas", "parabola"), ("zigzag", "zigzag"), ("cafe", "café"), ("ncols", "ncols")],
    ids=["in a dropdown", "in a solution", "with an accent", "in folded code"],
)
def test_a_result_opens_at_its_words_unfolded_and_marked(visit, query, word):
    visit.tab.set_viewport_size({"width": 390, "height": 500})
    search(visit, query)
    visit.tab.locator("ul.search a").first.click()
    visit.settle()
    mark = visit.tab.locator("article mark")
    expect(mark).to_have_text(word)
    expect(mark).to_be_visible()
    expect(mark).to_be_in_viewport()


def test_back_returns_to_the_same_place_in_the_results(visit):
    tab = visit.tab
    tab.set_viewport_size({"width": 390, "height": 400})
    search(visit, "mean walk")
    last = tab.locator("ul.search a").last
    last.evaluate("link => link.scrollIntoView({behavior: 'instant'})")
    position = tab.evaluate("scrollY")
    assert position > 100
    last.click()
    tab.wait_for_url(lambda url: "search.html" not in url)
    tab.go_back()
    visit.settle()
    assert tab.evaluate("scrollY") == pytest.approx(position, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("which", ["real"])
def test_a_python_name_leads_to_its_entry(visit):
    for query, name in ("rs.minimize", "minimize"), ("limit_ode", "theory.limit_ode"):
        assert search(visit, query)[0][1] == f"rsgdlib.{name}"


def test_the_magnifier_is_clear_of_the_text(visit):
    tab = visit.tab
    search(visit, "ratio")
    for form in ".bd-search-container form", "dialog form.bd-search":
        icon = tab.locator(f"{form} .fa-magnifying-glass").bounding_box()
        assert icon["x"] + icon["width"] <= tab.locator(f"{form} input").bounding_box()["x"] + 0.5
        visit.go("book/index.html")
        tab.get_by_role("button", name="Search").first.click()
