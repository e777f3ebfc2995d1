"""Exchanging the last two wires of a path: the numbers R that join one call of an unknown unitary to the next.

An irrep β takes wire 0 and then a new wire, through λ to λ'. Or it takes the new wire first, through μ to the same λ'.
R is the overlap of the two, in the phases of ``clebsch_gordan``.
"""

from __future__ import annotations

from dataclasses import dataclass

from exactcomb.algebra.numbers.scalars import ONE, Scalar, rational, rational_sqrt
from exactcomb.symmetry.branching import Weight, dimension_for


@dataclass(frozen=True)
class Recoupling:
    """A recoupling coefficient factor·√radicand, kept as its two parts."""

    factor: Scalar
    radicand: Scalar = ONE

    @property
    def value(self) -> Scalar:
        return self.factor * rational_sqrt(self.radicand)


def changed_row(before: Weight, after: Weight) -> int:
    """Return the first row in which two highest weights differ."""
    return next(row for row, (a, b) in enumerate(zip(before, after)) if a != b)


def recoupling(start: Weight, first: Weight, second: Weight, end: Weight, d: Scalar | None = None) -> Recoupling:
    """Return the overlap R of the chains ``start`` → ``first`` → ``end`` and ``start`` → ``second`` → ``end``.

    The first chain takes wire 0 and then the new wire, and the second takes them in the other order. Wire 0 removes a
    box if it carries U*, and the new wire always adds one. A ``d`` lengthens the weights as in ``dimension_for``.
    """
    own, new = changed_row(start, first), changed_row(start, second)
    if first[own] > start[own]:
        # Young's orthogonal form, with r the difference of the contents of the two boxes.
        last = changed_row(first, end)
        r = (end[last] - last) - (first[own] - own)
        return Recoupling(rational(1, r)) if first == second else Recoupling(ONE, 1 - rational(1, r * r))
    if end != start:
        return Recoupling(ONE)
    d = rational(len(start)) if d is None else d
    row = d - 1 if first[own] < 0 else rational(own)
    gap = (start[new] - new) - (start[own] - row) + 1
    return Recoupling(1 / (dimension_for(start, d) * gap), dimension_for(first, d) * dimension_for(second, d))
