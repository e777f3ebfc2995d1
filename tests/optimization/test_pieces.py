"""Optima that are formulas in one parameter. The expected values are published ones, or follow by hand."""

from functools import cache
from itertools import product

import numpy as np
import pytest
import sympy as sp
from judges import best_at, judge
from support import R, channel, compile_latex, damping_matrix, needs_latex, numeric

from exactcomb import (
    Comb,
    InputError,
    LimitError,
    Operator,
    VerificationError,
    diamond_distance,
    fisher_information,
    latex,
    lindblad,
    load,
    optimize,
    save,
    tasks,
    unknowns,
)

g, c, p, f, theta = sp.symbols("gamma c p f theta", real=True)
d = sp.Symbol("d")
X, Z, STAY = sp.Matrix([[0, 1], [1, 0]]), sp.diag(1, -1), channel(sp.eye(2))


def unit(symbol):
    return [symbol >= 0, symbol <= 1]


def kraus(operators, assume=None):
    return Comb(operators, operators[0].shape[::-1], representation="kraus", assume=assume)


def damping_kraus(rate):
    return [sp.diag(1, sp.sqrt(1 - rate)), sp.Matrix([[0, sp.sqrt(rate)], [0, 0]])]


def rotation(angle):
    return sp.diag(sp.exp(-sp.I * angle / 2), sp.exp(sp.I * angle / 2))


DAMPING = kraus(damping_kraus(g), unit(g))


def copies(states):
    """Return the fidelity of the first and of the second of two copies, averaged over these states."""
    projectors = [own * own.H / own.norm() ** 2 for own in map(sp.Matrix, states)]
    found = []
    for first in (True, False):
        terms = (sp.kronecker_product(P.T, *((P, sp.eye(2)) if first else (sp.eye(2), P))) for P in projectors)
        omega = Operator(sum(terms, sp.zeros(8)).expand() / len(states), {0: 2, 1: 2, 2: 2})
        found.append(tasks.custom(omega, [((0,), (1, 2))]))
    return found


EQUATOR = [[1, sp.I**k] for k in range(4)]


def weighted_cloning():
    first, second = copies(EQUATOR)
    return optimize(p * first + (1 - p) * second, assume=unit(p))


def asymmetric_cloning():
    first, second = copies([[1, 0], [0, 1], *EQUATOR])
    return optimize(first, subject_to=[second >= f], assume=[f > R(1, 2)])


PROBLEMS = {
    "damping or not": (lambda: optimize(tasks.discrimination([STAY, DAMPING])), g, [(0, 1, (1 + g) / 2)]),
    "two dampings": (
        lambda: optimize(
            tasks.discrimination([kraus(damping_kraus(1 - c**2), unit(c)), kraus(damping_kraus(R(9, 25)))])
        ),
        c,
        [(0, R(1, 5), R(1, 2) + (4 - 5 * c) / (12 - 10 * c)), (R(1, 5), 1, R(1, 2) + abs(c**2 - R(16, 25)) / 2)],
    ),
    "weighted cloning": (weighted_cloning, p, [(0, 1, (1 + sp.sqrt(p**2 + (1 - p) ** 2)) / 2)]),
    "unambiguous rotation": (
        lambda: optimize(
            tasks.discrimination([STAY, kraus([rotation(theta)])], calls=2),
            heralded=True,
            assume=[theta > 0, theta < sp.pi],
        ),
        theta,
        [(0, sp.pi / 2, 1 - sp.cos(theta)), (sp.pi / 2, sp.pi, sp.S.One)],
    ),
    "asymmetric cloning": (asymmetric_cloning, f, [(R(1, 2), 1, 1 - f / 2 + sp.sqrt((1 - f) * (3 * f - 1)) / 2)]),
    "phase and damping": (
        lambda: fisher_information(kraus([K * rotation(theta) for K in damping_kraus(g)], unit(g)), theta),
        g,
        [(0, 1, 4 * (1 - g) / (1 + sp.sqrt(1 - g)) ** 2)],
    ),
    "the rate of damping": (lambda: fisher_information(DAMPING, g, at=g), g, [(0, 1, 1 / (g * (1 - g)))]),
    # Jaeger and Shimony's probability of telling two pure states apart without error, for the overlap 3/5.
    "unambiguous states": (
        lambda: optimize(
            tasks.discrimination([channel(sp.Matrix([1, 0])), channel(sp.Matrix([3, 4]) / 5)], priors=[p, 1 - p]),
            heralded=True,
        ),
        p,
        [(0, R(9, 34), 16 * (1 - p) / 25), (R(9, 34), R(25, 34), 1 - 6 * sp.sqrt(p * (1 - p)) / 5)],
    ),
    "rotations in parallel": (
        lambda: diamond_distance(
            STAY, kraus([rotation(theta)]), calls=2, strategy="parallel", assume=unit(theta / sp.pi)
        ),
        theta,
        [(0, sp.pi / 2, 2 * sp.sin(theta)), (sp.pi / 2, sp.pi, sp.S(2))],
    ),
    "rotations in no order": (
        lambda: diamond_distance(
            STAY, kraus([rotation(theta)]), calls=2, strategy="general", assume=unit(theta / sp.pi)
        ),
        theta,
        [(0, sp.pi / 2, 2 * sp.sin(theta)), (sp.pi / 2, sp.pi, sp.S(2))],
    ),
}


@cache
def solved(name):
    return PROBLEMS[name][0]()


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_known_formula_is_derived_on_its_whole_range(name):
    optimum, (_, symbol, known) = solved(name), PROBLEMS[name]
    for (low, high, formula), share in product(known, (R(1, 10**6), R(1, 7), R(1, 2), R(5, 6), 1 - R(1, 10**6))):
        place = low + (high - low) * share
        assert optimum.conditions.subs(symbol, place)
        assert abs(sp.N(optimum.value.subs(symbol, place) - formula.subs(symbol, place), 40)) < 1e-25
    assert optimum.verify()


@pytest.mark.parametrize("name", PROBLEMS)
def test_cvxpy_agrees_with_every_piece(name):
    assert judge(solved(name)) >= 3


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_piece_has_a_circuit_and_survives_a_file(name, tmp_path):
    optimum = solved(name)
    for piece in optimum.pieces if optimum.strategy != "general" else ():
        assert piece.circuit.verify()
    for item in (optimum, optimum.pieces[-1]):
        save(item, tmp_path / "saved.json")
        assert load(tmp_path / "saved.json") == item
    assert load(tmp_path / "saved.json").value == optimum.pieces[-1].value


def test_the_pieces_are_cut_at_exact_points():
    optimum = solved("two dampings")
    assert isinstance(optimum.value, sp.Piecewise)
    ranges = [sp.Interval(0, R(1, 5)), sp.Interval.Lopen(R(1, 5), R(4, 5)), sp.Interval.Lopen(R(4, 5), 1)]
    assert [piece.conditions.as_set() for piece in optimum.pieces] == ranges
    with pytest.raises(InputError, match=r"3 pieces.*\n.*\.pieces"):
        _ = optimum.circuit


def test_a_formula_is_written_without_a_false_pole():
    assert solved("phase and damping").value.subs(g, 0) == 1


def test_a_heralded_optimum_jumps_where_a_hypothesis_cannot_occur():
    optimum = solved("unambiguous states")
    assert optimum.value.subs(p, 0) == 1
    assert sp.limit(optimum.pieces[1].value, p, 0) == R(16, 25)


def test_a_circuit_is_a_family_of_isometries_with_the_score():
    piece = solved("two dampings").pieces[0]
    first, second = (numeric(V.subs(c, R(1, 9))) for V in piece.circuit.isometries)
    memory, score = piece.circuit.memory_dims[0], 0
    for guess, rate in enumerate((1 - R(1, 9) ** 2, R(9, 25))):
        for K in damping_kraus(rate):
            state = second @ np.kron(numeric(K), np.eye(memory)) @ first
            score += np.linalg.norm(state.reshape(2, -1)[guess]) ** 2 / 2
    assert score == pytest.approx(0.5 + (4 - 5 / 9) / (12 - 10 / 9))


@pytest.mark.parametrize("value", [0, R(1, 10), R(1, 5), R(4, 5), 1 / sp.sqrt(2), 1])
def test_subs_gives_the_optimum_of_the_task_with_that_value(value):
    optimum = solved("two dampings").subs(c, value)
    direct = optimize(tasks.discrimination([Comb(damping_matrix(1 - sp.S(x) ** 2), (2, 2)) for x in (value, R(4, 5))]))
    assert sp.simplify(optimum.value - direct.value) == 0
    assert optimum.task == direct.task and optimum.conditions is sp.true
    assert optimum.verify() and optimum.network.verify()


def test_subs_takes_a_value_that_no_solver_could_round_to():
    optimum = solved("unambiguous rotation").subs({theta: 1})
    assert sp.simplify(optimum.value - (1 - sp.cos(1))) == 0 and optimum.circuit.verify()


def test_subs_refuses_what_is_outside_the_range():
    with pytest.raises(InputError, match="outside"):
        solved("damping or not").subs(g, 2)
    with pytest.raises(InputError, match="float"):
        solved("damping or not").subs(g, 0.5)
    with pytest.raises(InputError, match="meets the constraint"):
        solved("asymmetric cloning").subs(f, 2)
    with pytest.raises(InputError, match="only for"):
        solved("unambiguous states").pieces[0].subs(p, R(1, 2))


def test_subs_serves_the_closed_forms_too():
    assert solved("weighted cloning").subs(p, R(3, 7)).value == R(6, 7)
    assert optimize(tasks.inversion(d, 2)).subs(d, 3).value == R(1, 3)
    assert optimize(tasks.inversion(d), assume=[d >= 5]).conditions == (d >= 5)


def test_a_conjecture_is_judged_on_every_piece():
    task = tasks.discrimination([STAY, DAMPING])
    assert optimize(task, expect=(1 + g) / 2).value is not None
    with pytest.raises(VerificationError, match="false at gamma"):
        optimize(task, expect=(1 + g**2) / 2)


def test_the_exponent_of_a_decay_counts_as_one_parameter(tmp_path):
    rate, time = sp.symbols("g t", positive=True)
    decay = lindblad(sp.zeros(2), [sp.sqrt(rate) * sp.Matrix([[0, 1], [0, 0]])], time)
    optimum = diamond_distance(decay, kraus(damping_kraus(R(9, 25))))
    for point in ({rate: 2, time: sp.log(R(10, 9))}, {rate: R(1, 3), time: 6 * sp.log(2)}, {rate: 4, time: sp.log(3)}):
        amplitude = sp.exp(-rate * time / 2).subs(point)
        expected = 4 * solved("two dampings").value.subs(c, amplitude) - 2
        assert (
            sp.simplify(optimum.value.subs(point) - expected) == 0 == sp.simplify(optimum.subs(point).value - expected)
        )
    assert len(optimum.subs(rate, 2).pieces) == 3
    save(optimum, tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == optimum


def test_a_constraint_that_leaves_no_room_is_met_on_its_face():
    states = [[sp.Matrix([1, 0])], [sp.Matrix([c, sp.sqrt(1 - c**2)])]]
    first, second = (tasks.guess(states, priors) for priors in ([1, 0], [0, 1]))
    optimum = optimize(second, subject_to=[first >= 1], assume=[c > 0, c < 1])
    assert sp.expand(optimum.value) == 1 - c**2
    mirrored = optimize(first, subject_to=[second >= 1], assume=[c > 0, c < 1])
    assert sp.expand(mirrored.value) == 1 - c**2 and judge(mirrored) >= 3


def test_a_stated_task_with_an_unknown_has_pieces():
    U = unknowns.unitary(2)
    optimum = optimize(tasks.transform([[sp.sqrt(1 - p) * U, sp.sqrt(p) * Z * U]], U.H), assume=unit(p))
    assert len(optimum.pieces) == 3 and optimum.value.subs(p, 0) == R(1, 2) and judge(optimum) >= 9


@pytest.mark.parametrize(
    ("task", "options", "formula", "least"),
    [
        (tasks.transposition(d, 2), {}, (3 * d + 2) / d**3, 3),
        (tasks.conjugation(d, 2), {}, 3 / (d * (d - 2)), 3),
        # Port-based teleportation with two ports succeeds with 1 - (d² - 1)/(2 + d² - 1).
        (tasks.transposition(d, 2), {"strategy": "parallel", "heralded": True}, 2 / (d**2 + 1), 2),
        (tasks.inversion(d, 2), {"heralded": True}, sp.S.Zero, 4),
    ],
)
def test_the_dimension_is_a_parameter(task, options, formula, least):
    optimum = optimize(task, **options)
    assert sp.simplify(optimum.pieces[-1].value - formula) == 0 and optimum.conditions == (d >= 2)
    for n in range(2, 7):
        own = optimize(getattr(tasks, task.name)(n, 2), **options).value
        assert optimum.value.subs(d, n) == own == optimum.subs(d, n).value
        assert (own == formula.subs(d, n)) == (n >= least)
    with pytest.raises(InputError, match="subs"):
        _ = optimum.pieces[-1].circuit


def dephasing(rate, assume=None):
    return kraus([sp.sqrt(1 - rate) * sp.eye(2), sp.sqrt(rate) * Z], assume)


def test_a_formula_is_joined_only_to_the_single_values_that_each_have_it():
    n = sp.Symbol("n", integer=True, nonnegative=True)
    prior, overlap = n * (n - 1) / (100 * (n**2 + 1)), (n - 1) / (n + 2)
    states = [[sp.Matrix([1, 0])], [sp.Matrix([overlap, sp.sqrt(1 - overlap**2)])]]
    optimum = optimize(tasks.guess(states, [prior, 1 - prior]), heralded=True)
    assert [optimum.value.subs(n, k) for k in range(3)] == [1, 1, R(249, 250) * R(15, 16)]


def test_no_value_is_zero_over_zero_within_its_conditions():
    s = sp.sqrt(p + 1)
    rate = (s + (p + 2) * (1 - p - s) / (2 * s * (p + 2 * s))) / 4
    optimum = diamond_distance(STAY, dephasing(rate, [p > -R(1, 4), p < 1]))
    assert optimum.value.subs(p, 0) == R(1, 2)
    assert all(piece.value.subs(p, 0) == R(1, 2) for piece in optimum.pieces if piece.conditions.subs(p, 0))


def test_pieces_on_both_sides_of_an_absolute_value_are_saved(tmp_path):
    task = tasks.discrimination([STAY, dephasing(abs(p) / 2, [p >= -1, p <= 1])])
    save(optimum := optimize(task, heralded=True), tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == optimum


def test_a_channel_that_forgets_the_parameter_at_one_value_has_no_information_there():
    optimum = fisher_information(kraus([rotation(theta) * K for K in damping_kraus(g)], unit(g)), theta)
    assert optimum.subs(g, 1).value == 0


def test_a_heralded_sum_is_solved_where_no_weight_is_negative():
    states = [[sp.Matrix([1, 0])], [sp.Matrix([3, 4]) / 5]]
    first, second = (tasks.guess(states, priors) for priors in ([1, 0], [0, 1]))
    optimum = optimize(p * first + (1 - p) * second, heralded=True)
    assert optimum.conditions.as_set() == sp.Interval(0, 1) and optimum.value.subs(p, R(1, 2)) == R(2, 5)
    pinned = optimize(second, subject_to=[first >= p, first <= p])
    assert pinned.conditions.as_set() == sp.Interval(0, 1) and pinned.value.subs(p, 1) == R(16, 25)


@cache
def two_calls():
    return optimize(tasks.discrimination([STAY, DAMPING], calls=2))


def test_the_outer_pieces_of_two_calls_of_damping_are_proved():
    first, *middle, last = two_calls().pieces
    assert sp.expand(first.value - (1 - (1 - g) ** 2 / 2)) == 0 and first.conditions.subs(g, R(88, 100))
    assert last.value == 1 and last.conditions.as_set() == sp.Interval(12 * sp.sqrt(2) - 16, 1)
    assert len(middle) >= 7 and all(0 <= piece.upper - piece.lower < 1e-8 for piece in middle)


def test_a_fit_is_shown_as_a_conjecture_and_never_as_the_value():
    optimum, x = two_calls(), sp.Symbol("x")
    assert optimum.value is None and "CONJECTURE, NOT PROVED" in str(optimum)
    assert optimum.lower.subs(g, R(8, 9)) is sp.nan and not optimum.conditions.subs(g, R(8, 9))
    root = sp.CRootOf(8450 * x**3 - 15537 * x**2 + 8540 * x - 1436, 2)
    assert abs(sp.N(optimum.subs(g, R(8, 9)).value - root, 30)) < 1e-25


def test_the_recovery_of_the_four_qubit_code_gives_a_table():
    code = sp.zeros(16, 2)
    code[0, 0] = code[15, 0] = code[3, 1] = code[12, 1] = 1 / sp.sqrt(2)
    psi = unknowns.state(2)
    noisy = [sp.kronecker_product(*errors) * code * psi for errors in product(damping_kraus(g), repeat=4)]
    optimum = optimize(tasks.transform([noisy], psi), assume=[g >= 0, g <= R(1, 2)])
    assert optimum.value is None and len(optimum.pieces) >= 8
    assert all(piece.upper - piece.lower < 1e-8 for piece in optimum.pieces)
    assert float(optimum.lower.subs(g, R(1, 10))) == pytest.approx(best_at(optimum, {g: R(1, 10)}), abs=1e-5)
    assert "No formula is proved" in str(optimum)


def test_with_no_time_for_formulas_there_are_still_samples(monkeypatch, tmp_path):
    monkeypatch.setenv("EXACTCOMB_MAX_FORMULA_SECONDS", "0")
    optimum = optimize(tasks.discrimination([STAY, DAMPING]))
    assert optimum.value is None and optimum.lower.subs(g, R(3, 10)) == R(13, 20)
    save(optimum, tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == optimum
    with pytest.warns(UserWarning, match="undecided"):
        optimize(tasks.discrimination([STAY, DAMPING]), expect=(1 + g) / 2)
    monkeypatch.setenv("EXACTCOMB_MAX_TABLE_SECONDS", "0")
    with pytest.raises(LimitError, match="TABLE_SECONDS"):
        optimize(tasks.discrimination([STAY, DAMPING]))


def test_a_parameter_that_enters_in_two_ways_gives_samples():
    time = sp.Symbol("t", positive=True)
    optimum = diamond_distance(STAY, lindblad(Z, [Z], time))
    assert optimum.value is None
    assert float(optimum.lower.subs(time, 1)) == pytest.approx(abs(1 - np.exp(-2 + 2j)))


def test_what_has_no_formula_in_one_parameter_is_refused_with_the_mend():
    with pytest.raises(InputError, match=r"gamma, p.*\n.*numbers for all the others"):
        optimize(tasks.discrimination([STAY, DAMPING], priors=[p, 1 - p]))
    with pytest.raises(InputError, match="symbol p, which the problem does not have"):
        diamond_distance(STAY, DAMPING, assume=[p > 0])
    with pytest.raises(InputError, match="no value of gamma"):
        diamond_distance(STAY, DAMPING, assume=[g > 2])
    with pytest.raises(InputError, match="meets the constraint"):
        optimize(tasks.inversion(2), subject_to=[tasks.transposition(2) >= p], assume=[p > 1])


@needs_latex
def test_the_pages_compile_within_a_column(tmp_path):
    for optimum in (two_calls(), *map(solved, ("two dampings", "unambiguous rotation", "phase and damping"))):
        assert compile_latex(tmp_path, latex(optimum, standalone=True, width="column")) <= 3


def test_an_end_that_is_a_root_is_defined_on_the_page():
    assert r"t^{4} - 4\,t^{3} + 16\,t - 12" in latex(two_calls())
