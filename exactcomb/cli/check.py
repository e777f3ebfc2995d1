"""``check``: say whether a file holds a comb, and test the claims that the flags make about it."""

from __future__ import annotations

import re
from argparse import Namespace
from dataclasses import replace
from math import prod

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.conversion.text import as_text
from exactcomb.algebra.numbers.scalars import sign, to_float
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.certificates.claims import check_isometries, check_score
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.robustness import Robustness
from exactcomb.cli import inputs
from exactcomb.cli.findings import Fact, Findings, movement, plotted_for, source
from exactcomb.cli.subject import Subject
from exactcomb.combs.comb import Comb, comb_core
from exactcomb.combs.process import Process, proved_core
from exactcomb.display import core_of
from exactcomb.errors import InputError, LimitError, NotACombError, SolverError, VerificationError
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.network import Network
from exactcomb.optimization.causal_robustness import causal_robustness
from exactcomb.optimization.enclosure import certify
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.printing import channel_reports, reports, results
from exactcomb.printing.blocks import Paragraph
from exactcomb.printing.bounds import bound_equations
from exactcomb.printing.notation import same
from exactcomb.rounding.diagnosis import Diagnosis
from exactcomb.strategies.kinds import strategy_named

_LARGEST_UNASKED_PROCESS = 32


def _check_floats(subject: Subject) -> Findings:
    """Diagnose floats without making them exact, and refuse them if they are far from every comb."""
    found = Diagnosis(subject.matrix.assessment)
    names = ("verdict", "hermitian_distance", "least_eigenvalue", "causal_residuals", "ranks", "gaps")
    findings = Findings(None, [*source(subject), *results.of_diagnosis(subject.matrix.assessment)])
    findings.facts, findings.plotted = {name: getattr(found, name) for name in names}, lambda: found
    if found.verdict == "far":
        findings.refusal = f"{(refusal := subject.matrix.assessment.refusal())}{subject.matrix.advice}"
        others, words = subject.other_verdicts(refusal)
        findings.refusal += words
        if others is not None:
            findings.facts |= {"is_process": others.is_process, "comb_orders": others.comb_orders}
    return findings


def _proved(subject: Subject) -> Comb | Process:
    """Return the file's comb or process. A refusal also says whether it is a process, or a comb in another order."""
    try:
        return subject.proved
    except NotACombError as error:
        raise NotACombError(f"{error}{subject.other_verdicts(error)[1]}", error.proof) from None


def _declared(symbols: set[sympy.Symbol], domain: Domain) -> dict[str, Fact]:
    """Return the JSON fact that declares what kind of number each symbol is, or nothing if there is none."""
    kinds = reports.declarations(symbols, domain)
    return {"declarations": kinds} if kinds else {}


def _test_separability(subject: Subject, process: Process, options: Namespace, findings: Findings) -> None:
    """Add to the findings whether a process with two slots is a mixture of the two orders, where that can be said."""
    core, found = proved_core(process), subject.content
    if len(core.teeth) != 3 or core.operator.parameters:
        return
    if not isinstance(found, Robustness):
        if prod(core.dims) > _LARGEST_UNASKED_PROCESS and not options.full:
            findings.notes.append(Paragraph("Its causal separability is not tested at this size: --full tests it."))
            return
        try:
            found = causal_robustness(process)
        except (InputError, LimitError, SolverError) as error:
            findings.notes.append(Paragraph(f"Its causal separability is not decided: {str(error).splitlines()[0]}."))
            return
    findings.notes.append(channel_reports.separability(core_of(found)))
    findings.notes.append(Paragraph(f"Its robustness against {found.noise} noise is"))
    findings.notes.append(bound_equations(same("r"), core_of(found).bounds))
    findings.facts["robustness"] = {"noise": found.noise, "lower": found.lower, "upper": found.upper}


def _check_exact(subject: Subject, options: Namespace) -> Findings:
    """Prove that the file holds a comb or process, after any rounding that was asked for, and report on it."""
    item, findings = subject.content, Findings(facts={"verdict": "exact"})
    findings.plotted = plotted_for(item) if isinstance(item, Optimum) else lambda: subject.proved
    if not isinstance(item, Optimum):
        proved = _proved(subject)
        findings.notes = movement(subject)
        if isinstance(proved, Comb):
            findings.notes += reports.verdict(comb_core(proved), True)
            findings.notes += [Paragraph("As a comb, it is a valid process.")] * (not subject.has_order)
            findings.facts |= {"dims": proved.dims, "memory_dims": proved.memory_dims}
            findings.facts |= {"conditions": proved.conditions, "unproved": proved.unproved}
        else:
            findings.notes += reports.process_verdict(proved_core(proved))
            findings.facts |= {"dims": proved.dims, "conditions": proved.conditions}
            _test_separability(subject, proved, options, findings)
            if options.full:  # no other command gives the process that was made exact
                findings.notes += reports.matrices_of(proved_core(proved), same("W"))
                findings.facts["matrices"] = [part.matrix.tolist() for part in proved.elements or [proved]]
        core = proved_core(proved)
        symbols = core.operator.parameters.union(*(element.parameters for element in core.elements))
        findings.facts |= _declared(symbols, core.domain)
    if found := subject.exactification:
        findings.facts |= {"method": found.method, "distance": to_float(found.distance)}
        findings.facts["numerical_ranks"] = found.assessment.measured.ranks
    if isinstance(item, CompressedNetwork):
        findings.notes.append(Paragraph("The saved steps are verified: they implement this comb."))
        findings.facts |= {"quantum_memory": item.quantum_memory, "classical_memory": item.classical_memory}
        if item.conditions != subject.comb.conditions:
            findings.notes.append(Paragraph("Their formulas hold only for ", item.conditions, "."))
        findings.facts["isometry_conditions"] = item.conditions
    if subject.is_circuit:
        findings.notes.append(Paragraph("The saved circuit is verified: it has the score of the optimum below."))
    if isinstance(item, Network):
        findings.notes.append(Paragraph("The saved isometries are verified: they implement this comb."))
        if item.conditions != subject.comb.conditions:
            findings.notes.append(Paragraph("Their formulas hold only for ", item.conditions, "."))
        findings.facts["isometry_conditions"] = item.conditions
    return findings


def _claim_score(subject: Subject, options: Namespace, findings: Findings, saved: Optimum | None) -> None:
    """Add the comb's exact score to the findings, and check --score if given. A decimal must hold to its last digit."""
    if saved is not None and saved.heralded:
        raise InputError("a heralded optimum has a probability, not a score: claim it with --optimum")
    task = subject.claimed_task(saved)
    score = task.score(subject.proved)
    findings.facts["score"] = score
    findings.notes.append(Paragraph("Its exact score is ", reports.by_cases(score), "."))
    if options.score is not None:
        if decimal := re.fullmatch(r"-?[0-9]*\.([0-9]{1,200})", options.score.strip()):
            if score.free_symbols or not _within(score, score, *_last_place(decimal[0], len(decimal[1]))):
                raise VerificationError(
                    f"the claim is false: the comb scores {as_text(score.evalf(len(decimal[1]) + 3))}, not {decimal[0]}"
                )
        else:
            claimed, *others = inputs.exact_numbers(options.score, "--score")
            if others:
                raise InputError(f"--score takes one value, not {options.score}: write a decimal with a point")
            check_score(subject.proved, task, claimed)
        findings.notes.append(
            Paragraph(f"The claim holds: the score is {options.score}{', to its last digit' * bool(decimal)}.")
        )


def _last_place(text: str, places: int) -> tuple[sympy.Expr, sympy.Expr]:
    """Return the interval of the numbers that round to this decimal, which has so many places."""
    value, unit = sympy.Rational(int(text.replace(".", "")), 10**places), sympy.Rational(1, 10**places)
    return value - unit / 2, value + unit / 2


def _within(lower: sympy.Expr, upper: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> bool:
    """Say whether the interval [lower, upper] lies inside [low, high], exactly."""
    read = Reader(EVERYWHERE)
    return sign(read(lower) - read(low)) >= 0 and sign(read(high) - read(upper)) >= 0


def _enclosure(subject: Subject, options: Namespace) -> Optimum:
    """Return the proved interval around the optimum, from the file's primal point and the dual point of --dual."""
    if options.order and options.order != tuple(sorted(options.order)):
        raise InputError("--dual takes both points in time order: reorder them, and leave out --order")
    task, dual = subject.claimed_task(), inputs.content(options.dual)
    primal = subject.matrix.choi if subject.stays_floats else subject.proved
    return certify(task, primal, dual, strategy=options.strategy or "sequential")


def _check_same_problem(subject: Subject, options: Namespace, saved: Optimum) -> None:
    """Raise ``InputError`` if the flags name another task or strategy than the saved certificate is for."""
    own, task = core_of(saved).problem, core_of(subject.claimed_task(saved))
    named = Problem(
        task, strategy_named(options.strategy or saved.strategy, task.teeth), own.heralded, assumed=own.assumed
    )
    if not (options.task or options.omega):
        named = replace(named, constraints=own.constraints)
    if named != own or options.calls not in (None, own.task.calls):
        raise InputError(
            f"the certificate in {options.file} is for {own.title}, and proves no other optimum: "
            "leave out the flags for the task and the strategy, or derive that problem"
        )


def _claim_optimum(optimum: Optimum | None, text: str) -> Paragraph:
    """Check that the proved bounds lie inside the interval of --optimum, and return the note that says so."""
    if optimum is None:
        raise InputError("--optimum needs a proof: give --dual FILE with the task, or check a saved optimum")
    ends = inputs.exact_numbers(text, "--optimum")
    is_in_pieces = isinstance(core_of(optimum), PiecewiseCore)
    if (
        len(ends) > 2
        or is_in_pieces
        or any(x.free_symbols or x.is_real is False for x in (*ends, optimum.lower, optimum.upper))
    ):
        raise InputError("--optimum takes LOW,HIGH or one value, as numbers, for a task without symbols")
    if not _within(optimum.lower, optimum.upper, ends[0], ends[-1]):
        proved = f"[{to_float(core_of(optimum).bounds.lower):.12g}, {to_float(core_of(optimum).bounds.upper):.12g}]"
        raise VerificationError(
            f"the claim is not proved: the certificate puts the optimum in {proved}, which is not inside [{text}]"
        )
    return Paragraph(f"The claim holds: the optimum lies in [{text}].")


def run_check(options: Namespace) -> Findings:
    """Run ``check``: say whether the file holds a comb, and test each claim that the flags make about it."""
    subject = Subject(options)
    findings = _check_floats(subject) if subject.stays_floats else _check_exact(subject, options)
    findings.facts |= {"variable": subject.variable} if subject.variable else {}
    if findings.refusal:
        return findings
    if not subject.meets_strategy:
        findings.notes.append(Paragraph(f"It is not {options.strategy}: it breaks the conditions of that strategy."))
        findings.facts["meets_strategy"] = False
    item = subject.content
    optimum = item if isinstance(item, Optimum) else item.optimum if isinstance(item, OptimalNetwork) else None
    if options.omega and not options.task and inputs.is_floats(subject.omega):
        findings.notes.append(
            Paragraph("The floats of Ω are taken as the simple fractions that they match to 14 digits.")
        )
    if options.score is not None or ((options.task or options.omega) and not options.dual):
        _claim_score(subject, options, findings, optimum)
    if options.dual:
        optimum = _enclosure(subject, options)
    if optimum is not None:
        findings.notes += results.bounds(core_of(optimum))
        findings.facts |= {"lower": optimum.lower, "upper": optimum.upper, "value": optimum.value}
        findings.facts |= {"task": core_of(optimum).task.title, "strategy": optimum.strategy}
        findings.facts |= {"heralded": optimum.heralded, "conditions": optimum.conditions}
        findings.facts |= _declared(set(), core_of(optimum).pieces[-1].bounds.domain)
        if constraints := core_of(optimum).problem.constraints:
            findings.facts["constraints"] = [f"{own.task.title} {own.relation} {own.bound}" for own in constraints]
    findings.checkable = item if optimum is None and isinstance(item, Network | CompressedNetwork) else optimum
    if options.optimum is not None:
        if optimum is not None and not options.dual:
            _check_same_problem(subject, options, optimum)
        findings.notes.append(_claim_optimum(optimum, options.optimum))
    if options.isometries:
        bound = check_isometries(subject.comb, map(inputs.content, options.isometries), tolerance=options.tolerance)
        findings.facts["isometry_error"] = bound
        findings.notes.append(
            Paragraph(
                f"The claim holds: the isometries realise the comb, with a proved error of at most {float(bound):.4g}."
            )
        )
    return findings
