"""A link brings what it points to on to the screen, even from inside a fold or a definition."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.parametrize("which", ["sample"])


@pytest.mark.parametrize("anchor", ["sec-first-folded", "equation-eq-first-curvature"])
def test_an_anchor_inside_a_fold_opens_it(visit, anchor):
    target = visit.tab.locator(f"#{anchor}")
    for before in "book/index.html", "book/part/first.html":  # a new page, and then the same one
        visit.go("book/index.html")
        visit.go(before)
        visit.go(f"book/part/first.html#{anchor}")
        visit.settle()
        expect(target).to_be_visible()
        expect(target).to_be_in_viewport(ratio=0.99)


def test_a_link_opens_a_fold_that_was_closed_again(visit):
    tab = visit.tab
    visit.go("book/part/first.html#sec-first-folded")
    tab.locator(".solution > .admonition-title").click()
    expect(tab.locator("#sec-first-folded")).to_be_hidden()
    tab.get_by_role("link", name="the remark").click()
    expect(tab.locator("#sec-first-folded")).to_be_visible()


@pytest.mark.parametrize(
    ("text", "address", "heading"),
    [
        ("Section 1.1", "part/first.html#sec-first-ends", "#where-they-end > h3"),
        ("random walk", "glossary.html#term-random-walk", "#term-random-walk"),
    ],
)
def test_the_links_in_a_definition_work(visit, text, address, heading):
    tab = visit.tab
    visit.go("book/part/first.html")
    card, term = tab.locator("#book-definition"), tab.get_by_role("link", name="weights")
    card.wait_for(state="attached")
    term.focus()
    card.get_by_role("link", name=text).click()
    tab.wait_for_url(f"{visit.site}book/{address}")
    visit.settle()
    expect(tab.locator(heading)).to_be_in_viewport()
    expect(card).to_be_hidden()


def test_on_a_phone_the_contents_close_at_the_chosen_section(visit):
    tab = visit.tab
    tab.set_viewport_size({"width": 390, "height": 800})
    visit.go("book/part/first.html")
    for section in "Exercises", "Walks":
        tab.locator(".secondary-toggle:visible").click()
        tab.locator("dialog").get_by_role("link", name=section).click()
        expect(tab.locator("dialog[open]")).to_have_count(0)
        visit.settle()
        expect(tab.locator("article h2", has_text=section)).to_be_in_viewport()
