"""Sparse linear systems over the scalars."""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import islice
from typing import Any

from flint import fmpq_mat

from exactcomb.algebra.matrices.dense import Dense, join_layers, primes, split_layers
from exactcomb.algebra.matrices.matrix import Matrix, connected
from exactcomb.algebra.numbers.functions import over_one_denominator
from exactcomb.algebra.numbers.scalars import (
    ONE,
    UNIT,
    ZERO,
    Scalar,
    inverse,
    lift,
    monomial_product,
    parameters,
    rational_terms,
    term_count,
    terms,
    to_float,
    variables,
)
from exactcomb.algebra.numbers.variables import joined_ring

Vector = dict[Any, Scalar]
_MOST_WORK = 10**7
_WIDE = 12


def _subtract(target: Vector, factor: Scalar, source: Vector) -> None:
    """Subtract factor·source from the target in place, and drop the entries that become zero."""
    for j, x in source.items():
        if value := (target[j] - factor * x if j in target else -factor * x):
            target[j] = value
        else:
            del target[j]


def echelon(rows: Iterable[Vector]) -> dict[int, Vector]:
    """Return the reduced row echelon form of these sparse rows, as {pivot column: row}."""
    found: dict[int, Vector] = {}
    for given in rows:
        row = dict(given)
        for pivot in row.keys() & found.keys():
            _subtract(row, row[pivot], found[pivot])
        if row:
            pivot = min(row)
            scale = inverse(row[pivot])
            row = {j: x * scale for j, x in row.items()}
            for other in found.values():
                if pivot in other:
                    _subtract(other, other[pivot], row)
            found[pivot] = row
    return dict(sorted(found.items()))


def row_space(rows: Sequence[Vector], width: int) -> dict[int, Vector]:
    """Return the same as ``echelon``, but quickly for many dense rows of constants."""
    matrix = Matrix(dict(enumerate(row for row in rows if row)), (len(rows), width))
    if width < _WIDE or 8 * matrix.count < len(matrix.rows) * width or not matrix.is_algebraic:
        return echelon(rows)
    if len(matrix.rows) >= width:
        # The rank modulo a prime is never more than the true one, so a full rank there is a proof.
        sample = Dense.of(
            matrix.rows, random.Random(0).sample(list(matrix.rows), min(len(matrix.rows), 2 * width)), range(width)
        )
        pivots = next(filter(None, map(sample.independent_columns, islice(primes(), 200))), [])
        if len(pivots) == width:
            return {j: {j: ONE} for j in range(width)}
    return {min(row): row for row in rational_echelon(rows)} if matrix.is_rational else echelon(rows)


def independent_rows(rows: Iterable[Vector]) -> list[int]:
    """Return the numbers of the rows that are no combination of earlier ones."""
    leading: dict[Hashable, Vector] = {}
    found = []
    for number, given in enumerate(rows):
        row = dict(given)
        while row and (pivot := max(row)) in leading:
            _subtract(row, row[pivot] / leading[pivot][pivot], leading[pivot])
        if row:
            leading[pivot] = row
            found.append(number)
    return found


def rational_echelon(rows: Sequence[Vector]) -> list[Vector]:
    """Return the non-zero rows of the reduced echelon form. It uses FLINT, to suit many rational rows that fill in."""
    found = []
    for members, columns in connected({n: row.keys() for n, row in enumerate(rows) if row}):
        reduced, rank = fmpq_mat([[rows[n].get(j, ZERO) for j in columns] for n in members]).rref()
        found += [{j: x for j, x in zip(columns, line) if x} for line in reduced.tolist()[:rank]]
    return sorted(found, key=min)


def rational_rows(row: Vector) -> list[Vector]:
    """Split a linear equation into rational ones with the same rational solutions, by comparing coefficients.

    There is one for each product of roots and variables in the row.
    """
    places = [(j, m) for j, x in row.items() for m in terms(x)]
    ring = joined_ring(variable for x in row.values() for variable in variables(x))
    tops, _ = over_one_denominator([terms(row[j])[m] for j, m in places], ring)
    found: dict[Hashable, Vector] = {}
    for (j, m), top in zip(places, tops):
        for exponents, c in top.terms():
            found.setdefault((m, tuple(exponents)), {})[j] = c
    return list(found.values())


def null_space(matrix: Matrix) -> Matrix:
    """Return a matrix whose columns are a basis of the kernel."""
    rows, width = echelon(matrix.rows.values()), matrix.shape[1]
    free = [j for j in range(width) if j not in rows]
    return Matrix.from_columns([{j: ONE} | {p: -row[j] for p, row in rows.items() if j in row} for j in free], width)


def inverse_of(matrix: Matrix) -> Matrix:
    """Return the inverse of an invertible matrix. For algebraic entries that takes just one rational system."""
    n, indices = matrix.shape[0], range(matrix.shape[0])
    if not matrix.is_algebraic:
        reduced = echelon(matrix.rows[i] | {n + i: ONE} for i in indices)
        return Matrix({i: {j - n: x for j, x in row.items() if j >= n} for i, row in reduced.items()}, matrix.shape)
    basis = [UNIT]
    for known in basis:
        for m in matrix.monomials:
            basis += [product for product, _ in monomial_product(m, known) if product not in basis]
    entries = [
        (basis.index(product) * n + i, column * n + j, lift(c * factor))
        for i, j, x in matrix.entries()
        for m, c in rational_terms(x).items()
        for column, known in enumerate(basis)
        for product, factor in monomial_product(m, known)
    ]
    everything = range(n * len(basis))
    system = split_layers(Matrix.from_entries(entries, (len(everything),) * 2).rows, everything, everything)[UNIT]
    lines = system.solve(split_layers(Matrix.identity(n).rows, everything, indices)[UNIT]).tolist()
    layers = {m: fmpq_mat(lines[k * n : (k + 1) * n]) for k, m in enumerate(basis)}
    return Matrix(join_layers(layers, indices, indices), matrix.shape)


def _merit_as_pivot(x: Scalar) -> float:
    """Return how good a pivot is. A small one magnifies errors, and a long function makes all the others longer."""
    return 1e-6 / term_count(x) ** 2 if parameters(x) else float(abs(to_float(x)))


class Solutions:
    """The solutions of the equations ⟨row, x⟩ + constant = 0, by sparse Gaussian elimination.

    ``consistent`` says whether there are any. Short equations go first, and each is solved for an unknown that few
    others hold, which keeps them sparse. ``size`` gives the natural size of an unknown. A system that fills in past
    ``_MOST_WORK`` is given up, as if it had no solution: these systems only propose points.
    """

    def __init__(
        self, equations: Iterable[tuple[Vector, Scalar]], size: Callable[[Any], float] = lambda _: 1.0
    ) -> None:
        rows = {k: (dict(row), constant) for k, (row, constant) in enumerate(equations)}
        holders: dict[Hashable, set[int]] = {}
        for k, (row, _) in rows.items():
            for j in row:
                holders.setdefault(j, set()).add(k)
        queue = sorted((len(row), k) for k, (row, _) in rows.items())
        self._solved: list[tuple[Hashable, Vector, Scalar]] = []
        self.consistent, work = True, 0
        while queue and self.consistent:
            length, k = heappop(queue)
            if k not in rows or len(rows[k][0]) != length:
                continue
            row, constant = rows.pop(k)
            if not row:
                self.consistent = not constant
                continue
            for j in row:
                holders[j].discard(k)
            weights = {j: _merit_as_pivot(x) * size(j) for j, x in row.items()}
            floor = max(weights.values()) / 3
            pivot = min((j for j in row if weights[j] >= floor), key=lambda j: len(holders[j]))
            work += len(row) * len(holders[pivot])
            self.consistent = work < _MOST_WORK
            scale = inverse(row[pivot])
            row, constant = {j: x * scale for j, x in row.items()}, constant * scale
            for other in list(holders[pivot]):
                target, theirs = rows[other]
                factor = target[pivot]
                _subtract(target, factor, row)
                rows[other] = target, theirs - factor * constant
                heappush(queue, (len(target), other))
                for j in row:
                    (holders[j].add if j in target else holders[j].discard)(other)
            self._solved.append((pivot, row, constant))

    def near(self, start: Mapping[Any, Scalar]) -> Vector:
        """Return the solution that agrees with ``start`` in the free unknowns, by back substitution."""
        solution = dict(start)
        for pivot, row, constant in reversed(self._solved):
            solution[pivot] = -sum((x * solution.get(j, ZERO) for j, x in row.items() if j != pivot), constant)
        return solution

    def general(self, constant: Hashable) -> dict[Hashable, Vector]:
        """Return each unknown that is not free as a linear form in the free ones. ``constant`` is the key of its 1."""
        forms: dict[Hashable, Vector] = {}
        for pivot, row, offset in reversed(self._solved):
            others = {j: -x for j, x in row.items() if j != pivot}
            forms[pivot] = composed(others | ({constant: -offset} if offset else {}), forms)
        return forms


def composed(form: Vector, forms: Mapping[Hashable, Vector]) -> Vector:
    """Return a linear form with these other forms in the place of some of its unknowns."""
    found = {j: x for j, x in form.items() if j not in forms}
    for j in form.keys() & forms.keys():
        _subtract(found, -form[j], forms[j])
    return found
