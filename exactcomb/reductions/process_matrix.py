"""The reduction for process matrices: the whole operator, in blocks, orthogonal to a forbidden subspace.

It serves conditions that do not run from tooth to tooth. The first equation fixes the trace. The others are the reduced
echelon basis of the forbidden operators on the wires before the last output. A heralded task has a block for failure,
and one for success on the vectors that make no error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import inf, prod

from exactcomb.algebra.matrices.linear import null_space, rational_echelon
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import power_of_two_near
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, to_float
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.combs.teeth import Teeth, input_labels
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.wires import Label, Wires, pick, size
from exactcomb.reductions.chain import CAUSALITY, selection
from exactcomb.reductions.charges import phase_classes
from exactcomb.reductions.reduction import DualTooth, Reduction
from exactcomb.reductions.symmetric_blocks import expanded
from exactcomb.sdp.cost import check_size
from exactcomb.sdp.families import where_kernel_is_kept
from exactcomb.sdp.program import Functional, LinearEquation, Program, column_sizes, hermitian_unit, places
from exactcomb.symmetry.blocks import BlockOperator, BlockSpace
from exactcomb.symmetry.groups import Group

_ADVICE = "take fewer calls or smaller wires, or state a symmetry of Ω"


def space_for(wires: Wires, groups: Sequence[Group], classical: Sequence[Label]) -> BlockSpace:
    """Return the space of symmetric blocks on these wires, or raise ``LimitError`` before too large an Ω is built."""
    space = BlockSpace(wires, groups, classical)
    if groups:
        space.check_size()
    else:
        check_limit("PROGRAM_SIZE", 8 * prod(wires.values()), "eight times the side of Ω", _ADVICE)
    return space


@dataclass(frozen=True)
class Operators:
    """Many operators at once, as the ``columns`` of one matrix, so that FLINT multiplies them all in one go."""

    columns: Matrix
    wires: Wires
    depolariser: Callable[[Label], Matrix]

    def depolarised(self, *labels: Label) -> Operators:
        """Return the operators with these wires traced out and replaced by white noise."""
        columns = self.columns
        for label in labels:
            columns = self.depolariser(label) @ columns
        return replace(self, columns=columns)

    def __add__(self, other: Operators) -> Operators:
        return replace(self, columns=self.columns + other.columns)

    def __sub__(self, other: Operators) -> Operators:
        return replace(self, columns=self.columns - other.columns)


class SubspaceReduction(Reduction):
    """The SDP for a process matrix W ≥ 0 of fixed trace that is orthogonal to every forbidden operator.

    ``forbidden`` projects on those operators. A heralded success must have no weight on the positive ``errors``.
    The ``others`` are the Ω of further tasks that the same process must serve. If it ``is_complex``, so is W.
    """

    kind = "subspace"

    def __init__(
        self,
        omega: BlockOperator,
        teeth: Teeth,
        forbidden: Callable[[Operators], Operators],
        errors: BlockOperator | None = None,
        others: Sequence[BlockOperator] = (),
        is_complex: bool = False,
    ) -> None:
        self._omegas = [omega, *others]
        self.teeth, self._omega, self._forbidden, self._errors = teeth, omega, forbidden, errors
        space = self._space = omega.space
        self._last = pick(space.wires, teeth[-1].outputs)
        self._level = len(space.labels) - len(self._last)
        matrices = [own.matrix for own in (*self._omegas, errors) if own is not None]
        self._rows = space.blocks(omega.level) if space.groups else phase_classes(matrices, [*space.wires.values()])
        self._owners = {path: (b, row) for b, paths in enumerate(self._rows) for row, path in enumerate(paths)}
        self._is_complex = is_complex or not all(matrix.is_real for matrix in matrices)
        self._check_size()
        # Each success: the block that it lies in, and its vectors there.
        self._successes: list[tuple[int, Matrix]] = []
        self._conditions = SideConditions()
        if errors is not None:
            self._add_successes(self._functional(errors))

    def _add_successes(self, errors: Functional) -> None:
        """Add a success for each block of W in which some vectors make no error."""
        for b, rows in enumerate(self._rows):
            own = errors.get(b, Matrix({}, (len(rows),) * 2))
            basis = null_space(own)
            self._conditions &= where_kernel_is_kept(own, basis)
            self._successes += [(b, basis)] if basis.rows else []

    @property
    def conditions(self) -> SideConditions:
        """No more vectors may be free of errors than at the values nearby."""
        return self._conditions

    @property
    def last_blocks(self) -> dict[int, Matrix]:
        """The rows of each block of W, as unit columns on the paths. With no symmetry, those are the basis vectors."""
        return {b: selection(rows, len(self._owners)) for b, rows in enumerate(self._rows)}

    def _check_size(self) -> None:
        sides = [len(rows) * (1 + self._is_complex) for rows in self._rows]
        check_size(sides * (1 + (self._errors is not None)), _ADVICE)
        if self._space.groups:  # between paths the equations are dense
            cells = sum(len(paths) ** 2 for paths in self._earlier_blocks)
            check_limit("PROGRAM_SIZE", 10 * cells, "ten times the number of entries in the conditions", _ADVICE)

    def _identity(self, level: int) -> BlockOperator:
        """Return the identity on the first ``level`` wires, in the unnormalised basis of paths."""
        return BlockOperator(self._space, level, Matrix.diagonal([1 / path.norm for path in self._space.paths[level]]))

    def _functional(self, operator: BlockOperator) -> Functional:
        """Return the functional W ↦ Tr[operator·W] on the blocks of W."""
        paths = self._space.paths[-1]
        entries: dict[int, list[tuple[int, int, Scalar]]] = {}
        for i, j, x in operator.matrix.entries():
            (b, row), (_, column) = self._owners[i], self._owners[j]
            entries.setdefault(b, []).append((row, column, x * paths[i].norm * paths[j].norm * paths[i].multiplicity))
        return {b: Matrix.from_entries(own, (len(self._rows[b]),) * 2) for b, own in sorted(entries.items())}

    def _on_successes(self, functional: Functional) -> Functional:
        """Return the same functional on the success blocks Z, each of which stands for V·Z·V† in a block of W."""
        numbered = enumerate(self._successes, len(self._rows))
        parts = {n: basis.adjoint() @ functional[b] @ basis for n, (b, basis) in numbered if b in functional}
        return {n: matrix for n, matrix in parts.items() if matrix.rows}

    @cached_property
    def _earlier_blocks(self) -> list[list[int]]:
        """The blocks that are left when the last output is traced out."""
        if self._space.groups:
            return self._space.blocks(self._level)
        width = prod(self._last.values())
        return [
            list(own)
            for own in sorted({tuple(r // width for r in rows if not r % width) for rows in self._rows})
            if own
        ]

    def _hermitian(self, coordinates: dict[tuple[int, int, int], Scalar]) -> BlockOperator:
        """Return the Hermitian operator with these real coordinates, on the wires before the last output."""
        entries = ((i, j, x * unit) for place, x in coordinates.items() for i, j, unit in hermitian_unit(*place))
        return BlockOperator(
            self._space, self._level, Matrix.from_entries(entries, (len(self._space.paths[self._level]),) * 2)
        )

    def _forbidden_vectors(self) -> list[dict[tuple[int, int, int], Scalar]]:
        """Return coordinate vectors that span the forbidden operators: the projections of a Hermitian basis.

        The projection is real, so it does not mix real and imaginary parts.
        """
        cells = [(i, j) for paths in self._earlier_blocks for i in paths for j in paths]
        row_of, units = {cell: row for row, cell in enumerate(cells)}, []
        for paths in self._earlier_blocks:
            units += [(paths[i], paths[j], part) for i, j, part in places(len(paths), self._is_complex)]
        columns = [{row_of[j, i]: -ONE if part else ONE, row_of[i, j]: ONE} for i, j, part in units]

        @cache
        def depolariser(label: Label) -> Matrix:
            images = (self._space.depolarised_unit(self._level, label, *cell) for cell in cells)
            return Matrix.from_columns([{row_of[i, j]: x for i, j, x in image} for image in images], len(cells))

        wires = pick(self._space.wires, self._space.labels[: self._level])
        images = self._forbidden(Operators(Matrix.from_columns(columns, len(cells)), wires, depolariser))
        return [
            {(*cells[row], units[n][2]): x for row, x in column.items() if cells[row][0] <= cells[row][1]}
            for n, column in images.columns.transpose().rows.items()
        ]

    @cached_property
    def _constraints(self) -> list[BlockOperator]:
        """The operator A_r of each equation Tr[(A_r ⊗ I)·W] = c_r: the identity, and then the forbidden ones."""
        return [self._identity(self._level), *map(self._hermitian, rational_echelon(self._forbidden_vectors()))]

    @cached_property
    def _white_noise(self) -> list[Matrix]:
        """The blocks of the process that puts out white noise: I over the dimension of all its outputs."""
        scale = ONE / size(self._space.wires, [label for tooth in self.teeth for label in tooth.outputs])
        whole = self._identity(len(self._space.labels)).matrix * scale
        return [whole.take(rows, rows) for rows in self._rows]

    @cached_property
    def program(self) -> Program:
        equations = []
        for r, operator in enumerate(self._constraints):
            left = self._functional(operator.padded(self._last))
            right = ZERO if r else size(self._space.wires, input_labels(self.teeth))
            equations.append(LinearEquation(left | self._on_successes(left), right))
        sizes = [[to_float(block[i, i]) ** 0.5 for i in range(block.shape[0])] for block in self._white_noise]
        sizes += [column_sizes(basis, sizes[b]) for b, basis in self._successes]
        return Program(sizes, equations, self.scores[0], self._is_complex, CAUSALITY)

    @property
    def scores(self) -> list[Functional]:
        whole = [self._functional(omega) for omega in self._omegas]
        return whole if self._errors is None else [self._on_successes(score) for score in whole]

    @cached_property
    def centre(self) -> list[Matrix]:
        """A feasible point whose blocks are all definite: white noise, of which less than half counts as success."""
        blocks = list(self._white_noise)
        for b, basis in self._successes:
            white, columns = self._white_noise[b], basis.transpose().rows
            lengths = [
                sum(abs(to_float(x)) ** 2 / to_float(white[i, i]) for i, x in columns[j].items())
                for j in sorted(columns)
            ]
            blocks.append(Matrix.diagonal([power_of_two_near(0.25 / len(lengths) / x) for x in lengths]))
            blocks[b] = white - basis @ blocks[-1] @ basis.adjoint()
        return blocks

    @property
    def rise(self) -> list[Scalar]:
        """The multiplier of the trace, which adds a multiple of I to the dual point."""
        trace, *others = self.program.equations
        return [1 / trace.right, *(ZERO for _ in others)]

    def _from_blocks(self, blocks: dict[int, Matrix]) -> BlockOperator:
        """Return the block-diagonal operator on all wires that has these blocks."""
        entries = ((self._rows[b][i], self._rows[b][j], x) for b, own in blocks.items() for i, j, x in own.entries())
        return BlockOperator(self._space, self._omega.level, Matrix.from_entries(entries, self._omega.matrix.shape))

    def primal_blocks(self, primal: Sequence[Matrix]) -> list[BlockOperator]:
        """Return the process of a primal point in block form or, for a heralded task, its success and its failure."""
        whole = self._from_blocks(dict(enumerate(primal[: len(self._rows)])))
        if self._errors is None:
            return [whole]
        own = zip(self._successes, primal[len(self._rows) :])
        return [self._from_blocks({b: basis @ z @ basis.adjoint() for (b, basis), z in own}), whole]

    def dual_blocks(self, dual: Sequence[Scalar]) -> BlockOperator:
        """Return the dual operator Y = Σ_r y_r·A_r in block form, on the wires before the last output."""
        entries = ((i, j, x * y) for own, y in zip(self._constraints, dual) for i, j, x in own.matrix.entries())
        return BlockOperator(self._space, self._level, Matrix.from_entries(entries, self._constraints[0].matrix.shape))

    def operators(self, primal: Sequence[Matrix]) -> list[OperatorCore]:
        return [self._space.expand(part.matrix) for part in self.primal_blocks(primal)]

    def dual_point(self, dual: Sequence[Scalar]) -> list[DualTooth]:
        return [expanded(self.dual_blocks(dual))]

    def memory_dims(self, primal: Sequence[Matrix]) -> None:
        return None

    def circuit_work(self, primal: Sequence[Matrix]) -> float:
        """Return infinity, since a process with no definite order has no circuit to build."""
        return inf
