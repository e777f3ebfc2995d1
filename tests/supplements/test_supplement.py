"""A supplement stands alone, proves what it says, and refuses changed data."""

import ast
import json
import random
import re
import shutil
import subprocess
import venv
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from support import ROOT, R, channel, damping_matrix, inversion_matrix, published_channels

from exactcomb import (
    Comb,
    InputError,
    Instrument,
    LimitError,
    compress,
    diamond_distance,
    fisher_information,
    latex,
    optimize,
    realize,
    save,
    supplement,
    tasks,
    unknowns,
)
from exactcomb.cli import main
from exactcomb.supplements import supplement as writing
from exactcomb.supplements.checks import circuits, combs, numbers, processes, unitary
from exactcomb.supplements.readme import text_file
from exactcomb.supplements.script import script_for

p, d = sp.Symbol("lambda", real=True), sp.Symbol("d")
U, LIVE, DUD = unknowns.unitary(2), sp.diag(1, 0), sp.eye(2)
KEEPING, INVERTING = tasks.transform([U], U), tasks.transform([U], U.H)
DAMPING = Comb(damping_matrix(p), (2, 2), assume=[p >= 0, p <= 1])


def bomb_test():
    found, passed = (tasks.guess([[LIVE, LIVE], [DUD, DUD]], priors) for priors in ([1, 0], [0, 1]))
    return optimize(found, subject_to=[passed >= 1])


def worst_guess():
    states = [[sp.Matrix([1, 0])], [sp.Matrix([3, 4]) / 5], [sp.Matrix([5, 12 * sp.I]) / 13]]
    return optimize(tasks.worst_case([tasks.guess(states, list(priors)) for priors in sp.eye(3).tolist()]))


RESULTS = {
    "nine calls": (lambda: optimize(tasks.inversion(3, 9)), unitary.check, "They do not suffice"),
    "ten calls": (lambda: optimize(tasks.inversion(3, 10)), unitary.check, "is exactly 1 .*They suffice"),
    "transposition": (lambda: optimize(tasks.transposition(3, 2)).circuit, unitary.check, "exactly 11/27"),
    "conjugation": (lambda: optimize(tasks.conjugation(4, 2)), unitary.check, "exactly 3/8"),
    "inverter": (lambda: realize(Comb(inversion_matrix(2), (2,) * 4)), circuits.check_network, r"\[4, 10\].*smaller"),
    "root of the inverter": (
        lambda: realize(Comb(inversion_matrix(2), (2,) * 4), gauge="sqrt"),
        circuits.check_network,
        "partial isometries",
    ),
    "instrument": (
        lambda: realize(Instrument([sp.diag(R(1, 3), 0, 0, 0), sp.diag(R(2, 3), 0, 0, 1)], (2, 2))),
        circuits.check_network,
        "its 2 outcomes",
    ),
    "family": (lambda: realize(DAMPING), circuits.check_network, "implement the comb"),
    "compressed": (lambda: compress(Comb(inversion_matrix(2), (2,) * 4)), circuits.check_compressed, r"\(4, 1\)"),
    "inversion": (lambda: optimize(tasks.inversion(2)), combs.check, "exactly 1/2"),
    "trade-off": (lambda: optimize(KEEPING, subject_to=[tasks.conjugation(2) >= R(1, 2)]), combs.check, "exactly"),
    "no room": (bomb_test, combs.check, "exactly 27/64"),
    "worst case": (lambda: optimize(tasks.worst_case([KEEPING / 2, INVERTING])), combs.check, "exactly"),
    "worst interval": (worst_guess, combs.check, "lies between"),
    "one level": (lambda: optimize(tasks.inversion(1, 2)), combs.check, "exactly 1"),
    "heralded": (lambda: optimize(tasks.transposition(2), heralded=True), combs.check, "exactly 1/4"),
    "distance": (lambda: diamond_distance(DAMPING.subs(p, R(9, 25)), channel(DUD)), combs.check, "exactly 18/25"),
    "parallel": (
        lambda: optimize(tasks.discrimination(published_channels(), calls=2), strategy="parallel"),
        combs.check,
        r"among combs with the teeth \[\[\[0\], \[1, 3\]\]",
    ),
    "general": (
        lambda: optimize(tasks.discrimination(published_channels(), calls=2), strategy="general"),
        processes.check,
        "among process matrices",
    ),
    "quartic": (lambda: optimize(tasks.transform([U], U**2)), combs.check, "exactly CRootOf"),
}


@cache
def data_of(name):
    """Return the text of data.json, without the run of the script that ``supplement`` makes."""
    return json.dumps({"cases": list(next(writing._claims_of(RESULTS[name][0]())).cases)})


def verdict(name, text):
    """Return what the check says about this text of data.json, or None if it refuses it."""
    cases = json.loads(text, object_hook=lambda fields: numbers.Record(**fields)).cases
    try:
        return " ".join(map(RESULTS[name][1], cases))
    except Exception:  # as in the script
        return None


@pytest.mark.parametrize("name", RESULTS)
def test_the_check_proves_the_claim(name):
    assert re.search(RESULTS[name][2], verdict(name, data_of(name)))


@pytest.mark.parametrize(
    "name", [name for name in RESULTS if name not in ("quartic", "general", "parallel", "conjugation")]
)
def test_a_changed_number_is_refused(name):
    """A number of a point or a bound gets 1/1000 added. A changed statement would be another problem."""
    text, chance = data_of(name), random.Random(name)
    free = [own.span() for own in re.finditer(r'"objectives".*?"primal"|"faces".*?"dual"', text)]
    found = re.finditer(r'"(-?[\d(][^"]*|sqrt[^"]*)"', text)
    found = [own for own in found if not any(start < own.start() < end for start, end in free)]
    for own in chance.sample(found, min(len(found), 5)):
        assert verdict(name, f'{text[: own.start()]}"{own[1]} + 1/1000"{text[own.end() :]}') is None, own[0]


@pytest.mark.parametrize("name", ["nine calls", "ten calls"])
@pytest.mark.parametrize("change", [{"calls": 8}, {"calls": 11}, {"d": 2}, {"d": 4}, {"task": "transposition"}])
def test_a_changed_problem_is_refused(name, change):
    (case,) = json.loads(data_of(name))["cases"]
    assert verdict(name, json.dumps({"cases": [case | change]})) is None


def test_the_teeth_of_ten_calls_do_not_prove_nine():
    (case,) = json.loads(data_of("ten calls"))["cases"]
    for teeth in (case["teeth"][:-1], case["teeth"][:-2] + case["teeth"][-1:]):
        assert verdict("ten calls", json.dumps({"cases": [case | {"calls": 9, "teeth": teeth}]})) is None


def test_a_bound_that_needs_its_face_or_its_order_is_refused_without():
    (case,) = json.loads(data_of("no room"))["cases"]
    assert case["faces"] and verdict("no room", json.dumps({"cases": [case | {"faces": []}]})) is None
    (case,) = json.loads(data_of("parallel"))["cases"]
    in_turn = {"teeth": [[[0], [1]], [[2], [3]], [[4], [5]]]}
    assert verdict("parallel", json.dumps({"cases": [case | in_turn]})) is None


def test_a_memory_that_is_not_the_least_is_not_called_so():
    (case,) = json.loads(data_of("root of the inverter"))["cases"]
    assert verdict("root of the inverter", json.dumps({"cases": [case | {"least_memory": True}]})) is None


@pytest.mark.parametrize("text", ["__import__('os').getcwd()", "[1][0]", "0.5", "'1'", "(1).real"])
def test_text_is_never_run_as_code(text):
    with pytest.raises((ValueError, KeyError)):
        numbers.number(text)


def test_a_logarithm_that_a_decimal_takes_for_zero_proves_nothing():
    (case,) = json.loads(data_of("ten calls"))["cases"]
    hidden = "10**38*log(1 + sqrt(2)/10**38)"
    case["teeth"][0]["y"][0][2] = case["teeth"][0]["Phi"] = f"99/100 + {hidden}"
    assert verdict("ten calls", json.dumps({"cases": [case | {"upper": "99/100", "lower": f"1 + {hidden}"}]})) is None
    assert numbers.sign(sp.sqrt(1 + R(1, 10**300)) - 1) == 1
    assert numbers.sign(sp.sqrt(2) + sp.sqrt(3) - sp.sqrt(5 + 2 * sp.sqrt(6))) == 0


def test_a_tighter_constraint_is_refused():
    text = data_of("trade-off")
    for bound in ("501/1000", "499/1000"):
        assert verdict("trade-off", text.replace('"bound": "1/2"', f'"bound": "{bound}"')) is None


def test_positivity_is_decided_exactly():
    tiny, root = R(1, 10**80), sp.sqrt(2)
    assert numbers.is_positive(sp.Matrix([[1, root], [root, 2]]))
    assert not numbers.is_positive(sp.Matrix([[1, root], [root, 2 - tiny]]))
    assert not numbers.is_positive(sp.Matrix([[0, tiny], [tiny, 1]]))
    assert not numbers.is_positive(sp.Matrix([[1, sp.I], [sp.I, 2]]))


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """Return a Python that has SymPy and mpmath, and nothing else."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for module in (sp, mpmath):
        (packages / module.__name__).symlink_to(Path(module.__file__).parent)
    assert subprocess.run([folder / "bin/python", "-I", "-c", "import exactcomb"], capture_output=True).returncode
    return folder / "bin/python"


def run(python, folder):
    return subprocess.run([python, "-I", folder / "check.py"], capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("name", ["nine calls", "ten calls", "inverter", "trade-off"])
def test_the_folder_is_checked_without_exactcomb(name, bare_python, tmp_path):
    folder = supplement(RESULTS[name][0](), tmp_path / "new")
    script, passed = (folder / "check.py").read_text(), run(bare_python, folder)
    assert len(script.splitlines()) <= 200 and "exactcomb" not in ast.unparse(ast.parse(script))
    assert passed.returncode == 0 and re.match(f"PROVED: .*{RESULTS[name][2]}", passed.stdout)
    assert passed.stdout.split()[-3] in (folder / "README.md").read_text()
    data = folder / "data.json"
    data.write_text(re.sub(r'("[^"]*\d[^"]*)"\]', r'\1 + 1/7"]', data.read_text(), count=1))
    failed = run(bare_python, folder)
    assert failed.returncode == 1 and failed.stderr.startswith("NOT PROVED") and not failed.stdout


@pytest.mark.parametrize("name", ["qutrit_nine_calls", "qutrit_ten_calls"])
def test_the_committed_supplements_pass_and_are_current(name, bare_python):
    folder = ROOT / "derivations" / name
    assert run(bare_python, folder).returncode == 0
    assert (folder / "check.py").read_text() == script_for("unitary", "check")
    assert (folder / "unitary_reduction.tex").read_text() == text_file("unitary_reduction.tex")


def test_the_readme_of_a_family_says_what_is_not_checked(tmp_path):
    def readme(result, name):
        return " ".join((supplement(result, tmp_path / name) / "README.md").read_text().split())

    assert "as identities between formulas" in readme(realize(DAMPING), "identities")
    text = readme(optimize(tasks.discrimination([DAMPING, channel(DUD)])), "values")
    assert "does not prove a formula" in text and "'lambda = 9/25'" in text and "exactly 17/25" in text
    assert "dimension 3" in readme(optimize(tasks.transposition(d, 2)), "dimensions")


def test_no_file_is_overwritten_and_no_half_of_a_folder_is_left(tmp_path, monkeypatch):
    network = RESULTS["inverter"][0]()
    (tmp_path / "taken").mkdir()
    (tmp_path / "taken" / "notes.txt").write_text("mine")
    for name in ("taken", "taken/notes.txt"):
        with pytest.raises(InputError, match="replaces nothing"):
            supplement(network, tmp_path / name)
    with pytest.raises(InputError, match="does not exist"):
        supplement(network, tmp_path / "no" / "such")
    monkeypatch.setattr(writing, "script_for", lambda *_: "raise SystemExit('NOT PROVED: so there')")
    with pytest.raises(InputError, match="so there"):
        supplement(network, tmp_path / "new")
    assert [own.name for own in tmp_path.rglob("*")] == ["taken", "notes.txt"]
    monkeypatch.undo()
    (tmp_path / "empty").mkdir()
    assert len(list(supplement(network, tmp_path / "empty").iterdir())) == 3


@pytest.mark.parametrize(
    ("make", "error", "match"),
    [
        (lambda: DAMPING, InputError, "realize or compress"),
        (lambda: fisher_information(DAMPING, p, at=R(1, 4)), InputError, "no independent check"),
        (lambda: optimize(tasks.inversion(2, 6), heralded=True), LimitError, "sequential, deterministic"),
        (lambda: optimize(tasks.transform([real := unknowns.orthogonal(2)], real.T)), InputError, "orthogonal"),
    ],
)
def test_what_is_not_covered_is_refused(make, error, match, tmp_path):
    with pytest.raises(error, match=match):
        supplement(make(), tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_the_bound_of_a_constraint_is_given_rational_values(tmp_path):
    states = [[sp.Matrix([1, 0])], [sp.Matrix([3, 4]) / 5]]
    first, second = tasks.guess(states, [1, 0]), tasks.guess(states, [0, 1])
    optimum = optimize(second, subject_to=[first >= p], assume=[p > R(1, 2), p < R(3, 5)])
    assert re.search(r"'lambda = \d+/\d+'", (supplement(optimum, tmp_path / "new") / "README.md").read_text())


def test_the_readme_states_the_problem_and_breaks_no_formula(tmp_path):
    text = (supplement(bomb_test(), tmp_path / "constrained") / "README.md").read_text()
    assert "under constraint 1 (>= 1) is" in text and "probability of a right guess" in text
    assert (
        "sqrt(3)/4 + 1/2" in (supplement(optimize(tasks.inversion(2, 3)), tmp_path / "sum") / "README.md").read_text()
    )
    assert "0 < lambda <= 1" in (supplement(realize(DAMPING), tmp_path / "family") / "README.md").read_text()


def test_a_saved_network_with_its_optimum_gets_the_supplement_of_the_optimum(tmp_path):
    assert main(["derive", "inversion", "-d", "2", "--calls", "2", "-o", str(saved := tmp_path / "saved.json")]) == 0
    assert main(["check", str(saved), "--supplement", str(tmp_path / "new")]) == 0
    assert "is exactly 3/4" in (tmp_path / "new" / "README.md").read_text()


def test_a_refused_supplement_does_not_lose_the_result(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("EXACTCOMB_MAX_SUPPLEMENT_SIDE", "2")
    monkeypatch.chdir(tmp_path)
    assert main("derive transposition -d 2 --heralded -o kept.txt --supplement new".split()) == 2
    assert "has no supplement" in capsys.readouterr().err and "1/4" in Path("kept.txt").read_text()
    assert not Path("new").exists()


def test_each_command_takes_the_flag(tmp_path, capsys):
    save(RESULTS["inverter"][0](), saved := tmp_path / "saved.json")
    commands = ["derive inversion -d 2 --calls 4", f"realize {saved} --compress", f"check {saved}"]
    for command, words in zip(commands, ("They suffice", "instruments", "isometries")):
        assert main([*command.split(), "--supplement", str(tmp_path / "new")]) == 0
        assert words in (tmp_path / "new" / "README.md").read_text() and "supplement is in" in capsys.readouterr().err
        assert main([*command.split(), "--supplement", str(tmp_path / "new")]) == 2
        shutil.rmtree(tmp_path / "new")


def test_the_qutrit_inverter_has_a_point_with_short_numbers():
    optimum = optimize(tasks.inversion(3, 10))
    short = optimum.simplified(0)
    assert short.value == 1 and short.verify() and short.circuit.verify()
    assert max(map(len, re.findall(r"\d+", latex(short.circuit, full=True)))) <= 12
    page = latex(optimum, standalone=True)
    assert "supplement" in page and "tikzpicture" in page and not re.search(r"\d{8}", page)
