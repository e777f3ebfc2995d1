"""An optimum that is proved piece by piece: by formulas on intervals, and at single values of its parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.axis import Stretch, as_float, uncovered
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, VerificationError
from exactcomb.tasks.substitution import with_values


@dataclass(frozen=True)
class Conjecture:
    """A polynomial, constant term first, of which the optimum seems to be a root. Nothing about it is proved."""

    coefficients: Sequence[Scalar]
    # The samples with whose proved intervals it agrees.
    samples: Sequence[OptimumCore] = ()


@dataclass(frozen=True)
class Branch:
    """One formula of a piecewise value, with the interval on which it is proved."""

    value: sympy.Expr
    stretch: Stretch


class PiecewiseCore(OptimumCore):
    """The optimum of a problem with one parameter.

    Its ``parts`` are formulas on intervals, and exact values at the points that those leave out. Where there is no
    formula, ``samples`` have proved bounds at single values. Each is checked to belong to the problem.
    """

    def __init__(
        self,
        problem: Problem,
        parts: Sequence[OptimumCore],
        samples: Sequence[OptimumCore] = (),
    ) -> None:
        self.problem, self.task, self.axis = problem, problem.task, problem.axis
        self.undecided, self.place = None, {}
        for piece in (*parts, *samples):
            self._check_belongs(piece)
        if not (parts or samples) or not all(own.is_exact for own in parts) or not all(own.place for own in samples):
            raise VerificationError("an optimum in pieces needs some, and only its samples may be intervals")
        self.parts, self.samples = sorted(parts, key=self._position), sorted(samples, key=self._position)
        # What the search has noticed. These are remarks for the report, and are neither claims nor saved.
        self.conjectures: Sequence[Conjecture] = ()
        self.infeasible_values: Sequence[sympy.Expr] = ()

    def _check_belongs(self, piece: OptimumCore) -> None:
        """Raise ``VerificationError`` unless a piece solves this problem, on an interval or at its own place."""
        if piece.place:
            is_point = piece.place.keys() == self.problem.symbols and all(x.is_number for x in piece.place.values())
            belongs = is_point and piece.problem == self.problem.at(piece.place)
        else:
            belongs = isinstance(piece.certificate, FamilyCertificate) and piece.problem == self.problem
        if not belongs or piece.problem.strategy.name != self.problem.strategy.name:
            raise VerificationError(f"a piece is the optimum of another problem: {piece.problem.title}")

    def stretch_of(self, piece: OptimumCore) -> Stretch:
        """Return the values of the axis for which a piece is."""
        if isinstance(piece.certificate, FamilyCertificate):
            return piece.certificate.stretch
        return Stretch.point(self.axis.argument.xreplace(dict(piece.place)))

    def _position(self, piece: OptimumCore) -> tuple[float, float]:
        stretch = self.stretch_of(piece)
        return as_float(stretch.left), as_float(stretch.right)

    @property
    def pieces(self) -> Sequence[OptimumCore]:
        return sorted([*self.parts, *self.samples], key=self._position)

    @property
    def families(self) -> list[OptimumCore]:
        """The pieces that are formulas."""
        return [own for own in self.parts if not own.place]

    @property
    def _only_family(self) -> OptimumCore:
        """The piece that speaks for the whole, if all the others are single points beside it."""
        if len(self.families) != 1 or self.samples:
            raise InputError(
                f"this optimum has {len(self.pieces)} pieces, each with its own comb and certificate\n"
                f"  take one from .pieces, or give {self.axis.argument} a value with subs"
            )
        return self.families[0]

    @property
    def certificate(self) -> Certificate:
        return self._only_family.certificate

    @property
    def bounds(self) -> Bounds:
        return self._only_family.bounds

    @property
    def is_exact(self) -> bool:
        return not self.samples

    @cached_property
    def branches(self) -> list[Branch]:
        """The formulas of the parts, ascending. Parts that touch and have the same formula are joined."""
        runs: list[list[OptimumCore]] = []
        for part in self.parts:
            run = [part]
            while runs and self._can_join(runs[-1], run):
                run = runs.pop() + run
            runs.append(run)
        return [Branch(_leading(run).lower, self._union_of(run)) for run in runs]

    def _union_of(self, run: Sequence[OptimumCore]) -> Stretch:
        first, last = self.stretch_of(run[0]), self.stretch_of(run[-1])
        return Stretch(first.left, last.right, first.has_left, last.has_right)

    def _can_join(self, before: Sequence[OptimumCore], after: Sequence[OptimumCore]) -> bool:
        """Say whether two runs of parts touch, and one formula is proved to be the value of every part in them."""
        both = [*before, *after]
        # A point of a product such as g·t stands for one pair of values only, so it extends no interval.
        if any(own.place for own in both) and not self.axis.argument.is_Symbol:
            return False
        touch = self.stretch_of(before[-1]).touches(self.stretch_of(after[0]), self._is_whole_number)
        return touch and all(_has_formula(own, _leading(both)) for own in both)

    @property
    def _is_whole_number(self) -> bool:
        return self.axis.is_whole_number(self.problem.stated_range)

    def domain_of(self, stretch: Stretch) -> Domain:
        """Return the part of the problem's range within an interval."""
        return self.axis.narrowed(self.problem.stated_range, stretch)

    def condition_of(self, stretch: Stretch) -> sympy.Basic:
        """Return the condition for the parameter to be in its range and within an interval."""
        if stretch.is_point:
            return sympy.Eq(self.axis.argument, stretch.left, evaluate=False)
        return self.domain_of(stretch).condition()

    @property
    def condition(self) -> sympy.Basic:
        unions = Stretch.joined([branch.stretch for branch in self.branches], self._is_whole_number)
        return sympy.Or(*map(self.condition_of, unions), *(own.condition for own in self.samples))

    def _by_cases(self, at_samples: Sequence[sympy.Expr]) -> sympy.Expr:
        """Return the formulas as a ``Piecewise``, with these values at the samples, or the only formula as it is."""
        if len(self.branches) == 1 and not self.samples:
            return self.branches[0].value
        cases = [(branch.value, self.condition_of(branch.stretch)) for branch in self.branches]
        cases += [(value, own.condition) for value, own in zip(at_samples, self.samples)]
        return sympy.Piecewise(*cases, evaluate=False)

    @cached_property
    def lower(self) -> sympy.Expr:
        return self._by_cases([own.lower for own in self.samples])

    @cached_property
    def upper(self) -> sympy.Expr:
        return self._by_cases([own.upper for own in self.samples])

    @property
    def gaps(self) -> list[Stretch]:
        """The parts of the range on which no formula and no exact part is proved."""
        whole = self.axis.stretches(self.problem.stated_range)
        return uncovered(whole, (branch.stretch for branch in self.branches), self._is_whole_number)

    def verify(self) -> None:
        for piece in self.pieces:
            piece.verify()
            self._check_belongs(piece)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PiecewiseCore):
            return False
        return (self.problem, self.parts, self.samples) == (other.problem, other.parts, other.samples)

    def __hash__(self) -> int:
        return hash(self.problem)


def _leading(run: Sequence[OptimumCore]) -> OptimumCore:
    """Return the part whose value speaks for a run: its first formula, if it has any."""
    return next((own for own in run if not own.place), run[0])


def _has_formula(piece: OptimumCore, other: OptimumCore) -> bool:
    """Say whether the formula of another piece is proved to be the value of this one too."""
    if not piece.place:
        return bool(piece.bounds.lower == other.bounds.lower)
    # The formula is read as it is written, since that is what a user will put the value into.
    written = with_values(other.lower, {str(symbol): value for symbol, value in piece.place.items()})
    try:
        return bool(Reader(EVERYWHERE)(written) == piece.bounds.lower)
    except InputError:
        return False
