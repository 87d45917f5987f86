"""The printed book."""

import re

import pdfplumber
import pytest
from bs4 import BeautifulSoup

from tools import ROOT, pdf
from tools.pages import pages

slow = pytest.mark.slow


def _hex(colour):
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)


def test_without_tex_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"(?s)xelatex was not found.*apt-get install.*mactex"):
        pdf.build(tmp_path)


@slow
def test_the_markup_prints_and_the_site_links_a_pdf_only_while_current(rebuilt, unavailable):
    if missing := pdf.missing_tex():
        unavailable(f"TeX lacks {missing}")

    def offered():
        assert rebuilt.build().returncode == 0
        html = (rebuilt.html / "book/part/first.html").read_text(encoding="utf-8")
        return pdf.PDF_NAME in html, (rebuilt.html / "downloads" / pdf.PDF_NAME).exists()

    assert offered() == (False, False)
    with pdfplumber.open(pdf.build(rebuilt.root)) as book:
        text = " ".join(sheet.extract_text(x_tolerance=1) for sheet in book.pages)
        letters = [letter for sheet in book.pages for letter in sheet.chars]
    for words in ["The idea", "Algorithm 1.1 (One walk)", "Answer. Yes,", "A running sum"]:
        assert words in text
    for words in ["1.1 Walks", "1.2 Exercises", "\nWhere they end", "RSGD 100 600 0 0.25 ± 0.01"]:
        assert words in text
    assert "follows Section 1.1, the end of Section 1.1, and Section 1.2." in text
    assert "The site has more controls." in text
    assert not any(words in text for words in ["Drag the slider", "Run the cell", "$", "\\theta"])
    for colour, label in ("#d55e00", "fresh"), ("#0072b2", "reused"):
        coloured = [one["text"] for one in letters if _hex(one["non_stroking_color"]) == colour]
        assert label in "".join(coloured)
    assert offered() == (True, True)
    rebuilt.edit("book/index.md", "in seconds", "quickly")
    assert offered() == (False, False)


@pytest.fixture(scope="module")
def sheets():
    """For each sheet of the PDF: its text, its pictures, and how far right anything reaches."""
    path = pdf.current_pdf(ROOT)
    assert path, "The PDF is missing or out of date. Run these tests with `make test-slow`."
    found = []
    with pdfplumber.open(path) as book:
        for sheet in book.pages:
            margin = sheet.width - max(item["x1"] for item in sheet.chars + sheet.images)
            found.append((sheet.extract_text(x_tolerance=1), len(sheet.images), margin))
            sheet.close()
    return found


@slow
def test_it_has_every_figure_and_number_that_the_site_has(sheets):
    text = " ".join(" ".join(words for words, _, _ in sheets).split())
    figures = 0
    for page in pages():
        html = (ROOT / "_build" / "html" / f"{page.name}.html").read_text(encoding="utf-8")
        article = BeautifulSoup(html, "html.parser").article
        figures += len(article.select("img"))
        for number in article.select(".caption-number, .eqno"):
            assert number.get_text().strip(" #") in text, page.name
        if page.chapter:
            assert f"{page.chapter} {page.title}".replace("'", "’") in text
    assert sum(pictures for _, pictures, _ in sheets) == figures
    sliders = sum(len(re.findall(r"^slider\(", page.text(), re.MULTILINE)) for page in pages())
    assert text.count("Slider set") == sliders


@slow
def test_an_exercise_is_always_named_by_chapter_and_number(sheets):
    text = " ".join(words for words, _, _ in sheets)
    assert "Exercise 1.1" in text
    assert re.findall(r"Exercise \d+\b(?!\.\d).{0,20}", text) == []


@slow
def test_nothing_runs_far_into_the_margin(sheets):
    centimetre = 72 / 2.54
    assert [n for n, (*_, margin) in enumerate(sheets, 1) if margin < 1.9 * centimetre] == []


@slow
def test_no_reference_is_undefined():
    log = (ROOT / "_build" / "latex" / pdf.PDF_NAME).with_suffix(".log").read_bytes()
    assert re.findall(rb"Warning: (?:Hyper reference|Reference|Citation) .*", log) == []
