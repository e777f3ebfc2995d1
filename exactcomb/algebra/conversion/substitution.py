"""Substitution of values for the parameters in scalars."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from math import prod
from typing import Generic

import flint
import sympy
from flint import acb, fmpq

from exactcomb.algebra.conversion.arguments import SubsArgument
from exactcomb.algebra.conversion.from_sympy import AnyRange, Reader, Unrestricted, as_expression
from exactcomb.algebra.numbers.divisors import NO_DIVISORS, Divisors
from exactcomb.algebra.numbers.factoring import split_content
from exactcomb.algebra.numbers.functions import RationalFunction
from exactcomb.algebra.numbers.generators import Radical
from exactcomb.algebra.numbers.scalars import (
    ONE,
    ZERO,
    Generator,
    Scalar,
    as_scalar,
    ball,
    coefficients,
    from_terms,
    imaginary,
    is_rational,
    last_generator,
    monomial,
    parameters,
    real,
    sign,
    terms,
    variables,
)
from exactcomb.algebra.numbers.variables import Variable, name_of
from exactcomb.errors import InputError


class Substitution(Generic[AnyRange]):
    """A map that substitutes values for parameters in scalars, and takes each root again on the remaining range.

    It raises ``ZeroDivisionError`` at a pole. ``divisors`` are those of the formulas before the values are put in.
    """

    def __init__(
        self,
        values: Mapping[str, sympy.Expr],
        domain: AnyRange,
        divisors: Divisors = NO_DIVISORS,
        *,
        any_constant: bool = False,
    ) -> None:
        self.values, self._divisors = values, divisors
        self._read = Reader(domain, any_constant=any_constant)
        self._points: dict[Variable, tuple[Scalar, Scalar]] = {}
        self._images: dict[Generator, Scalar] = {}

    @staticmethod
    def at(point: Mapping[sympy.Symbol, sympy.Expr], divisors: Divisors = NO_DIVISORS) -> Substitution[Unrestricted]:
        """Return the substitution of a point whose values are numbers.

        It is cached with its roots, since a few points are visited over and over.
        """
        return _at(frozenset((name_of(symbol), value) for symbol, value in point.items()), divisors)

    @property
    def domain(self) -> AnyRange:
        return self._read.domain

    def sign(self, x: Scalar) -> int | None:
        """Return the sign of x at this point, which must give a number for each parameter of x.

        Return None at a pole, or where x is not real.
        """
        value = self._enclosure(x)
        if value.imag.is_zero() and (value.real > 0 or value.real < 0):
            return 1 if value.real > 0 else -1
        try:
            exact = self(x)
        except ZeroDivisionError:
            return None
        return None if imaginary(exact) else sign(exact)

    def surely_differs_from_zero(self, x: Scalar) -> bool:
        """Say whether a ball proves that x is finite and non-zero at this point."""
        value = self._enclosure(x)
        return bool(value.is_finite() and not value.contains(0))

    def is_finite(self, x: Scalar) -> bool:
        """Say whether x has no pole at this point, which must give a number for each parameter of x."""
        try:
            return bool(self._enclosure(x).is_finite()) or self(x) is not None
        except ZeroDivisionError:
            return False

    def is_finite_and_not_zero(self, x: Scalar) -> bool:
        """Say whether x has neither a pole nor a zero at this point."""
        return self.surely_differs_from_zero(x) or (self.is_finite(x) and bool(self(x)))

    def _enclosure(self, x: Scalar) -> acb:
        """Return a ball around the value of x at this point, which is far cheaper than the exact value.

        The ball is not finite near a pole, or where a radicand is not clearly > 0.
        """

        def enclosed_root(root: Generator) -> acb:
            return acb(self._enclosure(root.tail[0]).real.sqrt()) if parameters(root.tail[0]) else root.ball()

        total = acb(0)
        with flint.ctx.workprec(128):
            for m, c in terms(x).items():
                if isinstance(c, RationalFunction):
                    used = c.variables
                    try:
                        top, bottom = c.at([self._cheap_point(v) if v in used else (1, 1) for v in c.ring])
                    except ZeroDivisionError:
                        return acb("nan")
                    c = acb(top) / acb(bottom)
                total += prod((enclosed_root(g) ** e for g, e in m.powers), start=acb(m.surd).sqrt() * c)
        return total

    def _cheap_point(self, variable: Variable) -> tuple[fmpq | acb, fmpq | acb]:
        """Return the numerator and denominator of a variable's value, each as a rational or a ball."""
        top, bottom = self._point(variable)
        return _cheap(top), _cheap(bottom)

    def _point(self, variable: Variable) -> tuple[Scalar, Scalar]:
        """Return the exact numerator and denominator of a variable's value, cached."""
        if variable not in self._points:
            given = {s: self.values[name_of(s)] for s in variable.symbols if name_of(s) in self.values}
            self._points[variable] = self._moved(variable, given) if given else (as_scalar(variable), ONE)
        return self._points[variable]

    def _moved(self, variable: Variable, given: dict[sympy.Symbol, sympy.Expr]) -> tuple[Scalar, Scalar]:
        """Compute the numerator and denominator of a variable with the given values for its symbols."""
        for symbol, value in given.items():
            read = self._read if variable.is_plain else Reader(Unrestricted(), any_constant=True)
            if (variable.is_plain or value.has(sympy.I)) and imaginary(read(value)):
                raise InputError(f"{symbol} is a real parameter, so it cannot be {value}")
        if variable.is_plain:
            return self._read(given[variable.argument]), ONE
        multiple = variable.multiple.xreplace(given)
        if not variable.argument.is_Symbol and multiple.has(sympy.zoo, sympy.nan, sympy.I):
            raise ZeroDivisionError
        return (self._read.exponential(-multiple, multiple), ONE) if variable.is_decay else self._half_tangent(multiple)

    def _half_tangent(self, angle: sympy.Expr) -> tuple[Scalar, Scalar]:
        """Return tan(angle/2) as a numerator and a denominator, which is zero at half a turn."""
        turns, rest = sympy.expand_mul(angle / 2, deep=False).as_independent(sympy.atan, as_Add=True)
        if rest.func is sympy.atan and (turns / sympy.pi).is_Integer and not imaginary(t := self._read(rest.args[0])):
            return t, ONE  # the cuts of a line come in this form, and may be of high degree
        z = self._read.phase(angle, angle)
        return (imaginary(z) / (1 + real(z)), ONE) if z + 1 else (ONE, ZERO)

    def _image(self, generator: Generator) -> Scalar:
        """Return the value of a generator after the substitution."""
        if generator not in self._images:
            moves = isinstance(generator, Radical) and parameters(generator.radicand)
            self._images[generator] = self._read.sqrt(self(generator.tail[0])) if moves else generator.power(1)
        return self._images[generator]

    def __call__(self, x: Scalar) -> Scalar:
        if not variables(x):
            return x
        quotient = self._divisors.quotient(x)
        image = self._despite_false_poles(quotient.top)
        for divisor, power in quotient.bottom:
            image = self._divided(image, self._termwise(divisor), power)
        return image

    def _divided(self, top: Scalar, bottom: Scalar, power: int = 1) -> Scalar:
        """Return top/bottom^power, and record the denominator in the domain if it has parameters."""
        if parameters(bottom):
            self._read.domain = self.domain.dividing_by(bottom)
        return top / bottom**power

    def _despite_false_poles(self, x: Scalar) -> Scalar:
        """Substitute in x. At a pole, try to remove it with a conjugate, since its divisor may not be on record."""
        try:
            return self._termwise(x)
        except ZeroDivisionError:
            generator = last_generator(x)
            if generator is None or generator.degree != 2:
                raise
        # 1/(1 + √p) is held as (1 - √p)/(1 - p), whose pole at 1 is false. Its conjugate undoes that.
        a, b = coefficients(x, generator)
        if not a:
            return self(b) * self._image(generator)
        partner = split_content(a - b * generator.power(1))[1]
        return self(x * partner) / self._termwise(partner)

    def _termwise(self, x: Scalar) -> Scalar:
        """Substitute in each term of x. A pole of any coefficient raises ZeroDivisionError, even a false one."""
        total = ZERO
        for m, c in terms(x).items():
            if isinstance(c, RationalFunction):
                used = c.variables
                top, bottom = c.at([self._point(v) if v in used else (ONE, ONE) for v in c.ring])
                c = self._divided(top, bottom) if top or not bottom else ZERO
            total = total + prod(
                (self._image(g) ** e for g, e in m.powers), start=c * from_terms({monomial(m.surd): ONE})
            )
        return total


@lru_cache(maxsize=256)
def _at(values: frozenset[tuple[str, sympy.Expr]], divisors: Divisors) -> Substitution[Unrestricted]:
    """Return the cached substitution for these numbers."""
    return Substitution(dict(values), Unrestricted(), divisors, any_constant=True)


def _cheap(x: Scalar) -> fmpq | acb:
    """Return a rational as it is, and any other constant as a ball."""
    return x if is_rational(x) else ball(x)


def assignments(*arguments: SubsArgument) -> dict[str, sympy.Expr]:
    """Return the arguments of a SymPy-style ``subs`` as a dictionary from names of symbols to values."""
    try:
        pairs = dict([arguments] if len(arguments) == 2 else dict(*arguments))
    except (TypeError, ValueError):
        pairs = {}
    if not pairs or not all(isinstance(name, sympy.Symbol | str) for name in pairs):
        raise InputError("subs takes a symbol and its value, or a dictionary from symbols to values")
    return {str(name): as_expression(value) for name, value in pairs.items()}
