"""Sums and multiples of tasks, and the worst case of several. All the tasks are scored by one comb."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import and_
from typing import Self

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers.scalars import Scalar, imaginary, parameters
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.process import Proved
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore, total
from exactcomb.operators.wires import Label
from exactcomb.reductions.supports import Terms
from exactcomb.symmetry.groups import Group, common_groups
from exactcomb.tasks.alignment import Alignment, check_matching
from exactcomb.tasks.explicit_form import Scenario
from exactcomb.tasks.figure_of_merit import Scores, TaskCore, counted
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter

Multiple = tuple[sympy.Expr, TaskCore]


class Together(TaskCore):
    """The base of tasks that are made of ``parts``. Its wires are those of ``layout``, by default the first part."""

    def __init__(self, parts: Sequence[TaskCore], layout: TaskCore | None = None) -> None:
        if not parts:
            raise InputError("this needs at least one task")
        if curved := [part for part in parts if not part.is_linear]:
            raise InputError(f"the {curved[0].title} is not linear in the comb, so it cannot be combined with others")
        self.parts, self._layout = tuple(parts), layout or parts[0]
        self._alignments = [Alignment(self._layout, part) for part in parts]
        check_matching([self._layout, *self.leaves])
        self._factors: list[Scalar] = []
        is_classical = all(part.classical for part in parts)
        super().__init__(self._layout.wires, self._layout.teeth, classical=self._layout.classical * is_classical)
        self.letter = parts[0].letter if len({part.letter for part in parts}) == 1 else "F"

    @property
    def leaves(self) -> list[TaskCore]:
        """The tasks inside this one that have no parts of their own."""
        return [leaf for part in self.parts for leaf in (part.leaves if isinstance(part, Together) else [part])]

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        return common_groups([own.groups() for own in self._alignments])

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return set().union(*(part.parameters for part in self.parts))

    @property
    def stated_range(self) -> Domain:
        return reduce(and_, (part.stated_range for part in self.parts))

    @property
    def why_order_is_fixed(self) -> str:
        return next((part.why_order_is_fixed for part in self.parts if part.why_order_is_fixed), "")

    @property
    def data(self) -> list[Scalar]:
        return [*self._factors, *(x for part in self.parts for x in part.data)]

    @property
    def data_that_must_be_algebraic(self) -> list[Scalar]:
        return [*self._factors, *(x for part in self.parts for x in part.data_that_must_be_algebraic)]

    def side_conditions(self, heralded: bool) -> SideConditions:
        return reduce(and_, (part.side_conditions(heralded) for part in self.parts))

    def _on_own_wires(self, task: TaskCore) -> TaskCore:
        """Return another task with the labels of this one."""
        return task if task is self._layout else Combination([(sympy.S.One, task)], self._layout)


class Combination(Together):
    """The task Σ_j a_j·task_j, for real numbers or functions a_j."""

    name = "sum"
    meaning = "the weighted sum of the scores"

    def __init__(self, multiples: Sequence[Multiple], layout: TaskCore | None = None) -> None:
        self.multiples = tuple(multiples)
        super().__init__([task for _, task in multiples], layout)
        read = Reader(super().stated_range)
        self._factors = [read(factor) for factor, _ in multiples]
        if any(map(imaginary, self._factors)):
            raise InputError("a task can be multiplied only by a real number")
        self._range = read.domain.avoiding(self._factors, zeros=False).as_stated()

    @property
    def title(self) -> str:
        return f"weighted sum of {counted(len(self.parts), 'task', 'tasks')}"

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self.multiples, self.teeth

    def fresh(self) -> Self:
        return type(self)([(factor, task.fresh()) for factor, task in self.multiples])

    def save(self, write: FieldWriter) -> None:
        write.numbers("factors", [factor for factor, _ in self.multiples])
        write.tasks("tasks", self.parts)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        factors, parts = read.numbers("factors"), load_linear_tasks(read, "tasks")
        if len(factors) != len(parts) or any(isinstance(part, Combination) for part in parts):
            raise InputError("a sum of tasks has one factor for each task, and none of them is itself a sum")
        return cls(list(zip(factors, parts)))

    def _build_omega(self) -> OperatorCore:
        omega = total(own.omega().scaled(factor) for own, factor in zip(self._alignments, self._factors))
        return omega.on(omega.domain & self._range)

    def explicit_form(self) -> list[Scenario]:
        return [
            replace(own, weight=factor * own.weight)
            for (factor, _), alignment in zip(self.multiples, self._alignments)
            for own in alignment.explicit_form()
            if factor
        ]

    def terms(self, order: Sequence[Label]) -> Terms:
        return [
            (factor * weight, matrix)
            for part, own, factor in zip(self.parts, self._alignments, self._factors)
            for weight, matrix in part.terms(own.order(order))
        ]

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return super().parameters.union(*map(parameters, self._factors)) - self._range.integers - {self.dimension}

    @property
    def stated_range(self) -> Domain:
        return self._range

    def side_conditions(self, heralded: bool) -> SideConditions:
        """Return the conditions of the parts. If it is heralded, each factor that varies must be positive."""
        varying = [factor for factor in self._factors if heralded and parameters(factor)]
        return super().side_conditions(heralded) & SideConditions.of(nonzero=varying, pivots=varying)

    def target_rank(self) -> Scalar:
        (part,) = self.parts
        return part.target_rank()

    @property
    def exact_parts(self) -> Sequence[TaskCore]:
        if any(self._range.sign(factor) == -1 for factor in self._factors):
            raise InputError("a sum of tasks is heralded only if no factor is negative, since each task must be exact")
        kept = [part for part, factor in zip(self.parts, self._factors) if factor] or self.parts
        return [self._on_own_wires(part) for part in kept]


class Several(Together):
    """Tasks whose scores one SDP needs. A heralded success must be exact on the first ``objectives`` of them."""

    name = "worst_case"
    meaning = "the least of the scores"

    def __init__(self, parts: Sequence[TaskCore], objectives: int | None = None) -> None:
        super().__init__(parts)
        self._objectives = self.parts[:objectives]

    @property
    def title(self) -> str:
        return f"worst case of {counted(len(self.parts), 'task', 'tasks')}"

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self.parts

    def fresh(self) -> Self:
        return type(self)([part.fresh() for part in self.parts], len(self._objectives))

    def save(self, write: FieldWriter) -> None:
        write.tasks("tasks", self.parts)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        return cls(load_linear_tasks(read, "tasks"))

    def _build_omega(self) -> OperatorCore:
        raise InputError("a worst case is not linear in the comb, so it has no Ω: only each of its tasks has one")

    @cached_property
    def scored(self) -> Sequence[TaskCore]:
        return [self._on_own_wires(part) for part in self.parts]

    @property
    def exact_parts(self) -> Sequence[TaskCore]:
        return [self._on_own_wires(exact) for part in self._objectives for exact in part.exact_parts]

    def scores(self, comb: Proved) -> Scores:
        """Return the least of the scores. With parameters, one of them must be the least on the whole range."""
        found = [part.scores(comb) for part in self.scored]
        domain = reduce(and_, (own.domain for own in found))
        for own in found:
            if all(not other.exceptions and domain.sign(other.general - own.general) in (0, 1) for other in found):
                return Scores(own.general, domain, {})
        raise InputError("which of the tasks scores least depends on the parameters: score each of them")


def multiples_of(task: TaskCore) -> Sequence[Multiple]:
    """Return a linear task as a sum of multiples of tasks that are no sums."""
    return task.multiples if isinstance(task, Combination) else [(sympy.S.One, task)]


def cases_of(task: TaskCore) -> Sequence[TaskCore]:
    """Return the linear tasks whose least score is that of this task."""
    return task.parts if isinstance(task, Several) else [task]


def least_of(tasks: Sequence[TaskCore]) -> TaskCore:
    """Return the task that scores the least of these."""
    cases = [case for task in tasks for case in cases_of(task)]
    return cases[0] if len(cases) == 1 else Several(cases)


def scaled(task: TaskCore, factor: sympy.Expr) -> TaskCore:
    """Return a multiple of a task. That of a worst case must not be negative."""
    read = Reader(task.stated_range)
    if isinstance(task, Several) and (imaginary(value := read(factor)) or read.domain.sign(value) not in (0, 1)):
        raise InputError("a worst case cannot be subtracted or bounded from above, since that is no convex problem")
    return least_of([Combination([(factor * a, part) for a, part in multiples_of(case)]) for case in cases_of(task)])


def added(first: TaskCore, second: TaskCore) -> TaskCore:
    """Return the sum of two tasks. The sum of two worst cases is the worst case of all pairs."""
    pairs = ((one, other) for one in cases_of(first) for other in cases_of(second))
    return least_of([Combination([*multiples_of(one), *multiples_of(other)]) for one, other in pairs])


def load_linear_tasks(read: FieldReader, name: str) -> list[TaskCore]:
    """Read a list of tasks, none of which may be a worst case."""
    found = read.tasks(name)
    if any(isinstance(task, Several) for task in found):
        raise InputError(f'"{name}" cannot hold a worst case')
    return found
