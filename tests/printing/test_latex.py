import re
import xml.etree.ElementTree as ET
from functools import cache

import numpy as np
import pytest
import sympy as sp
from printing.readback import read_maps
from support import (
    R,
    compile_latex,
    damping_matrix,
    document,
    exact_comb,
    inversion_matrix,
    inversion_operator,
    needs_latex,
    numeric,
    random_network,
)

from exactcomb import (
    Comb,
    InputError,
    Instrument,
    Network,
    Operator,
    derive_inversion,
    diagnose,
    exactify,
    figure,
    isotypic_projector,
    latex,
    link,
    max_entangled,
    optimize,
    realize,
    tasks,
)

d, p, theta = sp.symbols("d p theta")
POINT = {p: R(2, 7), theta: R(11, 5)}


def random_comb(seed, dims, memories, kind):
    return Comb(exact_comb(random_network(seed, dims, memories, kind), dims), dims)


def collision():
    step = sp.cos(theta) * sp.eye(4) + sp.I * sp.sin(theta) * sp.eye(4)[:, [0, 2, 1, 3]]
    return Network([step[:, [0, 2]], step], (2,) * 4).to_comb()


def turned_by(angle):
    return Network([sp.Matrix([sp.cos(angle), sp.sin(angle)])], (1, 2))


NETWORKS = {
    "inverter": lambda: realize(Comb(inversion_matrix(2), (2,) * 4)),
    "inverter in the sqrt gauge": lambda: realize(Comb(inversion_matrix(2), (2,) * 4), gauge="sqrt"),
    "real": lambda: realize(random_comb(1, (2, 2, 2, 2), (2, 3), "real")),
    "complex": lambda: realize(random_comb(2, (1, 2, 3, 2), (2, 3), "complex")),
    "surds": lambda: realize(random_comb(3, (2, 2), (2,), "surds")),
    "nested": lambda: realize(random_comb(4, (2, 2), (2,), "nested")),
    "seventh": lambda: realize(random_comb(5, (2, 2), (2,), "seventh")),
    "cube": lambda: realize(random_comb(6, (2, 2), (2,), "cube")),
    "roots": lambda: realize(Comb(sp.Matrix([[3, 1, 0], [1, 4, 1], [0, 1, 6]]) / 13, (1, 3)), gauge="eigen"),
    "damping": lambda: realize(Comb(damping_matrix(p), (2, 2), assume=[p > 0, p < 1]), gauge="sqrt"),
    "noisy": lambda: realize(Comb(p * inversion_matrix(2) + (1 - p) * sp.eye(16) / 4, (2,) * 4, assume=[p > 0, p < 1])),
    "collision": lambda: realize(collision()),
    "Rabi angle": lambda: turned_by(sp.sqrt(2) * p * theta),
    "detuned": lambda: turned_by(theta * sp.sqrt(1 + p**2)),
    "modulated": lambda: turned_by(p * sp.cos(theta)),
    "shifted": lambda: turned_by((p + 1) ** 2 - theta),
    "cosine beside a root": lambda: Network(
        [sp.Matrix([sp.cos(theta) * sp.sqrt(p), sp.sin(theta) * sp.sqrt(p), 1, 0]) / sp.sqrt(1 + p)],
        (1, 4),
        assume=[p > 0],
    ),
}


@cache
def network(name):
    return NETWORKS[name]()


def legs(found):
    dims, sizes = found.dims, [(), *((r,) for r in found.memory_dims)]
    if found.gauge == "sqrt":
        sizes = [dims[: 2 * k] for k in range(len(sizes))]
    return [((dims[2 * k + 1], *sizes[k + 1]), (dims[2 * k], *sizes[k])) for k in range(len(sizes) - 1)]


@pytest.mark.parametrize(
    ("form", "width"), [("kets", "column"), ("kets", "page"), ("matrix", "column"), ("matrix", 2000), (None, "column")]
)
@pytest.mark.parametrize("name", NETWORKS)
def test_what_is_printed_reads_back_as_the_same_numbers(name, form, width):
    found = network(name)
    arrays = read_maps(
        latex(found, form=form, width=width, full=True),
        legs(found),
        {"p": POINT[p].evalf(50), r"\theta": POINT[theta].evalf(50)},
    )
    for array, isometry in zip(arrays, found.isometries):
        np.testing.assert_allclose(array, numeric(isometry.subs(POINT)), atol=1e-12)


def test_the_reader_notices_a_dropped_sign():
    found = network("inverter")
    tex = latex(found, form="kets")
    assert not np.allclose(read_maps(tex.replace("- ", "+ ", 1), legs(found), {})[1], numeric(found.isometries[1]))


def other_objects():
    odd = ["a_b&c%#$ {x}^~\\<>", "βé日", "a very long label " * 9]
    yield Operator(sp.eye(8), dict.fromkeys(odd, 2))
    yield realize(Comb.from_operator(max_entangled(*odd[::2], d), [([odd[0]], [odd[2]])]))
    yield Operator([[sp.Symbol("rate_%") + sp.Symbol("γ") + sp.Symbol(r"\input{x}")]], {0: 1})
    yield Operator(sp.Matrix(14, 14, lambda i, j: R(i + 1, j + 2)), {0: 14})
    yield Comb.from_operator(inversion_operator(3))
    yield realize(Instrument([sp.diag(R(1, 2), R(1, 6)), sp.diag(0, R(1, 3))], (1, 2)))
    yield realize(Comb(sp.diag(R(1, 7**300), 1 - R(1, 7**300)), (1, 2)))
    yield isotypic_projector((2, 1), "abc".replace("", " ").split(), d) + link(
        max_entangled("a", "b", d), isotypic_projector((1,), "c", d)
    )
    yield optimize(tasks.transposition(d))
    yield optimize(tasks.inversion(2, 2), strategy="parallel")
    yield optimize(tasks.custom(Operator(sp.Matrix(8, 8, lambda i, j: (i * j + i + j) % 11), {0: 2, 1: 4})))
    yield tasks.cloning(d)
    yield realize(Comb(inversion_matrix(3), (3,) * 4), gauge="covariant")
    yield optimize(tasks.transposition(3, 4)).circuit
    yield optimize(tasks.inversion(3, 3), heralded=True).circuit
    yield optimize(tasks.transposition(3, 3)).dual
    yield exactify(numeric(inversion_matrix(2)), (2,) * 4)
    yield diagnose(numeric(inversion_matrix(2)), (2,) * 4)


@needs_latex
@pytest.mark.parametrize("layout", ["article", "revtex"])
@pytest.mark.parametrize("form", [None, "matrix"])
def test_fragments_compile_inside_the_margins(layout, form, tmp_path):
    items = [
        *map(network, NETWORKS),
        Comb(inversion_matrix(2), (2,) * 4),
        sp.Matrix(3, 40, lambda i, j: j - i),
        *other_objects(),
    ]
    items = items if form is None else items[: len(NETWORKS) + 2]
    assert compile_latex(tmp_path, document("\n".join(latex(item, form=form) for item in items), layout)) > 1


@needs_latex
def test_the_inversion_derivation_is_short(tmp_path):
    derivation = derive_inversion()
    assert compile_latex(tmp_path, latex(derivation, standalone=True)) <= 2
    assert compile_latex(tmp_path, latex(derivation, standalone=True, width="column")) <= 2
    flat = re.sub(r"\s|\\,|\\\\|&|\\quad \{\}", "", latex(derivation, width=900))
    assert r"C=\frac{1}{d_{+}}P^{+}_{31}\otimesP^{+}_{20}+\frac{1}{d_{-}}P^{-}_{31}\otimesP^{-}_{20}" in flat
    assert r"V_{1}=\frac{1}{\sqrt{d}}|I\rangle\!\rangle_{11'}\otimesT_{0\to0'}" in flat


@needs_latex
def test_figures_compile_and_name_the_memories(tmp_path):
    long = Network([sp.eye(2)] * 12, (2,) * 24)
    pictures = [figure(found) for found in (network("inverter"), derive_inversion().network, long)]
    assert compile_latex(tmp_path, document("\n\n".join(pictures), "revtex", "amsmath,amssymb,tikz")) == 1
    labels = [node.text for node in ET.fromstring(figure(network("inverter"), format="svg")).iter() if node.text]
    assert {"4", "10", "0:2", "V2"} <= set(labels)
    assert max(map(len, figure(long, format="text").splitlines())) <= 100


def test_large_objects_are_summarised_visibly_and_in_bounded_size():
    comb = Comb.from_operator(inversion_operator(8))
    for item in (comb, realize(comb)):
        assert len(repr(item)) < 200
        assert len(str(item).splitlines()) < 60
        assert "more columns" in str(item)
        assert len(item._repr_mimebundle_()["text/markdown"]) < 30000
        assert "Summarised" in latex(item)


def test_every_object_shows_itself():
    for item in [*other_objects(), derive_inversion(), derive_inversion().network.isometries[1]]:
        assert type(item).__mro__[-3].__name__ in repr(item) or type(item).__name__ in repr(item)
        assert str(item)
        assert item._repr_mimebundle_()["text/markdown"]
    assert "1/d₊ P⁺₃₁ ⊗ P⁺₂₀ + 1/d₋ P⁻₃₁ ⊗ P⁻₂₀" in repr(inversion_operator(d).reorder(0, 1, 2, 3))


@pytest.mark.parametrize("options", [{"form": "table"}, {"form": "formula"}, {"width": 10}, {"width": "wide"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        latex(network("inverter"), **options)


@pytest.mark.parametrize("power", [-900, 900])
def test_numbers_beyond_the_floats_are_rounded_too(power):
    operator = Operator([[sp.Rational(7, 3) ** 2 * sp.Integer(10) ** power]], {0: 1})
    assert f"5.4444444e{power:+}" in str(operator)
    assert f"5.4444444\\times 10^{{{power}}}" in latex(operator)
