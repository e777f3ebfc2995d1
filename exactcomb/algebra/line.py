"""The range of one parameter, cut into cells on each of which given functions keep their signs.

The cuts are the real roots of norms, poles and radicands. One sample then speaks for its whole cell, so every
question about signs on the range has an exact answer. An angle runs round a circle, with t = tan(φ/2) = ∞ a cut.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import flint
import sympy
from flint import fmpq, fmpq_poly

from exactcomb.algebra.functions import RationalFunction, Variable, denominator
from exactcomb.algebra.numbers import Scalar, ball, generators, is_rational, parameters, refine, sign, terms, variables
from exactcomb.algebra.polynomials import norm, real_roots
from exactcomb.algebra.reading import Reader
from exactcomb.algebra.recognition import midpoint, simplest_between
from exactcomb.limits import check_limit

if TYPE_CHECKING:
    from exactcomb.algebra.domain import Domain

_LISTED_INTEGERS = 64


@dataclass(frozen=True)
class Cell:
    """A point, or an open interval with a sample ``value`` in it."""

    value: sympy.Expr
    left: sympy.Expr
    right: sympy.Expr

    @property
    def is_point(self) -> bool:
        return bool(self.left == self.right)

    def shifted(self, by: sympy.Expr) -> Cell:
        return Cell(self.value + by, self.left + by, self.right + by)


def merged(listed: list[Cell]) -> sympy.Set:
    """The union of ascending cells."""
    runs: list[list[Cell]] = []
    for cell in listed:
        if runs and runs[-1][-1].right == cell.left and runs[-1][-1].is_point != cell.is_point:
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return sympy.Union(*(sympy.Interval(r[0].left, r[-1].right, not r[0].is_point, not r[-1].is_point) for r in runs))


def representative(listed: list[Cell]) -> list[Cell]:
    """The open cells, and the points that touch none. By continuity they speak for the rest."""
    ends = {end for cell in listed if not cell.is_point for end in (cell.left, cell.right)}
    return [cell for cell in listed if not cell.is_point or cell.value not in ends]


def on_one_line(x: Scalar) -> bool:
    """Whether x depends on one parameter and on no transcendental constant."""
    return len({v.symbol for v in variables(x)}) == 1 and bool(parameters(x))


def _critical(x: Scalar) -> Iterator[RationalFunction]:
    """Functions among whose zeros and poles are all points where x changes sign or ceases to be defined."""
    for y in [x, *(g.tail[0] for g in generators(x) if g.variables)]:
        for function in (norm(y), *(1 / denominator(c) for c in terms(y).values())):
            if isinstance(function, RationalFunction):
                yield function


def _irreducible(functions: list[RationalFunction], variable: Variable) -> list[fmpq_poly]:
    irreducible = {}
    for function in functions:
        function = function.refined((variable,))
        for half in (function.top, function.bottom):
            by_degree = {int(sum(e)): c for e, c in half.terms()}
            for f, _ in fmpq_poly([by_degree.get(k, 0) for k in range(max(by_degree) + 1)]).factor()[1]:
                irreducible[str(f)] = f
    return list(irreducible.values())


def _between(low: Scalar, high: Scalar) -> fmpq:
    """A simple rational strictly between two real numbers; None stands for an infinite end."""

    def attempt() -> fmpq | None:
        a = low if low is None or is_rational(low) else midpoint(ball(low).real.upper())
        b = high if high is None or is_rational(high) else midpoint(ball(high).real.lower())
        a = a if a is not None else min(b, 0) - 2 if b is not None else fmpq(-1)
        b = b if b is not None else max(a, 0) + 2
        return simplest_between(a + (b - a) / 1000, b - (b - a) / 1000) if a < b else None

    return refine(attempt)


def _compare_marks(first: tuple[Scalar, Any], second: tuple[Scalar, Any]) -> int:
    return sign(first[0] - second[0])


def cells(symbol: sympy.Symbol, domain: Domain, functions: Iterable[Scalar], *, closed: bool = False) -> list[Cell]:
    """The cells that lie in the range, in order. ``closed`` adds the ends of the range.

    For an angle they cover at most one period. For an integer they are points, one or more in each cell.
    """
    functions = [*functions, *domain.curved_constraints(symbol)]
    found = {v for x in functions for v in variables(x)} or {Variable(symbol)}
    variable = RationalFunction.of(next(iter(found))).refined(tuple(found)).ring[0]
    critical = _irreducible([f for x in functions for f in _critical(x)], variable)
    bounds = domain.bounds(symbol)
    read, spell = Reader(domain), domain.speller
    if (symbol in domain.integers or symbol.is_integer) and not variable.unit:
        return _integer_cells(symbol, domain, critical, bounds)

    def value_of(t: Scalar) -> sympy.Expr:
        return 2 * sympy.atan(spell(t)) / sympy.Rational(variable.unit) if variable.unit else spell(t)

    period = 2 * sympy.pi / sympy.Rational(variable.unit) if variable.unit else sympy.oo
    marks: list[Any] = []
    for bound in bounds:
        if not variable.unit:
            marks.append((read(bound), bound))
        elif (inside := bound - period * sympy.ceiling(bound / period - sympy.S.Half)) != period / 2:
            marks.append((read(sympy.tan(inside * sympy.Rational(variable.unit) / 2, evaluate=False)), inside))
    marks += [(t, None) for f in critical for t in real_roots(f)]
    marks.sort(key=cmp_to_key(_compare_marks))  # stable, so a bound keeps its own spelling
    marks = [mark for k, mark in enumerate(marks) if k == 0 or mark[0] != marks[k - 1][0]]

    ends: list[Any] = [
        (None, -period / 2),
        *((t, value_of(t) if v is None else v) for t, v in marks),
        (None, period / 2),
    ]
    every: list[Cell] = []
    for (low, left), (high, right) in pairwise(ends):
        every.append(Cell(value_of(_between(low, high)), left, right))
        if right.is_finite is not False:
            every.append(Cell(right, right, right))
    if not variable.unit or not bounds:
        return [cell for cell in every if domain.violated({symbol: cell.value}, closed=closed) is None]
    periods = [int(sympy.floor(bound / period)) for bound in bounds]
    check_limit("EXPONENT", max(periods) - min(periods), "the number of periods in the range of an angle")
    turns = sorted(range(min(periods) - 1, max(periods) + 3), key=lambda k: (abs(k), -k))
    kept: list[Cell] = []
    for cell in every:
        copies = (cell.shifted(k * period) for k in turns)
        kept += [c for c in copies if domain.violated({symbol: c.value}, closed=closed) is None][
            : None if cell.is_point else 1
        ]
    return sorted(kept, key=lambda cell: cell.value.evalf(30))


def _integer_cells(
    symbol: sympy.Symbol, domain: Domain, critical: list[fmpq_poly], bounds: list[sympy.Expr]
) -> list[Cell]:
    """The integers on both sides of each cut, for which it is enough to know the cut to within one."""
    cuts = [int(sympy.floor(bound)) for bound in bounds]
    for f in critical:
        with flint.ctx.workprec(64 + f.numer().height_bits()):
            cuts += [int(midpoint(z.real).floor()) for z, _ in f.complex_roots() if z.imag.is_zero()]
    near = {n + k for n in cuts for k in (-1, 0, 1, 2)} or {0}
    if max(near) - min(near) <= _LISTED_INTEGERS:
        near = set(range(min(near), max(near) + 1))
    points = [sympy.Integer(n) for n in sorted(near)]
    return [Cell(n, n, n) for n in points if domain.violated({symbol: n}) is None]
