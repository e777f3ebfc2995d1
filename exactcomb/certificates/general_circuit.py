"""``Circuit``: the circuit of an optimum on the states that its task reaches, and the choice of its form."""

from __future__ import annotations

from math import prod

import sympy

from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.certificates.circuit import CovariantCircuit, OptimalCircuit, sequential_reduction
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.parallel_circuit import ParallelCircuit
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reached_circuit import MatrixCircuit, PartialCircuit
from exactcomb.certificates.reduced import NO_COMB_FOR_EVERY_D, ReducedCertificate
from exactcomb.certificates.simple_circuit import CircuitCertificate
from exactcomb.certificates.symbolic_circuit import SymbolicCircuit
from exactcomb.display import Front, core_of
from exactcomb.errors import InputError
from exactcomb.networks.network import Network, as_network
from exactcomb.networks.realization import derived_network
from exactcomb.operators.wires import Dimension
from exactcomb.reductions.unitary import UnitaryReduction

# Up to this side of its comb, and this many wires under one unitary, a parallel strategy for an unknown unitary is
# realised in the covariant gauge.
_LARGEST_COVARIANT_SIDE, _MOST_COVARIANT_WIRES = 2**12, 5


class Circuit(Front[PartialCircuit]):
    r"""The circuit of an optimum, defined on the states that its task can reach.

    Tooth :math:`k` is a partial isometry :math:`V_k`, laid out as in a ``Network``. It is zero on the other states,
    where any completion would do. A parallel strategy has two teeth, which send all the queries and receive all the
    answers. Get one from ``Optimum.circuit``, not from the constructor.

    Example:
        >>> from sympy import diag
        >>> from exactcomb import optimize, tasks
        >>> flips = [[diag(*(-1 if j == i else 1 for j in range(4)))] for i in range(4)]
        >>> circuit = optimize(tasks.guess(flips)).circuit
        >>> circuit.dims, len(circuit.measurement), circuit.verify()
        ((1, 4, 4, 4), 4, True)
    """

    def __init__(self, core: PartialCircuit) -> None:
        super().__init__(core)
        core.verify()

    @property
    def dims(self) -> tuple[Dimension, ...]:
        """The total input and output dimension of each tooth, in time order."""
        return self._core.dims

    @property
    def memory_dims(self) -> tuple[Dimension, ...]:
        """The dimension of the reached part of the memory after each tooth."""
        return self._core.memory_dims

    @property
    def conditions(self) -> sympy.Basic:
        """The condition on the parameters or the dimension under which the formulas hold."""
        return self._core.domain.condition()

    @property
    def isometries(self) -> tuple[sympy.Matrix, ...]:
        """The teeth as SymPy matrices. In a heralded circuit, the norm that the last one loses is the failure."""
        return tuple(matrix_to_sympy(matrix, self._core.domain) for matrix in self._core.isometries)

    @property
    def measurement(self) -> tuple[sympy.Matrix, ...]:
        """The POVM that the last tooth makes on its input and its memory, if the task ends in a guess.

        It has one effect for each guess, and the first also takes the states that are never reached. A heralded circuit
        has one more effect, for failure, which takes those states instead.
        """
        return tuple(matrix_to_sympy(effect, self._core.domain) for effect in self._core.measurement)

    def verify(self) -> bool:
        """Prove that each tooth is an isometry on the reached states, and that together they have the stated score.

        Returns:
            True.

        Raises:
            VerificationError: If the circuit is not isometric, or does not score the ``lower`` of its optimum.

        Example:
            >>> from exactcomb import optimize, tasks
            >>> optimize(tasks.inversion(2, calls=7), strategy="parallel").circuit.verify()
            True
        """
        self._core.verify()
        return True

    def to_network(self) -> Network:
        """Return a network of full isometries that acts as this circuit does on the reached states.

        Returns:
            A ``Network`` on the teeth of the task. Its memories may be larger than ``memory_dims``.

        Raises:
            LimitError: If the completed isometries are past a size limit.

        Example:
            >>> from exactcomb import optimize, tasks, unknowns
            >>> gate = unknowns.phase()
            >>> optimize(tasks.transform([gate], gate.H)).circuit.to_network().dims
            (2, 2, 2, 2)
        """
        optimum = self._core.optimum
        if isinstance(self._core, MatrixCircuit) and self._core.can_complete:
            return as_network(self._core.completed_network())
        return as_network(derived_network(optimum.comb))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Circuit) and self._core.optimum == core_of(other).optimum

    def __hash__(self) -> int:
        return hash(self._core.optimum)


def partial_circuit(optimum: OptimumCore) -> PartialCircuit:
    """Return the circuit of an optimum on its reached states, in the form that suits its certificate."""
    certificate = optimum.certificate
    if not certificate.has_comb:
        raise InputError(NO_COMB_FOR_EVERY_D)
    if optimum.task.is_symbolic:
        return SymbolicCircuit(optimum)
    if isinstance(certificate, ReducedCertificate):
        reduction, primal = certificate.unconstrained
        if isinstance(reduction, UnitaryReduction) and len(reduction.teeth) == 2:
            return ParallelCircuit(optimum, reduction, primal)
    return MatrixCircuit(optimum)


def is_covariant(optimum: OptimumCore) -> bool:
    """Say whether the circuit of an optimum is given between irreps. That takes a symmetry which the task names."""
    task, certificate = optimum.task, optimum.certificate
    if isinstance(certificate, FamilyCertificate):
        return False
    if sequential_reduction(optimum):
        return True
    if task.is_symbolic or not task.names_its_symmetry or not optimum.problem.is_plain:
        return False
    is_on_irreps = isinstance(certificate, ReducedCertificate) and certificate.kind == UnitaryReduction.kind
    side, wires = prod(task.wires.values()), max(len(group.labels) for group in task.groups)
    is_too_large = is_on_irreps and (side > _LARGEST_COVARIANT_SIDE or wires > _MOST_COVARIANT_WIRES)
    return not is_too_large and not isinstance(certificate, CircuitCertificate)


def circuit_of(optimum: OptimumCore) -> CovariantCircuit | Circuit:
    """Return the verified circuit of an optimum."""
    optimum.check_order()
    return CovariantCircuit(OptimalCircuit(optimum)) if is_covariant(optimum) else Circuit(partial_circuit(optimum))


def optimum_of(circuit: CovariantCircuit | Circuit) -> OptimumCore:
    """Return the optimum whose circuit this is."""
    either: Front[OptimalCircuit | PartialCircuit] = circuit
    return core_of(either).optimum
