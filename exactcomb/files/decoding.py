"""Objects from the JSON data of a saved file. Everything is checked again; nothing in the file is believed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import sympy

from exactcomb.algebra.conversion.from_sympy import AnyRange, Reader, Unrestricted
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.axis import Stretch
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.algebra.ranges.relations import OPERATORS, Relation
from exactcomb.certificates.at_dimension import AtDimension
from exactcomb.certificates.certificate import Bounds, Certificate
from exactcomb.certificates.circuit import CovariantCircuit, OptimalCircuit
from exactcomb.certificates.explicit import ExplicitCertificate
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.general_circuit import Circuit, partial_circuit
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reached_circuit import MatrixCircuit, PartialCircuit
from exactcomb.certificates.reduced import LargeDimensions, ReducedCertificate, dimensions_of
from exactcomb.certificates.robustness import Robustness, RobustnessCore
from exactcomb.certificates.simple_circuit import CircuitCertificate
from exactcomb.certificates.version1_blocks import BlockCertificate
from exactcomb.combs.comb import as_comb
from exactcomb.combs.evolution import MasterEquation, evolution
from exactcomb.combs.layouts import checked_layout
from exactcomb.combs.process import ProcessCore, as_process, proved_process
from exactcomb.combs.proved_comb import CombCore, proved_comb, proved_instrument
from exactcomb.combs.teeth import ShownTeeth, as_teeth, shown_teeth, tooth_dims
from exactcomb.errors import InputError, VerificationError, located
from exactcomb.files.encoding import Saved
from exactcomb.files.expressions import Parser
from exactcomb.files.fields import field, has_field, items, raw_field, typed
from exactcomb.files.storage import Json
from exactcomb.limits import check_limit
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.instruments import CompressedCore
from exactcomb.networks.isometries import NetworkCore, from_matrices
from exactcomb.networks.network import as_network
from exactcomb.networks.realization import derived_network
from exactcomb.networks.verification import verify
from exactcomb.operators.diagrams import DiagramTensor
from exactcomb.operators.labelled import OperatorCore, of_matrix
from exactcomb.operators.operator import as_operator
from exactcomb.operators.quoting import brief
from exactcomb.operators.tensor import Tensor
from exactcomb.operators.wires import Dimension, Label, as_dimension, as_labels
from exactcomb.optimization.optimum import OptimalNetwork, Optimum
from exactcomb.strategies.kinds import strategy_for
from exactcomb.symmetry.blocks import BlockOperator, BlockSpace
from exactcomb.tasks.constraint import Constraint
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.kinds import KINDS
from exactcomb.tasks.saved_fields import FieldReader
from exactcomb.tasks.task import Task

Entry = TypeVar("Entry")


class Decoder:
    """A reader of the objects in one saved file, which knows the file's symbols and named constants."""

    def __init__(self, document: Json) -> None:
        self._names: dict[str, sympy.Expr] = {"E": sympy.E}  # here it is never a parameter, also inside a function
        self._lengths: dict[str, int] = {}
        self._parsed: dict[str, sympy.Expr] = {}
        for text, symbol in field(document, "symbols", dict).items():
            facts = {fact: typed(value, bool, fact) for fact, value in field(symbol, "assumptions", dict).items()}
            if not (name := field(symbol, "name", str)):
                raise InputError("a symbol has an empty name")
            try:
                self._names[text] = sympy.Symbol(name, **facts)
            except (ValueError, TypeError):
                raise InputError(f"the assumptions of {name} contradict each other") from None
        for name, text in field(document, "constants", dict).items():
            self._names[name], self._lengths[name] = self._parse(typed(text, str, name))

    def _parse(self, text: str) -> tuple[sympy.Expr, int]:
        """Return the exact value of a text, and the length of the text with its named constants written out."""
        parser = Parser(text, self._names)
        length = len(text) + sum(self._lengths.get(name, 0) for name in parser.used_names)
        check_limit("DIGITS", length // 16, "a sixteenth of the length of an entry with its constants written out")
        if (value := parser.expression()).has(sympy.Float):
            raise InputError(f"{text[:40]!r} has a decimal, but a saved file is exact")
        return value, length

    def value(self, text: Json) -> sympy.Expr:
        """Return the exact SymPy value that a JSON string stands for."""
        if (exact := typed(text, str, "an exact number")) not in self._parsed:
            self._parsed[exact] = self._parse(exact)[0]
        return self._parsed[exact]

    def any(self, data: Json, is_as_derived: Callable[[NetworkCore], bool]) -> Saved:
        """Return the public object that ``data`` describes, whatever its kind.

        ``is_as_derived`` says whether a freshly derived network would be saved just as the file has it.
        """
        kind = field(data, "kind", str)
        if kind == "operator":
            return as_operator(self.operator(data))
        if kind in ("comb", "instrument"):
            return as_comb(self.comb(data))
        if kind == "network":
            network = self.network(data, is_as_derived)
            if has_field(data, "optimum"):
                return OptimalNetwork(network, Optimum(self.optimum(raw_field(data, "optimum"))))
            return as_network(network)
        if kind == "process":
            return as_process(self.process(data))
        if kind == "robustness":
            return Robustness(self.robustness(data))
        if kind == "task":
            return Task(self.task(data))
        if kind == "optimum":
            return Optimum(self.optimum(data))
        if kind == "compressed":
            return CompressedNetwork(self.compressed(data))
        if kind == "circuit" and has_field(data, "isometries"):
            return Circuit(self.partial_circuit(data))
        if kind == "circuit":
            return CovariantCircuit(self.circuit(data))
        kinds = "operator, comb, instrument, network, task, optimum, circuit, compressed, process, robustness"
        raise InputError(f'"kind" is {kind[:30]!r}, not one of {kinds}')

    def circuit(self, data: Json) -> OptimalCircuit:
        """Derive a covariant circuit again from its saved optimum, and check that it has the saved blocks."""
        found, read = OptimalCircuit(self.optimum(raw_field(data, "optimum"))), Reader(EVERYWHERE)
        circuit, saved = found.circuit, []
        for own in field(data, "blocks", list):
            pairs = [items(pair, "a block", 2) for pair in items(own, "the blocks of a tooth")]
            saved.append([(self.label(node), self.matrix(matrix, read)) for node, matrix in pairs])
        if saved != [[(node, circuit.block(k, node)) for node in own] for k, own in enumerate(circuit.junctions)]:
            raise VerificationError("the saved blocks are not those of the saved optimum")
        self._check_dims(data, "memory_dims", circuit.memory_dims)
        return found

    def partial_circuit(self, data: Json) -> PartialCircuit:
        """Derive a circuit again from its saved optimum, and check that it has the saved teeth."""
        circuit = partial_circuit(self.optimum(raw_field(data, "optimum")))
        saved = [self.matrix(matrix, Reader(circuit.domain)) for matrix in field(data, "isometries", list)]
        derived = circuit.isometries if isinstance(circuit, MatrixCircuit) else []
        gaps = (x for ours, theirs in zip(saved, derived) for x in (ours - theirs).values())
        if [own.shape for own in saved] != [own.shape for own in derived] or not all(
            map(circuit.domain.vanishes, gaps)
        ):
            raise VerificationError("the saved teeth are not those of the saved optimum")
        self._check_dims(data, "memory_dims", circuit.memory_dims)
        return circuit

    def compressed(self, data: Json) -> CompressedCore:
        """Return a saved compressed network, on the part of its range where its comb and its entries are defined."""
        comb = self.comb(raw_field(data, "comb"))
        if comb.elements or comb.operator.tensor.symbol is not None:
            raise InputError("a compressed network is for a comb with numbers for its dimensions")
        read, steps = Reader(comb.domain & self.domain(data)), []
        for step in field(data, "steps", list):
            own: dict[tuple[int, int], list[Matrix]] = {}
            for entry in items(step, "a step"):
                before, after = (
                    typed(n, int, "an outcome") for n in items(raw_field(entry, "outcomes"), "outcomes", 2)
                )
                for kraus in field(entry, "kraus", list):
                    own.setdefault((before, after), []).append(self.matrix(kraus, read))
            steps.append(own)
        entries = [x for step in steps for operators in step.values() for kraus in operators for x in kraus.values()]
        domain = read.domain.avoiding(entries, zeros=False).checked(comb.parameters, "the range")
        unsplit = tuple(typed(slot, int, "a slot") for slot in field(data, "unsplit", list))
        network = CompressedCore(comb, steps, domain, unsplit)
        self._check_dims(data, "quantum_memory", network.quantum_memory)
        self._check_dims(data, "classical_memory", network.classical_memory)
        return network

    def dimension(self, value: Json) -> Dimension:
        """Return a saved dimension: an integer, or a symbolic one that is written as a string."""
        return self.value(value) if isinstance(value, str) else typed(value, int, "a dimension")

    def label(self, value: Json) -> Label:
        """Return a saved wire label, in which lists stand for tuples."""
        if isinstance(value, list):
            return tuple(map(self.label, value))
        return value if isinstance(value, str) else typed(value, int, "a label")

    def matrix(self, data: Json, read: Reader[AnyRange]) -> Matrix:
        """Return the exact matrix that is saved as a shape and a list of [row, column, value] entries."""
        entries, shape = self._entries(data, lambda text: read(self.value(text)))
        return Matrix.from_entries(((i, j, x) for (i, j), x in entries.items()), shape)

    def sympy_matrix(self, data: Json) -> sympy.ImmutableMatrix:
        """Return a saved matrix with its entries as they are written."""
        entries, shape = self._entries(data, self.value)
        check_limit("ENTRIES", 64 * shape[0] * shape[1], "64 times the entries of a matrix in a task")
        return sympy.ImmutableMatrix(sympy.SparseMatrix(*shape, entries))

    def _entries(
        self, data: Json, convert: Callable[[Json], Entry]
    ) -> tuple[dict[tuple[int, int], Entry], tuple[int, int]]:
        """Return the converted entries of a saved matrix by their places, and its shape."""
        height, width = (typed(n, int, "shape") for n in items(raw_field(data, "shape"), "shape", 2))
        if min(height, width) < 0:
            raise InputError(f"a matrix cannot have the shape {height}×{width}")
        check_limit("MATRIX_SIZE", max(height, width) // 64, "a 64th of the longer side of a matrix")
        entries: dict[tuple[int, int], Entry] = {}
        for entry in field(data, "entries", list):
            i, j, text = items(entry, "an entry", 3)
            if not (type(i) is type(j) is int and 0 <= i < height and 0 <= j < width) or (i, j) in entries:
                raise InputError(f"entry ({i}, {j}) is given twice, or lies outside the {height}×{width} matrix")
            with located(f"entry ({i}, {j})"):
                entries[i, j] = convert(text)
        return entries, (height, width)

    def domain(self, data: Json) -> Domain:
        """Return the range of the parameters that the field "range" states."""
        relations = []
        for item in field(data, "range", list):
            left, right = (self.value(raw_field(item, side)).doit() for side in ("left", "right"))
            if field(item, "relation", str) not in OPERATORS or not left.free_symbols or right.free_symbols:
                raise InputError(
                    'a relation of "range" has parameters on the left, a number on the right, and <, <=, >, >= or !='
                )
            relations.append(Relation(left, field(item, "relation", str), right, field(item, "stated", bool)))
        return Domain(tuple(relations))

    def operator(self, data: Json) -> OperatorCore:
        """Return a saved operator: from its matrix, or for a symbolic dimension from its diagrams."""
        wires = [items(wire, "a wire", 2) for wire in field(data, "wires", list)]
        labels = as_labels([self.label(label) for label, _ in wires])
        dims = [as_dimension(self.dimension(n), symbolic=has_field(data, "diagrams")) for _, n in wires]
        symbols = frozenset(n for n in dims if not isinstance(n, int))
        read = Reader(Domain(self.domain(data).relations, symbols))
        tensor: Tensor
        if not has_field(data, "diagrams"):
            tensor = of_matrix(self.matrix(raw_field(data, "matrix"), read), dict(zip(labels, dims))).tensor
        elif len(symbols) != 1:
            raise InputError("diagrams need wires with exactly one symbolic dimension")
        else:
            terms = (items(term, "a diagram with its coefficient", 2) for term in field(data, "diagrams", list))
            tensor = DiagramTensor.square(
                [(_diagram(pairs, dims * 2), read(self.value(c))) for pairs, c in terms], dims, *symbols
            )
        domain = read.domain.avoiding(tensor.scalars() if tensor.parameters else (), zeros=False)
        return OperatorCore(tensor, labels, domain.checked(tensor.parameters, "the range"))

    def _check_dims(self, data: Json, name: str, actual: tuple[Dimension, ...]) -> None:
        """Raise ``VerificationError`` unless the field ``name`` lists the ``actual`` dimensions."""
        stated = [self.dimension(n) for n in field(data, name, list)]
        read = Reader(EVERYWHERE)
        if len(stated) != len(actual) or any(read(a) != read(b) for a, b in zip(stated, actual)):
            raise VerificationError(f'"{name}" says {stated}, but they are {list(actual)}')

    def label_pairs(self, value: Json, name: str) -> ShownTeeth:
        """Return a saved list of pairs of wire groups, such as the inputs and outputs of each tooth."""
        pairs = (items(pair, name, 2) for pair in items(value, name))
        return tuple((as_labels(self.label(first)), as_labels(self.label(second))) for first, second in pairs)

    def comb(self, data: Json) -> CombCore:
        """Return a saved comb or instrument, after proving again that it is positive and causal."""
        teeth = self.label_pairs(raw_field(data, "teeth"), "teeth")
        if raw_field(data, "kind") == "instrument":
            dims, _ = checked_layout(field(data, "dims", list), None)
            parts = [self.operator(element) for element in field(data, "elements", list)]
            if not parts or any(tooth_dims(as_teeth(teeth, part.labels), part.wires) != dims for part in parts):
                raise InputError("an instrument needs elements, each on the wires of its teeth with the stated dims")
            comb = proved_instrument(parts, as_teeth(teeth, parts[0].labels))
        elif has_field(data, "equation"):
            comb = self._evolution(raw_field(data, "equation"), self.operator(data))
        else:
            operator = self.operator(data)
            comb = proved_comb(operator, as_teeth(teeth, operator.labels) if operator.wires else ())
        if teeth != shown_teeth(comb.teeth):
            raise InputError('"teeth" does not match the wires')
        self._check_dims(data, "dims", comb.dims)
        return comb

    def _evolution(self, data: Json, saved: OperatorCore) -> CombCore:
        """Solve a saved master equation again, and check that this gives the saved channel."""
        read = Reader(saved.domain)
        hamiltonian, time = self.matrix(raw_field(data, "hamiltonian"), read), self.value(raw_field(data, "time"))
        jumps = [self.matrix(jump, read) for jump in field(data, "jumps", list)]
        comb = evolution(MasterEquation(hamiltonian, jumps, time), read.domain)
        if list(saved.wires.items()) != list(comb.wires.items()) or saved.on(comb.domain) != comb.operator:
            raise VerificationError("the saved channel does not solve the saved master equation")
        return comb

    def process(self, data: Json) -> ProcessCore:
        """Return a saved process matrix, after proving again that it is valid."""
        parts, is_stack = [self.operator(own) for own in field(data, "elements", list)], field(data, "outcomes", bool)
        if not parts or (len(parts) > 1 and not is_stack) or any(own.wires != parts[0].wires for own in parts):
            raise InputError("a process has one element, or one for each outcome, all on the same wires")
        teeth = as_teeth(self.label_pairs(raw_field(data, "teeth"), "teeth"), parts[0].labels)
        process = proved_process(parts, teeth, is_stack)
        self._check_dims(data, "dims", process.dims)
        return process

    def robustness(self, data: Json) -> RobustnessCore:
        """Return a saved causal robustness, after checking that it proves the bounds that the file states."""
        mixture, positives = (
            [self.operator(own) for own in field(data, name, list)] for name in ("mixture", "positives")
        )
        process, witness = self.process(raw_field(data, "process")), self.operator(raw_field(data, "witness"))
        found = RobustnessCore(process, field(data, "noise", str), mixture, witness, positives)
        self._check_bounds(data, found.bounds)
        return found

    def network(self, data: Json, is_as_derived: Callable[[NetworkCore], bool]) -> NetworkCore:
        """Return a saved network: derived again from its comb if it has one, and otherwise built from its matrices.

        If the saved isometries differ from the derived ones, they must give the same comb.
        """
        isometries, effects = field(data, "isometries", list), field(data, "measurement", list)
        if not has_field(data, "comb"):
            dims, _ = checked_layout(field(data, "dims", list), None)
            if len(isometries) != len(dims) // 2 or effects:
                raise InputError("a network without its comb has one isometry for each tooth, and no measurement")
            read = Reader(self.domain(data))
            network = from_matrices([self.matrix(matrix, read) for matrix in isometries], dims, read.domain)
        else:
            symmetry = (
                self.label_pairs(raw_field(data, "symmetry"), "symmetry") if has_field(data, "symmetry") else None
            )
            network = derived_network(self.comb(raw_field(data, "comb")), field(data, "gauge", str), symmetry)
            if len(isometries) != len(network.teeth):
                raise VerificationError("there is not one isometry for each tooth of the comb")
            if not is_as_derived(network):
                network = self._as_saved(network, isometries, effects)
        self._check_dims(data, "dims", network.dims)
        self._check_dims(data, "memory_dims", network.memory_dims)
        return network

    def _as_saved(self, derived: NetworkCore, isometries: list[Json], effects: list[Json]) -> NetworkCore:
        """Return ``derived`` if the saved matrices equal its own, and otherwise the network that they make.

        Raise ``VerificationError`` unless that network implements the same comb.
        """
        if derived.is_symbolic:
            own_operators = [derived.memory_operator(k) for k in range(len(derived.teeth))]
            if effects or [self.operator(data) for data in isometries] != own_operators:
                raise VerificationError("the saved isometries are not those of the saved comb")
            return derived
        read = Reader(derived.domain)
        matrices, measurement = ([self.matrix(data, read) for data in part] for part in (isometries, effects))
        saved, expected = [*matrices, *measurement], [*(v.matrix for v in derived.isometries), *derived.measurement]
        if [m.shape for m in saved] == [m.shape for m in expected]:
            gaps = (x for ours, theirs in zip(saved, expected) for x in (ours - theirs).values())
            if all(map(derived.domain.vanishes, gaps)):
                return derived
        own = from_matrices(matrices, derived.dims, read.domain)
        verify(own)
        if measurement or derived.effects or own.implemented != derived.implemented:
            raise VerificationError("the saved isometries and measurement do not implement the saved comb")
        return own

    def task(self, data: Json) -> TaskCore:
        """Return a saved task, which the class that is registered under its name loads."""
        if (name := field(data, "name", str)) not in KINDS:
            raise InputError(f"there is no task {name[:30]!r}")
        task = KINDS[name].load(_TaskFields(self, data))
        return task.titled(field(data, "title", str)) if has_field(data, "title") else task

    def _blocks(self, data: Json, space: BlockSpace) -> BlockOperator:
        """Return a saved block-diagonal operator, which must have the blocks of ``space``."""
        level, matrix = field(data, "level", int), self.matrix(raw_field(data, "matrix"), Reader(EVERYWHERE))
        if not 0 <= level < len(space.paths) or matrix.shape != (len(space.paths[level]),) * 2 or matrix.parameters:
            raise VerificationError("the certificate does not have the blocks of this task and strategy")
        return BlockOperator(space, level, matrix)

    def _reduced_points(
        self, data: Json, read: Reader[AnyRange]
    ) -> tuple[str, list[Matrix], list[Scalar], list[list[Scalar]]]:
        """Return the kind of a reduced SDP, its primal blocks, its dual values and its steps of facial reduction."""
        primal = [self.matrix(block, read) for block in field(data, "primal", list)]
        dual = [read(self.value(text)) for text in field(data, "dual", list)]
        steps = field(data, "faces", list) if has_field(data, "faces") else []
        faces = [[read(self.value(text)) for text in items(step, "faces")] for step in steps]
        return field(data, "reduction", str), primal, dual, faces

    def _reduced(self, data: Json, problem: Problem) -> ReducedCertificate:
        """Return the certificate made of the saved points of a reduced SDP. With an interval, they are functions."""
        if not has_field(data, "interval"):
            return ReducedCertificate(problem, *self._reduced_points(data, Reader(EVERYWHERE)))
        bounds = [items(bound, "a bound of the interval", 2) for bound in field(data, "interval", list)]
        stretch = Stretch.bounded_by(
            [(typed(operator, str, "a relation"), self.value(end)) for operator, end in bounds]
        )
        # The sign that a radicand has on the interval is not used, or |p| would no longer be the problem's own root.
        return FamilyCertificate(problem, *self._reduced_points(data, Reader(Unrestricted())), stretch)

    def _piece(self, data: Json) -> OptimumCore:
        """Return one piece of a saved optimum, with the place that the file claims for it."""
        if has_field(data, "pieces"):
            raise InputError("a piece of an optimum has no pieces of its own")
        piece = self.optimum(data)
        pairs = (items(pair, "a value", 2) for pair in field(data, "at", list)) if has_field(data, "at") else ()
        piece.place = {self.value(symbol): self.value(value) for symbol, value in pairs}
        return piece

    def _constraint(self, data: Json) -> list[Constraint]:
        """Return a saved constraint, as constraints on linear tasks."""
        if (relation := field(data, "relation", str)) not in (">=", "<="):
            raise InputError('the "relation" of a constraint is >= or <=')
        task, bound = self.task(raw_field(data, "task")), self.value(raw_field(data, "bound"))
        return Constraint(task, relation == ">=", bound).linear_parts()

    def _problem(self, data: Json) -> Problem:
        """Return the problem that a saved optimum solves: its task, strategy, flag and constraints."""
        task = self.task(raw_field(data, "task"))
        heralded = any(has_field(data, name) for name in ("heralded", "reduction", "pieces")) and field(
            data, "heralded", bool
        )
        saved = field(data, "constraints", list) if has_field(data, "constraints") else []
        constraints = tuple(part for own in saved for part in self._constraint(own))
        assumed = self.domain(data) if has_field(data, "range") else EVERYWHERE
        problem = Problem(task, strategy_for(field(data, "strategy", str), task), heralded, constraints, assumed)
        problem.check_assumptions()
        return problem

    def _certificate(self, data: Json) -> Certificate:
        """Return the certificate of a saved optimum, in whichever form its fields show. It is not checked here."""
        problem = self._problem(data)
        forms = [
            name for name in ("reduction", "dimensions", "formula", "original", "settled") if has_field(data, name)
        ]
        if len(forms) > 1:
            raise InputError(f'an optimum has one certificate, so it cannot have both "{forms[0]}" and "{forms[1]}"')
        if has_field(data, "reduction"):
            return self._reduced(data, problem)
        if has_field(data, "original"):
            original = self.optimum(raw_field(data, "original")).certificate
            if original.problem != problem or original.strategy.name != problem.strategy.name:
                raise VerificationError(f"the upper bound is for another problem: {original.problem.title}")
            return CircuitCertificate(
                original, [self.matrix(own, Reader(EVERYWHERE)) for own in field(data, "teeth", list)]
            )
        if has_field(data, "formula"):
            return AtDimension(problem, self.optimum(raw_field(data, "formula")).certificate)
        if has_field(data, "dimensions"):
            points = field(data, "dimensions", list)
            return LargeDimensions(problem, list(map(self._reduced, points, dimensions_of(problem, len(points)))))
        primal, dual = raw_field(data, "primal"), field(data, "dual", list)
        small = [self.optimum(own).certificate for own in field(data, "settled", list)]
        if raw_field(primal, "kind") != "blocks":
            return ExplicitCertificate(problem, self.operator(primal), list(map(self.operator, dual)), small)
        if problem.task.is_symbolic or small or not problem.is_plain:
            raise VerificationError("a certificate in blocks is for one task, with a number for its dimension")
        space = problem.task.block_space(problem.strategy.teeth)
        return BlockCertificate(problem, self._blocks(primal, space), [self._blocks(y, space) for y in dual])

    def optimum(self, data: Json) -> OptimumCore:
        """Return a saved optimum, after checking that its certificate proves the bounds that the file states."""
        if has_field(data, "pieces"):
            parts, samples = (list(map(self._piece, field(data, name, list))) for name in ("pieces", "samples"))
            return PiecewiseCore(self._problem(data), parts, samples)
        optimum = OptimumCore(self._certificate(data))
        self._check_bounds(data, optimum.bounds)
        return optimum

    def _check_bounds(self, data: Json, bounds: Bounds) -> None:
        """Raise ``VerificationError`` unless the fields "lower" and "upper" are the proved bounds."""
        for name, proved in (("lower", bounds.lower), ("upper", bounds.upper)):
            stated = field(data, name, str)
            if not bounds.domain.vanishes(Reader(bounds.domain)(self.value(stated)) - proved):
                raise VerificationError(
                    f"the file says {name} = {stated[:60]}, but its points prove {brief(proved, bounds.domain)}"
                )


class _TaskFields:
    """The ``FieldReader`` through which a task loads its own fields from a saved file."""

    def __init__(self, decoder: Decoder, data: Json) -> None:
        self._decoder, self._data = decoder, data

    def dimension(self, name: str) -> Dimension:
        return self._decoder.dimension(raw_field(self._data, name))

    def numbers(self, name: str) -> list[sympy.Expr]:
        return [self._decoder.value(text) for text in field(self._data, name, list)]

    def labels(self, name: str) -> ShownTeeth:
        return self._decoder.label_pairs(raw_field(self._data, name), name)

    def operator(self, name: str) -> OperatorCore:
        return self._decoder.operator(raw_field(self._data, name))

    def combs(self, name: str) -> list[CombCore]:
        return [self._decoder.comb(comb) for comb in field(self._data, name, list)]

    def text(self, name: str) -> str:
        return field(self._data, name, str)

    def matrices(self, name: str) -> list[sympy.ImmutableMatrix]:
        return [self._decoder.sympy_matrix(matrix) for matrix in field(self._data, name, list)]

    def tasks(self, name: str) -> list[TaskCore]:
        return [self._decoder.task(task) for task in field(self._data, name, list)]

    def records(self, name: str) -> list[FieldReader]:
        return [_TaskFields(self._decoder, record) for record in field(self._data, name, list)]

    def has(self, name: str) -> bool:
        return has_field(self._data, name)


def _diagram(pairs: Json, legs: list[Dimension]) -> tuple[int, ...]:
    """Return a saved diagram, or raise ``InputError`` unless it is valid on legs of these dimensions.

    A leg of symbolic dimension names its partner. A numeric leg holds ~k for the basis vector k.
    """
    ends = [typed(end, int, "an end of a diagram") for end in items(pairs, "a diagram", len(legs))]
    for leg, (end, n) in enumerate(zip(ends, legs)):
        if not (-n <= end < 0 if isinstance(n, int) else 0 <= end < len(legs) and end != leg and ends[end] == leg):
            raise InputError(f"{ends} does not pair off the legs")
    return tuple(ends)
