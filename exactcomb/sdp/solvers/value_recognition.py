"""The exact value of an optimum, guessed from its digits, and the field in which to look for its points."""

from __future__ import annotations

from contextlib import suppress
from functools import cache, cached_property
from math import lcm

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.recognition import Field, algebraic_near, is_beyond_chance
from exactcomb.algebra.numbers.approximation import midpoint, rational_near, simplest_near
from exactcomb.algebra.numbers.scalars import (
    ONE,
    Rational,
    Scalar,
    bits_of,
    from_terms,
    generators,
    imaginary,
    is_rational,
    rational_terms,
    real,
    variables,
)
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.errors import LimitError
from exactcomb.sdp.program import Program
from exactcomb.sdp.settings import SETTINGS

_BITS = 1100
_LARGEST_POLYGON = 45


def _numbers_of(program: Program) -> list[Scalar]:
    """Return real numbers that generate a field for the real and imaginary parts of the program's matrices."""
    functionals = [program.objective, *(equation.left for equation in program.equations)]
    monomials = dict.fromkeys(m for functional in functionals for a in functional.values() for m in a.monomials)
    units = [from_terms({m: ONE}) for m in monomials]
    return [part for x in units for part in (real(x), imaginary(x)) if part]


@cache
def _cosines() -> list[Scalar]:
    """Return cos(2π/n) for each small n for which it has a low degree, but no short form in square roots."""
    sides = [n for n in range(7, _LARGEST_POLYGON) if n % 4 != 2]
    small = [n for n in sorted(sides, key=sympy.totient) if 4 < sympy.totient(n) <= 2 * SETTINGS.highest_degree]
    return [x for n in small if generators(x := Reader(EVERYWHERE)(sympy.cos(2 * sympy.pi / n)))]


class ValueRecognition:
    """Recognises the optimum of one program."""

    def __init__(self, program: Program, expected: Scalar | None = None) -> None:
        self._program = program
        # The optimum of a program with algebraic data is algebraic.
        self._expected = None if expected is None or variables(expected) else expected
        self._data = _numbers_of(program)

    @property
    def useful_digits(self) -> int:
        """The most digits that are worth having. Long data make a closed form long too."""
        program = self._program
        matrices = [*program.objective.values(), *(a for equation in program.equations for a in equation.left.values())]
        numbers = [self._expected or ONE, *(x for matrix in matrices for x in matrix.values())]
        digits = 0.3 * max(map(bits_of, numbers)) * SETTINGS.digits_for_each_of_data
        return int(min(max(digits, SETTINGS.optimum_digits), SETTINGS.most_newton_digits))

    def is_simple(self, estimate: Scalar) -> bool:
        """Say whether the solver's value is the expected one, or looks like a short fraction or square root."""
        near, tolerance = rational_near(estimate, _BITS), midpoint(SETTINGS.solver_error)
        return self._is_expected(near, tolerance) or algebraic_near(near, tolerance, 2) is not None

    def _is_expected(self, near: Rational, tolerance: Rational) -> bool:
        return self._expected is not None and abs(rational_near(self._expected, _BITS) - near) <= tolerance

    def _familiar_fraction(self, near: Rational, tolerance: Rational) -> Rational | None:
        """Return a fraction near the value whose denominator has only the primes of the objective's, or None.

        Such denominators are rare, so this needs fewer digits than any other fraction of its length.
        """
        found = simplest_near(near, tolerance)
        if 10 * found.q**2 * tolerance > 1:
            return None
        entries = (x for own in self._program.objective.values() if own.is_algebraic for x in own.values())
        common = lcm(*(int(c.q) for x in entries for c in rational_terms(x).values()))
        return found if pow(common, found.q.bit_length(), int(found.q)) == 0 else None

    @cached_property
    def _familiar_fields(self) -> list[Field]:
        """The likely fields of the optimum: that of the data or, for rational data, some fields Q(cos(2π/n))."""
        found = []
        for numbers in [self._data] if not all(map(is_rational, self._data)) else [[x] for x in _cosines()]:
            with suppress(LimitError):
                found.append(Field(numbers, _BITS))
        return found

    def recognised(self, estimate: Scalar, error: float) -> tuple[Scalar, Field] | None:
        """Return a guess at the exact optimum near the estimate, and a field for its points, or None."""
        near, tolerance = rational_near(estimate, _BITS), midpoint(10 * error)
        is_expected = self._is_expected(near, tolerance)
        value = self._expected if is_expected else algebraic_near(near, tolerance, SETTINGS.highest_degree)
        if value is None and error < SETTINGS.solver_error:
            value = self._familiar_fraction(near, tolerance)
        # A root of a polynomial would be a second name for a number that such a field holds, and a worse one.
        is_named = is_expected or (value is not None and not generators(value))
        # The fields of polygons are many, and their numbers are short if they fit at all.
        is_too_long = error < 10.0 ** -(2 * SETTINGS.digits_for_value) and all(map(is_rational, self._data))
        for field in () if is_named or (is_too_long and value is None) else self._familiar_fields:
            found = field.nearest(near, tolerance)
            if found is not None and is_beyond_chance(found[1], len(field.basis), tolerance):
                return found[0], field
        if value is not None:
            with suppress(LimitError):
                return value, Field([value, *self._data], _BITS)
        return None
