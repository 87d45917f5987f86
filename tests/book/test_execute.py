"""Notebooks that share a start-up are still isolated, and leave no process behind."""

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools.execute import execute, executing_many


def notebook_of(*sources):
    return new_notebook(cells=[new_code_cell(source) for source in sources])


def printed(notebook):
    return notebook.cells[-1].outputs[0].text.strip()


@pytest.fixture(scope="module")
def run():
    with executing_many(figures="still") as function:
        yield function


def test_a_notebook_sees_nothing_of_the_one_before(run):
    first = notebook_of("import numpy; numpy.mark = x = 1; open('left', 'w').close()")
    second = notebook_of(
        "import numpy, os; print(hasattr(numpy, 'mark'), 'x' in globals(), os.path.exists('left'))"
    )
    assert run(first).errors == run(second).errors == []
    assert printed(second) == "False False False"


def test_the_outputs_are_those_of_a_newly_started_kernel(run):
    sources = [
        "import matplotlib.pyplot as plt, os, sys; plt.plot([0, 1]); plt.show()",
        "print(os.environ['RSGDLIB_FIGURES'], [path for path in sys.path if 'tools' in path])",
    ]
    shared, alone = notebook_of(*sources), notebook_of(*sources)
    assert run(shared).errors == execute(alone, figures="still").errors == []
    assert "image/png" in shared.cells[0].outputs[0].data
    assert [cell.outputs for cell in shared.cells] == [cell.outputs for cell in alone.cells]


def test_a_kernel_that_dies_is_reported_and_the_next_one_runs(run):
    assert run(notebook_of("import os; os._exit(1)")).errors == ["Kernel died"]
    assert run(notebook_of("pass")).errors == []


def test_no_kernel_is_left_running():
    notebook = notebook_of("import os; print(os.getpid())")
    with executing_many(figures="still") as run:
        run(notebook)
    assert not psutil.pid_exists(int(printed(notebook)))
