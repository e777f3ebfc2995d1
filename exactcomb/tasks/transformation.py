"""The task of turning some calls into a target. A statement that is a built-in task takes that task's fast paths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import sympy

from exactcomb.combs.teeth import Teeth
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.wires import Dimension
from exactcomb.reductions.reduction import Reductions
from exactcomb.symmetry.blocks import BlockOperator, BlockSpace
from exactcomb.symmetry.groups import Group
from exactcomb.tasks.figure_of_merit import counted
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter
from exactcomb.tasks.saved_statements import StatementReader, save_calls, save_expressions, save_unknowns
from exactcomb.tasks.stated import Call, Case, Stated
from exactcomb.tasks.unitary import Cloning, Conjugation, Estimation, Inversion, PairedTask, Transposition
from exactcomb.unknowns.expressions import Compound, Drawn, Expression, Leaf, adjoint, conjugated, transposed


class Transform(Stated):
    """The task of implementing the ``target`` from the ``calls``, scored by the mean channel fidelity."""

    name = "transform"
    meaning = "the fidelity with the target, averaged over the unknowns"

    def __init__(self, calls: Sequence[Call], target: Expression, input_last: bool) -> None:
        super().__init__([Case(sympy.S.One, tuple(calls), target)], input_last)
        self._built_in = _built_in(self.cases[0], input_last)

    def _with_cases(self, cases: Sequence[Case]) -> Self:
        return type(self)(cases[0].calls, cases[0].target, self.input_last)

    @property
    def title(self) -> str:
        if self._built_in is None or self.input_last:
            return f"transformation of {counted(len(self.cases[0].calls), 'call', 'calls')}"
        return self._built_in.title

    def save(self, write: FieldWriter) -> None:
        (case,) = self.cases
        save_unknowns(write, case.expressions)
        save_calls(write, case.calls)
        save_expressions(write, "target", [case.target])
        write.text("input", "last" if self.input_last else "first")

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        statement = StatementReader(read)
        targets, arrival = statement.expressions(read, "target"), read.text("input")
        if len(targets) != 1 or arrival not in ("first", "last"):
            raise InputError('a transformation has one "target", and its "input" is "first" or "last"')
        return cls(statement.calls(read), targets[0], arrival == "last")

    @property
    def dimension(self) -> Dimension | None:
        return super().dimension if self._built_in is None else self._built_in.d

    def in_dimension(self, d: Dimension) -> Self | None:
        if self._built_in is None or self.is_symbolic:
            return super().in_dimension(d)
        own = self._built_in.d
        return self._with_cases([self.cases[0].substituted(lambda n: sympy.S.One * d if n == own else n)])

    @property
    def has_program_for_every_d(self) -> bool:
        return self._built_in is not None and self._built_in.has_program_for_every_d

    @property
    def stable_dimension(self) -> int | None:
        return None if self._built_in is None else self._built_in.stable_dimension

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        return super().groups if self._built_in is None else self._built_in.groups

    @property
    def names_its_symmetry(self) -> bool:
        return self._built_in is not None

    def _build_omega(self) -> OperatorCore:
        return super()._build_omega() if self._built_in is None else self._built_in.omega

    def blocks(self, space: BlockSpace) -> BlockOperator:
        return super().blocks(space) if self._built_in is None else self._built_in.blocks(space)

    def reductions(self, teeth: Teeth, heralded: bool) -> Reductions:
        # Unlike this statement, estimation and cloning have no heralded form.
        if self._built_in is None or (heralded and isinstance(self._built_in, Estimation | Cloning)):
            return super().reductions(teeth, heralded)
        return self._built_in.reductions(teeth, heralded)


def _built_in(case: Case, input_last: bool) -> PairedTask | None:
    """Return the built-in task that has the same wires and the same Ω as this statement, or None."""
    if len(set(case.calls)) != 1 or len(case.calls[0]) != 1:
        return None
    ((call,), count) = case.calls[0], len(case.calls)
    if not isinstance(call, Leaf) or not isinstance(call.content, Drawn):
        return None
    if call.content.distribution.kind != "unitary" or (d := call.content.distribution.rows) == 1:
        return None
    kinds: dict[Expression, type[PairedTask]] = {adjoint(call): Estimation if input_last else Inversion}
    if not input_last:
        kinds |= {transposed(call): Transposition, conjugated(call): Conjugation}
        kinds |= {Compound("kron", (call, call)): Cloning} if count == 1 else {}
    return kinds[case.target](d, count) if case.target in kinds else None
