"""A user's floats as one checked NumPy matrix in time order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy
import sympy

from exactcomb.algebra.conversion import from_numpy
from exactcomb.algebra.matrix import Matrix
from exactcomb.combs.causality import plain_teeth
from exactcomb.combs.comb import Comb, comb_of, instrument_of
from exactcomb.combs.refusals import checked_layout
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.operator import Operator, operator_of


def as_array(data: Any) -> Any:
    """Finite floats, real if they can be. A stack of matrices has its index first."""
    if hasattr(data, "shape"):
        check_limit("ENTRIES", prod(map(int, data.shape)), "the number of entries of a floating-point matrix")
    if (
        isinstance(data, list | tuple)
        and data
        and all(hasattr(part, "shape") and len(part.shape) == 2 for part in data)
    ):
        data = [as_array(part) for part in data]
    data = data.toarray() if hasattr(data, "toarray") else data.tolist() if isinstance(data, sympy.MatrixBase) else data
    try:
        array = numpy.asarray(data)
        if array.dtype.kind not in "biufcO" or (
            array.dtype.kind == "O" and any(isinstance(x, str) for x in array.flat)
        ):
            raise TypeError
        array = array.astype(float if array.dtype.kind in "biuf" else complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError("expected a matrix of numbers, with rows of equal length and no symbols or text") from None
    if array.ndim == 3 and array.shape[0] == array.shape[1] != array.shape[2]:
        array = numpy.moveaxis(array, 2, 0)  # MATLAB stacks along the last axis
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(f"expected a matrix or a stack of matrices, but the array has shape {array.shape}")
    if not (abs(array) < 1e100).all():
        place = tuple(int(k) for k in numpy.argwhere(~(abs(array) < 1e100))[0])
        value = array[place]
        raise InputError(
            f"entry {place} is {'NaN' if numpy.isnan(value) else 'infinite or huge'} "
            f"(row {place[-2] + 1}, column {place[-1] + 1}): did the solver fail?"
        )
    return array if array.imag.any() else array.real


def as_tolerance(tolerance: Any, default: float) -> float:
    try:
        value = default if tolerance is None else float(tolerance) if not isinstance(tolerance, str) else -1.0
    except (TypeError, ValueError):
        value = -1.0
    if not 0 <= value < 1:
        raise InputError(f"the tolerance must be a number from 0 up to 1, such as 1e-6, not {tolerance!r}")
    return value


def permuted(array: Any, dims: Sequence[int], order: Sequence[int]) -> Any:
    """From factors that hold the wires ``order`` to time order."""
    kept = [wire for wire in order if dims[wire] > 1]
    places = [kept.index(wire) for wire in sorted(kept)]
    tensor = array.reshape([dims[wire] for wire in kept] * 2)
    return tensor.transpose(places + [k + len(kept) for k in places]).reshape(array.shape)


def last_traced(array: Any, size: int) -> Any:
    rest = len(array) // size
    return numpy.einsum("aibi->ab", array.reshape(rest, size, rest, size))


def exact_operator(matrix: Matrix, dims: Sequence[int]) -> Operator:
    return operator_of(MatrixTensor(matrix, dims, dims), range(len(dims)))


def hermitian_operator(array: Any, dims: Sequence[int], bits: int) -> Operator:
    return exact_operator(from_numpy((array + array.conj().T) / 2, bits), dims)


@dataclass(frozen=True)
class Floats:
    """A would-be comb. A stack of n elements is held as one comb whose last wire also carries the outcome."""

    array: Any
    dims: tuple[int, ...]
    outcomes: int | None

    @staticmethod
    def of(data: Any, dims: Any, order: Any) -> Floats:
        dims, order = checked_layout(dims, order)
        array, side = as_array(data), prod(dims)
        if (
            array.ndim == 3
            and len(set(array.shape)) == 1
            and not numpy.allclose(array, array.conj().transpose(0, 2, 1), atol=1e-3)
        ):
            array = numpy.moveaxis(array, 2, 0)  # a cube is stacked along the axis that leaves its matrices Hermitian
        if array.shape[-2:] != (side, side):
            raise InputError(
                f"the matrix has shape {array.shape[-2]}×{array.shape[-1]}, but dims {dims} need {side}×{side}"
            )
        if array.ndim == 2:
            return Floats(permuted(array, dims, order), dims, None)
        count = len(array)
        check_limit("ENTRIES", (side * count) ** 2, "the number of entries of the instrument as one matrix")
        whole = numpy.zeros((side * count,) * 2, array.dtype)
        for i, element in enumerate(array):
            whole[i::count, i::count] = permuted(element, dims, order)
        return Floats(whole, (*dims[:-1], dims[-1] * count), count)

    @property
    def hermitian(self) -> Any:
        return (self.array + self.array.conj().T) / 2

    def reduced(self, array: Any) -> list[Any]:
        """C^(1), ..., C^(N)."""
        found = [array]
        for k in range(len(self.dims) - 2, 0, -2):
            found.insert(0, last_traced(found[0], self.dims[k] * self.dims[k + 1]) / self.dims[k])
        return found

    def proved(self, matrix: Matrix) -> Comb:
        """The comb, or instrument, of an exact matrix that is laid out like ``array``. It raises if it is none."""
        if self.outcomes is None:
            return comb_of(exact_operator(matrix, self.dims), plain_teeth(len(self.dims)))
        dims = (*self.dims[:-1], self.dims[-1] // self.outcomes)
        picks = (range(i, matrix.shape[0], self.outcomes) for i in range(self.outcomes))
        return instrument_of([exact_operator(matrix.take(pick, pick), dims) for pick in picks], dims)
