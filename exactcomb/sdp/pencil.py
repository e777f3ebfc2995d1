"""A linear matrix pencil: Hermitian blocks whose entries are affine in some free real unknowns.

The solutions of a program's equations form one, and so do the slacks of its dual points. Prescribing a kernel adds
linear equations, so it leaves a pencil with fewer unknowns and smaller blocks.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from exactcomb.algebra.matrices.linear import Solutions, Vector, composed
from exactcomb.algebra.matrices.matrix import Matrix, connected
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, imaginary, real
from exactcomb.sdp.kernels import Kernel
from exactcomb.sdp.program import LinearEquation, Program, coefficients, hermitian_unit

# An affine expression: the coefficient of each unknown by its number, and the constant term under this key.
Form = Vector
CONSTANT = -1
Cells = dict[tuple[int, int], Form]


@dataclass(frozen=True)
class Pencil:
    """The entries of each block on its remaining ``rows``, and the original unknowns as ``values``.

    The rows that were dropped are pivots of a kernel, so a block is positive if it is so on the remaining ones.
    """

    blocks: Sequence[Cells]
    rows: Sequence[Sequence[int]]
    values: Sequence[Form]

    @staticmethod
    def of_primal(program: Program) -> Pencil | None:
        """Return the solutions of a program's equations, or None if it has none. The values are its coordinates."""
        numbers = {coordinate: n for n, coordinate in enumerate(program.all_coordinates)}
        blocks: list[Cells] = [{} for _ in program.sides]
        for (b, *place), n in numbers.items():
            for i, j, unit in hermitian_unit(*place):
                blocks[b].setdefault((i, j), {})[n] = unit
        everything = Pencil(blocks, [range(side) for side in program.sides], [{n: ONE} for n in numbers.values()])
        return everything.where_zero(
            {numbers[u]: x for u, x in coefficients(own.left).items()} | {CONSTANT: -own.right}
            for own in program.equations
        )

    @staticmethod
    def of_dual(program: Program) -> Pencil:
        """Return the slacks of a program's dual points. The values are the multipliers."""
        blocks: list[Cells] = [{} for _ in program.sides]
        constant = {b: matrix * -ONE for b, matrix in program.objective.items()}
        for r, functional in [(CONSTANT, constant), *enumerate(equation.left for equation in program.equations)]:
            for b, matrix in functional.items():
                for i, j, x in matrix.entries():
                    blocks[b].setdefault((i, j), {})[r] = x
        multipliers = [{r: ONE} for r in range(len(program.equations))]
        return Pencil(blocks, [range(side) for side in program.sides], multipliers)

    def unknowns_of(self, block: int) -> set[int]:
        return {k for form in self.blocks[block].values() for k in form} - {CONSTANT}

    @property
    def linked_blocks(self) -> list[list[int]]:
        """The blocks that still have unknowns, in groups that share none."""
        holders = {b: unknowns for b in range(len(self.blocks)) if (unknowns := self.unknowns_of(b))}
        return [blocks for blocks, _ in connected(holders)]

    @property
    def point(self) -> list[Scalar]:
        """The values where every free unknown is zero."""
        return [form.get(CONSTANT, ZERO) for form in self.values]

    def where_zero(self, forms: Iterable[Form]) -> Pencil | None:
        """Return the pencil on which these expressions vanish, or None if they never do."""
        parts = ({k: y for k, x in form.items() if (y := part(x))} for form in forms for part in (real, imaginary))
        solutions = Solutions((_without_constant(form), form.get(CONSTANT, ZERO)) for form in parts if form)
        if not solutions.consistent:
            return None
        solved = solutions.general(CONSTANT)
        blocks = [
            {place: own for place, form in cells.items() if (own := composed(form, solved))} for cells in self.blocks
        ]
        return replace(self, blocks=blocks, values=[composed(form, solved) for form in self.values])

    def with_kernels(self, kernels: Mapping[int, Kernel]) -> Pencil | None:
        """Return the pencil whose blocks vanish on these vectors, without their pivots' rows, or None."""
        equations = [form for b, kernel in kernels.items() for vector in kernel for form in self._times(b, vector)]
        dropped = [{next(iter(vector)) for vector in kernels.get(b, ())} for b in range(len(self.blocks))]
        rows = [[i for i in own if i not in gone] for own, gone in zip(self.rows, dropped)]
        blocks = [
            {place: form for place, form in cells.items() if gone.isdisjoint(place)}
            for cells, gone in zip(self.blocks, dropped)
        ]
        found = Pencil(blocks, rows, self.values).where_zero(equations)
        return None if found is None else found._without_zero_rows()

    def _without_zero_rows(self) -> Pencil | None:
        """Return the pencil without the rows whose diagonal entry is zero. In a positive block they are all zero."""
        zeros = {b: [{i: ONE} for i in rows if (i, i) not in self.blocks[b]] for b, rows in enumerate(self.rows)}
        return self.with_kernels(zeros) if any(zeros.values()) else self

    def _times(self, block: int, vector: Vector) -> Iterator[Form]:
        """Yield the entries of the product of a block with a vector."""
        for i in self.rows[block]:
            entries: dict[Hashable, Form] = {j: self.blocks[block].get((i, j), {}) for j in vector}
            yield composed(vector, entries)

    def as_dual_program(self, blocks: Sequence[int], cost: Form) -> Program:
        """Return the program whose dual is to minimise ``cost`` while these blocks are positive.

        The blocks, on their remaining rows, are its slacks.
        """
        entries: dict[int, dict[int, list[tuple[int, int, Scalar]]]] = {CONSTANT: {}}
        for n, b in enumerate(blocks):
            place = {i: k for k, i in enumerate(self.rows[b])}
            for (i, j), form in self.blocks[b].items():
                for unknown, x in form.items():
                    entries.setdefault(unknown, {}).setdefault(n, []).append((place[i], place[j], x))
        sides = [len(self.rows[b]) for b in blocks]
        functionals = {
            unknown: {n: Matrix.from_entries(listed, (sides[n],) * 2) for n, listed in own.items()}
            for unknown, own in entries.items()
        }
        is_complex = not all(matrix.is_real for own in functionals.values() for matrix in own.values())
        objective = {n: matrix * -ONE for n, matrix in functionals.pop(CONSTANT).items()}
        equations = [LinearEquation(left, cost.get(unknown, ZERO), unknown) for unknown, left in functionals.items()]
        return Program([[1.0] * side for side in sides], equations, objective, is_complex)


def _without_constant(form: Form) -> Form:
    return {k: x for k, x in form.items() if k != CONSTANT}
