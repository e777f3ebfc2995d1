"""The abstract base of tasks. Each supplies its wires, its performance operator Ω, its title, and how it is saved.

Nothing outside this folder asks a task for its name in order to decide what to do with it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from math import prod
from numbers import Integral
from typing import ClassVar, Self

import sympy

from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, Scalar
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.process import Proved
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Teeth, time_order, tooth_dims
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import OperatorCore, of_matrix
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.protocol import AnyOperator
from exactcomb.operators.tensor import Tensor
from exactcomb.operators.wires import Dimension, Label, Wires, has_value, pick, size
from exactcomb.reductions.process_matrix import Operators
from exactcomb.reductions.reduction import Reduction, Reductions
from exactcomb.reductions.supports import Terms, bases_of
from exactcomb.reductions.symmetric_blocks import BlockReduction
from exactcomb.reductions.vectors import Reached, VectorReduction
from exactcomb.symmetry.blocks import BlockOperator, BlockSpace
from exactcomb.symmetry.groups import Group
from exactcomb.tasks.explicit_form import Part, Scenario
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter


@dataclass(frozen=True)
class Scores:
    """The score of a comb on a range: a ``general`` formula, and ``exceptions`` for the dimensions where it fails."""

    general: Scalar
    domain: Domain
    exceptions: dict[int, Scalar]


@dataclass(frozen=True)
class Request:
    """The arguments of a task as they are given on the command line."""

    d: Dimension
    calls: int
    channels: Sequence[CombCore] = ()
    priors: Sequence[sympy.Expr] | None = None


class FastPath(Enum):
    """A method that never reads Ω, and so is right only for the Ω that it was written for."""

    SCHUR_BLOCKS = auto()  # the symmetric blocks of Ω follow from its maximally entangled pairs
    IRREPS = auto()  # the SDP has one number for each pair of irreps
    STABLE_DIMENSION = auto()  # that SDP is the same for all large d
    KRAUS = auto()  # the reached states follow from Kraus operators


class TaskCore(ABC):
    """A figure of merit Tr[C·Ω]. Whatever else a task states is either checked against Ω, or is a ``FastPath``.

    Ω commutes with the unitaries that ``groups`` describes, and is diagonal in the ``classical`` wires.
    """

    name: ClassVar[str]
    meaning: str
    # The symbol of the score in print.
    letter = "F"
    # Whether Ω is known to be positive, as that of a probability or a fidelity is.
    has_positive_omega = False
    # Whether the score is Tr[C·Ω] or the least of several such. Other tasks cannot be combined.
    is_linear: ClassVar[bool] = True
    # A user's own title. It is printed and saved, but is no part of the problem.
    given_title: str | None = None
    is_on_command_line: ClassVar[bool] = False
    # Only the class that lists a fast path takes it. A subclass may have another Ω, so it never inherits one.
    fast_paths: ClassVar[tuple[FastPath, ...]] = ()
    calls: int | None = None

    def __init__(
        self, wires: Wires, teeth: Teeth, groups: Sequence[Group] = (), classical: Sequence[Label] = ()
    ) -> None:
        self.wires, self.teeth = pick(wires, time_order(teeth)), teeth
        self._stated_groups, self.classical = tuple(groups), tuple(classical)

    @property
    def groups(self) -> tuple[Group, ...]:
        """The unitary symmetries of Ω. They are checked wherever they are used."""
        return self._stated_groups

    @property
    def names_its_symmetry(self) -> bool:
        """Whether the task comes with a unitary symmetry, as opposed to one that may be found in its Ω."""
        return bool(self._stated_groups)

    def titled(self, title: str | None) -> Self:
        """Return the same task with a user's own title. Raise ``InputError`` unless that is one short line, or None."""
        if title is not None and not (isinstance(title, str) and title.isprintable() and 0 < len(title) <= 200):
            raise InputError("a title is one line of text, of at most 200 characters")
        found = copy(self)
        found.given_title = title
        return found

    def takes(self, path: FastPath) -> bool:
        """Say whether the task's own class has opted into this fast path."""
        return path in vars(type(self)).get("fast_paths", ())

    @property
    @abstractmethod
    def title(self) -> str:
        """The task in words, for headings and messages."""

    @property
    @abstractmethod
    def arguments(self) -> tuple[Hashable, ...]:
        """The values that distinguish this task from another of the same class."""

    @abstractmethod
    def fresh(self) -> Self:
        """Return the task rebuilt from its arguments, so that a check relies on nothing cached."""

    @abstractmethod
    def save(self, write: FieldWriter) -> None:
        """Write the arguments of the task as the fields of a saved file."""

    @classmethod
    @abstractmethod
    def load(cls, read: FieldReader) -> Self:
        """Return the task whose fields ``save`` wrote."""

    @classmethod
    def requested(cls, request: Request) -> Self:
        """Return the task for these command-line arguments, or raise ``InputError`` if they do not describe one."""
        raise InputError(f"the task {cls.name} cannot be named on the command line")

    @abstractmethod
    def _build_omega(self) -> OperatorCore:
        """Build the performance operator Ω, on the task's wires in time order."""

    @cached_property
    def omega(self) -> OperatorCore:
        return self._build_omega()

    def explicit_form(self) -> list[Scenario]:
        """Return the terms from which a second program can build Ω. By default that is Ω itself."""
        omega = self.omega
        return [Scenario(sympy.S.One, [Part("omega", omega.labels, [matrix_to_sympy(omega.matrix, omega.domain)])])]

    @property
    def dims(self) -> tuple[Dimension, ...]:
        return tooth_dims(self.teeth, self.wires)

    @property
    def is_symbolic(self) -> bool:
        """Whether the dimension of some wire is a symbol."""
        return not all(isinstance(n, int) for n in self.wires.values())

    @property
    def parameters(self) -> set[sympy.Symbol]:
        """The symbols in the task's arguments, other than a dimension."""
        return set()

    @property
    def stated_range(self) -> Domain:
        """The range of the parameters as the arguments state it. The poles of a formula for Ω do not narrow it."""
        return EVERYWHERE

    @property
    def has_short_omega(self) -> bool:
        """Whether Ω is short enough to be printed by default."""
        return self.is_symbolic and len(self.teeth) <= 2

    @property
    def dimension(self) -> Dimension | None:
        """The d for which ``in_dimension`` gives this very task, or None if there is none."""
        return next((n for n in self.wires.values() if not isinstance(n, int)), None)

    def in_dimension(self, d: Dimension) -> Self | None:
        """Return the same task in dimension d, or None if it is not defined for other dimensions."""
        return None

    def check_dimension(self) -> None:
        """Raise ``InputError`` if the dimension of some wire is a symbol."""
        if self.is_symbolic:
            raise InputError("this needs a number for the dimension")

    @property
    def data(self) -> list[Scalar]:
        """The numbers and functions in the task's arguments."""
        return []

    @property
    def data_that_must_be_algebraic(self) -> list[Scalar]:
        """The data in which a number like cos(1) would make the exact reduction of the program far too slow."""
        return self.data

    def side_conditions(self, heralded: bool) -> SideConditions:
        """Return what must hold at a value of a parameter for the task to be built there as it is nearby."""
        return SideConditions()

    @property
    def has_program_for_every_d(self) -> bool:
        """Whether ``reductions`` takes a symbolic d, since the SDP has the same shape for all large d."""
        return False

    @property
    def stable_dimension(self) -> int | None:
        """The d from which on the SDP depends on d only through a factor 1/d² in its objective, or None."""
        return None

    def target_rank(self) -> Scalar:
        """Return r = Tr[T†T] for the right result T, which leaves on the last output. For a guess it is 1.

        Only a heralded optimum needs it. Raise ``InputError`` if the task has no heralded form.
        """
        raise InputError(
            f"this task ({self.title}) has no heralded form: "
            "state the task with tasks.transform or tasks.guess, which know what a right result is"
        )

    @property
    def scored(self) -> Sequence[TaskCore]:
        """The tasks whose scores the SDP needs, each on these wires: this one, or the several that it stands for."""
        return (self,)

    @property
    def exact_parts(self) -> Sequence[TaskCore]:
        """The tasks, each on these wires, on which a heralded success may make no error."""
        return (self,)

    @property
    def why_order_is_fixed(self) -> str:
        """The reason why the slots cannot be called in an indefinite order, or "" if they can."""
        return ""

    def reductions(self, teeth: Teeth, heralded: bool) -> Reductions:
        """Return a builder for each reduced SDP over the combs with these teeth, by kind."""
        self.check_dimension()
        for part in self.exact_parts if heralded else ():
            part.target_rank()  # a task without a heralded form is refused before anything is built

        def on_reached_states() -> Reduction:
            return VectorReduction(self.reached(teeth, heralded), self.wires, teeth)

        def in_blocks() -> Reduction | None:
            if not self.groups:
                return None
            space = self.block_space(teeth)
            first, *others = (task.blocks(space) for task in self.scored)
            return BlockReduction(first, teeth, others)

        return {VectorReduction.kind: on_reached_states} | ({} if heralded else {BlockReduction.kind: in_blocks})

    def own_process_reduction(self, forbidden: Callable[[Operators], Operators]) -> Reduction | None:
        """Return the SDP over the processes that avoid the ``forbidden`` operators, or None to have it built from Ω."""
        return None

    def tangents(self, reached: Reached, teeth: Teeth, comb: Matrix) -> Sequence[Matrix]:
        """Return matrices on the reached states whose traces with this compressed comb are its scores."""
        return reached.scores

    def reached(self, teeth: Teeth, heralded: bool) -> Reached:
        """Return the task on the states that it can reach in a comb with these teeth."""
        exact = self.exact_parts if heralded else ()
        advice, dims = "take fewer calls or smaller wires, or state a symmetry of Ω", tooth_dims(teeth, self.wires)
        omegas = [task.terms(time_order(teeth)) for task in (*self.scored, *exact)]
        bases, scores = bases_of(omegas, dims[::2], dims[1::2], advice)
        errors = None
        for omega, part in zip(scores[len(self.scored) :], exact):
            own = wrong_results(of_matrix(omega, {0: len(bases[-1]), 1: dims[-1]}), [1], part.target_rank()).matrix
            errors = own if errors is None else errors + own
        return Reached(bases, scores[: len(self.scored)], advice, errors, is_classical=bool(self.classical))

    def terms(self, order: Sequence[Label]) -> Terms:
        """Return Ω with its wires in this order, in whatever form is quickest to compress to the reached states."""
        if self.groups:
            advice = "take smaller wires"
            check_limit("MATRIX_SIZE", prod(self.wires.values()) ** 2, "the square of the side of Ω", advice)
            self.blocks(self.block_space(self.teeth))  # a stated symmetry is checked, even where it is not used
        return [(ONE, self.omega.reorder(*order).matrix)]

    def block_space(self, teeth: Teeth) -> BlockSpace:
        """Return the block decomposition that the task's symmetry gives to its wires, in the order of these teeth."""
        space = BlockSpace(pick(self.wires, time_order(teeth)), self.groups, self.classical)
        space.check_size()
        return space

    def blocks(self, space: BlockSpace) -> BlockOperator:
        """Return Ω in the blocks of this space, or raise ``InputError`` if Ω lacks the symmetry of the space."""
        blocks = space.compress(self.omega)
        whole = space.expand(blocks.matrix).matrix if space.groups else blocks.matrix
        if whole != self.omega.reorder(*space.labels).matrix:
            raise InputError("Ω does not have the symmetry that was stated: twirl it first, or leave the symmetry out")
        return blocks

    def on_task_wires(self, comb: Proved) -> OperatorCore:
        """Return the comb as an operator on this task's wires, which are matched by their places in time.

        If the task's last wire includes an outcome, an instrument {T_i} becomes Σ_i T_i ⊗ |i⟩⟨i|.
        """
        dims, whole = comb.dims, comb.operator.tensor
        if comb.elements and dims != self.dims:
            dims, whole = (*dims[:-1], dims[-1] * len(comb.elements)), _with_outcome(comb.elements)
        tensor = whole.on_legs(list(self.wires.values())) if dims == self.dims else None
        if tensor is None:
            raise InputError(f"this task scores combs with dims {self.dims}, but the comb has {dims}")
        return OperatorCore(tensor, self.wires, comb.domain)

    def score(self, comb: Proved) -> Scalar:
        """Return Tr[C·Ω] for the comb C."""
        return self.on_task_wires(comb).trace_with(self.omega)

    def scores(self, comb: Proved) -> Scores:
        """Return Tr[C·Ω] with the range on which it holds, and its values at any exceptional dimensions."""
        return Scores(self.score(comb), (comb.domain & self.omega.domain).checked(), {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TaskCore) and (self.name, self.arguments) == (other.name, other.arguments)

    def __hash__(self) -> int:
        return hash((self.name, self.dims))


def scores_in_each_dimension(task: TaskCore, comb: Proved) -> Scores:
    """Return the score as a formula in d, with the small dimensions at which its value is another.

    The formula for Ω has poles at small d, where the task is still well defined, so those are scored one by one.
    """
    general, exceptions, domain = task.score(comb), {}, comb.domain & task.stated_range
    poles = domain.sizes_outside(domain & task.omega.domain) if task.is_symbolic else None
    for n in poles or ():
        small = task.in_dimension(n)
        assert small is not None
        own = small.score(comb.subs(task.dimension, n))
        if not has_value(general, task.dimension, n, own):
            exceptions[n] = own
    return Scores(general, domain, exceptions)


def wrong_results(omega: AnyOperator, outputs: Sequence[Label], rank: Scalar) -> AnyOperator:
    """Return rank·Tr_out Ω ⊗ I - Ω, which is positive and weighs every wrong result. A heralded success scores 0."""
    return omega.depolarised(*outputs).scaled(rank * size(omega.wires, outputs)) - omega


def _with_outcome(elements: Sequence[OperatorCore]) -> Tensor:
    """Return Σ_i T_i ⊗ |i⟩⟨i|, which records the outcome of the instrument {T_i} on a classical wire."""
    count = len(elements)
    marks = (MatrixTensor(Matrix({i: {i: ONE}}, (count, count)), [count], [count]) for i in range(count))
    first, *others = (element.tensor.kron(mark) for element, mark in zip(elements, marks))
    return sum(others, first)


def counted(n: int, one: str, many: str) -> str:
    """Return the number with the singular or the plural noun, as in "1 call" or "2 calls"."""
    return f"{n} {one if n == 1 else many}"


def checked_calls(calls: int) -> int:
    """Return the number of calls as an int. Raise ``InputError`` unless it is a positive integer within the limit."""
    if not isinstance(calls, Integral) or isinstance(calls, bool) or calls < 1:
        raise InputError(f"calls must be a positive integer, not {calls!r}")
    check_limit("NESTING", int(calls), "the number of calls")
    return int(calls)
