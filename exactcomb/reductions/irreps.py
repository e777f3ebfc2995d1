"""The reached states of a task on an unknown unitary: one number for each pair of irreps.

After j calls, the wires of one group are in an irrep β with j boxes. Those of the other include wire 0, and are in
λ = β ± box. Only one vector of their two spaces of paths is reached, and p(λ, β) is its weight. A tooth adds its output
to one of the two irreps, and the answer is then added to the other. So no path is ever listed, and the program is
polynomial in the number of calls. docs/methods.md has the equations.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, rational, to_float, to_int
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.algebra.ranges.relations import Relation
from exactcomb.operators.wires import Dimension
from exactcomb.reductions.chain import Chain, Link, State, ToothBlock, selection
from exactcomb.sdp.cost import check_size
from exactcomb.symmetry.branching import Weight, dimension_for, steps, trivial_weight, weyl_dimension
from exactcomb.symmetry.recoupling import Recoupling, recoupling

_ADVICE = "take fewer calls"


class Irreps(NamedTuple):
    """A pair of highest weights: ``loaded`` is λ, for the group of wire 0, and ``plain`` is β, for the other."""

    loaded: Weight
    plain: Weight


class BlockName(NamedTuple):
    """The label of a block: the irreps after its tooth, and the role that the block has in the circuit."""

    irreps: Irreps
    role: str = "query"  # or "opening", "result", "success", "failure"


@dataclass(frozen=True)
class Shape:
    """The dimension, the number of calls and the symmetry of a task on an unknown unitary U.

    Wire 0 and the last wire carry U* if ``is_conjugated``. If ``queries_are_loaded``, the queries belong to wire 0's
    group. Inversion has neither, transposition the first, and conjugation the second.
    """

    d: Dimension
    calls: int
    is_conjugated: bool = False
    queries_are_loaded: bool = False


def neighbours(weight: Weight, is_conjugated: bool = False) -> list[Weight]:
    """Return the irreps in weight ⊗ U, which have one more box, or those in weight ⊗ U*, which have one fewer."""
    return [moved for _, moved in steps(weight, is_conjugated)]


def probability(irreps: Irreps, d: Scalar | None = None) -> Scalar:
    """Return dim λ / (d·dim β), the probability of finding the irreps (λ, β) for each unit of p(λ, β)."""
    d = rational(len(irreps.plain)) if d is None else d
    return dimension_for(irreps.loaded, d) / (dimension_for(irreps.plain, d) * d)


class IrrepChain:
    """The builder of the ``Chain`` for a task on an unknown unitary. Each state is named by its ``Irreps``.

    For a symbolic d, the irreps are listed for ``least_dimension``. Every larger d has the same ones, with more zeros
    in their weights, so only the coefficients depend on d.
    """

    def __init__(self, shape: Shape, is_parallel: bool, heralded: bool) -> None:
        self.shape = shape
        # A heralded success depends on which further box each irrep could lose, and that takes one more row.
        self.least_dimension = shape.d if isinstance(shape.d, int) else shape.calls + 1 + heralded
        self._range = EVERYWHERE.including([Relation(sympy.S.One * shape.d, ">=", sympy.Integer(self.least_dimension))])
        self.d = Reader(self._range)(shape.d)
        self.states: list[State] = []
        self.blocks: list[ToothBlock] = []
        # For each block, the roots by which its rows are scaled, so that every coefficient is rational.
        self.radicands: list[list[Scalar]] = []
        self._numbers: dict[Irreps, int] = {}
        empty = trivial_weight(self.least_dimension)
        (first,) = neighbours(empty, shape.is_conjugated)
        self._state(Irreps(first, empty), 0, Matrix.identity(1))
        if is_parallel:
            self._add_opening()
        else:
            for tooth in range(shape.calls):
                self._add_queries(tooth)
        self._add_results(1 if is_parallel else shape.calls, heralded)
        self.chain = Chain(self.states, self.blocks)

    def _dimension(self, weight: Weight) -> Scalar:
        return dimension_for(weight, self.d)

    def _state(self, irreps: Irreps, tooth: int, start: Matrix | None = None) -> int:
        """Return the number of the state with these irreps, and add that state if it is new."""
        if irreps not in self._numbers:
            self._numbers[irreps] = len(self.states)
            self.states.append(State(irreps, tooth, [to_float(probability(irreps)) ** -0.5], start))
        return self._numbers[irreps]

    def _add(self, block: ToothBlock, radicands: Sequence[Scalar] | None = None) -> None:
        self.blocks.append(block)
        self.radicands.append(list(radicands or [ONE] * block.side))

    def _at(self, tooth: int) -> list[Irreps]:
        """Return the irreps of the states of one tooth."""
        return [irreps for irreps, s in self._numbers.items() if self.states[s].tooth == tooth]

    def _add_opening(self) -> None:
        """Add the first tooth of a parallel strategy, which only chooses a weight for each irrep of its queries."""
        diagrams = [self._at(0)[0].plain]
        for _ in range(self.shape.calls):
            diagrams = list(dict.fromkeys(grown for weight in diagrams for grown in neighbours(weight)))
            check_size([len(neighbours(weight)) for weight in diagrams], _ADVICE)
        one, first = Matrix.identity(1), self._at(0)[0]
        for plain in diagrams:
            reached = [Irreps(loaded, plain) for loaded in neighbours(plain, self.shape.is_conjugated)]
            if not self.shape.queries_are_loaded:
                name = BlockName(Irreps(first.loaded, plain), "opening")
                padded_to = [Link(self._state(end, 1), one) for end in reached]
                self._add(ToothBlock(name, 0, [Link(0, one)], padded_to, copies=_copies(name.irreps)))
                continue
            for end in reached:
                name = BlockName(Irreps(end.loaded, first.plain), "opening")
                traced_to = [Link(0, one, self._dimension(end.loaded) / self.d)]
                padded_to = [Link(self._state(end, 1), one, self._dimension(plain))]
                self._add(ToothBlock(name, 0, traced_to, padded_to, copies=_copies(name.irreps)))

    def _add_queries(self, tooth: int) -> None:
        """Add the blocks of a tooth that makes one query: one for each pair of irreps that the query can lead to."""
        rows: dict[Irreps, list[Irreps]] = {}
        for state in self._at(tooth):
            for after in self._after_query(state):
                rows.setdefault(after, []).append(state)
        check_size([block.side for block in self.blocks] + [len(own) for own in rows.values()], _ADVICE)
        for irreps, traced in rows.items():
            self._add_query(tooth, irreps, traced)

    def _after_query(self, state: Irreps) -> Iterator[Irreps]:
        """Yield the irreps that a query can lead to, by adding a box for the group that acts on it."""
        if self.shape.queries_are_loaded:
            return (Irreps(loaded, state.plain) for loaded in neighbours(state.loaded))
        return (Irreps(state.loaded, plain) for plain in neighbours(state.plain))

    def answers(self, irreps: Irreps, traced: Sequence[Irreps]) -> dict[Irreps, list[Recoupling]]:
        """Return the states that the answer to a query can lead to, each with its recoupling coefficients R.

        The block has these ``irreps``. There is one R for each of its rows, which are the states in ``traced``.
        """
        if self.shape.queries_are_loaded:
            reached = [Irreps(irreps.loaded, plain) for plain in neighbours(irreps.plain)]
        else:
            reached = [Irreps(loaded, irreps.plain) for loaded in neighbours(irreps.loaded)]
        return {
            end: [recoupling(state.plain, state.loaded, end.plain, end.loaded, self.d) for state in traced]
            for end in reached
            if end.loaded in neighbours(end.plain, self.shape.is_conjugated)
        }

    def _add_query(self, tooth: int, irreps: Irreps, traced: list[Irreps]) -> None:
        """Add the block H with these irreps, which has a row for each of the states in ``traced``.

        Tr_out takes H[β, β] to the state β, and the padding with I takes Σ R_β·R_β'·H[β, β'] to each next state.
        """
        answers = self.answers(irreps, traced)
        first = next(iter(answers.values()))
        radicands = [r.radicand for r in first] if len(traced) > 1 else [ONE]
        traced_to = []
        for row, (state, radicand) in enumerate(zip(traced, radicands)):
            growth = self._dimension(irreps.loaded) / self._dimension(state.loaded)
            traced_to.append(Link(self._numbers[state], selection([row], len(traced)), radicand * growth))
        padded_to = []
        for end, own in answers.items():
            squares = [r.radicand * radicand for r, radicand in zip(own, radicands)]
            column = {row: r.factor * self._range.sqrt(squares[row] / squares[0]) for row, r in enumerate(own)}
            growth = self._dimension(end.plain) / self._dimension(irreps.plain)
            padded_to.append(Link(self._state(end, tooth + 1), _column(column), squares[0] * growth))
        self._add(ToothBlock(BlockName(irreps), tooth, traced_to, padded_to, copies=_copies(irreps)), radicands)

    def _add_results(self, tooth: int, heralded: bool) -> None:
        """Add the blocks of the last tooth, with the objective. A heralded task gets successes and failures.

        The score is Σ H[β, β']/d² over the blocks in which both groups end in the same irrep.
        """
        d, is_conjugated = self.d, self.shape.is_conjugated
        rows: dict[Weight, list[Irreps]] = {}
        for state in self._at(tooth):
            rows.setdefault(state.loaded, []).append(state)
        for loaded, traced in rows.items():
            side, irreps = len(traced), Irreps(loaded, loaded)
            if not heralded:
                traced_to = [Link(self._numbers[state], selection([row], side)) for row, state in enumerate(traced)]
                score = Matrix({i: dict.fromkeys(range(side), 1 / (d * d)) for i in range(side)}, (side, side))
                self._add(
                    ToothBlock(BlockName(irreps, "result"), tooth, traced_to, score=score, copies=_copies(irreps))
                )
                continue
            # By Cauchy and Schwarz, there is no error just where every β takes part, in proportion to its dimension.
            if side == len(neighbours(loaded, not is_conjugated)):
                shares = [self._dimension(state.plain) / self._dimension(loaded) for state in traced]
                traced_to = [Link(self._numbers[state], _column({0: x})) for state, x in zip(traced, shares)]
                score = _column({0: (sum(shares, ZERO) / d) ** 2})
                name = BlockName(irreps, "success")
                self._add(ToothBlock(name, tooth, traced_to, score=score, copies=_copies(irreps), is_success=True))
            for state in traced:
                self._add(
                    ToothBlock(BlockName(state, "failure"), tooth, [Link(self._numbers[state], Matrix.identity(1))])
                )


def _column(entries: dict[int, Scalar]) -> Matrix:
    return Matrix.from_columns([entries], len(entries))


def _copies(irreps: Irreps) -> int:
    """Return dim λ·dim β, the dimension of a pair of irreps."""
    return to_int(weyl_dimension(irreps.loaded) * weyl_dimension(irreps.plain))
