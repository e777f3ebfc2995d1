"""Highest-weight vectors of U ⊗ ... ⊗ U* ⊗ ..., built wire by wire.

Each wire adds a box to a row of the highest weight, or takes one away if it carries U*. A *path* lists those
rows. Its vector is the one before, times a basis vector, projected by a polynomial in the Jucys–Murphy element.
That step depends only on the two weights, so the vectors are adapted to tracing out the last wire. They are
rational, orthogonal and not normalised: Young's seminormal form, extended to the mixed case.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, combinations, product
from math import prod
from typing import TypeVar

from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, is_rational, rational
from exactcomb.limits import check_limit

Weight = tuple[int, ...]
Flags = tuple[bool, ...]  # for each wire, whether it carries U*
Path = tuple[int, ...]
Vector = dict[tuple[int, ...], Scalar]
Index = TypeVar("Index")


def trivial_weight(d: int) -> Weight:
    """Return the highest weight (0, ..., 0) of the trivial irrep of U(d)."""
    check_limit("MATRIX_SIZE", d, "the dimension of a wire", "leave d a symbol")
    return (0,) * d


def steps(weight: Weight, conjugated: bool) -> Iterator[tuple[int, Weight]]:
    """Yield each row that can gain a box, or lose one for U*, with the highest weight that results (Pieri's rule)."""
    last = len(weight) - 1
    for row, length in enumerate(weight):
        if conjugated and (row == last or length > weight[row + 1]):
            yield row, (*weight[:row], length - 1, *weight[row + 1 :])
        elif not conjugated and (row == 0 or length < weight[row - 1]):
            yield row, (*weight[:row], length + 1, *weight[row + 1 :])


@lru_cache(maxsize=4096)
def weyl_dimension(weight: Weight) -> Scalar:
    """Return the dimension of an irrep of U(d) by Weyl's formula, Π_{i<j} (λ_i - λ_j + j - i)/(j - i)."""
    result, empty = ONE, [i for i, length in enumerate(weight) if not length]
    filled = [i for i, length in enumerate(weight) if length]
    for i, j in chain(combinations(filled, 2), product(filled, empty)):
        result *= rational(weight[i] - weight[j] + j - i, j - i)
    return result


def dimension_for(weight: Weight, d: Scalar) -> Scalar:
    """Return the dimension of an irrep of U(d), for any d that is at least the length of its weight.

    Zeros are put in to lengthen the weight. They go before its last entry if that is -1, and otherwise at the end.
    """
    if is_rational(d) and d == len(weight):
        return weyl_dimension(weight)
    if weight[-1] < 0:  # by Pieri's rule, this irrep is what is left of diagram ⊗ U* without the smaller diagrams
        diagram = (*weight[:-1], 0)
        smaller = (own for _, own in steps(diagram, True) if own != weight)
        return dimension_for(diagram, d) * d - sum((dimension_for(own, d) for own in smaller), ZERO)
    boxes = [column - row for row, length in enumerate(weight) for column in range(length)]
    return prod(((d + content) / (len(weight) + content) for content in boxes), start=weyl_dimension(weight))


def dot(first: Mapping[Index, Scalar], second: Mapping[Index, Scalar]) -> Scalar:
    """Return the inner product of two real sparse vectors."""
    return sum((x * second[index] for index, x in first.items() if index in second), ZERO)


def permuted(vector: Vector, order: Sequence[int]) -> Vector:
    """Return the vector with its wires in this order."""
    return {tuple(index[k] for k in order): x for index, x in vector.items()}


def _collect(parts: Iterator[tuple[tuple[int, ...], Scalar]]) -> Vector:
    """Sum (index, value) terms into a sparse vector with no zero entries."""
    total: Vector = {}
    for index, x in parts:
        total[index] = total.get(index, ZERO) + x
    return {index: x for index, x in total.items() if x}


def _jucys_murphy(vector: Vector, flags: Flags, d: int, shift: int) -> Iterator[tuple[tuple[int, ...], Scalar]]:
    """Yield the terms of (X - shift)·vector, where X is the Jucys–Murphy element of the last wire.

    X sums the swap of each earlier wire with the last, or -|I⟩⟩⟨⟨I| if just one of the two carries U*.
    """
    for index, x in vector.items():
        yield index, -x * shift
        for j in range(len(flags) - 1):
            if flags[j] == flags[-1]:
                yield (*index[:j], index[-1], *index[j + 1 : -1], index[j]), x
            elif index[j] == index[-1]:
                yield from (((*index[:j], v, *index[j + 1 : -1], v), -x) for v in range(d))


@lru_cache(maxsize=2**14)
def highest_vector(path: Path, flags: Flags, d: int) -> Vector:
    """Return the highest-weight vector of the irrep that a path reaches. It is rational and not normalised."""
    if not path:
        return {(): ONE}
    before = tuple(sum((-1 if flag else 1) for r, flag in zip(path[:-1], flags) if r == row) for row in range(d))

    def eigenvalue(row: int) -> int:
        """Return the eigenvalue of the Jucys–Murphy element if the last wire changes this row."""
        return row - before[row] - (d - 1) if flags[-1] else before[row] - row

    vector = {(*index, path[-1]): x for index, x in highest_vector(path[:-1], flags[:-1], d).items()}
    for row, _ in steps(before, flags[-1]):
        if row != path[-1]:
            gap = eigenvalue(path[-1]) - eigenvalue(row)
            vector = {i: x / gap for i, x in _collect(_jucys_murphy(vector, flags, d, eigenvalue(row))).items()}
    return vector


def _lowered(vector: Vector, row: int, flags: Flags) -> Vector:
    """Apply the lowering operator: the sum of E_{row+1,row} on each wire with U, and -E_{row,row+1} on each with U*."""
    return _collect(
        ((*index[:j], row + 1 - flag, *index[j + 1 :]), -x if flag else x)
        for index, x in vector.items()
        for j, flag in enumerate(flags)
        if index[j] == row + flag
    )


@lru_cache(maxsize=2**10)
def irrep_basis(path: Path, flags: Flags, d: int) -> list[Vector]:
    """Return an orthogonal basis of the irrep that a path generates, by lowering operators and Gram–Schmidt.

    Paths to the same weight get corresponding bases.
    """
    basis = [highest_vector(path, flags, d)]
    for known in basis:
        for row in range(d - 1):
            vector = _lowered(known, row, flags)
            for other in basis:
                if vector and (overlap := dot(vector, other)):
                    share = overlap / dot(other, other)
                    vector = _collect(iter([*vector.items(), *((i, -x * share) for i, x in other.items())]))
            if vector:
                basis.append(vector)
    return basis
