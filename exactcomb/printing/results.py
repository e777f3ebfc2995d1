"""The reports on tasks, optima, dual points, and the diagnosis and rounding of floats, as blocks."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from exactcomb.algebra.numbers.scalars import term_count, to_float
from exactcomb.certificates.at_dimension import AtDimension
from exactcomb.certificates.circuit import OptimalCircuit
from exactcomb.certificates.general_circuit import Circuit
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reached_circuit import MatrixCircuit, PartialCircuit
from exactcomb.combs.proved_comb import CombCore
from exactcomb.display import core_of
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.realization import derived_network
from exactcomb.operators.labelled import OperatorCore
from exactcomb.printing import circuit_reports, pieces, problems, process_certificates, reports
from exactcomb.printing.blocks import Definition, Equation, Heading, Math, Paragraph, Report, Term, Words, listed
from exactcomb.printing.bounds import bound_equations, power_of_ten, rounded_down
from exactcomb.printing.irreps import of_circuit
from exactcomb.printing.notation import node_name, same, wires_named
from exactcomb.reductions.reduction import DualTooth
from exactcomb.rounding.assessment import Assessment
from exactcomb.rounding.choice import ranks_of
from exactcomb.rounding.diagnosis import Diagnosis
from exactcomb.rounding.rounded import Rounded
from exactcomb.tasks.combination import Several, Together
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.stated import Stated

# The most terms that the entries of a piece's circuit may have in all, if it is printed unasked.
_LONGEST_FAMILY = 400
SCORE = Math("Tr[CΩ]", r"\mathrm{Tr}[C\Omega]")


_DUAL_OPERATORS: list[Words] = [
    "It is proved that ",
    Math("Y_N ⊗ I ≥ Ω", r"Y_N \otimes I \geq \Omega"),
    " and ",
    Math("Y_k ⊗ I ≥ Tr_in Y_{k+1}", r"Y_k \otimes I \geq \mathrm{Tr}_{\mathrm{in}} Y_{k+1}"),
    ". So, as the trace of the first",
]
_DUAL_NUMBERS: list[Words] = [
    "Tooth ",
    same("k"),
    " has a number for each pair of irreps that it can receive, that of wire 0 first; a qubit's is named by its spin. "
    "These are the multipliers of the causal conditions on the weights of those pairs. It is proved that the sum of "
    "the weights times their numbers cannot grow from one tooth to the next, and bounds the score at the last. "
    "So, as that sum at the first tooth",
]


def _meaning(task: TaskCore) -> list[Words]:
    """Return the sentence that says what a task's score F = Tr[CΩ] means."""
    if isinstance(task, Several) or not task.is_linear:
        return [same(task.letter), f" is {task.meaning}."]
    return [same(task.letter), f" is {task.meaning}, ", SCORE, "."]


def _what_is_bounded(optimum: OptimumCore) -> list[Words]:
    """Return the sentence that says what the optimised score or probability means."""
    if optimum.problem.heralded:
        return [letter_of(optimum), " is the probability of an exact result, with a flag that says so."]
    return _meaning(optimum.task) if optimum.has_order else [letter_of(optimum), f" is {optimum.task.meaning}."]


def letter_of(optimum: OptimumCore) -> Math:
    """Return the symbol of the optimised quantity: p for a heralded probability, and otherwise the task's."""
    return same("p" if optimum.problem.heralded else optimum.task.letter)


def of_task(task: TaskCore) -> Report:
    """Yield the report on a task: its title, the meaning of its score, and its Ω if that is short."""
    yield Paragraph(f"Task: {task.given_title or task.title}, on dimensions ", listed(task.dims), ". ", _meaning(task))
    yield from problems.statement(task, same(task.letter))
    if isinstance(task, Stated | Together):
        yield from reports.conditions(task.stated_range.condition(), task.parameters, task.stated_range)
    if task.has_short_omega:
        yield from reports.shown(task.omega, problems.OMEGA)


def _interval(optimum: OptimumCore) -> Report:
    """Yield the paragraph that says how the two ends of an interval are proved."""
    numeric = not (optimum.lower.free_symbols | optimum.upper.free_symbols)
    width = to_float(optimum.bounds.upper - optimum.bounds.lower) if numeric else 0.0
    yield Paragraph(
        _what_is_bounded(optimum),
        " This is an interval",
        [" of width ", power_of_ten(width)] if numeric else [],
        ", not the value itself. "
        f"Both ends are proved exactly, by a {optimum.certificate.strategy.noun} and by a dual point; "
        "a decimal is rounded outwards.",
    )


def bounds(optimum: OptimumCore) -> Report:
    """Yield the heading of an optimum, its problem, its value, and the conditions under which that holds."""
    problem = optimum.problem
    yield Heading(problem.title if problem.task.given_title else f"Optimal {problem.title}")
    yield from problems.statement(problem.task, letter_of(optimum), problem.constraints)
    if problem.heralded and not problem.is_plain:
        yield Paragraph("Each score is that of the outcome of success alone.")
    if isinstance(optimum, PiecewiseCore):
        yield from pieces.values(optimum, letter_of(optimum), _what_is_bounded(optimum))
    else:
        yield from value_of(optimum)
        yield from problems.constraint_scores(optimum)
    if optimum.undecided is not None:
        yield Definition("UNDECIDED: the expected value ", optimum.undecided, " is neither proved nor excluded.")
    if not isinstance(optimum, PiecewiseCore):
        yield from reports.conditions(optimum.condition, set(), optimum.bounds.domain)


def value_of(optimum: OptimumCore) -> Report:
    """Yield the exact value of an optimum or its interval, and how that is proved."""
    yield bound_equations(letter_of(optimum), optimum.bounds)
    if not optimum.is_exact:
        yield from _interval(optimum)
    else:
        yield Paragraph(
            _what_is_bounded(optimum),
            f" Proved exactly: a {optimum.certificate.strategy.noun} reaches this value, "
            "and a dual point shows that none exceeds it.",
        )


def of_optimum(optimum: OptimumCore, network: NetworkCore | None, is_explicit: bool = False) -> Report:
    """Yield the report on an optimum: its bounds, then ``network`` or a note on why no isometries are shown.

    An optimum with no causal order shows its process and its dual point instead.
    """
    yield from bounds(optimum)
    if not optimum.has_order:
        yield Paragraph("Its calls have no definite order, so there are no isometries.")
        yield from process_certificates.certificate(optimum, letter_of(optimum))
        return
    if not optimum.certificate.has_comb:
        yield Paragraph("[The isometries are not shown: give d a value to derive them.]")
        return
    if optimum.bounds.domain.integers:
        yield from reports.shown(optimum.comb.operator, same("C"))
    if network is not None:
        yield from reports.of_network(network, is_explicit)
    else:
        if optimum.is_exact and (memory_dims := optimum.certificate.memory_dims()):
            yield reports.memory(memory_dims)
        ways = ".circuit or .network" if optimum.is_exact else ".simplified(loss).circuit"
        yield Definition(f"[Summarised. The isometries are not shown: {ways} derives them, as does derive --full.]")


def of_circuit_on_reached_states(
    circuit: PartialCircuit, is_brief: bool, original: OptimumCore | None = None
) -> Report:
    """Yield the report on an optimum with its circuit. If that was simplified, ``original`` is the optimum."""
    yield from bounds(original or circuit.optimum)
    if original is not None:
        score = rounded_down(circuit.optimum.bounds.lower, 10)
        yield Definition(f"The circuit below is a simpler one, whose score is at least {score:f}.")
    yield from circuit_reports.of_circuit(circuit, is_brief)


def of_pieces(optimum: PiecewiseCore, with_circuits: bool, is_brief: bool) -> Report:
    """Yield the report on an optimum in pieces: its formulas and samples, and then the circuit of each formula."""
    yield from bounds(optimum)
    shown = [own for own in optimum.families if own.has_order and own.certificate.has_comb]
    if shown and not with_circuits:
        yield Definition("[Summarised. The isometries are not shown: each of .pieces has its .circuit.]")
    for piece in shown if with_circuits else ():
        yield Heading("The circuit" if len(shown) == 1 else f"The circuit of piece {shown.index(piece) + 1}", True)
        if len(optimum.pieces) > 1 and piece.condition is not sympy.true:
            yield Definition("This piece is for ", reports.in_words(piece.condition, set()), ".")
        yield from problems.constraint_scores(piece)
        circuit = core_of(Circuit(MatrixCircuit(piece)))
        if is_brief and sum(term_count(x) for step in circuit.steps for x in step.matrix.values()) > _LONGEST_FAMILY:
            yield reports.memory(circuit.memory_dims)
            yield Definition("[Summarised. Its isometries are long: full=True, or --full, prints them.]")
        else:
            yield from circuit_reports.of_circuit(circuit, is_brief)


def of_formula(optimum: OptimumCore, with_isometries: bool) -> Report:
    """Yield the report on an optimum for a large d: its value, and the formulas for every d that it comes from."""
    assert isinstance(optimum.certificate, AtDimension)
    general = optimum.certificate.formula
    yield from bounds(optimum)
    yield reports.memory(optimum.memory_dims)
    value = sympy.Eq(general.task.dimension, optimum.task.dimension, evaluate=False)
    yield Paragraph("This is the case ", value, " of the formulas below. .network, or --full, derives its matrices.")
    yield from of_optimum(general, derived_network(general.comb) if with_isometries else None)


def of_optimal_circuit(found: OptimalCircuit, is_brief: bool) -> Report:
    """Yield the report on an optimal covariant circuit: the bounds, what is verified, and the amplitudes."""
    yield from bounds(found.optimum)
    memory: list[Words] = [
        "Memory dimensions on the states that the task reaches: ",
        *listed(found.circuit.memory_dims),
        ".",
    ]
    yield Paragraph(memory, " They are those of a rounding, and the task may need less." * (not found.optimum.is_exact))
    if not found.circuit.is_partial:
        yield Paragraph("Verified exactly: these are isometries, and they have this score.")
    elif found.optimum.certificate.heralded:
        yield Paragraph(
            "Verified exactly: no tooth has a norm above 1, and what passes the last is an exact result with this "
            "probability. All the rest is failure."
        )
    else:
        yield Paragraph(
            "Verified exactly: each tooth is an isometry on those states, and together they have this score."
        )
    yield from of_circuit(found.circuit, is_brief and not found.optimum.problem.heralded)
    if found.optimum.certificate.heralded and not found.circuit.is_partial:
        yield Definition("Success is the outcome ", Math("M_0", "M_{0}"), ".")
        yield from reports.measurement(found.network())


def of_dual(optimum: OptimumCore, points: Sequence[DualTooth]) -> Report:
    """Yield the report on the dual point of an optimum: why it bounds the score, and its value at each tooth."""
    yield Heading(f"The dual point for {optimum.problem.title}")
    if not optimum.has_order:
        yield from process_certificates.certificate(optimum, letter_of(optimum), with_process=False)
        yield from reports.conditions(optimum.bounds.domain.condition(), set(), optimum.bounds.domain)
        return
    yield Paragraph(
        _DUAL_OPERATORS if isinstance(points[0], OperatorCore) else _DUAL_NUMBERS,
        ", ",
        letter_of(optimum),
        " is at most ",
        optimum.upper,
        ".",
    )
    yield from problems.remark_on_dual(optimum)
    if optimum.certificate.heralded:
        yield Paragraph("At the last tooth, the inequality is needed only on the vectors that make no error.")
    for k, point in enumerate(points, 1):
        if isinstance(point, OperatorCore):
            yield Paragraph(
                Math(f"Y_{k}", f"Y_{{{k}}}"), " acts on ", wires_named(point.labels) if point.labels else "no wire", "."
            )
            yield from reports.shown(point, Math(f"Y_{k}", f"Y_{{{k}}}"))
        else:
            name, to_sympy = Math(f"y_{k}", f"y_{{{k}}}"), optimum.bounds.domain.to_sympy
            yield [Equation(name + node_name(node), [Term(to_sympy(y))]) for node, y in point.items()]
    yield from reports.conditions(optimum.bounds.domain.condition(), set(), optimum.bounds.domain)


def of_diagnosis(assessment: Assessment) -> Report:
    """Yield the report on how far floats are from a comb or process: residuals, numerical ranks and a verdict."""
    diagnosis = Diagnosis(assessment)
    yield Paragraph("Floating-point input, measured as it stands. Distances are largest entries.")
    if outcomes := assessment.floats.outcomes:
        yield Paragraph(f"The stack of {outcomes} matrices is read as the outcomes of one instrument.")
    rows = [
        f"Distance from Hermitian: {diagnosis.hermitian_distance:.2g}.",
        f"Least eigenvalue: {diagnosis.least_eigenvalue:.2g}.",
    ]
    for k, (residual, cut) in enumerate(zip(diagnosis.causal_residuals, assessment.measured.memory_cuts), 1):
        gap = f"gap from {cut.kept:.2g} down to {cut.lost:.2g}" if cut.lost else f"eigenvalues from {cut.kept:.2g}"
        rank = f"numerical rank {cut.rank} ({gap})" if cut.kept > 1.5 * cut.lost else "no rank stands out of the noise"
        place = f"Tooth {k}" if assessment.floats.has_order else "As a process"
        rows.append(f"{place}: causal residual {residual:.2g}; {rank}.")
    yield from map(Paragraph, rows)
    if diagnosis.verdict == "far":
        yield Paragraph(f"Verdict: {assessment.how_far()}.")
    elif diagnosis.verdict == "close":
        yield Paragraph(
            f"Verdict: close to a {assessment.floats.noun} (within about {max(assessment.bracket[1], 1e-16):.1g}), "
            "but not exactly one. exactify (--exactify) looks for it."
        )
    else:
        yield Paragraph(f"Verdict: these floats are exactly a {assessment.floats.noun}.")


def movement(found: Rounded) -> Report:
    """Yield the sentences that say how far rounding moved the input, and what became of its numerical ranks."""
    yield Paragraph(
        f"Made exact by {found.method}: "
        f"the input moved by a distance of {to_float(found.distance):.2g} (largest entry)."
    )
    before, after = found.assessment.measured.ranks, ranks_of(found.proved)
    if before != after:
        yield Paragraph("The numerical ranks ", listed(before), " become ", listed(after), ".")
    elif found.method.startswith("repair"):
        yield Paragraph("The numerical ranks ", listed(before), " are kept.")


def of_exactification(found: Rounded) -> Report:
    """Yield the report on floats that were made exact: how far they moved, and the resulting comb."""
    yield from movement(found)
    yield from reports.of_comb(found.proved) if isinstance(found.proved, CombCore) else reports.of_process(found.proved)
