"""A certificate whose points are operators: matrices, or diagrams for a symbolic d."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy

from exactcomb.algebra.numbers.scalars import parameters
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.relations import Relation
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.certificates.problem import Problem
from exactcomb.errors import VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.specialisation import Specialisation
from exactcomb.operators.spot_check import confirm
from exactcomb.operators.wires import has_value
from exactcomb.reductions.reduction import DualTooth


class ExplicitCertificate(Certificate):
    """A certificate that holds the full comb and the dual operators Y_k.

    For a symbolic d, ``small_dimensions`` has a certificate for each d at which only Ω or the dual point has a pole.
    """

    def __init__(
        self,
        problem: Problem,
        primal: OperatorCore,
        dual: Sequence[OperatorCore],
        small_dimensions: Sequence[Certificate] = (),
    ) -> None:
        super().__init__(problem)
        self.primal, self.dual, self.small_dimensions = primal, tuple(dual), tuple(small_dimensions)

    @property
    def points(self) -> tuple[object, ...]:
        return self.primal, self.dual

    def operators(self, domain: Domain) -> list[OperatorCore]:
        return [self.primal.on(domain)]

    def at_values(self, problem: Problem, put: Specialisation) -> Certificate | None:
        if self.task.is_symbolic:  # the matrices for one d may be huge, and a route knows when to do without them
            return None
        return ExplicitCertificate(problem, self.primal.substituted(put), [y.substituted(put) for y in self.dual])

    def dual_point(self) -> list[DualTooth]:
        return list(self.dual)

    def bounds(self) -> Bounds:
        if self.heralded or not self.problem.is_plain:
            raise VerificationError("a certificate of whole operators proves no heralded or constrained optimum")
        small = self._small_dimensions_by_size()
        omega, strategy = self.task.fresh().omega.reorder(*self.strategy.order), self.strategy
        omega = omega.on(omega.domain & self.problem.assumed)
        domain = omega.domain & self.primal.domain
        for y in self.dual:
            domain &= y.domain
        if domain.relations and domain.is_empty():
            raise VerificationError("the two points of the certificate hold for no common value")
        omega, primal = (point.on(domain) if domain.integers else point for point in (omega, self.primal))
        found = Bounds(strategy.lower_bound(omega, primal), strategy.upper_bound(omega, self.dual), domain)
        if not domain.integers:
            return found

        def bounds_hold(put: Specialisation) -> bool:
            """Say whether the points, specialised to one dimension, give the bounds that the formulas predict."""
            own_omega, own_dual = omega.substituted(put), [y.substituted(put) for y in self.dual]
            lower = strategy.lower_bound(own_omega, primal.substituted(put))
            return (lower, strategy.upper_bound(own_omega, own_dual)) == (
                put.scalar(found.lower),
                put.scalar(found.upper),
            )

        confirm("the certificate gives its bounds", [omega.tensor], domain, bounds_hold)
        return replace(found, domain=self._with_small_dimensions(found, small) & self.problem.assumed)

    def _small_dimensions_by_size(self) -> dict[int, Certificate]:
        """Return the certificate of each small d, and raise ``VerificationError`` if one is for another problem."""
        found = {}
        for certificate in self.small_dimensions:
            n = certificate.task.dimension
            wanted = self.problem.in_dimension(n) if self.task.is_symbolic and isinstance(n, int) else None
            if certificate.problem != wanted:
                raise VerificationError(
                    f"a small dimension is settled by the optimum of another problem: {certificate.problem.title}"
                )
            assert isinstance(n, int)
            found[n] = certificate
        return found

    def _with_small_dimensions(self, general: Bounds, small: dict[int, Certificate]) -> Domain:
        """Return the range of the general bounds, widened by each dimension that has its own proof of them."""
        # A certificate for one d says nothing about other parameters, so it can only widen a range of d alone.
        symbols = general.domain.symbols | parameters(general.lower) | parameters(general.upper)
        if not small or len(symbols) > 1:
            return general.domain
        (d,), proved = general.domain.integers, self.primal.domain
        sizes = proved.sizes_outside(general.domain)
        if sizes is None:
            return general.domain
        for n in sizes:
            if n not in small:
                proved = proved.including([Relation(d, "!=", sympy.Integer(n), stated=False)])
                continue
            if not has_value(general.upper, d, n, small[n].bounds().upper):
                raise VerificationError(f"the bound for {d} = {n} is not the one that the formula gives")
            primal = self.primal.substituted(Specialisation((d, n), {d}, self.primal.domain))
            score = self.strategy.lower_bound(small[n].task.omega.reorder(*primal.labels), primal)
            if not has_value(general.lower, d, n, score):
                raise VerificationError(f"the comb for {d} = {n} does not score what the formula gives")
        return proved
