"""The circuit of every kind of optimum, run in NumPy, and optima that are simplified."""

import json
from functools import reduce
from itertools import product

import numpy as np
import pytest
import scipy.stats
import sympy as sp
from judges import judge
from support import R, compile_latex, needs_latex

from exactcomb import (
    Circuit,
    CovariantCircuit,
    InputError,
    Operator,
    VerificationError,
    figure,
    latex,
    load,
    optimize,
    save,
    tasks,
    to_numpy,
    unknowns,
)
from exactcomb.display import core_of

U, d = unknowns.unitary(2), sp.Symbol("d")


def search(count):
    return [sp.diag(*(-1 if j == i else 1 for j in range(count))) for i in range(count)]


def ordered_search(count):
    """The oracles of ordered search, on the doubled range that makes them translates of each other."""
    signs = [[-1 if j < i else 1 for j in range(count)] for i in range(count)]
    return [sp.diag(*own, *(-sign for sign in own)) for own in signs]


def damping(gamma):
    return [sp.diag(1, sp.sqrt(1 - gamma)), sp.Matrix([[0, sp.sqrt(gamma)], [0, 0]])]


def before_last_tooth(circuit, gates):
    """The map from the first input to the input and the memory of the last tooth."""
    *teeth, _ = to_numpy(circuit)
    state = np.eye(circuit.dims[0])
    for tooth, gate in zip(teeth, gates, strict=True):
        state = np.kron(gate, np.eye(len(tooth) // gate.shape[1])) @ tooth @ state
    return state


@pytest.mark.parametrize("oracles", [search(8), ordered_search(6)], ids=["search", "ordered search"])
def test_two_queries_find_the_item_for_certain(oracles):
    circuit = optimize(tasks.guess([[oracle] * 2 for oracle in oracles])).circuit
    effects = to_numpy(circuit.measurement)
    assert np.allclose(sum(effects), np.eye(len(effects[0]))) and all(
        np.linalg.eigvalsh(M)[0] > -1e-12 for M in effects
    )
    for i, oracle in enumerate(to_numpy(oracles)):
        state = before_last_tooth(circuit, [oracle] * 2)
        output = (to_numpy(circuit)[-1] @ state).reshape(len(oracles), -1)
        assert np.linalg.norm(output[i]) == pytest.approx(1) == (state.conj().T @ effects[i] @ state).real[0, 0]


def test_a_heralded_guess_has_an_effect_for_failure():
    states = [sp.Matrix([1, 0]), sp.Matrix([3, 4 * sp.I]) / 5]
    circuit = optimize(tasks.guess([[state] for state in states]), heralded=True).circuit
    chances = [[(state.H * effect * state).expand()[0] for effect in circuit.measurement] for state in states]
    assert chances == [[R(2, 5), 0, R(3, 5)], [0, R(2, 5), R(3, 5)]]


@pytest.mark.parametrize(
    ("name", "size", "calls", "heralded"),
    [
        ("inversion", 2, 6, False),
        ("transposition", 2, 6, True),
        ("conjugation", 3, 3, False),
        ("estimation", 3, 3, False),
        ("transposition", 2, 5, False),
    ],
)
def test_many_parallel_calls(name, size, calls, heralded):
    optimum = optimize(getattr(tasks, name)(size, calls), strategy="parallel", heralded=heralded)
    circuit, gate = optimum.circuit, scipy.stats.unitary_group.rvs(size, random_state=1)
    target = {"transposition": gate.T, "conjugation": gate.conj()}.get(name, gate.conj().T)
    kraus = (to_numpy(circuit)[-1] @ before_last_tooth(circuit, [reduce(np.kron, [gate] * calls)])).reshape(
        size, -1, size
    )
    overlaps = np.einsum("oi,oai->a", target.conj(), kraus)
    assert isinstance(circuit, Circuit) and np.vdot(overlaps, overlaps).real / size**2 == pytest.approx(
        float(optimum.lower)
    )


def test_four_parallel_calls_of_a_qubit_are_within_the_limits():
    circuit = optimize(tasks.conjugation(2, 4), strategy="parallel").circuit
    assert isinstance(circuit, CovariantCircuit) and circuit.verify()


def test_a_parallel_circuit_of_twenty_calls_is_a_table():
    circuit = optimize(tasks.inversion(2, 20), strategy="parallel").circuit
    assert circuit.verify() and "α'" in str(circuit)
    save(circuit, "circuit.json")
    assert load("circuit.json") == circuit


@pytest.mark.parametrize(
    "make",
    [
        lambda: optimize(tasks.transform([U, U], U, input_last=True)),
        lambda: optimize(tasks.transform([U, U], U, input_last=True), strategy="parallel", heralded=True),
        lambda: optimize(tasks.transform([U], U), subject_to=[tasks.transform([U], U.T) >= R(3, 10)]),
        lambda: optimize(tasks.worst_case([tasks.transform([U], U) / 2, tasks.transform([U], U.H)])),
        lambda: optimize(tasks.guess([[damping(R(9, 25))] * 2, [sp.diag(1, sp.I)] * 2])),
    ],
)
def test_the_network_of_a_circuit_has_its_score(make):
    optimum = make()
    circuit = optimum.circuit
    comb = circuit.to_network().to_comb()
    assert optimum.heralded or optimum.task.score(comb) == optimum.lower
    assert "V1" in figure(circuit, format="text") and "left out" in " ".join(str(circuit).split())
    save(circuit, "circuit.json")
    assert load("circuit.json") == circuit


def test_a_changed_tooth_is_rejected(tmp_path):
    save(optimize(tasks.guess([[oracle] for oracle in search(4)])).circuit, path := tmp_path / "circuit.json")
    data = json.loads(path.read_text())
    data["isometries"][1]["entries"][0][2] = "1/7"
    path.write_text(json.dumps(data))
    with pytest.raises(VerificationError):
        load(path)


@pytest.mark.parametrize("change", [lambda x: x * 2, lambda x: x / 2, lambda x: -x])
def test_the_verifier_rejects_a_corrupted_tooth(change):
    circuit = optimize(tasks.guess([[oracle] for oracle in search(4)])).circuit
    row = next(iter(core_of(circuit).steps[-1].matrix.rows.values()))
    row[min(row)] = change(row[min(row)])
    with pytest.raises(VerificationError):
        circuit.verify()


def test_the_cloner_for_every_dimension_keeps_one_system():
    psi = unknowns.state(d)
    optimum = optimize(tasks.transform([psi, psi], sp.KroneckerProduct(psi, psi, psi)))
    assert optimum.circuit.memory_dims == (d,) and len(latex(optimum)) < 2500


def test_a_symbolic_circuit_of_two_teeth():
    gate = unknowns.unitary(d)
    circuit = optimize(tasks.transform([gate], gate, input_last=True)).circuit
    assert circuit.memory_dims[0] == d and circuit.verify()
    with pytest.raises(InputError, match="give it a value"):
        to_numpy(circuit)


def recovery(gamma):
    code = sp.zeros(16, 2)
    code[0, 0] = code[15, 0] = code[3, 1] = code[12, 1] = 1 / sp.sqrt(2)
    errors = (sp.kronecker_product(*own) * code for own in product(damping(gamma), repeat=4))
    vectors = [error.reshape(32, 1) for error in errors]
    return tasks.custom(Operator(sum((v * v.T for v in vectors), sp.zeros(32)) / 4, {0: 16, 1: 2}))


def test_the_recovery_of_a_code_needs_little_memory():
    optimum = optimize(recovery(R(1, 10)))
    simpler = optimum.simplified(1e-7)
    assert (
        simpler.memory_dims[0] <= 11 and 0 <= optimum.lower - simpler.lower <= 1e-7 and simpler.upper == optimum.upper
    )
    assert simpler.task.score(simpler.comb) == simpler.lower and "32" not in str(optimum).partition("Memory")[2][:70]
    digits = [max(len(str(x)) for x in own.circuit.isometries[0]) for own in (optimum.simplified(1e-2), simpler)]
    assert digits[0] < digits[1]


@pytest.mark.parametrize("strategy", ["sequential", "parallel"])
def test_a_simplified_optimum_of_several_teeth_is_saved_and_proved(strategy, tmp_path):
    optimum = optimize(tasks.guess([[damping(R(16, 25))] * 2, [damping(1)] * 2]), strategy=strategy)
    simpler = optimum.simplified(R(1, 1000))
    assert optimum.lower - simpler.lower <= R(1, 1000) and judge(simpler)
    save(simpler, path := tmp_path / "simpler.json")
    assert load(path) == simpler
    if "teeth" in (data := json.loads(path.read_text())):
        data["teeth"][0]["entries"][0][2] = "2"
        path.write_text(json.dumps(data))
        with pytest.raises(VerificationError):
            load(path)


@pytest.mark.parametrize("loss", [-1, float("nan"), sp.I, d])
def test_a_loss_is_a_number_of_at_least_zero(loss):
    with pytest.raises(InputError, match="loss"):
        optimize(tasks.inversion(2)).simplified(loss)


@needs_latex
def test_search_among_five_fits_on_two_pages(tmp_path):
    optimum = optimize(tasks.guess([[oracle] * 2 for oracle in search(5)]))
    assert 1 <= compile_latex(tmp_path, latex(optimum, standalone=True)) <= 2


def test_an_exact_parallel_optimum_is_not_traded_for_a_larger_circuit():
    turn = sp.Matrix([[3, 4 * sp.I], [4 * sp.I, 3]]) / 5
    optimum = optimize(tasks.guess([[sp.eye(2)] * 2, [turn, sp.diag(1, sp.I)]]), strategy="parallel")
    assert optimum.simplified(1e-4) == optimum
