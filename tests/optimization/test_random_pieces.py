"""Random small families, whose every piece CVXPY judges inside and beside its ends.

For a longer run, set PIECES_SEEDS, and PIECES_FIRST_SEED to start elsewhere.
"""

import os
import random

import pytest
import sympy as sp
from judges import judge
from support import R

from exactcomb import Comb, InputError, Operator, load, optimize, save, tasks

FIRST, COUNT = int(os.environ.get("PIECES_FIRST_SEED", "0")), int(os.environ.get("PIECES_SEEDS", "14"))
x = sp.Symbol("x", real=True)
PAULIS = [sp.eye(2), sp.Matrix([[0, 1], [1, 0]]), sp.Matrix([[0, -sp.I], [sp.I, 0]]), sp.diag(1, -1)]


def random_rate(chance):
    """Return a function of x with values between 0 and 1, and the range of x."""
    return chance.choice(
        [
            (x, [x >= 0, x <= 1]),
            (x**2, [x >= -1, x <= 1]),
            (1 - sp.exp(-x), [x >= 0]),
            (sp.sin(x) ** 2, [x >= 0, x <= sp.pi / 2]),
            (4 * x * (1 - x), [x >= 0, x <= 1]),
            (1 / (1 + x), [x >= 0]),
        ]
    )


def random_channel(chance, rate, assume=None):
    first, second = chance.sample(PAULIS, 2)
    keep, lose = sp.sqrt(1 - rate), sp.sqrt(rate)
    kinds = [
        [keep * first, lose * second],
        [sp.diag(1, keep), sp.Matrix([[0, lose], [0, 0]])],
        [keep * first, sp.diag(lose, 0), sp.Matrix([[0, lose], [0, 0]])],
    ]
    return Comb(chance.choice(kinds), (2, 2), representation="kraus", assume=assume)


def random_fraction(chance):
    return chance.choice([R(0), R(9, 25), R(16, 25), R(1, 2), R(1)])


def random_merit(chance):
    """Return a task on two qubit wires whose Ω is a small integer matrix with many zeros."""
    matrix = sp.Matrix(4, 4, lambda i, j: chance.choice([0, 0, 1, -1, 2]) * (i == j or i + j == 3))
    return tasks.custom(Operator((matrix + matrix.T) / 4, {0: 2, 1: 2}))


def discrimination(chance):
    rate, assume = random_rate(chance)
    channels = [random_channel(chance, rate, assume), random_channel(chance, random_fraction(chance))]
    prior = chance.choice([R(1, 2), R(1, 3)])
    return optimize(tasks.discrimination(channels, priors=[prior, 1 - prior]), heralded=chance.random() < 0.4)


def priors(chance):
    channels = [random_channel(chance, random_fraction(chance)) for _ in range(2)]
    return optimize(tasks.discrimination(channels, priors=[x, 1 - x]), heralded=chance.random() < 0.4)


def weighted_sum(chance):
    return optimize(random_merit(chance) + x * random_merit(chance), assume=[x >= -2, x <= 3])


def trade_off(chance):
    return optimize(random_merit(chance), subject_to=[random_merit(chance) >= x], assume=[x >= -1, x <= 2])


def worst_case(chance):
    cases = [x * random_merit(chance), (1 - x) * random_merit(chance)]
    return optimize(tasks.worst_case(cases), assume=[x >= 0, x <= 1])


KINDS = [discrimination, priors, discrimination, weighted_sum, trade_off, discrimination, worst_case]


@pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
def test_cvxpy_agrees_with_every_piece_of_a_random_family(seed, tmp_path):
    try:
        optimum = KINDS[seed % len(KINDS)](random.Random(seed))
    except InputError as error:
        assert "meets the constraint" in str(error)
        return
    assert judge(optimum) >= 1
    save(optimum, tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == optimum
    print(f"seed {seed}: {len(optimum.pieces)} pieces, {'all formulas' if optimum.value is not None else 'samples'}")
