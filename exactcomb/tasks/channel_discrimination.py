"""Channel discrimination: the task of telling which of some known channels is being called."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce
from math import prod
from operator import and_
from typing import Self

import sympy

from exactcomb.algebra.conversion.arguments import ExactNumber
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, Scalar, parameters
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Teeth, plain_teeth
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import OperatorCore, of_matrix
from exactcomb.reductions.kraus import guessing, parallel_states, sequential_states
from exactcomb.reductions.vectors import Reached
from exactcomb.tasks.explicit_form import Part, Scenario
from exactcomb.tasks.figure_of_merit import (
    FastPath,
    Request,
    TaskCore,
    checked_calls,
    counted,
)
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter
from exactcomb.unknowns.priors import as_priors

TWO_OR_MORE = "discrimination takes a list of two or more channels, each a Comb"


class Discrimination(TaskCore):
    """The task of guessing which channel is called: Ω = Σ_i p_i·(J_iᵀ)^⊗calls ⊗ |i⟩⟨i|.

    Channel i has the Choi operator J_i and the prior p_i. The first wire has dimension 1, and the last is the guess.
    """

    name = "discrimination"
    meaning = "the probability of success"
    is_on_command_line = True
    fast_paths = (FastPath.KRAUS,)
    calls: int

    def __init__(self, channels: Sequence[CombCore], priors: Sequence[ExactNumber | float] | None, calls: int) -> None:
        if len(channels) < 2:
            raise InputError(TWO_OR_MORE)
        if len({channel.dims for channel in channels}) != 1:
            raise InputError(f"the channels must have the same dimensions, not {[c.dims for c in channels]}")
        if not all(isinstance(n, int) for n in channels[0].dims):
            raise InputError("the channels need a number for their dimension: use subs")
        self.channels, self.calls = tuple(channels), checked_calls(calls)
        read = Reader(reduce(and_, (channel.domain for channel in self.channels)))
        self.priors = [read(prior) for prior in as_priors(priors, len(channels))]
        self._range = read.domain.avoiding(self.priors, zeros=False)
        for prior in filter(parameters, self.priors):
            self._range = self._range.requiring(prior, ">=").as_stated().checked(what="the priors")
        dims = [1, *channels[0].dims * self.calls, len(channels)]
        super().__init__(dict(enumerate(dims)), plain_teeth(len(dims)), classical=[len(dims) - 1])

    @property
    def _sympy_priors(self) -> tuple[sympy.Expr, ...]:
        return tuple(map(self._range.to_sympy, self.priors))

    @property
    def title(self) -> str:
        kind = "channels" if len(self.channels[0].teeth) == 1 else "combs"
        return f"discrimination of {len(self.channels)} {kind}, {counted(self.calls, 'call', 'calls')}"

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self.channels, self._sympy_priors, self.calls

    def fresh(self) -> Self:
        return type(self)(self.channels, self._sympy_priors, self.calls)

    def save(self, write: FieldWriter) -> None:
        write.combs("channels", self.channels)
        write.numbers("priors", self._sympy_priors)
        write.dimension("calls", self.calls)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        return cls(read.combs("channels"), read.numbers("priors"), read.dimension("calls"))

    @classmethod
    def requested(cls, request: Request) -> Self:
        if not request.channels:
            raise InputError("discrimination needs its channels: give --channel FILE for each")
        return cls(request.channels, request.priors, request.calls)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return set().union(*(channel.parameters for channel in self.channels), *map(parameters, self.priors))

    @property
    def stated_range(self) -> Domain:
        return self._range

    @property
    def data(self) -> list[Scalar]:
        return [*self.priors, *(x for channel in self.channels for x in channel.operator.matrix.values())]

    @property
    def data_that_must_be_algebraic(self) -> list[Scalar]:
        """None, since the Kraus operators reach few states."""
        return []

    def target_rank(self) -> Scalar:
        return ONE

    @property
    def why_order_is_fixed(self) -> str:
        return "" if len(self.channels[0].teeth) == 1 else "each call has a memory that joins several slots"

    def reached(self, teeth: Teeth, heralded: bool) -> Reached:
        """Return the task on its reached states, which follow from the Kraus operators without Ω."""
        if not self.takes(FastPath.KRAUS):
            return super().reached(teeth, heralded)
        follow = sequential_states if len(teeth) == len(self.teeth) else parallel_states
        return guessing(*follow(self.channels, self.calls), self.priors, heralded)

    def explicit_form(self) -> list[Scenario]:
        """Return a term for each channel, whose target is its number."""
        found, width = [], len(self.channels[0].dims)
        for i, (channel, prior) in enumerate(zip(self.channels, self._sympy_priors)):
            choi = [matrix_to_sympy(channel.operator.matrix, channel.domain)]
            calls = [Part("choi", range(1 + k * width, 1 + (k + 1) * width), choi) for k in range(self.calls)]
            guess = Part("target", [len(self.wires) - 1, 0], [sympy.eye(len(self.channels))[:, i]])
            found.append(Scenario(prior, [guess, *calls]))
        return found

    def _build_omega(self) -> OperatorCore:
        count, side = len(self.channels), prod(self.dims)
        check_limit("MATRIX_SIZE", side, "the side of Ω", "take fewer calls")
        omega = Matrix({}, (side, side))
        for i, (channel, prior) in enumerate(zip(self.channels, self.priors)):
            part = Matrix({i: {i: ONE}}, (count, count)) * prior
            for _ in range(self.calls):
                part = channel.operator.matrix.transpose().kron(part)
            omega = omega + part
        return of_matrix(omega, self.wires).on(self.stated_range)
