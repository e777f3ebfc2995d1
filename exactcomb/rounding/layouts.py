"""How else a matrix may have been meant: in which representation, with which dims, and in which order of factors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import prod
from typing import TypeAlias

import numpy
import sympy

from exactcomb.algebra.conversion.arguments import Numerical
from exactcomb.algebra.matrices.exchange import Array
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, parameters, to_float
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.combs.causality import causal_scale
from exactcomb.combs.layouts import in_time_order, usual_orders
from exactcomb.combs.teeth import plain_teeth
from exactcomb.errors import InputError
from exactcomb.operators.core import read_operator
from exactcomb.rounding.arrays import Floats, as_array, as_floats
from exactcomb.rounding.processes import ProcessFloats
from exactcomb.rounding.representations import WORDS, as_choi, implied_dims
from exactcomb.rounding.settings import SETTINGS

Layout = tuple[tuple[int, ...], tuple[int, ...]]
Given: TypeAlias = "Array | sympy.MatrixBase | list[sympy.MatrixBase]"  # floats, an exact matrix, or a stack of either


def _usual_dims(side: int) -> Iterator[tuple[int, ...]]:
    """Equal wires as a comb and as a tester, then one tooth, then two teeth of any sizes."""
    divisors = [int(n) for n in sympy.divisors(side)]
    for wires in range(2, side.bit_length() + 1, 2):
        if (d := round(side ** (1 / wires))) ** wires == side:
            yield from ((d,) * wires, (1, *(d,) * wires, 1))
    yield from ((n, side // n) for n in divisors)
    yield from (
        (*three, side // prod(three))
        for three in product(divisors[1:12], repeat=3)
        if side % prod(three) == 0 < side - prod(three)
    )


def _fits_as(array: Array, dims: Sequence[int], order: Sequence[int] | None, representation: str) -> bool:
    if prod(dims) > SETTINGS.largest_hinted_side:
        return False
    try:
        floats = Floats.of(as_choi(array, dims, order, representation), dims, order)
    except InputError:
        return False
    if max(floats.causal_distance, floats.hermitian_distance) > SETTINGS.hint_tolerance:
        return False
    values = numpy.linalg.eigvalsh(floats.hermitian)
    return bool(values[0] > -2 * SETTINGS.hint_tolerance * values[-1])


def _numbers(data: Numerical) -> Array | None:
    try:
        array = as_floats(data)
    except InputError:  # it has parameters
        return None
    return array if max(array.shape) <= SETTINGS.largest_hinted_side else None


def representation_hints(data: Numerical, dims: Sequence[int], order: Sequence[int] | None, given: str) -> str:
    """A line for each other representation in which the data are near a comb with these dims."""
    array = _numbers(data)
    fitting = [name for name in WORDS if array is not None and name != given and _fits_as(array, dims, order, name)]
    return "".join(f"\n  it fits as {WORDS[name]}: try --as {name} (representation={name!r})" for name in fitting)


def fitting_flags(data: Given, representation: str = "choi") -> list[str]:
    """The flags of each usual reading that meets the causal conditions. A channel is never offered as a state."""
    array, others = _numbers(data), []
    if array is not None and representation == "choi":
        for name in WORDS:
            dims = None if name in ("choi", "state") else implied_dims(array.shape, name)
            if dims and _fits_as(array, dims, None, name):
                others.append(f"{_flags(dims, (0, 1))} --as {name}")
    full_shape = (len(data), *data[0].shape) if isinstance(data, list) else data.shape
    shape = full_shape[-2:]
    if shape[0] != shape[1] and not others:
        raise InputError(f"a comb is a square matrix, but this one has shape {shape[0]}×{shape[1]}")
    if shape[0] != shape[1]:
        return others
    if (
        array is not None
        and representation in ("choi", "state")
        and abs(numpy.trace(array, axis1=-2, axis2=-1).sum() - 1) < SETTINGS.hint_tolerance
    ):
        channels = (dims for dims in dict.fromkeys(_usual_dims(shape[0])) if min(dims) > 1)
        states = [dims for dims in islice(channels, 4 * SETTINGS.most_layouts) if _fits_as(array, dims, None, "state")]
        others = [f"{_flags(dims, ())} --as state" for dims in states[: SETTINGS.most_layouts]] + others
    layouts = _fitting_layouts(data) if representation == "choi" else []
    if others:
        layouts = [(dims, order) for dims, order in layouts if prod(dims[::2]) > 1]
    # Read as a comb, a tester would have each slot's output before its input.
    is_stack = len(full_shape) == 3
    testers = [(dims, order) for dims, order in layouts if is_stack and dims[0] == dims[-1] == 1]
    return [_flags(*layout) for layout in testers or layouts] + others


def process_flags(data: Given) -> list[str]:
    """The dims of each usual reading that meets the conditions of a process with two or more slots."""
    if (array := _numbers(data)) is None or array.shape[0] != array.shape[1] and array.ndim == 2:
        return []
    slotted = [dims for dims in dict.fromkeys(_usual_dims(as_array(array).shape[-1])) if len(dims) > 4]
    readings = (ProcessFloats.of(array, dims, None) for dims in slotted)
    return [_flags(floats.own_dims, ()) for floats in readings if floats.causal_distance <= SETTINGS.ceiling]


def _flags(dims: Sequence[int], order: Sequence[int]) -> str:
    flags = f"--dims {','.join(map(str, dims))}"
    return flags if list(order) == sorted(order) else f"{flags} --order {','.join(map(str, order))}"


def _fitting_layouts(data: Given) -> list[Layout]:
    total: Array | Matrix
    floats = hasattr(data, "dtype")
    if floats:
        total = as_array(data)
        total = total.sum(axis=0) if total.ndim == 3 else total
        trace = total.trace()
    else:
        exact: sympy.MatrixBase = sum(data[1:], data[0]) if isinstance(data, list) else data
        total = read_operator(exact, {0: int(exact.rows)}).matrix
        trace = 0 if parameters(total.trace()) else to_float(total.trace())
    side = total.shape[0]

    def fits(dims: tuple[int, ...], order: tuple[int, ...], tolerance: float) -> bool:
        if not isinstance(total, Matrix):
            return Floats.of(total, dims, order).causal_distance <= tolerance
        return bool(causal_scale(in_time_order(total, dims, order, EVERYWHERE), plain_teeth(len(dims))) == ONE)

    def layouts(tolerance: float) -> Iterator[Layout]:
        for dims in dict.fromkeys(_usual_dims(side)):
            if abs(trace - prod(dims[::2])) < 0.01 * prod(dims[::2]):
                orders = {tuple(w for w in order if dims[w] > 1): order for order in reversed(usual_orders(len(dims)))}
                yield from ((dims, order) for order in sorted(orders.values()) if fits(dims, order, tolerance))

    found = list(islice(layouts(SETTINGS.ceiling), SETTINGS.most_layouts))
    if found or not floats:
        return found
    # Measured data fit only loosely, and so would many a wrong reading. Only the plainest is offered.
    loose = layouts(SETTINGS.hint_tolerance / 3)
    return [(dims, order) for dims, order in islice(loose, 1) if list(order) == sorted(order)]
