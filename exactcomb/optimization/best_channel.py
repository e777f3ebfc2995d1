"""The best channel in closed form, where the symmetry of Ω leaves an eigenvalue problem.

The input splits into the eigenspaces of Ω's marginals. On each, the best that a channel can do is to put all its weight
on the largest eigenvalue of Ω. Whether a channel can do so is for the certificate to say.
"""

from __future__ import annotations

from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, inverse
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.operators.labelled import OperatorCore, identity_on, total
from exactcomb.operators.wires import pick
from exactcomb.optimization.one_call import eventually_largest, regular
from exactcomb.tasks.figure_of_merit import TaskCore


def _eigenspaces_within(operator: OperatorCore, within: OperatorCore) -> list[tuple[Scalar, OperatorCore]]:
    """Return (eigenvalue, projector) for an operator that lives on the projector ``within``, with any kernel there."""
    found = [(space.value, operator.with_tensor(space.projector)) for space in operator.eigenspaces]
    kernel = total([within, *(projector.scaled(-ONE) for _, projector in found)])
    return found + ([(ZERO, kernel)] if kernel.trace() else [])


def primal_and_dual(task: TaskCore, assumed: Domain) -> tuple[OperatorCore, list[OperatorCore]]:
    """Return a candidate for the best channel of a task with one tooth, and for its dual point Y ⊗ I ≥ Ω.

    The certificate checks both. They are for the part of the range that is ``assumed``.
    """
    omega, (tooth,) = task.omega.on(task.omega.domain & assumed), task.teeth
    outputs, sectors = pick(task.wires, tooth.outputs), [identity_on(pick(task.wires, tooth.inputs))]
    for marginal in (power.partial_trace(*tooth.outputs) for power in (omega, omega @ omega)):
        sectors = [part for sector in sectors for _, part in _eigenspaces_within(sector @ marginal @ sector, sector)]
    primal, dual = [], []
    for sector in sectors:
        wide = sector.padded(outputs)
        value, projector = eventually_largest(
            _eigenspaces_within(wide @ omega @ wide, wide), lambda part: part[0], omega.domain
        )
        primal.append(projector.scaled(sector.trace() * inverse(projector.trace())))
        dual.append(sector.scaled(value))
    if omega.domain.integers:
        return regular(total(primal)), [regular(total(dual))]
    return total(primal), [total(dual)]
