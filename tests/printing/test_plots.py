"""Plots are read back from their axes, and compared with the numbers that they should show."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from support import R, channel, damping_matrix, inversion_matrix, numeric

from exactcomb import Comb, InputError, diagnose, optimize, plot, save, tasks
from exactcomb.cli import main

matplotlib.use("Agg")
g, d = sp.Symbol("gamma", real=True), sp.Symbol("d")
DAMPING, STAY = Comb(damping_matrix(g), (2, 2), assume=[g >= 0, g <= 1]), channel(sp.eye(2))


def axes():
    return Figure().add_subplot()


def lines(ax, **properties):
    return [own for own in ax.get_lines() if all(getattr(own, f"get_{k}")() == x for k, x in properties.items())]


def test_a_formula_is_a_line_and_the_ends_of_pieces_are_marked():
    optimum = optimize(tasks.discrimination([DAMPING, Comb(damping_matrix(R(9, 25)), (2, 2))]))
    ax = plot(optimum, ax=axes())
    curves = lines(ax, linestyle="-")
    assert len(curves) == 3 and ax.get_xlabel() == r"$\gamma$"
    for place, value in (point for curve in curves for point in curve.get_xydata()[::60]):
        assert value == pytest.approx(float(optimum.value.subs(g, place)))
    assert {round(x, 9) for own in lines(ax, marker="|") for x in own.get_xdata()} == {0.36, 0.96}


def test_samples_are_open_markers_that_no_line_joins(monkeypatch):
    monkeypatch.setenv("EXACTCOMB_MAX_FORMULA_SECONDS", "0")
    ax = plot(optimize(tasks.discrimination([DAMPING, STAY])), ax=axes())
    (samples,) = ax.get_lines()
    assert (samples.get_linestyle(), samples.get_markerfacecolor()) == ("None", "white")
    assert samples.get_ydata() == pytest.approx((1 + samples.get_xdata()) / 2)


def test_a_jump_at_the_end_of_a_piece_has_its_own_marker():
    task = tasks.guess([[sp.Matrix([1, 0])], [sp.Matrix([3, 4]) / 5]], [g, 1 - g])
    (jumps,) = lines(plot(optimize(task, heralded=True), ax=axes()), markerfacecolor="white")
    assert jumps.get_xydata().tolist() == [[0, 1], [1, 1]]


def test_several_optima_in_d_have_a_legend_and_only_whole_numbers():
    ax = plot(optimize(tasks.inversion(d)), optimize(tasks.inversion(d, 2)), optimize(tasks.inversion(2)), ax=axes())
    assert len(ax.get_legend().get_texts()) == 3
    for curve, calls in zip(lines(ax, linewidth=0.7), (1, 2), strict=True):
        assert curve.get_xydata() == pytest.approx(np.array([(n, (calls + 1) / n**2) for n in range(2, 10)]))


def test_a_legend_of_your_own_names_the_curves_in_turn():
    pieces = optimize(tasks.discrimination([DAMPING, Comb(damping_matrix(R(9, 25)), (2, 2))]))
    ax = plot(pieces, optimize(tasks.discrimination([DAMPING, STAY])), ax=axes())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["optimum (1)", "optimum (2)"]
    assert [own.get_linestyle() for own in ax.legend(["a", "b"]).legend_handles] == ["-", "--"]


def test_a_diagnosis_shows_its_spectra_its_noise_and_its_ranks():
    exact = numeric(inversion_matrix(2)).real
    ax = plot(diagnose(exact + 1e-8 * np.random.default_rng(0).normal(size=exact.shape), (2,) * 4), ax=axes())
    labelled = {own.get_label(): own for own in ax.get_lines()}
    assert labelled["$C^{(2)}$: rank 10"].get_ydata() == pytest.approx(np.linalg.eigvalsh(exact)[::-1][:10], abs=1e-6)
    assert 1e-9 < labelled["noise floor"].get_ydata()[0] < 1e-6


def test_a_hinton_diagram_has_a_square_of_the_right_area_and_phase_for_each_entry():
    comb = channel(sp.Matrix([[3, 4 * sp.I], [4 * sp.I, 3]]) / 5)
    ax = plot(comb, ax=axes())
    drawn = np.zeros((4, 4), complex)
    for path, phase in zip(ax.collections[0].get_paths(), ax.collections[0].get_array(), strict=True):
        box = path.get_extents()
        drawn[round(box.intervaly.mean()), round(box.intervalx.mean())] = box.width**2 * np.exp(1j * phase)
    assert drawn / abs(drawn).max() == pytest.approx(numeric(comb.matrix) * 25 / 16)
    assert "wires 0, 1" in ax.get_xlabel() and [own.get_text() for own in ax.get_yticklabels()][1] == "01"


def test_a_new_figure_is_one_column_wide_and_changes_no_setting():
    from matplotlib import pyplot

    before = dict(matplotlib.rcParams)
    ax = plot(optimize(tasks.discrimination([DAMPING, STAY])))
    assert ax.figure.get_figwidth() == pytest.approx(3.4) and dict(matplotlib.rcParams) == before
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("results", "match"),
    [
        (lambda: [], "nothing"),
        (lambda: [[optimize(tasks.inversion(d))]], r"put a \*"),
        (lambda: [optimize(tasks.inversion(2))], r"\.comb"),
        (lambda: [DAMPING], "subs"),
        (lambda: [optimize(tasks.inversion(d)), optimize(tasks.discrimination([DAMPING, STAY]))], "d and gamma"),
    ],
)
def test_what_cannot_be_plotted_is_refused(results, match):
    with pytest.raises(InputError, match=match):
        plot(*results(), ax=axes())


def test_matplotlib_is_imported_only_for_a_plot():
    code = "import sys, exactcomb.cli.output; from exactcomb import plot; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_the_command_line_writes_a_plot(suffix, start, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(STAY, "stay.json")
    (tmp_path / "damping.txt").write_text("1, 0, 0, sqrt(1-p)\n0, 0, 0, 0\n0, 0, p, 0\nsqrt(1-p), 0, 0, 1-p\n")
    np.save("floats.npy", numeric(damping_matrix(R(1, 3))).real)
    derive = "derive discrimination --channel stay.json --channel damping.txt --assume 0<=p<=1"
    for number, command in enumerate([derive, "check floats.npy --dims 2,2", "realize stay.json"]):
        assert main([*command.split(), "-o", f"{number}.{suffix}"]) == 0
        assert (tmp_path / f"{number}.{suffix}").read_bytes().startswith(start)
    assert "F = p/2 + 1/2" in capsys.readouterr().err
    assert main([*derive.split(), "-o", "saved.json"]) == 0 == main(["check", "saved.json", "-o", f"again.{suffix}"])
    assert (tmp_path / f"again.{suffix}").read_bytes() == (tmp_path / f"0.{suffix}").read_bytes()
