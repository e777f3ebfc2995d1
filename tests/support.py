"""Independent references for the tests: plain NumPy, and exact random networks that never touch exactcomb."""

import random
import shutil
import subprocess
from functools import cache, reduce
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

from exactcomb import (
    Comb,
    Operator,
    antisymmetric_projector,
    choi,
    identity,
    link,
    max_entangled,
    symmetric_projector,
    tasks,
)

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data" / "solver-output"
R = sp.Rational
DIGITS = 300
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the published solver output is not beside this checkout")
MEASURED = DATA.parent / "measured"
needs_measurements = pytest.mark.skipif(
    not MEASURED.is_dir(), reason="the published measurements are not beside this checkout"
)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

# Pairs (c, s) with |c|² + |s|² = 1, from which rotations are made.
_RATIONAL = [(R(3, 5), R(4, 5)), (R(5, 13), R(12, 13)), (R(4, 5), R(-3, 5))]
ROTATIONS = {
    "real": _RATIONAL,
    "complex": [*_RATIONAL, (R(3, 5), 4 * sp.I / 5), (R(1, 3), R(2, 3) + 2 * sp.I / 3)],
    "surds": [(R(3, 5), R(4, 5)), (1 / sp.sqrt(2), sp.I / sp.sqrt(2)), (R(1, 2), sp.sqrt(3) / 2)],
    "sqrt2": [(R(3, 5), R(4, 5)), (1 / sp.sqrt(2), 1 / sp.sqrt(2))],
    "nested": [(R(3, 5), R(4, 5)), (sp.cos(sp.pi / 8), sp.sin(sp.pi / 8))],
    "seventh": [(R(3, 5), R(4, 5)), (sp.cos(sp.pi / 7), sp.sin(sp.pi / 7))],
    # The half-angle tangent is the cube root of 2.
    "cube": [
        (R(3, 5), R(4, 5)),
        ((4 * sp.cbrt(2) - 2 * sp.cbrt(4) - 3) / 5, (2 * sp.cbrt(2) + 4 * sp.cbrt(4) - 4) / 5),
    ],
}


def random_isometry(chance, rows, columns, kind="real"):
    matrix = sp.eye(rows)[:, :columns]
    for k in range(2 * rows if rows > 1 else 0):
        i, j = (k % rows, (k + 1) % rows) if k < rows else chance.sample(range(rows), 2)
        c, s = map(sp.sympify, chance.choice(ROTATIONS[kind]))
        first, second = matrix[i, :], matrix[j, :]
        matrix[i, :], matrix[j, :] = (c * first + s * second).expand(), (c * second - s.conjugate() * first).expand()
    return matrix


def random_network(seed, dims, memories, kind="real"):
    chance = random.Random(seed)
    sizes = [1, *memories]
    return [
        random_isometry(chance, dims[2 * k + 1] * sizes[k + 1], dims[2 * k] * sizes[k], kind)
        for k in range(len(memories))
    ]


@cache
def _long_float(x):
    """By mpmath, with each part evaluated once: exact entries repeat their long roots thousands of times."""
    if x.is_Rational:
        return mpmath.mpf(x.p) / x.q
    if x.is_Add or x.is_Mul:
        return (mpmath.fsum if x.is_Add else mpmath.fprod)(map(_long_float, x.args))
    if x.is_Pow and x.exp.is_Rational:
        return _long_float(x.base) ** _long_float(x.exp)
    return mpmath.mpc(*(mpmath.mpf(part) for part in x.evalf(DIGITS).as_real_imag()))


def numeric(matrix):
    matrix = sp.Matrix(matrix)
    array = np.zeros(matrix.shape, complex)
    with mpmath.workdps(DIGITS):
        for place, x in matrix.todok().items():
            array[place] = complex(_long_float(x))
    return array


def _chain(isometries, dims):
    chain = np.ones((1, 1), dtype=isometries[0].dtype)
    for k, v in enumerate(isometries):
        tooth = v.reshape(dims[2 * k + 1], -1, dims[2 * k], chain.shape[1])
        chain = np.tensordot(chain, tooth, (1, 3)).transpose(0, 3, 1, 2).reshape(-1, tooth.shape[1])
    return chain


def numeric_comb(isometries, dims):
    chain = _chain([v if isinstance(v, np.ndarray) else numeric(v) for v in isometries], dims)
    return chain @ chain.conj().T


def haar_comb(seed, dims, memories, is_complex=True):
    chance, sizes = np.random.default_rng(seed), [1, *memories]
    shapes = [(dims[2 * k + 1] * sizes[k + 1], dims[2 * k] * sizes[k]) for k in range(len(memories))]
    return numeric_comb(
        [np.linalg.qr(chance.normal(size=s) + 1j * is_complex * chance.normal(size=s))[0] for s in shapes], dims
    )


def exact_comb(isometries, dims):
    chain = sp.Matrix(_chain([np.array(v.tolist(), dtype=object) for v in isometries], dims)).expand()
    # As polynomials in their roots, the entries multiply far more quickly than as expressions.
    ring, entries = sp.sring([*chain, *chain.conjugate().expand()], field=True)
    rows = [entries[k : k + chain.cols] for k in range(0, len(entries), chain.cols)]

    def entry(i, j):
        return sum((x * y for x, y in zip(rows[i], rows[chain.rows + j])), ring.zero).as_expr().expand()

    return sp.Matrix(chain.rows, chain.rows, entry)


def numeric_ranks(array, dims):
    ranks = []
    for k in range(len(dims) - 2, -1, -2):
        ranks.insert(0, int(np.linalg.matrix_rank(array, tol=1e-11)))
        size = dims[k] * dims[k + 1]
        array = np.einsum("aibi->ab", array.reshape(len(array) // size, size, -1, size))
    return tuple(ranks)


def assert_realises(isometries, target, dims, on_support=False):
    arrays = [numeric(v) for v in isometries]
    for array in arrays:
        square = array.conj().T @ array
        np.testing.assert_allclose(square, square @ square if on_support else np.eye(len(square)), atol=1e-11)
    np.testing.assert_allclose(numeric_comb(arrays, dims), target, atol=1e-11)


def inversion_operator(d):
    """Equation (11) of arXiv:1006.1780."""
    halves = [(symmetric_projector, d * (d + 1) / sp.S(2)), (antisymmetric_projector, d * (d - 1) / sp.S(2))]
    return sum(link(projector([3, 1], d), projector([2, 0], d)) / size for projector, size in halves)


def inversion_matrix(d):
    return inversion_operator(d).reorder(0, 1, 2, 3).matrix


def channel(*kraus):
    return Comb.from_operator(choi(kraus, input=0, output=1))


def damping_matrix(gamma):
    root = sp.sqrt(1 - gamma)
    return sp.Matrix([[1, 0, 0, root], [0, 0, 0, 0], [0, 0, gamma, 0], [root, 0, 0, 1 - gamma]])


def published_channels():
    """The two channels of arXiv:2011.08300 that the shared tester tells apart."""
    flip = sp.Matrix([[0, 1], [1, 0]])
    return [
        Comb(damping_matrix(R(67, 100)), (2, 2)),
        channel(sp.sqrt(R(87, 100)) * sp.eye(2), sp.sqrt(R(13, 100)) * flip),
    ]


def published(name):
    import scipy.io

    return scipy.io.loadmat(DATA / f"{name}.mat")[name]


def kron(*arrays):
    return reduce(np.kron, arrays)


def compile_latex(folder, source, name="page"):
    """The number of pages. It fails on an error or on anything over the margin."""
    (folder / f"{name}.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", f"{name}.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert result.returncode == 0, result.stdout[-2000:]
    over = [line for line in result.stdout.splitlines() if line.startswith("Overfull") or "Missing character" in line]
    assert not over, over
    return int(result.stdout.replace("\n", "").rpartition(".pdf (")[2].split()[0])


def document(fragment, layout, packages="amsmath,amssymb"):
    kind = {"article": "{article}", "revtex": "[aps,twocolumn]{revtex4-2}"}[layout]
    return f"\\documentclass{kind}\n\\usepackage{{{packages}}}\n\\begin{{document}}\n{fragment}\n\\end{{document}}\n"


def phase_covariant_cloning(d):
    """The mean fidelity of two copies of Σ e^{iφ_j}|j⟩/√d, as Ω on (input, copy, copy)."""
    pair = sp.zeros(d * d)
    for i in range(d):
        for j in range(d):
            pair[i * d + j, i * d + j] += R(1, d * d)
            if i != j:
                pair[i * d + i, j * d + j] += R(1, d * d)
    one = link(Operator(pair, {"in": d, "a": d}), identity(["b"], d))
    omega = (one + one.relabel({"a": "b", "b": "a"})) / 2
    return tasks.custom(omega, [(["in"], ["a", "b"])])


def state_cloning(given, made, d, **options):
    """The fidelity of all the copies together, for a state drawn from the Haar measure."""
    inputs, outputs = [f"in{k}" for k in range(given)], [f"out{k}" for k in range(made)]
    projector = symmetric_projector(inputs + outputs, d)
    return tasks.custom(projector.partial_transpose(*inputs) / projector.trace(), [(inputs, outputs)], **options)


def relaxation_matrix(population, coherence, excited=0):
    """Toward a state with this weight on |1⟩."""
    up, down = excited * (1 - population), (1 - excited) * (1 - population)
    return sp.Matrix(
        [[1 - up, 0, 0, coherence], [0, up, 0, 0], [0, 0, down, 0], [sp.conjugate(coherence), 0, 0, 1 - down]]
    )


def depolarising(p, d, wires=(0, 1)):
    return max_entangled(*wires, d) * (1 - p) + identity(wires, d) * (p / d)
