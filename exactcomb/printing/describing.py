"""Which report each public object gets, and its one-line summary."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import inf, prod
from typing import TypeAlias

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.matrices.exchange import exact_matrix
from exactcomb.algebra.numbers.scalars import ONE, to_float
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.certificates.at_dimension import AtDimension
from exactcomb.certificates.circuit import CovariantCircuit, sequential_reduction
from exactcomb.certificates.dual import DualPoint
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.general_circuit import Circuit, is_covariant, optimum_of
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reached_circuit import MatrixCircuit
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.certificates.robustness import Robustness
from exactcomb.certificates.simple_circuit import CircuitCertificate
from exactcomb.combs.comb import Comb, comb_core
from exactcomb.combs.process import Process, proved_core
from exactcomb.combs.proved_comb import CombCore
from exactcomb.display import Front, core_of
from exactcomb.errors import InputError, LimitError
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.network import Network, WireMap
from exactcomb.operators.labelled import identity_on
from exactcomb.operators.operator import Operator
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.printing import channel_reports, circuit_reports, pieces, reports, results
from exactcomb.printing.blocks import Block, Equation, LinearMap, Paragraph, Report, Term
from exactcomb.printing.derivations import of_derivation
from exactcomb.printing.notation import same
from exactcomb.printing.plain import TextSetter
from exactcomb.reductions.unitary import UnitaryReduction
from exactcomb.reductions.vectors import VectorReduction
from exactcomb.rounding.diagnosis import Diagnosis
from exactcomb.rounding.exactification import Exactification
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.task import Task
from exactcomb.worked.derivation import Derivation

Printable: TypeAlias = "Front[object] | sympy.MatrixBase | sympy.Expr"
# The bit operations that may go into a circuit just to show it: none at a prompt, and some for a document.
NO_WORK, PATIENT_WORK = 0.0, 1e9
_LARGEST_SHOWN_PROGRAM = 3000
# The side of an interval's comb up to which a simpler circuit is sought for print: at a prompt, and for a document.
_LARGEST_SIMPLIFIED_SIDE = (64, 512)


def described(obj: Printable, work: float, is_explicit: bool = False) -> list[Block]:
    """Return the blocks of the report on an object.

    ``work`` bounds the bit operations for deriving isometries just to show them. With ``is_explicit``, isometries are
    shown as matrices even where a covariant circuit is at hand.
    """
    if isinstance(obj, sympy.MatrixBase):
        matrix = exact_matrix(obj, read := Reader(EVERYWHERE))
        return [LinearMap(same("A"), matrix, None, matrix.shape[:1], matrix.shape[1:], read.domain)]
    if isinstance(obj, sympy.Expr):
        return [Paragraph(obj)]
    return list(_report(obj, work, is_explicit))


def is_affordable(optimum: OptimumCore, work: float) -> bool:
    """Say whether the isometries of an optimum can be derived for display within ``work`` bit operations."""
    certificate = optimum.certificate
    return (
        optimum.has_order and certificate.has_comb and work > 0 and (work == inf or certificate.circuit_work() < work)
    )


def shows_circuit(optimum: OptimumCore, work: float) -> bool:
    """Say whether an optimum is shown by its circuit on the reached states, and not by its full isometries.

    With no bound on the ``work``, that is only if the full comb is too costly to realise.
    """
    certificate, is_simplified = optimum.certificate, isinstance(optimum.certificate, CircuitCertificate)
    if not optimum.has_order or not certificate.has_comb or not (work or is_simplified):
        return False
    if isinstance(certificate, FamilyCertificate):
        return True
    if work == inf:
        return certificate.circuit_work() > PATIENT_WORK
    if optimum.task.is_symbolic:
        return _leaves_inputs_unreached(optimum.task)
    if not isinstance(certificate, ReducedCertificate) or is_covariant(optimum) and not sequential_reduction(optimum):
        return is_simplified
    reduction, _ = certificate.unconstrained
    if isinstance(reduction, VectorReduction):
        is_complete = all(len(basis) == basis.vectors.shape[0] for basis in reduction.reached.bases)
        return optimum.is_exact and not is_complete and reduction.program.size <= _LARGEST_SHOWN_PROGRAM
    return isinstance(reduction, UnitaryReduction)


def _leaves_inputs_unreached(task: TaskCore) -> bool:
    """Say whether a task of one tooth gives it only some of its inputs, as that of cloning several copies does."""
    if len(task.teeth) > 1 or task.parameters or len(task.teeth[0].inputs) < 2:
        return False
    marginal = task.omega.partial_trace(*task.teeth[0].outputs)
    return marginal.support() != identity_on(marginal.wires)


def simplified_for_print(optimum: OptimumCore, work: float) -> OptimumCore | None:
    """Return a simpler optimum to show for an interval, or None if there is none, or it would take too long."""
    certificate = optimum.certificate
    if optimum.is_exact or work == inf or not optimum.has_order or not isinstance(certificate, ReducedCertificate):
        return None
    if sequential_reduction(optimum) or prod(optimum.task.dims) > _LARGEST_SIMPLIFIED_SIDE[bool(work)]:
        return None
    from exactcomb.certificates.simplification import simplified  # SciPy is slow to load

    with suppress(LimitError):
        found = simplified(optimum, ONE / 10**6)
        return None if found is optimum else found
    return None


def shows_formula(optimum: OptimumCore, work: float) -> bool:
    """Say whether an optimum for a large d is shown by the formulas for every d, and not by its matrices."""
    return isinstance(optimum.certificate, AtDimension) and work < inf


def _report(obj: Printable, work: float, is_explicit: bool) -> Report:
    """Return the report that belongs to the class of a public object, or raise ``InputError`` if there is none."""
    if isinstance(obj, Optimum) and isinstance(core := core_of(obj), PiecewiseCore):
        return results.of_pieces(core, with_circuits=work > 0, is_brief=work < inf)
    if isinstance(obj, Optimum) and (simpler := simplified_for_print(core_of(obj), work)) is not None:
        return results.of_circuit_on_reached_states(core_of(Circuit(MatrixCircuit(simpler))), True, core_of(obj))
    if isinstance(obj, Optimum) and not is_explicit and shows_circuit(core_of(obj), work):
        return _report(obj.circuit, work, is_explicit)
    if isinstance(obj, Circuit):
        return results.of_circuit_on_reached_states(core_of(obj), work < inf)
    if isinstance(obj, CompressedNetwork):
        return circuit_reports.of_compressed(core_of(obj))
    if isinstance(obj, Optimum) and not is_explicit and shows_formula(core_of(obj), work):
        return results.of_formula(core_of(obj), with_isometries=work > 0)
    if isinstance(obj, CovariantCircuit):
        return results.of_optimal_circuit(core_of(obj), work < inf)
    if isinstance(obj, DualPoint):
        return results.of_dual(*core_of(obj))
    if isinstance(obj, OptimalNetwork):
        return results.of_optimum(core_of(obj.optimum), core_of(obj), is_explicit)
    if isinstance(obj, Optimum):
        is_shown = is_affordable(core_of(obj), work) and (core_of(obj).is_exact or work == inf)
        network = core_of(obj.network) if is_shown else None
        return results.of_optimum(core_of(obj), network)
    if isinstance(obj, Comb):
        return reports.of_comb(comb_core(obj))
    if isinstance(obj, Process):
        return reports.of_process(proved_core(obj))
    if isinstance(obj, Robustness):
        return channel_reports.of_robustness(core_of(obj))
    if isinstance(obj, Operator):
        return reports.of_operator(core_of(obj))
    if isinstance(obj, Network):
        return reports.of_network(core_of(obj), is_explicit)
    if isinstance(obj, WireMap):
        return reports.of_wire_map(*core_of(obj))
    if isinstance(obj, Task):
        return results.of_task(core_of(obj))
    if isinstance(obj, Diagnosis):
        return results.of_diagnosis(core_of(obj))
    if isinstance(obj, Exactification):
        return results.of_exactification(core_of(obj))
    if isinstance(obj, Derivation):
        return of_derivation(core_of(obj))
    raise InputError(f"cannot print a {type(obj).__name__}: pass an operator, comb, network, optimum or SymPy value")


def as_plain_text(blocks: Sequence[Block], full: bool = False) -> str:
    """Return blocks as text for a terminal. Unless ``full`` is set, large maps are cut and long numbers rounded."""
    return TextSetter(full).body(blocks)


def text(obj: Printable) -> str:
    """Return the ``str`` of a public object: its report as plain text, with no isometries derived for it."""
    return as_plain_text(described(obj, NO_WORK))


def _short(block: Block) -> str:
    """Return a block as one line of text, cut after 400 characters."""
    words = " ".join(as_plain_text([block]).split())
    return words if len(words) < 400 else words[:400] + " …"


def summary(obj: Printable) -> str:
    """Return the ``repr`` of a public object: its class and its main facts on one line."""
    kind = next(base for base in type(obj).__mro__ if base is not OptimalNetwork)
    return f"<{kind.__name__}: {_details(obj)}>"


def _details(obj: Printable) -> str:
    """Return the facts that follow the name of the class in an object's ``repr``."""
    if isinstance(obj, Comb):
        comb = comb_core(obj)
        outcomes = f", {len(comb.elements)} outcomes" if comb.elements else ""
        return f"dims={obj.dims}{outcomes}" + (f", memory_dims={obj.memory_dims}" if comb.has_cheap_ranks else "")
    if isinstance(obj, Process):
        return f"dims={obj.dims}"
    if isinstance(obj, Robustness):
        equations = next(block for block in channel_reports.of_robustness(core_of(obj)) if isinstance(block, list))
        return f"{core_of(obj).noise} noise: " + ", ".join(_short([e]) for e in equations)
    if isinstance(obj, Operator):
        # A symbolic operator shows its formula, since it has no matrix to ask for.
        side, shown = prod(obj.wires.values()), next(reports.shown(core_of(obj), same("A")))
        return f"wires={obj.wires}, " + (f"{side}×{side}" if isinstance(shown, LinearMap) else _short(shown))
    if isinstance(obj, Network):
        return f"dims={obj.dims}, memory_dims={obj.memory_dims}" + (f", gauge={obj.gauge!r}" if obj.gauge else "")
    if isinstance(obj, WireMap):
        return _short([reports.wire_map_equation(*core_of(obj))])
    if isinstance(obj, Optimum) and isinstance(core := core_of(obj), PiecewiseCore):
        if len(core.branches) != 1 or core.samples:
            return f"{core.problem.title}: {pieces.summary(core)}"
        return f"{core.problem.title}: {_short([Equation(results.letter_of(core), [Term(core.lower)])])}"
    if isinstance(obj, Optimum):
        equations = next(block for block in results.value_of(core_of(obj)) if isinstance(block, list))
        return f"{core_of(obj).problem.title}: " + ", ".join(_short([e]) for e in equations)
    if isinstance(obj, Exactification):
        found, seen = core_of(obj), obj.diagnosis.ranks
        is_changed = (
            isinstance(found.proved, CombCore) and found.comb.has_cheap_ranks and seen != found.comb.memory_dims
        )
        change = f", changed from the numerical ranks {seen}" if is_changed else ""
        return f"{obj.method}, distance {to_float(found.distance):.2g}, {obj.process!r}{change}"
    if isinstance(obj, CompressedNetwork):
        return f"dims={obj.dims}, quantum_memory={obj.quantum_memory}, classical_memory={obj.classical_memory}"
    if isinstance(obj, CovariantCircuit | Circuit):
        return f"{optimum_of(obj).problem.title}, memory_dims={obj.memory_dims}"
    if isinstance(obj, DualPoint):
        return core_of(obj)[0].problem.title
    if isinstance(obj, Diagnosis):
        return f"{obj.verdict}, ranks={obj.ranks}"
    if isinstance(obj, Task):
        return core_of(obj).given_title or core_of(obj).title
    return core_of(obj).task.title if isinstance(obj, Derivation) else ""
