"""Split a notebook's code into statements, and find the names that each binds and uses.

Shell commands and magics have no effect, with three exceptions: code under ``%time`` and similar
magics is read, ``%%writefile`` writes its file, and ``%run`` runs a file that was written that way.
"""

from __future__ import annotations
import __future__

import ast
import copy
import dis
import re
import sys
import threading
import types
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

#: Annotations are never evaluated, so the names in them need not exist. A cell may await.
FLAGS = __future__.annotations.compiler_flag | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT

_PARSER_LOCK = threading.Lock()  # neither the parser nor the warnings filter is safe in threads
_TIMING_MAGIC = re.compile(r"^%%(time|timeit|capture|prun)\b.*|(^ *|= *)%time +", re.MULTILINE)
# No part of the path starts with a dot, so the file stays inside its folder.
_WRITEFILE = re.compile(
    r"\s*%%(?:write)?file +(-a +)?(?:\./)?(\w(?:[\w.-]|/\w)*) *\n(.*)", re.DOTALL
)
_RUN_OR_STAR_IMPORT = re.compile(
    r"^%run +(?:-i +)?(\w+)(?:\.py)? *$|^from (\w+) import \*", re.MULTILINE
)
_STATEMENT_START = re.compile(r"(?!(else|elif|except|finally)\b)[^\s#)\]}]")
_SHELL_COMMAND = re.compile(r"(pip3?|conda|mamba|cd|ls|cat) ")
_OUTPUT_CALL = re.compile(r"(print|display|plt|ax|axes|fig|grader)\b")
_NEW_FIGURE = re.compile(r"plt\.(subplots?|figure|axes|gc[af])\(")
_DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef
_PARSE_ERRORS = SyntaxError, ValueError, RecursionError, MemoryError


@dataclass(frozen=True, eq=False)
class Statement:
    """One top-level statement, and what it does to global names.

    ``kind`` is "definition", "stub" (a function with no code), "import", "star" (``import *``),
    "alias" (it may give a name to a function) or "other".
    """

    cell: int
    source: str
    kind: str
    binds: frozenset[str]
    may_bind: frozenset[str]
    mutates: frozenset[str]  # x[0] = 1
    may_mutate: frozenset[str]  # x.append(1), or f(x)
    uses_now: frozenset[str]
    uses_later: frozenset[str]  # when a function that it defines is called
    mutates_later: frozenset[str]

    def can_bind(self, name: str) -> bool:
        """Whether it can give ``name`` a value."""
        return name in self.binds or name in self.may_bind


@dataclass
class Code:
    """A notebook's statements, the files that it writes, and notes on what is not Python."""

    statements: list[Statement] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read(cells: list[dict[str, Any]]) -> Code:
    """The code in ``cells``, which are numbered from 1. None of it is run."""
    code = Code()
    with _PARSER_LOCK, warnings.catch_warnings(action="ignore"):
        for number, cell in enumerate(cells, start=1):
            if cell["cell_type"] != "code":
                continue
            source = "".join(cell["source"]).replace("\r\n", "\n")
            if file := _WRITEFILE.match(source):
                append, name, text = file.groups()
                code.files[name] = (code.files.get(name, "") if append else "") + text + "\n"
                continue
            source = _RUN_OR_STAR_IMPORT.sub(
                lambda line: _expand_local_file(line, code.files), source
            )
            syntax_errors: list[Exception] = []
            for node in _parse(source, syntax_errors):
                try:
                    code.statements += [_analyse(number, part) for part in _split_imports(node)]
                except _PARSE_ERRORS as error:
                    syntax_errors.append(error)
            if syntax_errors:
                code.notes.append(
                    f"cell {number} has {_describe_error(syntax_errors[0])}; that part was left out"
                )
    return code


def _expand_local_file(line: re.Match[str], files: dict[str, str]) -> str:
    """Expand ``%run`` or ``import *`` of a file that the notebook wrote, to expose its names."""
    text = files.get(f"{line[1] or line[2]}.py", "")
    if line[1]:
        return text
    functions = re.findall(r"^def (\w+)", text, re.MULTILINE)
    return line[0] + "".join(f"; from {line[2]} import {name}" for name in functions)


def _describe_error(error: Exception) -> str:
    text = str(getattr(error, "msg", error))
    if "f-string" in text:  # Python 3.12 accepts more f-strings than 3.11.
        text += f", in Python {sys.version_info.major}.{sys.version_info.minor}"
    return f"a SyntaxError ({text[:100]})"


def _parse(source: str, syntax_errors: list[Exception]) -> list[ast.stmt]:
    """Every statement that parses, after IPython's syntax has been translated to Python."""
    try:
        return ast.parse(source).body
    except _PARSE_ERRORS:
        from IPython.core.inputtransformer2 import TransformerManager

    source = _TIMING_MAGIC.sub(r"\2", source)
    try:
        source = TransformerManager().transform_cell(source)
        return ast.parse(source).body
    except Exception:  # IPython's tokeniser raises its own types of exception.
        lines = source.split("\n")
    starts = [n for n, line in enumerate(lines) if not n or _STATEMENT_START.match(line)] + [
        len(lines)
    ]
    found, first = [], 0
    while first < len(starts) - 1:
        errors = []
        for last in range(first + 1, min(first + 50, len(starts))):
            try:
                found += ast.parse("\n".join(lines[starts[first] : starts[last]])).body
            except _PARSE_ERRORS as error:
                errors.append(error)
            else:
                first = last
                break
        else:
            syntax_errors += [] if _SHELL_COMMAND.match(lines[starts[first]]) else errors[:1]
            first += 1
    return found


def _split_imports(node: ast.stmt) -> list[ast.stmt]:
    """One import for each name, so that a missing package does not prevent the other imports."""
    if isinstance(node, ast.Import):
        return [ast.Import([name]) for name in node.names]
    if isinstance(node, ast.ImportFrom):
        return [ast.ImportFrom(node.module, [name], node.level) for name in node.names]
    return [node]


def _analyse(cell: int, node: ast.stmt) -> Statement:
    kind, node = _kind(node), _without_plots(node)
    source = ast.unparse(node)
    outer = compile(source, "<cell>", "exec", FLAGS, dont_inherit=True)
    inner = list(_nested_code(outer))
    stored = _operands([outer], "STORE_NAME", "STORE_GLOBAL")
    now = _operands([outer], "LOAD_NAME", "LOAD_GLOBAL")
    later = _operands(inner, "LOAD_NAME", "LOAD_GLOBAL")
    declared = _operands(inner, "STORE_GLOBAL")
    mutates, may_mutate = _mutated_names(node)
    none = frozenset[str]()
    if kind in ("definition", "stub") and not isinstance(node, ast.ClassDef):
        changes = declared | (mutates | may_mutate) & later
        return Statement(cell, source, kind, stored, none, none, none, now, later, changes)

    # "import a.b" does not replace what an earlier "import a.c" bound to the name a.
    dotted = isinstance(node, ast.Import) and "." in source and not node.names[0].asname
    always_binds = kind != "other" or isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign)
    binds = stored if always_binds and not dotted else none
    now |= later
    may_bind = (stored | declared) - binds
    return Statement(
        cell, source, kind, binds, may_bind, mutates & now, may_mutate & now, now, later, none
    )


def _without_plots(node: ast.stmt) -> ast.stmt:
    """A function without its plotting calls, since a test may call it a thousand times."""
    if not isinstance(node, ast.FunctionDef) or "plt" not in _names(node):
        return node
    figure_names: set[str] = set()

    class RemovePlots(ast.NodeTransformer):
        def visit_Assign(self, line: ast.Assign) -> ast.stmt:
            if not _NEW_FIGURE.match(ast.unparse(line.value)):
                return line
            figure_names.update(*map(_names, line.targets))
            return ast.Pass()

        def visit_Expr(self, line: ast.Expr) -> ast.stmt:
            draws = _root_name(line.value) in {"plt", *figure_names} and ":=" not in ast.unparse(
                line
            )
            return ast.Pass() if draws else line

    stripped: ast.stmt = RemovePlots().visit(copy.deepcopy(node))
    return node if figure_names & _names(stripped) else stripped


def _names(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _kind(node: ast.stmt) -> str:
    if isinstance(node, _DEFINITIONS):
        empty = all(
            isinstance(line, ast.Pass)
            or (isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant))
            for line in node.body
        )
        return "stub" if empty and not isinstance(node, ast.ClassDef) else "definition"
    if isinstance(node, ast.Import | ast.ImportFrom):
        return "star" if node.names[0].name == "*" else "import"
    if isinstance(node, ast.Assign | ast.AnnAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        if all(isinstance(target, ast.Name) for target in targets):
            if isinstance(node.value, ast.Lambda):
                return "definition"
            if isinstance(node.value, ast.Call):  # f = cache(f) is an alias; f = f(1) is not
                calls_itself = ast.unparse(node.value.func) in map(ast.unparse, targets)
                return "other" if calls_itself else "alias"
            if isinstance(node.value, ast.Name | ast.Attribute | ast.Subscript | ast.IfExp):
                return "alias"
    return "other"


def _nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield constant
            yield from _nested_code(constant)


def _operands(codes: list[types.CodeType], *operations: str) -> frozenset[str]:
    steps = (step for code in codes for step in dis.get_instructions(code))
    return frozenset(step.argval for step in steps if step.opname in operations)


def _mutated_names(node: ast.stmt) -> tuple[frozenset[str], frozenset[str]]:
    """The names whose objects ``node`` mutates, and those that a call statement may mutate."""
    certain: list[ast.expr] = []
    possible: list[ast.expr] = []
    for part in ast.walk(node):
        if isinstance(part, ast.Attribute | ast.Subscript) and not isinstance(part.ctx, ast.Load):
            certain.append(part)
        elif isinstance(part, ast.Expr):
            call = part.value.elt if isinstance(part.value, ast.ListComp) else part.value
            if isinstance(call, ast.Call) and not _OUTPUT_CALL.match(ast.unparse(call.func)):
                possible += [*call.args, *(keyword.value for keyword in call.keywords)]
                possible += [call.func] if isinstance(call.func, ast.Attribute) else []
    return frozenset(map(_root_name, certain)), frozenset(map(_root_name, possible))


def _root_name(node: ast.expr) -> str:
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else ""
