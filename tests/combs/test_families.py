import pickle
import random

import numpy as np
import pytest
import sympy as sp
from support import R, assert_realises, damping_matrix, exact_comb, inversion_matrix, numeric, numeric_ranks

from exactcomb import Comb, InputError, Network, NoClosedFormError, NotACombError, Operator, choi, comb_range, realize

p, q, gamma, theta, phi = sp.symbols("p q gamma theta phi")
PAULIS = [sp.eye(2), sp.Matrix([[0, 1], [1, 0]]), sp.Matrix([[0, -sp.I], [sp.I, 0]]), sp.diag(1, -1)]
NOISY = p * inversion_matrix(2) + (1 - p) * sp.eye(16) / 4
UNIT = [p > 0, p < 1]


def pauli_channel(*weights):
    return sum((w * choi([s], input=0, output=1).matrix for w, s in zip(weights, PAULIS)), sp.zeros(4))


def collisions(*angles):
    swap = sp.eye(4)[:, [0, 2, 1, 3]]
    steps = [sp.cos(angle) * sp.eye(4) + sp.I * sp.sin(angle) * swap for angle in angles]
    return exact_comb([steps[0][:, [0, 2]], *steps[1:]], (2, 2) * len(angles))


def test_amplitude_damping_is_the_textbook_isometry():
    network = realize(Comb(damping_matrix(gamma), (2, 2), assume=[gamma >= 0, gamma <= 1]))
    assert network.isometries[0] == sp.Matrix([[1, 0], [0, sp.sqrt(gamma)], [0, sp.sqrt(1 - gamma)], [0, 0]])
    assert network.conditions == (gamma > 0) & (gamma <= 1)


def test_pauli_channels_come_out_short():
    dephasing = realize(Comb(pauli_channel(1 - p, 0, 0, p), (2, 2), assume=UNIT), gauge="eigen")
    assert {abs(x.subs(p, R(1, 5))) for x in dephasing.isometries[0]} == {0, sp.sqrt(R(1, 5)), sp.sqrt(R(4, 5))}
    depolarising = realize(Comb(pauli_channel(1 - 3 * p / 4, p / 4, p / 4, p / 4), (2, 2), assume=UNIT))
    assert max(sp.count_ops(x) for x in depolarising.isometries[0]) < 20


def test_the_noisy_inverter():
    comb = Comb(NOISY, (2,) * 4, assume=UNIT)
    network = realize(comb)
    assert (network.memory_dims, comb.rank_drops) == ((4, 16), {1: (4, 10)})
    assert comb_range(NOISY, (2,) * 4) == sp.Interval(-R(1, 3), 1)
    assert comb.subs(p, 1).memory_dims == (4, 10)
    assert pickle.loads(pickle.dumps(network)).isometries == network.isometries
    for value in (1, 2, -1):
        with pytest.raises(InputError, match="outside"):
            network.subs(p, value)


FAMILIES = {
    "noisy": (NOISY, (2,) * 4, [p > -R(1, 3), p < 1]),
    "damping": (damping_matrix(p), (2, 2), UNIT),
    "damping by an angle": (damping_matrix(sp.sin(theta / 2) ** 2), (2, 2), None),
    "collisions": (collisions(theta, theta, theta), (2,) * 6, None),
    "two angles": (collisions(theta, phi), (2,) * 4, None),
    "multiple angles": (collisions(theta / 2, 2 * theta), (2,) * 4, None),
    "phase": (sp.Matrix([[1, p * sp.exp(sp.I * theta)], [p * sp.exp(-sp.I * theta), 1]]) / 2, (1, 2), UNIT),
    "absolute value": (sp.diag(sp.sqrt(sp.cos(theta) ** 2), 1 - sp.sqrt(sp.cos(theta) ** 2)), (1, 2), None),
    "root in a pivot": (sp.Matrix([[1 + sp.sqrt(p), p], [p, 3 - sp.sqrt(p)]]) / 4, (1, 2), UNIT),
    "two rates": (pauli_channel(1 - p - q, p, q, 0), (2, 2), [p > 0, q > 0, p + q < 1]),
    "two dampings": (damping_matrix(p) / 2 + damping_matrix(q) / 2, (2, 2), [*UNIT, q > 0, q < 1]),
}


@pytest.mark.parametrize("gauge", ["cholesky", "eigen", "sqrt"])
@pytest.mark.parametrize("name", FAMILIES)
def test_formulas_hold_at_random_points_in_all_quadrants(name, gauge):
    matrix, dims, assume = FAMILIES[name]
    network, chance = realize(Comb(matrix, dims, assume=assume), gauge=gauge), random.Random(name)
    for quadrant in range(4):
        point = {s: R(chance.randint(1, 9), 19) for s in (p, q)}
        point |= {
            s: 2 * sp.atan(R(chance.randint(1, 9), 11)) + sp.pi * (quadrant + k) / 2 for k, s in enumerate((theta, phi))
        }
        point = {s: value for s, value in point.items() if s in matrix.free_symbols}
        floats = {s: value.evalf(40) for s, value in point.items()}
        if point.get(p, 0) == point.get(q):
            continue
        assert network.conditions.subs(floats)
        target = numeric(matrix.subs(floats))
        assert_realises([v.subs(floats) for v in network.isometries], target, dims, on_support=gauge == "sqrt")
        assert network.memory_dims == numeric_ranks(target, dims)
        if gauge == "cholesky":
            assert_realises(network.subs(point).isometries, target, dims)


@pytest.mark.parametrize("angle", [R(7, 10), -2, 2 * sp.pi / 3, 8 * sp.pi / 7, sp.acos(R(-3, 5))])
def test_an_angle_can_take_any_usual_value(angle):
    matrix = collisions(theta, theta)
    found = realize(Comb(matrix, (2,) * 4)).subs(theta, angle)
    assert_realises(found.isometries, numeric(matrix.subs(theta, angle)), (2,) * 4)


def test_signs_leave_a_root_only_where_the_range_fixes_them():
    matrix = sp.diag(sp.cos(theta) ** 2, sp.sin(theta) ** 2)
    assert realize(Comb(matrix, (1, 2))).isometries[0][0] == sp.Abs(sp.cos(theta))
    second = realize(Comb(matrix, (1, 2), assume=[theta > sp.pi / 2, theta < sp.pi]))
    assert list(second.isometries[0]) == [-sp.cos(theta), 0, 0, sp.sin(theta)]
    assert Comb(matrix, (1, 2), assume=[theta > 1, theta < 4]).rank_drops == {sp.pi / 2: (1,), sp.pi: (1,)}


def test_a_refusal_gives_a_value_even_in_a_narrow_window():
    dip = (p - R(1, 3)) ** 2 - R(1, 10**30)
    with pytest.raises(NotACombError) as caught:
        Comb(sp.diag(dip, 1 - dip), (1, 2), assume=UNIT)
    assert dip.subs(caught.value.proof["at"]) < 0
    with pytest.raises(NotACombError, match="gamma = 2"):
        Comb(damping_matrix(gamma), (2, 2), assume=[gamma > 0])
    with pytest.raises(NotACombError, match="at p = "):
        Comb(sp.Matrix([[0, p], [p, 1]]), (1, 2), assume=UNIT)


def test_the_range_may_be_algebraic_or_a_point_or_empty():
    assert comb_range(sp.Matrix([[1, p], [p, 2]]) / 3, (1, 2)) == sp.Interval(-sp.sqrt(2), sp.sqrt(2))
    assert comb_range(sp.diag(p, p), (1, 2)) == sp.FiniteSet(R(1, 2))
    assert comb_range(sp.Matrix([[0, p], [p, 1]]), (1, 2)) == sp.FiniteSet(0)
    assert comb_range(sp.diag(-1 - p**2, 2 + p**2), (1, 2)) == sp.EmptySet
    assert comb_range(sp.diag(sp.cos(theta), 1 - sp.cos(theta)), (1, 2)) == sp.Interval(-sp.pi / 2, sp.pi / 2)


def test_with_several_parameters_the_rest_is_marked_unproved():
    matrix = pauli_channel(1 - p - q, p, q, 0)
    comb = Comb(matrix, (2, 2), assume=[*UNIT, q > 0, q < 1])
    assert comb.unproved
    assert "UNPROVED" in str(realize(comb))
    assert not realize(comb).conditions.subs({p: R(2, 3), q: R(3, 5)})
    with pytest.raises(InputError, match="outside"):
        realize(comb).subs({p: R(2, 3), q: R(3, 5)})
    assert not Comb(matrix, (2, 2), assume=[p > 0, q > 0, p + q < 1]).unproved
    with pytest.raises(NotACombError):
        Comb(sp.diag(q * (2 * p - 1), 1 - q * (2 * p - 1)), (1, 2), assume=[*UNIT, q > 0, q < 1])


def test_the_symbols_own_assumptions_count():
    s = sp.Symbol("s", positive=True)
    network = realize(Comb(sp.diag(1, s) / (1 + s), (1, 2)))
    assert list(network.isometries[0]) == [1 / sp.sqrt(s + 1), 0, 0, sp.sqrt(s) / sp.sqrt(s + 1)]
    assert "taken as real" not in str(network)
    assert "p is taken as real" in str(Comb(NOISY, (2,) * 4, assume=UNIT))
    with pytest.raises(InputError, match="outside"):
        network.subs(s, -3)


def test_own_isometries_may_have_parameters():
    isometry = sp.Matrix([[1, 0], [0, sp.sqrt(p)], [0, sp.sqrt(1 - p)], [0, 0]])
    network = Network([isometry], (2, 2))
    assert network.to_comb().matrix == damping_matrix(p)
    np.testing.assert_allclose(numeric(network.subs(p, R(1, 3)).isometries[0]), numeric(isometry.subs(p, R(1, 3))))
    with pytest.raises(NotACombError, match="at p = "):
        Network([sp.Matrix([p, 1 - p])], (1, 2))


def test_a_spectrum_without_a_closed_form_points_to_cholesky():
    comb = Comb(sp.Matrix([[3, p, 0], [p, 4, 1], [0, 1, 6]]) / 13, (1, 3), assume=UNIT)
    with pytest.raises(NoClosedFormError, match="cholesky"):
        realize(comb, gauge="eigen")


@pytest.mark.parametrize(
    "entry", [sp.log(p), sp.exp(sp.log(p) ** 2), sp.cbrt(p), sp.pi * p, p**p, sp.cos(sp.Symbol("n", integer=True))]
)
def test_other_functions_are_refused_by_position(entry):
    with pytest.raises(InputError, match=r"entry \(1, 0\)"):
        Comb(sp.Matrix([[1, 0], [entry, 0]]), (1, 2))


@pytest.mark.parametrize("assume", [[p > 1, p < 0], [sp.Eq(p, 1)], "p > 0", [p > 0.5], [p > sp.oo]])
def test_unusable_assumptions_are_refused(assume):
    with pytest.raises(InputError):
        Comb(sp.diag(p, 1 - p), (1, 2), assume=assume)


def test_a_pivot_that_vanishes_on_part_of_the_range_asks_for_the_range_to_be_split():
    half, rest = (abs(p) + p) / 4, 1 - p - q
    with pytest.raises(InputError, match="split the range"):
        Comb(sp.Matrix([[half, p / 8], [p / 8, 1 - half]]), (1, 2), assume=[p >= -1, p <= 1])
    pure = sp.Matrix(3, 3, lambda i, j: (p, q, rest)[i] if i == j else sp.sqrt((p, q, rest)[i] * (p, q, rest)[j]))
    assert not Comb(pure, (1, 3)).conditions.subs({p: -1, q: -1})
    assert Comb(pure, (1, 3), assume=[p > 0, q > 0, rest > 0]).memory_dims == (1,)


def test_no_eigenvalue_is_lost_beside_an_absolute_value():
    matrix = sp.Matrix([[1 + abs(p), R(1, 2), 0], [R(1, 2), 1, 0], [0, 0, 2 - abs(p)]]) / 4
    network = realize(Comb(matrix, (1, 3), assume=[p > -1, p < 1]), gauge="sqrt")
    for value in (R(-1, 3), R(1, 2)):
        assert_realises([network.isometries[0].subs(p, value)], numeric(matrix.subs(p, value)), (1, 3))


def test_a_pole_at_half_a_turn_is_in_the_conditions():
    state = sp.Matrix([[1 + sp.cos(theta), sp.sin(theta)], [sp.sin(theta), 1 - sp.cos(theta)]]) / 2
    network = realize(Comb(state, (1, 2)), gauge="eigen")
    assert not network.conditions.subs(theta, sp.pi)


def test_the_range_counts_to_its_last_point():
    with pytest.raises(NotACombError, match=r"theta = 2\*pi"):
        Comb(
            sp.diag(sp.cos(theta / 2), 1 - sp.cos(theta / 2)),
            (1, 2),
            assume=[theta >= 0, theta <= 2 * sp.pi, sp.sin(theta) >= 0],
        )
    coin = Comb(sp.diag(1 + sp.cos(theta), 1 - sp.cos(theta)) / 2, (1, 2), assume=[theta >= 0, theta <= 6 * sp.pi])
    assert list(coin.rank_drops) == [k * sp.pi for k in range(7)]
    with pytest.raises(InputError, match="outside"):  # |p| became p on the strength of the range
        Comb(sp.diag(abs(p), 1 - abs(p)), (1, 2), assume=UNIT).subs(p, -R(1, 2))


def test_a_root_in_a_denominator_adds_no_false_pole():
    matrix = sp.diag(1, sp.sqrt(p)) / (1 + sp.sqrt(p))
    assert comb_range(matrix, (1, 2)) == sp.Interval(0, sp.oo)
    assert Comb(matrix, (1, 2), assume=[p >= 0]).subs(p, 1).matrix == sp.eye(2) / 2


def test_an_assumption_keeps_what_its_symbol_was_declared_to_be():
    comb = Comb(sp.diag(p, 1 - p), (1, 2), assume=[sp.Symbol("p", positive=True) < 1])
    assert comb.conditions == sp.And(p > 0, p < 1)


def test_the_poles_of_a_shifted_angle_are_left_out():
    conditions = Operator([[sp.tan(theta + 1006)]], {0: 1}).conditions
    pole = float(sp.pi / 2 - 1006)
    assert min(abs(float((r.lhs - r.rhs).subs(theta, pole))) for r in sp.And.make_args(conditions)) < 1e-12
