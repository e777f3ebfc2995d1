"""Approximate values of functions of one real argument. They only ever propose, and decide nothing."""

from __future__ import annotations

from math import prod

import flint
from flint import acb, arb, fmpq

from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.functions import RationalFunction
from exactcomb.algebra.numbers.scalars import Generator, I, Scalar, is_rational, terms
from exactcomb.algebra.numbers.variables import Variable


class Evaluation:
    """The values of functions, to so many ``bits``, where the one argument of their variables is ``place``.

    ``ZeroDivisionError`` is raised at a pole, and where a root is not real.
    """

    def __init__(self, place: fmpq, bits: int) -> None:
        self.place, self.bits = place, bits
        self._roots: dict[Generator, acb] = {}

    def __call__(self, x: Scalar) -> Scalar:
        """Return x with rationals for its real and its imaginary part."""
        if is_rational(x):
            return x
        value = self._finite_ball(x)
        return midpoint(value.real) + I * midpoint(value.imag)

    def as_complex(self, x: Scalar) -> complex:
        return complex(self._finite_ball(x).mid())

    def sign(self, x: Scalar) -> int:
        """Return the sign of the approximate value of a real x."""
        value = self._finite_ball(x).real
        return 1 if value > 0 else -1 if value < 0 else 0

    def _finite_ball(self, x: Scalar) -> acb:
        with flint.ctx.workprec(self.bits):
            value = self._ball(x)
        if not value.is_finite():
            raise ZeroDivisionError
        return value

    def _ball(self, x: Scalar) -> acb:
        total = acb(0)
        for m, c in terms(x).items():
            if isinstance(c, RationalFunction):
                top, bottom = c.at([(self._variable(variable), 1) for variable in c.ring])
                c = arb(top) / arb(bottom)
            total += prod((self._root(g) ** e for g, e in m.powers), start=acb(m.surd).sqrt() * c)
        return total

    def _variable(self, variable: Variable) -> arb:
        if variable.unit is None:
            return arb(self.place)
        multiple = arb(self.place * fmpq(variable.unit.numerator, variable.unit.denominator))
        return (-multiple).exp() if variable.is_decay else (multiple / 2).tan()

    def _root(self, root: Generator) -> acb:
        if root not in self._roots:
            self._roots[root] = acb(self._ball(root.tail[0]).real.sqrt()) if root.variables else root.ball()
        return self._roots[root]
