"""The general strategy: any process matrix, as ``combs/process_conditions.py`` defines it, in no definite order.

Let Y act on all wires but the last output, and be a linear combination of products of channels. Then Tr[W·(Y ⊗ I)]
is the same for every process matrix W, namely Tr Y over the dimension of what is sent into the slots. If
Y ⊗ I ≥ Ω, no process scores more.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from exactcomb.algebra.numbers.scalars import ZERO, Scalar
from exactcomb.combs.process_conditions import channel_part, forbidden_part, process_part
from exactcomb.combs.teeth import Teeth, input_labels
from exactcomb.errors import VerificationError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.protocol import AnyOperator, OperatorLike
from exactcomb.operators.wires import pick, size
from exactcomb.reductions.process_matrix import SubspaceReduction, space_for
from exactcomb.reductions.reduction import Reduction, Reductions
from exactcomb.strategies.sequential import Sequential
from exactcomb.strategies.strategy import OTHER_WIRES, Strategy
from exactcomb.tasks.figure_of_merit import TaskCore, wrong_results


class OneSlot(Sequential):
    """The general strategy with at most one slot, where every process matrix is a comb."""

    name = "general"


class General(Strategy):
    """The strategy that allows every process matrix, including those with an indefinite causal order."""

    name = "general"
    has_order = False

    @classmethod
    def on(cls, teeth: Teeth) -> Strategy:
        return OneSlot(teeth) if len(teeth) < 3 else cls(teeth)

    def reductions(self, task: TaskCore, heralded: bool) -> Reductions:
        task.check_dimension()
        return {SubspaceReduction.kind: lambda: self._reduction(task, heralded)}

    def _reduction(self, task: TaskCore, heralded: bool) -> Reduction:
        """Return the SDP over process matrices, in the blocks of the task's symmetry."""
        forbidden = partial(forbidden_part, teeth=self.teeth)
        exact = task.exact_parts if heralded else ()
        ranks = [part.target_rank() for part in exact]  # a task without a heralded form is refused before Ω is built
        if (own := task.own_process_reduction(forbidden)) is not None:
            return own
        space = space_for(task.wires, task.groups, task.classical)
        omegas = {part: part.blocks(space) for part in dict.fromkeys([*task.scored, *exact])}
        wrong = [wrong_results(omegas[part], self.teeth[-1].outputs, rank) for part, rank in zip(exact, ranks)]
        errors = sum(wrong[1:], wrong[0]) if wrong else None
        first, *others = (omegas[part] for part in task.scored)
        return SubspaceReduction(first, self.teeth, forbidden, errors, others)

    def allowed_part(self, operator: OperatorCore) -> OperatorCore:
        return process_part(operator, self.teeth)

    def _meets_conditions(self, primal: OperatorLike) -> bool:
        marginal = primal.partial_trace(*self.teeth[-1].outputs)
        is_normalised = marginal.trace() == size(primal.wires, input_labels(self.teeth))
        return is_normalised and forbidden_part(marginal, self.teeth) == marginal.scaled(ZERO)

    def dual_part(self, operator: OperatorCore) -> OperatorCore:
        return channel_part(operator, self.teeth)

    def dual_points(self, last: OperatorCore) -> list[OperatorCore]:
        return [last]

    def upper_bound(self, omega: AnyOperator, dual: Sequence[AnyOperator]) -> Scalar:
        last = pick(omega.wires, self.teeth[-1].outputs)
        if [[*y.wires.items(), *last.items()] for y in dual] != [list(omega.wires.items())]:
            raise VerificationError(OTHER_WIRES)
        if channel_part(dual[0], self.teeth) != dual[0]:
            raise VerificationError("the dual point is not feasible: Y is no combination of products of channels")
        if not (dual[0].padded(last) - omega).is_positive():
            raise VerificationError("the dual point is not feasible: Y ⊗ I ≥ Ω is false")
        return dual[0].trace() / size(omega.wires, self.slot_inputs)
