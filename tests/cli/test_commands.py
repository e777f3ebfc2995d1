import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (
    DATA,
    MEASURED,
    compile_latex,
    haar_comb,
    inversion_matrix,
    needs_data,
    needs_latex,
    needs_measurements,
    numeric,
    published_channels,
)

from exactcomb import Comb, load, realize, save, tasks, to_numpy
from exactcomb.cli import main

DIMS = "--dims=2,2,2,2"


@pytest.fixture
def run(capsys):
    np.save("floats.npy", numeric(inversion_matrix(2)).real)
    Path("exact.txt").write_text(str(inversion_matrix(2)))

    def run(*arguments, status=0):
        found = main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert found == status, output
        return " ".join((output.out + output.err).split())

    return run


def test_derive_for_a_number_and_for_every_dimension(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    assert "Memory dimensions: 9, 45." in run("derive", "inversion", "-d", 3)
    general = run("derive", "inversion")
    assert all(words in general for words in ("F = 2/d**2", "d**2, d**2*(d**2 + 1)/2", "d >= 2", "stores wire 0"))
    assert "F = 3/4" in run("derive", "inversion", "-d", 2, "--calls", 2)
    assert "p = 3/7" in run("derive", "inversion", "-d", 2, "--calls", 2, "--heralded")
    assert "F = 4/d**2" in run("derive", "inversion", "--calls", 3, "--full")


@pytest.mark.parametrize(
    "arguments", [("inversion", "-d", 2), ("inversion",), ("inversion", "-d", 2, "--calls", 2)], ids=str
)
def test_a_derived_file_is_a_network_that_check_proves_again(run, arguments):
    run("derive", *arguments, "-o", "result.json")
    data, network = json.loads(Path("result.json").read_text()), load("result.json")
    assert [str(r) for r in network.memory_dims] == [str(r) for r in data["memory_dims"]]
    assert "dual point" in run("check", "result.json")
    data["optimum"]["task"]["name"] = "transposition"
    Path("result.json").write_text(json.dumps(data))
    run("check", "result.json", status=1)


def test_realize_reports_the_distance_in_every_format(run):
    assert "--exactify" in run("realize", "floats.npy", DIMS, status=2)
    for kind in ("text", "latex", "json"):
        assert "moved by a distance of" in run("realize", "floats.npy", DIMS, "--exactify", "--format", kind)
    assert "sqrt gauge" in run("realize", "exact.txt", DIMS, "--gauge", "sqrt")


def test_missing_dims_are_listed_and_never_picked(run):
    for name in ("floats.npy", "exact.txt"):
        assert "--dims 2,2,2,2" in run("realize", name, status=2)


def test_parameters_take_a_range(run):
    Path("family.m").write_text("[rate, 0; 0, 1 - rate]")
    assert "0 < rate < 1" in run("realize", "family.m", "--dims=1,2", "--assume", "0<rate<1")
    assert "at rate = " in run("check", "family.m", "--dims=1,2", "--assume", "rate>0", status=1)
    assert "row 1, column 1" in run("check", "family.m", "--dims=1,2", status=2)


def test_check_gives_a_verdict_on_floats(run):
    assert "close to a comb" in run("check", "floats.npy", DIMS)
    np.save("far.npy", np.load("floats.npy") + 1e-2 * np.random.default_rng(0).normal(size=(16, 16)))
    assert "too far from any comb: at least" in run("check", "far.npy", DIMS, status=1)
    assert json.loads(run("check", "floats.npy", DIMS, "--format=json"))["ranks"] == [4, 10]


def test_claims_set_the_exit_status(run):
    Path("omega.txt").write_text(str(tasks.inversion(2).omega.matrix))
    np.save("omega.npy", to_numpy(tasks.inversion(2).omega))
    np.save("noisy.npy", to_numpy(tasks.inversion(2).omega) * (1 + 1e-9))
    assert "exact entries" in run("check", "exact.txt", DIMS, "--omega", "noisy.npy", status=2)
    for merit in (["--task", "inversion"], ["--omega", "omega.txt"], ["--omega", "omega.npy"]):
        for score, status in (("1/2", 0), ("0.5000", 0), ("sqrt(2)/2", 1), ("0.49", 1), ("nonsense", 2)):
            run("check", "exact.txt", DIMS, *merit, "--score", score, status=status)
    first, second = to_numpy(realize(Comb(inversion_matrix(2), (2,) * 4)))
    for name, array in (("v1.csv", first), ("v2.csv", second), ("wrong.csv", first[::-1])):
        np.savetxt(name, array, delimiter=",")
    assert "proved error" in run("check", "exact.txt", DIMS, "--isometries", "v1.csv", "v2.csv")
    run("check", "exact.txt", DIMS, "--isometries", "wrong.csv", "v2.csv", status=1)


def test_a_saved_optimum_brings_its_task(run):
    run("derive", "inversion", "-d", 3, "-o", "best.json")
    for score, status in (("2/9", 0), ("0.2222", 0), ("0.2223", 1)):
        run("check", "best.json", "--score", score, status=status)


def test_assumptions_name_the_parameters_of_the_file(run):
    Path("state.txt").write_text("{{γ, 0}, {0, 1 - γ}}", encoding="utf-8")
    assert "0 < gamma < 1" in run("check", "state.txt", "--dims=1,2", "--assume", "0<gamma<1")
    assert "did you mean γ" in run("check", "state.txt", "--dims=1,2", "--assume", "0<p<1", status=2)


def test_an_input_is_never_overwritten(run):
    assert "pdflatex" in run("realize", "exact.txt", DIMS, "-o", "out.pdf", "--format", "latex", status=2)
    assert "input of this command" in run("realize", "exact.txt", DIMS, "-o", "exact.txt", status=2)
    assert str(inversion_matrix(2)) == Path("exact.txt").read_text()
    assert "folder" in run("realize", "exact.txt", DIMS, "-o", "missing/out.json", status=2)
    assert "cannot read" in run("check", "missing.mat", DIMS, status=2)
    assert "EXACTCOMB_MAX_" in run("derive", "inversion", "-d", 4, "--calls", 50, status=2)


@needs_latex
def test_a_tex_file_is_a_whole_document(run, tmp_path):
    run("realize", "floats.npy", DIMS, "--exactify", "-o", "result.tex")
    assert compile_latex(tmp_path, Path("result.tex").read_text()) == 1


@needs_data
def test_published_files(run):
    six = "--dims=2,2,2,2,2,2"
    assert "Memory dimensions: 4, 6, 12." in run("realize", DATA / "Sd2k2type1protocol2.mat", six, "--exactify")
    for flag in ("--exactify", "--repair"):
        refusal = run("realize", DATA / "Sd2k2type1protocol3.mat", six, flag, status=1)
        assert "input wire 4 influences output wires 1, 3" in refusal
        assert "too far from any comb" in refusal
    pair = (
        "check",
        DATA / "Sd2k2type1protocol2.mat",
        six,
        "--task=transposition",
        "--dual",
        DATA / "Wd2k2type1protocol2.mat",
    )
    run(*pair, "--optimum=0.7499999,0.7500001")
    run(*pair, "--optimum=0.76,0.77", status=1)
    for name, found in zip("ab", published_channels()):
        save(found, f"{name}.json")
    tester = (
        "check",
        DATA / "TSeq.mat",
        "--dims=1,2,2,2,2,1",
        "--task=discrimination",
        "--channel=a.json",
        "--channel=b.json",
    )
    assert "0.84469772" in run(*tester, "--dual", DATA / "WbarSeq.mat")


@needs_measurements
def test_a_measured_gate(run):
    path = MEASURED / "czDefault.mat"
    for dims, status in (([], 2), (["--dims=4,4"], 1)):
        advice = run("check", path, *dims, status=status)
        assert "--as chi" in advice
        assert "--dims 1," not in advice
    said = run("realize", path, "--dims=4,4", "--as=chi", "--repair", "--tolerance=0.01", "-o", "cz.json")
    assert "Read exp as a χ matrix" in said
    (isometry,) = to_numpy(load("cz.json"))
    overlaps = np.einsum("iai,i->a", isometry.reshape(4, 6, 4), [1, 1, 1, -1])
    assert (abs(overlaps) ** 2).sum() / 16 == pytest.approx(0.9629, abs=1e-3)


def test_a_channel_is_never_offered_as_a_state(run):
    np.save("state.npy", haar_comb(0, (2, 2), (3,)) / 2)
    Path("kraus.m").write_text("{{{1, 0}, {0, Sqrt[1 - g]}}, {{0, Sqrt[g]}, {0, 0}}}")
    Path("state.m").write_text("[1 0 0 1; 0 0 0 0; 0 0 0 0; 1 0 0 1]/2")
    for name in ("state.npy", "state.m"):
        advice = run("check", name, status=2)
        assert "--dims 2,2 --as state" in advice
        assert "1,4" not in advice
        assert "--as state" in run("check", name, "--dims=2,2", status=1)
        run("check", name, "--dims=2,2", "--as=state")
    assert "sqrt(1 - g)" in run("realize", "kraus.m", "--as=kraus", "--assume=0<g<1")


@needs_data
def test_no_hint_turns_a_slot_round(run):
    assert "try" not in run("check", DATA / "TGen.mat", "--dims=1,2,2,2,2,1", status=1)
    assert run("check", DATA / "TSeq.mat", status=2).endswith("conditions: --dims 1,2,2,2,2,1")


@needs_data
def test_a_repair_keeps_the_strategy(run):
    for name, found in zip("ab", published_channels()):
        save(found, f"{name}.json")
    task = ("--task=discrimination", "--channel=a.json", "--channel=b.json", "--strategy=parallel")
    claim = ("--dual", f"{DATA / 'WbarPar.mat'}:WbarPar", "--optimum=0.834628,0.834629")
    assert "Read TPar." in run("check", DATA / "TPar.mat", "--dims=1,2,2,2,2,1", "--repair", *task, *claim)


def test_help_does_not_import_sympy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "exactcomb", "--help"], capture_output=True, text=True, check=True
    )
    assert "derive" in result.stdout
    assert "sympy" not in result.stderr


def test_long_work_shows_progress_on_a_terminal_and_stops_cleanly(tmp_path):
    import fcntl
    import struct
    import termios

    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    command = [sys.executable, "-m", "exactcomb", "derive", "inversion", "-d", "5", "--calls", "16", "-o", "out.json"]
    with subprocess.Popen(
        command, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    ) as process:
        os.close(terminal)
        seen = b""
        while b"optimum" not in seen:
            seen += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert b"Traceback" not in os.read(screen, 10000)
    assert not list(tmp_path.iterdir())


def test_covariant_circuits_and_the_advice_on_gauges(run, capsys):
    assert "(1/2,1/2)" in run("derive", "inversion", "-d", 2, "--calls", 4)
    assert "Proved" not in run("derive", "inversion", "-d", 2, "--calls", 4, "--no-prose", "--format", "latex")
    assert "V_1" in run("derive", "inversion", "-d", 2, "--calls", 4, "--gauge", "cholesky")
    run("derive", "inversion", "-d", 2, "--calls", 4, "--gauge", "covariant", "-o", "circuit.json")
    assert "F = 1" in run("check", "circuit.json")
    run("derive", "inversion", "-d", 3, "-o", "inverter.json")
    assert main(["realize", "inverter.json"]) == 0
    assert "--gauge covariant prints" in capsys.readouterr().err
    assert "covariant gauge" in run("realize", "inverter.json", "--gauge", "shortest")
