import pickle
import random

import numpy as np
import pytest
import sympy as sp
from support import R, numeric

from exactcomb import InputError, LimitError, Operator, choi, identity, link, max_entangled

UNITS = (1, sp.I, sp.sqrt(2))
close = np.testing.assert_allclose


def random_operator(seed, wires, units=UNITS):
    chance, size = random.Random(seed), int(np.prod(list(wires.values())))
    return Operator(sp.Matrix(size, size, lambda *_: R(chance.randint(-3, 3), 2) * chance.choice(units)), wires)


def tensor(operator):
    return numeric(operator.matrix).reshape(list(operator.wires.values()) * 2)


@pytest.mark.parametrize("seed", range(4))
def test_operations_agree_with_einsum(seed):
    a, b = random_operator(seed, {"x": 2, 7: 3, "z": 2}), random_operator(seed + 9, {"z": 2, "w": 1, 7: 3, "v": 2})
    close(tensor(a.partial_trace(7)), np.einsum("aibcid->abcd", tensor(a)), atol=1e-12)
    close(tensor(a.partial_transpose("x", "z")), np.einsum("abcdef->dbfaec", tensor(a)))
    close(tensor(a.reorder("z", "x", 7)), np.einsum("abcdef->cabfde", tensor(a)))
    close(tensor(link(a, b)), np.einsum("abcdef,cgbhfiej->aghdij", tensor(a), tensor(b)), atol=1e-12)
    close(
        numeric((a @ a.adjoint().reorder(7, "z", "x")).matrix),
        numeric(a.matrix) @ numeric(a.matrix).conj().T,
        atol=1e-12,
    )
    close(complex(a.trace()), np.trace(numeric(a.matrix)), atol=1e-12)
    assert link(a, b) == link(b, a) != 2 * link(a, b)
    assert a + a.reorder("z", 7, "x") == a * 2 == a / R(1, 2) == sp.sqrt(2) * a * sp.sqrt(2)


def test_linking_choi_operators_composes_complex_channels():
    first, second = sp.Matrix([[0, sp.I], [1, 0], [0, 0]]), sp.Matrix([[1, sp.I, 0], [2, 0, 1]])
    joined = link(choi([first], input=0, output=1), choi([second], input=1, output=2))
    assert joined == choi([second * first], input=0, output=2)


@pytest.mark.parametrize(
    ("size", "rank", "units"),
    [(2, 2, (1, sp.I)), (4, 3, (1, sp.I)), (4, 4, (1,)), (6, 5, (1,)), (3, 3, (1, sp.sqrt(2)))],
)
def test_spectral_functions_agree_with_numpy(size, rank, units):
    factor = random_operator(size + rank, {0: size}, units).matrix[:, :rank]
    operator = Operator(factor * factor.H, {0: size})
    values, vectors = np.linalg.eigh(numeric(operator.matrix))
    found = sorted(numeric([[value]])[0, 0].real for value, count in operator.spectrum().items() for _ in range(count))
    close(found, values, atol=1e-10)
    kept, roots = vectors[:, -rank:], np.sqrt(values[-rank:])
    for result, weights in ((operator.sqrt(), roots), (operator.inverse_sqrt(), 1 / roots), (operator.support(), 1)):
        close(numeric(result.matrix), (kept * weights) @ kept.conj().T, atol=1e-9)
    assert operator.rank() == rank
    assert operator.sqrt() @ operator.sqrt() == operator


def test_short_quartic_eigenvalues_are_radicals():
    x, z = sp.Matrix([[0, 1], [1, 0]]), sp.diag(1, -1)
    matrix = sp.kronecker_product(x + z, sp.eye(2)) + sp.kronecker_product(sp.eye(2), 2 * x + z)
    assert set(Operator(matrix, {0: 4}).spectrum()) == {
        a * sp.sqrt(2) + b * sp.sqrt(5) for a in (1, -1) for b in (1, -1)
    }


def test_rank_and_support_of_other_operators():
    nilpotent, indefinite = Operator([[0, 1], [0, 0]], {0: 2}), Operator([[0, 1, 0], [1, 0, 0], [0, 0, 0]], {0: 3})
    assert (nilpotent.rank(), nilpotent.support().matrix, nilpotent.is_positive()) == (1, sp.diag(1, 0), False)
    assert (indefinite.rank(), indefinite.support().matrix, indefinite.is_positive()) == (2, sp.diag(1, 1, 0), False)


def test_a_huge_spectrum_is_refused_with_a_pointer():
    factor = random_operator(1, {0: 24}, (1,)).matrix
    with pytest.raises(LimitError, match="cholesky"):
        Operator(factor * factor.T, {0: 24}).sqrt()


def test_operators_are_immutable_and_picklable():
    operator = random_operator(1, {0: 2, "b": 2})
    before = operator.matrix
    operator.matrix[0, 0] = 99
    operator.wires[0] = 5
    with pytest.raises(AttributeError):
        operator.matrix = before
    assert (operator.matrix, operator.wires) == (before, {0: 2, "b": 2})
    assert pickle.loads(pickle.dumps(operator)) == operator


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: Operator(sp.eye(3), {0: 2}), "3×3"),
        (lambda: Operator(sp.eye(2), [2]), "dictionary"),
        (lambda: Operator(sp.eye(2), {0: 2.0}), "positive integer"),
        (lambda: Operator([["__import__('os')"]], {0: 1}), "text"),
        (lambda: identity([0], 2) + identity([1], 2), "wires differ"),
        (lambda: identity([0], 2) * identity([0], 2), "@"),
        (lambda: identity([0], 2) * 0.5, "float"),
        (lambda: identity([0], 2) / 0, "zero"),
        (lambda: identity([0, 0], 2), "twice"),
        (lambda: identity([0], 2).partial_trace(1), "no wire 1"),
        (lambda: identity([0, 1], 2).relabel({0: 1}), "twice"),
        (lambda: link(identity([0], 2), identity([0], 3)), "dimension"),
        (lambda: link(*[identity([0], 2)] * 3), "two ends"),
        (lambda: (-identity([0], 2)).sqrt(), "not positive"),
        (lambda: Operator([[0, 1], [0, 0]], {0: 2}).spectrum(), "Hermitian"),
        (lambda: choi(sp.eye(2), input=0, output=1), r"\[U\]"),
        (lambda: max_entangled(0, 1, sp.Symbol("d")).matrix, "subs"),
        (lambda: identity(range(40), 2), "limit"),
    ],
)
def test_misuse_is_explained(action, words):
    with pytest.raises(InputError, match=words):
        action()
