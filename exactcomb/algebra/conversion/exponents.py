"""The argument of exp, cos or sin as a sum of rational multiples of distinct products, such as g·t and t/T1."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import prod

import sympy

from exactcomb.errors import InputError
from exactcomb.limits import check_limit

FLOAT_HINT = "write it as a fraction, or use exactify (--exactify) to find the exact comb near floating-point data"


def _summands(expression: sympy.Expr) -> list[sympy.Expr]:
    """Products are multiplied out. Powers of sums stay as they were written."""
    if expression.is_Add:
        return [term for part in expression.args for term in _summands(part)]
    if not expression.is_Mul:
        return [expression]
    choices = list(map(_summands, expression.args))
    check_limit("NESTING", prod(map(len, choices)), "the number of terms in the argument of a function")
    return [sympy.Mul(*chosen) for chosen in product(*choices)]


def _with_real_symbols(expression: sympy.Expr) -> sympy.Expr:
    """SymPy takes a symbol to be complex, so its adjoints and moduli leave conjugate(t) and re(g·t) behind."""

    def is_plainly_real(part: sympy.Expr) -> bool:
        return not part.has(sympy.I, sympy.Function) and all(power.exp.is_Integer for power in part.atoms(sympy.Pow))

    parts = [part for part in expression.atoms(sympy.conjugate, sympy.re, sympy.im) if is_plainly_real(part.args[0])]
    return expression.xreplace({part: sympy.S.Zero if part.func is sympy.im else part.args[0] for part in parts})


def multiples_in(exponent: sympy.Expr, whole: sympy.Expr) -> Iterator[tuple[Fraction, sympy.Expr, bool]]:
    """(q, a, is imaginary) for each term q·a or i·q·a of an exponent. Errors quote the ``whole`` function."""
    for term in sympy.Add.make_args(sympy.Add(*_summands(_with_real_symbols(exponent)))):
        multiple, rest = term.as_coeff_Mul()
        if multiple.is_Float:
            raise InputError(f"{multiple} is a float: {FLOAT_HINT}")
        if not multiple.is_Rational:
            raise InputError(f"{whole} is not a finite number")
        is_imaginary = sympy.I in sympy.Mul.make_args(rest)
        if multiple:
            yield Fraction(int(multiple.p), int(multiple.q)), rest / sympy.I if is_imaginary else rest, is_imaginary
