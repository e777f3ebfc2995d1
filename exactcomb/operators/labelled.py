"""The core of an ``Operator``: a square tensor whose wires have labels, and the range on which it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from math import prod

import sympy

from exactcomb.algebra.conversion.arguments import Assumptions, ExactMatrix
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.conversion.substitution import Substitution
from exactcomb.algebra.matrices.exchange import exact_matrix, symbols_in
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.matrices.spectrum import Eigenspace
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, inverse, parameters, parametric_roots
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.diagrams import DiagramTensor, identity_tensor
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.specialisation import Specialisation
from exactcomb.operators.tensor import Tensor
from exactcomb.operators.wires import Label, Wires, as_labels, pick, size


class OperatorCore:
    """A square tensor with a label for each wire, and the domain of parameters on which it holds.

    It trusts its arguments. The public ``Operator`` checks a user's input, rechecks results at sample points, and
    documents the methods of the same names.
    """

    def __init__(self, tensor: Tensor, labels: Iterable[Label], domain: Domain = EVERYWHERE) -> None:
        if tensor.symbol is not None:
            domain = domain & Domain((), frozenset([tensor.symbol]))
        self.tensor, self.labels, self.domain = tensor.simplest(), tuple(labels), domain

    @property
    def wires(self) -> Wires:
        return dict(zip(self.labels, self.tensor.outputs))

    @property
    def matrix(self) -> Matrix:
        return self.tensor.matrix

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return self.tensor.parameters

    @property
    def conditions(self) -> sympy.Basic:
        """The domain as a SymPy condition on the parameters."""
        return self.domain.condition(self.parameters)

    def with_tensor(self, tensor: Tensor, domain: Domain | None = None) -> OperatorCore:
        """Return another tensor as an operator with the same labels and, by default, the same domain."""
        return OperatorCore(tensor, self.labels, self.domain if domain is None else domain.checked())

    def assuming(self, assume: Assumptions) -> OperatorCore:
        """Return the operator on the range that a user states or, if none is stated, wherever it is defined."""
        domain = self.domain.as_stated() if assume is None else self.domain.assuming(assume, self.parameters)
        put = Substitution({}, domain, domain.divisors)  # the range may decide signs under roots
        tensor = self.tensor.map(put) if self.parameters else self.tensor
        return OperatorCore(tensor, self.labels, domain.dividing_by(*put.domain.divisors.listed))

    def on(self, domain: Domain) -> OperatorCore:
        """Return the same operator on a smaller domain."""
        return self.with_tensor(self.tensor, domain)

    def substituted(self, put: Specialisation) -> OperatorCore:
        """Return the operator with the values of ``put`` for its parameters or for d."""
        return OperatorCore(put.tensor(self.tensor), self.labels, put.domain)

    def places(self, labels: Iterable[Label]) -> list[int]:
        """Return the position of each of these wires. Raise ``InputError`` for an unknown or repeated label."""
        listed = as_labels(list(labels))
        for label in listed:
            if label not in self.labels:
                raise InputError(f"there is no wire {label!r}: the wires are {list(self.labels)}")
        return [self.labels.index(label) for label in listed]

    def _aligned(self, other: OperatorCore) -> tuple[Tensor, Domain]:
        """Return the tensor of ``other`` in this operator's order of wires, and the domain on which both hold."""
        if self.wires != other.wires:
            raise InputError(
                f"the wires differ: {self.wires} and {other.wires}\n"
                "  relabel one operator, or extend it with link(operator, identity(labels, d))"
            )
        return other.reorder(*self.labels).tensor, self.domain & other.domain

    def padded(self, wires: Wires) -> OperatorCore:
        """Return A ⊗ I, with the identity on these further wires."""
        tensor = self.tensor.kron(identity_tensor(list(wires.values())))
        return OperatorCore(tensor, (*self.labels, *wires), self.domain)

    def scaled(self, factor: Scalar) -> OperatorCore:
        return self.with_tensor(self.tensor * factor)

    def trace(self) -> Scalar:
        return self.tensor.trace()

    def trace_with(self, other: OperatorCore) -> Scalar:
        """Return Tr[self·other], matching wires by label."""
        return self.tensor.trace_with(self._aligned(other)[0])

    def __add__(self, other: OperatorCore) -> OperatorCore:
        tensor, domain = self._aligned(other)
        return self.with_tensor(self.tensor + tensor, domain)

    def __sub__(self, other: OperatorCore) -> OperatorCore:
        return self + other.scaled(-ONE)

    def __matmul__(self, other: OperatorCore) -> OperatorCore:
        tensor, domain = self._aligned(other)
        return self.with_tensor(self.tensor @ tensor, domain)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OperatorCore):
            return NotImplemented
        return self.wires == other.wires and self.tensor.equals(*self._aligned(other))

    def __hash__(self) -> int:
        return hash(prod(self.tensor.outputs))

    def adjoint(self) -> OperatorCore:
        return self.with_tensor(self.tensor.adjoint())

    def conjugate(self) -> OperatorCore:
        return self.with_tensor(self.tensor.conjugate())

    def partial_trace(self, *labels: Label) -> OperatorCore:
        tensor = self.tensor.traced(self.places(labels))
        return OperatorCore(tensor, [label for label in self.labels if label not in labels], self.domain)

    def partial_transpose(self, *labels: Label) -> OperatorCore:
        n, places = len(self.labels), self.places(labels)
        rows = [k + n if k in places else k for k in range(n)]
        return self.with_tensor(self.tensor.with_legs(rows, [(k + n) % (2 * n) for k in rows]))

    def reorder(self, *labels: Label) -> OperatorCore:
        n, places = len(self.labels), self.places(labels)
        if len(places) != n:
            raise InputError(f"reorder needs every wire once: the wires are {list(self.labels)}")
        tensor = self.tensor.with_legs(places, [k + n for k in places])
        return OperatorCore(tensor, [self.labels[k] for k in places], self.domain)

    def depolarised(self, *labels: Label) -> OperatorCore:
        """Return Tr_X A ⊗ I_X/d_X for the wires X, in the original order of wires."""
        wires = self.wires
        traced = self.partial_trace(*labels).scaled(ONE / size(wires, labels))
        return traced.padded(pick(wires, labels)).reorder(*self.labels)

    def depends_on(self, labels: Sequence[Label]) -> bool:
        """Say whether the operator acts on these wires as anything but the identity."""
        return self != self.depolarised(*labels)

    @cached_property
    def is_hermitian(self) -> bool:
        return self.tensor.equals(self.tensor.adjoint(), self.domain)

    def is_positive(self) -> bool:
        """Say whether A ≥ 0 on the whole domain. Raise ``InputError`` if that cannot be decided."""
        if not self.is_hermitian:
            return False
        found = self.tensor.positivity(self.domain)
        if found.unproved:
            needs = ", ".join(str(relation.as_sympy()) for relation in found.unproved)
            raise InputError(f"positivity could not be decided: it needs {needs}; add that to assume, or use subs")
        return not found.refuted

    @cached_property
    def _hermitian_with_same_range(self) -> Tensor:
        """A itself if it is Hermitian, and otherwise A·A†, which has the same rank and support."""
        return self.tensor if self.is_hermitian else self.tensor @ self.tensor.adjoint()

    def rank(self) -> Rank:
        """Return the generic rank, the domain on which it holds, and the rank at each exceptional d."""
        tensor = self._hermitian_with_same_range
        general, regular = tensor.rank(self.domain)
        return Rank(general, regular, tensor.exceptional_ranks(self.domain, regular))

    def support(self) -> OperatorCore:
        return self.with_tensor(*self._hermitian_with_same_range.support(self.domain))

    @cached_property
    def eigenspaces(self) -> list[Eigenspace[Tensor]]:
        """The eigenspaces with a non-zero eigenvalue. The operator must be Hermitian."""
        if not self.is_hermitian:
            raise InputError("the operator is not Hermitian: spectra and square roots are for Hermitian operators")
        return self.tensor.eigenspaces(self.domain)

    def spectrum(self) -> list[tuple[Scalar, Scalar]]:
        """Return each eigenvalue with its multiplicity, zero included."""
        pairs = [(space.value, space.multiplicity) for space in self.eigenspaces]
        pairs.append((ZERO, size(self.wires, self.labels) - sum((count for _, count in pairs), ZERO)))
        return [(value, count) for value, count in pairs if count]

    def _function_of_sqrt(self, function: Callable[[Scalar], Scalar], relation: str) -> OperatorCore:
        """Return Σ function(√θ)·P_θ over the non-zero eigenvalues θ, on the domain where each θ is ``relation`` 0."""
        values = [space.value for space in self.eigenspaces]
        gaps = [a - b for a, b in combinations(values, 2)] if self.parameters else []  # the projectors divide by these
        domain = where_positive(values, self.domain.dividing_by(*values, *gaps), relation)
        parts = [space.projector * function(domain.sqrt(space.value)) for space in self.eigenspaces]
        tensor = sum(parts, self.tensor * ZERO)
        return self.with_tensor(tensor, domain.avoiding(tensor.functions, zeros=False))

    def sqrt(self) -> OperatorCore:
        return self._function_of_sqrt(lambda root: root, ">=")

    def inverse_sqrt(self) -> OperatorCore:
        return self._function_of_sqrt(inverse, ">")


@dataclass(frozen=True)
class Rank:
    """A ``general`` rank that holds on the ``regular`` domain, and the ranks at the dimensions left out of it."""

    general: Scalar
    regular: Domain
    exceptions: dict[int, Scalar]


def total(parts: Iterable[OperatorCore]) -> OperatorCore:
    """Return the sum of one or more operators."""
    return reduce(OperatorCore.__add__, parts)


def identity_on(wires: Wires) -> OperatorCore:
    return OperatorCore(identity_tensor(list(wires.values())), wires)


def of_matrix(matrix: Matrix, wires: Wires, domain: Domain = EVERYWHERE) -> OperatorCore:
    """Return an exact matrix as an operator on these wires. Raise ``InputError`` if its shape does not fit them."""
    dims = list(wires.values())
    side = prod(dims)
    check_limit("MATRIX_SIZE", side, "the side of the matrix")
    if matrix.shape != (side, side):
        height, width = matrix.shape
        raise InputError(f"the matrix has shape {height}×{width}, but dims {tuple(dims)} need {side}×{side}")
    return OperatorCore(MatrixTensor(matrix, dims, dims), wires, domain)


def read_operator(matrix: ExactMatrix, wires: Wires, assume: Assumptions = None) -> OperatorCore:
    """Convert a user's matrix to an operator on the stated range, less its poles and where a root is not real."""
    read = Reader(EVERYWHERE if assume is None else EVERYWHERE.assuming(assume, symbols_in(matrix)))
    tensor = of_matrix(exact_matrix(matrix, read), wires).tensor
    return OperatorCore(tensor, wires, read.domain.avoiding(tensor.functions, zeros=False))


def where_positive(values: list[Scalar], domain: Domain, relation: str) -> Domain:
    """Return the part of the domain on which these eigenvalues are ≥ 0 or > 0, as ``relation`` says.

    Raise ``InputError`` if one is negative throughout, or for all large d.
    """
    for value in values:
        known = domain.sign(value)
        if known is None and len(symbols := parameters(value)) == 1 and symbols <= domain.integers:
            known = -1 if domain.eventual_sign(value) < 0 else None
        if known == -1 and domain.integers:
            raise InputError(
                f"the operator is not positive for a general d: it has the eigenvalue {domain.to_sympy(value)}\n"
                "  a small d may lack that eigenvalue: give d a value with subs"
            )
        if known == -1:
            raise InputError(f"the operator is not positive: it has the eigenvalue {domain.to_sympy(value)}")
        if known is None or (domain.integers and parametric_roots(value)):
            domain = domain.requiring(value if domain.integers else domain.undecided_part(value), ">=")
    return domain.avoiding(values, zeros=relation == ">").checked(hint=": split the range, or use subs")


def diagrams_of(operator: OperatorCore) -> DiagramTensor:
    """Return the operator's tensor as diagrams. Raise ``InputError`` unless its dimension is a symbol.

    Only the paper's derivation, the printer and the saved format need to read diagrams.
    """
    if not isinstance(operator.tensor, DiagramTensor):
        raise InputError("this needs a symbol for the dimension")
    return operator.tensor
