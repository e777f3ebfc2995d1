"""A semidefinite program (SDP) in standard form with exact data, and weak duality for it.

    maximise Σ_b Tr[C_b·X_b] over Hermitian X_b ≥ 0, with Σ_b Tr[A_rb·X_b] = c_r for each equation r.

If every slack S_b = Σ_r y_r·A_rb - C_b is positive, then no feasible point scores more than Σ_r y_r·c_r.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

from exactcomb.algebra.matrices.cholesky import negative_vector
from exactcomb.algebra.matrices.linear import independent_rows
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import magnitude
from exactcomb.algebra.numbers.scalars import ONE, ZERO, I, Scalar, imaginary, parameters, real, sign
from exactcomb.errors import InputError, VerificationError

# A linear function of the blocks: X ↦ Σ_b Tr[A_b·X_b], for Hermitian A_b.
Functional = dict[int, Matrix]
# A block, a row, a column that is not before the row, and 0 for the real or 1 for the imaginary part.
Coordinate = tuple[int, int, int, int]


@dataclass(frozen=True)
class LinearEquation:
    """The constraint Σ_b Tr[left_b·X_b] = right. ``origin`` may record its number in a larger program."""

    left: Functional
    right: Scalar
    origin: int | None = None


@dataclass(frozen=True, eq=False)
class Program:
    """An SDP in standard form. Unless it ``is_complex``, its data and its unknowns are real.

    ``sizes`` has a number for each row of each block: entry (i, j) is naturally about sizes[i]·sizes[j]. The sizes
    only guide a solver, and play no part in a proof. ``meaning`` is what a refusal calls the equations.
    """

    sizes: Sequence[Sequence[float]]
    equations: Sequence[LinearEquation]
    objective: Functional
    is_complex: bool
    meaning: str = "the equations"

    @property
    def sides(self) -> list[int]:
        """The number of rows of each block."""
        return [len(sizes) for sizes in self.sizes]

    @property
    def size(self) -> int:
        """The number of unknown entries on and above the diagonals of the blocks."""
        return sum(n * (n + 1) // 2 for n in self.sides)

    def check_equations(self, primal: Sequence[Matrix]) -> None:
        """Raise ``VerificationError`` unless a primal point has the right blocks, and meets the equations."""
        if [x.shape for x in primal] != [(n, n) for n in self.sides]:
            raise VerificationError("the primal point does not have the blocks of this problem")
        if not self.is_complex and not all(block.is_real for block in primal):
            raise VerificationError("the primal point is not real, but its program has no equation for imaginary parts")
        if any(applied(equation.left, primal) != equation.right for equation in self.equations):
            raise VerificationError(f"the primal point is not feasible: it breaks {self.meaning}")

    def check_multipliers(self, dual: Sequence[Scalar]) -> None:
        """Raise ``VerificationError`` unless a dual point has one real multiplier for each equation."""
        if len(dual) != len(self.equations):
            raise VerificationError("the dual point does not have one number for each equation of this problem")
        if any(map(imaginary, dual)):
            raise VerificationError("the dual point is not real")

    def lower_bound(self, primal: Sequence[Matrix]) -> Scalar:
        """Return the score of a primal point, or raise ``VerificationError`` if it is not feasible."""
        if any(block.parameters for block in primal):
            raise VerificationError("the primal point has parameters, but its problem has none")
        self.check_equations(primal)
        if not all(map(is_positive, primal)):
            raise VerificationError("the primal point is not feasible: it is not positive")
        return applied(self.objective, primal)

    def upper_bound(self, dual: Sequence[Scalar]) -> Scalar:
        """Return the bound of a dual point, or raise ``VerificationError`` if it is not feasible."""
        if any(map(parameters, dual)):
            raise VerificationError("the dual point has parameters, but its problem has none")
        self.check_multipliers(dual)
        for block in range(len(self.sizes)):
            if not is_positive(self.slack(dual, block)):
                raise VerificationError(f"the dual point is not feasible: its slack in block {block} is not positive")
        return self.dual_value(dual)

    def dual_value(self, dual: Sequence[Scalar]) -> Scalar:
        """Return Σ_r y_r·c_r, which is a bound only if the dual point is feasible."""
        return sum((y * equation.right for y, equation in zip(dual, self.equations)), ZERO)

    @cached_property
    def equations_of_block(self) -> list[list[int]]:
        """The numbers of the equations that involve each block."""
        found: list[list[int]] = [[] for _ in self.sizes]
        for r, equation in enumerate(self.equations):
            for block in equation.left:
                found[block].append(r)
        return found

    def score_matrix(self, block: int) -> Matrix:
        """Return the matrix C_b of the objective in this block, which may be zero."""
        return self.objective.get(block) or Matrix({}, (len(self.sizes[block]),) * 2)

    def slack(self, dual: Sequence[Scalar], block: int) -> Matrix:
        """Return the dual slack S_b = Σ_r y_r·A_rb - C_b of one block."""
        score = self.score_matrix(block)
        entries = [(i, j, -x) for i, j, x in score.entries()]
        for r in self.equations_of_block[block]:
            entries += [(i, j, x * dual[r]) for i, j, x in self.equations[r].left[block].entries()]
        return Matrix.from_entries(entries, score.shape)

    def slacks(self, dual: Sequence[Scalar]) -> list[Matrix]:
        """Return the dual slack S_b = Σ_r y_r·A_rb - C_b of each block."""
        return [self.slack(dual, block) for block in range(len(self.sizes))]

    def coordinates(self, block: int) -> Iterator[Coordinate]:
        """Yield the real coordinates of a Hermitian block, as (block, row, column, real or imaginary part)."""
        return ((block, *place) for place in places(len(self.sizes[block]), self.is_complex))

    @property
    def all_coordinates(self) -> list[Coordinate]:
        return [coordinate for block in range(len(self.sizes)) for coordinate in self.coordinates(block)]

    def blocks_from(self, values: Mapping[Coordinate, Scalar]) -> list[Matrix]:
        """Return the Hermitian blocks whose real coordinates have these values. Missing ones are zero."""
        entries: list[list[tuple[int, int, Scalar]]] = [[] for _ in self.sizes]
        for (block, i, j, part), x in values.items():
            entries[block] += [(a, b, x * unit) for a, b, unit in hermitian_unit(i, j, part)]
        return [Matrix.from_entries(own, (n, n)) for own, n in zip(entries, self.sides)]

    def within(self, bases: Mapping[int, Matrix]) -> Program:
        """Return the program for Z, where X_b = V_b·Z_b·V_b† for these bases V_b. A block may end with no rows."""
        equations = [replace(equation, left=restricted(equation.left, bases)) for equation in self.equations]
        sizes = [column_sizes(bases[b], own) if b in bases else own for b, own in enumerate(self.sizes)]
        kept = [equation for equation in equations if equation.left or equation.right]
        return replace(self, sizes=sizes, equations=kept, objective=restricted(self.objective, bases))

    def mapped(self, change: Callable[[Scalar], Scalar]) -> Program:
        """Return the program with a change, such as a value for a parameter, made in each of its numbers."""

        def changed(functional: Functional) -> Functional:
            return {b: own for b, matrix in functional.items() if (own := matrix.map(change)).rows}

        equations = [replace(own, left=changed(own.left), right=change(own.right)) for own in self.equations]
        return replace(self, equations=equations, objective=changed(self.objective))

    def without_redundant_equations(self) -> Program:
        """Return the program without the equations that follow from earlier ones."""
        constant: Coordinate = (-1, 0, 0, 0)
        rows = [coefficients(own.left) | ({constant: own.right} if own.right else {}) for own in self.equations]
        return replace(self, equations=[self.equations[r] for r in independent_rows(rows)])


@dataclass(frozen=True)
class Solution:
    """A feasible primal and a feasible dual point, with the bounds on the optimum that they prove."""

    primal: list[Matrix]
    dual: list[Scalar]
    lower: Scalar
    upper: Scalar

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper


class InfeasibleError(InputError):
    """No point is feasible, by Farkas's lemma: the ``witness`` y has Σ_r y_r·A_rb ≥ 0 and Σ_r y_r·c_r < 0.

    Making this error checks its witness, and raises ``VerificationError`` for a false one.
    """

    def __init__(self, program: Program, witness: Sequence[Scalar]) -> None:
        if sign(replace(program, objective={}).upper_bound(witness)) >= 0:
            raise VerificationError("the witness does not show that the program is infeasible")
        super().__init__("the program is infeasible: no positive blocks meet its equations")
        self.witness = list(witness)

    def __reduce__(self) -> tuple[type[InputError], tuple[str, ...]]:
        """Pickle it as a plain ``InputError``, so that its message can leave a worker process."""
        return InputError, self.args


class UnboundedError(InputError):
    """The score has no maximum: it grows along ``point`` + t·``direction``, which is feasible for every t ≥ 0.

    Making this error checks its witness, and raises ``VerificationError`` for a false one.
    """

    def __init__(self, program: Program, point: Sequence[Matrix], direction: Sequence[Matrix]) -> None:
        program.lower_bound(point)
        homogeneous = [LinearEquation(equation.left, ZERO) for equation in program.equations]
        if sign(replace(program, equations=homogeneous).lower_bound(direction)) <= 0:
            raise VerificationError("the witness does not show that the program is unbounded")
        super().__init__("the program is unbounded: its feasible points reach every score")
        self.point, self.direction = list(point), list(direction)


def applied(functional: Functional, blocks: Sequence[Matrix]) -> Scalar:
    """Return the value Σ_b Tr[A_b·X_b] of a functional at these blocks."""
    return sum((a.trace_with(blocks[b]) for b, a in functional.items()), ZERO)


def restricted(functional: Functional, bases: Mapping[int, Matrix]) -> Functional:
    """Return the functional of Z, where X_b = V_b·Z_b·V_b† for these bases V_b."""
    parts = {b: bases[b].adjoint() @ a @ bases[b] if b in bases else a for b, a in functional.items()}
    return {b: a for b, a in parts.items() if a.rows}


def coefficients(functional: Functional) -> dict[Coordinate, Scalar]:
    """Return the non-zero coefficient of each real coordinate of the blocks in X ↦ Σ_b Tr[A_b·X_b]."""
    found = {}
    for block, matrix in functional.items():
        for i, j, x in matrix.entries():
            if i == j:
                found[block, i, i, 0] = x
            elif i < j:
                found[block, i, j, 0], found[block, i, j, 1] = 2 * real(x), 2 * imaginary(x)
    return {coordinate: x for coordinate, x in found.items() if x}


def coordinate_of(blocks: Sequence[Matrix], coordinate: Coordinate) -> Scalar:
    """Return one real coordinate of some Hermitian blocks."""
    block, i, j, is_imaginary = coordinate
    return imaginary(blocks[block][i, j]) if is_imaginary else real(blocks[block][i, j])


def places(side: int, is_complex: bool) -> Iterator[tuple[int, int, int]]:
    """Yield (row, column, part) for each real coordinate of a Hermitian matrix. Part 1 is the imaginary one."""
    for i, j in combinations_with_replacement(range(side), 2):
        yield from ((i, j, part) for part in range(1 + (is_complex and i != j)))


def hermitian_unit(i: int, j: int, part: int) -> list[tuple[int, int, Scalar]]:
    """Return the entries of the Hermitian basis matrix for one coordinate, whose [i, j] is 1, or √-1 for part 1."""
    if i == j:
        return [(i, i, ONE)]
    return [(i, j, I), (j, i, -I)] if part else [(i, j, ONE), (j, i, ONE)]


def column_sizes(basis: Matrix, sizes: Sequence[float]) -> list[float]:
    """Return the natural size of each column v of a basis: the largest t with t·|v_i| ≤ sizes[i] in every row i."""
    columns = basis.transpose().rows
    return [min(sizes[i] / magnitude(x) for i, x in columns[j].items()) for j in range(basis.shape[1])]


def is_positive(matrix: Matrix) -> bool:
    """Say whether a matrix of constants is Hermitian and positive semidefinite, by an exact test."""
    return matrix == matrix.adjoint() and negative_vector(matrix) is None
