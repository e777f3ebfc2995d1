"""Sparse linear systems over the scalars."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from exactcomb.algebra.conversion import to_float
from exactcomb.algebra.numbers import ONE, ZERO, Scalar, inverse

Vector = dict[Any, Scalar]


def _subtract(target: Vector, factor: Scalar, source: Vector) -> None:
    for j, x in source.items():
        if value := (target[j] - factor * x if j in target else -factor * x):
            target[j] = value
        else:
            del target[j]


def echelon(rows: Iterable[Vector]) -> dict[int, Vector]:
    """The reduced row echelon form, as {pivot column: row}."""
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


def null_space(rows: Iterable[Vector], width: int) -> list[Vector]:
    reduced = echelon(rows)
    free = [j for j in range(width) if j not in reduced]
    return [{j: ONE} | {pivot: -row[j] for pivot, row in reduced.items() if j in row} for j in free]


def solve(equations: list[tuple[Vector, Scalar]], start: Mapping[Hashable, Scalar]) -> Vector | None:
    """A solution of ⟨row, x⟩ = value that keeps ``start`` in the free unknowns; None if there is none.

    Short equations go first, and each is solved for an unknown that few others hold, which keeps them sparse.
    """
    rows = {k: (dict(row), value) for k, (row, value) in enumerate(equations)}
    holders: dict[Hashable, set[int]] = {}
    for k, (row, _) in rows.items():
        for j in row:
            holders.setdefault(j, set()).add(k)
    solved = []
    while rows:
        row, value = rows.pop(k := min(rows, key=lambda k: len(rows[k][0])))
        if not row:
            if value:
                return None
            continue
        for j in row:
            holders[j].discard(k)
        # A small pivot would magnify the distance from the start.
        sizes = {j: abs(to_float(x)) for j, x in row.items()}
        floor = max(sizes.values()) / 4
        pivot = min((j for j in row if sizes[j] >= floor), key=lambda j: len(holders[j]))
        scale = inverse(row[pivot])
        row, value = {j: x * scale for j, x in row.items()}, value * scale
        for other in list(holders[pivot]):
            target, theirs = rows[other]
            factor = target[pivot]
            _subtract(target, factor, row)
            rows[other] = target, theirs - factor * value
            for j in row:
                (holders[j].add if j in target else holders[j].discard)(other)
        solved.append((pivot, row, value))
    solution = dict(start)
    for pivot, row, value in reversed(solved):
        solution[pivot] = value - sum((x * solution.get(j, ZERO) for j, x in row.items() if j != pivot), ZERO)
    return solution
