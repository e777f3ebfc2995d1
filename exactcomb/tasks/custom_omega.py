"""A user's own figure of merit."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Self

import sympy

from exactcomb.algebra.numbers.scalars import ONE, Scalar
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.combs.teeth import GivenTeeth, as_teeth, shown_teeth
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.wires import Labels
from exactcomb.symmetry.groups import as_groups
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter


class Custom(TaskCore):
    """The task of maximising Tr[C·Ω] for a Hermitian Ω that the user gives.

    ``symmetry`` lists, for each unitary with which Ω commutes, the wires that carry U and those that carry U*.
    """

    name = "custom"
    meaning = "the figure of merit"

    def __init__(self, omega: OperatorCore, teeth: GivenTeeth, symmetry: Iterable[tuple[Labels, Labels]]) -> None:
        if not omega.is_hermitian:
            raise InputError("Ω is not Hermitian, so Tr[C·Ω] is not real")
        self._given, groups = omega, as_groups(symmetry, omega)
        self.symmetry = tuple((group.plain, group.conjugated) for group in groups)
        super().__init__(omega.wires, as_teeth(teeth, omega.labels), groups)

    @property
    def title(self) -> str:
        return "comb for a given Ω"

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self._given, self.teeth, self.symmetry

    def fresh(self) -> Self:
        return type(self)(self._given.scaled(ONE), self.teeth, self.symmetry)

    def save(self, write: FieldWriter) -> None:
        write.operator("omega", self._given)
        write.labels("teeth", shown_teeth(self.teeth))
        write.labels("symmetry", self.symmetry)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        return cls(read.operator("omega"), read.labels("teeth"), read.labels("symmetry"))

    def _build_omega(self) -> OperatorCore:
        return self._given.reorder(*self.wires)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return self._given.parameters - self._given.domain.integers

    @property
    def stated_range(self) -> Domain:
        return self._given.domain

    @property
    def has_short_omega(self) -> bool:
        return True

    @property
    def data(self) -> list[Scalar]:
        return list(self._given.tensor.scalars())
