"""Covariant circuits, rebuilt from what is printed and simulated with NumPy."""

import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import sympy as sp
from support import DATA, R, damping_matrix, inversion_matrix, needs_data, numeric, numeric_comb, state_cloning
from sympy.physics.wigner import clebsch_gordan

from exactcomb import (
    Comb,
    InputError,
    Instrument,
    VerificationError,
    choi,
    exactify,
    figure,
    identity,
    latex,
    link,
    load,
    max_entangled,
    optimize,
    read_matrix,
    realize,
    save,
    symmetric_projector,
    tasks,
    to_numpy,
    twirl,
)
from exactcomb.algebra.numbers.scalars import rational
from exactcomb.cli import main
from exactcomb.display import core_of
from exactcomb.operators.operator import Operator

p = sp.Symbol("p")
TARGETS = {"inversion": np.linalg.inv, "transposition": np.transpose, "conjugation": np.conj}


def run(isometries, unitary):
    """The Kraus operators that are left when the unitary fills every slot."""
    n, state = len(unitary), isometries[0] @ np.eye(len(unitary))
    for isometry in isometries[1:]:
        state = isometry @ (unitary @ state.reshape(n, -1)).reshape(-1, n)
    return state.reshape(n, -1, n)


def fidelity(isometries, name, n):
    unitary = scipy.stats.unitary_group.rvs(n, random_state=5)
    overlaps = np.einsum("oi,oai->a", TARGETS[name](unitary).conj(), run(isometries, unitary))
    return (abs(overlaps) ** 2).sum() / n**2


def test_the_printed_four_call_inverter_inverts():
    tex = re.sub(r"\\tfrac\{(\d)\}\{2\}", r"\1/2", latex(optimize(tasks.inversion(2, 4)).circuit))
    spins = r"\(([\d/]+)\{,\}([\d/]+)\)"
    rows = re.findall(rf"(\d) & {spins} & {spins} & {spins} & (-?1)\b", tex)
    assert len(rows) == 9
    assert "$U_{1}$ on wires $0$, $2$" in tex

    def projections(j):
        return [j - n for n in range(int(2 * j) + 1)]

    def coefficient(j, m, letter, total):
        return float(clebsch_gordan(j, R(1, 2), total, m, R(1, 2) - letter, m + R(1, 2) - letter))

    unitary = scipy.stats.unitary_group.rvs(2, random_state=1)
    state = {(i, 0, 0, 0, 0): np.eye(2)[i] for i in range(2)}  # the wire, then each spin with its projection
    for k in range(1, 6):
        following = {}
        for _, *labels, amplitude in (row for row in rows if row[0] == str(k)):
            a, b, nu, same, kept, after = (R(Fraction(label)) for label in labels)
            assert (same, kept) == (b, nu)
            for (i, own_a, m, own_b, n), vector in state.items():
                for o in range(2) if (own_a, own_b) == (a, b) else ():
                    factor = (
                        coefficient(a, m, i, nu)
                        * coefficient(b, n, o, after)
                        * float((2 * b + 1) / (2 * after + 1)) ** 0.5
                    )
                    place = (o, nu, m + R(1, 2) - i, after, n + R(1, 2) - o)
                    following[place] = following.get(place, 0) + int(amplitude) * factor * vector
        state = following
        if k < 5:
            state = {}
            for (o, *memory), vector in following.items():
                for i in range(2):
                    state[i, *memory] = state.get((i, *memory), 0) + unitary[i, o] * vector
    overlaps = {}
    for (o, *memory), vector in state.items():
        overlaps[tuple(memory)] = overlaps.get(tuple(memory), 0) + unitary[:, o] @ vector
    assert sum(abs(x) ** 2 for x in overlaps.values()) / 4 == pytest.approx(1, abs=1e-12)


def test_the_table_of_signed_squares_gives_the_blocks(capsys):
    circuit = optimize(tasks.transposition(3, 7)).circuit
    assert main("derive transposition -d 3 --calls 7 --full".split()) == 0
    teeth = re.split(r"\nTooth \d+\n", capsys.readouterr().out)[1:]
    assert len(teeth) == len(circuit.blocks)
    for text, blocks in zip(teeth, circuit.blocks):
        header, *lines = text.splitlines()
        starts = [match.start() for match in re.finditer(r"\S+", header)]
        vectors = []
        for line in lines:
            nu, _, bra, _, ket = (line[a:b].strip() for a, b in zip(starts, [*starts[1:], None]))
            vectors += [([], [])] if nu else []
            for vector, entry in zip(vectors[-1], (bra, ket)):
                vector += [np.sign(float(entry)) * abs(float(entry)) ** 0.5] if entry else []
        assert len(vectors) == len(blocks)
        for (bra, ket), block in zip(vectors, blocks.values()):
            np.testing.assert_allclose(
                np.outer(ket, bra) / np.linalg.norm(np.outer(ket, bra)), to_numpy(block), atol=1e-12
            )


@pytest.mark.parametrize(
    ("name", "n", "calls", "heralded"),
    [
        ("transposition", 3, 7, False),
        ("inversion", 3, 10, False),
        ("inversion", 2, 3, False),
        ("inversion", 3, 1, False),
        ("transposition", 3, 3, False),
        ("conjugation", 4, 2, False),
        ("inversion", 3, 3, True),
        ("inversion", 3, 1, True),
    ],
)
def test_sparse_isometries_have_the_score(name, n, calls, heralded):
    optimum = optimize(getattr(tasks, name)(n, calls), heralded=heralded)
    isometries = to_numpy(optimum.circuit)
    assert [v.shape[0] for v in isometries] == [n * memory for memory in optimum.circuit.memory_dims]
    assert fidelity(isometries, name, n) == pytest.approx(float(optimum.lower), abs=1e-10)
    for v in isometries if not heralded else ():  # V†V is a projector, so the norm is at most 1
        image = v.T @ (v @ np.random.default_rng(0).normal(size=v.shape[1]))
        np.testing.assert_allclose(v.T @ (v @ image), image, atol=1e-10)


@pytest.mark.parametrize(("calls", "strategy"), [(4, "sequential"), (8, "sequential"), (2, "parallel")])
def test_the_completed_network_does_the_same(calls, strategy):
    optimum = optimize(tasks.inversion(2, calls), strategy=strategy)
    isometries = to_numpy(optimum.circuit.to_network())
    assert fidelity(isometries, "inversion", 2) == pytest.approx(float(optimum.value))
    for v in isometries:
        np.testing.assert_allclose(v.T @ v, np.eye(v.shape[1]), atol=1e-12)


@pytest.mark.parametrize(
    ("factor", "words"), [(-1, "score"), (rational(101, 100), "norm"), (rational(1, 2), "isometry")]
)
def test_a_changed_amplitude_is_rejected(factor, words):
    circuit = optimize(tasks.inversion(2, 4)).circuit
    junctions = core_of(circuit).circuit.junctions[2]
    node, junction = next(iter(junctions.items()))
    junctions[node] = type(junction)(junction.entries, junction.exits, junction.bare * factor)
    with pytest.raises(VerificationError, match=words):
        circuit.verify()


def test_a_circuit_is_saved_and_drawn():
    circuit = optimize(tasks.inversion(2, 4)).circuit
    save(circuit, "circuit.json")
    assert load("circuit.json").blocks == circuit.blocks
    data = json.loads(Path("circuit.json").read_text())
    entry = data["blocks"][2][0][1]["entries"][0]
    entry[2] = f"-({entry[2]})"
    Path("circuit.json").write_text(json.dumps(data))
    with pytest.raises(VerificationError, match="blocks"):
        load("circuit.json")
    assert figure(circuit).count(r"\draw") == figure(circuit, format="svg").count("<path") == 9
    assert optimize(state_cloning(1, 2, 2)).circuit.verify()  # it names no symmetry, and has a circuit all the same


def assert_implements(network, comb):
    isometries = to_numpy(network)
    for v in isometries:
        np.testing.assert_allclose(v.conj().T @ v, np.eye(v.shape[1]), atol=1e-12)
    np.testing.assert_allclose(numeric_comb(isometries, comb.dims), to_numpy(comb), atol=1e-12)
    assert network.memory_dims == comb.memory_dims


def count(network):
    return sum(len(block.todok()) for blocks in network.blocks for block in blocks.values())


@needs_data
@pytest.mark.parametrize(
    ("name", "dims", "most"),
    [
        ("Sd3k1type3protocol1", (3,) * 4, 3),
        ("Sd2k2type1protocol1", (2,) * 6, 20),
        ("Sd3k2type3protocol1", (3,) * 6, 30),
    ],
)
def test_published_combs_are_a_few_numbers(name, dims, most):
    comb = exactify(read_matrix(DATA / f"{name}.mat"), dims).comb
    network = realize(comb, gauge="covariant")
    assert count(network) <= most
    assert_implements(network, comb)


@pytest.mark.parametrize(
    ("plain", "conjugated"), [([0, 1, 2, 3], []), ([0, 2], [1, 3]), ([0], [3]), ([1, 2], [0]), ([2], [])], ids=str
)
@pytest.mark.parametrize("teeth", [None, [([0, 2], [1, 3])], [([], [1]), ([2, 0], [3])]], ids=str)
def test_any_symmetry_of_a_complex_comb_is_found(plain, conjugated, teeth):
    gates = [[[R(3, 5), 4 * sp.I / 5], [4 * sp.I / 5, R(3, 5)]], [[1, 0], [0, sp.I]]]
    through = link(choi(gates[:1], input=2, output=3), identity([0, 1], 2) / 2)
    stored = link(choi(gates[1:], input=0, output=3), identity([2], 2), Operator(sp.diag(1, 0), {1: 2}))
    operator = twirl((through + 2 * stored) / 3, plain + conjugated, conjugated=conjugated)
    comb = Comb.from_operator(operator, teeth)
    for symmetry in (None, [(plain, conjugated)]):
        network = realize(comb, gauge="covariant", symmetry=symmetry)
        assert_implements(network, comb)
        for block in (to_numpy(block) for blocks in network.blocks for block in blocks.values()):
            np.testing.assert_allclose(block.conj().T @ block, np.eye(block.shape[1]), atol=1e-12)
        save(network, "network.json")
        assert load("network.json").blocks == network.blocks


def test_a_family_and_an_instrument_in_the_covariant_gauge():
    family = Comb(p * inversion_matrix(2) + (1 - p) * sp.eye(16) / 4, (2,) * 4, assume=[p >= 0, p <= 1])
    network = realize(family, gauge="covariant")
    assert (count(network), network.conditions.subs(p, 1)) == (5, False)
    assert_implements(network.subs(p, R(1, 3)), family.subs(p, R(1, 3)))
    elements = [sp.diag(1, 0, 0, 1) / 2, sp.diag(0, 1, 1, 0) / 2]
    measured = realize(Instrument(elements, (2, 2)), gauge="covariant")
    (isometry,), effect = to_numpy(measured), numeric(measured.measurement[0])
    np.testing.assert_allclose(
        numeric_comb([np.kron(np.eye(2), effect) @ isometry], (2, 2)), numeric(elements[0]), atol=1e-12
    )


def test_a_missing_or_false_symmetry_is_refused():
    with pytest.raises(InputError, match="no such symmetry"):
        realize(Comb(damping_matrix(R(1, 3)), (2, 2)), gauge="covariant")
    wire = Comb.from_operator(max_entangled(0, 1, 3))
    with pytest.raises(InputError, match="does not commute"):
        realize(wire, symmetry=[([0, 1], [])])
    with pytest.raises(InputError, match="covariant"):
        realize(wire).blocks  # noqa: B018


def test_the_shortest_gauge():
    shares = sp.symbols("p1:4")
    weights, paulis = [1 - sum(shares), *shares], [sp.eye(2), [[0, 1], [1, 0]], [[0, -sp.I], [sp.I, 0]], sp.diag(1, -1)]
    matrix = sum((w * choi([u], input=0, output=1).matrix for w, u in zip(weights, paulis)), sp.zeros(4))
    (isometry,) = realize(Comb(matrix, (2, 2), assume=[w > 0 for w in weights]), gauge="shortest").isometries
    assert {sp.expand(x**4) for x in isometry} == {0, *(sp.expand(w**2) for w in weights)}
    assert realize(Comb(inversion_matrix(3), (3,) * 4), gauge="shortest").gauge == "covariant"
    assert realize(Comb.from_operator(symmetric_projector([0, 1], 2) * R(2, 3)), gauge="shortest").verify()
