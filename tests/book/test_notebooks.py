"""The notebooks that readers get: plain Markdown, with the site's numbers."""

import ast
import re
import subprocess
import sys
import tomllib

import nbformat
import pytest
from bs4 import BeautifulSoup
from packaging.requirements import Requirement

from tools import ROOT, lab
from tools.notebooks import convert, file_name, has_notebook
from tools.notebooks.install import LIBRARIES
from tools.pages import pages

NUMBERED = (
    r"(?:Figure|Table|Exercise|Theorem|Lemma|Corollary|Proposition|Assumption|Definition|Algorithm)"
)


def joined(notebook, kind):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def test_the_real_notebooks_hold_no_myst_and_import_nothing_build_only():
    notebooks = convert(ROOT)
    readers_have = {"IPython", "matplotlib", "numpy", "rsgdlib", "scipy", "tqdm"}
    for name, notebook in notebooks.items():
        nbformat.validate(notebook)
        prose = joined(notebook, "markdown")
        myst = r"\{[\w:-]+\}`|:::|```\{|^\([\w-]+\)=|\$\$ *\(eq|^:[a-z]+:|\[\^\w+\]"
        assert re.findall(f".*(?:{myst}).*", prose, re.MULTILINE) == [], name
        assert set(re.findall(r"\]\((?!https:)([^)]+\.(?:ipynb|md))", prose)) <= set(notebooks)
        imported = set()
        for node in ast.walk(ast.parse(joined(notebook, "code"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
        others = imported - readers_have - sys.stdlib_module_names
        first = next((cell.source for cell in notebook.cells if cell.cell_type == "code"), "")
        assert others == {library for library in LIBRARIES if f'"{library}"' in first}, name


def test_the_zip_installs_every_library_that_a_first_cell_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extra = {Requirement(line).name for line in project["optional-dependencies"]["notebooks"]}
    assert extra == {"rsgdlib", *LIBRARIES}


def test_numbers_and_references_match_the_site(root):
    """Sphinx and the converter count independently."""
    notebooks = convert(root)
    for page in filter(has_notebook, pages(root)):
        html = (root / "_build" / "html" / f"{page.name}.html").read_text(encoding="utf-8")
        article = BeautifulSoup(html, "html.parser").article
        prose = joined(notebooks[file_name(page)], "markdown")
        captions = [tag.get_text().strip() for tag in article.select(".caption-number")]
        ours = re.findall(rf"\*\*({NUMBERED} [\d.]*\d)", prose)
        assert ours == [text for text in captions if re.match(NUMBERED, text)], page.name
        equations = [tag.get_text().strip("()#") for tag in article.select(".eqno")]
        assert re.findall(r"\\tag\{([\d.]+)\}", prose) == equations, page.name
        sections = [tag.get_text().strip() for tag in article.select(".section-number")]
        if page.chapter:
            assert re.findall(r"^#+ ([\d.]+) ", prose, re.MULTILINE) == sections, page.name
        for tag in article.select("pre, .eqno"):
            tag.extract()
        mention = rf"(?:{NUMBERED}|Chapter|Section) \d[\d.]*\b|\(\d+\.\d+\)"
        on_site = set(re.findall(mention, " ".join(article.get_text().split())))
        assert on_site <= set(re.findall(mention, " ".join(prose.split()))), page.name


def test_each_kind_of_markup_reads_as_plain_markdown(draft):
    notebooks = convert(draft.root)
    assert list(notebooks) == [
        f"{name}.ipynb" for name in ("00-start-here", "01-first", "02-second", "glossary")
    ]
    prose = "\n".join(joined(notebook, "markdown") for notebook in notebooks.values())
    for expected in [
        "Start with [the first chapter](01-first.ipynb), and end with the References.",
        "# 1. The first chapter",
        "## 1.1. Walks",
        "### Where they end",
        "## 1.2. Exercises",
        "the end of [Section 1.1](01-first.ipynb),\nand [Section 1.2]",
        "by Liu and Zhou (2020) and others (Eckman and Feng, 2018).",
        "[Chapter 2](02-second.ipynb), [The second chapter](02-second.ipynb), has [(2.1)](02-",
        "**Figure 1.1.** Random walks for each $K$, as in (1.1).",
        "> **Theorem 1.1 (Squares of $\\theta$)**",
        "> $$\\theta^2 \\ge 0. \\tag{1.2}$$",
        "> *Proof.* See Walks.",
        "> > **Warning**",
        "<summary><b>Solution to Exercise 1.1</b></summary>\n\nIt is $1 + 4$.\n\n</details>",
        "<summary><b>Solution to Exercise 1.1, continued</b></summary>\n\nThat is all.",
        "> **The idea**\n>\n> Old replications still count,",
        "once they have [weights](glossary.ipynb).",
        "> **Algorithm 1.1 (One walk)**",
        "<summary><b>Why $H$ has a minimum</b></summary>\n\nIt is a parabola in ${\\color{#0072b2}",
        "> *Proof.* Differentiate twice.\n\n</details>",
        'is $H(0) < 2$ in <code>walks</code> of <a href="02-second.ipynb">Chapter 2</a>?</b>',
        "**likelihood ratio**, **Weight**. The ratio $\\omega$ of two densities",
        "- Tianyi Liu and Enlu Zhou.",
    ]:
        assert expected in prose
    assert "A comment" not in prose
    assert "Run the cell of Figure 1.2 again.\n\nThe site has more controls." in prose
    assert "Drag the slider" not in prose
    first = notebooks["01-first.ipynb"]
    assert "readers never see this" not in joined(first, "code")
    (solution,) = [cell for cell in first.cells if "1 + 2**2" in cell.source]
    assert solution.metadata["jupyter"]["source_hidden"]


@pytest.mark.parametrize(
    ("markup", "message"),
    [
        (":::{tab-set}\n:::", "directive {tab-set}"),
        ("{kbd}`Q`", "role {kbd}"),
        ("{ref}`absent`", "'absent', which does not exist"),
        ("{term}`absent`", "'term-absent', which does not exist"),
        ("{cite:t}`absent`", "no entry 'absent'"),
    ],
)
def test_markup_that_cannot_be_converted_is_refused(draft, markup, message):
    draft.edit("book/index.md", "## How", f"{markup}\n\n## How")
    with pytest.raises(ValueError, match=re.escape(message)):
        convert(draft.root)


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("", "pip install -r requirements.txt"),
        ("https://github.com/a/b", "git+https://github.com/a/b"),
    ],
)
def test_without_rsgdlib_the_first_cell_says_how_to_get_it(draft, url, advice):
    draft.configure(url)
    cells = convert(draft.root)["01-first.ipynb"].cells
    check = next(cell.source for cell in cells if cell.cell_type == "code")
    run = subprocess.run([sys.executable, "-IS", "-c", check], capture_output=True, text=True)
    assert "This notebook needs rsgdlib" in run.stderr
    assert advice in run.stderr


@pytest.mark.parametrize("url", ["", "https://github.com/a/b"])
def test_the_first_cell_gets_the_libraries_that_are_imported_and_missing(draft, url, tmp_path):
    draft.configure(url)
    imports = "import ciw.dists\nimport simpy\nfrom cma import fmin2\nSEED = 1"
    draft.edit("book/part/first.md", "SEED = 1", imports)
    notebooks = convert(draft.root)
    for installed in ("rsgdlib", "simpy"):
        (tmp_path / f"{installed}.py").touch()

    def run(name, before=""):
        cell = next(cell.source for cell in notebooks[name].cells if cell.cell_type == "code")
        script = f"import subprocess, sys\nsys.path.append({str(tmp_path)!r})\n{before}\n{cell}"
        return subprocess.run([sys.executable, "-IS", "-c", script], capture_output=True, text=True)

    assert run("01-first.ipynb").stderr.rstrip().endswith("%pip install ciw cma")
    colab = "sys.modules['google.colab'] = sys; subprocess.run = lambda c, check: print(*c[1:])"
    assert run("01-first.ipynb", colab).stdout.strip() == "-m pip install -q ciw cma"
    other = run("02-second.ipynb", colab)
    assert (other.returncode, other.stdout) == (0, "")


def test_a_notebook_with_code_first_says_to_run_it(draft):
    openings = {name: notebook.cells[0].source for name, notebook in convert(draft.root).items()}
    start = "chapter\n\n*Run all the cells first, to get this notebook's"
    assert f"{start} figures and sliders." in openings["01-first.ipynb"]
    assert f"{start} results." in openings["02-second.ipynb"]
    assert "Run all" not in openings["glossary.ipynb"]


def test_a_live_figure_keeps_its_slider_in_the_notebook(draft):
    before = convert(draft.root)
    old = "tags: [hide-input]\nmystnb:\n  figure:"
    draft.edit("book/part/first.md", old, old.replace("]", ", live-race]"))
    assert convert(draft.root) == before


def test_lab_updates_untouched_notebooks_and_never_edited_ones(draft):
    folder = draft.root / "notebooks"
    assert lab.refresh(draft.root, folder) == []
    (folder / "01-first.ipynb").write_bytes(b"my work")
    (folder / "00-start-here.ipynb").unlink()
    assert lab.refresh(draft.root, folder) == []
    for name in ("first", "second"):
        draft.edit(f"book/part/{name}.md", f"# The {name}", "# Thé new")
    assert lab.refresh(draft.root, folder) == ["01-first.ipynb"]
    assert "Thé new" in (folder / "02-second.ipynb").read_text(encoding="utf-8")
    assert (folder / "00-start-here.ipynb").exists()
    (folder / ".written.json").unlink()
    lab.refresh(draft.root, folder)
    assert (folder / "01-first.ipynb").read_bytes() == b"my work"
