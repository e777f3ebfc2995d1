import os
import random

import pytest
import sympy as sp
from support import R

from exactcomb import InputError, LimitError
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.files.expressions import parse, parse_relations

p, theta, gamma = sp.symbols("p theta gamma")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/3", R(1, 3)),
        ("−1/3", R(-1, 3)),
        ("sqrt(2)/2", sp.sqrt(2) / 2),
        ("1/Sqrt[2]", sp.sqrt(2) / 2),
        ("2 Sqrt[2] I/3", 2 * sp.sqrt(2) * sp.I / 3),
        ("√2/2", sp.sqrt(2) / 2),
        ("2^(1/2)", sp.sqrt(2)),
        ("-2^2", -4),
        ("2**-1", R(1, 2)),
        ("2^3^2", 512),
        ("1//3", R(1, 3)),
        ("(1+2j)", 1 + 2 * sp.I),
        ("1/2 I", sp.I / 2),
        ("3im", 3 * sp.I),
        ("1*^-3", R(1, 1000)),
        ("Rational(1, 3) + S(1)/3", R(2, 3)),
        ("E^(I Pi/4)", (1 + sp.I) / sp.sqrt(2)),
        ("exp(2*pi*I/3)", (sp.sqrt(3) * sp.I - 1) / 2),
        ("(-1)^(1/3)", (sp.sqrt(3) * sp.I + 1) / 2),
        (r"Sqrt[1 - \[Gamma]]", sp.sqrt(1 - gamma)),
        ("cos(theta/2)^2", sp.cos(theta / 2) ** 2),
        ("p(1-p)", p * (1 - p)),
        ("CRootOf(x**2 - 2, 1)", sp.sqrt(2)),
        ("1" + "0" * 5000, sp.Integer(10) ** 5000),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_exact_entries(text, value):
    read = Reader(EVERYWHERE)
    assert read(parse(text)) == read(value)


@pytest.mark.parametrize(
    ("text", "value"), [("0.5+0.5i", 0.5 + 0.5j), ("1e-3", 1e-3), ("1.*^-3", 1e-3), ("0.25`16.", 0.25), ("1D-2", 0.01)]
)
def test_decimal_entries(text, value):
    assert parse(text).has(sp.Float)
    assert complex(parse(text)) == value


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('touch x')",
        "",
        "1/0",
        "1 2",
        "1/2i",
        "1/2√2",
        "abc",
        "log(2)",
        "NaN",
        "(1",
        "1e999",
        "p^p",
        "cos(I p)",
        "1..2",
        "٣",
    ],
)
def test_anything_else_is_an_input_error(text, tmp_path):
    with pytest.raises(InputError):
        Reader(EVERYWHERE)(parse(text))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9",
        "(" * 1000 + "1" + ")" * 1000,
        "-" * 5000 + "1",
        "((9^999)^999)^999",
        "(((1+p)^999)^999)",
        "(p+q+r+s+1)^900",
        "2^(1/99991)",
        "cos(pi/100003)",
        "1" * 2000000,
        "cos(99999 theta)+cos(theta)",
        "exp(-exp(exp(exp(100))))",
        "exp(10^9)",
        "exp(" + "".join(f"(a+{k})" for k in range(1, 30)) + ")",
    ],
    ids=lambda text: text[:20],
)
def test_explosive_entries_meet_a_limit(text):
    with pytest.raises(LimitError, match="EXACTCOMB_MAX_"):
        Reader(EVERYWHERE)(parse(text))


@pytest.mark.parametrize("tower", ["exp(exp(exp(9)))", "cosh(cosh(cosh(9)))", "2^exp(exp(9))", "cos(I cos(I E^9))"])
def test_a_tower_in_a_bound_meets_a_limit(tower):
    with pytest.raises(LimitError, match="exponential"):
        parse_relations(f"p < {tower}")


def test_ranges():
    assert [str(r) for r in parse_relations("0 < p <= 1 and rate > 0")] == ["0 < p", "p <= 1", "rate > 0"]
    with pytest.raises(InputError, match="inequality"):
        parse_relations("p")


WORDS = "0 1 2 7 99 0.5 1e3 p theta I pi E + - * / ^ ( ) ( ) [ ] ,".split()
WORDS += "sqrt( Sqrt[ cos( exp( abs( CRootOf( Rational( √ ² . acos( x log( cosh( E^ t T1".split()


@pytest.mark.parametrize("seed", range(4))
def test_any_text_gives_a_value_or_an_input_error(seed):
    chance, values = random.Random(seed), 0
    for _ in range(30 * int(os.environ.get("FUZZ_ROUNDS", "80"))):
        text = chance.choice(["", " "]).join(chance.choices(WORDS, k=chance.randint(1, 7)))
        try:
            Reader(EVERYWHERE)(parse(text + ")" * (text.count("(") - text.count(")"))))
        except InputError:
            continue
        values += 1
    assert values > 50
