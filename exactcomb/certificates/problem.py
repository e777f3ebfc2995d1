"""An optimisation problem as one object. A certificate proves the optimum of one problem and no other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import and_

import sympy

from exactcomb.algebra.conversion.arguments import Assumptions
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers.scalars import Scalar, variables
from exactcomb.algebra.numbers.variables import Variable, name_of
from exactcomb.algebra.ranges.axis import Axis
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.algebra.ranges.relations import Point
from exactcomb.algebra.ranges.remainder import substitute_domain
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.quoting import brief
from exactcomb.operators.specialisation import Specialisation
from exactcomb.operators.wires import Dimension
from exactcomb.reductions.constrained import ConstrainedReduction, Requirement
from exactcomb.reductions.reduction import Reduction, Reductions
from exactcomb.reductions.vectors import Reached
from exactcomb.strategies.kinds import check_strategy, strategy_for
from exactcomb.strategies.strategy import Strategy
from exactcomb.tasks.combination import Several, cases_of
from exactcomb.tasks.constraint import Constraint
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.substitution import substituted, with_values


@dataclass(frozen=True, eq=False)
class Problem:
    """The problem of maximising the score of a task over a strategy, on the range of the task's parameters.

    If it is ``heralded``, the score is instead the probability of an exact result, and the ``constraints`` are on
    the scores of that outcome. ``assumed`` narrows the range.
    """

    task: TaskCore
    strategy: Strategy
    heralded: bool = False
    constraints: tuple[Constraint, ...] = ()
    assumed: Domain = EVERYWHERE

    @property
    def title(self) -> str:
        marks = [", heralded"] * self.heralded + [", constrained"] * bool(self.constraints)
        return f"{self.task.given_title or self.task.title}, {self.strategy.name}" + "".join(marks)

    @property
    def is_plain(self) -> bool:
        """Whether one Ω is all that there is to the problem: it has no constraint and no worst case."""
        return not self.constraints and not isinstance(self.task, Several)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        """The symbols of the task and of the constraints, other than a dimension."""
        return self.task.parameters.union(*(own.task.parameters | own.bound.free_symbols for own in self.constraints))

    @cached_property
    def stated_range(self) -> Domain:
        """The range of the parameters: that of the tasks, where the bounds are real and the assumptions hold."""
        tasks = reduce(and_, (own.task.stated_range for own in self.constraints), self.task.stated_range)
        read = Reader(tasks & Domain(integers=self._dimensions))
        bounds = [read(own.bound) for own in self.constraints]
        return read.domain.avoiding(bounds, zeros=False) & self.assumed

    @property
    def _dimensions(self) -> frozenset[sympy.Symbol]:
        return frozenset(n for n in self.task.wires.values() if not isinstance(n, int))

    @property
    def symbols(self) -> set[sympy.Symbol]:
        """The parameters, and the dimension if it is a symbol."""
        return self.parameters | self._dimensions

    def assuming(self, assume: Assumptions) -> Problem:
        """Return the problem on the part of its range where a user's inequalities hold."""
        narrower = self.stated_range.assuming(assume, self.symbols)
        added = tuple(own for own in narrower.relations if own not in self.stated_range.relations)
        problem = replace(self, assumed=self.assumed & Domain(added))
        problem.check_assumptions()
        return problem

    def check_assumptions(self) -> None:
        """Raise ``InputError`` if the assumptions are about a symbol that the problem does not have."""
        if strangers := sorted(map(str, self.assumed.symbols - self.symbols - self.task.stated_range.symbols)):
            raise InputError(f"assume has the symbol {strangers[0]}, which the problem does not have")

    def in_dimension(self, d: Dimension) -> Problem | None:
        """Return the same problem in dimension d, or None if it is not defined for other dimensions."""
        task = self.task.in_dimension(d) if self.is_plain else None
        return None if task is None else replace(self, task=task, assumed=EVERYWHERE)

    def substituted(self, put: Specialisation) -> Problem:
        """Return the problem with these values for its symbols."""
        values = {name_of(symbol): value for symbol, value in put.point.items() if symbol in self.symbols}
        task = substituted(self.task, values)
        constraints = [
            Constraint(substituted(own.task, values), own.is_lower, with_values(own.bound, values))
            for own in self.constraints
        ]
        assumed = substitute_domain(self.assumed, put.point, with_ends=True)
        return Problem(task, strategy_for(self.strategy.name, task), self.heralded, tuple(constraints), assumed)

    def at(self, point: Point) -> Problem:
        """Return the problem at a point of its range. Raise ``InputError`` for a point outside it."""
        return self.substituted(Specialisation((point,), self.symbols, self.stated_range))

    @property
    def _tasks(self) -> list[TaskCore]:
        return [self.task, *(own.task for own in self.constraints)]

    @property
    def _bounds(self) -> list[Scalar]:
        return [Reader(self.stated_range)(own.bound) for own in self.constraints]

    @property
    def data(self) -> list[Scalar]:
        """The numbers and functions in the tasks, and the bounds of the constraints."""
        return [*(x for task in self._tasks for x in task.data), *self._bounds]

    @cached_property
    def algebraic_axis(self) -> Axis | None:
        """The one variable in which all the data are algebraic, or None if there is none."""
        axis = Axis.of([*self.data, *map(Reader(self.stated_range), self._dimensions)], self.symbols)
        return axis if axis is not None and axis.variable.symbols == self.symbols else None

    @property
    def axis(self) -> Axis:
        """The one quantity on which the problem depends. ``InputError`` is raised if there are several."""
        if self.algebraic_axis is None and len(self.symbols) != 1:
            raise InputError(
                f"the problem has the symbols {', '.join(sorted(map(str, self.symbols))) or 'none'}, "
                "but a formula is found in just one\n  put numbers for all the others; a decay exp(-g*t) counts as one"
            )
        return self.algebraic_axis or Axis(Variable(*self.symbols))

    def check_numerical(self) -> None:
        """Raise ``InputError`` if the data hold a number like cos(1) where only an algebraic one will do."""
        data = [*(x for task in self._tasks for x in task.data_that_must_be_algebraic), *self._bounds]
        if (culprit := next(filter(variables, data), None)) is not None:
            raise InputError(
                f"the problem holds {brief(culprit, self.stated_range)}, but its numbers must be algebraic\n"
                "  take an angle such as pi/3 or a time such as log(2); or keep a symbol, and use subs on the optimum"
            )

    def side_conditions(self) -> SideConditions:
        """Return what must hold at a value of a parameter for the tasks to be built there as they are nearby."""
        return self.task.side_conditions(self.heralded)

    def fresh(self) -> Problem:
        """Return the problem rebuilt from its arguments, so that a check relies on nothing cached."""
        constraints = tuple(replace(own, task=own.task.fresh()) for own in self.constraints)
        return replace(self, task=self.task.fresh(), constraints=constraints)

    def all_tasks(self) -> Several:
        """Return the cases of the objective and then the task of each constraint, on the same wires."""
        cases = cases_of(self.task)
        together = Several([*cases, *(own.task for own in self.constraints)], len(cases))
        check_strategy(self.strategy, together)
        return together

    def reached(self) -> Reached:
        """Return the problem on its reached states, for a strategy with an order."""
        return (self.task if self.is_plain else self.all_tasks()).reached(self.strategy.teeth, self.heralded)

    def objective_scores(self, scores: Sequence[Scalar], domain: Domain) -> Sequence[Scalar]:
        """Return the scores of the objective's cases. Raise ``VerificationError`` if the others break a constraint."""
        cases = len(scores) - len(self.constraints)
        for number, (score, own) in enumerate(zip(scores[cases:], self.constraints), 1):
            if domain.sign(score - Reader(domain)(own.bound)) not in (0, 1 if own.is_lower else -1):
                raise VerificationError(f"the circuit breaks constraint {number}")
        return scores[:cases]

    def reductions(self) -> Reductions:
        """Return a builder for each form of the problem's SDP, by its kind."""
        if self.is_plain:
            return self.strategy.reductions(self.task, self.heralded)
        requirements = [Requirement(own.is_lower, bound) for own, bound in zip(self.constraints, self._bounds)]

        def constrained(make: Callable[[], Reduction | None]) -> Reduction | None:
            inner = make()
            return None if inner is None else ConstrainedReduction(inner, requirements)

        inner = self.strategy.reductions(self.all_tasks(), self.heralded)
        return {kind: partial(constrained, make) for kind, make in inner.items()}

    def __eq__(self, other: object) -> bool:
        """Compare two problems as wholes. With one call, all strategies allow the same combs and so are equal."""
        if not isinstance(other, Problem):
            return NotImplemented
        return (
            self.heralded == other.heralded
            and (self.strategy.teeth, self.strategy.has_order) == (other.strategy.teeth, other.strategy.has_order)
            and (self.task, self.constraints) == (other.task, other.constraints)
            and self.stated_range.is_within(other.stated_range)
            and other.stated_range.is_within(self.stated_range)
        )

    def __hash__(self) -> int:
        return hash((self.task, self.heralded))
