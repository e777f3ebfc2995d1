"""Operators that commute with groups of unitaries, stored as one small block for each tuple of irreps.

Such an operator is Σ X[S, T]·|v_S⟩⟨v_T| over pairs of paths to the same irreps, extended to each whole irrep.
It is positive exactly if X is, and tracing out or adding the last wire follows the branching rule. A wire outside
every group branches into its basis vectors, so with no groups X is the ordinary matrix.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from math import comb, prod

from exactcomb.algebra.matrices.cholesky import cholesky, negative_vector
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, to_int
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.wires import Label, Wires
from exactcomb.symmetry import branching
from exactcomb.symmetry.branching import Vector, Weight
from exactcomb.symmetry.groups import Group

# The highest weight of each group, and then the value of each classical wire.
Node = tuple[Weight, ...]


@dataclass(frozen=True)
class Path:
    """A chain of irreps, one step for each wire, that ends at ``node``. It indexes a row and a column of a block.

    ``parent`` is the index of the path without its last step, and v is its highest-weight vector.
    """

    steps: tuple[int, ...]
    parent: int
    node: Node
    norm: Scalar  # ⟨v|v⟩
    multiplicity: Scalar  # the dimension of the irreps, which is how often the block is repeated


class BlockSpace:
    """The basis of paths in which symmetric operators on the first k wires are block diagonal, for each k.

    That k is called the level. Operators are diagonal in a ``classical`` wire.
    """

    def __init__(self, wires: Wires, groups: Sequence[Group] = (), classical: Sequence[Label] = ()) -> None:
        self.wires, self.groups, self.classical = dict(wires), tuple(groups), tuple(classical)
        self.labels = list(wires)
        self._places = [[k for k, label in enumerate(wires) if label in group.labels] for group in groups]
        self._free = [k for k in range(len(wires)) if not any(k in places for places in self._places)]

    def _branches(self, node: Node, label: Label) -> Iterator[tuple[int, Node]]:
        """Yield each step that this wire can take from a node, with the node that it reaches (the branching rule)."""
        for g, group in enumerate(self.groups):
            if label in group.labels:
                for row, weight in branching.steps(node[g], label in group.conjugated):
                    yield row, (*node[:g], weight, *node[g + 1 :])
                return
        yield from ((v, (*node, (v,)) if label in self.classical else node) for v in range(self.wires[label]))

    @property
    def _root(self) -> Node:
        """The node before any wire: the trivial irrep of each group."""
        return tuple(branching.trivial_weight(self.wires[group.labels[0]]) for group in self.groups)

    def check_size(self) -> None:
        """Raise ``LimitError`` if the blocks hold too many unknowns. It lists no path, so it fails at once."""
        counts = {self._root: 1}
        for label in self.labels:
            following: dict[Node, int] = {}
            for node, count in counts.items():
                for _, child in self._branches(node, label):
                    following[child] = following.get(child, 0) + count
            counts = following
            unknowns = sum(n * (n + 1) // 2 for n in counts.values())
            check_limit(
                "PROGRAM_SIZE",
                unknowns,
                f"the number of unknowns, counted up to wire {label},",
                "take fewer or smaller wires",
            )

    def group_path(self, steps: tuple[int, ...], g: int) -> tuple[tuple[int, ...], tuple[bool, ...], int]:
        """Return the part of a path on the wires of group g, as the (path, flags, d) that ``branching`` takes."""
        group, places = self.groups[g], [k for k in self._places[g] if k < len(steps)]
        flags = tuple(self.labels[k] in group.conjugated for k in places)
        return tuple(steps[k] for k in places), flags, self.wires[group.labels[0]]

    @cached_property
    def paths(self) -> list[list[Path]]:
        """For each level k from 0 on, all the paths over the first k wires."""
        levels = [[Path((), 0, self._root, ONE, ONE)]]
        for label in self.labels:
            levels.append([])
            for parent, path in enumerate(levels[-2]):
                for step, node in self._branches(path.node, label):
                    steps = (*path.steps, step)
                    vectors = (branching.highest_vector(*self.group_path(steps, g)) for g in range(len(self.groups)))
                    norm = prod((branching.dot(v, v) for v in vectors), start=ONE)
                    size = prod(map(branching.weyl_dimension, node[: len(self.groups)]), start=ONE)
                    levels[-1].append(Path(steps, parent, node, norm, size))
        return levels

    def blocks(self, level: int) -> list[list[int]]:
        """Return the indices of the paths of each block at this level. The paths of a block end at the same node."""
        found: dict[Node, list[int]] = {}
        for index, path in enumerate(self.paths[level]):
            found.setdefault(path.node, []).append(index)
        return list(found.values())

    def descent(self, level: int, to: int) -> list[Descent]:
        """Return, for each path of ``level``, how it continues a path of the earlier level ``to``."""
        found: list[Descent] = []
        for path in self.paths[level]:
            index, ancestor = len(found), path
            for k in range(level, to, -1):
                index, ancestor = ancestor.parent, self.paths[k - 1][ancestor.parent]
            growth = path.norm / ancestor.norm
            found.append(
                Descent(index, path.steps[to:], growth * path.multiplicity / ancestor.multiplicity, 1 / growth)
            )
        return found

    @cached_property
    def _numbers(self) -> dict[tuple[int, ...], int]:
        """The place of each path in its level."""
        return {path.steps: index for level in self.paths for index, path in enumerate(level)}

    def depolarised_unit(self, level: int, label: Label, i: int, j: int) -> Iterator[tuple[int, int, Scalar]]:
        """Yield the entries of |v_i⟩⟨v_j| once one wire is depolarised. Only the steps of that wire's group change."""
        first, second, k = self.paths[level][i].steps, self.paths[level][j].steps, self.labels.index(label)
        images: Sequence[tuple[tuple[int, ...], tuple[int, ...], Scalar]]
        if k in self._free:
            places, letters = [k], range(self.wires[label]) if first[k] == second[k] else range(0)
            images = [((letter,), (letter,), ONE / len(letters)) for letter in letters]
        else:
            g = next(g for g, own in enumerate(self._places) if k in own)
            places = [place for place in self._places[g] if place < level]
            images = _depolarised_in_group(self.group_path(second, g)[0], *self.group_path(first, g), places.index(k))

        def number(steps: tuple[int, ...], own: tuple[int, ...]) -> int:
            """Return the index of the path ``steps`` with ``own`` in place of the steps that change."""
            changes = dict(zip(places, own))
            return self._numbers[tuple(changes.get(place, step) for place, step in enumerate(steps))]

        return ((number(first, row), number(second, column), x) for row, column, x in images)

    def _embedded(self, steps: tuple[int, ...], parts: Sequence[Vector]) -> dict[int, Scalar]:
        """Return the tensor product of one vector for each group with the basis vectors of the other wires."""
        dims = list(self.wires.values())
        strides = [prod(dims[k + 1 :]) for k in range(len(dims))]
        vector = {sum(steps[k] * strides[k] for k in self._free): ONE}
        for places, part in zip(self._places, parts):
            moves = [(sum(v * strides[k] for v, k in zip(index, places)), y) for index, y in part.items()]
            vector = {i + move: x * y for i, x in vector.items() for move, y in moves}
        return vector

    def compress(self, operator: OperatorCore) -> BlockOperator:
        """Return the blocks of an operator on all the wires. They determine it only if it has the symmetry."""
        matrix, paths = operator.reorder(*self.labels).matrix, self.paths[-1]
        columns = []
        for path in paths:
            parts = [branching.highest_vector(*self.group_path(path.steps, g)) for g in range(len(self.groups))]
            columns.append({i: x / path.norm for i, x in self._embedded(path.steps, parts).items()})
        basis = Matrix.from_columns(columns, matrix.shape[0])
        inside = (e for e in (basis.transpose() @ matrix @ basis).entries() if paths[e[0]].node == paths[e[1]].node)
        return BlockOperator(self, len(self.labels), Matrix.from_entries(inside, (len(paths),) * 2))

    def possible_entries(self) -> int:
        """Return a bound on the number of non-zero entries in the full matrix of a symmetric operator.

        Only basis vectors of equal weight are joined, and U* in place of U on a wire does not change the count.
        """
        total = prod(self.wires[self.labels[k]] for k in self._free) ** 2
        for group in self.groups:
            n, d = len(group.labels), self.wires[group.labels[0]]
            counts = [1] + [0] * n  # Σ multinomial² for words of each length that use every one of some letters
            pairs = 0
            for letters in range(1, min(n, d) + 1):
                counts = [sum(comb(m, j) ** 2 * counts[j] for j in range(m)) for m in range(n + 1)]
                pairs += comb(d, letters) * counts[n]
            total *= pairs
        return total

    def expand(self, blocks: Matrix) -> OperatorCore:
        """Return the full operator B·(X ⊗ 1/norms)·Bᵀ of the blocks X. The columns of B are the bases of the irreps."""
        dims, paths = list(self.wires.values()), self.paths[-1]
        check_limit("MATRIX_SIZE", prod(dims), "the side of the full matrix")
        check_limit("EXPANDED_ENTRIES", self.possible_entries(), "the number of entries of the full matrix")
        columns: list[dict[int, Scalar]] = []
        first, weights = {}, {}
        for index in dict.fromkeys([*blocks.rows, *blocks.transpose().rows]):
            bases = [branching.irrep_basis(*self.group_path(paths[index].steps, g)) for g in range(len(self.groups))]
            own = [self._embedded(paths[index].steps, parts) for parts in itertools.product(*bases)]
            first[index], weights[index] = len(columns), [paths[index].norm / branching.dot(v, v) for v in own]
            columns += own
        spread = (
            (first[i] + w, first[j] + w, x * weight)
            for i, j, x in blocks.entries()
            for w, weight in enumerate(weights[i])
        )
        basis = Matrix.from_columns(columns, prod(dims))
        matrix = basis @ Matrix.from_entries(spread, (len(columns),) * 2) @ basis.transpose()
        return OperatorCore(MatrixTensor(matrix, dims, dims), self.labels)


@lru_cache(maxsize=2**8)
def _moving_last(flags: tuple[bool, ...], d: int, wire: int) -> tuple[BlockSpace, BlockSpace, Matrix, Matrix]:
    """Return one group's space of paths, the space with this wire put last, and the changes of basis there and back.

    Moving a wire commutes with the group, so it only mixes the highest vectors of one irrep.
    """
    wires = tuple(range(len(flags)))
    order, group = (*wires[:wire], *wires[wire + 1 :], wire), Group(wires, tuple(k for k in wires if flags[k]))
    plain, moved = (BlockSpace(dict.fromkeys(own, d), [group]) for own in (wires, order))
    there, back = [], []
    for j, old in enumerate(plain.paths[-1]):
        turned = branching.permuted(branching.highest_vector(*plain.group_path(old.steps, 0)), order)
        for i, new in enumerate(moved.paths[-1]):
            if new.node == old.node:
                overlap = branching.dot(turned, branching.highest_vector(*moved.group_path(new.steps, 0)))
                there.append((i, j, overlap / new.norm))
                back.append((j, i, overlap / old.norm))
    shape = (len(plain.paths[-1]),) * 2
    return plain, moved, Matrix.from_entries(there, shape), Matrix.from_entries(back, shape)


@lru_cache(maxsize=2**14)
def _depolarised_in_group(
    column: tuple[int, ...], row: tuple[int, ...], flags: tuple[bool, ...], d: int, wire: int
) -> list[tuple[tuple[int, ...], tuple[int, ...], Scalar]]:
    """Return the terms (row path, column path, coefficient) of |v_row⟩⟨v_column| with one wire depolarised.

    All the wires belong to one group. The branching rule can depolarise only the last wire, so this one is moved there
    and back.
    """
    plain, moved, there, back = _moving_last(flags, d, wire)
    steps = [path.steps for path in plain.paths[-1]]
    unit = Matrix({steps.index(row): {steps.index(column): ONE}}, there.shape)
    turned = BlockOperator(moved, len(flags), there @ unit @ there.transpose())
    image = turned.partial_trace(wire).padded({wire: d}).matrix * (ONE / d)
    return [(steps[i], steps[j], x) for i, j, x in (back @ image @ back.transpose()).entries()]


@dataclass(frozen=True)
class Descent:
    """How a path S·x continues its ``ancestor`` S by the ``steps`` x.

    A partial trace takes entry (S·x, T·x) to (S, T) times ``down``. Padding with the identity goes back, times ``up``.
    """

    ancestor: int
    steps: tuple[int, ...]
    down: Scalar
    up: Scalar


@dataclass(frozen=True, eq=False)
class BlockOperator:
    """A symmetric operator on the first ``level`` wires, as a matrix indexed by paths. It is an ``OperatorLike``."""

    space: BlockSpace
    level: int
    matrix: Matrix

    @property
    def wires(self) -> Wires:
        return {label: self.space.wires[label] for label in self.space.labels[: self.level]}

    def _at(self, level: int, entries: Iterable[tuple[int, int, Scalar]]) -> BlockOperator:
        """Return the operator with these entries at a level of the same space."""
        return BlockOperator(self.space, level, Matrix.from_entries(entries, (len(self.space.paths[level]),) * 2))

    def partial_trace(self, *labels: Label) -> BlockOperator:
        level = self.level - len(labels)
        if list(labels) != self.space.labels[level : self.level]:
            raise ValueError("only the last wires can be traced out of blocks")
        back = self.space.descent(self.level, level)
        kept = ((back[i], back[j], x) for i, j, x in self.matrix.entries())
        return self._at(level, ((a.ancestor, b.ancestor, x * a.down) for a, b, x in kept if a.steps == b.steps))

    def padded(self, wires: Wires) -> BlockOperator:
        level = self.level + len(wires)
        if list(wires) != self.space.labels[self.level : level]:
            raise ValueError("only the next wires can be added to blocks")
        children: dict[int, dict[tuple[int, ...], tuple[int, Scalar]]] = {}
        for index, descent in enumerate(self.space.descent(level, self.level)):
            children.setdefault(descent.ancestor, {})[descent.steps] = index, descent.up
        entries = (
            (index, children[j][steps][0], x * up)
            for i, j, x in self.matrix.entries()
            for steps, (index, up) in children[i].items()
        )
        return self._at(level, entries)

    def depolarised(self, *labels: Label) -> BlockOperator:
        result = self
        for label in labels:
            spread = partial(self.space.depolarised_unit, self.level, label)
            result = self._at(
                self.level, ((a, b, x * y) for i, j, x in result.matrix.entries() for a, b, y in spread(i, j))
            )
        return result

    def scaled(self, factor: Scalar) -> BlockOperator:
        return BlockOperator(self.space, self.level, self.matrix * factor)

    def trace(self) -> Scalar:
        return sum(
            (self.matrix[i, i] * p.norm * p.multiplicity for i, p in enumerate(self.space.paths[self.level])), ZERO
        )

    def trace_with(self, other: BlockOperator) -> Scalar:
        paths = self.space.paths[self.level]
        weighted = (
            x * other.matrix[j, i] * (paths[i].norm * paths[j].norm * paths[i].multiplicity)
            for i, j, x in self.matrix.entries()
        )
        return sum(weighted, ZERO)

    def __add__(self, other: BlockOperator) -> BlockOperator:
        return BlockOperator(self.space, self.level, self.matrix + other.matrix)

    def __sub__(self, other: BlockOperator) -> BlockOperator:
        return BlockOperator(self.space, self.level, self.matrix - other.matrix)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BlockOperator) and self.matrix == other.matrix

    __hash__ = None  # type: ignore[assignment]

    def rank(self) -> int:
        """Return the rank of the full positive operator: each Cholesky pivot counts for the dimension of its irreps."""
        paths = self.space.paths[self.level]
        return sum(to_int(paths[max(row)].multiplicity) for row in cholesky(self.matrix).left_inverse.rows.values())

    def stays_in_blocks(self) -> bool:
        """Say whether every entry joins two paths that end at the same node, as the symmetry requires."""
        paths = self.space.paths[self.level]
        return all(paths[i].node == paths[j].node for i, j, _ in self.matrix.entries())

    def is_positive(self) -> bool:
        return self.matrix == self.matrix.adjoint() and negative_vector(self.matrix) is None
