"""A checked certificate, and the comb, process matrix and memory dimensions that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import sympy

from exactcomb.algebra.ranges.relations import Point
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.combs.process import ProcessCore, proved_process
from exactcomb.combs.proved_comb import CombCore, proved_comb, proved_instrument
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.wires import Dimension, by_dimension, has_value
from exactcomb.progress import report


class OptimumCore:
    """The data behind the public ``Optimum``. The constructor checks the certificate and keeps its bounds."""

    def __init__(self, certificate: Certificate) -> None:
        self._certificate, self._bounds = certificate, certificate.bounds()
        self.problem, self.task = certificate.problem, certificate.task
        # A conjectured value that the bounds neither prove nor exclude.
        self.undecided: sympy.Expr | None = None
        # If this is one point of a family, the values that the family's symbols have there.
        self.place: Point = {}

    @property
    def certificate(self) -> Certificate:
        return self._certificate

    @property
    def bounds(self) -> Bounds:
        return self._bounds

    @property
    def pieces(self) -> Sequence[OptimumCore]:
        """The optima that together make up this one, each with one certificate."""
        return [self]

    @property
    def condition(self) -> sympy.Basic:
        """The condition on the symbols under which the bounds hold."""
        equations = (sympy.Eq(symbol, value, evaluate=False) for symbol, value in self.place.items())
        return sympy.And(*equations) if self.place else self.bounds.domain.condition()

    def verify(self) -> None:
        """Check the certificate again, and raise ``VerificationError`` unless it gives the same bounds."""
        found = self.certificate.bounds()
        if found.lower != self.bounds.lower or found.upper != self.bounds.upper:
            raise VerificationError("the two points do not give the stated bounds")

    @property
    def is_exact(self) -> bool:
        return self.bounds.lower == self.bounds.upper

    @property
    def lower(self) -> sympy.Expr:
        return self.bounds.domain.to_sympy(self.bounds.lower)

    @property
    def upper(self) -> sympy.Expr:
        return self.lower if self.is_exact else self.bounds.domain.to_sympy(self.bounds.upper)

    @property
    def has_order(self) -> bool:
        return self.problem.strategy.has_order

    def check_order(self) -> None:
        """Raise ``InputError`` unless the strategy has a definite causal order, which a comb needs."""
        if not self.has_order:
            raise InputError(
                "a general strategy has no definite order of its calls, so it has no comb, memory or isometries\n"
                "  its operator is .process; for a circuit, take the sequential or the parallel strategy"
            )

    def operators(self) -> Sequence[OperatorCore]:
        """Return the primal point as full operators. Each inequality of the optimum's range is stated for them."""
        domain = self.bounds.domain
        relations = tuple(own if own.operator == "!=" else replace(own, stated=True) for own in domain.relations)
        return self.certificate.operators(replace(domain, relations=relations))

    def comb_of(self, operators: Sequence[OperatorCore]) -> CombCore:
        """Return the proved comb of one operator or, if heralded, the instrument of those of success and failure."""
        if self.certificate.heralded:
            return proved_instrument(operators, self.task.teeth)
        return proved_comb(operators[0], self.task.teeth)

    @cached_property
    def comb(self) -> CombCore:
        """The primal point as a full comb, built on first use."""
        self.check_order()
        report("building the full comb")
        return self.comb_of(self.operators())

    @property
    def memory_dims(self) -> tuple[Dimension, ...]:
        """The ranks of the reduced combs, with a case for each d at which their formula is wrong."""
        self.check_order()
        if (known := self.certificate.memory_dims()) is not None:
            return known
        comb = self.comb
        if (d := comb.operator.tensor.symbol) is None:
            return comb.memory_dims
        sizes = comb.domain.sizes_outside(comb.ranks.regular) or []
        special = {n: comb.subs(d, n).ranks.values for n in sizes}
        memory = []
        for k, general in enumerate(comb.ranks.values):
            exceptions = {n: ranks[k] for n, ranks in special.items() if not has_value(general, d, n, ranks[k])}
            formula = comb.memory_dims[k]
            memory.append(by_dimension(formula, d, exceptions) if exceptions else formula)
        return tuple(memory)

    @cached_property
    def process(self) -> ProcessCore:
        """The primal point as a full process matrix, built on first use."""
        return proved_process(self.operators(), self.task.teeth, self.certificate.heralded)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OptimumCore):
            return NotImplemented
        if type(self) is not type(other):
            return False
        ours, theirs = self.certificate, other.certificate
        is_same_form = type(ours) is type(theirs) and ours.strategy.name == theirs.strategy.name
        return is_same_form and ours.problem == theirs.problem and ours.points == theirs.points

    def __hash__(self) -> int:
        return hash(self.problem)
