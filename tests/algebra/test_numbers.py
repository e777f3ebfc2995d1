import pickle
import random

import mpmath
import pytest
import sympy as sp
from support import R

from exactcomb import InputError, LimitError, Operator, to_mpmath
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers import surds
from exactcomb.algebra.numbers.scalars import conjugate, sign
from exactcomb.algebra.ranges.domain import EVERYWHERE

x = sp.Symbol("x")
pi, sqrt, cos, sin = sp.pi, sp.sqrt, sp.cos, sp.sin
BIG, OTHER = 2**127 - 1, 2**89 - 1  # primes
CUBIC = [sp.CRootOf(x**3 - x - 1, k) for k in range(3)]


def read(value):
    return Reader(EVERYWHERE)(value)


ZEROS = [
    sqrt(5 + 2 * sqrt(6)) - sqrt(2) - sqrt(3),
    sp.cbrt(7 + 5 * sqrt(2)) - 1 - sqrt(2),
    sqrt(2 + sqrt(2)) * sqrt(2 - sqrt(2)) - sqrt(2),
    cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7) - R(1, 2),
    sin(2 * pi / 7) + sin(4 * pi / 7) + sin(8 * pi / 7) - sqrt(7) / 2,
    sum(sp.exp(2 * pi * sp.I * k / 15) for k in range(15)),
    sum(CUBIC),
    CUBIC[0] * CUBIC[1] * CUBIC[2] - 1,
    CUBIC[1].conjugate() - CUBIC[2],
    sp.CRootOf(x**4 - 10 * x**2 + 1, 3) - sqrt(2) - sqrt(3),
    sp.CRootOf(8 * x**3 - 4 * x**2 - 4 * x + 1, 2) - cos(pi / 7),
    sp.Pow(BIG**2 * OTHER, R(1, 2), evaluate=False) - BIG * sqrt(OTHER),
    sp.cbrt(sp.cbrt(2) - 1) - sp.cbrt(R(1, 9)) + sp.cbrt(R(2, 9)) - sp.cbrt(R(4, 9)),
    cos(R(7, 10)) ** 2 - (1 + cos(R(7, 5))) / 2,
]


@pytest.mark.parametrize("zero", ZEROS, ids=range(len(ZEROS)))
def test_hidden_zeros_are_found_and_their_neighbours_are_not(zero):
    assert not read(zero)
    assert Operator([[zero]], {0: 1}).rank() == 0
    for direction in (1, -1):
        assert sign(read(zero) + read(R(direction, 10**400))) == direction


@pytest.mark.parametrize("seed", range(12))
def test_arithmetic_agrees_with_mpmath(seed):
    chance = random.Random(seed)
    atoms = [sqrt(2), sqrt(15), sp.I, sp.cbrt(3), sqrt(1 + sqrt(2)), sp.exp(2 * pi * sp.I / 5), cos(pi / 7), CUBIC[0]]
    atoms += [sqrt(1 + sp.I), (-2) ** R(1, 3), sp.root(5, 4), sp.GoldenRatio]
    a, b, c = (chance.randint(1, 5) * atom + R(chance.randint(-3, 3), 7) for atom in chance.sample(atoms, 3))
    expression = (a * b - c) / (a + 3 * c) + a.conjugate()
    value = read(expression)
    with mpmath.workdps(60):
        expected = mpmath.mpc(*expression.evalf(60).as_real_imag())
        assert abs(to_mpmath(expression, digits=50) - expected) < 1e-45
        assert abs(mpmath.mpc(*EVERYWHERE.to_sympy(value).evalf(60).as_real_imag()) - expected) < 1e-45
    assert value * (1 / value) == 1
    assert sign(value * conjugate(value)) == 1
    assert pickle.loads(pickle.dumps(value)) == value


def test_square_classes_are_found_without_factoring():
    factor, radicand = surds.split(BIG * OTHER)
    assert surds.split(12 * BIG**3 * OTHER) == (2 * BIG * factor, 3 * radicand)
    assert surds.split(10**20001)[1] == 10


@pytest.mark.parametrize(
    "value", [sp.log(2), pi, sp.EulerGamma, sp.nan, sp.oo, "1/2", 0.5, sp.Symbol("z", complex=True), None]
)
def test_other_entries_are_refused(value):
    with pytest.raises(InputError):
        read(value)


def test_a_field_past_the_limit_is_refused_and_the_limit_can_be_raised(monkeypatch):
    many = 1 / sum(sqrt(p) for p in sp.primerange(12))
    monkeypatch.setenv("EXACTCOMB_MAX_FIELD_DEGREE", "8")
    with pytest.raises(LimitError, match="EXACTCOMB_MAX_FIELD_DEGREE"):
        read(many)
    monkeypatch.setenv("EXACTCOMB_MAX_FIELD_DEGREE", "32")
    assert read(many) * read(1 / many) == 1


@pytest.mark.parametrize("value", [1 + cos(2 * pi / 31), CUBIC[0] ** 2 - 5, 2 + sp.root(3, 5) - sp.root(3, 5) ** 3])
def test_the_inverse_of_a_polynomial_in_one_number(value):
    assert abs(EVERYWHERE.to_sympy(1 / read(value)).evalf(60) * value.evalf(60) - 1) < 1e-40


def test_a_root_whose_polynomial_splits_over_a_surd():
    """The polynomial is (x³ - x - √2)·(x³ - x + √2), so only the value tells which factor vanishes."""
    root = sp.CRootOf((x**3 - x) ** 2 - 2, 1)
    assert root.evalf() > 0
    assert not read(root**3 - root - sqrt(2))
    assert not read((root**3 - root - sqrt(2)) * (root + sqrt(3)))
    assert read(root**3 - root - sqrt(2) + R(1, 10**3000))
    assert 1 / read(root**3 - root + sqrt(2)) == read(sqrt(2) / 4)
    assert abs(complex(EVERYWHERE.to_sympy(1 / read(root + sqrt(2) + sp.I)) * (root + sqrt(2) + sp.I)) - 1) < 1e-12
