"""The one real quantity on which a family depends, and its range as intervals.

It is a symbol or, for a decay exp(-g·t), the product in the exponent. Questions about it are asked on a number line of
their own, with a stand-in for it, so an integer such as a dimension is treated as the real number that it also is.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isfinite, log, prod

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader, Unrestricted
from exactcomb.algebra.numbers.functions import RationalFunction
from exactcomb.algebra.numbers.generators import radical
from exactcomb.algebra.numbers.scalars import (
    ZERO,
    Generator,
    Scalar,
    as_scalar,
    from_terms,
    lift,
    monomial,
    terms,
    variables,
)
from exactcomb.algebra.numbers.variables import Variable, joined_ring
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.number_line import Cell, NumberLine, runs_of
from exactcomb.algebra.ranges.relations import Relation
from exactcomb.errors import InputError, VerificationError

STAND_IN = sympy.Symbol("x", real=True)


@dataclass(frozen=True)
class Stretch:
    """An interval with exact ends, which may be infinite. SymPy's own can be slow to compare such ends."""

    left: sympy.Expr
    right: sympy.Expr
    has_left: bool = False
    has_right: bool = False

    @staticmethod
    def of(cells: list[Cell]) -> Stretch:
        """Return the union of ascending cells, each of which touches the next."""
        return Stretch(cells[0].left, cells[-1].right, cells[0].is_point, cells[-1].is_point)

    @staticmethod
    def bounded_by(bounds: Sequence[tuple[str, sympy.Expr]]) -> Stretch:
        """Return the interval that has these ``bounds``, or raise ``InputError`` if there is none."""
        found = Stretch(-sympy.oo, sympy.oo)
        for operator, end in bounds:
            if operator in (">", ">="):
                found = replace(found, left=end, has_left=operator == ">=")
            else:
                found = replace(found, right=end, has_right=operator == "<=")
        if found.bounds != list(bounds) or not all(end.is_number and end.is_real for _, end in bounds):
            raise InputError("an interval has at most a lower and then an upper bound, each a real number")
        return found

    @staticmethod
    def point(value: sympy.Expr) -> Stretch:
        return Stretch(value, value, True, True)

    @property
    def is_point(self) -> bool:
        return bool(self.left == self.right)

    @property
    def bounds(self) -> list[tuple[str, sympy.Expr]]:
        """The comparison with each finite end that the points of the interval obey."""
        both = [(">=" if self.has_left else ">", self.left), ("<=" if self.has_right else "<", self.right)]
        return [(operator, end) for operator, end in both if not end.is_infinite]

    def without(self, other: Stretch) -> list[Stretch]:
        """Return the parts of this interval on the two sides of another."""
        before = Stretch(-sympy.oo, other.left, False, not other.has_left)
        after = Stretch(other.right, sympy.oo, not other.has_right, False)
        return [part for side in (before, after) if (part := self.shared_with(side)) is not None]

    def shared_with(self, other: Stretch) -> Stretch | None:
        """Return the intersection of two intervals, or None if it is empty. Ends are compared to many digits."""
        left, lacks_left = max(((own.left, not own.has_left) for own in (self, other)), key=_with_digits)
        right, has_right = min(((own.right, own.has_right) for own in (self, other)), key=_with_digits)
        if digits_of(left) == digits_of(right):
            return Stretch.point(left) if has_right and not lacks_left else None
        return Stretch(left, right, not lacks_left, has_right) if digits_of(left) < digits_of(right) else None

    def whole_numbers(self) -> Stretch | None:
        """Return the shortest interval that holds the same integers, or None if there are none."""
        left, right = self.left, self.right
        if not left.is_infinite:
            left = sympy.ceiling(left) if self.has_left else sympy.floor(left) + 1
        if not right.is_infinite:
            right = sympy.floor(right) if self.has_right else sympy.ceiling(right) - 1
        return Stretch(left, right, not left.is_infinite, not right.is_infinite) if left <= right else None

    @staticmethod
    def joined(stretches: Iterable[Stretch], are_whole_numbers: bool) -> list[Stretch]:
        """Return the union of ascending intervals, in which those that leave nothing between them are joined."""
        found: list[Stretch] = []
        for own in stretches:
            if found and found[-1].touches(own, are_whole_numbers):
                found[-1] = replace(found[-1], right=own.right, has_right=own.has_right)
            else:
                found.append(own)
        return found

    def touches(self, following: Stretch, are_whole_numbers: bool) -> bool:
        """Say whether another interval begins just where this one ends. The two ends must be written alike."""
        if not (self.has_right or following.has_left):
            return False
        if are_whole_numbers and self.right.is_Integer and following.left == self.right + 1:
            return self.has_right and following.has_left
        return bool(self.right == following.left)


def nonempty(stretches: Iterable[Stretch], are_whole_numbers: bool) -> list[Stretch]:
    """Return the intervals, cut down to their integers if the parameter is one, and without any that is empty."""
    return [own for stretch in stretches if (own := stretch.whole_numbers() if are_whole_numbers else stretch)]


def uncovered(whole: Sequence[Stretch], covered: Iterable[Stretch], are_whole_numbers: bool) -> list[Stretch]:
    """Return what the ``covered`` intervals leave of a range."""
    gaps = list(whole)
    for stretch in covered:
        gaps = nonempty((rest for gap in gaps for rest in gap.without(stretch)), are_whole_numbers)
    return gaps


@lru_cache(maxsize=2**10)
def digits_of(end: sympy.Expr) -> sympy.Expr:
    """Return an end of an interval to 40 digits. That only guides a search and sorts its results."""
    return end.evalf(50).evalf(40)


def _with_digits(pair: tuple[sympy.Expr, bool]) -> tuple[sympy.Expr, bool]:
    return digits_of(pair[0]), pair[1]


def as_float(end: sympy.Expr) -> float:
    return float(digits_of(end))


@dataclass(frozen=True)
class Axis:
    """The ``variable`` in which a family's entries are rational, apart from square roots."""

    variable: Variable

    @staticmethod
    def of(entries: Iterable[Scalar], symbols: Iterable[sympy.Symbol]) -> Axis | None:
        """Return the axis of these entries, or None if they hold unrelated variables.

        If they are all constant, it is the only one of the ``symbols``.
        """
        ring = joined_ring(variable for x in entries for variable in variables(x)) or tuple(map(Variable, symbols))
        if len(ring) != 1 or ring[0].is_constant or not (ring[0].argument.is_Symbol or ring[0].is_decay):
            return None
        return Axis(ring[0])

    def including(self, functions: Iterable[Scalar]) -> Axis:
        """Return the axis in a unit that serves these functions too. Raise ``VerificationError`` if there is none."""
        ring = joined_ring([self.variable, *(variable for x in functions for variable in variables(x))])
        if len(ring) != 1:
            raise VerificationError(f"a formula depends on something other than {self.argument}")
        return Axis(ring[0])

    @property
    def argument(self) -> sympy.Expr:
        return self.variable.argument

    def is_whole_number(self, domain: Domain) -> bool:
        """Say whether the argument takes only integer values on a range."""
        return bool(self.argument.is_Symbol) and domain.region([self.argument]).is_integer(self.argument)

    def place_at(self, stretch: Stretch, share: float) -> float:
        """Return the point that lies a share, between 0 and 1, of the way through an interval of any length."""
        left, right = as_float(stretch.left), as_float(stretch.right)
        if isfinite(left) and isfinite(right):
            return left + (right - left) * share

        def beyond(end: float, own: float) -> float:
            return -log(1 - own) / self.variable.unit if self.variable.unit else max(1, abs(end)) * own / (1 - own)

        if isfinite(left):
            return left + beyond(left, share)
        return right - beyond(right, 1 - share) if isfinite(right) else beyond(0, share) - beyond(0, 1 - share)

    def on_line(self, x: Scalar) -> Scalar:
        """Return the same function of the stand-in."""

        def renamed(root: Generator) -> Generator:
            return radical(self.on_line(root.tail[0])) if root.variables else root

        total = ZERO
        for m, c in terms(x).items():
            if isinstance(c, RationalFunction):
                c = RationalFunction((self._stand_in,), *c.in_ring((self.variable,)))
            start = from_terms({monomial(m.surd): 1}) * lift(c)
            total = total + prod((renamed(g).power(e) for g, e in m.powers), start=start)
        return total

    @property
    def _stand_in(self) -> Variable:
        return replace(self.variable, argument=STAND_IN)

    def line(self, stretch: Stretch, functions: Iterable[Scalar]) -> NumberLine:
        """Return an interval cut wherever one of these functions of the stand-in may change its sign."""
        bounds = Domain(tuple(Relation(STAND_IN, operator, end) for operator, end in stretch.bounds))
        return bounds.number_line(STAND_IN, [as_scalar(self._stand_in), *functions])

    def narrowed(self, domain: Domain, stretch: Stretch) -> Domain:
        """Return the part of a range on which the argument lies in an interval."""
        if self.argument.is_Symbol:
            return domain.including(Relation(self.argument, operator, end) for operator, end in stretch.bounds)
        unit, decay = sympy.Rational(self.variable.unit), as_scalar(self.variable)
        for operator, end in stretch.bounds:
            excess = Reader(Unrestricted()).exponential(-unit * end, end) - decay
            domain = domain.requiring(excess, operator)
        return domain.as_stated()

    def stretches(self, domain: Domain) -> list[Stretch]:
        """Return ascending intervals that hold the argument's range. An angle without bounds gets one turn."""
        if not self.argument.is_Symbol:
            return [self._stretch_of_exponent(domain)]
        line = domain.number_line(self.argument, [as_scalar(self.variable)])
        if self.is_whole_number(domain):
            values = [cell.value for cell in line.cells]
            is_open_below, is_open_above = (line.region.contains({self.argument: n}) for n in line.beyond_all_cuts)
            left, right = -sympy.oo if is_open_below else values[0], sympy.oo if is_open_above else values[-1]
            return [Stretch(left, right, not is_open_below, not is_open_above)]
        return list(map(Stretch.of, runs_of(line.cells)))

    def _stretch_of_exponent(self, domain: Domain) -> Stretch:
        """Return the half-line that holds an exponent with several symbols, or the whole line if it changes sign."""
        rise = 1 - as_scalar(self.variable)
        if domain.implies(rise, ">="):
            return Stretch(sympy.S.Zero, sympy.oo, not domain.implies(rise, ">"))
        if domain.implies(rise, "<="):
            return Stretch(-sympy.oo, sympy.S.Zero, False, not domain.implies(rise, "<"))
        return Stretch(-sympy.oo, sympy.oo)
