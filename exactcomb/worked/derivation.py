"""The optimal inversion of a unitary for every d, step by step as in arXiv:1006.1780.

Each step is computed from the task, and then checked by a second route. A failed check raises.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import sympy

from exactcomb.algebra.matrices.linear import echelon
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, inverse
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.combs.causality import levels
from exactcomb.combs.proved_comb import CombCore, proved_comb
from exactcomb.display import Front
from exactcomb.errors import InputError, VerificationError
from exactcomb.networks.network import Network
from exactcomb.networks.realization import derived_network
from exactcomb.networks.verification import verify
from exactcomb.operators.builders import entangled_pair
from exactcomb.operators.labelled import OperatorCore, diagrams_of, identity_on, total
from exactcomb.operators.linking import linked
from exactcomb.operators.wires import Label
from exactcomb.optimization.one_call import eventually_largest
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.optimization.routes import solved
from exactcomb.strategies.sequential import Sequential
from exactcomb.symmetry.haar import twirled
from exactcomb.symmetry.projectors import isotypic
from exactcomb.symmetry.young import Partition, irrep_multiplicity, partitions
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.unitary import Inversion

Irreps = tuple[Partition, ...]
Wired = tuple[Label, Label]


def _check(holds: bool, statement: str) -> None:
    """Raise ``VerificationError``, quoting the statement, unless it holds."""
    if not holds:
        raise VerificationError(f"a step of the derivation fails: it is false that {statement}")


def _best(task: TaskCore) -> OptimumCore:
    """Return the proved optimum of a task over sequential combs."""
    return solved(Problem(task, Sequential(task.teeth)))


class Steps:
    """The results of each step, in the order in which they are printed."""

    def __init__(self, d: sympy.Symbol) -> None:
        self.d, self.task = d, Inversion(d)
        self.basis = self._covariant_basis()
        self.equations = self._normalisation()
        self.fidelity = {irreps: part.trace_with(self.task.omega) for irreps, part in self.basis.items()}
        self.coefficients, self.value, self.domain = self._maximum()
        self.optimum = _best(self.task)
        self.comb = self._optimal_comb()
        every = Domain((), frozenset([d]))
        self.exceptions = {n: _best(Inversion(n)).lower for n in every.sizes_outside(self.domain) or ()}
        self.network = derived_network(self.optimum.comb)
        verify(self.network)
        self.integral_weight = self._as_integral()
        self.povm_weight = self._as_estimation()

    def _covariant_basis(self) -> dict[Irreps, OperatorCore]:
        """Return the projectors P^μ ⊗ P^ν that span the operators with the symmetry of Ω, by their irreps (μ, ν).

        Twirling keeps the score of a comb, and Schur's lemma then leaves one coefficient for each projector.
        """
        omega, groups = self.task.omega, [group.labels for group in self.task.groups]
        shapes = partitions(len(groups[0]))
        _check(all(twirled(omega, group) == omega for group in groups), "Ω commutes with both unitaries")
        _check(all(irrep_multiplicity(shape) == 1 for shape in shapes), "each irrep occurs once")
        basis = {
            irreps: linked(*(isotypic(shape, group, self.d) for shape, group in zip(irreps, groups))).reorder(
                *omega.wires
            )
            for irreps in product(shapes, repeat=2)
        }
        _check(total(basis.values()) == identity_on(omega.wires), "the projectors sum to the identity")
        _check(
            all(twirled(p, g) == p == p @ p for p in basis.values() for g in groups), "they are covariant projectors"
        )
        return basis

    def _normalisation(self) -> list[dict[Irreps, Scalar]]:
        """Return the causal conditions on the coefficients, each as the weights in Σ weight·coefficient = 1."""
        names, rows = list(self.basis), {"start": {len(self.basis): ONE}}
        for column, part in enumerate(self.basis.values()):
            found, start = levels(part, self.task.teeth)
            rows["start"][column] = start.trace()
            for k, level in enumerate(found):
                for diagram, c in diagrams_of(level.marginal - level.expected).terms.items():
                    rows.setdefault(str((k, diagram)), {})[column] = c
        reduced = echelon(rows.values()).values()
        _check(all(len(names) in row for row in reduced), "no equation is homogeneous")
        return [{names[j]: x / row[len(names)] for j, x in sorted(row.items()) if j < len(names)} for row in reduced]

    def _maximum(self) -> tuple[dict[Irreps, Scalar], Scalar, Domain]:
        """Return the optimal coefficients, the maximal fidelity, and the range of d on which they hold.

        Each equation confines its own coefficients to a simplex, where a linear function peaks at one corner.
        """
        every = domain = Domain((), frozenset([self.d]))
        _check(
            sorted(name for row in self.equations for name in row) == sorted(self.basis),
            "the equations share no unknown",
        )
        coefficients = dict.fromkeys(self.basis, ZERO)
        for row in self.equations:
            gains = {name: self.fidelity[name] / weight for name, weight in row.items()}
            best = eventually_largest(list(row), gains.__getitem__, every)
            positive = [*row.values(), *(gains[best] - gain for name, gain in gains.items() if name != best)]
            _check(all(every.sign(x) == 1 for x in positive), "one corner is strictly the best")
            coefficients[best], domain = inverse(row[best]), domain.avoiding(positive)
        return coefficients, sum((self.fidelity[name] * a for name, a in coefficients.items()), ZERO), domain

    def _optimal_comb(self) -> CombCore:
        """Return the comb with the optimal coefficients, checked against the certificate of the SDP."""
        parts = [self.basis[name].scaled(a) for name, a in self.coefficients.items()]
        comb = proved_comb(OperatorCore(total(parts).tensor, parts[0].labels, self.domain.as_stated()), self.task.teeth)
        _check(self.task.score(comb) == self.value == self.optimum.bounds.upper, "the dual bound meets the maximum")
        _check(comb == self.optimum.comb, "the maximiser is the one that the certificate has")
        return comb

    def _pairs_averaged(
        self, first: Wired, second: Wired, labels: Sequence[Label], conjugated: Sequence[Label] = ()
    ) -> OperatorCore:
        """Return the Haar average of two maximally entangled pairs, with U on ``labels`` and U* on ``conjugated``."""
        return twirled(linked(*(entangled_pair(a, b, self.d) for a, b in (first, second))), labels, conjugated)

    def _as_integral(self) -> Scalar:
        """Return the w with C = w·∫ dU |U†⟩⟩⟨⟨U†| ⊗ |U*⟩⟩⟨⟨U*|, which makes the POVM on the last memory complete."""
        integral = self._pairs_averaged((3, 0), (2, 1), [], [0, 2])
        weight = self.comb.operator.trace() / integral.trace()
        _check(integral.scaled(weight) == self.comb.operator, "C is a Haar integral")
        root, effects = self.comb.operator.conjugate().inverse_sqrt(), self._pairs_averaged((3, 0), (2, 1), [0, 2])
        _check(
            (root @ effects @ root).scaled(weight) == self.comb.operator.conjugate().support(), "the POVM is complete"
        )
        return weight

    def _as_estimation(self) -> Scalar:
        """Return the w for which the second channel is: measure the POVM w·|U⟩⟩⟨⟨U|, and then apply U†."""
        vector = self.network.isometries[1].with_legs([5, 6, 7, 0], [1, 2, 3, 4])  # (2, 0', 1', 3) from the last memory
        channel = OperatorCore(vector @ vector.adjoint(), [2, "0'", "1'", 3], self.domain)
        effects = twirled(entangled_pair(2, "1'", self.d), [2])
        weight = identity_on(effects.wires).trace() / effects.trace()
        _check(effects.scaled(weight) == identity_on(effects.wires), "the estimating POVM is complete")
        estimator = self._pairs_averaged((2, "1'"), (3, "0'"), [], [2, "0'"]).scaled(weight)
        _check(estimator == channel, "the second channel estimates and re-prepares")
        return weight

    @property
    def conditions(self) -> sympy.Basic:
        return (self.domain & self.network.domain).condition()


class Derivation(Front[Steps]):
    """A worked derivation of the optimal inversion of a unitary.

    ``print`` shows it as text, and ``latex`` sets it for a paper. Get one from ``derive_inversion``, not from the
    constructor.

    Example:
        >>> derive_inversion().conditions
        d >= 2
    """

    @cached_property
    def _network(self) -> OptimalNetwork:
        return OptimalNetwork(self._core.network, Optimum(self._core.optimum))

    @property
    def optimum(self) -> Optimum:
        """The maximal fidelity, with its certificate."""
        return self._network.optimum

    @property
    def network(self) -> Network:
        """The isometries of the optimal comb."""
        return self._network

    @property
    def conditions(self) -> sympy.Basic:
        """The dimensions for which every step holds."""
        return self._core.conditions


def is_worked_out(task: TaskCore) -> bool:
    """Say whether this is the task of the paper: inversion with one call, for a symbolic d."""
    return task.is_symbolic and task == Inversion(task.dims[1])


def derive_inversion(d: sympy.Symbol | None = None) -> Derivation:
    r"""Derive the optimal inversion of an unknown unitary from one call, step by step, for a symbolic dimension.

    Symmetry reduces the comb to :math:`C = \sum_{\mu\nu} a^{\mu\nu} P^\mu_{31} \otimes P^\nu_{20}`, where
    :math:`P^\pm` projects on the symmetric or antisymmetric subspace. Maximising the fidelity
    :math:`F = \operatorname{Tr}[C \Omega]` under the causal conditions gives :math:`F = 2/d^2`. The isometries of the
    optimal comb follow, and the second is shown to measure and prepare. Each step is checked by a second method.

    Args:
        d: The SymPy symbol for the dimension. The default is ``Symbol("d")``.

    Returns:
        A ``Derivation``, with the ``optimum`` and its ``network``.

    Raises:
        InputError: If ``d`` is not a symbol. For a number, use ``optimize(tasks.inversion(d))``.

    Example:
        >>> derive_inversion().optimum.value
        2/d**2

    References:
        Bisio, Chiribella, D'Ariano and Perinotti, "Minimal computational-space implementation of multi-round
        quantum protocols", arXiv:1006.1780.
    """
    if d is not None and not isinstance(d, sympy.Symbol):
        raise InputError(
            f"the derivation is for a Symbol, not {d!r}: for a number use optimize(tasks.inversion({d!r}))"
        )
    return Derivation(Steps(sympy.Symbol("d") if d is None else d))
