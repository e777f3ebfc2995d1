"""The argument of exp, cos or sin as a sum of rational multiples of distinct products, such as g·t and t/T1."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import prod

import sympy

from exactcomb.errors import InputError
from exactcomb.limits import check_limit

FLOAT_HINT = (
    "write it as a fraction, such as Rational(9, 25), "
    "or use exactify (--exactify) to find the exact comb near floating-point data"
)
_COMPLEX_PARTS = {sympy.conjugate, sympy.adjoint, sympy.transpose, sympy.re, sympy.im}
_REAL_FUNCTIONS = {sympy.exp, sympy.cos, sympy.sin, sympy.cosh, sympy.sinh, sympy.tanh}


def _summands(expression: sympy.Expr) -> list[sympy.Expr]:
    """Return the terms of an expression with its products multiplied out. Powers of sums stay as they were written."""
    if expression.is_Add:
        return [term for part in expression.args for term in _summands(part)]
    if not expression.is_Mul:
        return [expression]
    choices = list(map(_summands, expression.args))
    check_limit("NESTING", prod(map(len, choices)), "the number of terms in the argument of a function")
    return [sympy.Mul(*chosen) for chosen in product(*choices)]


def with_real_symbols(expression: sympy.Expr) -> sympy.Expr:
    """Remove the conjugate(t), adjoint(t) and re(g·t) that SymPy leaves behind, as it takes a symbol to be complex."""

    def is_plainly_real(part: sympy.Expr) -> bool:
        functions = {function.func for function in part.atoms(sympy.Function)}
        has_roots = not all(power.exp.is_Integer for power in part.atoms(sympy.Pow))
        is_complex = part.has(sympy.I) or any(
            s.is_real is False or (s.is_complex and not s.is_real) for s in part.free_symbols
        )
        return functions <= _REAL_FUNCTIONS and not has_roots and not is_complex

    return expression.replace(
        lambda part: part.func in _COMPLEX_PARTS and is_plainly_real(part.args[0]),
        lambda part: sympy.S.Zero if part.func is sympy.im else part.args[0],
    )


def multiples_in(exponent: sympy.Expr, whole: sympy.Expr) -> Iterator[tuple[Fraction, sympy.Expr, bool]]:
    """Yield (q, a, is_imaginary) for each term q·a or i·q·a of an exponent, where q is rational.

    ``whole`` is the function that holds the exponent, for error messages.
    """
    for term in sympy.Add.make_args(sympy.Add(*_summands(with_real_symbols(exponent)))):
        multiple, rest = term.as_coeff_Mul()
        if multiple.is_Float:
            raise InputError(f"{multiple} is a float: {FLOAT_HINT}")
        if not multiple.is_Rational:
            raise InputError(f"{whole} is not a finite number")
        is_imaginary = sympy.I in sympy.Mul.make_args(rest)
        if multiple:
            yield Fraction(int(multiple.p), int(multiple.q)), rest / sympy.I if is_imaginary else rest, is_imaginary
