"""A program in well-scaled real coordinates, as the numerical solvers take it.

Powers of two do the scaling, so it stays exactly the same program. A complex block is held as the real one
[[Re, -Im], [Im, Re]].
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy
import scipy.linalg
import scipy.sparse

from exactcomb.algebra.matrices.exchange import Array, to_numpy
from exactcomb.algebra.matrices.long_program import Layout
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import midpoint, power_of_two_near
from exactcomb.algebra.numbers.scalars import ZERO, Rational, Scalar, to_float
from exactcomb.sdp import cost
from exactcomb.sdp.program import Functional, Program, coefficients
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.backends import ConeProgram, by_scs, numerical_optimum


@dataclass(frozen=True)
class Approximation:
    """An approximate primal and dual point in rationals. ``error`` is the size of their duality gap and residuals."""

    primal: list[Matrix]
    dual: list[Scalar]
    error: float


class Scaled:
    """A program as a rescaled real one: maximise objective·x with rows·x = right and every block of x positive.

    Row and column i of block b are divided by ``lengths[b][i]``, and equation r is multiplied by ``row_scales[r]``.
    ``place`` gives the index in x of each coordinate.
    """

    def __init__(self, program: Program) -> None:
        """Scale the coordinates and the equations by powers of two, so that the entries are near one."""
        self.program = program
        self.lengths = [[power_of_two_near(size) for size in sizes] for sizes in program.sizes]
        coordinates = program.all_coordinates
        self.scales = {u: self.lengths[u[0]][u[1]] * self.lengths[u[0]][u[2]] for u in coordinates}
        self.place = {u: n for n, u in enumerate(coordinates)}
        rows = [self._row(equation.left) for equation in program.equations]
        largest = [max((abs(to_float(x)) for x in row.values()), default=1.0) for row in rows]
        self.row_scales = [1 / power_of_two_near(x) for x in largest]
        self.rows = [{c: x * scale for c, x in row.items()} for row, scale in zip(rows, self.row_scales)]
        self.right = [equation.right * scale for equation, scale in zip(program.equations, self.row_scales)]
        objective = self._row(program.objective)
        self.objective = [objective.get(c, ZERO) for c in range(len(coordinates))]

    def _row(self, functional: Functional) -> dict[int, Scalar]:
        """Return the coefficients of a functional in the scaled coordinates x."""
        return {self.place[u]: x * self.scales[u] for u, x in coefficients(functional).items()}

    @cached_property
    def layouts(self) -> list[Layout]:
        """The side of each non-empty block as a real matrix, and its cells as (row, column, index in x, sign)."""
        found: list[Layout] = []
        copies = 2 if self.program.is_complex else 1
        for block, n in enumerate(self.program.sides):
            cells = set()
            for u in self.program.coordinates(block):
                _, a, b, is_imaginary = u
                placed = [(a + n, b, 1), (b + n, a, -1)] if is_imaginary else [(a, b, 1), (a + n, b + n, 1)][:copies]
                cells |= {(*cell, self.place[u], sign) for i, j, sign in placed for cell in ((i, j), (j, i))}
            if n:
                found.append((n * copies, sorted(cells)))
        return found

    def point(self, x: Iterable[Rational], y: Iterable[Rational], error: float) -> Approximation:
        """Undo the scaling of a primal x and a dual y, and return them as a point of the original program."""
        primal = {u: value * scale for (u, scale), value in zip(self.scales.items(), x)}
        dual = [value * scale for value, scale in zip(y, self.row_scales)]
        return Approximation(self.program.blocks_from(primal), dual, error)

    def floating_point(self, x: Array, y: Array, error: float) -> Approximation:
        """Undo the scaling of a primal x and a dual y in floats, and return them as a point in rationals."""
        return self.point(map(midpoint, x), map(midpoint, y), error)

    def array(self, block: int, matrix: Matrix) -> Array:
        """Return a primal block as floats in the scaled basis."""
        lengths = numpy.array([float(length) for length in self.lengths[block]])
        return to_numpy(matrix) / numpy.outer(lengths, lengths)

    @cached_property
    def floats(self) -> tuple[scipy.sparse.csr_array, Array, Array]:
        """The scaled data (A, b, c) in floats, for maximising c·x with A·x = b."""
        entries = [(r, c, to_float(x)) for r, row in enumerate(self.rows) for c, x in row.items()]
        rows, columns, values = zip(*entries) if entries else ((), (), ())
        matrix = scipy.sparse.csr_array((values, (rows, columns)), shape=(len(self.rows), len(self.place)))
        right, objective = (numpy.array([to_float(x) for x in side]) for side in (self.right, self.objective))
        return matrix, right, objective

    @cached_property
    def cell_maps(self) -> list[tuple[int, scipy.sparse.csr_array]]:
        """Each block's side, and the sparse map from the coordinates to its cells."""
        found = []
        for side, cells in self.layouts:
            places = ([i * side + j for i, j, _, _ in cells], [c for _, _, c, _ in cells])
            signs = [float(sign) for *_, sign in cells]
            found.append((side, scipy.sparse.csr_array((signs, places), shape=(side * side, len(self.place)))))
        return found

    @cached_property
    def shares(self) -> scipy.sparse.dia_array:
        """One over the number of cells that hold each coordinate."""
        holders = [c for _, cells in self.layouts for _, _, c, _ in cells]
        return scipy.sparse.diags_array(1 / numpy.bincount(holders))

    @cached_property
    def _triangles(self) -> scipy.sparse.csr_array:
        """The sparse map from a functional to its blocks in the form that ``ConeProgram`` takes."""
        entries, start = [], 0
        for side, cells in self.layouts:
            for i, j, c, sign in cells:
                if i <= j:
                    entries.append((start + j * (j + 1) // 2 + i, c, sign * (1 if i == j else 2**0.5)))
            start += side * (side + 1) // 2
        rows, columns, values = zip(*entries)
        return scipy.sparse.csr_array((values, (rows, columns)), shape=(start, len(self.place))) @ self.shares

    @property
    def sides(self) -> list[int]:
        """The sides of the real blocks that are not empty."""
        return [side for side, _ in self.layouts]

    def cone_program(self, objective: Array | None = None) -> ConeProgram:
        """Return the program in floats. An ``objective`` replaces its own."""
        matrix, right, own_objective = self.floats
        listed = self._triangles @ (own_objective if objective is None else objective)
        return ConeProgram(scipy.sparse.csr_array(matrix @ self._triangles.T), right, listed, self.sides)

    def solve(self, objective: Array | None = None) -> tuple[Array, Array]:
        """Return a numerical primal x and dual y in the scaled coordinates, or raise ``SolverError``."""
        x, y = numerical_optimum(self.cone_program(objective))
        return self._triangles.T @ x, y

    def is_optimum(self, x: Array, y: Array) -> bool:
        """Say whether a solver's answer nearly meets the equations, with nearly equal primal and dual values."""
        matrix, right, objective = self.floats
        residual, gap = abs(matrix @ x - right).max(initial=0), abs(objective @ x - right @ y)
        return bool(max(residual, gap / (1 + abs(right @ y))) < SETTINGS.widest_interval)

    def continued(self, x: Array, y: Array) -> Approximation:
        """Return the point after further steps of SCS, which take a regular optimum to nearly double precision."""
        start = self._triangles @ (x / self.shares.diagonal()), y
        x, y, error = by_scs(self.cone_program(), SETTINGS.finest_first_order_tolerance, cost.USUAL_ITERATIONS, start)
        return self.floating_point(self._triangles.T @ x, y, max(error, SETTINGS.continued_error))
