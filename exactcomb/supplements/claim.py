"""What one supplement claims, and how its exact numbers are written for ``check.py``."""

from __future__ import annotations

import keyword
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from exactcomb.algebra.conversion.text import ExactPrinter
from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.algebra.ranges.relations import Point
from exactcomb.files.storage import JsonObject
from exactcomb.operators.labelled import OperatorCore
from exactcomb.printing.blocks import Paragraph
from exactcomb.printing.describing import as_plain_text
from exactcomb.printing.reports import in_words
from exactcomb.supplements.checks.numbers import FUNCTIONS

ABOUT_LABELS = (
    "A label says at which value the data were made. The script repeats it, but does not check it: compare the "
    "matrices in data.json with those of the family at that value."
)


@dataclass(frozen=True)
class Claim:
    """The ``cases`` of data.json, and the function of a ``part`` of ``checks`` that checks each of them.

    ``method`` names the section of the README that explains the check. ``caveats`` say what it leaves out.
    ``report`` is exactcomb's own account of the result, for a problem that the script's sentence does not spell out.
    """

    title: str
    method: str
    part: str
    function: str
    cases: Sequence[JsonObject]
    caveats: Sequence[str] = ()
    report: str = ""


class _Printer(ExactPrinter):
    """A printer whose text is a Python expression, in which no symbol can be taken for anything else."""

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        name = symbol.name
        is_plain = name.isascii() and name.isidentifier() and not name.endswith("_")
        if is_plain and not keyword.iskeyword(name) and name not in ("I", "pi", *FUNCTIONS):
            return str(name)
        return f"{name}_" if is_plain else f"symbol_{name.encode().hex()}_"

    _print_Dummy = _print_Symbol

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"


def text_of(value: sympy.Basic) -> str:
    return str(_Printer({"order": "none"}).doprint(value))


def number_text(x: Scalar) -> str:
    return text_of(EVERYWHERE.to_sympy(x))


def matrix_data(matrix: sympy.Matrix) -> JsonObject:
    """Return a matrix as its shape and its entries that are not zero."""
    entries = sorted(matrix.todok().items())
    return {"shape": [int(n) for n in matrix.shape], "entries": [[i, j, text_of(x)] for (i, j), x in entries]}


def operator_data(operator: OperatorCore) -> JsonObject:
    return matrix_data(matrix_to_sympy(operator.matrix, operator.domain))


def range_in_words(condition: sympy.Basic) -> str:
    """Return the range of a family as it is printed, such as 0 < p <= 1."""
    if condition is sympy.true:
        return "all real values"
    return " ".join(as_plain_text([Paragraph(in_words(condition, set()))], full=True).split())


def label_of(point: Point) -> str:
    """Return the label of the data for one point of a family, which is "" if there is no such point."""
    return ", ".join(f"{symbol} = {text_of(x)}" for symbol, x in point.items())
