"""The reports on operators, combs, processes and networks, as blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy

from exactcomb.algebra.conversion.text import as_text, length
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.combs.families import rank_drops
from exactcomb.combs.process import Proved
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Tooth
from exactcomb.errors import InputError
from exactcomb.networks.isometries import NetworkCore
from exactcomb.operators.labelled import OperatorCore, diagrams_of
from exactcomb.operators.wires import Wires
from exactcomb.printing import formulas, notation, sums
from exactcomb.printing.blocks import (
    TENSOR,
    Circuit,
    Definition,
    Equation,
    LinearMap,
    Math,
    Paragraph,
    Report,
    Term,
    Words,
    listed,
)
from exactcomb.printing.irreps import copy_names, of_circuit
from exactcomb.printing.notation import IDENTITY, SPACE, Primed, same, wires_named
from exactcomb.printing.scalars import Scalars
from exactcomb.printing.tex import symbol_name
from exactcomb.symmetry.young import irrep_dimension
from exactcomb.tasks.figure_of_merit import counted

_MOST_ENTRIES_TO_INSPECT = 100_000
_MOST_DIAGRAMS = 800
_UNITARY = Math("V†V = I", r"V^\dagger V = I")
_DECLARED = {
    "real": ("is taken as real", "are taken as real"),
    "integer": ("is an integer", "are integers"),
    "even": ("is an even integer", "are even integers"),
    "odd": ("is an odd integer", "are odd integers"),
}
# Each is explained once, after the first formula that holds the LaTeX on the left.
_LEGEND: dict[tuple[str, ...], list[Words]] = {
    ("P^{+}", "P^{-}", "P^{s}"): [Math("P⁺, P⁻", r"P^{\pm}"), " project on the symmetric and antisymmetric subspaces"],
    ("P^{(",): [Math("P^λ", r"P^{\lambda}"), " is an isotypic projector"],
    (r"|I\rangle", r"\langle I|"): [Math("|I⟩⟩ = Σ |n⟩|n⟩", r"|I\rangle\!\rangle = \sum_n |n\rangle|n\rangle")],
    ("T_{",): [Math("T_{a→b} = Σ |n⟩_b ⟨n|_a", r"T_{a\to b} = \sum_n |n\rangle_b\langle n|_a")],
    ("S_{",): [same("S"), " is the swap"],
}


def by_cases(value: sympy.Expr) -> list[Words]:
    """Return the words for a piecewise value: its general formula, then each dimension at which another holds."""
    if not isinstance(value, sympy.Piecewise):
        return [value]
    *special, (general, _) = value.args
    cases = [(own, where) for own, condition in special for where in sympy.Or.make_args(condition)]
    return [general, *(part for own, where in cases for part in (", but ", own, " at ", where))]


def legend(equations: Sequence[Equation], d: sympy.Symbol) -> Report:
    """Yield the sentence that defines the symbols in these equations, such as P⁺ and d₊, if they use any."""
    tex = "".join(part.tex for e in equations for part in (*e.after, *(p for term in e.terms for p in term.body)))
    parts = [words for marks, words in _LEGEND.items() if any(mark in tex for mark in marks)]
    used = set().union(*(term.coefficient.free_symbols for e in equations for term in e.terms))
    is_summed = any(sums.dimension_symbol(index) in used for index in sums.INDICES)
    for sign, shape in sums.SHAPES.items():
        if is_summed or sums.dimension_symbol(sign) in used:
            parts.append([sympy.Eq(sums.dimension_symbol(sign), irrep_dimension(shape, d), evaluate=False)])
    if parts:
        yield Definition("Here ", [item for words in parts for item in ("; ", *words)][1:], ".")


def _in_reading_order(relations: Sequence[sympy.Rel]) -> list[Words]:
    """Return the relations with bounds before exclusions, and two short bounds on a symbol joined as 0 < p < 1."""
    ordered = sorted(relations, key=lambda r: (r.rel_op == "!=", str(r.lhs), "<" in r.rel_op))
    found: list[Words] = []
    while ordered:
        last = ordered.pop()
        joined = _between(ordered[-1], last) if ordered else None
        if joined is not None:
            ordered.pop()
        found.insert(0, last if joined is None else joined)
    return found


def _between(low: sympy.Rel, high: sympy.Rel) -> Math | None:
    """Return a lower and an upper bound as one chain a < p < b, or None unless they are short and bound one thing."""
    is_pair = low.lhs == high.lhs and ">" in low.rel_op and "<" in high.rel_op
    needs_name = low.has(sympy.CRootOf) or high.has(sympy.CRootOf)  # which only the typesetter of the page can give
    if not is_pair or needs_name or length(low.lhs + low.rhs, 30) + length(high.rhs, 30) >= 30:
        return None
    first, tex = (
        sympy.Rel(low.rhs, low.lhs, low.rel_op.replace(">", "<"), evaluate=False),
        Scalars(1e6, {low.lhs.name} if low.lhs.is_Symbol else set()),
    )
    upper = tex.relation(high, 1e6).removeprefix(tex.written(high.lhs))
    text = f"{as_text(first.lhs)} {first.rel_op} {as_text(first.rhs)} {high.rel_op} {as_text(high.rhs)}"
    return Math(text, tex.relation(first, 1e6) + upper)


def declarations(symbols: Iterable[sympy.Symbol], domain: Domain) -> dict[str, list[sympy.Symbol]]:
    """Return the symbols by what they are taken to be: real, integer, even or odd."""
    kinds: dict[str, list[sympy.Symbol]] = {}
    for symbol in sorted(domain.symbols.union(symbols), key=str):
        if symbol.is_even or symbol.is_odd:
            kinds.setdefault("even" if symbol.is_even else "odd", []).append(symbol)
        elif symbol.is_integer or symbol in domain.integers:
            kinds.setdefault("integer", []).append(symbol)
        else:
            kinds.setdefault("real", []).append(symbol)
    return kinds


def _declaration_sentences(symbols: set[sympy.Symbol], domain: Domain) -> Iterator[list[Words]]:
    """Yield the sentences that say which symbols are taken as real, integer, even or odd."""
    for kind, declared in declarations(symbols, domain).items():
        if kind == "real":
            declared = [symbol for symbol in declared if symbol in symbols and symbol.is_real is None]
        elif kind == "integer":  # a dimension is an integer without saying
            declared = [symbol for symbol in declared if symbol not in domain.integers]
        if declared:
            yield [*listed(declared), f" {_DECLARED[kind][len(declared) > 1]}."]


def in_words(condition: sympy.Basic, symbols: set[sympy.Symbol]) -> list[Words]:
    """Return a conjunction of relations as a list with commas. The ``symbols`` are the others on the page."""
    names = {symbol.name for symbol in symbols | condition.free_symbols}
    relations = sympy.And.make_args(condition)
    are_distinct = len(set(map(symbol_name, names))) == len(names)  # a chain is set apart from the other formulas
    return listed(_in_reading_order(relations) if are_distinct else sorted(relations, key=str))


def conditions(condition: sympy.Basic, symbols: set[sympy.Symbol], domain: Domain) -> Report:
    """Yield the paragraph that states the range of the parameters, and every declaration that a proof may rest on."""
    sentences = list(_declaration_sentences(symbols, domain))
    if condition is not sympy.true:
        sentences.insert(0, ["This holds for ", *in_words(condition, symbols), "."])
    if sentences:
        yield Paragraph([part for sentence in sentences for part in (" ", *sentence)][1:])


def shown(operator: OperatorCore, name: Math) -> Report:
    """Yield the blocks that show an operator: its matrix, or for a symbolic dimension its formula and legend."""
    tensor = operator.tensor
    if tensor.symbol is None:
        yield LinearMap(name, tensor.matrix, None, tensor.outputs, tensor.inputs, operator.domain)
    elif (count := len(diagrams_of(operator).terms)) > _MOST_DIAGRAMS:
        yield Definition("[Summarised. ", name, f" is a sum of {count} diagrams, too many to print.]")
    else:
        equations = [formulas.equation(name, formulas.formula(operator, operator.labels))]
        yield equations
        yield from legend(equations, tensor.symbol)


def of_operator(operator: OperatorCore) -> Report:
    """Yield the report on an operator: its wires, its matrix or formula, and its conditions."""
    where = [*wires_named(operator.labels), ", leftmost first, of dimensions ", *listed(list(operator.wires.values()))]
    yield Paragraph("Operator on ", where if operator.wires else "no wires", ".")
    yield from shown(operator, same("A"))
    yield from conditions(operator.conditions, operator.parameters, operator.domain)


def memory(dims: Sequence[Any]) -> Paragraph:
    """Return the sentence that lists the memory dimensions."""
    return Paragraph("Memory dimensions: ", listed(dims), ".")


def family_notes(comb: CombCore) -> Report:
    """Yield the notes on a comb with parameters: what is assumed without proof, and where its memory drops."""
    if comb.unproved:
        yield Definition("UNPROVED, and assumed: positivity needs ", listed(comb.unproved_conditions), ".")
    with suppress(InputError):
        for value, dims in rank_drops(comb).items():
            (symbol,) = comb.parameters
            yield Paragraph("At ", sympy.Eq(symbol, value, evaluate=False), " the memory drops to ", listed(dims), ".")


def verdict(comb: CombCore, thorough: bool) -> Report:
    """Yield what is proved about a comb, and under which conditions.

    Memory dimensions that are costly to find are given only if ``thorough`` is set.
    """
    kind = (
        f"instrument with {counted(len(comb.elements), 'outcome', 'outcomes')}, on a comb" if comb.elements else "comb"
    )
    proved = "causal, and positive under the conditions below" if comb.unproved else "positive and causal"
    teeth = counted(len(comb.teeth), "tooth", "teeth")
    yield Paragraph(f"Exact {kind} with {teeth} and dimensions ", listed(comb.dims), f": proved {proved}.")
    if thorough or comb.has_cheap_ranks:
        yield memory(comb.memory_dims)
    yield from conditions(comb.conditions, comb.parameters, comb.domain)
    yield from family_notes(comb)


def process_verdict(process: Proved) -> Report:
    """Yield what is proved about a process matrix, and under which conditions."""
    outcomes = f"{counted(len(process.elements), 'outcome', 'outcomes')}, " if process.elements else ""
    yield Paragraph(
        f"Exact valid process with {outcomes}{counted(len(process.teeth) - 1, 'slot', 'slots')} and dimensions ",
        listed(process.dims),
        ": proved positive, and to turn any channels in its slots into a channel.",
    )
    yield from conditions(process.operator.conditions, process.operator.parameters, process.domain)


def of_comb(comb: CombCore) -> Report:
    """Yield the report on a comb or instrument: what is proved, the order of its wires, and its matrices."""
    yield from verdict(comb, False)
    yield Paragraph("The factors are ", wires_named(comb.operator.labels), ", in time order from the left.")
    yield from matrices_of(comb, same("C"))


def of_process(process: Proved) -> Report:
    """Yield the report on a process matrix: what is proved, the order of its wires, and its matrices."""
    yield from process_verdict(process)
    yield Paragraph("The factors are ", wires_named(process.operator.labels), ", from the left.")
    yield from matrices_of(process, same("W"))


def matrices_of(proved: Proved, name: Math) -> Report:
    """Yield the operator of a comb or process under ``name``, or its elements T_i if it has outcomes."""
    for i, element in enumerate(proved.elements):
        yield from shown(element, Math(f"T_{i}", f"T_{{{i}}}"))
    if not proved.elements:
        yield from shown(proved.operator, name)


def wire_map_equation(network: NetworkCore, k: int) -> Equation:
    """Return the formula of the isometry at index k for a symbolic dimension, with primed wires as its memory."""
    return tooth_equation(network.memory_operator(k), network.teeth[k], network.wires, k)


def tooth_equation(operator: OperatorCore, tooth: Tooth, wires: Wires, k: int) -> Equation:
    """Return the formula of the tooth at index k that applies this operator to a primed copy of the wires."""
    marks = 1 + max(str(w).count("'") for w in wires)  # so that no copy looks like another wire
    copy = {w: Primed(w, marks) for w in wires}
    terms = formulas.formula(operator, [copy[w] for w in operator.labels])
    maps = [notation.double_ket(IDENTITY, [w, copy[w]]) for w in tooth.outputs if wires[w] != 1]
    maps += [notation.transfer(w, copy[w]) for w in tooth.inputs if wires[w] != 1]
    maps = [TENSOR + part if j else part for j, part in enumerate(maps)]
    if len(terms) == 1 and len(terms[0].body) == 1 and terms[0].body[0].text.startswith("I") and maps:
        return Equation(notation.isometry(k + 1), [Term(terms[0].coefficient, maps)])
    after = [SPACE + part if not j else part for j, part in enumerate(maps)]
    return formulas.equation(notation.isometry(k + 1), terms, after)


def of_wire_map(network: NetworkCore, k: int) -> Report:
    """Yield the report on the isometry at index k for a symbolic dimension: formula, legend and conditions."""
    equations = [wire_map_equation(network, k)]
    yield equations
    yield from legend(equations, *network.domain.integers)
    yield from conditions(network.conditions, network.parameters, network.domain)


def idle_wires(network: NetworkCore) -> Report:
    """Yield a sentence for each tooth that only stores an input, or outputs half of a maximally entangled pair."""
    for k, tooth in enumerate(network.teeth):
        deeds: list[Words] = []
        if stored := network.idle_wires(k, tooth.inputs):
            deeds += [" stores ", *wires_named(stored), " untouched"]
        if entangled := network.idle_wires(k, tooth.outputs):
            deeds += [" and" if deeds else "", " prepares a maximally entangled pair for ", *wires_named(entangled)]
        if deeds:
            yield Paragraph(notation.isometry(k + 1), deeds, ".")


def _isometries(network: NetworkCore) -> Report:
    """Yield the circuit figure and each isometry: as a formula for a symbolic dimension, and otherwise a matrix."""
    yield Circuit.of(network)
    if network.is_symbolic:
        equations = [wire_map_equation(network, k) for k in range(len(network.teeth))]
        yield Paragraph("The memory is the primed copy of the wires so far.")
        yield equations
        yield from legend(equations, *network.domain.integers)
        return
    ending = ", which is a copy of the wires so far." if network.gauge == "sqrt" else "."
    yield Paragraph("Basis vectors list the wire, then the memory", ending)
    for k in range(len(network.teeth)):
        left, right = network.halves(k)
        yield LinearMap(notation.isometry(k + 1), left.matrix, right.matrix, left.outputs, right.inputs, network.domain)


def of_network(network: NetworkCore, is_explicit: bool = False) -> Report:
    """Yield the report on a network: what is verified, its isometries, and its measurement.

    A covariant network shows its small blocks in place of the isometries, unless ``is_explicit`` is set.
    """
    comb, on_support = network.comb, network.gauge == "sqrt"
    gauge = f", in the {network.gauge} gauge" if network.gauge else ""
    yield Paragraph(
        f"Network of {counted(len(network.teeth), 'isometry', 'isometries')} on dimensions ",
        listed(network.dims),
        f"{gauge}.",
    )
    yield memory(network.memory_dims)
    yield Paragraph(
        "Verified exactly: each has ",
        _UNITARY,
        " on the support of its memory" * on_support,
        "; together they give the comb, which is positive and causal; no smaller memory gives this comb."
        if comb
        else ".",
    )
    yield from conditions(network.conditions, network.parameters, network.domain)
    if comb is not None:
        yield from family_notes(comb)
        if network.is_symbolic or not network.circuit and comb.operator.matrix.count < _MOST_ENTRIES_TO_INSPECT:
            yield from idle_wires(network)
    if network.circuit is not None and not is_explicit:
        yield from of_circuit(network.circuit)
    else:
        yield from _isometries(network)
    yield from measurement(network)


def measurement(network: NetworkCore) -> Report:
    """Yield the effects M_i of the POVM on the last memory, if the network has one."""
    if network.effects and network.circuit is not None:
        yield Definition(
            "The basis of the last memory lists the copies ",
            listed(copy_names(network.circuit, len(network.teeth))),
            " in this order. In each, the first irrep is the leftmost factor, and runs from its highest weight down.",
        )
    if network.effects:
        yield Paragraph("The last memory is then measured. These effects are verified to give the outcomes.")
    for i, effect in enumerate(network.measurement):
        legs = network.frames[-1].scale.outputs
        yield LinearMap(Math(f"M_{i}", f"M_{{{i}}}"), effect, None, legs, legs, network.domain)
