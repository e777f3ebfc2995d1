import itertools
import random
from collections import Counter

import numpy as np
import pytest
import sympy as sp
from support import kron, numeric

from exactcomb import (
    InputError,
    Operator,
    identity,
    irrep_dimension,
    irrep_multiplicity,
    isotypic_projector,
    link,
    matrix_unit,
    max_entangled,
    tasks,
    to_numpy,
    twirl,
    two_design,
    weingarten,
)
from exactcomb.display import core_of
from exactcomb.symmetry.blocks import BlockSpace, Group
from exactcomb.symmetry.young import partitions

d = sp.Symbol("d")


def random_operator(seed, wires):
    chance, size = random.Random(seed), int(np.prod(list(wires.values())))
    return Operator(sp.Matrix(size, size, lambda *_: chance.randint(-3, 3) + sp.I * chance.randint(-3, 3)), wires)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_weingarten_and_dimensions_agree_with_haarpy(n):
    haarpy = pytest.importorskip("haarpy")
    for shape in partitions(n):
        assert sp.cancel(weingarten(shape, d) - haarpy.weingarten_unitary(shape, d)) == 0
        assert weingarten(shape, 5) == sp.Rational(haarpy.weingarten_unitary(shape, 5))
        assert sp.expand(irrep_dimension(shape, d) - haarpy.representation_dimension(shape, d)) == 0
        assert irrep_multiplicity(shape) == haarpy.irrep_dimension(shape)


@pytest.mark.parametrize("size", [2, 3, d])
def test_isotypic_projectors_resolve_the_identity(size):
    projectors = {shape: isotypic_projector(shape, range(4), size) for shape in partitions(4)}
    assert sum(projectors.values()) == identity(range(4), size)
    for shape, projector in projectors.items():
        assert projector @ projector == projector
        assert sp.expand(projector.trace() - irrep_dimension(shape, size) * irrep_multiplicity(shape)) == 0


@pytest.mark.parametrize(("shape", "size"), [((2, 1), d), ((3, 1), 2), ((2, 2), 3)])
def test_matrix_units_multiply_as_units(shape, size):
    labels, count = range(sum(shape)), irrep_multiplicity(shape)
    units = {(i, j): matrix_unit(shape, i, j, labels, size) for i in range(count) for j in range(count)}
    for (i, j), (k, m) in itertools.product(units, repeat=2):
        assert units[i, j] @ units[k, m] == units[i, m] * int(j == k)
    assert units[0, 1].adjoint() == units[1, 0]
    assert sum(units[i, i] for i in range(count)) == isotypic_projector(shape, labels, size)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("mixed", [False, True])
def test_twirls_agree_with_a_two_design(size, mixed):
    operator = random_operator(size, {"a": size, "idle": 2, "b": size})
    frames = [kron(u, np.eye(2), u.conj() if mixed else u) for u in map(numeric, two_design(size))]
    expected = np.mean([w @ to_numpy(operator) @ w.conj().T for w in frames], axis=0)
    found = twirl(operator, ["a"], conjugated=["b"]) if mixed else twirl(operator, ["a", "b"])
    np.testing.assert_allclose(to_numpy(found), expected, atol=1e-12)


@pytest.mark.parametrize("conjugated", [[], [1], [0, 2]])
def test_a_twirl_on_more_wires_than_dimensions_is_the_projection_on_the_commutant(conjugated):
    operator, unitary = random_operator(1, dict.fromkeys(range(4), 2)), np.array([[0.6, 0.8j], [0.8, -0.6j]])
    found = twirl(operator, range(4), conjugated=conjugated)
    frame = kron(*(unitary.conj() if k in conjugated else unitary for k in range(4)))
    np.testing.assert_allclose(frame @ to_numpy(found), to_numpy(found) @ frame, atol=1e-12)
    for order in itertools.permutations(range(4)):
        swap = np.eye(16).reshape([2] * 4 + [16]).transpose(*order, 4).reshape(16, 16)
        invariant = Operator(swap.astype(int), operator.wires).partial_transpose(*conjugated)
        assert (invariant @ found).trace() == (invariant @ operator).trace()


def test_a_symbolic_twirl_states_its_range():
    found = twirl(link(*(max_entangled(k, k + 3, d) for k in range(3))), [0, 1], conjugated=[2])
    assert found.conditions == (d >= 3)
    assert found.subs(d, 3) == twirl(link(*(max_entangled(k, k + 3, 3) for k in range(3))), [0, 1], conjugated=[2])


@pytest.mark.parametrize(
    "task",
    [tasks.inversion(2, 3), tasks.transposition(3, 2), tasks.conjugation(2, 2), tasks.cloning(2), tasks.estimation(3)],
    ids=repr,
)
def test_blocks_hold_the_same_operator_as_the_matrix(task):
    core = core_of(task)
    space = BlockSpace(core.wires, core.groups)
    blocks = core.blocks(space)
    assert space.expand(blocks.matrix) == core.omega
    assert space.compress(core.omega) == blocks
    last = space.labels[-2:]
    spread = blocks.partial_trace(*last).padded({label: core.wires[label] for label in last})
    expected = link(task.omega.partial_trace(*last), identity(last, core.wires[last[0]]))
    assert space.expand(spread.matrix) == core_of(expected)
    assert blocks.trace_with(spread) == core.omega.trace_with(space.expand(spread.matrix))


def test_bad_partitions_are_refused():
    for shape in [(1, 2), (2, 2), "21"]:
        with pytest.raises(InputError):
            isotypic_projector(shape, range(3), 2)


@pytest.mark.parametrize(("size", "wires"), [(1, 3), (2, 5), (3, 3), (5, 2), (4, 4)])
def test_the_possible_entries_are_the_pairs_of_words_of_equal_weight(size, wires):
    weights = Counter(tuple(sorted(word)) for word in itertools.product(range(size), repeat=wires))
    space = BlockSpace(dict.fromkeys(range(wires), size), [Group(tuple(range(wires)), ())])
    assert space.possible_entries() == sum(count**2 for count in weights.values())
