"""From files and flags to the library's objects."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeAlias, TypeGuard

import numpy
import sympy

from exactcomb.algebra.conversion.arguments import Numerical
from exactcomb.algebra.matrices.exchange import Array
from exactcomb.algebra.numbers.approximation import midpoint, simplest_near
from exactcomb.certificates.circuit import CovariantCircuit
from exactcomb.certificates.optimum import Optimum
from exactcomb.combs.causality import causal_scale
from exactcomb.combs.comb import Comb, Instrument, as_comb, comb_core
from exactcomb.combs.layouts import checked_layout
from exactcomb.combs.process import Process, ProcessCore, proved_process
from exactcomb.combs.teeth import Teeth, as_teeth, plain_teeth, time_order
from exactcomb.display import core_of
from exactcomb.errors import InputError, NotACombError, located
from exactcomb.files import storage
from exactcomb.files.contents import Value
from exactcomb.files.encoding import Saved
from exactcomb.files.expressions import parse, parse_relations
from exactcomb.files.matrices import matrix_in
from exactcomb.files.saving import is_saved, saved_in
from exactcomb.files.tables import outside_brackets
from exactcomb.networks.network import Network
from exactcomb.operators.core import OperatorCore, read_operator
from exactcomb.operators.operator import Operator
from exactcomb.operators.wires import Dimension, Wires
from exactcomb.rounding.assessment import Assessment, assessed
from exactcomb.rounding.exactification import Rounded, field_generators, from_exact_input, rounded
from exactcomb.rounding.layouts import fitting_flags, process_flags, representation_hints
from exactcomb.rounding.regrouping import exactified_in, regrouped
from exactcomb.rounding.representations import as_choi, implied_dims
from exactcomb.rounding.settings import SETTINGS
from exactcomb.strategies.kinds import STRATEGIES
from exactcomb.tasks.core import Request
from exactcomb.tasks.kinds import KINDS
from exactcomb.tasks.makers import custom
from exactcomb.tasks.task import Task

Content: TypeAlias = "Saved | Value"


def numbers(text: str, flag: str) -> list[sympy.Expr]:
    with located(flag):
        return [parse(part) for part in outside_brackets(text, ",")]


def exact_numbers(text: str, flag: str) -> list[sympy.Expr]:
    """On the command line a decimal means just what it says."""
    return [sympy.Rational(repr(float(x))) if x.is_Float else x for x in numbers(text, flag)]


def named_content(path: str, variable: str | None, names: dict[str, sympy.Expr]) -> tuple[str, Content]:
    data = storage.read_bytes(path)
    return ("", saved_in(data, path)) if is_saved(data) else matrix_in(data, path, variable, names)


def content(path: str) -> Content:
    """For a flag that takes a file. FILE:NAME chooses one matrix in it, as --variable does for the main file."""
    file, colon, variable = path.partition(":")
    if colon and not Path(path).exists() and Path(file).is_file():
        return named_content(file, variable, {})[1]
    try:
        return named_content(path, None, {})[1]
    except InputError as error:
        raise type(error)(str(error).replace("with --variable", f"as {path}:NAME")) from None


def is_floats(item: Content) -> TypeGuard[Array]:
    return isinstance(item, numpy.ndarray)


class Subject:
    """The file that ``realize`` or ``check`` is about."""

    def __init__(self, options: Namespace) -> None:
        self._options = options
        with located("--assume"):
            self._assume = parse_relations(*options.assume or ())
        names = {str(symbol): symbol for relation in self._assume for symbol in relation.free_symbols}
        self.variable, self.content = named_content(options.file, options.variable, names)
        if isinstance(self.content, CovariantCircuit):  # it was verified as it was loaded
            self.content = Optimum(core_of(self.content).optimum)
        self.representation = options.representation or "choi"
        self.is_matrix = is_floats(self.content) or isinstance(self.content, sympy.MatrixBase | list)
        self.exactification: Rounded | None = None
        self.order: Sequence[int] | None = options.order
        self._strategy = STRATEGIES[getattr(options, "strategy", None) or "sequential"]
        self.has_order = self._strategy.has_order
        own = set(map(str, self.content.free_symbols)) if isinstance(self.content, sympy.MatrixBase) else set()
        if (strays := names.keys() - own) and (free := own - names.keys()):
            raise InputError(f"--assume names {min(strays)}, which the matrix does not have: did you mean {min(free)}?")
        if not self.is_matrix and self.representation != "choi":
            raise InputError(f"{options.file} was saved by exactcomb, as a comb: leave out --as")
        if not self.is_matrix and (options.order or (options.dims and options.dims != self.dims)):
            raise InputError(f"{options.file} was saved with its own dims and order: leave out --dims and --order")

    @cached_property
    def omega(self) -> Content:
        """What the file of --omega holds."""
        return content(self._options.omega)

    @property
    def stays_floats(self) -> bool:
        return is_floats(self.content) and not (self._options.exactify or self._options.repair)

    @cached_property
    def dims(self) -> tuple[Dimension, ...]:
        if not self.is_matrix:
            return self.content.task.dims if isinstance(self.content, Optimum) else self.proved.dims
        if self._options.dims is not None:
            return tuple(self._options.dims)
        shape = getattr(self.content[0] if isinstance(self.content, list) else self.content, "shape", ())
        if dims := implied_dims(shape, self.representation):
            return dims
        fits = fitting_flags(self.content, self.representation)
        general = [flags for flags in process_flags(self.content) if flags not in fits]
        if self._options.command == "check" and self.representation == "choi":
            fits = [f"{flags} --strategy general" for flags in general] + fits
        advice = (
            "these usual readings meet the causal conditions:"
            if fits
            else "no usual reading meets the causal conditions"
        )
        raise InputError(
            "\n    ".join([f"--dims is needed: the dimension of each wire, in time order\n  {advice}", *fits])
        )

    @cached_property
    def choi(self) -> Numerical:
        """The matrix or stack of the file, as Choi matrices."""
        return as_choi(self.content, self.dims, self._options.order, self.representation)

    def assessed(self, has_order: bool) -> Assessment:
        options = self._options
        return assessed(self.content, self.dims, options.order, options.tolerance, self.representation, has_order)

    @cached_property
    def assessment(self) -> Assessment:
        return self.assessed(self.has_order)

    @property
    def is_stack(self) -> bool:
        return isinstance(self.choi, list) if self.is_matrix else bool(getattr(self.content, "elements", ()))

    def exact_parts(self) -> tuple[list[OperatorCore], Teeth]:
        """The operator, or the elements of a stack, of an exact file. Nothing is proved about them yet."""
        if isinstance(self.content, Operator) and not isinstance(self.content, Comb):
            core = core_of(self.content)
            core = core.on(core.domain.as_stated().assuming(self._assume, core.parameters))
            return [core], as_teeth(None, core.labels)
        dims, order = checked_layout(self.dims, self._options.order)
        wires: Wires = {wire: dims[wire] for wire in order}
        matrices = self.choi if isinstance(self.choi, list) else [self.choi]
        return [read_operator(matrix, wires, self._assume or None) for matrix in matrices], plain_teeth(len(dims))

    @cached_property
    def proved(self) -> Comb | Process:
        """What the strategy named allows. A comb is a process too."""
        item = self.content
        if isinstance(item, Optimum):
            return item.process
        if self.has_order or isinstance(item, Comb | Network | Task):
            return self.comb
        self._check_is_exact()
        if not is_floats(item):
            parts, teeth = self.exact_parts()
            try:
                return Process(proved_process(parts, teeth, self.is_stack))
            except NotACombError:
                if not (self._options.repair and self.is_matrix) or any(part.parameters for part in parts):
                    raise
        self.exactification = from_exact_input(self._rounded(self.assessment), self.choi, self.order)
        assert isinstance(self.exactification.proved, ProcessCore)
        return Process(self.exactification.proved)

    @property
    def meets_strategy(self) -> bool:
        """Whether a comb also meets the stricter conditions of the strategy named; floats, within the tolerance."""
        if not self.has_order or not getattr(self._options, "strategy", None) or isinstance(self.content, Optimum):
            return True
        own = plain_teeth(len(self.dims)) if self.stays_floats else comb_core(self.comb).teeth
        if (teeth := self._strategy.on(own).teeth) == own:
            return True
        if self.stays_floats:
            return assessed(*regrouped(self.assessment.floats, teeth), tolerance=self.assessment.tolerance).is_close
        return causal_scale(core_of(self.comb).reorder(*time_order(teeth)), teeth) is not None

    def _check_is_exact(self) -> None:
        if self.stays_floats:
            raise InputError(
                f"{self._options.file} holds floats: add --exactify to find the exact comb that they stand for"
            )

    @cached_property
    def comb(self) -> Comb:
        item, options = self.content, self._options
        if isinstance(item, Network | Optimum):
            return item.comb if isinstance(item, Optimum) else item.to_comb()
        if isinstance(item, Operator):
            return (
                item
                if isinstance(item, Comb) and not self._assume
                else Comb.from_operator(item, assume=self._assume or None)
            )
        if not self.is_matrix:
            raise InputError(f"{options.file} holds a task, not a comb")
        self._check_is_exact()
        if not is_floats(item):
            parts = item if isinstance(item, list) else [item]
            try:
                if isinstance(self.choi, list):
                    return Instrument(self.choi, self.dims, order=options.order, assume=self._assume or None)
                return Comb(self.choi, self.dims, order=options.order, assume=self._assume or None)
            except (NotACombError, InputError) as error:
                has_parameters = any(getattr(part, "free_symbols", ()) for part in parts)
                if has_parameters or not (options.repair and isinstance(error, NotACombError)):
                    hint = representation_hints(item, self.dims, options.order, self.representation)
                    error.args = (f"{error}{hint}",)
                    raise
        self.exactification = from_exact_input(self._exactified(), self.choi, self.order)
        return as_comb(self.exactification.comb)

    def _rounded(self, assessment: Assessment) -> Rounded:
        field = None if self._options.field is None else numbers(self._options.field, "--field")
        return rounded(assessment, field_generators(field), self._options.repair)

    def _exactified(self) -> Rounded:
        """A comb that is near the conditions of the strategy named is made to meet them exactly."""
        own, plain = self.assessed(has_order=True), plain_teeth(len(self.dims))
        teeth = self._strategy.on(plain).teeth
        if teeth != plain and (strict := assessed(*regrouped(own.floats, teeth), tolerance=own.tolerance)).is_close:
            return exactified_in(teeth, own, self._rounded(strict))
        return self._rounded(own)


def _channel(path: str) -> Comb:
    """A saved comb, or an exact Choi matrix with its input first, whose trace tells the input dimension."""
    item = content(path)
    if isinstance(item, Comb):
        return item
    if not isinstance(item, sympy.MatrixBase):
        raise InputError(f"{path}: a channel needs exact entries, such as sqrt(33)/10, or a comb that exactcomb saved")
    enters = Operator(item, {0: item.rows}).trace()
    if not enters.is_Integer or enters < 1 or item.rows % enters:
        raise InputError(f"{path}: the trace of a Choi matrix is its input dimension, but this one's is {enters}")
    return Comb(item, (int(enters), item.rows // int(enters)))


def requested_task(name: str, options: Namespace, d: Dimension, calls: int) -> Task:
    channels = [comb_core(_channel(path)) for path in options.channel or ()]
    priors = None if options.priors is None else exact_numbers(options.priors, "--priors")
    return Task(KINDS[name].requested(Request(d, calls, channels, priors)))


def _as_fractions(array: Array) -> Array | sympy.Matrix:
    """The array itself, unless each float is a simple fraction to machine precision."""

    def fraction(x: float) -> sympy.Expr:
        guess = simplest_near(midpoint(x), midpoint(SETTINGS.omega_noise)) if abs(x) < 1e3 else None
        return (
            sympy.nan
            if guess is None or guess.q > SETTINGS.omega_denominator
            else sympy.Rational(int(guess.p), int(guess.q))
        )

    known = {x: fraction(x.real) + sympy.I * fraction(x.imag) for x in set(array.ravel().tolist())}
    if any(x.has(sympy.nan) for x in known.values()):
        return array
    return sympy.Matrix([[known[x] for x in row] for row in array.tolist()])


def claimed_task(options: Namespace, subject: Subject, saved: Optimum | None = None) -> Task:
    dims = subject.dims
    if saved is not None and not (options.task or options.omega):
        return saved.task
    if options.task:
        return requested_task(
            options.task, options, dims[1], max(1, len(dims) // 2 - 1) if options.calls is None else options.calls
        )
    if not options.omega:
        raise InputError("a claim about a score needs a figure of merit: give --task or --omega")
    omega = subject.omega
    if is_floats(omega) and omega.ndim == 2:
        omega = _as_fractions(omega)
    if isinstance(omega, sympy.MatrixBase):
        dims, order = checked_layout(dims, options.order)
        with located(options.omega):
            omega = Operator(omega, {wire: dims[wire] for wire in order})
    if not isinstance(omega, Operator | Task):
        raise InputError(
            f"{options.omega}: Ω needs exact entries, floats that are simple fractions to 14 digits, "
            "or an operator or task that exactcomb saved; "
            "for a built-in task give --task"
        )
    return omega if isinstance(omega, Task) else custom(omega)
