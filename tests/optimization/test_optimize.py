import pickle
import sys

import numpy as np
import pytest
import scipy.stats
import sympy as sp
from support import ROOT, R, channel, damping_matrix, numeric, published_channels

from exactcomb import (
    Comb,
    InputError,
    LimitError,
    Operator,
    SolverError,
    VerificationError,
    choi,
    identity,
    link,
    load,
    max_entangled,
    optimize,
    tasks,
    to_numpy,
)
from exactcomb.algebra.numbers.scalars import rational
from exactcomb.display import core_of
from exactcomb.sdp.solvers.scaling import Scaled

d = sp.Symbol("d")


@pytest.mark.parametrize(
    ("task", "strategy", "value"),
    [
        (tasks.inversion(2, 2), "sequential", R(3, 4)),
        (tasks.inversion(2, 3), "sequential", (2 + sp.sqrt(3)) / 4),
        (tasks.inversion(2, 2), "parallel", (3 + sp.sqrt(5)) / 8),
        (tasks.inversion(3, 2), "sequential", R(1, 3)),
        (tasks.inversion(3, 3), "sequential", R(4, 9)),
        (tasks.inversion(3, 4), "sequential", R(5, 9)),
        (tasks.transposition(3, 2), "parallel", R(1, 3)),
        (tasks.estimation(2, 3), "sequential", R(3, 4)),
        (tasks.conjugation(3, 2), "parallel", 1),
    ],
    ids=repr,
)
def test_known_optima_close(task, strategy, value):
    optimum = optimize(task, strategy=strategy)
    assert optimum.lower == optimum.upper == optimum.value == value
    assert optimum.verify() is True
    if np.prod(task.dims) < 800:
        assert task.score(optimum.comb) == value
        assert optimum.memory_dims == optimum.comb.memory_dims


@pytest.mark.parametrize(
    ("maker", "value"),
    [
        (tasks.inversion, 2 / d**2),
        (tasks.transposition, 2 / d**2),
        (tasks.estimation, 2 / d**2),
        (tasks.conjugation, 2 / (d * (d - 1))),
        (tasks.cloning, (d + sp.sqrt(d**2 - 1)) / d**3),
    ],
)
def test_one_call_for_every_dimension_needs_no_solver(maker, value, monkeypatch):
    monkeypatch.setitem(sys.modules, "exactcomb.sdp.solvers.solve", None)
    optimum = optimize(maker(d))
    assert (optimum.value, optimum.conditions) == (value, d >= 2)
    assert optimize(maker(1)).value == 1
    for n in (2, 3):
        assert optimize(maker(n)).value == maker(n).score(optimum.comb.subs(d, n)) == sp.expand(value.subs(d, n))


@pytest.mark.parametrize(
    ("maker", "target"),
    [(tasks.inversion, np.linalg.inv), (tasks.transposition, np.transpose), (tasks.conjugation, np.conj)],
)
def test_the_optimal_comb_reaches_its_score_on_a_random_unitary(maker, target):
    unitary, optimum = scipy.stats.unitary_group.rvs(3, random_state=1), optimize(maker(3, 2))
    vector = np.einsum("fa,cb,ed->abcdef", target(unitary), unitary.conj(), unitary.conj()).ravel()
    assert (vector.conj() @ to_numpy(optimum.comb) @ vector / 9).real == pytest.approx(float(optimum.value))


def test_the_four_call_inverter_inverts_exactly():
    optimum, unitary = optimize(tasks.inversion(2, 4)), sp.Matrix([[3, 4 * sp.I], [4, -3 * sp.I]]) / 5
    assert optimum.value == 1
    assert optimum.network.verify()
    calls = [choi([unitary], input=k, output=k + 1) for k in (1, 3, 5, 7)]
    assert link(optimum.network.to_comb(), *calls) == choi([unitary.H], input=0, output=9)


@pytest.mark.parametrize("strategy", ["sequential", "parallel"])
@pytest.mark.parametrize("task", [tasks.inversion(2), tasks.transposition(2, 2)], ids=repr)
def test_the_reduced_and_the_unreduced_program_agree(task, strategy):
    reduced = optimize(task, strategy=strategy)
    plain = optimize(tasks.custom(task.omega), strategy=strategy)
    assert plain.lower <= reduced.value <= plain.upper < plain.lower + R(1, 10**6)


def test_a_stated_symmetry_is_used_and_checked():
    omega = tasks.transposition(2, 2).omega
    assert optimize(tasks.custom(omega, symmetry=[([1, 3], [5]), ([2, 4], [0])])).value == R(3, 4)
    assert optimize(tasks.custom(omega, symmetry=[([1, 3], [5])])).value == R(3, 4)
    with pytest.raises(InputError, match="symmetry"):
        optimize(tasks.custom(omega, symmetry=[([1, 3, 5], [])]))


@pytest.mark.parametrize("scale", [1, 1000, R(1, 10**6)])
def test_a_complex_omega_on_a_state_gives_its_largest_eigenvalue(scale):
    matrix = scale * sp.Matrix([[1, 1 + sp.I], [1 - sp.I, -1]])
    assert optimize(tasks.custom(Operator(matrix, {"out": 2}), [([], ["out"])])).value == scale * sp.sqrt(3)


def test_discrimination_of_complex_channels_meets_the_helstrom_bound():
    channels = [channel(sp.diag(1, sp.I)), channel(sp.eye(2))]
    task = tasks.discrimination(channels, priors=[R(1, 3), R(2, 3)])
    optimum = optimize(task)
    assert optimum.value == R(1, 2) + sp.sqrt(5) / 6  # (1 + √(1 - 4·p·q·|overlap|²))/2, with overlap 1/√2
    success = [link(optimum.comb, c.relabel({0: 1, 1: 2})).matrix[i, i] for i, c in enumerate(channels)]
    assert sp.expand(success[0] / 3 + 2 * success[1] / 3) == optimum.value


def test_sequential_discrimination_provably_beats_parallel():
    task = tasks.discrimination(published_channels(), calls=2)
    parallel, sequential = optimize(task, strategy="parallel"), optimize(task)
    for optimum, value in ((parallel, 0.8346286), (sequential, 0.8446977)):
        assert optimum.upper - optimum.lower < 1e-6
        assert abs(optimum.lower - value) < 1e-7
    assert parallel.upper < sequential.lower
    assert sequential.value is None
    assert "interval" in str(sequential)


@pytest.mark.parametrize("task", [tasks.inversion(2), tasks.inversion(d), "optimum-in-blocks.json"], ids=repr)
def test_a_changed_certificate_is_rejected(task):
    good = load(ROOT / "tests" / "files" / "version1" / task) if isinstance(task, str) else optimize(task)
    less = 1 - rational(1, 10**30)
    assert pickle.loads(pickle.dumps(good)) == good
    certificate = core_of(good).certificate
    primal, dual = certificate.primal, certificate.dual
    for parts, words in [
        ((primal.scaled(less), dual), "causal"),
        ((primal, [dual[0].scaled(less), *dual[1:]]), "Y_1"),
        ((primal, [*dual[:-1], dual[-1].scaled(less)]), "Ω"),
        ((primal, dual[1:]), "wires"),
    ]:
        with pytest.raises(VerificationError, match=words):
            type(certificate)(certificate.problem, *parts).bounds()


def test_a_causal_point_that_is_not_positive_is_rejected():
    good = core_of(optimize(tasks.inversion(2))).certificate
    indefinite = good.primal.scaled(rational(2)) - core_of(identity(range(4), 2) / 4)
    with pytest.raises(VerificationError, match="not positive"):
        type(good)(good.problem, indefinite, good.dual).bounds()


def test_a_wrong_solver_is_reported(monkeypatch):
    solve = Scaled.solve
    monkeypatch.setattr(Scaled, "solve", lambda *given: tuple(part * 0.5 + 0.1 for part in solve(*given)))
    monkeypatch.setattr("exactcomb.sdp.solvers.search.Search._refinements", lambda *_: ())
    with pytest.raises(SolverError, match="inaccurate"):
        optimize(tasks.inversion(2, 3))


def test_what_cannot_be_done_is_refused():
    for task in (
        tasks.inversion(4, 50),
        tasks.transposition(12, 40),
        tasks.discrimination(published_channels(), calls=40),
    ):
        with pytest.raises(LimitError, match="fewer calls"):
            optimize(task)
    with pytest.raises(InputError, match="one call"):
        optimize(tasks.transposition(d, 2), strategy="general")
    with pytest.raises(InputError, match="strategy"):
        optimize(tasks.inversion(2), strategy="adaptive")
    with pytest.raises(InputError, match="sum to 1"):
        tasks.discrimination(published_channels(), priors=[1, 1])
    with pytest.raises(InputError, match="dims"):
        tasks.inversion(3).score(Comb(sp.eye(16) / 4, (2,) * 4))


def test_channel_fidelity_agrees_with_the_definition():
    first, second = Comb(damping_matrix(R(9, 25)), (2, 2)), published_channels()[1]
    values, vectors = np.linalg.eigh(numeric(second.matrix) / 2)
    root = (vectors * np.sqrt(abs(values))) @ vectors.T
    expected = np.sqrt(abs(np.linalg.eigvalsh(root @ (numeric(first.matrix) / 2) @ root))).sum() ** 2
    assert float(tasks.channel_fidelity(first, second)) == pytest.approx(expected, abs=1e-7)
    noise, wire = Comb.from_operator(identity([0, 1], d) / d), Comb.from_operator(max_entangled(0, 1, d))
    assert (tasks.channel_fidelity(noise, wire), tasks.channel_fidelity(noise, noise)) == (1 / d**2, 1)
