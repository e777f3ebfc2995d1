"""The causal conditions of a comb, Tr_out C^(k) = C^(k-1) ⊗ I, block by block.

The unknowns are the blocks of the reduced combs C^(k), and a *state* is a block of C^(k-1) ⊗ I, each in whatever basis
the reduction has chosen. Every state gives one matrix equation: the blocks of C^(k) that are traced to it add up to the
same as the blocks of C^(k-1) that are padded to it with the identity.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import magnitude
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, conjugate
from exactcomb.sdp.program import Functional, LinearEquation, Program, hermitian_unit, places

CAUSALITY = "the causal conditions"


@dataclass(frozen=True)
class Link:
    """One term H ↦ weight·V†·H·V of a partial trace or of a padding with I, from a block H to a state.

    V is ``vectors``, and ``state`` is the number of the state in its ``Chain``.
    """

    state: int
    vectors: Matrix
    weight: Scalar = ONE

    def carried(self, block: Matrix) -> Matrix:
        """Return the term weight·V†·H·V that the block H adds to the state."""
        return self.vectors.adjoint() @ block @ self.vectors * self.weight


@dataclass(frozen=True)
class State:
    """One block of the equation Tr_out C^(k) = C^(k-1) ⊗ I, at the given tooth.

    ``sizes`` are as in ``Program``. For the first tooth the right-hand side is the constant ``start``.
    """

    name: Hashable
    tooth: int
    sizes: Sequence[float]
    start: Matrix | None = None


@dataclass
class ToothBlock:
    """One block of a reduced comb C^(k), which is a positive unknown of the SDP.

    The links in ``traced_to`` give its terms in Tr_out C^(k), and those in ``padded_to`` its terms in C^(k) ⊗ I.
    ``score`` is its matrix in the objective, and ``copies`` is how often its rank counts in the memory.

    Its rows are those of the states that it is traced to, one copy for each link. But a block that ``is_success``, in a
    heralded task, is confined to the vectors that make no error.
    """

    name: Hashable
    tooth: int
    traced_to: list[Link]
    padded_to: list[Link] = field(default_factory=list)
    score: Matrix | None = None
    copies: int = 1
    is_success: bool = False

    @property
    def side(self) -> int:
        return self.traced_to[0].vectors.shape[0]


def selection(rows: Sequence[int], side: int) -> Matrix:
    """Return the matrix V of unit columns for which V†·H·V is the submatrix of H on these rows, in this order."""
    return Matrix({row: {k: ONE} for k, row in enumerate(rows)}, (side, len(rows)))


@dataclass(frozen=True, eq=False)
class Chain:
    """The SDP of a comb, as the blocks of its reduced combs and the states through which causality ties them."""

    states: Sequence[State]
    blocks: Sequence[ToothBlock]
    # Whether the unknowns are complex even if all the data are real.
    is_complex: bool = False

    @property
    def teeth(self) -> range:
        return range(self.blocks[-1].tooth + 1)

    def blocks_of(self, tooth: int) -> list[tuple[int, ToothBlock]]:
        """Return the blocks of one tooth, each with its number."""
        return [(b, block) for b, block in enumerate(self.blocks) if block.tooth == tooth]

    def states_of(self, tooth: int) -> list[tuple[int, State]]:
        """Return the states of one tooth, each with its number."""
        return [(s, state) for s, state in enumerate(self.states) if state.tooth == tooth]

    def padded_states(self, tooth: int, primal: Sequence[Matrix]) -> dict[int, Matrix]:
        """Return C^(k-1) ⊗ I on each state of tooth k. Only the blocks of the tooth before are read."""
        found = {s: state.start or Matrix({}, (len(state.sizes),) * 2) for s, state in self.states_of(tooth)}
        for b, block in self.blocks_of(tooth - 1):
            for link in block.padded_to:
                found[link.state] = found[link.state] + link.carried(primal[b])
        return found

    @cached_property
    def _is_complex(self) -> bool:
        matrices = [link.vectors for block in self.blocks for link in (*block.traced_to, *block.padded_to)]
        matrices += [block.score for block in self.blocks if block.score]
        matrices += [state.start for state in self.states if state.start]
        return self.is_complex or not all(matrix.is_real for matrix in matrices)

    @cached_property
    def equation_numbers(self) -> dict[tuple[int, int, int, int], int]:
        """The number of the equation for each (state, row, column, real or imaginary part)."""
        names = [(s, *at) for s, state in enumerate(self.states) for at in places(len(state.sizes), self._is_complex)]
        return {name: r for r, name in enumerate(names)}

    def multipliers(self, dual: Sequence[Scalar]) -> list[Matrix]:
        """Return a dual point as one Hermitian matrix of Lagrange multipliers for each state."""
        entries: list[list[tuple[int, int, Scalar]]] = [[] for _ in self.states]
        for (s, *place), y in zip(self.equation_numbers, dual):
            entries[s] += [(i, j, y * x) for i, j, x in hermitian_unit(*place)]
        return [Matrix.from_entries(own, (len(state.sizes),) * 2) for own, state in zip(entries, self.states)]

    @cached_property
    def program(self) -> Program:
        """The SDP in standard form, with the equations Tr_out C^(k) - C^(k-1) ⊗ I = 0 entry by entry."""
        links: list[list[tuple[int, Matrix, Scalar]]] = [[] for _ in self.states]
        for b, block in enumerate(self.blocks):
            for direction, own in ((1, block.traced_to), (-1, block.padded_to)):
                for link in own:
                    links[link.state].append((b, link.vectors.transpose(), link.weight * direction))
        equations = []
        for s, *place in self.equation_numbers:
            unit, start = hermitian_unit(*place), self.states[s].start
            right = sum((x * start[j, i] for i, j, x in unit), ZERO) if start else ZERO
            equations.append(LinearEquation(self._functional(unit, links[s]), right))
        objective = {b: block.score for b, block in enumerate(self.blocks) if block.score}
        return Program([self._sizes(block) for block in self.blocks], equations, objective, self._is_complex, CAUSALITY)

    def _functional(self, unit: list[tuple[int, int, Scalar]], links: list[tuple[int, Matrix, Scalar]]) -> Functional:
        """Return the left-hand side of one equation: Σ weight·V·unit·V† in each block.

        ``unit`` picks an entry of the state. Each link is (block, the transpose of V, signed weight).
        """
        entries: dict[int, list[tuple[int, int, Scalar]]] = {}
        for b, columns, weight in links:
            for i, j, x in unit:
                for row, left in columns.rows.get(i, {}).items():
                    factor = weight * x * left
                    own = [(row, column, factor * conjugate(y)) for column, y in columns.rows.get(j, {}).items()]
                    entries.setdefault(b, []).extend(own)
        found = {b: Matrix.from_entries(own, (self.blocks[b].side,) * 2) for b, own in entries.items()}
        return {b: matrix for b, matrix in found.items() if matrix.rows}

    def _sizes(self, block: ToothBlock) -> list[float]:
        """Return the natural size of each row of a block, as the least that the states it is traced to allow."""
        sizes = [float("inf")] * block.side
        for link in block.traced_to:
            for row, i, x in link.vectors.entries():
                own = self.states[link.state].sizes[i] / (magnitude(x) * magnitude(link.weight) ** 0.5)
                sizes[row] = min(sizes[row], own)
        return sizes
