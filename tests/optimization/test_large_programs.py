"""Programs without symmetry, closed forms that take many digits, conjectures, and large dimensions."""

import json

import numpy as np
import pytest
import sympy as sp
from judges import SOLVER_ERROR, best_score
from support import R, channel

from exactcomb import (
    Comb,
    InputError,
    LimitError,
    Operator,
    VerificationError,
    certify,
    load,
    optimize,
    save,
    tasks,
    to_numpy,
)
from exactcomb.algebra.matrices.definiteness import floating_verdict
from exactcomb.algebra.matrices.exchange import from_numpy
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, rational
from exactcomb.cli import main
from exactcomb.sdp.program import Program
from exactcomb.sdp.solvers.value_recognition import ValueRecognition

d = sp.Symbol("d")


def random_task(dims, seed=0):
    side = int(np.prod(dims))
    factor = np.random.default_rng(seed).integers(-3, 4, (side, side))
    omega = factor @ factor.T
    return tasks.custom(Operator(omega, dict(enumerate(dims))) / int(omega.trace()))


def damping(gamma):
    return channel(sp.diag(1, sp.sqrt(1 - gamma)), sp.Matrix([[0, sp.sqrt(gamma)], [0, 0]]))


def has_short_ends(optimum):
    return all(end.is_Rational and len(str(end)) <= 60 for end in (optimum.lower, optimum.upper))


@pytest.mark.parametrize("dims", [(3, 3, 2, 2), (2, 3, 3, 3)])
def test_a_generic_optimum_is_a_narrow_interval_around_that_of_cvxpy(dims):
    optimum = optimize(task := random_task(dims))
    assert optimum.value is None and optimum.upper - optimum.lower < 1e-9 and has_short_ends(optimum)
    assert float(optimum.lower) == pytest.approx(
        best_score(to_numpy(task.omega), dims, "sequential", False), abs=SOLVER_ERROR
    )


def test_the_ends_stay_short_after_a_wrong_guess_at_the_value():
    optimum = optimize(tasks.discrimination([damping(R(16, 25)), damping(1)], calls=2))
    assert has_short_ends(optimum) and optimum.task.score(optimum.comb) == optimum.lower


def test_certify_gives_short_ends_for_an_irrational_omega():
    task = tasks.discrimination([damping(R(1, 3)), damping(R(1, 7))])
    found = optimize(task)
    optimum = certify(task, to_numpy(found.comb), to_numpy(found.dual[-1]))
    assert has_short_ends(optimum) and 0 <= found.upper - optimum.lower < 1e-7


def test_search_among_sixteen_items():
    flips = [channel(sp.diag(*(-1 if j == i else 1 for j in range(16)))) for i in range(16)]
    assert (
        optimize(tasks.discrimination(flips, calls=2)).value
        == R(3721, 4096)
        == sp.expand_trig(sp.sin(5 * sp.asin(R(1, 4)))) ** 2
    )


@pytest.mark.parametrize("sides", [(696, 697, 985, 189, 340, 389), (555, 572, 797, 925, 372, 997)])
def test_cloning_two_states_with_long_entries(sides):
    first, second = sp.Matrix(sides[:2]) / sides[2], sp.Matrix(sides[3:5]) / sides[5]
    triples = [sp.kronecker_product(state, state, state) for state in (first, second)]
    optimum = optimize(tasks.custom(Operator(sum((v * v.T for v in triples), sp.zeros(8)) / 2, {0: 2, 1: 4})))
    overlap = first.dot(second)
    assert sp.expand(optimum.value - (1 + overlap**3 + (1 - overlap**2) * sp.sqrt(1 + overlap**2)) / 2) == 0


def test_an_ill_conditioned_optimum_is_still_exact():
    """Parallel inversion of a qubit with n calls has the fidelity cos²(π/(n + 3))."""
    value = optimize(tasks.inversion(2, 27), strategy="parallel").value
    assert abs(sp.N(value - sp.cos(sp.pi / 30) ** 2, 60)) < 1e-50


def test_a_right_conjecture_is_proved():
    assert optimize(tasks.inversion(2, 3), expect=sp.cos(sp.pi / 12) ** 2).value == (2 + sp.sqrt(3)) / 4
    assert optimize(tasks.inversion(d), expect=2 / sp.Symbol("d", positive=True) ** 2).value == 2 / d**2


@pytest.mark.parametrize(
    ("task", "conjecture"),
    [
        (tasks.inversion(2, 2), R(3, 4) + R(1, 10**40)),
        (tasks.inversion(2, 2), sp.cos(1)),
        (tasks.inversion(d), 2 / d**2 + (d - 2) * (d - 3) / d**9),
        (tasks.inversion(d), R(1, 2)),
        (random_task((2, 2, 2, 2)), R(1, 2)),
    ],
)
def test_a_wrong_conjecture_is_refuted(task, conjecture):
    with pytest.raises(VerificationError, match="the claim is false"):
        optimize(task, expect=conjecture)


def test_a_conjecture_inside_the_interval_is_undecided():
    known = optimize(task := random_task((3, 3, 2, 2)))
    with pytest.warns(UserWarning, match="undecided"):
        optimum = optimize(task, expect=known.lower + (known.upper - known.lower) * R(9, 10))
    assert optimum.value is None and "UNDECIDED" in str(optimum)


@pytest.mark.parametrize("conjecture", [0.75, sp.I, sp.Symbol("x"), "3/4"])
def test_a_conjecture_must_be_an_exact_real_number(conjecture):
    with pytest.raises(InputError):
        optimize(tasks.inversion(2, 2), expect=conjecture)


def test_a_large_dimension_takes_the_formula(capsys):
    optimum = optimize(tasks.inversion(30))
    assert (optimum.value, optimum.memory_dims) == (R(2, 900), (900, 900 * 901 // 2))
    assert main(["derive", "cloning", "-d", "6"]) == 0
    assert "This is the case d = 6" in capsys.readouterr().out
    save(optimum, "large.json")
    assert load("large.json") == optimum


@pytest.mark.parametrize(("field", "value"), [("d", 31), ("d", 1), ("name", "transposition"), ("calls", 2)])
def test_a_formula_proves_no_other_problem(field, value, tmp_path):
    save(optimize(tasks.inversion(30)), path := tmp_path / "large.json")
    data = json.loads(path.read_text())
    data["task"][field] = value
    path.write_text(json.dumps(data))
    with pytest.raises(VerificationError):
        load(path)


def test_what_is_too_large_is_refused_before_it_is_built():
    with pytest.raises(LimitError, match="entries of Ω"):
        tasks.inversion(3, calls=4).omega.trace()
    with pytest.raises(LimitError, match="entries of Ω"):
        tasks.inversion(10**9).omega.trace()


def test_deeply_nested_cosines_are_judged():
    entry = sp.Symbol("x")
    for _ in range(40):
        entry = sp.cos(entry, evaluate=False)
    with pytest.raises(ValueError, match="normalisation"):
        Comb([[entry]], (1, 1))


def test_floats_never_prove_a_barely_indefinite_block_positive():
    factor = from_numpy(np.random.default_rng(1).integers(-9, 10, (60, 59)).astype(float))
    singular, identity = factor @ factor.adjoint(), Matrix.identity(60)
    assert floating_verdict(singular + identity * (ONE / 10**5)) is True
    for exponent in (5, 10, 12, 14, 30):
        assert floating_verdict(singular - identity * (ONE / 10**exponent)) is not True


def test_a_fraction_made_of_the_primes_of_the_data_needs_fewer_digits():
    objective = {0: Matrix.identity(1) * rational(1, 16)}
    values = ValueRecognition(Program([[1.0]], [], objective, False))
    assert values.recognised(rational(3721, 4096) + rational(1, 10**11), 5e-11)[0] == rational(3721, 4096)
    assert values.recognised(rational(3721, 4099), 5e-11) is None
