"""Strategies with a definite causal order, and weak duality for them in exact arithmetic.

Let Y_k act on the wires up to tooth k's input. If Y_N ⊗ I ≥ Ω and Y_k ⊗ I ≥ Tr_in Y_{k+1}, then every comb has
Tr[C·Ω] ≤ Tr[C^(N-1)·Tr_in Y_N] ≤ ... ≤ Tr Y_1.
"""

from __future__ import annotations

from collections.abc import Sequence

from exactcomb.algebra.numbers.scalars import ONE, Scalar, inverse
from exactcomb.combs.causality import causal_part, causal_scale
from exactcomb.combs.teeth import dual_teeth, time_order
from exactcomb.errors import VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.protocol import AnyOperator, OperatorLike
from exactcomb.operators.wires import pick, size
from exactcomb.reductions.reduction import Reductions
from exactcomb.strategies.strategy import OTHER_WIRES, Strategy
from exactcomb.tasks.figure_of_merit import TaskCore


class Ordered(Strategy):
    """A strategy whose operators are the combs with its ``teeth``."""

    has_order = True

    def reductions(self, task: TaskCore, heralded: bool) -> Reductions:
        return task.reductions(self.teeth, heralded)

    def allowed_part(self, operator: OperatorCore) -> OperatorCore:
        return causal_part(operator, self.teeth)

    def _meets_conditions(self, primal: OperatorLike) -> bool:
        return causal_scale(primal, self.teeth) == ONE

    def dual_part(self, operator: OperatorCore) -> OperatorCore:
        return causal_part(operator, dual_teeth(self.teeth))

    def dual_points(self, last: OperatorCore) -> list[OperatorCore]:
        """Return Y_1, ..., Y_N from Y_N, by Y_k = Tr_{out_k, in_(k+1)} Y_(k+1) / dim(out_k)."""
        points = [last]
        for tooth, before in zip(self.teeth[:0:-1], self.teeth[-2::-1]):
            marginal = points[0].partial_trace(*before.outputs, *tooth.inputs)
            points.insert(0, marginal.scaled(inverse(size(last.wires, before.outputs))))
        return points

    def upper_bound(self, omega: AnyOperator, dual: Sequence[AnyOperator]) -> Scalar:
        wires, teeth = omega.wires, self.teeth
        ends = [len(time_order(teeth[: k + 1])) - len(tooth.outputs) for k, tooth in enumerate(teeth)]
        if [list(y.wires.items()) for y in dual] != [list(wires.items())[:end] for end in ends]:
            raise VerificationError(OTHER_WIRES)
        below, name = omega, "Ω"
        for k in reversed(range(len(teeth))):
            if not (dual[k].padded(pick(wires, teeth[k].outputs)) - below).is_positive():
                raise VerificationError(f"the dual point is not feasible: Y_{k + 1} ⊗ I ≥ {name} is false")
            below, name = dual[k].partial_trace(*teeth[k].inputs), f"Tr_in Y_{k + 1}"
        return dual[0].trace()
