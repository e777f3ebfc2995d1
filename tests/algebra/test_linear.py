"""Sparse matrices, linear systems, spectra and recognition, each against SymPy, NumPy or mpmath."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.exchange import from_numpy, to_numpy
from exactcomb.algebra.matrices.linear import Solutions, echelon, inverse_of
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.matrices.recognition import Field, algebraic_near
from exactcomb.algebra.numbers.approximation import simplest_between
from exactcomb.algebra.numbers.scalars import ONE, ZERO, I, rational, rational_sqrt, to_float
from exactcomb.algebra.ranges.domain import EVERYWHERE

FIELDS = {"rational": [ONE], "complex": [ONE, I], "surds": [ONE, rational_sqrt(2), I * rational_sqrt(3)]}


def random_matrix(seed, shape, field="rational", density=0.7):
    chance = random.Random(seed)
    entries = [
        (i, j, unit * rational(chance.randint(-4, 4), chance.randint(1, 3)))
        for i in range(shape[0])
        for j in range(shape[1])
        for unit in FIELDS[field]
        if chance.random() < density
    ]
    return Matrix.from_entries(entries, shape)


def as_sympy(matrix):
    return sp.Matrix(*matrix.shape, lambda i, j: EVERYWHERE.to_sympy(matrix[i, j]))


def digits(text):
    mpmath.mp.dps = 70
    return rational(int(mpmath.nint(text() * mpmath.mpf(10) ** 60)), 10**60)


@pytest.fixture(autouse=True)
def usual_precision():
    with mpmath.workdps(15):
        yield


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(("side", "density"), [(1, 1), (5, 0.2), (24, 1)])
def test_products_in_the_sparse_and_the_dense_way(field, side, density):
    a, b = random_matrix(1, (side + 1, side), field, density), random_matrix(2, (side, 3 * side), field, density)
    np.testing.assert_allclose(to_numpy(a @ b), to_numpy(a) @ to_numpy(b), atol=1e-10)
    assert (a @ b).adjoint() == b.adjoint() @ a.adjoint()
    corner = b.take(range(min(side, 3)), range(2))
    np.testing.assert_allclose(to_numpy(a.kron(corner)), np.kron(to_numpy(a), to_numpy(corner)), atol=1e-10)


@pytest.mark.parametrize("field", FIELDS)
def test_inverses(field):
    matrix = random_matrix(3, (5, 5), field)
    assert inverse_of(matrix) @ matrix == Matrix.identity(5)


@pytest.mark.parametrize("rank", range(4))
def test_echelon_forms_are_sympys(rank):
    matrix = random_matrix(rank, (5, rank)) @ random_matrix(9, (rank, 6))
    expected, pivots = as_sympy(matrix).rref()
    found = echelon(matrix.rows.values())
    assert tuple(found) == pivots
    assert as_sympy(Matrix(dict(enumerate(found.values())), (5, 6))) == expected


@pytest.mark.parametrize("seed", range(6))
def test_solutions_of_dependent_equations(seed):
    matrix = random_matrix(seed, (7, 4), "surds", 0.4) @ random_matrix(seed + 50, (4, 8), density=0.5)
    right = matrix @ random_matrix(seed + 99, (8, 1))
    equations = [(row, -right[i, 0]) for i, row in matrix.rows.items()]
    found = Solutions(equations).near(dict.fromkeys(range(8), ONE))
    assert matrix @ Matrix.from_entries(((j, 0, x) for j, x in found.items()), (8, 1)) == right
    row, constant = equations[0]
    assert not Solutions([*equations, (row, constant + rational(1, 10**40))]).consistent


def test_floats_are_taken_exactly():
    array = np.array([[0.1, -(2.0**-1074)], [1e300, 1 / 3 + 0.7j]])
    matrix = from_numpy(array)
    assert matrix[0, 0] == rational(*(0.1).as_integer_ratio())
    assert (to_numpy(matrix) == array).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_simplest_fraction_has_the_least_denominator(seed):
    chance = random.Random(seed)
    low = rational(chance.randint(-300, 300), 97)
    high = low + rational(chance.randint(0, 3), 211)
    found = simplest_between(low, high)
    assert low <= found <= high
    assert all((low * q).ceil() > high * q for q in range(1, int(found.q)))


def test_algebraic_numbers_are_recognised_and_others_are_not():
    close = rational(1, 10**58)
    assert algebraic_near(digits(lambda: (7 + mpmath.sqrt(41)) / 20), close, 6) == (7 + rational_sqrt(41)) / 20
    cosine = algebraic_near(digits(lambda: mpmath.cos(mpmath.pi / 7)), close, 6)
    assert 8 * cosine**3 - 4 * cosine**2 - 4 * cosine + 1 == ZERO
    assert to_float(cosine) == pytest.approx(np.cos(np.pi / 7))
    assert algebraic_near(digits(lambda: +mpmath.pi), close, 6) is None


def test_a_field_holds_the_products_of_its_generators():
    field, close = Field([rational_sqrt(2), rational_sqrt(3)]), rational(1, 10**58)
    assert field.recognise(digits(lambda: (5 + 2 * mpmath.sqrt(6)) / 12), close) == (5 + 2 * rational_sqrt(6)) / 12
    assert field.nearest(digits(lambda: mpmath.sqrt(5)), close)[1] > 10**10


@pytest.mark.parametrize(
    "expression",
    [sp.sqrt(2 + sp.sqrt(3)), sp.cbrt(2) + sp.I, sp.exp(2 * sp.pi * sp.I / 7), 1 / (1 + sp.sqrt(2) + sp.sqrt(5))],
    ids=str,
)
def test_numbers_go_to_sympy_and_back(expression):
    x = Reader(EVERYWHERE)(expression)
    assert complex(to_float(x)) == pytest.approx(complex(expression))
    assert complex(EVERYWHERE.to_sympy(x * x)) == pytest.approx(complex(expression) ** 2)
    assert x * (1 / x) == ONE
