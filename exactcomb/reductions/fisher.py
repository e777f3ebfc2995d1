"""The greatest quantum Fisher information, as an SDP on top of that for the testers of a strategy.

Let all the calls together have the Choi operator V·W·V†, with a column of V for each history of Kraus operators and
diagonal weights W. Let V' be the derivative of V. For a tester P, write A = V†PV, B = V†PV' and D = V'†PV'. Then

    J(P) = min 4·Tr[P·U·W·U†] over U = V' + V·g·W⁻¹ with g† = -g
         = max 4·Tr[W·(D - Y)] over [[A, Z], [Z†, Y]] ≥ 0 with Z - Z† = B - B†.

The first line is the minimum over Kraus representations, and the second is its dual. Neither has a square root.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from exactcomb.algebra.matrices.exchange import to_numpy, with_rough_numbers
from exactcomb.algebra.matrices.linear import inverse_of, row_space
from exactcomb.algebra.matrices.matrix import Matrix, connected
from exactcomb.algebra.matrices.mixture import Mixture
from exactcomb.algebra.numbers.scalars import ONE, I, Scalar
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.errors import InternalError
from exactcomb.limits import check_limit
from exactcomb.reductions.kraus import START, through_slots
from exactcomb.reductions.process_matrix import SubspaceReduction
from exactcomb.reductions.reduction import ExtendedReduction
from exactcomb.reductions.supports import Basis
from exactcomb.reductions.vectors import VectorReduction
from exactcomb.sdp.builder import Affine, Builder
from exactcomb.sdp.cost import check_size
from exactcomb.sdp.families import entries_of
from exactcomb.sdp.program import Program, places

ADVICE = "take fewer calls, or a channel with fewer Kraus operators"


@dataclass(frozen=True)
class Histories:
    """A positive matrix and its derivative, as the weighted vectors ``values`` and their derivatives ``slopes``."""

    values: Mixture
    slopes: Mixture

    @staticmethod
    def of(matrix: Matrix, derivative: Matrix) -> Histories | None:
        """Return the histories of a matrix, or None if its derivative has a part within its kernel."""
        values = Mixture.of(matrix)
        columns = values.vectors.transpose()
        dual_basis = columns @ inverse_of(columns.adjoint() @ columns)
        moved = derivative @ dual_basis
        weighted = moved - columns @ (dual_basis.adjoint() @ moved) * (ONE / 2)
        if weighted @ columns.adjoint() + columns @ weighted.adjoint() != derivative:
            return None
        slopes = weighted.transpose().scaled_rows([1 / weight for weight in values.weights])
        return Histories(values, Mixture(slopes, values.weights))

    @property
    def weights(self) -> Sequence[Scalar]:
        return self.values.weights

    def kron(self, other: Histories) -> Histories:
        """Return the histories of the tensor product, by the product rule."""
        check_limit("PROGRAM_SIZE", len(self.weights) * len(other.weights), "the number of histories", ADVICE)
        values = self.values.kron(other.values)
        slopes = self.slopes.vectors.kron(other.values.vectors) + self.values.vectors.kron(other.slopes.vectors)
        return Histories(values, Mixture(slopes, values.weights))

    def mapped(self, change: Callable[[Mixture], Mixture]) -> Histories:
        return Histories(change(self.values), change(self.slopes))

    def through_slots(self, states: int, dims: Sequence[int]) -> tuple[list[Basis], Histories]:
        """Return the bases of the reached states after each slot, and the histories in the last basis."""
        bases, (values, slopes) = through_slots([self.values, self.slopes], states, dims)
        return bases, Histories(values, slopes)

    @property
    def phase(self) -> Scalar | None:
        """The factor 1 or i that makes the slopes real beside real values, or None if the data are truly complex."""
        if self.values.vectors.is_real:
            return next((phase for phase in (ONE, I) if (self.slopes.vectors * phase).is_real), None)
        return None

    def support(self, history: int) -> set[int]:
        """Return the rows on which one history or its derivative is not zero."""
        return {*self.values.vectors.rows.get(history, ()), *self.slopes.vectors.rows.get(history, ())}

    def pattern(self) -> Matrix:
        """Return a symmetric matrix that links the rows of each history, so that no block of a reduction parts them."""
        supports = [self.support(history) for history in range(len(self.weights))]
        check_size([len(rows) for _, rows in connected(dict(enumerate(supports)))], ADVICE)
        links = [(min(rows), row) for rows in supports for row in rows]
        entries = ((*pair, ONE) for i, j in links for pair in ((i, j), (j, i)))
        return Matrix.from_entries(entries, (self.values.vectors.shape[1],) * 2)

    def tangent(self, tester: Matrix) -> Matrix:
        """Return 4·U·W·U† for the U that is best for this tester. Its score is the tester's Fisher information."""
        values, slopes = self.values.vectors.transpose(), self.slopes.vectors.transpose()
        gram, overlaps = values.adjoint() @ tester @ values, values.adjoint() @ tester @ slopes
        twist, entries = overlaps.adjoint() - overlaps, []
        linked = {j: {j, *gram.rows.get(j, ()), *twist.rows.get(j, ())} for j in range(len(self.weights))}
        for _, own in connected(linked):
            weights = [self.weights[j] for j in own]
            gauge = _best_gauge(gram.take(own, own), twist.take(own, own), weights)
            entries += [(own[j], own[k], x / weights[k]) for j, k, x in gauge.entries()]
        best = slopes + values @ Matrix.from_entries(entries, gram.shape)
        return best @ Matrix.diagonal([4 * weight for weight in self.weights]) @ best.adjoint()


def _best_gauge(gram: Matrix, twist: Matrix, weights: Sequence[Scalar]) -> Matrix:
    """Return an anti-Hermitian g with A·g·W⁻¹ + W⁻¹·g·A = B† - B, which is the condition for the minimum."""
    side = len(weights)
    check_limit("PROGRAM_SIZE", 10 * side**3, "ten times the cube of the number of linked histories", ADVICE)
    inverses = Matrix.diagonal([1 / weight for weight in weights])
    system, last = gram.kron(inverses) + inverses.kron(gram.transpose()), side**2
    rows = [system.rows.get(j * side + k, {}) | {last: twist[j, k]} for j, k in product(range(side), repeat=2)]
    solved = row_space([{place: x for place, x in row.items() if x} for row in rows], last + 1)
    if last in solved:
        raise InternalError("the Fisher information has no minimum over Kraus representations")
    gauge = Matrix.from_entries(((*divmod(n, side), row[last]) for n, row in solved.items() if last in row), gram.shape)
    return (gauge - gauge.adjoint()) * (ONE / 2)


def sequential_histories(call: Histories, dims: Sequence[int], calls: int) -> tuple[list[Basis], Histories]:
    """Return the bases of the reached states for calls in sequence, and the histories in the last basis."""
    bases, so_far = call.through_slots(1, dims)
    for _ in range(calls - 1):
        more, so_far = so_far.kron(call).through_slots(len(bases[-1]), dims)
        bases += more
    return [START, *bases], so_far


class FisherReduction(ExtendedReduction):
    """The SDP for J. Each block of the last tooth of ``inner`` gets a block [[A, Z], [Z†, Y]] for its histories."""

    def __init__(self, inner: VectorReduction | SubspaceReduction, histories: Histories) -> None:
        super().__init__(inner)
        self._histories, self._blocks = histories, inner.last_blocks

    @property
    def conditions(self) -> SideConditions:
        """The histories must have no pole, and none of them may lose its weight."""
        values, slopes = self._histories.values, self._histories.slopes
        own = SideConditions.of(finite=entries_of([values.vectors, slopes.vectors]), nonzero=values.weights)
        return self.inner.conditions & own

    @cached_property
    def program(self) -> Program:
        builder, objective, histories = Builder(self.inner.program), Affine(), self._histories
        owners = {row: b for b, embedding in self._blocks.items() for row in embedding.rows}
        members: dict[int, list[int]] = {}
        for history in range(len(histories.weights)):
            (block,) = {owners[row] for row in histories.support(history)}
            members.setdefault(block, []).append(history)
        check_size([*self.inner.program.sides, *(2 * len(own) for own in members.values())], ADVICE)
        for block, own in sorted(members.items()):
            objective = objective + self._information(builder, block, own)
        return builder.maximise(objective)

    def _information(self, builder: Builder, block: int, own: Sequence[int]) -> Affine:
        """Add the block for these histories with its equations, and return their part of 4·Tr[W·(D - Y)]."""
        histories, count = self._histories, len(own)
        # A factor i on V' and Z turns imaginary data into real ones, and B - B† into B + B†.
        phase, is_complex = histories.phase or ONE, histories.phase is None
        values = histories.values.vectors.take(own) @ self._blocks[block]
        slopes = histories.slopes.vectors.take(own) @ self._blocks[block] * phase
        mirror = -1 if phase == 1 else 1

        def overlap(left: Matrix, j: int, right: Matrix, k: int, part: int) -> Affine:
            """Return the real or the imaginary part of ⟨left_j|P|right_k⟩."""
            outer = right.take([k]).transpose() @ left.take([j]).conjugate() * (-I if part else ONE)
            return Affine() + Affine({block: (outer + outer.adjoint()) * (ONE / 2)})

        sizes = self.inner.program.sizes[block]
        lengths = [
            abs(to_numpy(with_rough_numbers(own))) ** 2 @ [size**2 for size in sizes] for own in (values, slopes)
        ]
        least = lengths[0] * float(lengths[1].sum() / lengths[0].sum() or 1) / 16
        unknown = builder.positive(2 * count, [*lengths[0] ** 0.5, *(lengths[1] + least) ** 0.5])
        for j, k, part in places(count, is_complex):
            builder.require_equal(unknown.entry(j, k, bool(part)), overlap(values, j, values, k, part))
        for j, k, part in product(range(count), range(count), range(1 + is_complex)):
            if j <= k:
                ours, mirrored = (
                    unknown.entry(a, count + b, bool(part)) - overlap(values, a, slopes, b, part)
                    for a, b in ((j, k), (k, j))
                )
                builder.require_equal(ours + mirrored * (-mirror if part else mirror), 0)
        found = Affine()
        for j, history in enumerate(own):
            rest = overlap(slopes, j, slopes, j, 0) - unknown.entry(count + j, count + j)
            found = found + rest * (4 * histories.weights[history])
        return found
