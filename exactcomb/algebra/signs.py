"""Signs of functions of several parameters. Each test here is sufficient, and none is complete.

A factor is decided by an assumption that names it, by its own line if it has one parameter, or by a change of
variables that maps the range to the positive orthant and leaves all its coefficients with one sign.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import comb, prod
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactcomb.algebra.factoring import as_polynomial, factors
from exactcomb.algebra.functions import context, evaluate
from exactcomb.algebra.line import on_one_line
from exactcomb.algebra.numbers import (
    UNIT,
    Scalar,
    coefficients,
    generators,
    is_rational,
    last_generator,
    lift,
    parameters,
    rational_sqrt,
    sign,
    surd_conjugate,
)
from exactcomb.algebra.reading import Reader
from exactcomb.errors import InputError

if TYPE_CHECKING:
    from exactcomb.algebra.domain import Domain

# A sign that is kept on the range, and whether zero is excluded too.
Known = tuple[int, bool] | None
_POLYA_STEPS = 6
_MOST_CORNERS = 500


def _odd_factors(x: Scalar) -> tuple[int, list[Scalar]]:
    constant, listed = factors(x.terms[UNIT])
    return sign(constant), [lift(f) for f, e in listed if e % 2]


def undecided_part(x: Scalar, domain: Domain) -> Scalar:
    """A function with the sign of x, from which the factors of known sign are gone."""
    if is_rational(x) or set(x.terms) != {UNIT}:
        return x
    constant, odd = _odd_factors(x)
    return prod((domain.sign(f) or f for f in odd), start=fmpq(constant))


def by_parts(x: Scalar, domain: Domain) -> int | None:
    if (known := _assumed(x, domain)) is not None:
        return known[0]
    if set(x.terms) == {UNIT}:
        constant, odd = _odd_factors(x)
        found = [
            domain.sign(f) if on_one_line(f) or not parameters(f) else (of_factor(f, domain) or [None])[0] for f in odd
        ]
        return None if None in found else prod(found, start=constant)  # type: ignore[arg-type]
    if any(g.degree != 2 or g.family for g in generators(x)):
        return None
    if len(x.terms) == 1:
        return domain.sign(lift(*x.terms.values()))
    # x = a + b·√r: where a and b disagree, the larger square wins.
    if generator := last_generator(x):
        a, b = coefficients(x, generator)
    else:
        a = (x + surd_conjugate(x)) / 2
        b = (x - a) * rational_sqrt(next(iter((x - a).terms)).surd)
    first, second = domain.sign(a), domain.sign(b)
    if first is not None and second is not None and first * second >= 0:
        return first or second
    return {1: first, -1: second}.get(domain.sign(a * a - (x - a) ** 2) or 0)


def of_factor(x: Scalar, domain: Domain) -> Known:
    """For one of ``factors``, or for a sum with radicals."""
    found = [_assumed(x, domain)]
    if set(x.terms) == {UNIT}:
        atoms, polynomial = as_polynomial(x.terms[UNIT])
        found += [_on_box(atoms, polynomial, domain), _on_polytope(atoms, polynomial, domain)]
    return max(filter(None, found), key=lambda known: known[1], default=None)


def _assumed(x: Scalar, domain: Domain) -> Known:
    for relation in domain.relations:
        if relation.symbols == parameters(x) and relation.operator != "!=":
            try:
                ratio = x / Reader(type(domain)())(relation.left - relation.right)
            except InputError:
                continue
            if is_rational(ratio):
                return sign(ratio) * (1 if ">" in relation.operator else -1), "=" not in relation.operator
    return None


def _common_sign(polynomial: fmpq_mpoly, strict: bool) -> Known:
    found = {sign(c) for c in polynomial.coeffs()}
    return (found.pop(), strict) if len(found) == 1 else None


def _on_box(atoms: list[sympy.Expr], polynomial: fmpq_mpoly, domain: Domain) -> Known:
    polynomial, strides = polynomial.deflation()
    points, is_open = [], True
    for atom, stride, u in zip(atoms, strides, polynomial.context().gens()):
        low, high, strict = _interval(atom, domain) if stride else (fmpq(0), None, True)
        if stride % 2 == 0 and not (low is not None and low >= 0):
            low, high, strict = fmpq(0), None if low is None or high is None else max(-low, high), False
        low, high = (None if end is None else end ** int(stride or 1) for end in (low, high))
        if low is None and high is None:
            return None
        points.append((high - u, 1) if low is None else (low + u, 1) if high is None else (low + high * u, 1 + u))
        is_open = is_open and strict
    return _common_sign(evaluate(polynomial, points, [int(n) for n in polynomial.degrees()]), is_open)


def _interval(atom: sympy.Expr, domain: Domain) -> tuple[Any, Any, bool]:
    """Rational ends, or None, between which a symbol, cosine or sine stays, and whether it misses both."""
    if not atom.is_Symbol:
        bounds = tuple(r for r in domain.relations if r.operator != "!=")  # holes change no sign, and can be costly
        wider = domain if bounds == domain.relations else type(domain)(bounds, domain.integers)
        known = wider.sign(Reader(wider)(atom))
        return fmpq(0 if known == 1 else -1), fmpq(0 if known == -1 else 1), False
    own = [
        (fmpq(r.right.p, r.right.q), r.operator) for r in domain.on(atom) if r.left.is_Symbol and r.right.is_Rational
    ]
    low, low_open = max(((end, operator == ">") for end, operator in own if ">" in operator), default=(None, True))
    high, high_closed = min(
        ((end, operator == "<=") for end, operator in own if "<" in operator), default=(None, False)
    )
    return low, high, low_open and not high_closed


def _half_spaces(symbols: list[sympy.Symbol], domain: Domain) -> Iterator[tuple[list[fmpq], bool]]:
    """The linear relations, as rows with row·(x, 1) ≥ 0, and whether each is strict."""
    for relation in {*domain.relations, *(r for symbol in symbols for r in domain.on(symbol))}:
        parts = sympy.expand_mul(relation.left - relation.right).as_coefficients_dict()
        if relation.operator != "!=" and set(parts) <= {*symbols, sympy.S.One}:
            row = [sympy.Rational(parts.get(atom, 0)) for atom in (*symbols, sympy.S.One)]
            yield [fmpq(c.p, c.q) * (1 if ">" in relation.operator else -1) for c in row], "=" not in relation.operator


def _on_polytope(atoms: list[sympy.Expr], polynomial: fmpq_mpoly, domain: Domain) -> Known:
    """Write a point as a positive combination of the corners and rays, and apply Pólya's test."""
    joint = [r.symbols for r in domain.relations if len(r.symbols) > 1]
    if not joint or not all(atom.is_Symbol for atom in atoms):
        return None
    symbols = [*atoms, *sorted(set().union(*joint) - set(atoms), key=str)]
    spaces, n = list(_half_spaces(symbols, domain)), len(symbols)
    rows = [row for row, _ in spaces] + [[fmpq(0)] * n + [fmpq(1)]]
    if fmpq_mat(rows).rank() <= n or comb(len(rows), n) > _MOST_CORNERS:
        return None
    rays: dict[tuple[fmpq, ...], None] = {}
    for chosen in combinations(rows, n):
        kernel, nullity = fmpq_mat(list(chosen)).numer_denom()[0].nullspace()
        for turn in (1, -1) if nullity == 1 else ():
            ray = [kernel[k, 0] * turn for k in range(n + 1)]
            if all(sum(a * b for a, b in zip(row, ray)) >= 0 for row in rows):
                size = ray[-1] or max(map(abs, ray))
                rays[tuple(fmpq(c, size) for c in ray)] = None
    if not any(ray[-1] for ray in rays):
        return None
    weights = context(len(rays)).gens()
    point = [sum(u * ray[k] for u, ray in zip(weights, rays)) for k in range(n + 1)]
    degree = polynomial.total_degree()
    moved = sum(
        prod((x**k for x, k in zip(point, e)), start=point[-1] ** (degree - sum(e)) * c) for e, c in polynomial.terms()
    )
    for _ in range(_POLYA_STEPS):
        if known := _common_sign(moved, all(strict for _, strict in spaces)):
            return known
        moved *= sum(weights)
    return None
