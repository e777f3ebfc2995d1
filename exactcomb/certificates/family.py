"""A certificate whose points are functions of one parameter, and prove the optimum on a whole interval of it."""

from __future__ import annotations

from collections.abc import Sequence

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.divisors import hidden_denominators
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.axis import Stretch
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.reduced import NO_COMB_FOR_EVERY_D, ReducedCertificate
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.specialisation import Specialisation
from exactcomb.reductions.reduction import Reduction
from exactcomb.sdp.families import data_of, where_dual_is_feasible, where_primal_is_feasible
from exactcomb.sdp.program import applied


def where_optimal(
    problem: Problem, reduction: Reduction, primal: Sequence[Matrix], dual: Sequence[Scalar]
) -> SideConditions:
    """Return the conditions under which two points prove the optimum of a problem, through this reduction.

    Raise ``VerificationError`` if they break an equation, or if their values are different functions.
    """
    program = reduction.program
    conditions = where_primal_is_feasible(program, primal) & where_dual_is_feasible(program, dual)
    if applied(program.objective, primal) != program.dual_value(dual):
        raise VerificationError("the primal and the dual point do not have the same value")
    return conditions & reduction.conditions & problem.side_conditions() & SideConditions.of(finite=data_of(program))


def ways_to_write(value: Scalar, domain: Domain) -> list[tuple[Domain, SideConditions]]:
    """Return the range with and without a root in the value's denominator, and where each formula divides by no zero.

    A user puts numbers into the formula as it is written, so even a pole that cancels must end a piece.
    """
    ranges = [*(domain.dividing_by(own) for own in hidden_denominators(value)), domain]
    return [(own, SideConditions.of(nonzero=own.denominators(value))) for own in ranges]


class FamilyCertificate(ReducedCertificate):
    """A certificate for a reduced SDP with one parameter. It holds on the part of the range within ``stretch``."""

    def __init__(
        self,
        problem: Problem,
        kind: str,
        primal: Sequence[Matrix],
        dual: Sequence[Scalar],
        faces: Sequence[Sequence[Scalar]],
        stretch: Stretch,
    ) -> None:
        super().__init__(problem, kind, primal, dual, faces)
        self.stretch = stretch

    @property
    def points(self) -> tuple[object, ...]:
        return *super().points, self.stretch

    def bounds(self) -> Bounds:
        self.reduction = self._fresh_reduction()
        conditions = where_optimal(self.problem, self.reduction, self.primal, self.dual)
        axis = self.problem.axis
        if not conditions.hold_on(axis, self.stretch):
            raise VerificationError("the points are not feasible on the whole of their interval")
        value = self.reduction.program.dual_value(self.dual)
        for domain, defined in ways_to_write(value, self.problem.stated_range):
            if defined.hold_on(axis, self.stretch):
                return Bounds(value, value, axis.narrowed(domain, self.stretch).checked())
        raise VerificationError("the formula of the value divides by zero somewhere on its interval")

    @property
    def has_comb(self) -> bool:
        return not self.task.is_symbolic

    def operators(self, domain: Domain) -> list[OperatorCore]:
        """Return the full operators. Their completion may have poles, which their range then leaves out."""
        if not self.has_comb:
            raise InputError(NO_COMB_FOR_EVERY_D)
        parts = super().operators(domain)
        regular = domain.avoiding((x for part in parts for x in part.tensor.scalars()), zeros=False)
        return [part.on(regular) for part in parts]

    def at_values(self, problem: Problem, put: Specialisation) -> Certificate | None:
        if problem.symbols:
            return None
        primal, dual = [block.map(put.scalar) for block in self.primal], list(map(put.scalar, self.dual))
        return ReducedCertificate(problem, self.kind, primal, dual, [list(map(put.scalar, own)) for own in self.faces])

    def memory_dims(self) -> None:
        return None
