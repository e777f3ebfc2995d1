"""Guessing an algebraic function from many digits of its value at one point. Every guess is only a proposal.

At a point t with hundreds of random digits, no short integer relation holds among the numbers tʲ·xᵏ by accident. So one
that lattice reduction finds is a polynomial equation for x as a function of t.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from math import log2

from flint import fmpq

from exactcomb.algebra.matrices.recognition import integer_relations
from exactcomb.algebra.numbers import radicals
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.factoring import rational_content, split_content
from exactcomb.algebra.numbers.scalars import (
    ONE,
    UNIT,
    ZERO,
    Monomial,
    Scalar,
    as_scalar,
    from_terms,
    imaginary,
    monomial_product,
    real,
    terms,
)
from exactcomb.algebra.numbers.variables import Variable
from exactcomb.limits import check_time

# The degrees in the variable that are tried. A relation of a lower degree is found among those of a higher one.
_DEGREES = (0, 1, 2, 4, 6, 9, 13, 19)
# Lattice reduction takes about a second with the first number of coefficients, and a tenth with the second.
MOST_COEFFICIENTS, FEW_COEFFICIENTS = 60, 30
# A relation counts if its coefficients use up at most this share of the digits that are known.
_SHARE_OF_DIGITS = 0.7


def _products(monomials: Iterable[Monomial]) -> list[Monomial]:
    """Return a basis of the field that these roots generate, or the start of one if it is too large for a lattice."""
    basis, given = [UNIT], list(monomials)
    for known in basis:
        for m in given:
            basis += [own for own, _ in monomial_product(known, m) if own not in basis]
        if len(basis) > MOST_COEFFICIENTS:
            break
    return basis


class FunctionField:
    """The real functions that are rational in one ``variable`` and in the roots that the ``data`` hold.

    Numbers are recognised as the values of such functions under ``at``. The field grows by each new square root that it
    recognises.
    """

    def __init__(self, variable: Variable, data: Iterable[Scalar], at: Evaluation) -> None:
        self.at, self._variable = at, as_scalar(variable)
        self._roots: tuple[Monomial, ...] = ()
        self._recognised: tuple[tuple[fmpq, Scalar], ...] = ((fmpq(0), ZERO),)
        for x in data:
            self._include(x)

    def branch(self) -> FunctionField:
        """Return a copy, whose new roots do not burden this field if they come to nothing."""
        return copy(self)

    def _include(self, x: Scalar) -> None:
        """Add the roots in the real and the imaginary part of x to the field."""
        self._roots = tuple(dict.fromkeys([*self._roots, *terms(real(x)), *terms(imaginary(x))]))

    def recognise(self, value: fmpq, tolerance: fmpq, most: int = MOST_COEFFICIENTS) -> Scalar | None:
        """Return a function with this value, or None. It may hold one new root, and has at ``most`` so many terms."""
        for known, function in self._recognised:
            for direction in (1, -1):
                if abs(known * direction - value) <= tolerance:
                    return function * direction
        for degree in (1, 2):
            for relation in self.relations(value, tolerance, degree, most):
                for function in self._roots_of(relation):
                    if abs(self.at(function) - value) <= tolerance:
                        self._include(function)
                        self._recognised += ((value, function),)
                        return function
        return None

    def relations(
        self, value: fmpq, tolerance: fmpq, degree: int, most: int = MOST_COEFFICIENTS
    ) -> Iterator[list[Scalar]]:
        """Yield the coefficients, constant first, of polynomials of this degree that seem to vanish at the value."""
        bits = int(tolerance.q.bit_length() - tolerance.p.bit_length())
        for functions in self._spans(most // (degree + 1)):
            check_time()
            values = [self.at(function) for function in functions]
            products = [own * value**k for k in range(degree + 1) for own in values]
            relation = integer_relations(products, tolerance * max(map(abs, products)))[0]
            if len(relation) * log2(2 * max(map(abs, relation)) + 1) > _SHARE_OF_DIGITS * bits:
                continue
            rows = (relation[k * len(functions) : (k + 1) * len(functions)] for k in range(degree + 1))
            found = [sum((x * c for x, c in zip(functions, row) if c), ZERO) for row in rows]
            if found[-1]:
                yield found

    def _spans(self, most: int) -> list[list[Scalar]]:
        """Return lists of at most so many functions in which to look for the coefficients, the shortest first."""
        choices = [(), *((m,) for m in self._roots), self._roots]
        bases = {frozenset(basis): basis for basis in map(_products, choices)}
        spans = [
            [from_terms({m: ONE}) * self._variable**j for m in basis for j in range(degree + 1)]
            for basis in bases.values()
            for degree in _DEGREES
            if len(basis) * (degree + 1) <= most
        ]
        return sorted(spans, key=len)

    def _roots_of(self, relation: Sequence[Scalar]) -> list[Scalar]:
        """Return the real roots of a polynomial of degree 1 or 2."""
        if len(relation) == 2:
            return [-relation[0] / relation[1]]
        c, b, a = relation
        discriminant = b * b - 4 * a * c
        if self.at.sign(discriminant) <= 0:
            return []
        shared, rest = split_content(discriminant) if len(terms(discriminant)) > 1 else (discriminant, ONE)
        # The radicand is scaled as it will be written, so that a saved file gives back the very same root.
        turn = self.at.sign(shared) * rational_content(rest)
        root = radicals.sqrt(shared * turn, self.at.sign) * radicals.sqrt(rest / turn, self.at.sign)
        return [(root * direction - b) / (2 * a) for direction in (1, -1)]
