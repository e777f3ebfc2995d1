"""What is said about a covariant circuit: its symmetry, its convention, and its amplitudes between Young diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import sympy

from exactcomb.algebra.numbers.scalars import ZERO, Scalar, bits_of, common_denominator, rational_terms, sign
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.networks.circuit import CircuitCore, Leg
from exactcomb.operators.wires import Label
from exactcomb.printing import notation
from exactcomb.printing.blocks import (
    Definition,
    Equation,
    Graph,
    Heading,
    Math,
    Paragraph,
    Report,
    Table,
    Term,
    Words,
    listed,
    under_one_root,
)
from exactcomb.printing.graph import visited
from exactcomb.printing.notation import node_name, same
from exactcomb.symmetry.blocks import Node

_LONGEST_TABLE = 60
_MOST_BITS = 4000
_NU, _BEFORE, _AFTER = Math("ν", r"\nu"), Math("α", r"\alpha"), Math("α'", r"\alpha'")
_JOIN = Math(
    "|i⟩|α m⟩ ↦ Σ ⟨α m; i|ν n⟩ |ν n⟩",
    r"|i\rangle|\alpha\,m\rangle \mapsto \sum_{\nu n} \langle\alpha\,m; i|\nu\,n\rangle\,|\nu\,n\rangle",
)
_SPLIT = Math(
    "|ν n⟩ ↦ √(d_ν/d_α') Σ ⟨ν n; o|α' m⟩ |o⟩|α' m⟩",
    r"|\nu\,n\rangle \mapsto \sqrt{d_\nu/d_{\alpha'}}"
    r"\sum_{o m} \langle\nu\,n; o|\alpha'm\rangle\,|o\rangle|\alpha'm\rangle",
)
_CONJUGATE = Math(
    "⟨α m; i|ν n⟩ stands for √(d_ν/d_α) ⟨ν n; i|α m⟩",
    r"\langle\alpha\,m; i|\nu\,n\rangle \to \sqrt{d_\nu/d_\alpha}\,\langle\nu\,n; i|\alpha\,m\rangle",
)


def copy_names(circuit: CircuitCore, k: int) -> list[Math]:
    """Return the name of each copy in the memory before the tooth at index k. Repeated irreps are numbered."""
    totals, seen, found = Counter(copy.node for copy in circuit.memories[k]), Counter[Node](), []
    for copy in circuit.memories[k]:
        seen[copy.node] += 1
        number = Math(f"_{seen[copy.node]}", f"_{{{seen[copy.node]}}}") if totals[copy.node] > 1 else same("")
        found.append(node_name(copy.node) + number)
    return found


def _path_label(circuit: CircuitCore, start: Node, labels: Sequence[Label], leg: Leg) -> Math:
    """Return the label in square brackets that tells apart the coupling paths from ``start`` through these wires.

    It lists the basis vector of each wire outside the symmetry, and the intermediate irreps between the others.
    """
    joined = [label for label in labels if circuit.group_of(label) is not None]
    parts = []
    for label, step, node in zip(labels, leg.steps, circuit.route(start, labels, leg.steps)):
        if label not in joined and circuit.wires[label] > 1:
            parts.append(same(str(step)))
        elif label in joined[:-1]:
            parts.append(node_name(node))
    return same("[") + same(",").join(parts) + same("]") if parts else same("")


def _leg_names(circuit: CircuitCore, k: int) -> Iterator[tuple[Node, list[Math], list[Math]]]:
    """Yield each irrep ν of the tooth at index k, with the names of the columns and of the rows of its block W^ν."""
    tooth, memory = circuit.teeth[k], circuit.memories[k]
    before, after = copy_names(circuit, k), copy_names(circuit, k + 1)
    for node, junction in circuit.junctions[k].items():
        entries = [
            before[leg.copy] + _path_label(circuit, memory[leg.copy].node, tooth.inputs, leg)
            for leg in junction.entries
        ]
        yield (
            node,
            entries,
            [after[leg.copy] + _path_label(circuit, node, tooth.outputs, leg) for leg in junction.exits],
        )


def _number(circuit: CircuitCore, x: Scalar) -> sympy.Expr:
    """Return an amplitude as a SymPy value, under one root if that is shorter."""
    return under_one_root(circuit.domain.to_sympy(x))


def _table(circuit: CircuitCore) -> Table:
    """Return the table of all nonzero amplitudes W, by tooth k, memory α before, irrep ν and memory α' after."""
    rows: list[list[Math | sympy.Expr]] = []
    for k in range(len(circuit.junctions)):
        for node, entries, exits in _leg_names(circuit, k):
            for i, j, x in sorted(circuit.block(k, node).entries(), key=lambda entry: (entry[1], entry[0])):
                rows.append([same(str(k + 1)), entries[j], node_name(node), exits[i], _number(circuit, x)])
    return Table([same("k"), _BEFORE, _NU, _AFTER, same("W")], rows)


def _equation(circuit: CircuitCore, k: int, node: Node, entries: list[Math], exits: list[Math]) -> Equation:
    """Return the block W^ν of the tooth at index k as a sum of terms |α'⟩⟨α|."""
    name = node_name(node)
    terms = [
        Term(_number(circuit, x), [Math("|", "|") + exits[i] + Math("⟩⟨", r"\rangle\langle") + entries[j] + same("|")])
        for i, j, x in sorted(circuit.block(k, node).entries(), key=lambda entry: entry[:2])
    ]
    return Equation(Math(f"W_{k + 1}^{name.text}", f"W_{{{k + 1}}}^{{{name.tex}}}"), terms)


def _signed_squares(bare: Sequence[Scalar], metric: Sequence[Scalar]) -> list[sympy.Expr]:
    """Return the signed squares sign(x)·x²·weight of a real vector's entries x, with the weights in ``metric``.

    They are scaled by one positive factor, to whole numbers if they can be.
    """
    squares = [x * x * weight * sign(x) for x, weight in zip(bare, metric)]
    squares = [x / squares[0] * sign(squares[0]) for x in squares]
    scale = common_denominator(c for x in squares for c in rational_terms(x).values())
    return [EVERYWHERE.to_sympy(x * scale) for x in squares]


def _table_of_rank_one(circuit: CircuitCore, k: int) -> Table:
    """Return the table of a tooth whose blocks are W^ν = |s⟩⟨a|, with a and s given by their signed squares."""
    rows: list[list[Math | sympy.Expr]] = []
    for node, entries, exits in _leg_names(circuit, k):
        junction, (before, after) = circuit.junctions[k][node], circuit.metrics(k, node)
        first_row = [junction.bare[0, j] / junction.bare[0, 0] for j in range(len(entries))]
        bra = _signed_squares(first_row, [1 / weight for weight in before])
        ket = _signed_squares([junction.bare[i, 0] for i in range(len(exits))], after)
        rows += map(list, zip_longest([node_name(node)], entries, bra, exits, ket, fillvalue=same("")))
    return Table([_NU, _BEFORE, same("a"), _AFTER, same("s")], rows, is_small=True)


def _is_unit(circuit: CircuitCore, k: int, node: Node) -> bool:
    """Say whether the rank-one block W^ν of the tooth at index k has norm 1."""
    (before, after), bare = circuit.metrics(k, node), circuit.junctions[k][node].bare
    return sum((x * x * after[i] / before[j] for i, j, x in bare.entries()), ZERO) == 1


def _symmetry(circuit: CircuitCore) -> list[Words]:
    """Return the words that say on which wires each unitary of the symmetry acts, as U or as U*."""
    words: list[Words] = []
    for g, group in enumerate(circuit.groups, 1):
        name = Math(f"U_{g}", f"U_{{{g}}}")
        sides = [(name, group.plain), (name + Math("*", "^{*}"), group.conjugated)]
        for own, labels in (side for side in sides if side[1]):
            words += [", ", own, " on ", *notation.wires_named([label for label in circuit.wires if label in labels])]
    return words[1:]


def _convention(circuit: CircuitCore) -> Report:
    """Yield the paragraphs that state a circuit's symmetry, its Clebsch-Gordan convention, and how a tooth acts."""
    dims = {circuit.wires[group.labels[0]] for group in circuit.groups}
    names: list[Words] = []
    if 2 in dims:
        names += [" Spins couple as in Condon and Shortley, and "]
        names += [Math("|0⟩", r"|0\rangle"), " is spin up."]
    if dims - {2}:
        names += [" A Young diagram is named by its rows, with a bar for a negative one. Its coefficients are those of"]
        names += [" the Gelfand-Tsetlin basis, positive from one highest weight to the next."]
    has_copies = any(len({copy.node for copy in memory}) < len(memory) for memory in circuit.memories)
    names += [" A subscript numbers the copies of the same irreps."] * has_copies
    yield Definition("The symmetry is ", _symmetry(circuit), ".", names)
    has_conjugates = any(group.conjugated for group in circuit.groups)
    yield Paragraph(
        "Each tooth joins its input to its irrep, ",
        _JOIN,
        ", goes from ",
        _BEFORE,
        " to ",
        _AFTER,
        " with the amplitude ",
        same("W"),
        ", and splits its output off, ",
        _SPLIT,
        ".",
        [" For a conjugated wire, ", _CONJUGATE, "."] if has_conjugates else [],
        " Square brackets list, wire by wire, the irreps on the way or the basis vector of a wire without symmetry."
        * any(_has_path_labels(circuit, side) for tooth in circuit.teeth for side in (tooth.inputs, tooth.outputs)),
    )


def _has_path_labels(circuit: CircuitCore, labels: Sequence[Label]) -> bool:
    """Say whether the amplitudes on these wires need a label in square brackets for their coupling path."""
    seen = [label for label in labels if circuit.wires[label] > 1]
    return len(seen) > 1 or any(circuit.group_of(label) is None for label in seen)


def _is_too_long(circuit: CircuitCore) -> bool:
    """Say whether the amplitudes of a circuit would fill more than about a page."""
    entries = (x for own in circuit.junctions for junction in own.values() for x in junction.bare.values())
    return sum(map(bits_of, entries)) > _MOST_BITS


def of_circuit(circuit: CircuitCore, is_brief: bool = False) -> Report:
    """Yield the report on a covariant circuit: its convention, its graph, and its amplitudes.

    If it ``is_brief``, long amplitudes are only counted.
    """
    if is_brief and _is_too_long(circuit):
        count, visits = sum(map(len, circuit.junctions)), listed([len(own) for own in visited(circuit)[1:]])
        yield Definition("The symmetry is ", _symmetry(circuit), ".")
        yield Paragraph("Its graph has a node for each tuple of irreps in a memory. Their numbers are ", visits, ".")
        yield Graph(circuit)
        yield Definition(
            f"[Summarised. The amplitudes of its {count} blocks are too long to read. Its supplement holds every "
            "number, with a script that checks them. full=True, or --full, prints them.]"
        )
        return
    yield from _convention(circuit)
    if len(circuit.teeth) > 2:  # with fewer, the table shows the whole graph at a glance
        yield Graph(circuit)
    if sum(junction.bare.count for own in circuit.junctions for junction in own.values()) <= _LONGEST_TABLE:
        yield _table(circuit)
        return
    if circuit.is_partial:
        yield Definition(
            "In the tables, ",
            Math("W^ν = |s⟩⟨a|", r"W^{\nu} = |s\rangle\langle a|"),
            " for two unit vectors. Each is given up to its length, and an entry ",
            Math("±n", r"\pm n"),
            " stands for ",
            Math("±√n", r"\pm\sqrt{n}"),
            ".",
        )
    for k, junctions in enumerate(circuit.junctions):
        if circuit.is_partial and junctions and all(_is_unit(circuit, k, node) for node in junctions):
            yield Heading(f"Tooth {k + 1}", is_needed=True)
            yield _table_of_rank_one(circuit, k)
        else:
            yield [_equation(circuit, k, *named) for named in _leg_names(circuit, k)]
