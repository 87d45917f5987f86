"""A table has the entries that it was given, as text."""

import pytest

from rsgdlib.display import table


def test_markup_in_an_entry_stays_text():
    markdown_it = pytest.importorskip("markdown_it")
    soup = pytest.importorskip("bs4").BeautifulSoup
    entries = ["|θ − θ*|", "<b>x</b> &amp;", "[a](b) `c` $5 to $6", "back\\slash", "_two_\nlines"]
    markdown = table(["n", "text"], enumerate(entries))._repr_markdown_()
    page = soup(markdown_it.MarkdownIt().enable("table").render(markdown), "html.parser")
    assert [cell.text for cell in page.select("th")] == ["n", "text"]
    assert [cell.text for cell in page.select("td")[1::2]] == [
        e.replace("\n", " ") for e in entries
    ]
    assert page.select("td *") == []


def test_a_formula_is_kept_and_its_bars_do_not_end_the_cell():
    markdown = table([r"$\theta_n$ *"], [[r"$|x| \le \|y\|$"]])._repr_markdown_()
    assert markdown.splitlines()[::2] == [
        r"| $\theta_n$ \* |",
        r"| $\vert{}x\vert{} \le \Vert{}y\Vert{}$ |",
    ]


def test_rows_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"rows\[1\] has 1 entries, but header has 2"):
        table(["a", "b"], [[1, 2], [3]])
    with pytest.raises(TypeError, match=r"rows\[0\] must be a list"):
        table(["a", "b"], ["xy"])
