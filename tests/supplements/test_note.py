"""The formulas of unitary_reduction.tex, as check.py has them, hold for explicit vectors and random combs."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from judges import Omega
from scipy.stats import unitary_group
from support import compile_latex, haar_comb, needs_latex

from exactcomb import tasks
from exactcomb.algebra.matrices.exchange import to_numpy
from exactcomb.supplements.checks.unitary import blocks_of_tooth, dim, neighbours, recoupling, states_after_call
from exactcomb.supplements.readme import text_file
from exactcomb.symmetry.clebsch_gordan import clebsch_gordan


@cache
def c(before, after):
    """Return the Clebsch-Gordan isometry, with the indices (vector before, wire, vector after)."""
    return to_numpy(clebsch_gordan(before, after)).reshape(int(dim(before)), len(before), -1)


@cache
def embeddings(d, calls):
    """Return E_j on each β, with the indices (first factor, second factor, wires of the first, wires of the second)."""
    if not calls:
        return {(0,) * d: np.ones((1, 1, 1, 1))}
    found = defaultdict(float)
    for beta, earlier in embeddings(d, calls - 1).items():
        for mu in neighbours(beta, 1):
            grown = np.einsum("xyAB,xau,ybv->uvAaBb", earlier, c(beta, mu), c(beta, mu), optimize=True)
            found[mu] = found[mu] + grown.reshape(*grown.shape[:2], d**calls, d**calls)
    return found


@pytest.mark.parametrize(("d", "calls"), [(2, 3), (3, 2)])
def test_the_powers_of_a_unitary_span_each_irrep_once(d, calls):
    """They lie in the image of E, whose dimension is that of their span: the sum of the squares of the d_β."""
    image = np.concatenate([own.reshape(-1, d ** (2 * calls)) for own in embeddings(d, calls).values()])
    powers = []
    for U in unitary_group.rvs(d, len(image) + 9, random_state=0):
        power = np.ones((1, 1))
        for _ in range(calls):
            power = np.kron(power, U)
        powers.append(power.ravel())
    assert np.linalg.matrix_rank(powers) == np.linalg.matrix_rank([*powers, *image]) == len(image)


@pytest.mark.parametrize("s", [1, -1])
@pytest.mark.parametrize("beta", [(0, 0, 0), (1, 0, 0), (2, 1, 0), (2, 2, 0), (3, 1, 1), (2, 0), (1, 1, 0, 0)])
def test_the_formula_for_r_exchanges_two_wires(beta, s):
    for mu in neighbours(beta, 1):
        for end in neighbours(mu, s):
            wire_0_last = np.einsum("xam,miz->xiaz", c(beta, mu), c(mu, end))
            expanded = sum(
                float(recoupling((lam, beta), (end, mu), s)) * np.einsum("xil,laz->xiaz", c(beta, lam), c(lam, end))
                for lam in neighbours(beta, s)
                if end in neighbours(lam, 1)
            )
            assert np.allclose(wire_0_last, expanded)


def vectors_of_row(task, d, j, state, label):
    """Return the vectors of one row of a block, as columns on the wires 0, ..., 2j + 1 in time order."""
    (lam, beta), joined = state, np.einsum("xyAB,xiz->zyiAB", embeddings(d, j)[state[1]], c(state[1], state[0]))
    if label[1] == beta:  # the query of a conjugation joins the first factor
        vectors = np.einsum("zyiAB,zow->iABowy", joined, c(lam, label[0]))
    else:
        vectors = np.einsum("zyiAB,yom->iABozm", joined, c(beta, label[1]))
    first, second = list(range(1, j + 1)), list(range(j + 1, 2 * j + 1))
    calls = zip(first, second) if task == "conjugation" else zip(second, first)
    order = [0, *(wire for call in calls for wire in call), 2 * j + 1, 2 * j + 2]
    return vectors.reshape([d] * (2 * j + 2) + [-1]).transpose(order).reshape(d ** (2 * j + 2), -1)


@pytest.mark.parametrize("task", ["inversion", "transposition", "conjugation"])
@pytest.mark.parametrize(("d", "n"), [(2, 3), (3, 2)])
def test_a_random_comb_gives_a_feasible_point_with_its_own_score(task, d, n):
    s, side = -1 if task == "transposition" else 1, d ** (2 * n + 2)
    comb = haar_comb(7, (d,) * (2 * n + 2), (2,) * (n + 1))
    p, score = {(neighbours((0,) * d, s)[0], (0,) * d): 1.0}, 0
    for j in range(n + 1):
        own = d ** (2 * j + 2)
        reduced = np.einsum("aibi->ab", comb.reshape(own, side // own, own, -1)) / d ** (n - j)
        sent, following = defaultdict(float), defaultdict(float)
        blocks = blocks_of_tooth(list(p), task, j == n)
        for lam, beta in p if j == n else ():  # the last blocks that score nothing count in the causal conditions
            for mu in set(neighbours(beta, s)) - {lam}:
                blocks[lam, mu].append((lam, beta))
        for label, rows in blocks.items():
            vectors = [vectors_of_row(task, d, j, state, label) for state in rows]
            H = np.array([[np.trace(a.T @ reduced @ b) for b in vectors] for a in vectors]) / int(dim(label[0]))
            assert np.linalg.eigvalsh(H)[0] > -1e-12
            for k, state in enumerate(rows):
                sent[state] += float(dim(label[0]) / dim(state[0])) * H[k, k]
            for end in states_after_call(label, task, s) if j < n else ():
                R = np.array([float(recoupling(state, end, s)) for state in rows])
                following[end] += float(dim(end[1]) / dim(label[1])) * R @ H @ R
            score += H.sum() / d**2 * (j == n and label[0] == label[1])
        assert dict(sent) == pytest.approx(dict(p))
        p = following
    assert score == pytest.approx(np.trace(comb @ Omega(getattr(tasks, task)(d, n)).at({})))


@needs_latex
def test_the_note_compiles_and_has_the_equations_that_the_script_names(tmp_path):
    assert compile_latex(tmp_path, text_file("unitary_reduction.tex")) <= 5
    labels = (tmp_path / "page.aux").read_text()
    names = ["causal", "call", "score", "young", "formula", "dual", "last"]
    assert all(f"{{{name}}}{{{{{number}}}" in labels for number, name in enumerate(names, 5))
