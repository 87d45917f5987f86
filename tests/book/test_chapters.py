"""Every chapter has the shape that docs/writing.md asks for."""

import ast
import re
import symtable

import pytest

from tools.pages import pages
from tools.seeds import SEED_LINE

CHAPTERS = [page for page in pages() if page.chapter]
every_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda page: page.path.stem)
LATER = ["roots", "sample-size", "window", "convergence"]
CORE = CHAPTERS[:8] + [page for page in CHAPTERS if page.path.stem in LATER]
core_chapters = pytest.mark.parametrize("chapter", CORE, ids=lambda page: page.path.stem)


def code_cells(chapter):
    return [cell for cell in chapter.notebook().cells if cell.cell_type == "code"]


@every_chapter
def test_figures_have_captions_and_alt_text_and_one_is_a_slider(chapter):
    figures = sliders = 0
    for cell in code_cells(chapter):
        options = cell.metadata.get("mystnb", {})
        moves = bool(re.search(r"^slider\(", cell.source, re.MULTILINE))
        if moves or "plt.show()" in cell.source or "figure" in options:
            assert options.get("figure", {}).get("caption"), cell.source
            assert "alt=" in cell.source if moves else options.get("image", {}).get("alt")
            figures, sliders = figures + 1, sliders + moves
    assert figures >= 4
    assert sliders >= 1


@every_chapter
def test_three_to_five_exercises_are_each_solved_in_a_dropdown(chapter):
    text = chapter.text()
    exercises = re.findall(r"\{exercise\}.*\n:label: (\S+)", text)
    assert 3 <= len(exercises) == text.count("{exercise}") <= 5
    assert re.findall(r"\{solution(?:-start)?\} (\S+)\n:class: dropdown", text) == exercises


@every_chapter
def test_the_first_cell_sets_the_only_seed(chapter):
    cells = code_cells(chapter)
    assert SEED_LINE.search(cells[0].source)
    assert sum(len(re.findall(r"^SEED =", cell.source, re.MULTILINE)) for cell in cells) == 1


@every_chapter
def test_it_is_labelled_and_ends_with_a_summary_exercises_and_further_reading(chapter):
    assert f"(ch-{chapter.path.stem})=\n# " in chapter.text()
    headings = re.findall(r"^## (.+)", chapter.text(), re.MULTILINE)
    assert headings[-3:] == ["Summary", "Exercises", "Further reading"]
    assert "{cite:" in chapter.text().partition("## Further reading")[2]


def sections(chapter):
    """The heading and text of each section before the summary."""
    parts = re.split(r"^## (.+)", chapter.text(), flags=re.MULTILINE)
    return list(zip(parts[1::2], parts[2::2], strict=True))[:-3]


@core_chapters
def test_every_section_ends_with_a_self_check(chapter):
    assert [heading for heading, text in sections(chapter) if "self-check" not in text] == []


@core_chapters
def test_optional_sections_follow_the_main_path(chapter):
    optional = [heading.endswith("(optional)") for heading, _ in sections(chapter)]
    assert optional == sorted(optional)


def global_names(statement):
    """The global names that a statement reads, and those that it binds."""
    top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    read, scopes = set(), [top]
    while scopes:
        scope = scopes.pop()
        read |= {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
        scopes += scope.get_children()
    return read - bound, bound


@core_chapters
def test_visible_code_uses_no_name_from_a_folded_cell(chapter):
    folded, used = set(), set()
    for cell in code_cells(chapter)[1:]:  # The first cell has the imports.
        visible = not {"hide-input", "remove-cell"} & set(cell.metadata.get("tags", []))
        for statement in ast.parse(cell.source).body:
            read, bound = global_names(statement)
            if visible:
                used |= read & folded
            folded = folded - bound if visible else folded | bound
    assert used == set()
