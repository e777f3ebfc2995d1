"""Faces of the positive cone, and exact points on them.

A face holds the positive matrices that vanish on a given subspace. Restricting a program to a face on which all its
feasible points lie is called facial reduction. On the smallest such face a point is positive definite, so any exact
solution of the equations that is near enough to it is positive.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from exactcomb.algebra.matrices.linear import Solutions, null_space
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import power_of_two_near
from exactcomb.algebra.numbers.scalars import (
    ONE,
    ZERO,
    Scalar,
    conjugate,
    parameters,
    rational,
    sign,
    to_float,
)
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.errors import VerificationError
from exactcomb.sdp.families import data_of, where_dual_is_feasible, where_kernel_is_kept
from exactcomb.sdp.kernels import Kernel, on_grid
from exactcomb.sdp.program import (
    Functional,
    LinearEquation,
    Program,
    coefficients,
    coordinate_of,
    is_positive,
    restricted,
)
from exactcomb.sdp.settings import SETTINGS


@dataclass(frozen=True)
class Face:
    """A face of the cone, given by the ``program`` for Z, where X_b = V_b·Z_b·V_b†.

    ``bases`` holds the V_b. A block that has none is left as it is. With a parameter, the face holds all the feasible
    points only where its ``conditions`` are met. ``steps`` has the multipliers that exposed it, step by step, each
    under the ``origin`` of its equation.
    """

    program: Program
    bases: Mapping[int, Matrix]
    conditions: SideConditions = field(default_factory=SideConditions)
    steps: tuple[dict[int | None, Scalar], ...] = ()

    def narrowed(self, bases: Mapping[int, Matrix]) -> Face:
        """Return the smaller face on which each Z_b is confined to the columns of its basis."""
        joined = {b: self.bases[b] @ basis if b in self.bases else basis for b, basis in bases.items()}
        return replace(self, program=self.program.within(bases), bases={**self.bases, **joined})

    def without_forced_zeros(self) -> Face:
        """Return the face after facial reduction by single equations, which say that positive terms add up to 0."""
        face = self
        while any(multipliers := _forced_zeros(face.program)):
            exposing = enumerate(replace(face.program, objective={}).slacks(multipliers))
            face = face._after(multipliers).narrowed({b: null_space(own) for b, own in exposing if own.rows})
        return face

    def _after(self, multipliers: Sequence[Scalar]) -> Face:
        """Return the face with one more step on record."""
        step = {equation.origin: y for equation, y in zip(self.program.equations, multipliers) if y}
        return replace(self, steps=(*self.steps, step))

    def simplified(self) -> Face:
        """Return the face without its forced zeros, and then without its redundant equations."""
        face = self.without_forced_zeros()
        return replace(face, program=face.program.without_redundant_equations())

    def exposed_by(self, multipliers: Sequence[Scalar]) -> Face:
        """Return the smaller face that these multipliers y expose, or raise ``VerificationError`` if they expose none.

        They must have P = Σ_r y_r·A_r ≥ 0 and Σ_r y_r·c_r = 0. Every feasible point then lies in the kernel of P.
        """
        bare = replace(self.program, objective={})
        conditions = self.conditions
        if any(map(parameters, [*data_of(bare), *multipliers])):
            conditions &= where_dual_is_feasible(bare, multipliers)
        else:
            bare.upper_bound(multipliers)
        if bare.dual_value(multipliers):
            raise VerificationError("a step of the facial reduction does not hold for every feasible point")
        exposing = {b: matrix for b, matrix in enumerate(bare.slacks(multipliers)) if matrix.rows}
        kernels = {b: null_space(matrix) for b, matrix in exposing.items()}
        for b, kernel in kernels.items():
            conditions &= where_kernel_is_kept(exposing[b], kernel)
        return replace(self, conditions=conditions)._after(multipliers).narrowed(kernels).simplified()

    def restricted(self, functional: Functional) -> Functional:
        """Return a functional of the blocks X_b as one of the blocks Z_b."""
        return restricted(functional, self.bases)

    def lifted(self, point: Sequence[Matrix]) -> list[Matrix]:
        """Return the blocks X_b of the whole program for these blocks Z_b."""
        return [self.bases[b] @ z @ self.bases[b].adjoint() if b in self.bases else z for b, z in enumerate(point)]


def _forced_zeros(program: Program) -> list[Scalar]:
    """Return ±1 for each equation which says that positive terms add up to 0, so that they are positive, and else 0."""
    return list(map(_sign_if_forcing, program.equations))


def _sign_if_forcing(equation: LinearEquation) -> Scalar:
    if equation.right or any(matrix.parameters for matrix in equation.left.values()):
        return ZERO
    signs = {sign(matrix.trace()) for matrix in equation.left.values()}
    if len(signs) != 1 or not (turn := rational(*signs)):
        return ZERO
    return turn if all(is_positive(matrix * turn) for matrix in equation.left.values()) else ZERO


def optimal_face(program: Program, dual: Sequence[Scalar]) -> Face:
    """Return the face of the points that reach this dual point's bound, by complementary slackness: X_b·S_b = 0."""
    slacks = {b: program.slack(dual, b) for b in range(len(program.sizes))}
    kernels = {b: null_space(slack) for b, slack in slacks.items() if slack.rows}
    return Face(program, {}).narrowed(kernels).without_forced_zeros()


def face_of_kernels(
    program: Program, kernels: Mapping[int, Kernel], near: Sequence[Matrix]
) -> tuple[Face, list[Matrix]]:
    """Return the face on which the blocks have these kernels, and the approximate point ``near`` on that face."""
    bases, point = {}, list(near)
    for b, kernel in kernels.items():
        if kernel:
            rows, bases[b] = complement(kernel, program.sides[b])
            point[b] = near[b].take(rows, rows)
    return Face(program, {}).narrowed(bases), point


def complement(kernel: Kernel, side: int) -> tuple[list[int], Matrix]:
    """Return the rows that are no pivots of the kernel, and a basis of its orthogonal complement that is I on them."""
    leading = {next(iter(vector)): vector for vector in kernel}
    rows = [i for i in range(side) if i not in leading]
    columns = [{i: ONE} | {j: -conjugate(vector[i]) for j, vector in leading.items() if i in vector} for i in rows]
    return rows, Matrix.from_columns(columns, side)


def solutions_near(program: Program, near: Sequence[Matrix], grids: Sequence[int]) -> Iterator[list[Matrix]]:
    """Yield, for each grid, a point near this one that meets the equations exactly, but need not be positive.

    A grid is the number of bits to which the free entries are rounded.
    """
    lengths = [[power_of_two_near(size) for size in sizes] for sizes in program.sizes]
    start, sizes = {}, {}
    for b in range(len(near)):
        for coordinate in program.coordinates(b):
            _, i, j, _ = coordinate
            start[coordinate] = coordinate_of(near, coordinate)
            sizes[coordinate] = lengths[b][i] * lengths[b][j]
    equations = [(coefficients(equation.left), -equation.right) for equation in program.equations]
    solutions = Solutions(equations, lambda coordinate: to_float(sizes[coordinate]))
    for bits in grids if solutions.consistent else ():
        yield program.blocks_from(solutions.near(on_grid(start, sizes, bits)))


def positive_solution(program: Program, near: Sequence[Matrix]) -> list[Matrix] | None:
    """Return an exactly feasible point near this one, on the coarsest grid that will do, or None."""
    points = solutions_near(program, near, SETTINGS.optimum_grids)
    return next((point for point in points if all(map(is_positive, point))), None)
