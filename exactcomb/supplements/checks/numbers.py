"""Exact numbers and matrices. Text is parsed, and never run as code."""

import ast
import json
import operator
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace as Record

import sympy as sp

OPERATIONS = {ast.Add: sp.Add, ast.Sub: operator.sub, ast.Mult: sp.Mul, ast.Div: operator.truediv, ast.Pow: sp.Pow}
FUNCTIONS = {name: getattr(sp, name) for name in "sqrt exp log cos sin tan atan Abs conjugate CRootOf".split()}


def require(holds: object, claim: str) -> None:
    if not holds:
        raise ValueError(f"it is not true that {claim}")


def number(text: str | ast.expr) -> sp.Expr:
    """Return the exact value of a formula. A name is a real parameter, and U(i, j) is an entry of an unknown U."""
    node = ast.parse(text, mode="eval").body if isinstance(text, str) else text
    if isinstance(node, ast.BinOp):
        return OPERATIONS[type(node.op)](number(node.left), number(node.right))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -number(node.operand)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return FUNCTIONS.get(node.func.id, sp.Function(node.func.id))(*map(number, node.args))
    if isinstance(node, ast.Name):
        return {"I": sp.I, "pi": sp.pi}.get(node.id, sp.Symbol(node.id, real=True))
    require(isinstance(node, ast.Constant) and type(node.value) is int, "every number is exact")
    return sp.Integer(ast.literal_eval(node))


def sparse(data: Record) -> sp.Matrix:
    """Return the matrix with this shape and these entries [row, column, value]. All its other entries are 0."""
    return sp.SparseMatrix(*data.shape, {(i, j): sp.expand(number(text)) for i, j, text in data.entries})


def sign(x: sp.Expr) -> int:
    """Return the sign of a real algebraic number. Its minimal polynomial, and no decimal, shows that it is 0."""
    require((x := sp.expand(x)).is_number and x.is_algebraic, "each number whose sign matters is algebraic")
    with suppress(sp.PrecisionExhausted):
        if (near := x if x.is_Rational else x.evalf(30, strict=True, maxn=2000)).is_nonzero:
            return 1 if near > 0 else -1
    require(x == 0 or sp.minimal_polynomial(x).is_Symbol, "each number is real, and its sign can be decided")
    return 0


def is_zero(x: sp.Expr) -> bool:
    return not any(map(sign, sp.expand(x).as_real_imag()))


def is_zero_matrix(matrix: sp.Matrix) -> bool:
    return all(map(is_zero, matrix.values()))


def is_positive(matrix: sp.Matrix) -> bool:
    """Say whether a matrix of numbers is Hermitian and positive semidefinite, by elimination in its number field."""
    is_possible, rest = is_zero_matrix(matrix - matrix.H), matrix.applyfunc(sp.expand).to_DM(field=True, extension=True)
    while is_possible and rest.shape[0]:
        pivot, column, row, rest = rest[0, 0], rest[1:, :1], rest[:1, 1:], rest[1:, 1:]
        is_possible = sign(sp.re(pivot.to_sympy())) > 0 if pivot.element else column.is_zero_matrix
        rest = rest - column * row * pivot**-1 if pivot.element else rest
    return is_possible


def main(check: Callable[[Record], str]) -> None:
    """Check each case of the file data.json beside this script. Print what is proved, or exit with 1."""
    getattr(sys, "set_int_max_str_digits", int)(0)  # newer Pythons limit the digits of an integer
    try:
        text = Path(sys.argv[0]).with_name("data.json").read_text(encoding="utf-8")
        cases = json.loads(text, object_hook=lambda fields: Record(**fields)).cases
        require(cases, "there is something to check")
        labels = [f" The label of these data is {case.label!r}." * bool(case.label) for case in cases]
        print("\n".join(f"PROVED: {check(case)}{label}" for case, label in zip(cases, labels)))
    except Exception as error:  # whatever goes wrong, nothing is proved
        sys.exit(f"NOT PROVED: {error if isinstance(error, ValueError) else repr(error)}")
