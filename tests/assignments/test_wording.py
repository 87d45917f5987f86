"""A question that is reworded after it was handed out does not count as the student's answer."""

import nbformat
import pytest

from tools.assignments.course import answers

from ..released.describe import FIXTURES


@pytest.mark.parametrize("released", [True, False], ids=["released", "built today"])
def test_only_the_students_text_is_marked_after_rewording(built, released):
    folder = FIXTURES / "16d9142" / "handed-in" if released else built / "2-reuse" / "student"
    cells = nbformat.read(folder / "2-reuse.ipynb", 4).cells
    titles = ["Experiment: a new title", "Written question"]
    reworded = [nbformat.v4.new_markdown_cell(f"## {title}\n\nNew text.") for title in titles]
    cells.insert(1, nbformat.v4.new_markdown_cell("## Experimenting with the model"))

    experiment, written = answers.sections(cells, titles, reworded)
    assert [cell["cell_type"] for cell in experiment] == ["code"]
    assert written == []

    (question,) = (cell for cell in cells if "## Written question" in cell.source)
    question.source = question.source.replace("\n2. ", "\nMy first answer.\n2. ")
    _, written = answers.sections(cells, titles, reworded)
    assert [cell["source"].strip() for cell in written] == ["My first answer."]
