import sys

import mpmath
import numpy as np
import pytest
import scipy.stats
import sympy as sp
from support import R, channel, exact_comb, inversion_matrix, numeric, random_network

import exactcomb
from exactcomb import Comb, InputError, realize, to_circuit, to_mpmath, to_numpy

# Complex, not symmetric under any swap or transpose, and between different dimensions.
KRAUS = [sp.Matrix([[R(3, 5), 0], [0, sp.I * R(4, 5)], [0, 0]]), sp.Matrix([[0, R(3, 5)], [0, 0], [sp.I * R(4, 5), 0]])]
CHANNEL, ARRAYS = channel(*KRAUS), [numeric(k) for k in KRAUS]
STATE = np.array([[0.7, 0.1 - 0.2j], [0.1 + 0.2j, 0.3]])
OUTPUT = sum(k @ STATE @ k.conj().T for k in ARRAYS)


def close(first, second):
    np.testing.assert_allclose(first, second, atol=1e-10)


def test_qutip():
    qutip = pytest.importorskip("qutip")
    kraus, ours = [qutip.Qobj(k) for k in ARRAYS], exactcomb.to_qutip(CHANNEL)
    close(qutip.vector_to_operator(qutip.to_super(ours) @ qutip.operator_to_vector(qutip.Qobj(STATE))).full(), OUTPUT)
    for theirs in (kraus, ours, sum(qutip.sprepost(k, k.dag()) for k in kraus)):
        assert exactcomb.from_qutip(theirs).comb == CHANNEL


def test_qiskit():
    info = pytest.importorskip("qiskit.quantum_info")
    close(info.DensityMatrix(STATE).evolve(exactcomb.to_qiskit(CHANNEL)).data, OUTPUT)
    assert exactcomb.from_qiskit(info.Kraus(ARRAYS)).comb == CHANNEL


def test_toqito():
    operations = pytest.importorskip("toqito.channel_ops")
    assert exactcomb.from_toqito(operations.kraus_to_choi(ARRAYS)).comb == CHANNEL


def test_qibo():
    networks = pytest.importorskip("qibo.quantum_info.quantum_networks")
    ours = exactcomb.to_qibo(CHANNEL)
    close(networks.QuantumChannel.from_operator(ours.matrix(), ours.partition).apply(STATE), OUTPUT)
    unitary = sp.Matrix([[3, 4 * sp.I], [4, -3 * sp.I]]) / 5
    theirs = networks.QuantumChannel.from_operator(numeric(unitary), (2, 2), pure=True, inverse=True)
    close(theirs.apply(STATE), numeric(unitary) @ STATE @ numeric(unitary).conj().T)
    assert exactcomb.from_qibo(theirs).comb == channel(unitary)
    comb = Comb(exact_comb(random_network(1, (2, 2, 1, 2), (1, 1), "complex"), (2, 2, 1, 2)), (2, 2, 1, 2))
    assert exactcomb.to_qibo(comb).is_causal()
    close(to_numpy(exactcomb.from_qibo(exactcomb.to_qibo(comb), repair=True).comb), to_numpy(comb))


def simulated_choi(circuit, enters, leaves):
    """The Choi matrix of the circuit's action on its wire register, from Qiskit's own simulation."""
    from qiskit.quantum_info import Statevector

    size = 2 ** circuit.qregs[0].size
    outputs = [
        Statevector.from_int(i, 2**circuit.num_qubits).evolve(circuit).data.reshape(-1, size) for i in range(enters)
    ]
    vectors = np.hstack([output[:, :leaves] for output in outputs])
    return vectors.T @ vectors.conj()


@pytest.mark.parametrize("gauge", ["cholesky", "sqrt"])
def test_the_exported_inverter_has_fidelity_one_half(gauge):
    qiskit = pytest.importorskip("qiskit")
    unitary = scipy.stats.unitary_group.rvs(2, random_state=3)
    circuit = to_circuit(realize(Comb(inversion_matrix(2), (2,) * 4), gauge=gauge), [unitary])
    gates = qiskit.transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    assert set(gates.count_ops()) == {"u", "cx"}
    info = qiskit.quantum_info
    assert info.process_fidelity(
        info.Choi(simulated_choi(gates, 2, 2)), info.Operator(unitary.conj().T)
    ) == pytest.approx(0.5)


def test_a_circuit_with_padded_wires_is_the_link_product():
    pytest.importorskip("qiskit")
    dims, unitary = (2, 3, 3, 3), scipy.stats.unitary_group.rvs(3, random_state=1)
    comb = Comb(exact_comb(random_network(1, dims, (3, 3), "complex"), dims), dims)
    expected = np.einsum("abcdefgh,cb,gf->adeh", to_numpy(comb).reshape(dims * 2), unitary, unitary.conj())
    close(simulated_choi(to_circuit(realize(comb), [unitary]), 2, 3), expected.reshape(6, 6))
    with pytest.raises(InputError, match="slot 1"):
        to_circuit(realize(comb), [np.eye(2)])


def test_results_evaluate_to_any_number_of_digits():
    (isometry,) = to_mpmath(realize(Comb(sp.Matrix([[2, sp.I], [-sp.I, 1]]) / 3, (1, 2))), digits=200)
    with mpmath.workdps(200):
        assert abs(isometry[2] + 1j / mpmath.sqrt(6)) < mpmath.mpf(10) ** -199


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qutip", None)
    with pytest.raises(InputError, match="pip install qutip"):
        exactcomb.to_qutip(CHANNEL)
