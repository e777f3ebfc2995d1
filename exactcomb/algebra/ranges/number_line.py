"""The range of one parameter, cut into cells on each of which given functions keep their signs.

The cuts are the real roots of norms, poles and radicands. One sample then speaks for its whole cell, so every
question about signs on the range has an exact answer. An angle runs round a circle, with t = tan(φ/2) = ∞ a cut.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, cmp_to_key, lru_cache
from itertools import islice, pairwise

import flint
import sympy
from flint import fmpq, fmpq_poly

from exactcomb.algebra.conversion.from_sympy import Reader, Unrestricted
from exactcomb.algebra.conversion.to_sympy import SympyWriter
from exactcomb.algebra.numbers.approximation import midpoint, simplest_between
from exactcomb.algebra.numbers.functions import RationalFunction, denominator
from exactcomb.algebra.numbers.polynomials import norm, real_roots, roots_in_own_field
from exactcomb.algebra.numbers.scalars import (
    ZERO,
    Scalar,
    as_scalar,
    ball,
    generators,
    is_rational,
    parametric_roots,
    refine,
    sign,
    terms,
    variables,
)
from exactcomb.algebra.numbers.variables import Variable, is_line, joined_ring, name_of
from exactcomb.algebra.ranges.region import Region
from exactcomb.errors import InputError
from exactcomb.limits import check_limit

_LISTED_INTEGERS = 64
# A cut is known to within one. Two integers on each side of it include an even and an odd one.
_AROUND_A_CUT = range(-2, 4)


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
        """Return the cell translated by this amount."""
        return Cell(self.value + by, self.left + by, self.right + by)


@dataclass(frozen=True)
class _Cut:
    """A boundary between cells, at a value of the variable, which is negated for a decay so that it rises.

    A cut that comes from a bound keeps its ``written`` form.
    """

    position: Scalar
    written: sympy.Expr | None = None


def runs_of(listed: Iterable[Cell]) -> list[list[Cell]]:
    """Return ascending cells in groups, within which each touches the next."""
    runs: list[list[Cell]] = []
    for cell in listed:
        if runs and runs[-1][-1].right == cell.left and runs[-1][-1].is_point != cell.is_point:
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return runs


def merged(listed: list[Cell]) -> sympy.Set:
    """Return the union of ascending cells as a SymPy set, with touching cells joined into intervals."""
    runs = runs_of(listed)
    return sympy.Union(*(sympy.Interval(r[0].left, r[-1].right, not r[0].is_point, not r[-1].is_point) for r in runs))


def on_one_line(x: Scalar) -> bool:
    """Say whether x depends on one parameter, through one variable, and on no transcendental constant."""
    return is_line(joined_ring(variables(x)))


def fits_on_line(region: Region, variable: Variable | None = None) -> bool:
    """Say whether a ``NumberLine`` can represent a region of one symbol.

    Its relations must all be about one variable, with bounds that can be converted to values of that variable.
    """
    if not region.relations:
        return True
    held = [v for relation in region.listed if not relation.linear for v in variables(relation.function)]
    variable = variable or next((v for v in held if not v.is_constant), None) or variable_for(region.symbols[0], region)
    if (held and not is_line(joined_ring([variable, *held]))) or (variable.is_decay and region.integers):
        return False
    return all(_can_read(r.linear.constant, variable.is_plain) for r in region.relations if r.linear)


@lru_cache(maxsize=2**10)
def _can_read(bound: sympy.Expr, as_entry: bool) -> bool:
    """Say whether a bound converts to a scalar: itself if ``as_entry``, and otherwise as the angle of a phase."""
    read = Reader(Unrestricted())
    try:
        read(bound) if as_entry else read.phase(bound, bound)
    except InputError:
        return False
    return True


class NumberLine:
    """The values of one symbol in a region, cut wherever one of the functions may change its sign."""

    def __init__(self, symbol: sympy.Symbol, region: Region, functions: Iterable[Scalar] = ()) -> None:
        self.symbol, self.region = symbol, region.alone(symbol)
        self._bounds = [
            -r.linear.constant / slope for r in self.region.listed if r.linear for slope in r.linear.slopes.values()
        ]
        self._functions = [*functions, *(r.function for r in self.region.listed if not r.linear)]
        ring = joined_ring(v for x in self._functions for v in variables(x))
        self.variable = ring[0] if ring else variable_for(symbol, self.region)
        if ring and (not is_line(ring) or (ring[0].is_decay and self.region.integers)):
            raise InputError(
                f"the values of {symbol} cannot be listed, since it enters through unrelated functions: use subs"
            )
        self._unit = sympy.Rational(self.variable.unit or 0)
        self.period = 2 * sympy.pi / self._unit if self.variable.is_angle else sympy.oo
        self._is_discrete = self.region.is_integer(symbol) and not self._unit

    @cached_property
    def _critical(self) -> list[fmpq_poly]:
        """The irreducible polynomials at whose roots a function may change sign or cease to be defined."""
        found = {}
        for function in (f for x in self._functions for f in _norms_and_poles(x)):
            for half in function.in_ring((self.variable,)):
                by_degree = {int(sum(e)): c for e, c in half.terms()}
                for f, _ in fmpq_poly([by_degree.get(k, 0) for k in range(max(by_degree) + 1)]).factor()[1]:
                    found[str(f)] = f
        return list(found.values())

    @cached_property
    def _cuts(self) -> list[_Cut]:
        """The distinct cuts, ascending: the bounds of the region and the real roots of the critical polynomials."""
        read, cuts = Reader(Unrestricted()), []
        for bound in self._bounds:
            if self.variable.is_plain:
                cuts.append(_Cut(read(bound), bound))
            elif self.variable.is_decay:
                cuts.append(_Cut(-read.exponential(-bound * self._unit, bound), bound))
            elif (inside := bound - self.period * sympy.ceiling(bound / self.period - sympy.S.Half)) != self.period / 2:
                cuts.append(_Cut(read(sympy.tan(inside * self._unit / 2, evaluate=False)), inside))
        cuts += map(_Cut, self._positions(t for f in self._critical for t in real_roots(f)))
        cuts.sort(key=cmp_to_key(lambda a, b: sign(a.position - b.position)))  # stable, so a bound comes first
        return [cut for k, cut in enumerate(cuts) if k == 0 or cut.position != cuts[k - 1].position]

    def _positions(self, roots: Iterable[Scalar]) -> list[Scalar]:
        """Return the positions of the cuts at these values of the variable. A decay takes only positive values."""
        return [-t for t in roots if sign(t) > 0] if self.variable.is_decay else list(roots)

    def _value(self, t: Scalar) -> sympy.Expr:
        """Return the value of the symbol at a position on the line, by inverting the tangent or the decay."""
        if self.variable.is_decay:
            return sympy.log(SympyWriter(Unrestricted())(-1 / t)) / self._unit
        written = SympyWriter(Unrestricted())(t)
        return 2 * sympy.atan(written) / self._unit if self._unit else written

    @cached_property
    def _between_cuts(self) -> list[sympy.Expr]:
        """One simple value of the symbol in each open cell, in the region or not."""
        positions = [None, *(cut.position for cut in self._cuts), ZERO if self.variable.is_decay else None]
        return [self._value(_between(low, high)) for low, high in pairwise(positions)]

    @cached_property
    def _at_cuts(self) -> list[sympy.Expr]:
        """The value of the symbol at each cut.

        A root is written in the numbers of its own function where it can be: cos(2π/7), not a CRootOf.
        """
        own = [x for x in self._functions if any(not g.variables for g in generators(x))]
        named = self._positions(t for x in own for t in roots_in_own_field(x, self.variable))
        values = []
        for cut in self._cuts:
            position = next((t for t in named if t == cut.position), cut.position)
            values.append(self._value(position) if cut.written is None else cut.written)
        return values

    @cached_property
    def _shifts(self) -> list[sympy.Expr]:
        """The whole periods by which an angle may have to move to come inside its bounds, nearest first."""
        if not self.variable.is_angle or not self._bounds:
            return [sympy.S.Zero]
        periods = [int(sympy.floor(bound / self.period)) for bound in self._bounds]
        check_limit("EXPONENT", max(periods) - min(periods), "the number of periods in the range of an angle")
        turns = sorted(range(min(periods) - 2, max(periods) + 3), key=lambda k: (abs(k), -k))
        return [k * self.period for k in turns]

    def shifts_into(self, value: sympy.Expr) -> Iterator[sympy.Expr]:
        """Yield the shifts by whole periods that take a value into the region. Only an angle has any but zero."""
        return (shift for shift in self._shifts if self.region.contains({self.symbol: value + shift}))

    @cached_property
    def inner_values(self) -> list[sympy.Expr]:
        """One value in each open cell of the region, ascending. An integer symbol has one or more."""
        if self._is_discrete:
            return self._integers
        shifted = ((value, next(self.shifts_into(value), None)) for value in self._between_cuts)
        values = [value + shift for value, shift in shifted if shift is not None]
        return sorted(values, key=lambda value: value.evalf(30)) if len(self._shifts) > 1 else values

    @cached_property
    def cut_values(self) -> list[sympy.Expr]:
        """The cuts that lie in the region."""
        return [] if self._is_discrete else [cell.value for cell in self.cells if cell.is_point]

    @cached_property
    def isolated_values(self) -> list[sympy.Expr]:
        """The isolated points of the region. For an angle, one turn stands for all."""
        if self._is_discrete:
            return []
        candidates = _isolated(self.variable, self.region)
        return [value + shift for value in candidates for shift in islice(self.shifts_into(value), 1)]

    @property
    def samples(self) -> list[sympy.Expr]:
        """One value in each open cell of the region, and its isolated points, ascending.

        By continuity, a strict inequality that holds anywhere in the region holds at one of these.
        """
        if not self.isolated_values:
            return self.inner_values
        return sorted(self.inner_values + self.isolated_values, key=lambda value: value.evalf(30))

    @cached_property
    def every_cell(self) -> list[Cell]:
        """The cells of the whole line or circle, in the region or not."""
        ends = [-self.period / 2, *self._at_cuts, self.period / 2]
        found = []
        for value, (left, right) in zip(self._between_cuts, pairwise(ends)):
            found.append(Cell(value, left, right))
            if right.is_finite is not False:
                found.append(Cell(right, right, right))
        return found

    @cached_property
    def cells(self) -> list[Cell]:
        """The cells in the region, ascending. Where an angle has no bound, they go on for one turn."""
        if self._is_discrete:
            return [Cell(n, n, n) for n in self._integers]
        kept = [cell.shifted(shift) for cell in self.every_cell for shift in self.shifts_into(cell.value)]
        if len(self._shifts) == 1:
            return kept
        bounds, turn = [bound.evalf(30) for bound in self._bounds], self.period.evalf(30) + sympy.Float("1e-20")
        kept = [cell for cell in kept if min(bounds) - turn < cell.value.evalf(30) < max(bounds) + turn]
        return sorted(kept, key=lambda cell: cell.value.evalf(30))

    @cached_property
    def around_cuts(self) -> list[int]:
        """The integers on both sides of each cut, in the region or not. Nothing changes between or beyond them."""
        cuts = [int(sympy.floor(bound)) for bound in self._bounds]
        for f in self._critical:
            with flint.ctx.workprec(64 + f.numer().height_bits()):
                cuts += [int(midpoint(z.real).floor()) for z, _ in f.complex_roots() if z.imag.is_zero()]
        near = sorted({n + k for n in cuts or [0] for k in _AROUND_A_CUT})
        return list(range(near[0], near[-1] + 1)) if near[-1] - near[0] <= _LISTED_INTEGERS else near

    @property
    def beyond_all_cuts(self) -> tuple[sympy.Expr, sympy.Expr]:
        """An integer below all the cuts, and one above them."""
        return sympy.Integer(self.around_cuts[0]), sympy.Integer(self.around_cuts[-1])

    @cached_property
    def _integers(self) -> list[sympy.Expr]:
        """The integers of ``around_cuts`` that lie in the region."""
        return [n for n in map(sympy.Integer, self.around_cuts) if self.region.contains({self.symbol: n})]

    @property
    def is_endless(self) -> bool:
        """Whether the region holds infinitely many integers."""
        return any(n in self._integers for n in (*self.around_cuts[:2], *self.around_cuts[-2:]))

    def loose_values(self, inside: Region) -> list[sympy.Expr]:
        """Return the points and samples of this region that are not limits of the open cells of a smaller one.

        An angle is given by its value in the first turn, whichever turn it was found in.
        """
        if self._is_discrete:
            return self._integers
        loose, cells = [], self.every_cell
        for k, cell in enumerate(cells):
            # A circle closes, so its last point touches the first interval of the next turn.
            after = cells[k + 1].value if k + 1 < len(cells) else cells[0].value + self.period
            neighbours = [cells[k - 1].value, after] if cell.is_point else [cell.value]
            for shift in self.shifts_into(cell.value):
                if not any(inside.contains({self.symbol: value + shift}) for value in neighbours):
                    loose.append(cell.value)
                    break
        return loose


def variable_for(symbol: sympy.Symbol, region: Region) -> Variable:
    """Choose the variable for a symbol that occurs in no function, from its bounds.

    A bound such as π/2 shows that it is an angle, and one such as log(2) that it is the time of a decay.
    """
    bounds = [r.linear.constant for r in region.listed if r.linear and name_of(symbol) in r.names]
    if region.is_integer(symbol) or all(_can_read(bound, True) for bound in bounds):
        return Variable(symbol)
    if not all(_can_read(bound, False) for bound in bounds):
        return Variable(symbol)
    return Variable(symbol, Fraction(1), is_decay=any(bound.has(sympy.log) for bound in bounds))


@lru_cache(maxsize=2**10)
def _isolated(variable: Variable, region: Region) -> list[sympy.Expr]:
    """Return the isolated points of the set that the region's non-strict relations define.

    A strict relation holds near each point where it holds, so only the others can isolate one.
    """
    closed = region.where(lambda relation: relation.is_closed)
    bounds = [relation.operator for relation in closed.listed if relation.left.is_Symbol]
    if len(bounds) == len(closed.relations) and set(bounds) in (set(), {">="}, {"<="}):
        return []
    line = NumberLine(variable.argument, closed, [as_scalar(variable)])
    return line.loose_values(closed)


def _norms_and_poles(x: Scalar) -> Iterator[RationalFunction]:
    """Yield the norms and denominators of x and of its radicands. x can change sign only at their zeros and poles."""
    for y in [x, *(root.tail[0] for root in parametric_roots(x))]:
        for function in (norm(y), *(denominator(c) for c in terms(y).values())):
            if isinstance(function, RationalFunction):
                yield function


def _between(low: Scalar | None, high: Scalar | None) -> fmpq:
    """Return a simple rational strictly between two real numbers. None stands for an infinite end."""

    def attempt() -> fmpq | None:
        if not all(end is None or ball(end).is_finite() for end in (low, high)):
            return None
        a = low if low is None or is_rational(low) else midpoint(ball(low).real.upper())
        b = high if high is None or is_rational(high) else midpoint(ball(high).real.lower())
        a = a if a is not None else min(b, 0) - 2 if b is not None else fmpq(-1)
        b = b if b is not None else max(a, 0) + 2
        return simplest_between(a + (b - a) / 1000, b - (b - a) / 1000) if a < b else None

    return refine(attempt)
