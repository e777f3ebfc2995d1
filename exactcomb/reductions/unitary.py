"""The reduction for an unknown unitary, and its circuit in explicit bases of the irreps.

A reached state is (λ, β, a vector of λ, a vector of β). A state of the memory is (a block, a column of its factor, and
a vector of each of its two irreps).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from exactcomb.algebra.matrices.cholesky import Cholesky, cholesky
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ZERO, Scalar, rational_sqrt, to_int
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.teeth import Teeth
from exactcomb.operators.wires import Wires
from exactcomb.reductions.chain import ToothBlock
from exactcomb.reductions.completion import ReachedTooth
from exactcomb.reductions.irreps import BlockName, IrrepChain, Irreps, Shape, probability
from exactcomb.reductions.reached import ReachedReduction
from exactcomb.reductions.reduction import DualTooth
from exactcomb.symmetry.branching import Weight, weyl_dimension
from exactcomb.symmetry.clebsch_gordan import clebsch_gordan
from exactcomb.symmetry.joining import joining

Entries = list[tuple[int, int, Scalar]]


def _side(weight: Weight) -> int:
    """Return the dimension of an irrep as an integer."""
    return to_int(weyl_dimension(weight))


def _along_a_path(weight: Weight) -> Matrix:
    """Return the embedding of one copy of an irrep in as many wires as it has boxes, by Clebsch-Gordan steps."""
    if not any(weight):
        return Matrix.identity(1)
    row = max(row for row, length in enumerate(weight) if length)
    before = (*weight[:row], weight[row] - 1, *weight[row + 1 :])
    return _along_a_path(before).kron(Matrix.identity(len(weight))) @ clebsch_gordan(before, weight)


class UnitaryReduction(ReachedReduction):
    """The SDP for a task on an unknown unitary, with one equation for each reached pair of irreps."""

    kind = "irreps"

    def __init__(self, shape: Shape, wires: Wires, teeth: Teeth, heralded: bool) -> None:
        super().__init__(wires, teeth, heralded)
        self._built = IrrepChain(shape, len(teeth) != shape.calls + 1, heralded)
        self.chain = self._built.chain

    @property
    def conditions(self) -> SideConditions:
        """A symbolic d must be large enough for every irrep to fit."""
        return SideConditions.of(pivots=[self._built.d - self._built.least_dimension])

    @property
    def certainty(self) -> list[Scalar]:
        """The probability of each pair of irreps, which as a dual point proves that the score is at most 1."""
        return [probability(self.irreps_of(s), self._built.d) for s in range(len(self.chain.states))]

    def irreps_of(self, state: int) -> Irreps:
        name = self.chain.states[state].name
        assert isinstance(name, Irreps)
        return name

    def name_of(self, block: int) -> BlockName:
        return _name(self.chain.blocks[block])

    def dual_point(self, dual: Sequence[Scalar]) -> list[DualTooth]:
        return [{tuple(self.irreps_of(s)): dual[s] for s, _ in self.chain.states_of(k)} for k in self.chain.teeth]

    def reached_teeth(self, primal: Sequence[Matrix]) -> list[ReachedTooth]:
        first = self.irreps_of(0)
        received = clebsch_gordan(first.plain, first.loaded).transpose()
        found = []
        for k in self.chain.teeth:
            own = [(b, block) for b, block in self.chain.blocks_of(k) if _name(block).role != "failure"]
            factors = {b: cholesky(primal[b]) for b, _ in own}
            starts = [0, *accumulate(block.copies * factors[b].rank for b, block in own)]
            weights = []
            sent: Entries = []
            answered: Entries = []
            for start, (b, block) in zip(starts, own):
                size = weyl_dimension(_name(block).irreps.plain)
                weights += [weight / size for weight in factors[b].weights for _ in range(block.copies)]
                if factors[b].rank:
                    sent += self._sent(b, factors[b], start)
                    answered += self._answered(b, factors[b], start) if block.padded_to else []
            outputs = self.outputs[k]
            sending = Matrix.from_entries(sent, (received.shape[0], starts[-1] * outputs))
            found.append(ReachedTooth(received, sending, weights, self.inputs[k], outputs))
            if k + 1 in self.chain.teeth:
                received = Matrix.from_entries(answered, (self._first_rows(k + 1)[-1], starts[-1] * self.inputs[k + 1]))
        return found

    def _first_rows(self, tooth: int) -> dict[int, int]:
        """Return the row at which the vectors of each state of a tooth begin, and under the key -1 their count."""
        found, total = {}, 0
        for s, _ in self.chain.states_of(tooth):
            found[s] = total
            total += _side(self.irreps_of(s).loaded) * _side(self.irreps_of(s).plain)
        return found | {-1: total}

    def unscaled(self, b: int, block: Matrix) -> Matrix:
        """Return the matrix H of block b. The program holds it with scaled rows, so that its data are rational."""
        roots = Matrix.diagonal([rational_sqrt(x) for x in self._built.radicands[b]])
        return roots @ block @ roots

    @property
    def shape(self) -> Shape:
        return self._built.shape

    def amplitudes(self, b: int, factor: Cholesky) -> list[dict[int, Scalar]]:
        """Return, for each state that block b is traced to, its amplitude in each column of the block's factor L."""
        unscaled = factor.lower.scaled_rows([rational_sqrt(x) for x in self._built.radicands[b]])
        return [(link.vectors.transpose() @ unscaled).rows.get(0, {}) for link in self.chain.blocks[b].traced_to]

    def _sent(self, b: int, factor: Cholesky, start: int) -> Entries:
        """Return block b's entries of ``ReachedTooth.sent``, which takes the reached states to (memory, output).

        The block's states of the memory begin at ``start``.
        """
        block = self.chain.blocks[b]
        name, rows, outputs = _name(block), self._first_rows(block.tooth), self.outputs[block.tooth]
        if name.role == "opening":
            return self._all_sent(block, start)
        found = []
        for link, amplitudes in zip(block.traced_to, self.amplitudes(b, factor)):
            for old, o, new, x in joining(self.irreps_of(link.state), name.irreps).entries():
                for column, amplitude in amplitudes.items():
                    memory = start + column * block.copies + new
                    found.append((rows[link.state] + old, memory * outputs + o, x * amplitude))
        return found

    def _answered(self, b: int, factor: Cholesky, start: int) -> Entries:
        """Return block b's entries of the next ``ReachedTooth.received``: the next reached states on (memory, input).

        The block's states of the memory begin at ``start``.
        """
        block = self.chain.blocks[b]
        name, rows, inputs = _name(block), self._first_rows(block.tooth + 1), self.inputs[block.tooth + 1]
        if name.role == "opening":
            return self._all_answered(block, start)
        answers = self._built.answers(name.irreps, [self.irreps_of(link.state) for link in block.traced_to])
        amplitudes, found = self.amplitudes(b, factor), []
        for link in block.padded_to:
            end = self.irreps_of(link.state)
            coefficients = list(joining(name.irreps, end).entries())
            for column in range(factor.rank):
                amplitude = sum((r.value * own.get(column, ZERO) for r, own in zip(answers[end], amplitudes)), ZERO)
                first = start + column * block.copies
                found += [
                    (rows[link.state] + new, (first + old) * inputs + i, x * amplitude)
                    for old, i, new, x in coefficients
                ]
        return found

    def _all_sent(self, block: ToothBlock, start: int) -> Entries:
        """Return a block's entries of ``ReachedTooth.sent`` for the first tooth of a parallel strategy.

        All queries leave in one copy of their irrep. Wire 0 is kept beside it, or else is joined to it.
        """
        end, outputs = self.irreps_of(block.padded_to[0].state), self.outputs[0]
        copy, d, side = _along_a_path(end.plain), len(end.plain), _side(end.plain)
        if not self._built.shape.queries_are_loaded:
            return [(a, (start + a * side + m) * outputs + o, x) for a in range(d) for o, m, x in copy.entries()]
        joined = copy.kron(Matrix.identity(d)) @ clebsch_gordan(end.plain, end.loaded)
        return [(place % d, (start + m) * outputs + place // d, x) for place, m, x in joined.entries()]

    def _all_answered(self, block: ToothBlock, start: int) -> Entries:
        """Return a block's entries of ``ReachedTooth.received`` for the last tooth of a parallel strategy.

        The answers are in the irrep of the queries. If wire 0 was kept, it is joined to them.
        """
        rows, inputs, first = self._first_rows(1), self.inputs[1], self.irreps_of(0)
        plain = self.irreps_of(block.padded_to[0].state).plain
        copy, d, side = _along_a_path(plain), len(plain), _side(plain)
        if self._built.shape.queries_are_loaded:
            row, kept = rows[block.padded_to[0].state], range(block.copies)
            return [(row + a * side + m, (start + a) * inputs + i, x) for a in kept for i, m, x in copy.entries()]
        copies, found = copy.kron(clebsch_gordan(first.plain, first.loaded).transpose()), []
        for link in block.padded_to:
            joined = copies @ clebsch_gordan(plain, self.irreps_of(link.state).loaded)
            for place, new, x in joined.entries():
                i, a = divmod(place, d)
                for m in range(side):
                    found.append((rows[link.state] + new * side + m, (start + a * side + m) * inputs + i, x))
        return found


def _name(block: ToothBlock) -> BlockName:
    assert isinstance(block.name, BlockName)
    return block.name
