"""A task written out for another program: what is called and what is wanted, as explicit SymPy matrices.

An entry of a Haar-random unitary U is the function value U(i, j). A state or an isometry is some of its columns, and a
phase is a unitary of dimension 1.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Literal

import sympy

from exactcomb.errors import InputError
from exactcomb.operators.wires import Label
from exactcomb.unknowns.expressions import Compound, Drawn, Expression, Identity


@dataclass(frozen=True)
class Part:
    """One tensor factor of Ω. For "kraus", "target" and "error", the ``wires`` are the outputs and then the inputs.

    An "error" is whatever is orthogonal to that target.
    """

    kind: Literal["kraus", "choi", "target", "error", "omega"]
    wires: Sequence[Label]
    matrices: Sequence[sympy.Matrix]


@dataclass(frozen=True)
class Scenario:
    """One term of Ω: the mean of the product of its ``parts`` over unitaries of the dimensions in ``unknowns``."""

    weight: sympy.Expr
    parts: Sequence[Part]
    unknowns: Mapping[str, int] = field(default_factory=dict)

    def errors(self) -> Scenario:
        """Return the term that weighs the wrong results of this one."""
        parts = [replace(part, kind="error") if part.kind == "target" else part for part in self.parts]
        return replace(self, parts=parts)


def haar_matrix(name: str, rows: int, columns: int) -> sympy.Matrix:
    return sympy.Matrix(rows, columns, sympy.Function(name))


def name_of_unknown(drawn: Drawn) -> str:
    return f"U{drawn.number}"


def dimension_of_unitary(drawn: Drawn) -> int:
    """Return the dimension of the Haar-random unitary from which a continuous unknown is made."""
    if drawn.distribution.kind == "orthogonal":
        raise InputError("the independent check does not average over orthogonal matrices: attach a saved file")
    return 1 if drawn.distribution.kind == "phase" else int(drawn.distribution.rows)


def written_out(expression: Expression, chosen: Mapping[int, sympy.Matrix]) -> sympy.Matrix:
    """Return an expression as an explicit matrix. ``chosen`` has the value of each finite unknown, by its number."""
    if isinstance(expression, Identity):
        return sympy.eye(expression.dimension)
    if isinstance(expression, Compound):
        return _combined(expression.operation, [written_out(part, chosen) for part in expression.parts])
    content = expression.content
    matrix = _of_unknown(content, chosen) if isinstance(content, Drawn) else sympy.Matrix(content)
    matrix = matrix.T if expression.is_transposed else matrix
    return matrix.conjugate() if expression.is_conjugated else matrix


def _of_unknown(drawn: Drawn, chosen: Mapping[int, sympy.Matrix]) -> sympy.Matrix:
    if drawn.distribution.is_finite:
        return chosen[drawn.number]
    if drawn.distribution.kind == "phase":
        (z,) = haar_matrix(name_of_unknown(drawn), 1, 1)
        return sympy.diag(*(z**n if n >= 0 else z.conjugate() ** -n for n in drawn.distribution.numbers))
    return haar_matrix(name_of_unknown(drawn), *drawn.shape)


def _combined(operation: str, parts: list[sympy.Matrix]) -> sympy.Matrix:
    if operation == "kron":
        return sympy.Matrix(sympy.kronecker_product(*parts))
    if operation in ("column", "row"):
        return sympy.Matrix.vstack(*parts) if operation == "column" else sympy.Matrix.hstack(*parts)
    return reduce(lambda a, b: a + b if operation == "sum" else a * b, parts)
