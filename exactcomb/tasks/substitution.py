"""Values for the symbols of any task. The task lists its arguments as it would save them, and is rebuilt from those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from exactcomb.algebra.numbers.variables import name_of
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import ShownTeeth
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.specialisation import Specialisation
from exactcomb.operators.wires import Dimension, as_dimension
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter

Values = Mapping[str, sympy.Expr]


def with_values(expression: sympy.Basic, values: Values) -> sympy.Basic:
    """Return an expression or a matrix with the values for its symbols, which are matched by name."""
    return expression.xreplace({s: values[name_of(s)] for s in expression.free_symbols if name_of(s) in values})


def substituted(task: TaskCore, values: Values) -> TaskCore:
    """Return the task with these values for its symbols."""
    fields = _Fields()
    task.save(_Substituting(fields, values))
    return type(task).load(fields).titled(task.given_title)


@dataclass
class _Fields:
    """A ``FieldReader`` of fields that are held in memory."""

    dimensions: dict[str, Dimension] = field(default_factory=dict)
    number_lists: dict[str, list[sympy.Expr]] = field(default_factory=dict)
    label_pairs: dict[str, ShownTeeth] = field(default_factory=dict)
    operators: dict[str, OperatorCore] = field(default_factory=dict)
    comb_lists: dict[str, list[CombCore]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    matrix_lists: dict[str, list[sympy.ImmutableMatrix]] = field(default_factory=dict)
    task_lists: dict[str, list[TaskCore]] = field(default_factory=dict)
    record_lists: dict[str, list[FieldReader]] = field(default_factory=dict)

    def dimension(self, name: str) -> Dimension:
        return self.dimensions[name]

    def numbers(self, name: str) -> list[sympy.Expr]:
        return self.number_lists[name]

    def labels(self, name: str) -> ShownTeeth:
        return self.label_pairs[name]

    def operator(self, name: str) -> OperatorCore:
        return self.operators[name]

    def combs(self, name: str) -> list[CombCore]:
        return self.comb_lists[name]

    def text(self, name: str) -> str:
        return self.texts[name]

    def matrices(self, name: str) -> list[sympy.ImmutableMatrix]:
        return self.matrix_lists[name]

    def tasks(self, name: str) -> list[TaskCore]:
        return self.task_lists[name]

    def records(self, name: str) -> list[FieldReader]:
        return self.record_lists[name]

    def has(self, name: str) -> bool:
        return any(name in own for own in vars(self).values())


class _Substituting:
    """A ``FieldWriter`` that puts the values into each field, and keeps the result."""

    def __init__(self, fields: _Fields, values: Values) -> None:
        self._fields, self._values = fields, values

    def dimension(self, name: str, value: Dimension) -> None:
        is_number = isinstance(value, int)
        self._fields.dimensions[name] = (
            value if is_number else as_dimension(with_values(value, self._values), symbolic=True)
        )

    def numbers(self, name: str, values: Sequence[sympy.Expr]) -> None:
        self._fields.number_lists[name] = [with_values(value, self._values) for value in values]

    def labels(self, name: str, pairs: ShownTeeth) -> None:
        self._fields.label_pairs[name] = pairs

    def operator(self, name: str, value: OperatorCore) -> None:
        self._fields.operators[name] = value.substituted(
            Specialisation((self._values,), value.parameters, value.domain)
        )

    def combs(self, name: str, values: Sequence[CombCore]) -> None:
        self._fields.comb_lists[name] = [comb.subs(self._values) for comb in values]

    def text(self, name: str, value: str) -> None:
        self._fields.texts[name] = value

    def matrices(self, name: str, values: Sequence[sympy.ImmutableMatrix]) -> None:
        self._fields.matrix_lists[name] = [with_values(matrix, self._values) for matrix in values]

    def tasks(self, name: str, values: Sequence[TaskCore]) -> None:
        self._fields.task_lists[name] = [substituted(task, self._values) for task in values]

    def records(self, name: str, count: int) -> list[FieldWriter]:
        records = [_Fields() for _ in range(count)]
        self._fields.record_lists[name] = list(records)
        return [_Substituting(record, self._values) for record in records]
