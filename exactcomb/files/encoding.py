"""Objects as the JSON data of a saved file. docs/file-format.md describes it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import sympy

from exactcomb.algebra.conversion.exponents import multiples_in
from exactcomb.algebra.conversion.text import ExactPrinter, is_quick_to_sort
from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.certificates.at_dimension import AtDimension
from exactcomb.certificates.circuit import CovariantCircuit, OptimalCircuit
from exactcomb.certificates.explicit import ExplicitCertificate
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.general_circuit import Circuit
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reached_circuit import MatrixCircuit, PartialCircuit
from exactcomb.certificates.reduced import LargeDimensions, ReducedCertificate
from exactcomb.certificates.robustness import Robustness, RobustnessCore
from exactcomb.certificates.simple_circuit import CircuitCertificate
from exactcomb.certificates.version1_blocks import BlockCertificate
from exactcomb.combs.comb import Comb, comb_core
from exactcomb.combs.evolution import EvolutionCore
from exactcomb.combs.process import Process, Proved, proved_core
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import ShownTeeth, shown_teeth
from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.files.expressions import is_free_name
from exactcomb.files.storage import Json, JsonObject
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.instruments import CompressedCore
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.network import Network, blocks_of
from exactcomb.operators.labelled import OperatorCore, diagrams_of
from exactcomb.operators.operator import Operator
from exactcomb.operators.wires import Dimension, Label
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.symmetry.blocks import BlockOperator
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.saved_fields import FieldWriter
from exactcomb.tasks.task import Task

VERSION = 3
_NAMED_LENGTH = 60
_STRATEGIES_OF_VERSION_1 = ("sequential", "parallel")
_TASKS_OF_VERSION_2 = "inversion transposition conjugation estimation cloning discrimination custom".split()
Saved: TypeAlias = Operator | Network | Task | Optimum | CovariantCircuit | Circuit | CompressedNetwork | Robustness


class _Writer(ExactPrinter):
    """A printer of exact values that names each symbol, and each long part inside a product or a root, once."""

    def __init__(self) -> None:
        super().__init__({"order": "none"})
        self.symbols: dict[sympy.Symbol, str] = {}
        self.constants: dict[str, str] = {}
        self._known: dict[sympy.Basic, str] = {}
        self.version = 1

    def written(self, value: sympy.Expr, is_ordered: bool) -> str:
        """Return the text of a value. Its terms are sorted only if ``is_ordered``, since sorting can be slow."""
        self._settings["order"] = None if is_ordered else "none"
        return str(self.doprint(value))

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        if symbol not in self.symbols:
            usable = is_free_name(symbol.name) and symbol.name not in self.symbols.values()
            self.symbols[symbol] = symbol.name if usable else f"_s{len(self.symbols) + 1}"
        return self.symbols[symbol]

    _print_Dummy = _print_Symbol

    def _print_Function(self, function: sympy.Function) -> str:
        if not _is_of_version_1(function):
            self.version = 2
        return str(super()._print_Function(function))

    def _print_Exp1(self, _: sympy.Expr) -> str:
        self.version = 2
        return "E"

    def _named(self, part: sympy.Basic, text: str) -> str:
        """Record the text of ``part`` as a constant of the file, and return its name, such as ``_c1``."""
        self._known[part] = self.constants.setdefault(text, f"_c{len(self.constants) + 1}")
        return self._known[part]

    def _print_ComplexRootOf(self, root: sympy.CRootOf) -> str:
        polynomial = root.poly.as_expr(sympy.Symbol("x"))
        return self._known.get(root) or self._named(
            root, f"CRootOf({ExactPrinter().doprint(polynomial)}, {root.index})"
        )

    def parenthesize(self, item: sympy.Basic, level: int, strict: bool = False) -> str:
        if item in self._known:
            return self._known[item]
        text = super().parenthesize(item, level, strict)
        return self._named(item, text) if len(text) > _NAMED_LENGTH and not item.is_Rational else text


def _is_of_version_1(function: sympy.Function) -> bool:
    """Say whether version 1 of the file format can hold this function.

    It has no logarithms, and exp(ix), cos(x) and sin(x) only where x is a rational combination of symbols, π and 1.
    """
    if function.func not in (sympy.exp, sympy.cos, sympy.sin):
        return function.func is not sympy.log
    multiples = multiples_in(function.args[0], function)
    return all(atom.is_Atom and is_imaginary == (function.func is sympy.exp) for _, atom, is_imaginary in multiples)


class Encoder:
    """A writer of the JSON data of one saved file, which collects the symbols and constants that it meets."""

    def __init__(self) -> None:
        self._writer = _Writer()
        self._texts: dict[sympy.Expr, str] = {}
        self._version = 1  # the oldest that can hold what has been written, so that older releases can read it

    def _needs_version(self, version: int) -> None:
        """Record that what is being written needs at least this version of the format."""
        self._version = max(self._version, version)

    def document(self, body: JsonObject) -> JsonObject:
        """Return a whole file: the header, the symbols and the constants, then the ``body`` of its one object."""
        symbols: JsonObject = {
            text: {"name": symbol.name, "assumptions": dict(sorted(symbol._assumptions_orig.items()))}
            for symbol, text in self._writer.symbols.items()
        }
        constants: JsonObject = {name: text for text, name in self._writer.constants.items()}
        head: JsonObject = {name: body.pop(name) for name in ("kind", "dims", "memory_dims") if name in body}
        return {
            "format": "exactcomb",
            "version": max(self._version, self._writer.version),
            **head,
            "symbols": symbols,
            "constants": constants,
            **body,
        }

    def any(self, item: Saved) -> JsonObject:
        """Return the JSON data of a public object, or raise ``InputError`` if its kind cannot be saved."""
        if isinstance(item, OptimalNetwork):
            return self.network(core_of(item)) | {"optimum": self.optimum(core_of(item.optimum))}
        if isinstance(item, Network):
            return self.network(core_of(item))
        if isinstance(item, Comb):
            return self.comb(comb_core(item))
        if isinstance(item, Process):
            return self.process(proved_core(item))
        if isinstance(item, Robustness):
            return self.robustness(core_of(item))
        if isinstance(item, Operator):
            return self.operator(core_of(item))
        if isinstance(item, Optimum):
            return self.optimum(core_of(item))
        if isinstance(item, CovariantCircuit):
            return self.circuit(core_of(item))
        if isinstance(item, Circuit):
            return self.partial_circuit(core_of(item))
        if isinstance(item, CompressedNetwork):
            return self.compressed(core_of(item))
        if isinstance(item, Task):
            return self.task(core_of(item))
        raise InputError(
            f"cannot save a {type(item).__name__}: save an Operator, Comb, Instrument, Network, Task or Optimum, "
            "such as its .comb or .network, a circuit, or a CompressedNetwork"
        )

    def text(self, value: sympy.Expr) -> str:
        """Return the string that stands for an exact value in the file."""
        if value not in self._texts:
            is_ordered = not value.is_Rational and is_quick_to_sort(value) and bool(value.free_symbols)
            self._texts[value] = self._writer.written(value, is_ordered)
        return self._texts[value]

    def dimensions(self, values: Iterable[Dimension]) -> list[Json]:
        return [n if isinstance(n, int) else self.text(n) for n in values]

    def label(self, label: Label) -> Json:
        """Return a wire label as JSON, with lists for tuples."""
        if isinstance(label, tuple):
            return [self.label(part) for part in label]
        if not isinstance(label, int | str):
            raise InputError(f"cannot save the label {label!r}: relabel the wire with an integer or a string")
        return label

    def matrix(self, matrix: sympy.Matrix) -> JsonObject:
        """Return a matrix as its shape and its nonzero entries, each as [row, column, value]."""
        rows = matrix.todod()
        entries = [[i, j, self.text(rows[i][j])] for i in sorted(rows) for j in sorted(rows[i])]
        return {"shape": [int(n) for n in matrix.shape], "entries": entries}

    def domain(self, domain: Domain) -> list[Json]:
        """Return the range of the parameters as a list of JSON relations."""
        return [
            {"left": self.text(r.left), "relation": r.operator, "right": self.text(r.right), "stated": r.stated}
            for r in domain.relations
        ]

    def operator(self, operator: OperatorCore, domain: Domain | None = None) -> JsonObject:
        """Return an operator as JSON: its wires, its range, and its matrix or diagrams.

        ``domain`` replaces its range. A comb passes the one that it was given, so that what is unproved is found again
        on loading.
        """
        wires = [[self.label(label), n] for label, n in zip(operator.labels, self.dimensions(operator.tensor.outputs))]
        data: JsonObject = {"kind": "operator", "wires": wires, "range": self.domain(domain or operator.domain)}
        if operator.tensor.symbol is None:
            return data | {"matrix": self.matrix(matrix_to_sympy(operator.matrix, operator.domain))}
        terms, to_sympy = diagrams_of(operator).terms, operator.domain.to_sympy
        return data | {"diagrams": [[list(pairs), self.text(to_sympy(terms[pairs]))] for pairs in sorted(terms)]}

    def comb(self, comb: CombCore) -> JsonObject:
        """Return a comb as JSON: its teeth and its operator, or for an instrument its elements."""
        if comb.operator.tensor.symbol is not None and len(comb.parameters) > 1:
            self._needs_version(2)
        data: JsonObject = {"dims": self.dimensions(comb.dims), "teeth": self.label(shown_teeth(comb.teeth))}
        if comb.elements:
            elements = [self.operator(element, comb.given) for element in comb.elements]
            return {"kind": "instrument", **data, "elements": elements}
        if isinstance(comb, EvolutionCore):
            self._needs_version(3)
            hamiltonian, *jumps = self.exact_matrices([comb.equation.hamiltonian, *comb.equation.jumps], comb.domain)
            time = self.text(comb.equation.time)
            data["equation"] = {"hamiltonian": hamiltonian, "jumps": jumps, "time": time}
        return self.operator(comb.operator, comb.given) | {"kind": "comb", **data}

    def process(self, process: Proved) -> JsonObject:
        """Return a process matrix as JSON: its teeth, and its operator or else the elements of its outcomes."""
        self._needs_version(3)
        parts = [self.operator(part) for part in process.elements or [process.operator]]
        data: JsonObject = {"dims": self.dimensions(process.dims), "teeth": self.label(shown_teeth(process.teeth))}
        return {"kind": "process", **data, "elements": parts, "outcomes": bool(process.elements)}

    def robustness(self, found: RobustnessCore) -> JsonObject:
        """Return a causal robustness as JSON: its process, its bounds, and the operators that prove them."""
        return {
            "kind": "robustness",
            "noise": found.noise,
            "lower": self.text(EVERYWHERE.to_sympy(found.bounds.lower)),
            "upper": self.text(EVERYWHERE.to_sympy(found.bounds.upper)),
            "process": self.process(found.process),
            "mixture": [self.operator(part) for part in found.mixture],
            "witness": self.operator(found.witness),
            "positives": [self.operator(part) for part in found.positives],
        }

    def network(self, network: NetworkCore) -> JsonObject:
        """Return a network as JSON: its isometries, its measurement, and its comb if it was derived from one."""
        data: JsonObject = {
            "kind": "network",
            "dims": self.dimensions(network.dims),
            "memory_dims": self.dimensions(network.memory_dims),
            "gauge": network.gauge,
        }
        if network.is_symbolic:
            data["isometries"] = [self.operator(network.memory_operator(k)) for k in range(len(network.teeth))]
        else:
            data["isometries"] = [self.matrix(isometry) for isometry in network.sympy_isometries()]
        data["measurement"] = [self.matrix(matrix_to_sympy(effect, network.domain)) for effect in network.measurement]
        if network.circuit is not None:
            self._needs_version(2)
            data["symmetry"] = self.label(tuple((group.plain, group.conjugated) for group in network.circuit.groups))
        if network.comb is None:
            return data | {"range": self.domain(network.domain)}
        return data | {"comb": self.comb(network.comb)}

    def circuit(self, found: OptimalCircuit) -> JsonObject:
        """Return a covariant circuit as JSON: the blocks of each tooth, and the optimum that it comes from."""
        self._needs_version(2)
        blocks = [[[self.label(node), self.matrix(w)] for node, w in own.items()] for own in blocks_of(found.circuit)]
        memory = self.dimensions(found.circuit.memory_dims)
        return {"kind": "circuit", "memory_dims": memory, "blocks": blocks, "optimum": self.optimum(found.optimum)}

    def exact_matrices(self, matrices: Iterable[Matrix], domain: Domain) -> list[Json]:
        return [self.matrix(matrix_to_sympy(matrix, domain)) for matrix in matrices]

    def partial_circuit(self, circuit: PartialCircuit) -> JsonObject:
        """Return a circuit on the reached states as JSON: its optimum and, where they are matrices, its teeth."""
        self._needs_version(3)
        teeth = self.exact_matrices(circuit.isometries if isinstance(circuit, MatrixCircuit) else (), circuit.domain)
        memory = self.dimensions(circuit.memory_dims)
        return {"kind": "circuit", "memory_dims": memory, "isometries": teeth, "optimum": self.optimum(circuit.optimum)}

    def compressed(self, network: CompressedCore) -> JsonObject:
        """Return a compressed network as JSON: its comb, and the Kraus operators of each step."""
        self._needs_version(3)
        steps: list[Json] = [
            [{"outcomes": list(pair), "kraus": self.exact_matrices(own, network.domain)} for pair, own in step.items()]
            for step in network.steps
        ]
        return {
            "kind": "compressed",
            "quantum_memory": list(network.quantum_memory),
            "classical_memory": list(network.classical_memory),
            "unsplit": list(network.unsplit),
            "range": self.domain(network.domain),
            "steps": steps,
            "comb": self.comb(network.comb),
        }

    def task(self, task: TaskCore) -> JsonObject:
        """Return a task as JSON: its name, and the fields that it saves itself."""
        fields = _TaskFields(self)
        task.save(fields)
        if task.given_title is not None:
            fields.text("title", task.given_title)
        if task.given_title is not None or task.name not in _TASKS_OF_VERSION_2:
            self._needs_version(3)
        return {"kind": "task", "name": task.name, **fields.data}

    def blocks(self, point: BlockOperator) -> JsonObject:
        """Return a block-diagonal primal or dual point as JSON."""
        matrix = self.matrix(matrix_to_sympy(point.matrix, EVERYWHERE))
        return {"kind": "blocks", "level": point.level, "matrix": matrix}

    def reduced(self, certificate: ReducedCertificate, domain: Domain = EVERYWHERE) -> JsonObject:
        """Return the primal blocks and the dual values of a reduced SDP as JSON. Functions are written for a range."""
        self._needs_version(2)
        faces = [[self.text(domain.to_sympy(y)) for y in own] for own in certificate.faces]
        return ({"faces": faces} if faces else {}) | {
            "reduction": certificate.kind,
            "primal": self.exact_matrices(certificate.primal, domain),
            "dual": [self.text(domain.to_sympy(y)) for y in certificate.dual],
        }

    def problem(self, problem: Problem) -> JsonObject:
        """Return the fields of an optimum that state its problem, other than whether it is heralded."""
        if problem.strategy.name not in _STRATEGIES_OF_VERSION_1:
            self._needs_version(2)
        data: JsonObject = {"kind": "optimum", "task": self.task(problem.task), "strategy": problem.strategy.name}
        if problem.constraints:
            self._needs_version(3)
            data["constraints"] = [
                {"task": self.task(own.task), "relation": own.relation, "bound": self.text(own.bound)}
                for own in problem.constraints
            ]
        if problem.assumed.relations:
            self._needs_version(3)
            data["range"] = self.domain(problem.assumed)
        return data

    def pieces(self, optimum: PiecewiseCore) -> JsonObject:
        """Return an optimum in pieces as JSON. Each piece is an optimum, with its place if it is at one value."""
        self._needs_version(3)

        def piece(own: OptimumCore) -> JsonObject:
            place = [[self.text(symbol), self.text(value)] for symbol, value in own.place.items()]
            return self.optimum(own) | ({"at": place} if place else {})

        return self.problem(optimum.problem) | {
            "heralded": optimum.problem.heralded,
            "pieces": [piece(own) for own in optimum.parts],
            "samples": [piece(own) for own in optimum.samples],
        }

    def optimum(self, optimum: OptimumCore) -> JsonObject:
        """Return an optimum as JSON: its task, its strategy, its bounds, and the certificate that proves them."""
        if isinstance(optimum, PiecewiseCore):
            return self.pieces(optimum)
        certificate = optimum.certificate
        data = self.problem(optimum.problem)
        data |= {"lower": self.text(optimum.lower), "upper": self.text(optimum.upper)}
        if isinstance(certificate, FamilyCertificate):
            self._needs_version(3)
            interval: list[Json] = [[operator, self.text(end)] for operator, end in certificate.stretch.bounds]
            points = self.reduced(certificate, optimum.problem.stated_range)
            return data | {"heralded": certificate.heralded} | {"interval": interval} | points
        if isinstance(certificate, ReducedCertificate):
            return data | {"heralded": certificate.heralded} | self.reduced(certificate)
        if isinstance(certificate, LargeDimensions):
            return data | {"dimensions": [self.reduced(own) for own in certificate.certificates]}
        if isinstance(certificate, CircuitCertificate):
            self._needs_version(3)
            teeth = self.exact_matrices(certificate.isometries, EVERYWHERE)
            return data | {"teeth": teeth, "original": self.optimum(OptimumCore(certificate.original))}
        if isinstance(certificate, AtDimension):
            self._needs_version(3)
            return data | {"formula": self.optimum(certificate.formula)}
        if isinstance(certificate, BlockCertificate):
            primal, dual = self.blocks(certificate.primal), [self.blocks(y) for y in certificate.dual]
            return data | {"primal": primal, "dual": dual, "settled": []}
        assert isinstance(certificate, ExplicitCertificate)
        primal, dual = self.operator(certificate.primal), [self.operator(y) for y in certificate.dual]
        small = [self.optimum(OptimumCore(own)) for own in certificate.small_dimensions]
        return data | {"primal": primal, "dual": dual, "settled": small}


class _TaskFields:
    """The ``FieldWriter`` through which a task saves its own fields, which are collected in ``data``."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self.data: JsonObject = {}

    def dimension(self, name: str, value: Dimension) -> None:
        (self.data[name],) = self._encoder.dimensions([value])

    def numbers(self, name: str, values: Sequence[sympy.Expr]) -> None:
        self.data[name] = [self._encoder.text(value) for value in values]

    def labels(self, name: str, pairs: ShownTeeth) -> None:
        self.data[name] = self._encoder.label(pairs)

    def operator(self, name: str, value: OperatorCore) -> None:
        self.data[name] = self._encoder.operator(value)

    def combs(self, name: str, values: Sequence[CombCore]) -> None:
        self.data[name] = [self._encoder.comb(comb) for comb in values]

    def text(self, name: str, value: str) -> None:
        self.data[name] = value

    def matrices(self, name: str, values: Sequence[sympy.ImmutableMatrix]) -> None:
        self.data[name] = [self._encoder.matrix(matrix) for matrix in values]

    def tasks(self, name: str, values: Sequence[TaskCore]) -> None:
        self.data[name] = [self._encoder.task(task) for task in values]

    def records(self, name: str, count: int) -> list[FieldWriter]:
        writers = [_TaskFields(self._encoder) for _ in range(count)]
        self.data[name] = [writer.data for writer in writers]
        return list(writers)
