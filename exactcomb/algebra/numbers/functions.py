"""Rational functions of real parameters, on FLINT's multivariate polynomials."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache
from math import gcd
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from exactcomb.algebra.numbers.variables import Ring, Variable, joined_ring, joined_rings
from exactcomb.limits import check_limit, check_time

RATIONALS = (fmpq, int, fmpz)


Coefficient: TypeAlias = "fmpq | RationalFunction"


class FinerUnit(Exception):
    """A function cannot be written in a ring, because no unit of the ring divides the unit of one of its variables."""


@cache
def context(size: int) -> fmpq_mpoly_ctx:
    """Return FLINT's ring of rational polynomials in this many variables."""
    return fmpq_mpoly_ctx.get(("x", size), "lex")


def evaluate(polynomial: fmpq_mpoly, values: Sequence[tuple[Any, Any]], degrees: Sequence[int]) -> Any:
    """Return the polynomial at the values top/bottom, times Π bottom^degree. A bottom of zero stands for infinity."""
    tables = []
    for (top, bottom), degree in zip(values, degrees):
        tops, bottoms = [fmpq(1)], [fmpq(1)]
        for _ in range(degree):
            tops.append(tops[-1] * top)
            bottoms.append(bottoms[-1] * bottom)
        tables.append([tops[k] * bottoms[degree - k] for k in range(degree + 1)])
    total = fmpq(0)
    for exponents, term in polynomial.terms():
        for table, exponent in zip(tables, exponents):
            term = term * table[exponent]
        total = total + term
    return total


def _in_finer_unit(variable: Variable, finer: fmpq_mpoly, times: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Return the numerator and denominator of a variable, written in one whose unit is ``times`` times smaller."""
    check_limit("EXPONENT", times, "the ratio of two multiples of one argument")
    if not variable.is_angle:
        return finer**times, finer**0
    # The tangent of the multiple angle is the ratio of the imaginary and the real part of (1 + i·t)^times.
    real, imaginary = finer * 0 + 1, finer * 0
    for _ in range(times):
        real, imaginary = real - imaginary * finer, imaginary + real * finer
    return imaginary, real


def quotient(ring: Ring, top: fmpq_mpoly, bottom: fmpq_mpoly, *, coprime: bool = False) -> Coefficient:
    """Return top/bottom in lowest terms, as a rational number if it is constant. ``coprime`` skips the gcd."""
    check_time()  # every long calculation with functions passes through here
    if not coprime and not bottom.is_constant():
        common = top.gcd(bottom)
        top, bottom = top / common, bottom / common
    if top.is_zero():
        return fmpq(0)
    if (lead := bottom.leading_coefficient()) != 1:
        top, bottom = top / lead, bottom / lead
    if bottom.is_constant() and top.is_constant():
        return top.leading_coefficient()
    return RationalFunction(ring, top, bottom)


class RationalFunction:
    """A non-constant top/bottom in lowest terms, with a monic bottom. Make one with ``quotient`` or ``of``."""

    __slots__ = ("_degrees", "_key", "bottom", "ring", "top")

    def __init__(self, ring: Ring, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.ring, self.top, self.bottom = ring, top, bottom
        self._degrees: list[int] | None = None
        self._key: Hashable | None = None

    @staticmethod
    def of(variable: Variable) -> RationalFunction:
        """Return the function that equals one variable."""
        return RationalFunction((variable,), context(1).gen(0), context(1).constant(1))

    @property
    def degrees(self) -> list[int]:
        """The degree in each variable of the ring, the larger of the numerator's and the denominator's."""
        if self._degrees is None:
            self._degrees = [int(max(a, b)) for a, b in zip(self.top.degrees(), self.bottom.degrees())]
        return self._degrees

    @property
    def variables(self) -> Ring:
        """The variables of the ring that really occur."""
        return tuple(variable for variable, degree in zip(self.ring, self.degrees) if degree)

    def at(self, values: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
        """Return the numerator and denominator at a point, given as (top, bottom) for each variable of the ring."""
        degrees = self.degrees
        return evaluate(self.top, values, degrees), evaluate(self.bottom, values, degrees)

    def _in(self, ring: Ring) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Return the numerator and denominator in a ring that can express every variable of this one's ring."""
        if ring is self.ring or ring == self.ring:
            return self.top, self.bottom
        target = context(len(ring))
        choices = [[(steps, k) for k, new in enumerate(ring) if (steps := old.steps_of(new))] for old in self.ring]
        if not all(choices):
            raise FinerUnit
        ratios, places = zip(*map(min, choices))
        if set(ratios) == {1}:
            images = [target.gen(k) for k in places]
            return self.top.compose(*images, ctx=target), self.bottom.compose(*images, ctx=target)
        top, bottom = self.at([_in_finer_unit(v, target.gen(k), n) for v, k, n in zip(self.ring, places, ratios)])
        top, bottom = top + target.constant(0), bottom + target.constant(0)
        if len(set(places)) == len(places):
            return top, bottom
        common = top.gcd(bottom)  # two variables that were kept apart have become one
        return top / common, bottom / common

    def in_ring(self, ring: Ring) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Return the numerator and denominator in another ring, which need only express the variables in use."""
        return self._trimmed()._in(ring)

    def _trimmed(self) -> RationalFunction:
        """Return the same function without unused variables, and with the largest unit for each decay."""
        return (self if all(self.degrees) else RationalFunction(self.variables, *self._in_own_variables())).coarsest()

    def coarsest(self) -> RationalFunction:
        """Return the same function with the largest unit for each decay: 1 - exp(-x/2)² becomes 1 - exp(-x)."""
        if not any(variable.is_decay for variable in self.ring):
            return self
        powers = zip(*self.top.monoms(), *self.bottom.monoms())
        strides = [gcd(*map(int, own)) or 1 if v.is_decay else 1 for v, own in zip(self.ring, powers)]
        ring = tuple(replace(v, unit=v.unit * n) if v.unit else v for v, n in zip(self.ring, strides))
        if ring == self.ring or joined_ring(ring) != ring:
            return self
        return RationalFunction(ring, self.top.deflate(strides), self.bottom.deflate(strides))

    def _aligned(self, other: RationalFunction) -> tuple[Ring, fmpq_mpoly, fmpq_mpoly, fmpq_mpoly, fmpq_mpoly]:
        """Return (ring, a, b, c, d) with self = a/b and other = c/d in one common ring."""
        ring = self.ring if self.ring is other.ring else joined_rings(self.ring, other.ring)
        return ring, *self._in(ring), *other._in(ring)

    def __add__(self, other: Coefficient | int) -> Coefficient:
        if isinstance(other, RATIONALS):
            return RationalFunction(self.ring, self.top + self.bottom * other, self.bottom)
        ring, a, b, c, d = self._aligned(other)
        if b == d:
            return quotient(ring, a + c, b)
        common = b.gcd(d)
        return quotient(ring, a * (d / common) + c * (b / common), b * (d / common), coprime=common.is_one())

    def __mul__(self, other: Coefficient | int) -> Coefficient:
        if isinstance(other, RATIONALS):
            return RationalFunction(self.ring, self.top * other, self.bottom) if other else fmpq(0)
        ring, a, b, c, d = self._aligned(other)
        ad, cb = a.gcd(d), c.gcd(b)
        return quotient(ring, (a / ad) * (c / cb), (b / cb) * (d / ad), coprime=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.ring, -self.top, self.bottom)

    def __sub__(self, other: Coefficient | int) -> Coefficient:
        return self + -other

    def __rsub__(self, other: Coefficient | int) -> Coefficient:
        return -self + other

    def __pow__(self, exponent: int) -> Coefficient:
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return quotient(self.ring, top ** abs(exponent), bottom ** abs(exponent), coprime=True)

    def __truediv__(self, other: Coefficient | int) -> Coefficient:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Coefficient | int) -> Coefficient:
        return self**-1 * other

    def key(self) -> Hashable:
        """Return a hashable form that does not depend on unused variables, or on the unit of a decay."""
        if self._key is None:
            own = self._trimmed()
            self._key = own.ring, own.top.str(), own.bottom.str()
        return self._key

    def _in_own_variables(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Return the numerator and denominator as polynomials in only the variables that occur."""
        used = [k for k, degree in enumerate(self.degrees) if degree]
        top, bottom = (
            context(len(used)).from_dict({tuple(e[k] for k in used): c for e, c in half.terms()})
            for half in (self.top, self.bottom)
        )
        return top, bottom

    def __reduce__(self) -> tuple[Any, ...]:
        halves = [
            [(tuple(map(int, e)), int(c.p), int(c.q)) for e, c in half.terms()] for half in (self.top, self.bottom)
        ]
        return _from_terms, (self.ring, *halves)


def denominator(coefficient: Coefficient) -> Coefficient:
    """Return the monic denominator of a rational function, or 1 for a rational number."""
    if not isinstance(coefficient, RationalFunction):
        return fmpq(1)
    return quotient(coefficient.ring, coefficient.bottom, coefficient.bottom**0)


def over_one_denominator(coefficients: Sequence[Coefficient], ring: Ring) -> tuple[list[fmpq_mpoly], fmpq_mpoly]:
    """Return the numerators over the least common denominator, and that denominator.

    The ring must hold every variable in use.
    """
    one = context(len(ring)).constant(1)
    pairs = [c.in_ring(ring) if isinstance(c, RationalFunction) else (one * c, one) for c in coefficients]
    common = one
    for _, bottom in pairs:
        common = common * (bottom / common.gcd(bottom))
    return [top * (common / bottom) for top, bottom in pairs], common


def _from_terms(ring: Ring, *halves: Any) -> RationalFunction:
    """Rebuild a pickled rational function from the terms of its numerator and denominator."""
    return RationalFunction(ring, *(context(len(ring)).from_dict({e: fmpq(p, q) for e, p, q in h}) for h in halves))
