"""Certificates whose points belong to a reduced SDP, which is rebuilt from the task at every check."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar, parameters
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.relations import Relation
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.certificates.problem import Problem
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.reductions.constrained import ConstrainedReduction
from exactcomb.reductions.reduction import DualTooth, ExtendedReduction, Reduction

NO_COMB_FOR_EVERY_D = "here only the value is derived for a symbolic d: for the comb, give d a value with subs"


class ReducedCertificate(Certificate):
    """A certificate for the reduced SDP named by ``kind``.

    The primal point has a matrix for each positive block, and the dual point a multiplier for each equation.
    With constraints, each item of ``faces`` holds the multipliers of one step of facial reduction.
    """

    def __init__(
        self,
        problem: Problem,
        kind: str,
        primal: Sequence[Matrix],
        dual: Sequence[Scalar],
        faces: Sequence[Sequence[Scalar]] = (),
    ) -> None:
        super().__init__(problem)
        self.kind, self.primal, self.dual, self.faces = kind, tuple(primal), tuple(dual), tuple(map(tuple, faces))

    @property
    def points(self) -> tuple[object, ...]:
        return self.kind, self.primal, self.dual, self.faces

    def _fresh_reduction(self) -> Reduction:
        """Rebuild the reduced SDP from the problem's arguments, so that a check relies on nothing cached."""
        make = self.problem.fresh().reductions().get(self.kind)
        if (reduction := None if make is None else make()) is None:
            raise VerificationError(f"this task and strategy have no reduction {self.kind[:30]!r}")
        for multipliers in self.faces:
            if not isinstance(reduction, ConstrainedReduction):
                raise VerificationError("only a problem with constraints has steps of facial reduction")
            reduction = reduction.exposed_by(multipliers)
        return reduction

    @property
    def unconstrained(self) -> tuple[Reduction, Sequence[Matrix]]:
        """The reduction without any constraints, and the primal point in its blocks."""
        if isinstance(self.reduction, ExtendedReduction):
            return self.reduction.inner, self.reduction.inner_primal(self.primal)
        return self.reduction, self.primal

    @cached_property
    def reduction(self) -> Reduction:
        return self._fresh_reduction()

    def bounds(self) -> Bounds:
        if self.problem.symbols or any(parameters(y) for multipliers in self.faces for y in multipliers):
            raise VerificationError("the certificate is for numbers, but there are symbols in it or in its problem")
        self.reduction = self._fresh_reduction()
        program = self.reduction.program
        return Bounds(program.lower_bound(self.primal), program.upper_bound(self.dual))

    def operators(self, domain: Domain) -> list[OperatorCore]:
        return self.reduction.operators(self.primal)

    def dual_point(self) -> list[DualTooth]:
        return self.reduction.dual_point(self.dual)

    def memory_dims(self) -> tuple[int, ...] | None:
        return self.reduction.memory_dims(self.primal) if self.reduction.teeth == self.task.teeth else None

    def circuit_work(self) -> float:
        return self.reduction.circuit_work(self.primal)


def dimensions_of(problem: Problem, count: int) -> list[Problem]:
    """Return the problem in ``count`` dimensions, from the task's stable dimension downwards.

    From the stable dimension on, the SDP depends on d only through a factor 1/d² in its objective.
    """
    top = problem.task.stable_dimension
    has_series = problem.task.is_symbolic and problem.strategy.has_order and not problem.heralded and problem.is_plain
    if top is None or not has_series or not 0 < count <= top:
        raise VerificationError("the certificate is not for the dimensions of this task")
    return [own for n in range(top, top - count, -1) if (own := problem.in_dimension(n)) is not None]


class LargeDimensions(Certificate):
    """A certificate of bounds c/d² for a symbolic d, made of certificates for single dimensions.

    The first is for the task's stable dimension, and so for every larger one. Each further one is for the next
    smaller d, and shows that the same formula holds there.
    """

    def __init__(self, problem: Problem, certificates: Sequence[ReducedCertificate]) -> None:
        super().__init__(problem)
        self.certificates = tuple(certificates)

    @property
    def points(self) -> tuple[object, ...]:
        return tuple(own.points for own in self.certificates)

    @property
    def has_comb(self) -> bool:
        return False

    @staticmethod
    def agree(general: ReducedCertificate, small: ReducedCertificate) -> bool:
        """Say whether the certificates for two dimensions give bounds c/d² with the same constants c."""
        (low, high), (own_low, own_high) = _times_d_squared(general), _times_d_squared(small)
        return bool(low == own_low and high == own_high)

    def bounds(self) -> Bounds:
        if [own.problem for own in self.certificates] != dimensions_of(self.problem, len(self.certificates)):
            raise VerificationError("the certificate is not for the dimensions of this task")
        (lower, upper), *others = map(_times_d_squared, self.certificates)
        if any(own != (lower, upper) for own in others):
            raise VerificationError("the bounds for a small d are not those that the formula gives")
        d, least = self.task.dims[-1], self.certificates[-1].task.dims[-1]
        domain = Domain((Relation(d, ">=", sympy.Integer(least), stated=False),), frozenset({d}))
        domain = (domain & self.problem.assumed).checked()
        square = Reader(domain)(d) ** 2
        return Bounds(lower / square, upper / square, domain)

    def dual_point(self) -> list[DualTooth]:
        """Return the dual point of the stable dimension, with the symbol d in its factor 1/d²."""
        general, d = self.certificates[0], self.task.dims[-1]
        factor = general.task.dims[-1] ** 2 / Reader(Domain((), frozenset({d})))(d) ** 2
        return general.reduction.dual_point([y * factor for y in general.dual])

    def operators(self, domain: Domain) -> list[OperatorCore]:
        raise InputError(NO_COMB_FOR_EVERY_D)


def _times_d_squared(certificate: ReducedCertificate) -> tuple[Scalar, Scalar]:
    """Check a certificate, and return d² times its lower and its upper bound."""
    bounds, d = certificate.bounds(), certificate.task.dims[-1]
    return bounds.lower * d**2, bounds.upper * d**2
