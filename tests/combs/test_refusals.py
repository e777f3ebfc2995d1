import numpy as np
import pytest
import sympy as sp
from support import R, exact_comb, random_network

from exactcomb import Comb, InputError, NotACombError, Operator, link, max_entangled


def refusal(*arguments, **options):
    with pytest.raises(NotACombError) as caught:
        Comb(*arguments, **options)
    return str(caught.value), caught.value.proof


def state_with_eigenvalue(value):
    turn = sp.Matrix([[3, 4], [-4, 3]]) / 5
    return turn * sp.diag(1 - value, value) * turn.T


def test_tiny_eigenvalues_are_decided():
    assert Comb(state_with_eigenvalue(R(1, 10**60)), (1, 2)).memory_dims == (2,)
    assert Comb(state_with_eigenvalue(sp.sqrt(5 + 2 * sp.sqrt(6)) - sp.sqrt(2) - sp.sqrt(3)), (1, 2)).memory_dims == (
        1,
    )
    matrix = state_with_eigenvalue(-R(1, 10**60))
    message, proof = refusal(matrix, (1, 2))
    assert "not positive" in message
    assert (proof["vector"].H * matrix * proof["vector"])[0] == proof["value"] < 0


def test_the_entry_that_is_not_hermitian_is_named():
    message, proof = refusal(sp.Matrix([[1, sp.I], [sp.I, 1]]) / 2, (1, 2))
    assert "entry (0, 1) is I/2, but entry (1, 0) is I/2" in message
    assert proof["entry"] == (0, 1)


def test_the_wires_that_signal_backwards_are_named():
    backwards = link(max_entangled(0, 5, 2), max_entangled(2, 3, 2), max_entangled(4, 1, 2)).reorder(*range(6))
    message, proof = refusal(backwards.matrix, (2,) * 6)
    assert message.startswith("not a comb: input wire 4 influences output wire 1\n")
    assert (proof["inputs"], proof["outputs"]) == ([4], [1])


def test_the_factor_that_mends_the_normalisation_is_given():
    message, proof = refusal(sp.eye(4) / 4, (2, 2))
    assert "multiply it by 2" in message
    assert proof["factor"] == 2
    assert "trace-preserving" in refusal(sp.diag(2, 0, 0, 0), (2, 2))[0]
    assert "multiply" not in refusal(sp.zeros(4), (2, 2))[0]


@pytest.mark.parametrize("order", [(3, 2, 1, 0), (0, 2, 1, 3), (1, 3, 0, 2), (1, 0, 3, 2)])
def test_another_usual_order_is_suggested(order):
    dims = (2, 3, 2, 2)
    matrix = exact_comb(random_network(1, dims, (2, 3)), dims)
    moved = Operator(matrix, dict(enumerate(dims))).reorder(*order).matrix
    assert f"--order {','.join(map(str, order))}" in refusal(moved, dims)[0]
    assert Comb(moved, dims, order=order).matrix == matrix


@pytest.mark.parametrize("matrix", [np.eye(4) / 2, sp.eye(4) * 0.5, (np.eye(4) / 2).tolist()])
def test_floats_are_sent_to_exactify(matrix):
    with pytest.raises(InputError, match="exactify"):
        Comb(matrix, (2, 2))


@pytest.mark.parametrize(
    ("dims", "order"),
    [((2, 2, 1), None), ((), None), (4, None), ((2, 0), None), ((2, 3), None), ((2, 2), (0, 0)), ((2, 2), (1, 2))],
)
def test_bad_layouts_are_input_errors(dims, order):
    with pytest.raises(InputError):
        Comb(sp.eye(4) / 2, dims, order=order)


def test_teeth_may_hold_several_wires_or_none():
    operator = link(max_entangled("a", "x", 2), max_entangled("b", "y", 3))
    comb = Comb.from_operator(operator, [(["a", "b"], []), ([], ["y", "x"])])
    assert (comb.dims, comb.memory_dims, comb.reduced(1).dims) == ((6, 1, 1, 6), (6, 1), (6, 1))
    with pytest.raises(InputError, match="teeth"):
        Comb.from_operator(operator)
