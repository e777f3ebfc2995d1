"""A symbolic d beside other parameters."""

import numpy as np
import pytest
import sympy as sp
from support import R, depolarising, numeric

from exactcomb import Comb, InputError, NotACombError, identity, max_entangled, optimize, realize, tasks, to_numpy

d, p = sp.symbols("d p")
SWAP = max_entangled(0, 1, d).partial_transpose(0)


def noisy(*assume):
    return Comb.from_operator(depolarising(p, d), assume=assume)


def test_the_depolarising_channel_for_every_dimension():
    network = realize(noisy(p > 0, p < 1, d >= 2))
    assert (network.memory_dims, network.conditions) == ((d**2,), (d >= 2) & (p > 0) & (p < 1))
    formula = repr(network.isometries[0])
    assert formula.count("I₁'₀'") == formula.count("|I⟩⟩⟨⟨I|") == 1 and "P" not in formula
    for size, weight in [(2, R(1, 3)), (3, R(9, 10))]:
        v = numeric(network.isometries[0].subs({d: size, p: weight})).reshape(size, -1, size)
        state = np.random.default_rng(size).normal(size=(size, size))
        expected = (1 - float(weight)) * state + float(weight) * np.trace(state) * np.eye(size) / size
        np.testing.assert_allclose(np.einsum("oai,ij,paj->op", v, state, v.conj()), expected, atol=1e-13)


def test_the_inverter_with_that_channel_in_its_slot():
    inverter = optimize(tasks.inversion(d)).comb
    filled = inverter.plug(noisy(p > 0, p < 1))
    assert realize(filled).memory_dims == (d**2,)
    comb, channel = to_numpy(inverter.subs(d, 3)).reshape([3] * 8), to_numpy(depolarising(R(1, 4), 3)).reshape([3] * 4)
    expected = np.einsum("abcdefgh,bcfg->adeh", comb, channel).reshape(9, 9)
    np.testing.assert_allclose(to_numpy(filled.subs({d: 3, p: R(1, 4)})), expected, atol=1e-13)


def test_a_bound_that_depends_on_the_dimension_is_stated():
    comb = noisy(p >= 0)
    assert [bool(comb.conditions.subs({d: 3, p: x})) for x in (0, R(9, 8), R(8, 7))] == [True, True, False]
    assert len(comb.unproved) == 1


@pytest.mark.parametrize("assume", [(), (p > 2,), (p < 0, d <= 2)], ids=str)
def test_a_refusal_names_a_point_where_it_is_negative(assume):
    with pytest.raises(NotACombError, match="not positive") as caught:
        noisy(*assume)
    point = caught.value.proof["at"]
    assert np.linalg.eigvalsh(to_numpy(depolarising(point[p], int(point[d]))))[0] < 0


def test_small_dimensions_have_their_own_say():
    """At d = 1 the swap is the identity, and has no eigenvalue -1."""
    wire = identity([0, 1], d)
    assert Comb.from_operator(SWAP * p + wire * (1 - p), assume=[d <= 1]).dims == (d, d)
    with pytest.raises(NotACombError):
        Comb.from_operator(SWAP * p + wire * (1 - p), assume=[d <= 2])
    spectrum = (SWAP * p + max_entangled(0, 1, d)).spectrum()
    assert {value.subs(d, 1): count for value, own in spectrum.items() if (count := sp.S(own).subs(d, 1))} == {p + 1: 1}


def test_a_range_on_which_an_eigenvalue_vanishes_gets_no_general_rank():
    with pytest.raises(InputError, match="subs"):
        realize(noisy(p >= 0, p <= 0))
