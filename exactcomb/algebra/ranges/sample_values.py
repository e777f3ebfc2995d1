"""Simple values of a parameter for a table. Its variable is algebraic there, and so are the entries of its family."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count, islice, product
from math import ceil, exp, floor, isfinite, log10, pi, tan

import sympy

from exactcomb.algebra.numbers.scalars import Scalar, as_scalar, variables
from exactcomb.algebra.ranges.axis import Axis, Stretch, as_float
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.algebra.ranges.relations import Point
from exactcomb.errors import InputError

_LEAST_SAMPLES = 7
_SIMPLE_SIZES = [sympy.Integer(n) for n in range(2, 12)]
_SIMPLE_VALUES = [
    *(sympy.Rational(n, 25) for n in (9, 16, 1, 24, 25, 50, 100, -9, -50)),
    *(sympy.pi * n / 6 for n in (2, 4, 1, 8)),
    *(sympy.log(sympy.Rational(n, 9)) for n in (25, 10, 900)),
]
_MOST_POINTS_TRIED = 5000


def _round_numbers(low: float, high: float) -> list[sympy.Rational]:
    """Return the multiples of a round step that lie strictly between two floats. There are at least seven."""
    steps = (
        digit * sympy.Rational(10) ** power for power in count(floor(log10(high - low)), -1) for digit in (5, 2, 1)
    )
    step = next(own for own in steps if (high - low) / own > _LEAST_SAMPLES + 0.01)
    return [k * step for k in range(floor(low / step + 0.001) + 1, ceil(high / step - 0.001))]


def _short_decimal(value: float, tolerance: float) -> sympy.Rational:
    """Return the decimal with the fewest digits that is within a tolerance of a float."""
    units = (sympy.Rational(10) ** power for power in count(ceil(log10(abs(value) + tolerance)), -1))
    return next(near for unit in units if abs((near := round(value / unit) * unit) - value) <= tolerance)


def _of_angle(unit: sympy.Rational, low: float, high: float) -> Iterator[sympy.Expr]:
    """Yield multiples of π/12 between two angles or, if those are few, angles with a rational half tangent."""
    low, high = low * float(unit), high * float(unit)
    twelfths = range(floor(12 * low / pi + 0.001) + 1, ceil(12 * high / pi - 0.001))
    if len(twelfths) >= _LEAST_SAMPLES - 2:
        yield from (k * sympy.pi / 12 / unit for k in twelfths[:: ceil(len(twelfths) / 12)])
        return
    step = (high - low) / (_LEAST_SAMPLES + 1)
    for angle in (low + k * step for k in range(1, _LEAST_SAMPLES + 1)):
        half_turns = round(angle / pi)
        yield (
            2 * sympy.atan(_short_decimal(tan((angle - half_turns * pi) / 2), step / 8)) + half_turns * sympy.pi
        ) / unit


def sample_values(axis: Axis, stretch: Stretch, is_whole_number: bool) -> list[sympy.Expr]:
    """Return about ten ascending values inside an interval. Of integers, they are the first ones."""
    low, high, variable = as_float(stretch.left), as_float(stretch.right), axis.variable
    if is_whole_number:
        first = int(low if isfinite(low) else min(high, 0) - _LEAST_SAMPLES)
        return [sympy.Integer(n) for n in range(first, int(min(high, first + _LEAST_SAMPLES)) + 1)]
    unit = sympy.Rational(variable.unit or 1)
    if variable.is_angle:
        return list(_of_angle(unit, low, high))
    if variable.is_decay and isfinite(low):
        return [sympy.log(1 / x) / unit for x in reversed(_round_numbers(exp(-unit * high), exp(-unit * low)))]
    if isfinite(high - low):
        return _round_numbers(low, high)
    places = [axis.place_at(stretch, k / 10) for k in range(1, 10)]
    if variable.is_decay:
        return [sympy.log(1 / _short_decimal(x := exp(-unit * place), x / 10)) / unit for place in places]
    return [_short_decimal(place, 0.04) for place in places]


def point_of(axis: Axis, value: sympy.Expr, domain: Domain) -> Point:
    """Return values for the symbols at which the argument has this value. All but one take a value from the range."""
    if axis.argument.is_Symbol:
        return {axis.argument: value}
    *others, last = sorted(axis.variable.symbols, key=lambda own: (axis.argument.diff(own, 2) == 0, str(own)))
    point = {
        own: next(x for x in (sympy.S.One, *domain.number_line(own).samples) if _suits(own, x, domain))
        for own in others
    }
    slope = sympy.cancel(axis.argument.xreplace(point) / last)
    if not slope.is_number or slope == 0:
        raise InputError(f"{axis.argument} cannot be solved for {last}: write the exponent as one symbol")
    return point | {last: value / slope}


def _suits(symbol: sympy.Symbol, value: sympy.Expr, domain: Domain) -> bool:
    return value != 0 and domain.violated({symbol: value}) is None


def algebraic_points(domain: Domain, symbols: Iterable[sympy.Symbol], functions: Iterable[Scalar]) -> Iterator[Point]:
    """Yield a few simple points of a range, at which these functions have algebraic values."""
    ordered, used = sorted(symbols, key=str), {variable for x in functions for variable in variables(x)}
    choices = [_SIMPLE_SIZES if domain.region([own]).is_integer(own) else _SIMPLE_VALUES for own in ordered]
    for values in islice(product(*choices), _MOST_POINTS_TRIED):
        point = dict(zip(ordered, values))
        with suppress(InputError, ZeroDivisionError):
            if domain.violated(point) is None and not any(variables(domain.at(point)(as_scalar(v))) for v in used):
                yield point
