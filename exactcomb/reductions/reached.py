"""What the reductions to the reached states share: how a point becomes a comb, and with how much memory.

Tr[C·Ω] sees C^(k) only on the support of Ω's marginal on the same wires. So the unknown is C^(k) compressed to a basis
of that support, and any chain of such blocks that meets the compressed causal conditions comes from a comb.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from math import inf, prod

from exactcomb.algebra.matrices.cholesky import cholesky
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import bits_of
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.combs.teeth import Teeth, time_order
from exactcomb.limits import check_limit
from exactcomb.networks.frames import WeightFrame, no_memory
from exactcomb.networks.isometries import NetworkCore
from exactcomb.operators.labelled import OperatorCore, of_matrix
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.wires import Wires, pick
from exactcomb.reductions.completion import CompletedTooth, ReachedTooth, TooManyRoots, completed, full_operator
from exactcomb.reductions.reduction import ChainReduction

# A completion within the least memory is tried up to this size. New square roots in it become nested ones in the
# isometries, so only a small memory may take a few.
_LARGEST_TIGHT_MEMORY = 100
_SMALL_MEMORY, _ROOTS_IN_SMALL_MEMORY = 12, 2
# Past this side no comb is built unasked, so its memory is the least, whatever roots that takes.
_LARGEST_BUILT_SIDE = 2**14


class ReachedReduction(ChainReduction):
    """A reduction whose unknowns are the reduced combs C^(k), compressed to the states that the task can reach.

    If the last wire ``is_classical``, the comb stays diagonal in it.
    """

    def __init__(self, wires: Wires, teeth: Teeth, heralded: bool, is_classical: bool = False) -> None:
        self.teeth = teeth
        self.wires, self.heralded = pick(wires, time_order(teeth)), heralded
        self.inputs = [prod(wires[label] for label in tooth.inputs) for tooth in teeth]
        self.outputs = [prod(wires[label] for label in tooth.outputs) for tooth in teeth]
        self._tight_teeth = len(teeth) - (heralded or is_classical)

    @abstractmethod
    def reached_teeth(self, primal: Sequence[Matrix]) -> list[ReachedTooth]:
        """Return each tooth of a primal point as a map on the reached states. A heralded failure is left out."""

    @property
    def _side(self) -> int:
        return prod(self.wires.values())

    def _least_memory(self, primal: Sequence[Matrix]) -> list[int]:
        """Return the least memory after each tooth: the rank of C^(k), or more if an isometry needs more room."""
        memory = [1]
        for k in self.chain.teeth:
            rank = sum(block.copies * cholesky(primal[b]).rank for b, block in self.chain.blocks_of(k))
            memory.append(max(rank, -(-memory[-1] * self.inputs[k] // self.outputs[k])))
        return memory[1:]

    def _steps(self, primal: Sequence[Matrix]) -> list[CompletedTooth]:
        """Return the completed isometries, within the least memory unless that would take too many square roots."""
        reached_teeth = self.reached_teeth(primal)
        if any(tooth.received.parameters or tooth.sent.parameters for tooth in reached_teeth) or any(
            block.parameters for block in primal
        ):
            return completed(reached_teeth, 0)  # roots of functions would each need their own range
        if self._side > _LARGEST_BUILT_SIDE:
            return completed(reached_teeth, self._tight_teeth)
        if (memory := max(self._least_memory(primal))) <= _LARGEST_TIGHT_MEMORY:
            with suppress(TooManyRoots):
                return completed(
                    reached_teeth, self._tight_teeth, _ROOTS_IN_SMALL_MEMORY if memory <= _SMALL_MEMORY else 0
                )
        return completed(reached_teeth, 0)

    def operators(self, primal: Sequence[Matrix]) -> list[OperatorCore]:
        check_limit("MATRIX_SIZE", self._side, "the side of the full matrix")
        if self._side > _LARGEST_BUILT_SIDE:
            entries = self._side * max(self._least_memory(primal)) ** 2
            check_limit("EXPANDED_ENTRIES", entries, "the estimated number of entries of the full matrix")
        return self._operators_of(self._steps(primal))

    def operators_in_own_field(self, primal: Sequence[Matrix]) -> list[OperatorCore]:
        """Return operators like ``operators``, completed with no new square root, though with more memory."""
        return self._operators_of(completed(self.reached_teeth(primal), 0))

    def _operators_of(self, steps: Sequence[CompletedTooth]) -> list[OperatorCore]:
        reached, memory = steps[-1].reached, len(steps[-1].weights)
        parts = [range(reached), range(reached, memory)] if self.heralded else [range(memory)]
        return [of_matrix(full_operator(steps, part), self.wires) for part in parts]

    def network(self, primal: Sequence[Matrix]) -> NetworkCore:
        """Return the network of the completed isometries. Each tooth must have one wire on each side."""
        largest = max(self._least_memory(primal))
        check_limit("EXPANDED_ENTRIES", largest**2, "the square of the memory to complete", "use the circuit itself")
        return network_of(self._steps(primal), self.teeth, self.wires)

    def memory_dims(self, primal: Sequence[Matrix]) -> tuple[int, ...] | None:
        if self.heralded:  # the supports of success and failure may overlap, so their ranks do not add
            return None
        if self._side <= _LARGEST_BUILT_SIDE:
            return tuple(len(step.weights) for step in self._steps(primal))
        return tuple(self._least_memory(primal)) if self._tight_teeth == len(self.inputs) else None

    def circuit_work(self, primal: Sequence[Matrix]) -> float:
        """Estimate the bit operations to build and factor the comb, as infinity if it is too large."""
        if self._side > _LARGEST_BUILT_SIDE:
            return inf
        bits = max(bits_of(x) for block in primal for x in block.values())
        monomials = len(set().union(*(block.monomials for block in primal)))
        return float(self._side * max(self._least_memory(primal)) ** 3 * bits * monomials**3)


def network_of(steps: Sequence[CompletedTooth], teeth: Teeth, wires: Wires) -> NetworkCore:
    """Return completed teeth as an unverified network. Each tooth must have one wire on each side."""
    bare, frames = [], [no_memory(EVERYWHERE)]
    before: list[int] = []
    for step in steps:
        memory, earlier = len(step.weights), prod(before)
        entries = (
            (
                column % step.outputs * memory + column // step.outputs,
                row % step.inputs * earlier + row // step.inputs,
                x,
            )
            for row, column, x in step.matrix.entries()
        )
        matrix = Matrix.from_entries(entries, step.matrix.shape[::-1])
        bare.append(MatrixTensor(matrix, [step.outputs, memory], [step.inputs, *before]))
        frames.append(WeightFrame(step.weights, EVERYWHERE))
        before = [memory]
    return NetworkCore(teeth, wires, bare, frames, EVERYWHERE)
