"""The diamond distance of two channels or combs, as the task of telling them apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from exactcomb.algebra.numbers.scalars import ONE, Scalar
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Teeth
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.reductions.vectors import Reached
from exactcomb.tasks.channel_discrimination import Discrimination
from exactcomb.tasks.explicit_form import Scenario
from exactcomb.tasks.figure_of_merit import FastPath, TaskCore, counted, wrong_results
from exactcomb.tasks.saved_fields import FieldReader, FieldWriter


class Distance(Discrimination):
    """The task whose optimum is the diamond distance: twice the probability of a right guess less that of a wrong one.

    Both channels are equally likely.
    """

    name = "diamond_distance"
    meaning = "the diamond distance, which is 4P - 2 for the probability P of a right guess"
    letter = "D"
    is_on_command_line = False
    fast_paths = (FastPath.KRAUS,)

    def __init__(self, channels: Sequence[CombCore], calls: int) -> None:
        if len(channels) != 2 or any(channel.elements for channel in channels):
            raise InputError("a diamond distance is between two channels or combs, neither of them an instrument")
        super().__init__(channels, None, calls)

    @property
    def title(self) -> str:
        return f"diamond distance, {counted(self.calls, 'call', 'calls')}"

    def fresh(self) -> Self:
        return type(self)(self.channels, self.calls)

    def save(self, write: FieldWriter) -> None:
        write.combs("channels", self.channels)
        write.dimension("calls", self.calls)

    @classmethod
    def load(cls, read: FieldReader) -> Self:
        return cls(read.combs("channels"), read.dimension("calls"))

    def target_rank(self) -> Scalar:
        raise InputError("a diamond distance has no heralded form: for an unambiguous guess use tasks.discrimination")

    def reached(self, teeth: Teeth, heralded: bool) -> Reached:
        if heralded or not self.takes(FastPath.KRAUS):
            return TaskCore.reached(self, teeth, heralded)
        both = super().reached(teeth, heralded=True)
        assert both.errors is not None
        return replace(both, scores=[(both.scores[0] - both.errors) * (2 * ONE)], errors=None)

    def explicit_form(self) -> list[Scenario]:
        right = super().explicit_form()
        return [replace(own, weight=x * own.weight) for term in right for own, x in ((term, 2), (term.errors(), -2))]

    def _build_omega(self) -> OperatorCore:
        right = super()._build_omega()
        return (right - wrong_results(right, self.teeth[-1].outputs, ONE)).scaled(2 * ONE)
