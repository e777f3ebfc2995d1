"""Proved bounds in print: exactly where they are short, and otherwise as decimals that are rounded outwards."""

from __future__ import annotations

from decimal import Decimal
from math import floor, log10

import sympy

from exactcomb.algebra.conversion.text import length
from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.scalars import Scalar, enclose, to_float
from exactcomb.certificates.certificate import Bounds
from exactcomb.printing import problems
from exactcomb.printing.blocks import Equation, Math, Term
from exactcomb.printing.notation import same
from exactcomb.printing.scalars import ordered_terms


def _decimal(value: float) -> Math:
    """Return the notation "≈ value" to ten digits. In LaTeX it is empty if it would need an exponent."""
    return Math(f" ≈ {value:.10g}", rf"\approx {value:.10g}" if "e" not in f"{value:g}" else "")


def rounded_down(value: Scalar, places: int) -> Decimal:
    """Return a decimal with this many places that is proved to be at most the value."""
    units = midpoint(enclose(value * 10**places, 4 * places + 80).real.lower()).floor()
    return Decimal(f"{units}e-{places}")


def power_of_ten(value: float) -> Math:
    """Return a small number to two digits, such as 6.2e-12."""
    digits, exponent = f"{value:.1e}".split("e")
    return Math(f"{value:.1e}", rf"{digits} \times 10^{{{int(exponent)}}}")


def _is_short(value: sympy.Expr) -> bool:
    """Say whether a bound is printed exactly: it has parameters, or is short and holds no ``CRootOf``."""
    return bool(value.free_symbols) or (length(value, 30) < 15 and not value.has(sympy.CRootOf))


def is_short_decimal(value: sympy.Expr) -> bool:
    """Say whether a number has at most six decimal places."""
    return bool(value.is_Rational and 10**6 % value.q == 0)


def terms_of(value: sympy.Expr) -> list[Term]:
    """Return a value as one term or, if it is a long sum, as several, between which a line can break."""
    return [Term(term) for term in (ordered_terms(value) if value.is_Add and len(value.args) > 3 else [value])]


def bound_equations(letter: Math, bounds: Bounds) -> list[Equation]:
    """Return the equation for an exact value, or the two inequalities of an interval.

    Long ends are rounded outwards, so that what is printed is true as it stands.
    """
    lower, upper = map(bounds.domain.to_sympy, (bounds.lower, bounds.upper))
    if bounds.lower == bounds.upper:
        plain = lower.free_symbols or is_short_decimal(lower)
        after = [] if plain else [_decimal(to_float(bounds.lower))]
        return [Equation(letter, terms_of(lower), after=after)]
    width = 0.0 if lower.free_symbols | upper.free_symbols else to_float(bounds.upper - bounds.lower)
    places = min(max(2 - floor(log10(width)), 4), 40) if width > 0 else 12

    def end(value: sympy.Expr, exact: Scalar, side: int) -> Term:
        if _is_short(value):
            return Term(value)
        rounded = rounded_down(side * exact, places)
        return Term(sympy.S.One, [same(f"{rounded if side > 0 else rounded.copy_negate():f}")])

    return [
        Equation(letter, [end(lower, bounds.lower, 1)], problems.AT_LEAST),
        Equation(letter, [end(upper, bounds.upper, -1)], problems.AT_MOST),
    ]
