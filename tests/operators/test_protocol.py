"""One suite for everything that traces, pads and scales like an operator. NumPy is the reference."""

import numpy as np
import pytest
import sympy as sp

from exactcomb import identity, link, max_entangled, symmetric_projector, to_numpy
from exactcomb.algebra.conversion.substitution import Substitution
from exactcomb.algebra.numbers.scalars import rational, to_float
from exactcomb.display import core_of
from exactcomb.operators.operator import as_operator
from exactcomb.symmetry.blocks import BlockSpace
from exactcomb.symmetry.groups import Group

d, N = sp.Symbol("d"), 3


def samples(n):
    """Two positive operators that commute with U ⊗ U ⊗ U*, but not with each other."""
    first = link(symmetric_projector([0, 1], n), identity([2], n))
    second = link(identity([0], n), max_entangled(1, 2, n)) + identity([0, 1, 2], n) / 2
    return core_of(first), core_of(second)


class Matrices:
    wire = N

    def operators(self):
        return samples(N)

    def array(self, operator):
        return to_numpy(as_operator(operator))

    def number(self, x):
        return to_float(x)


class Diagrams(Matrices):
    wire = d

    def operators(self):
        return samples(d)

    def array(self, operator):
        return to_numpy(as_operator(operator).subs(d, N))

    def number(self, x):
        return to_float(Substitution.at({d: sp.Integer(N)})(x))


class Blocks(Matrices):
    space = BlockSpace(dict.fromkeys(range(3), N), [Group((0, 1, 2), (2,))])

    def operators(self):
        return [self.space.compress(operator) for operator in samples(N)]

    def array(self, operator):
        return super().array(self.space.expand(operator.matrix))


@pytest.fixture(params=[Matrices(), Diagrams(), Blocks()], ids=lambda store: type(store).__name__)
def store(request):
    return request.param


def test_sums_and_multiples(store):
    a, b = store.operators()
    expected = store.array(a) * 2 / 3 - store.array(b) + store.array(a)
    np.testing.assert_allclose(store.array(a.scaled(rational(2, 3)) - b + a), expected, atol=1e-14)


def test_traces(store):
    a, b = store.operators()
    assert store.number(b.trace()) == pytest.approx(np.trace(store.array(b)))
    assert store.number(a.trace_with(b)) == pytest.approx(np.trace(store.array(a) @ store.array(b)))


@pytest.mark.parametrize("last", [[2], [1, 2]])
def test_tracing_and_padding_the_last_wires(store, last):
    a, b = store.operators()
    traced, side = (a + b).partial_trace(*last), N ** len(last)
    assert list(traced.wires) == [0, 1][: 3 - len(last)]
    expected = np.einsum("iaja->ij", store.array(a + b).reshape(N**3 // side, side, -1, side))
    padded = traced.padded(dict.fromkeys(last, store.wire))
    np.testing.assert_allclose(store.array(padded), np.kron(expected, np.eye(side)), atol=1e-13)


@pytest.mark.parametrize("wire", range(3))
def test_depolarising_any_wire(store, wire):
    a, b = store.operators()
    shape = (N**wire, N, N ** (2 - wire))
    traced = np.einsum("aibcid->abcd", store.array(a + b).reshape(shape * 2))
    expected = np.einsum("abcd,ij->aibcjd", traced, np.eye(N) / N).reshape(N**3, -1)
    np.testing.assert_allclose(store.array((a + b).depolarised(wire)), expected, atol=1e-13)


def test_positivity_on_the_boundary(store):
    a, b = store.operators()
    assert a.is_positive()
    assert (b.scaled(rational(2)) - a).is_positive()
    assert not (a - b.scaled(rational(1, 10**30))).is_positive()
