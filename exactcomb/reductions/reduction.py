"""What every way of turning a task into a program supplies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, TypeAlias

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.teeth import Teeth
from exactcomb.operators.labelled import OperatorCore
from exactcomb.reductions.chain import Chain
from exactcomb.sdp.program import Functional, Program
from exactcomb.symmetry.blocks import Node

# The dual point at one tooth: an operator on the wires up to its input, or a number for each pair of irreps.
DualTooth: TypeAlias = "OperatorCore | dict[Node, Scalar]"


class Reduction(ABC):
    """An SDP that has the same optimum as a task, with the maps from its points back to operators.

    A saved certificate names its ``kind``, so the order of its blocks and equations is part of the file format.
    """

    kind: ClassVar[str]
    teeth: Teeth

    @property
    @abstractmethod
    def program(self) -> Program:
        """The SDP, with exact data."""

    @property
    def scores(self) -> list[Functional]:
        """The score of each task that the reduction was made for. The first is the objective of ``program``."""
        return [self.program.objective]

    @property
    def conditions(self) -> SideConditions:
        """What must hold at a value of a parameter for the SDP to have the task's optimum there too."""
        return SideConditions()

    @property
    def certainty(self) -> list[Scalar] | None:
        """A dual point which proves that the score is at most 1, if one is known for a probability or a fidelity."""
        return None

    @property
    def centre(self) -> list[Matrix] | None:
        """A feasible point whose blocks are all positive definite, if one is known."""
        return None

    @property
    def rise(self) -> list[Scalar] | None:
        """Multipliers that raise every slack by a positive definite matrix, if some are known."""
        return None

    @abstractmethod
    def operators(self, primal: Sequence[Matrix]) -> list[OperatorCore]:
        """Return the full operator of a feasible point or, for a heralded task, those of success and failure."""

    @abstractmethod
    def dual_point(self, dual: Sequence[Scalar]) -> list[DualTooth]:
        """Return the dual point in the task's own terms: the Y_k of each tooth, or the single Y of a process."""

    @abstractmethod
    def memory_dims(self, primal: Sequence[Matrix]) -> tuple[int, ...] | None:
        """Return the ranks of the reduced combs of a primal point, or None if that would take building the comb."""

    @abstractmethod
    def circuit_work(self, primal: Sequence[Matrix]) -> float:
        """Return a rough count of the bit operations in building and factoring the full operator of a primal point."""


# For each kind of SDP, a function that builds it, or returns None if the task lacks what that kind needs.
Reductions: TypeAlias = "dict[str, Callable[[], Reduction | None]]"


class ChainReduction(Reduction):
    """A reduction for teeth in a definite order, whose equations are Tr_out C^(k) = C^(k-1) ⊗ I."""

    chain: Chain

    @property
    def program(self) -> Program:
        return self.chain.program


class ExtendedReduction(Reduction):
    """A reduction with further blocks and equations, which come after those of ``inner``."""

    def __init__(self, inner: Reduction) -> None:
        self.inner, self.teeth = inner, inner.teeth

    @property
    def conditions(self) -> SideConditions:
        return self.inner.conditions

    def inner_primal(self, primal: Sequence[Matrix]) -> list[Matrix]:
        """Return a primal point as one of the inner reduction."""
        return list(primal[: len(self.inner.program.sizes)])

    def inner_dual(self, dual: Sequence[Scalar]) -> list[Scalar]:
        """Return the multipliers of the inner reduction's equations."""
        return list(dual[: len(self.inner.program.equations)])

    def operators(self, primal: Sequence[Matrix]) -> list[OperatorCore]:
        return self.inner.operators(self.inner_primal(primal))

    def dual_point(self, dual: Sequence[Scalar]) -> list[DualTooth]:
        return self.inner.dual_point(self.inner_dual(dual))

    def memory_dims(self, primal: Sequence[Matrix]) -> tuple[int, ...] | None:
        return self.inner.memory_dims(self.inner_primal(primal))

    def circuit_work(self, primal: Sequence[Matrix]) -> float:
        return self.inner.circuit_work(self.inner_primal(primal))
