"""``derive`` and ``realize``: call the library, and say what it found."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from itertools import islice
from math import inf

import sympy

from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.cli import inputs
from exactcomb.cli.findings import Findings, movement, plotted_for
from exactcomb.cli.subject import Subject
from exactcomb.combs.comb import comb_core
from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.networks.compression import compress
from exactcomb.networks.conversion import converted
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.printed_length import printed_length
from exactcomb.networks.realization import affordable_networks, derived_network, realize
from exactcomb.optimization.optimize import optimize
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.printing import channel_reports, results
from exactcomb.printing.describing import (
    PATIENT_WORK,
    is_affordable,
    shows_circuit,
    shows_formula,
)
from exactcomb.printing.plots.plot import PICTURE_FORMATS
from exactcomb.worked.derivation import derive_inversion, is_worked_out

_MOST_ENTRIES_FOR_ADVICE = 10_000
_SHORT_ENOUGH = 300


def run_derive(options: Namespace) -> Findings:
    """Run ``derive``: optimise the named task, and add the isometries if they are affordable and wanted."""
    calls, d = 1 if options.calls is None else options.calls, sympy.Symbol("d") if options.d is None else options.d
    assume = inputs.assumptions(options)
    task = inputs.requested_task(options.task, options, d, calls)
    is_in_sqrt_gauge = options.gauge in (None, "sqrt") or (options.gauge == "shortest" and options.d is None)
    is_picture = options.format in PICTURE_FORMATS
    if is_worked_out(core_of(task)) and is_in_sqrt_gauge and not (options.heralded or assume or is_picture):
        derivation = derive_inversion(d)
        return Findings(derivation, checkable=derivation.optimum)
    strategy = options.strategy or "sequential"
    optimum = optimize(task, strategy=strategy, heralded=options.heralded, assume=assume or None)
    return replace(_as_shown(optimum, options), checkable=optimum)


def _as_shown(optimum: Optimum, options: Namespace) -> Findings:
    """Return an optimum in the form that the flags ask for, with its isometries if they are affordable."""
    core, work = core_of(optimum), inf if options.full else PATIENT_WORK
    if options.format in PICTURE_FORMATS:
        return Findings(notes=list(results.bounds(core)), plotted=plotted_for(optimum))
    if isinstance(core, PiecewiseCore):
        if options.gauge:
            raise InputError("--gauge is for one comb, and this optimum comes in pieces: give the parameter a value")
        return Findings(optimum)
    if not core.has_order:
        if options.gauge:
            core.check_order()
        return Findings(optimum)
    if options.gauge == "covariant" and core.task.names_its_symmetry and not core.task.is_symbolic:
        return Findings(optimum.circuit)  # the comb itself need not keep the symmetry
    wants_matrices = (
        options.format == "json" or options.form in ("kets", "matrix") or options.gauge not in (None, "shortest")
    )
    has_shorter_form = shows_circuit(core, work) or shows_formula(core, work) or not (core.is_exact or options.full)
    if not is_affordable(core, work) or (has_shorter_form and not wants_matrices):
        return Findings(optimum)
    return Findings(OptimalNetwork(derived_network(core_of(optimum).comb, options.gauge), optimum))


def run_realize(options: Namespace) -> Findings:
    """Run ``realize``: turn the comb in a file into isometries with the least memory."""
    subject = Subject(options)
    subject.dims  # noqa: B018 - missing dims are reported before any other fault
    if isinstance(item := subject.content, Optimum) and isinstance(core_of(item), PiecewiseCore):
        if options.to or options.gauge or options.compress:
            raise InputError("an optimum in pieces has a circuit for each: leave out --to, --gauge and --compress")
        return Findings(item, checkable=item, plotted=plotted_for(item))
    if options.format in PICTURE_FORMATS:
        if options.to or options.gauge or options.compress:
            raise InputError("a picture shows the comb itself: leave out --to, --gauge and --compress")
        comb = subject.comb
        return Findings(notes=movement(subject), plotted=lambda: comb)
    if options.to:
        if options.gauge or options.compress:
            raise InputError("--to gives no circuit: leave out --gauge and --compress")
        return _converted(subject, options.to)
    if options.compress:
        if options.gauge:
            raise InputError("--compress chooses its own bases: leave out --gauge")
        compressed = compress(subject.comb)
        return Findings(compressed, movement(subject), checkable=compressed)
    network = realize(subject.comb, gauge=options.gauge)
    is_read = options.gauge is None and options.format != "json"
    advice = _shorter_gauge(core_of(network)) if is_read else ""
    return Findings(network, movement(subject), advice=advice, checkable=network)


def _converted(subject: Subject, name: str) -> Findings:
    """Return the findings that hold the comb of a file in another representation."""
    found = converted(comb_core(subject.comb), name)
    findings = Findings(None, [*movement(subject), *channel_reports.of_converted(found)])
    findings.facts = {"representation": name, "dims": subject.dims}
    findings.facts["conditions"] = found.domain.condition(comb_core(subject.comb).parameters)
    findings.facts["matrices"] = [matrix_to_sympy(matrix, found.domain).tolist() for matrix in found.matrices]
    return findings


def _shorter_gauge(network: NetworkCore) -> str:
    """Return advice that names a gauge in which a long network prints much shorter, or "" if none is found quickly."""
    comb = network.comb
    if comb is None or network.is_symbolic or comb.operator.matrix.count > _MOST_ENTRIES_FOR_ADVICE:
        return ""
    if (own := printed_length(network)) < _SHORT_ENOUGH:
        return ""
    others = {other.gauge: printed_length(other) for other in islice(affordable_networks(comb), 1, None)}
    best = min(others, key=others.__getitem__, default=None)
    return f"--gauge {best} prints this comb much shorter.\n" if best and 2 * others[best] < own else ""
