"""The text of ``check.py``, which joins one part of ``checks`` with the parts that it imports."""

from __future__ import annotations

import ast
from dataclasses import dataclass
from importlib import resources

_PACKAGE = "exactcomb.supplements.checks"


@dataclass(frozen=True)
class _Part:
    """A source file without its docstring: the other ``parts`` that it needs, its further ``imports``, and its code."""

    parts: list[str]
    imports: list[str]
    code: str


def _read(name: str) -> _Part:
    source = resources.files(_PACKAGE).joinpath(f"{name}.py").read_text(encoding="utf-8")
    statements = [node for node in ast.parse(source).body if isinstance(node, ast.Import | ast.ImportFrom)]
    own = [node for node in statements if isinstance(node, ast.ImportFrom) and _PACKAGE in str(node.module)]
    imports = [ast.unparse(node) for node in statements if node not in own]
    code = "\n".join(source.splitlines()[statements[-1].end_lineno :]).strip()
    return _Part([str(node.module).rpartition(".")[2] for node in own], imports, code)


def _with_what_it_needs(name: str) -> list[str]:
    """Return the names of a part and of all that it needs, each after those that it needs itself."""
    needed = (own for part in _read(name).parts for own in _with_what_it_needs(part))
    return [*dict.fromkeys(needed), name]


def _without_unused(code: str, entry: str) -> str:
    """Return the code without the functions that nothing calls, so that a reader is spared them."""
    tree, lines = ast.parse(code), code.splitlines(keepends=True)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} | {entry, "main"}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.name not in used:
            shorter = "".join(lines[: node.lineno - 1]) + "".join(lines[node.end_lineno :]).lstrip()
            return _without_unused(shorter.strip(), entry)
    return code


def script_for(part: str, function: str) -> str:
    """Return a script that stands alone, and runs this function of this part on each case of data.json."""
    parts = list(map(_read, _with_what_it_needs(part)))
    imports = {line for own in parts for line in own.imports}
    ordered = sorted(imports, key=lambda line: (line.startswith("from"), line))
    standard, of_sympy = ([line for line in ordered if ("sympy" in line) == is_sympy] for is_sympy in (False, True))
    head = '"""Check the claim of README.md with the numbers in data.json. This needs Python 3.10 and SymPy."""'
    body = _without_unused("\n\n\n".join(own.code for own in parts), function)
    return "\n".join([head, "", *standard, "", *of_sympy, "", body, "", "", f"main({function})", ""])
