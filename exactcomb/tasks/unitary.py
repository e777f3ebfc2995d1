"""The built-in tasks on an unknown unitary, scored by the channel fidelity averaged over the Haar measure."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import sympy

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar, inverse
from exactcomb.combs.teeth import Teeth, Tooth
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.builders import entangled_pair
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.linking import linked
from exactcomb.operators.wires import Label, size
from exactcomb.reductions.irreps import Shape
from exactcomb.reductions.reduction import Reductions
from exactcomb.reductions.unitary import UnitaryReduction
from exactcomb.symmetry import branching
from exactcomb.symmetry.blocks import BlockOperator, BlockSpace
from exactcomb.symmetry.groups import Group
from exactcomb.symmetry.haar import twirled
from exactcomb.tasks.explicit_form import Part, Scenario, haar_matrix
from exactcomb.tasks.figure_of_merit import (
    FastPath,
)
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter
from exactcomb.tasks.unknown_unitary import UnitaryTask


@dataclass(frozen=True)
class Pair:
    """A maximally entangled pair in Ω, with U on its second wire, or U* if it is ``conjugated``."""

    first: Label
    second: Label
    conjugated: bool = False


class PairedTask(UnitaryTask):
    """A task whose Ω is a Haar average of maximally entangled pairs.

    Ω = ∫ dU ⊗ |U⟩⟩⟨⟨U|/normalisation, with one factor for each of the ``pairs``.
    """

    @abstractmethod
    def _pairs(self) -> list[Pair]:
        """Return the maximally entangled pairs of Ω: first those of the target, then one for each call."""

    @cached_property
    def pairs(self) -> list[Pair]:
        return self._pairs()

    def _groups(self) -> list[Group]:
        """Return the two symmetries of Ω: one unitary on the pairs' first wires, and one on their second wires.

        Both follow from the invariance of the Haar measure under U → A·U·B.
        """
        turned = [pair for pair in self.pairs if pair.conjugated]
        return [
            Group(tuple(pair.first for pair in self.pairs), tuple(pair.first for pair in turned)),
            Group(tuple(pair.second for pair in self.pairs), tuple(pair.second for pair in turned)),
        ]

    @property
    def _slots(self) -> list[Pair]:
        """The pair of each call, which joins the two wires of its slot."""
        return [Pair(k, k + 1) for k in range(1, self.last_wire, 2)]

    @property
    def normalisation(self) -> Scalar:
        """The square of the output dimension, which makes Tr[C·Ω] a channel fidelity."""
        return size(self.wires, self.teeth[-1].outputs) ** 2

    def explicit_form(self) -> list[Scenario]:
        """Return the calls of U, with the target that the pairs give it."""
        U, outputs = haar_matrix("U", self.d, self.d), self.teeth[-1].outputs
        targets, calls = self.pairs[: -self.calls], self.pairs[-self.calls :]
        factors, leaving, entering = [], [], []
        for pair in targets:
            # A call contributes the conjugate of its matrix to Ω, and a target the matrix itself.
            matrix = U if pair.conjugated != calls[0].conjugated else U.conjugate()
            factors.append(matrix if pair.second in outputs else matrix.T)
            leaving.append(pair.second if pair.second in outputs else pair.first)
            entering.append(pair.first if pair.second in outputs else pair.second)
        target = Part("target", leaving + entering, [sympy.Matrix(sympy.kronecker_product(*factors))])
        parts = [target, *(Part("kraus", [pair.second, pair.first], [U]) for pair in calls)]
        return [Scenario(sympy.S.One, parts, {"U": self.d})]

    def _build_omega(self) -> OperatorCore:
        if not self.is_symbolic:
            entries = BlockSpace(self.wires, self.groups).possible_entries()
            check_limit("ENTRIES", 8 * entries, "eight times the entries of Ω", "optimize does not need Ω")
        start = linked(*(entangled_pair(pair.first, pair.second, self.d) for pair in self.pairs))
        average = twirled(start, self.groups[1].labels, self.groups[1].conjugated)
        return average.scaled(inverse(self.normalisation)).reorder(*self.wires)

    def blocks(self, space: BlockSpace) -> BlockOperator:
        """Return Ω in the blocks of this space, without building the full matrix if the class takes that fast path.

        By Schur's lemma, Ω has one block of rank one for each irrep that the two groups share.
        """
        # Beside other tasks, the space may have only a part of this one's symmetry.
        if tuple(space.groups) != self.groups or not self.takes(FastPath.SCHUR_BLOCKS):
            return super().blocks(space)
        first, second = ([label for label in space.labels if label in group.labels] for group in self.groups)
        partner = {pair.first: pair.second for pair in self.pairs}
        places = [second.index(partner[label]) for label in first]
        paths, entries = space.paths[-1], []
        for block in space.blocks(len(space.labels)):
            weight, other = paths[block[0]].node
            if weight == other:
                overlaps = {}
                for i in block:
                    u, v = (branching.highest_vector(*space.group_path(paths[i].steps, g)) for g in (0, 1))
                    overlaps[i] = branching.dot(u, branching.permuted(v, places)) / paths[i].norm
                scale = inverse(branching.weyl_dimension(weight) * self.normalisation)
                entries += [(i, j, x * y * scale) for i, x in overlaps.items() for j, y in overlaps.items()]
        return BlockOperator(space, len(space.labels), Matrix.from_entries(entries, (len(paths),) * 2))


class Transformation(PairedTask):
    """A task whose target is one unitary on one wire."""

    @property
    def _shape(self) -> Shape:
        """The description of the task from which the SDP on irreps is built."""
        target = self.pairs[0]
        return Shape(self.d, self.calls, target.conjugated, queries_are_loaded=target.first == 0)

    @property
    def has_program_for_every_d(self) -> bool:
        return self.takes(FastPath.IRREPS)

    def target_rank(self) -> Scalar:
        return size(self.wires, [0])

    def reductions(self, teeth: Teeth, heralded: bool) -> Reductions:
        if not self.takes(FastPath.IRREPS):
            return super().reductions(teeth, heralded)
        return {UnitaryReduction.kind: lambda: UnitaryReduction(self._shape, self.wires, teeth, heralded)}


class Inversion(Transformation):
    """The task U → U†."""

    name = "inversion"
    fast_paths = (FastPath.SCHUR_BLOCKS, FastPath.IRREPS, FastPath.STABLE_DIMENSION)

    @property
    def stable_dimension(self) -> int | None:
        """The dimension calls + 1, from which on every Young diagram fits. Young's orthogonal form has no d in it."""
        return self.calls + 1 if self.takes(FastPath.STABLE_DIMENSION) else None

    def _pairs(self) -> list[Pair]:
        return [Pair(self.last_wire, 0), *self._slots]


class Transposition(Transformation):
    """The task U → Uᵀ."""

    name = "transposition"
    fast_paths = (FastPath.SCHUR_BLOCKS, FastPath.IRREPS)

    def _pairs(self) -> list[Pair]:
        return [Pair(self.last_wire, 0, conjugated=True), *self._slots]


class Conjugation(Transformation):
    """The task U → U*."""

    name = "conjugation"
    fast_paths = (FastPath.SCHUR_BLOCKS, FastPath.IRREPS)

    def _pairs(self) -> list[Pair]:
        return [Pair(0, self.last_wire), *self._slots]


class Estimation(Inversion):
    """The estimation of U, posed as inversion on an input that arrives only after the last call."""

    name = "estimation"
    fast_paths = (FastPath.SCHUR_BLOCKS, FastPath.IRREPS, FastPath.STABLE_DIMENSION)

    def _teeth(self) -> Teeth:
        first, *middle, last = super()._teeth()
        return Tooth((), first.outputs), *middle, Tooth((*last.inputs, 0), last.outputs)

    @property
    def why_order_is_fixed(self) -> str:
        return "its input arrives only after the last call"

    def target_rank(self) -> Scalar:
        # The comb that stands for an estimator would here be a quantum memory, which does better.
        raise InputError(
            "an estimate is never exact, so estimation has no heralded form: "
            "to store a unitary and retrieve its inverse, take inversion with the parallel strategy"
        )

    def reductions(self, teeth: Teeth, heralded: bool) -> Reductions:
        """Return the SDP of parallel inversion, whatever the teeth, if the class takes the SDP on irreps.

        Without wire 0, any strategy leaves only a weight for each irrep of the queries, as a parallel one does.
        """
        if heralded:
            self.target_rank()
        if not self.takes(FastPath.IRREPS):
            return super().reductions(teeth, heralded)
        queries, answers = (tuple(range(first, self.last_wire, 2)) for first in (1, 2))
        return super().reductions((Tooth((0,), queries), Tooth(answers, (self.last_wire,))), heralded)


class Cloning(PairedTask):
    """The task U → U ⊗ U, from one call."""

    name = "cloning"
    fast_paths = (FastPath.SCHUR_BLOCKS,)

    def _pairs(self) -> list[Pair]:
        if self.calls != 1:
            raise InputError("cloning takes one call: leave out --calls")
        return [Pair("0a", "3a"), Pair("0b", "3b"), Pair(1, 2, conjugated=True)]

    def _teeth(self) -> Teeth:
        return Tooth(("0a", "0b"), (1,)), Tooth((2,), ("3a", "3b"))

    @property
    def title(self) -> str:
        return self._in_words

    def save(self, write: FieldWriter) -> None:
        write.dimension("d", self.d)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        return cls(read.dimension("d"))
