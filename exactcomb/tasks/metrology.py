"""The task of estimating a parameter of a channel, scored by the quantum Fisher information."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, reduce
from math import prod
from typing import Self

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.exchange import exact_matrix, matrix_to_sympy
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar, imaginary
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.process import Proved
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Teeth, plain_teeth
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.reductions.fisher import ADVICE, FisherReduction, Histories, sequential_histories
from exactcomb.reductions.kraus import START
from exactcomb.reductions.process_matrix import Operators, SubspaceReduction, space_for
from exactcomb.reductions.reduction import Reduction, Reductions
from exactcomb.reductions.supports import Basis
from exactcomb.reductions.vectors import Reached, VectorReduction
from exactcomb.sdp.cost import check_size
from exactcomb.symmetry.blocks import BlockOperator
from exactcomb.tasks.figure_of_merit import Scores, TaskCore, checked_calls, counted
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter


class Metrology(TaskCore):
    """The task of learning the most about ``parameter`` near the value ``at``, from some calls of a channel or comb.

    The first and the last wire have dimension 1. What the last tooth keeps in its memory is the state to be measured.
    """

    name = "fisher_information"
    meaning = "the quantum Fisher information of the last memory"
    letter = "J"
    is_linear = False
    calls: int

    def __init__(self, channel: CombCore, parameter: sympy.Expr, at: sympy.Expr, calls: int) -> None:
        if channel.elements or channel.operator.tensor.symbol is not None:
            raise InputError("the Fisher information is for a channel or comb with numbers for its dimensions")
        if not isinstance(parameter, sympy.Symbol):
            raise InputError(f"the parameter to estimate is a SymPy Symbol, not {parameter!r}")
        parameter = next((own for own in channel.parameters if own.name == parameter.name), parameter)
        if parameter.is_integer or imaginary(Reader(EVERYWHERE, any_constant=True)(at)):
            raise InputError(f"{parameter} must be a real parameter, and at= a real number, not {at}")
        if parameter.name in map(str, at.free_symbols):
            raise InputError(f"at= must have another symbol than {parameter} itself")
        self.channel, self.parameter, self.at, self.calls = channel, parameter, at, checked_calls(calls)
        dims = [1, *channel.dims * self.calls, 1]
        super().__init__(dict(enumerate(dims)), plain_teeth(len(dims)))

    @property
    def title(self) -> str:
        return f"Fisher information, {counted(self.calls, 'call', 'calls')}"

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self.channel, self.parameter, self.at, self.calls

    def fresh(self) -> Self:
        return type(self)(self.channel, self.parameter, self.at, self.calls)

    def save(self, write: FieldWriter) -> None:
        write.combs("channels", [self.channel])
        write.numbers("parameter_and_value", [self.parameter, self.at])
        write.dimension("calls", self.calls)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        channels, numbers = read.combs("channels"), read.numbers("parameter_and_value")
        if len(channels) != 1 or len(numbers) != 2:
            raise InputError("a Fisher information has one channel, one parameter and one value")
        return cls(channels[0], numbers[0], numbers[1], read.dimension("calls"))

    @cached_property
    def _at_true_value(self) -> CombCore:
        return self.channel.subs(self.parameter, self.at)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return (self.channel.parameters - {self.parameter}) | self.at.free_symbols

    @property
    def stated_range(self) -> Domain:
        return self._at_true_value.domain if self.parameters else EVERYWHERE

    @property
    def data(self) -> list[Scalar]:
        return [*self._at_true_value.operator.matrix.values(), *self._derivative.values()]

    def side_conditions(self, heralded: bool) -> SideConditions:
        return SideConditions.of(finite=self._derivative.values(), nonzero=self._kinks)

    @property
    def why_order_is_fixed(self) -> str:
        return "" if len(self.channel.teeth) == 1 else "each call has a memory that joins several slots"

    def _build_omega(self) -> OperatorCore:
        raise InputError("the Fisher information is not linear in the comb, so it has no Ω")

    @cached_property
    def _formula(self) -> tuple[sympy.Matrix, sympy.Symbol]:
        """The Choi matrix in SymPy, and the real symbol that stands for the parameter in it."""
        x = sympy.Dummy(real=True)
        return matrix_to_sympy(self.channel.operator.matrix, self.channel.domain).xreplace({self.parameter: x}), x

    @cached_property
    def _kinks(self) -> list[Scalar]:
        """The radicands and denominators that hold the parameter, at its true value. Zeros of these are not smooth."""
        matrix, x = self._formula
        roots = [power.base for power in matrix.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)]
        kinks = [own for own in (*roots, *(own.args[0] for own in matrix.atoms(sympy.Abs))) if own.has(x)]
        return [Reader(self.stated_range)(own.subs(x, self.at)) for own in kinks]

    @cached_property
    def _derivative(self) -> Matrix:
        """The derivative of the Choi matrix. ``InputError`` is raised if its formula is not smooth there."""
        matrix, x = self._formula
        if not all(self._kinks):
            raise InputError(
                f"the formula of the channel has no derivative at {self.parameter} = {self.at}: choose another at="
            )
        try:
            return exact_matrix(matrix.diff(x).subs(x, self.at), Reader(self.stated_range))
        except InputError:
            raise InputError(
                f"the derivative in {self.parameter} has a factor such as π or log(2), which a program cannot hold\n"
                "  take the product of the two as the parameter, such as the angle in place of the frequency"
            ) from None

    def _range_has_interval(self) -> bool:
        """Say whether the parameter can vary. If its values cannot be listed, only a single point is ruled out."""
        domain = self.channel.domain
        try:
            return not all(cell.is_point for cell in domain.number_line(self.parameter).cells)
        except InputError:
            return not domain.vanishes(Reader(domain, any_constant=True)(self.parameter - self.at))

    @cached_property
    def _one_call(self) -> Histories:
        """The Kraus operators of one call with their derivatives, transposed as a tester meets them."""
        where = f"{self.parameter} = {self.at}"
        choi, derivative = self._at_true_value.operator.matrix, self._derivative
        if not self._range_has_interval():
            raise InputError(f"the range of {self.parameter} holds no interval, so the channel has no derivative")
        found = Histories.of(choi.transpose(), derivative.transpose())
        if found is None or len(found.weights) != self.channel.ranks.values[-1]:
            raise InputError(
                f"the rank of the channel drops at {where}, where the Fisher information jumps or is infinite\n"
                "  choose an at= beside that value"
            )
        return found

    @cached_property
    def _all_calls(self) -> Histories:
        """The histories of all the calls, on the task's wires in time order."""
        return reduce(Histories.kron, [self._one_call] * self.calls)

    def _on_reached_states(self, teeth: Teeth) -> tuple[list[Basis], Histories]:
        if len(teeth) == len(self.teeth):
            return sequential_histories(self._one_call, self.channel.dims, self.calls)
        dims = self.dims[1:-1]
        check_size([prod(dims[::2])], ADVICE)
        order = [*range(0, len(dims), 2), *range(1, len(dims), 2)]
        queries_first = self._all_calls.mapped(lambda mixture: mixture.reordered(dims, order))
        bases, histories = queries_first.through_slots(1, [prod(dims[::2]), prod(dims[1::2])])
        return [START, *bases], histories

    def reached(self, teeth: Teeth, heralded: bool) -> Reached:
        """Return the states that the calls and their derivatives reach. The score only marks which of them meet."""
        bases, histories = self._on_reached_states(teeth)
        return Reached(bases, [histories.pattern()], ADVICE, is_complex=histories.phase is None)

    def tangents(self, reached: Reached, teeth: Teeth, comb: Matrix) -> Sequence[Matrix]:
        return [self._on_reached_states(teeth)[1].tangent(comb)]

    def reductions(self, teeth: Teeth, heralded: bool) -> Reductions:
        if heralded:
            self.target_rank()

        def on_reached_states() -> Reduction:
            testers = VectorReduction(self.reached(teeth, False), self.wires, teeth)
            return FisherReduction(testers, self._on_reached_states(teeth)[1])

        return {VectorReduction.kind: on_reached_states}

    def own_process_reduction(self, forbidden: Callable[[Operators], Operators]) -> Reduction:
        space, histories = space_for(self.wires, (), ()), self._all_calls
        pattern = BlockOperator(space, len(space.labels), histories.pattern())
        processes = SubspaceReduction(pattern, self.teeth, forbidden, is_complex=histories.phase is None)
        return FisherReduction(processes, histories)

    def score(self, comb: Proved) -> Scalar:
        """Return the Fisher information that a tester gets."""
        if (tester := self.on_task_wires(comb).matrix).parameters or self.parameters:
            raise InputError("the score of a tester is computed without any further parameters: use subs")
        return tester.trace_with(self._all_calls.tangent(tester))

    def scores(self, comb: Proved) -> Scores:
        return Scores(self.score(comb), EVERYWHERE, {})
