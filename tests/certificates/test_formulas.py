"""Optima that are formulas: channels for every d, and an author's own pair with a parameter."""

import pytest
import sympy as sp
from support import R, channel, damping_matrix, state_cloning

from exactcomb import (
    Comb,
    InputError,
    Operator,
    VerificationError,
    antisymmetric_projector,
    certify,
    load,
    max_entangled,
    optimize,
    save,
    symmetric_projector,
    tasks,
)

d, g = sp.symbols("d gamma")


@pytest.mark.parametrize(
    ("given", "made", "value"), [(1, 2, 2 / (d + 1)), (1, 3, 6 / ((d + 1) * (d + 2))), (2, 3, 3 / (d + 2))]
)
def test_cloning_of_states(given, made, value):
    optimum = optimize(state_cloning(given, made, d))
    assert sp.cancel(optimum.value - value) == 0
    assert optimum.network.verify()
    assert state_cloning(given, made, 2).score(optimum.comb.subs(d, 2)) == optimize(state_cloning(given, made, 2)).value


@pytest.mark.parametrize("copies", [1, 2])
def test_transposing_a_state(copies):
    projector = symmetric_projector(range(copies + 1), d)
    optimum = optimize(tasks.custom(projector / projector.trace(), [(range(copies), [copies])]))
    assert sp.cancel(optimum.value - (copies + 1) / (copies + d)) == 0
    assert optimum.network.verify()


def test_a_channel_for_an_omega_with_a_parameter():
    matrix = g * max_entangled(0, 1, 2).matrix / 4 + (1 - g) * symmetric_projector([0, 1], 2).matrix / 3
    optimum = optimize(tasks.custom(Operator(matrix, {0: 2, 1: 2}, assume=[g > 0, g < 1])))
    assert sp.expand(optimum.value - (g + 2) / 3) == 0
    # No one eigenvalue is the optimum on the wider range, so it comes in pieces.
    wider = optimize(tasks.custom(Operator(matrix, {0: 2, 1: 2}, assume=[g > -1, g < 1])))
    assert len(wider.pieces) == 2 and wider.value.subs(g, R(1, 2)) == R(5, 6)


def test_an_eigenvalue_that_has_no_eigenvector_at_a_small_dimension():
    omega = symmetric_projector([0, 1], d) + g * antisymmetric_projector([0, 1], d)
    optimum = optimize(tasks.custom(omega, assume=[g > 1]))
    assert optimum.value == d * g
    assert [optimum.conditions.subs({d: size, g: 2}) for size in (1, 2)] == [False, True]
    with pytest.raises(InputError, match="split"):
        optimize(tasks.custom(omega, assume=[g > 0]))


@pytest.mark.parametrize("size", [2, d])
def test_a_task_is_posed_where_its_roots_are_real(size):
    optimum = optimize(tasks.custom(sp.sqrt(g) * max_entangled(0, 1, size)))
    assert (optimum.value, optimum.memory_dims) == (size**2 * sp.sqrt(g), (1,))
    assert optimum.conditions.subs({d: 2, g: -1}) is sp.false


def test_a_root_in_a_point_does_not_narrow_the_range_unasked():
    def certified(*assume):
        coins = [Comb(sp.diag(x, 1 - x), (1, 2), assume=assume) for x in (g, R(1, 2))]
        dual = sp.diag(g, R(1, 2)) * (1 + sp.sqrt(2 * g - 1))
        return certify(tasks.discrimination(coins), [sp.diag(1, 0), sp.diag(0, 1)], dual)

    assert certified(2 * g >= 1, g <= 1).network.verify()
    with pytest.raises(VerificationError, match="whole range at gamma = "):
        certified(g >= 0, g <= 1)


def damping_or_not():
    return tasks.discrimination([Comb(damping_matrix(g), (2, 2), assume=[g > 0, g < 1]), channel(sp.eye(2))])


def pair(gamma):
    """Send |1⟩ and measure. The dual point is the better channel on each outcome, with room on the coherence."""
    tester = [sp.diag(0, 0, 1, 0), sp.diag(0, 0, 0, 1)]
    return tester, sp.Matrix([[1 + gamma, 0, 0, 1], [0, 0, 0, 0], [0, 0, gamma, 0], [1, 0, 0, 1]])


def test_an_authors_pair_is_proved_on_its_range():
    tester, dual = pair(g)
    optimum = certify(damping_or_not(), tester, dual)
    assert sp.expand(optimum.value - (1 + g) / 2) == 0
    assert [optimum.conditions.subs(g, x) for x in (0, R(1, 2), 1)] == [False, True, False]
    save(optimum, "optimum.json")
    assert load("optimum.json").value == optimum.value


def test_a_pair_that_is_right_at_one_value_only_is_refused():
    tester, dual = pair(R(9, 25))
    with pytest.raises(VerificationError, match="gamma = "):
        certify(damping_or_not(), tester, dual)
