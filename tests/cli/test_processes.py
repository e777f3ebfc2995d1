"""``check`` and ``derive`` on processes that have no causal order."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from processes import TWO_SLOTS, Z, switch, without_order
from support import DATA, exact_comb, kron, needs_data, numeric, published_channels, random_network

from exactcomb import NotACombError, Operator, link, max_entangled, save
from exactcomb.cli import main
from exactcomb.combs.process import proved_process
from exactcomb.combs.teeth import plain_teeth
from exactcomb.display import core_of

GENERAL = "--strategy=general"


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        found, output = main(list(map(str, arguments))), capsys.readouterr()
        assert found == status, output
        return output.out if "--format=json" in arguments else " ".join((output.out + output.err).split())

    return run


def written(matrix, dims):
    Path("process.csv").write_text("\n".join(",".join(map(str, row)) for row in matrix.tolist()))
    return "check", "process.csv", f"--dims={','.join(map(str, dims))}"


@pytest.mark.parametrize(("matrix", "dims"), [(switch(), (4, 2, 2, 2, 2, 4)), (without_order(), TWO_SLOTS)])
def test_famous_processes_are_valid_and_have_no_order(run, matrix, dims):
    assert "Exact valid process with 2 slots" in run(*written(matrix, dims), GENERAL)
    refusal = run(*written(matrix, dims), status=1)
    assert "it is a valid process" in refusal and "a comb in no order" in refusal
    assert "order 1,2: input wire 4 influences" in refusal and "order 2,1: input wire 2 influences" in refusal


@pytest.mark.parametrize("dims", [(2, 2), (2, 2, 1, 2), (1, 2, 2, 2, 2, 1), (2, 1, 2, 2, 1, 2, 2, 1)], ids=str)
def test_every_comb_is_a_valid_process(run, dims):
    memories = (2, 2, 4, 8)[: len(dims) // 2]
    assert "valid process" in run(
        *written(exact_comb(random_network(0, dims, memories, "complex"), dims), dims), GENERAL
    )


def test_a_comb_in_another_order_is_told_how_to_be_read(run):
    wires = [max_entangled(a, b, n) for a, b, n in [(0, 5, 2), (6, 1, 2), (2, 3, 3), (4, 7, 1)]]
    command = written(link(*wires).reorder(*range(8)).matrix, (2, 2, 3, 3, 1, 2, 2, 1))
    refusal = run(*command, status=1)
    assert "a comb with its slots in the order 3,1,2" in refusal
    flags = refusal.partition("read it with ")[2].split()[:4]
    assert "Exact comb with 4 teeth" in run(*command[:2], *flags)


LOOPS = {
    "own input": (max_entangled(1, 2, 2).matrix, (1, 2, 2, 1)),
    "each other's": (link(max_entangled(2, 3, 2), max_entangled(4, 1, 2)).reorder(1, 2, 3, 4).matrix, TWO_SLOTS),
    "unequal wires": (
        sp.eye(6) / 2 + sp.kronecker_product(sp.Matrix([[0, -sp.I], [sp.I, 0]]), sp.diag(0, 1, -1)) / 4,
        (1, 2, 3, 1),
    ),
    "with the first input": (sp.eye(8) / 2 + sp.kronecker_product(Z, Z, Z) / 10**40, (2, 2, 2, 1)),
}


@pytest.mark.parametrize("name", LOOPS)
def test_a_loop_is_refused_with_channels_that_prove_it(run, name):
    matrix, dims = LOOPS[name]
    for flags in ([GENERAL], []):
        assert "the total probability is" in run(*written(matrix, dims), *flags, status=1)
    with pytest.raises(NotACombError) as caught:
        proved_process([core_of(Operator(matrix, dict(enumerate(dims))))], plain_teeth(len(dims)))
    proof = caught.value.proof
    for choi, enters in zip([proof["state"], *proof["channels"]], [1, *dims[1::2]]):
        assert np.linalg.eigvalsh(numeric(choi))[0] > -1e-12
        np.testing.assert_allclose(
            np.einsum("iojo->ij", numeric(choi).reshape((enters, len(choi.row(0)) // enters) * 2)), np.eye(enters)
        )
    filling = sp.kronecker_product(proof["state"], *proof["channels"])
    assert sp.expand(sum(matrix.multiply_elementwise(filling))) == proof["probability"] != 1


def test_a_family_of_processes(run):
    command = (*written(without_order(sp.Symbol("p")), TWO_SLOTS), GENERAL)
    assert "valid process" in run(*command, "--assume=0<p<7/10")
    assert "at p = " in run(*command, "--assume=0<p<3/4", status=1)


def test_floats_are_measured_made_exact_or_repaired(run):
    noise = np.random.default_rng(0).normal(size=(16, 16))
    command = ("check", "floats.npy", "--dims=1,2,2,2,2,1", GENERAL)
    np.save("floats.npy", numeric(without_order()).real + 1e-8 * noise)
    assert "close to a valid process" in run(*command)
    assert "algebraic recognition" in run(*command, "--exactify")
    assert "--dims 1,2,2,2,2,1 --strategy general" in run(*command[:2], status=2)
    np.save("floats.npy", numeric(without_order()).real + 3e-3 * noise)
    assert "too far from any valid process" in run(*command, status=1)
    assert json.loads(run(*command, "--repair", "--tolerance=0.05", "--format=json"))["distance"] < 0.01


def test_the_proved_distance_from_a_loop_is_true(run):
    """White noise is a process, and no bound may exceed the distance to it."""
    np.save("floats.npy", np.eye(4) / 2 + kron(*[numeric(Z).real] * 2) / 64)
    refusal = run("check", "floats.npy", "--dims=1,2,2,1", GENERAL, status=1)
    assert 1 / 200 < float(refusal.partition("at least ")[2].split()[0]) <= 1 / 64


@needs_data
def test_the_published_hierarchy(run):
    for k, channel in enumerate(published_channels()):
        save(channel, f"{k}.json")
    task = ("--dims=1,2,2,2,2,1", "--task=discrimination", "--channel=0.json", "--channel=1.json")
    claims = {
        "Par": ("parallel", "0.8346285,0.8346287"),
        "Seq": ("sequential", "0.8446976,0.8446978"),
        "Gen": ("general", "0.8514031,0.8514033"),
    }
    for name, (strategy, interval) in claims.items():
        proof = (f"--dual={DATA / f'Wbar{name}.mat'}", f"--strategy={strategy}", f"--optimum={interval}")
        assert "The claim holds" in run("check", DATA / f"T{name}.mat", *task, *proof)
    report = json.loads(run("check", DATA / "TGen.mat", task[0], "--format=json", status=1))
    assert (report["is_process"], report["comb_orders"]) == (True, [])


def test_derive_prints_and_saves_the_certificate(run):
    command = ("derive", "inversion", "-d", 2, "--calls", 2, GENERAL)
    assert all(words in run(*command) for words in ("sqrt(6)/6 + 5/12", "no isometries", "W(1/2,1/2)", "Y(0,1/2)"))
    run(*command, "-o", "general.json")
    assert "claim holds" in run("check", "general.json", "--score=(5+2*sqrt(6))/12")
    assert "no definite order" in run("realize", "general.json", status=2)
    assert "no definite order" in run(*command, "--gauge=eigen", status=2)


@pytest.mark.parametrize("flags", [[GENERAL], ["--strategy=parallel"], ["--task=conjugation"], ["--calls=3"]], ids=str)
def test_a_saved_certificate_proves_no_other_optimum(run, flags):
    run("derive", "inversion", "-d", 2, "--calls", 2, "-o", "sequential.json")
    assert "holds" in run("check", "sequential.json", "--optimum=3/4", "--strategy=sequential", "--task=inversion")
    assert "no other optimum" in run("check", "sequential.json", "--optimum=3/4", *flags, status=2)


def paulis(word):
    return kron(*(np.diag([1, -1]) if letter == "Z" else np.eye(2) for letter in word))


def test_other_orders_are_judged_by_the_same_tolerance(run):
    """Each of two faults is within it, and together they are not."""
    sides = (np.eye(64) + paulis("ZIIZII") / 4 + paulis("IIZIIZ") / 4) / 8
    for size, is_comb in [(9e-5, False), (4e-5, True)]:
        np.save("floats.npy", sides + size * (paulis("IZZIII") + paulis("IIIZZI")))
        refusal = run("check", "floats.npy", "--dims=1,2,2,2,2,2,2,1", status=1)
        assert ("a comb within the tolerance with its slots in the order 3,2,1" in refusal) == is_comb


@pytest.mark.parametrize("flags", [[GENERAL], []], ids=str)
def test_a_repair_of_exact_entries_states_its_true_distance(run, flags):
    matrix = (sp.eye(16) + sp.Matrix(paulis("IZIZ").astype(int)) / 10**30) / 4
    assert json.loads(run(*written(matrix, TWO_SLOTS), *flags, "--repair", "--format=json"))["distance"] == 2.5e-31


def test_a_comb_that_is_not_parallel_is_said_not_to_be(run):
    wires = link(*(max_entangled(k, k + 1, 2) for k in (0, 2, 4))).matrix
    np.save("floats.npy", numeric(wires).real)
    for command in (written(wires, (2,) * 6), ("check", "floats.npy", "--dims=2,2,2,2,2,2")):
        assert "It is not parallel" in run(*command, "--strategy=parallel")
    assert "It is not" not in run(*written(sp.eye(64) / 8, (2,) * 6), "--strategy=parallel")


def test_the_exact_process_is_given_in_full(run):
    np.save("floats.npy", numeric(without_order()).real)
    report = run("check", "floats.npy", "--dims=1,2,2,2,2,1", GENERAL, "--exactify", "--full", "--format=json")
    assert json.loads(report)["matrices"] == [[list(map(str, row)) for row in without_order().expand().tolist()]]


def test_signalling_is_not_taken_for_noise(run):
    np.save(
        "floats.npy",
        numeric(link(*(max_entangled(*pair, 2) for pair in [(0, 3), (4, 1), (2, 5)])).reorder(*range(6)).matrix).real,
    )
    assert json.loads(run("check", "floats.npy", "--dims=2,2,2,2,2,2", "--format=json", status=1))["ranks"][0] == 4
