"""Functions are recognised from one value, and side conditions are decided on a line."""

import random

import pytest
import sympy as sp
from flint import fmpq
from support import R

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.function_recognition import FunctionField
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.variables import Variable
from exactcomb.algebra.ranges.axis import Axis, Stretch
from exactcomb.algebra.ranges.covering import fewest_covering
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.algebra.ranges.side_conditions import SideConditions

t = sp.Symbol("t", real=True)
read = Reader(EVERYWHERE.assuming([t > 0, t < 1]))
PLACE, TOLERANCE = fmpq(random.Random(1).getrandbits(900), 2**900), fmpq(1, 10**240)
AXIS, UNIT = Axis(Variable(t)), Stretch(sp.S.Zero, sp.S.One, True, True)


def value_by_sympy(formula):
    near = sp.Rational(formula.subs(t, R(int(PLACE.p), int(PLACE.q))).evalf(280))
    return fmpq(near.p, near.q)


@pytest.mark.parametrize(
    ("formula", "data"),
    [
        ((3 * t**5 - 17) / (101 * t**2 + t + 9), []),
        (4 * (1 - t) / (1 + sp.sqrt(1 - t)) ** 2, [sp.sqrt(1 - t)]),
        (1 - t / 2 + sp.sqrt((1 - t) * (3 * t + 1)) / 2, []),
        (sp.sqrt(2) * t + sp.sqrt(3), [sp.sqrt(2), sp.I * sp.sqrt(3)]),
    ],
)
def test_a_function_is_recognised_from_its_value(formula, data):
    field = FunctionField(Variable(t), map(read, data), Evaluation(PLACE, 1200))
    assert field.recognise(value_by_sympy(formula), TOLERANCE) == read(formula)


@pytest.mark.parametrize("formula", [sp.exp(t), sp.cbrt(1 + t), t + R(1, 10**100)])
def test_what_is_no_short_function_is_not_recognised(formula):
    found = FunctionField(Variable(t), [], Evaluation(PLACE, 1200)).recognise(value_by_sympy(formula), TOLERANCE)
    assert found is None or found == read(formula)


def intervals(**conditions):
    functions = {name: map(Reader(EVERYWHERE), own) for name, own in conditions.items()}
    found = SideConditions.of(**functions).stretches(AXIS, UNIT)
    return [sp.Interval(own.left, own.right, not own.has_left, not own.has_right) for own in found]


def test_side_conditions_hold_on_exactly_these_intervals():
    half = R(1, 2)
    assert intervals(pivots=[(2 * t - 1) ** 2]) == [sp.Interval(0, 1)]
    assert intervals(pivots=[1 - 2 * t**2]) == [sp.Interval(0, 1 / sp.sqrt(2))]
    assert intervals(pivots=[-((2 * t - 1) ** 2)]) == [] == intervals(pivots=[-1])
    assert intervals(nonzero=[2 * t - 1]) == [sp.Interval.Ropen(0, half), sp.Interval.Lopen(half, 1)]
    assert intervals(finite=[1 / t]) == [sp.Interval.Lopen(0, 1)]
    assert intervals(finite=[sp.sqrt(2 * t - 1)]) == [sp.Interval(half, 1)]
    assert intervals(finite=[1 / (1 + sp.sqrt(t))]) == [sp.Interval(0, 1)]
    assert intervals(nonzero=[sp.sqrt(t) - half], pivots=[half - sp.sqrt(t)]) == [sp.Interval.Ropen(0, R(1, 4))]


def test_overlapping_intervals_are_cut_at_a_simple_value():
    ends = [(0, 1 / sp.sqrt(5)), (R(1, 10), R(2, 5)), (1 / sp.sqrt(7), R(3, 4)), (R(3, 4), 1)]
    stretches = [Stretch(sp.S(left), sp.S(right), True, True) for left, right in ends]
    numbers, parts = zip(*fewest_covering(stretches, AXIS, False))
    assert numbers == (0, 2, 3)
    assert [(own.left, own.has_left) for own in parts] == [(0, True), (R(2, 5), False), (R(3, 4), False)]
