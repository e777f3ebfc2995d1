"""The reduction to explicit bases of the reached states, for any task that is not about an unknown unitary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import scipy.sparse

from exactcomb.algebra.matrices.cholesky import cholesky
from exactcomb.algebra.matrices.exchange import to_sparse, with_rough_numbers
from exactcomb.algebra.matrices.linear import null_space
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.teeth import Teeth, time_order
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import of_matrix
from exactcomb.operators.wires import Wires, pick
from exactcomb.reductions.chain import Chain, Link, State, ToothBlock, selection
from exactcomb.reductions.charges import Classes, split
from exactcomb.reductions.completion import ReachedTooth
from exactcomb.reductions.partial_isometries import teeth_of_factors
from exactcomb.reductions.reached import ReachedReduction
from exactcomb.reductions.reduction import DualTooth
from exactcomb.reductions.supports import Basis
from exactcomb.sdp.cost import check_size
from exactcomb.sdp.families import entries_of, where_kernel_is_kept
from exactcomb.sdp.program import Functional


@dataclass(frozen=True)
class Reached:
    """A task on its reached states: a basis for each tooth, and Ω on (last basis, last output).

    The ``scores`` are that Ω, and then those of any other tasks that the same comb must serve.
    For a heralded task, ``errors`` is a positive matrix on the same rows, on which a success must have no weight.
    ``advice`` is what to tell the user if the program is too large.
    """

    bases: Sequence[Basis]
    scores: Sequence[Matrix]
    advice: str
    errors: Matrix | None = None
    is_classical: bool = False
    # Whether the comb is complex even if the scores are real.
    is_complex: bool = False


class VectorReduction(ReachedReduction):
    """The SDP for C^(k) compressed to explicit bases of the reached states, in the blocks of conserved charges."""

    kind = "vectors"

    def __init__(self, reached: Reached, wires: Wires, teeth: Teeth) -> None:
        super().__init__(wires, teeth, reached.errors is not None, reached.is_classical)
        self.reached = reached
        self._states: list[State] = []
        self._members: list[list[int]] = []
        self._blocks: list[ToothBlock] = []
        # For each block, its rows as vectors of (state, output); None for a failure.
        self._embeddings: list[Matrix | None] = []
        self._conditions = SideConditions.of(finite=entries_of(basis.vectors for basis in reached.bases))
        scores = [matrix for matrix in (*reached.scores, reached.errors) if matrix is not None]
        classes = split(reached.bases, self.inputs, self.outputs, scores)
        check_size((len(rows) for _, blocks in classes for rows in blocks), reached.advice)
        for k, ((states, blocks), sizes) in enumerate(zip(classes, self._sizes())):
            numbers = self._add_states(k, states, sizes)
            for rows in blocks:
                self._add_block(k, rows, numbers)
        if self.heralded:
            for s, members in numbers.items():
                self._blocks.append(ToothBlock(("failure", s), k, [Link(s, Matrix.identity(len(members)))]))
                self._embeddings.append(None)
        is_complex = reached.is_complex or not all(own.is_real for own in reached.scores[1:])
        self.chain = Chain(self._states, self._blocks, is_complex)

    @property
    def conditions(self) -> SideConditions:
        """The bases must have no pole, and no more vectors may be free of errors than at the values nearby."""
        return self._conditions

    @property
    def last_blocks(self) -> dict[int, Matrix]:
        """The rows of each block of the last tooth, as columns on (last basis, last output). A failure has none."""
        return {b: own for b, _ in self.chain.blocks_of(len(self.outputs) - 1) if (own := self._embeddings[b])}

    @property
    def scores(self) -> list[Functional]:
        last = self.last_blocks
        return [{b: own.adjoint() @ score @ own for b, own in last.items()} for score in self.reached.scores]

    def _sizes(self) -> Iterator[list[float]]:
        """Yield for each tooth the norm of each reached state when the teeth before put out white noise."""
        gram = scipy.sparse.eye_array(1)
        for basis, inputs, outputs in zip(self.reached.bases, self.inputs, self.outputs):
            vectors = to_sparse(with_rough_numbers(basis.vectors))
            gram = vectors.conj().T @ scipy.sparse.kron(gram, scipy.sparse.eye_array(inputs)) @ vectors
            yield (abs(gram.diagonal()) ** 0.5).tolist()
            gram = scipy.sparse.kron(gram, scipy.sparse.eye_array(outputs) / outputs)

    def _add_states(self, k: int, classes: Classes, sizes: list[float]) -> dict[int, list[int]]:
        """Add a ``State`` of tooth k for each class of reached vectors, and return {its number: its vectors}.

        The blocks of the tooth before get their links for C^(k-1) ⊗ I, one for each basis vector of the input.
        """
        numbers, earlier = {}, [b for b, block in enumerate(self._blocks) if block.tooth == k - 1]
        owner = {row: (b, n) for b in earlier for row, n, _ in (self._embeddings[b] or Matrix.identity(0)).entries()}
        for members in classes:
            s, vectors = len(self._states), self.reached.bases[k].vectors.take(None, members)
            start = None if k else vectors.adjoint() @ vectors
            self._states.append(State((k, members[0]), k, [sizes[member] for member in members], start))
            numbers[s] = members
            self._members.append(members)
            parts: dict[tuple[int, int], list[tuple[int, int, Scalar]]] = {}
            for place, column, x in vectors.entries() if k else ():
                row, letter = divmod(place, self.inputs[k])
                b, own_row = owner[row]
                parts.setdefault((b, letter), []).append((own_row, column, x))
            for (b, _), entries in parts.items():
                self._blocks[b].padded_to.append(
                    Link(s, Matrix.from_entries(entries, (self._blocks[b].side, len(members))))
                )
        return numbers

    def _add_block(self, k: int, rows: list[int], numbers: dict[int, list[int]]) -> None:
        """Add the block of C^(k) on these rows (state, output), with its links for Tr_out to the states in ``numbers``.

        In the last tooth of a heralded task it is confined to the kernel of the errors, and left out if that is zero.
        """
        outputs, place = self.outputs[k], {row: n for n, row in enumerate(rows)}
        traced_to = [
            Link(s, selection([place[member * outputs + o] for member in members], len(rows)))
            for s, members in numbers.items()
            for o in range(outputs)
            if members[0] * outputs + o in place
        ]
        embedding = selection(rows, len(self.reached.bases[k]) * outputs)
        is_last = k + 1 == len(self.outputs)
        score = self.reached.scores[0].take(rows, rows) if is_last else None
        block = ToothBlock((k, rows[0]), k, traced_to, score=score)
        if score is not None and self.reached.errors is not None:
            errors = self.reached.errors.take(rows, rows)
            allowed = null_space(errors)
            self._conditions &= where_kernel_is_kept(errors, allowed)
            if not allowed.rows:
                return
            block.traced_to = [Link(link.state, allowed.adjoint() @ link.vectors) for link in traced_to]
            block.score, block.is_success, embedding = allowed.adjoint() @ score @ allowed, True, embedding @ allowed
        self._blocks.append(block)
        self._embeddings.append(embedding)

    def dual_point(self, dual: Sequence[Scalar]) -> list[DualTooth]:
        check_limit("MATRIX_SIZE", prod(self.wires.values()) * 64, "64 times the side of the full dual point")
        multipliers, vectors, found = self.chain.multipliers(dual), Matrix.identity(1), []
        for k, basis in enumerate(self.reached.bases):
            vectors = vectors.kron(Matrix.identity(self.inputs[k])) @ basis.vectors
            entries = [
                (self._members[s][i], self._members[s][j], y)
                for s, _ in self.chain.states_of(k)
                for i, j, y in multipliers[s].entries()
            ]
            matrix = vectors @ Matrix.from_entries(entries, (len(basis),) * 2) @ vectors.adjoint()
            found.append(of_matrix(matrix, pick(self.wires, [*time_order(self.teeth[:k]), *self.teeth[k].inputs])))
            vectors = vectors.kron(Matrix.identity(self.outputs[k]))
        return list(found)

    def compressed_combs(self, primal: Sequence[Matrix]) -> list[Matrix]:
        """Return each C^(k) of a primal point on (reached state, output). A heralded failure is left out."""
        found = []
        for k, (basis, outputs) in enumerate(zip(self.reached.bases, self.outputs)):
            parts = (
                own @ primal[b] @ own.adjoint() for b, _ in self.chain.blocks_of(k) if (own := self._embeddings[b])
            )
            found.append(sum(parts, Matrix({}, (len(basis) * outputs,) * 2)))
        return found

    def reached_teeth(self, primal: Sequence[Matrix]) -> list[ReachedTooth]:
        factors = []
        for k, basis in enumerate(self.reached.bases):
            columns: list[dict[int, Scalar]] = []
            weights: list[Scalar] = []
            for b, _ in self.chain.blocks_of(k):
                if (embedding := self._embeddings[b]) is not None:
                    factor = cholesky(primal[b])
                    own = (embedding @ factor.lower).transpose().rows
                    columns += [own[a] for a in range(factor.rank)]
                    weights += factor.weights
            factors.append((Matrix.from_columns(columns, len(basis) * self.outputs[k]), weights))
        return teeth_of_factors(self.reached.bases, self.inputs, self.outputs, factors)
