"""What a calculation with functions of one parameter takes for granted, and the intervals on which that is true.

An identity between functions holds at every point where they are all defined. An argument that also relies on a sign
or on a rank holds only where those are kept. Both can change only at finitely many points, which the number line lists.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from exactcomb.algebra.conversion.substitution import Substitution
from exactcomb.algebra.numbers.functions import denominator
from exactcomb.algebra.numbers.scalars import Scalar, key, lift, parameters, parametric_roots, sign, terms
from exactcomb.algebra.ranges.axis import STAND_IN, Axis, Stretch
from exactcomb.algebra.ranges.number_line import Cell, runs_of
from exactcomb.limits import check_time


@dataclass(frozen=True)
class SideConditions:
    """Functions that must be ``finite``, functions that must be finite and ``nonzero``, and the ``pivots`` of matrices.

    A pivot must be ≥ 0, except at isolated points. Its matrix, whose entries are finite, is positive there as a limit.
    """

    finite: tuple[Scalar, ...] = ()
    nonzero: tuple[Scalar, ...] = ()
    pivots: tuple[Scalar, ...] = ()

    @staticmethod
    def of(
        finite: Iterable[Scalar] = (), nonzero: Iterable[Scalar] = (), pivots: Iterable[Scalar] = ()
    ) -> SideConditions:
        """Return the conditions, without those on numbers that are plainly met."""
        return SideConditions(
            tuple(x for x in finite if parameters(x)),
            tuple(x for x in nonzero if parameters(x) or not x),
            tuple(x for x in pivots if parameters(x) or sign(x) < 0),
        )

    def __and__(self, other: SideConditions) -> SideConditions:
        return SideConditions(self.finite + other.finite, self.nonzero + other.nonzero, self.pivots + other.pivots)

    @property
    def functions(self) -> tuple[Scalar, ...]:
        return self.finite + self.nonzero + self.pivots

    def stretches(self, axis: Axis, within: Stretch) -> list[Stretch]:
        """Return the longest intervals within this one on which the conditions are proved. None is a single point."""
        test = _CellTest(self, axis := axis.including(self.functions))
        runs = runs_of(filter(test.is_passed_by, axis.line(within, test.cutting).cells))
        return [Stretch.of(run) for run in runs if not all(cell.is_point for cell in run)]

    def hold_on(self, axis: Axis, stretch: Stretch) -> bool:
        """Say whether the conditions are proved at every point of an interval that is more than one point."""
        test = _CellTest(self, axis := axis.including(self.functions))
        cells = axis.line(stretch, test.cutting).cells
        return not all(cell.is_point for cell in cells) and all(map(test.is_passed_by, cells))


class _CellTest:
    """Side conditions as functions on the number line, with the test of one cell of it."""

    def __init__(self, conditions: SideConditions, axis: Axis) -> None:
        self._finite, self._nonzero, self._pivots = (
            [axis.on_line(x) for x in {key(x): x for x in own}.values()]
            for own in (conditions.finite, conditions.nonzero, conditions.pivots)
        )

    @cached_property
    def _radicands(self) -> list[Scalar]:
        functions = [*self._finite, *self._nonzero, *self._pivots]
        return [root.tail[0] for root in {root for x in functions for root in parametric_roots(x)}]

    @property
    def cutting(self) -> list[Scalar]:
        """The functions at whose zeros and poles a condition can begin to fail."""
        denominators = (lift(denominator(c)) for x in self._finite for c in terms(x).values())
        return [*{key(x): x for x in denominators}.values(), *self._radicands, *self._nonzero, *self._pivots]

    def is_passed_by(self, cell: Cell) -> bool:
        """Say whether the conditions hold on a cell. For a point, that is meant as the end of a cell that passes."""
        check_time()
        at = Substitution.at({STAND_IN: cell.value})
        if not cell.is_point:
            has_signs = all(at.sign(x) in (0, 1) for x in (*self._radicands, *self._pivots))
            return has_signs and all(at.is_finite_and_not_zero(x) for x in self._nonzero)
        return all(map(at.is_finite, self._finite)) and all(map(at.is_finite_and_not_zero, self._nonzero))
