"""The package stays readable. Ruff's SLF rule keeps modules out of each other's members."""

import ast
from pathlib import Path

import pytest

import rsgdlib as rs

PACKAGE = Path(rs.__file__).parent


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_no_module_imports_a_private_name_from_another():
    modules = {path.stem for path in PACKAGE.rglob("*.py")}
    imported = {
        name.name
        for path in PACKAGE.rglob("*.py")
        for node in nodes(path)
        if isinstance(node, ast.ImportFrom)
        for name in node.names
    }
    assert {name for name in imported - modules if name.startswith("_")} == set()


@pytest.mark.parametrize("module", ["fit", "local_model", "solver", "termination", "update"])
def test_the_solver_names_its_constants(module):
    functions = nodes(PACKAGE / "_solver" / f"{module}.py")
    found = [n for f in functions if isinstance(f, ast.FunctionDef) for n in ast.walk(f)]
    numbers = {n.value for n in found if isinstance(getattr(n, "value", None), int | float)}
    # What is left is algebra (squares, roots, halves), and the 63 bits of a seed.
    assert numbers <= {0, 0.5, 1, 2, 63}
