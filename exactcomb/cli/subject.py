"""The file that ``realize`` or ``check`` is about, with the flags that say how to read it."""

from __future__ import annotations

import shlex
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy

from exactcomb.certificates.circuit import CovariantCircuit
from exactcomb.certificates.general_circuit import Circuit, optimum_of
from exactcomb.certificates.robustness import Robustness
from exactcomb.cli.inputs import (
    Content,
    assumptions,
    claimed_task,
    content,
    is_floats,
    names_in,
    numbers,
    opened,
    shape_of,
    variable_in,
)
from exactcomb.combs.comb import Comb, as_comb, comb_core
from exactcomb.combs.process import Process, ProcessCore, Proved, as_process, proved_process
from exactcomb.combs.proved_comb import CombCore
from exactcomb.combs.teeth import Teeth, as_teeth, plain_teeth
from exactcomb.display import core_of
from exactcomb.errors import InputError, NotACombError
from exactcomb.files import contents
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.network import Network
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.operator import Operator
from exactcomb.operators.wires import Dimension
from exactcomb.optimization.optimum import Optimum
from exactcomb.rounding.arrays import as_tolerance
from exactcomb.rounding.causal_orders import OtherVerdicts, verdicts_on_exact, verdicts_on_floats
from exactcomb.rounding.matrix_input import MatrixInput, dims_from_shape, meets_strategy
from exactcomb.rounding.readings import Reading
from exactcomb.rounding.rounded import Rounded, field_generators
from exactcomb.rounding.settings import SETTINGS
from exactcomb.rounding.trials import Attempt
from exactcomb.strategies.kinds import STRATEGIES
from exactcomb.tasks.task import Task


class Subject:
    """The input file of ``realize`` or ``check``, read as the flags say.

    It holds a saved result, or else a matrix, which ``MatrixInput`` then turns into a comb or a process.
    """

    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._assume = assumptions(options)
        names = names_in(self._assume)
        found = opened(options.file, options.variable, names)
        self._stated = found if isinstance(found, contents.FileMatrix) else contents.FileMatrix("", [])
        self.variable = self._stated.name
        self.content: Content = found.value if isinstance(found, contents.FileMatrix) else found
        self.is_circuit = isinstance(self.content, CovariantCircuit | Circuit)
        if isinstance(self.content, CovariantCircuit | Circuit):  # it was verified as it was loaded
            self.content = Optimum(optimum_of(self.content))
        self.representation = options.representation or self._stated.representation or "choi"
        self.is_matrix = is_floats(self.content) or isinstance(self.content, sympy.MatrixBase | list)
        self.exactification: Rounded | None = None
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

    def claimed_task(self, saved: Optimum | None = None) -> Task:
        """Return the task that the flags name or, if they name none, that of a saved optimum."""
        options = self._options
        if saved is not None and not (options.task or options.omega):
            return saved.task
        return claimed_task(options, self.dims, self.omega if options.omega else None)

    @property
    def stays_floats(self) -> bool:
        """Whether the file holds floats that no flag asks to make exact."""
        return is_floats(self.content) and not (self._options.exactify or self._options.repair)

    @cached_property
    def dims(self) -> tuple[Dimension, ...]:
        """The dimensions of the wires: those of a saved result, of --dims or of the file, or else from the shape."""
        if not self.is_matrix:
            return self.content.task.dims if isinstance(self.content, Optimum) else self.proved.dims
        if (dims := self._options.dims or self._stated.dims) is not None:
            return tuple(dims)
        is_check = self._options.command == "check"
        return dims_from_shape(self._attempt, shape_of(self.content), self.representation, is_check)

    @cached_property
    def _attempt(self) -> Attempt:
        """The data of the file, with what the flags ask to be done with them."""
        options = self._options
        field = None if options.field is None else field_generators(numbers(options.field, "--field"))
        needs_exact = options.command == "realize" or options.exactify or options.repair
        tolerance, assume = as_tolerance(options.tolerance), self._assume or None
        return Attempt(self.content, tolerance, needs_exact, options.exactify, options.repair, field, assume)

    @cached_property
    def matrix(self) -> MatrixInput:
        """The matrix of the file, with its dims, order, representation and strategy."""
        reading = Reading.of(self.dims, self._options.order, self.representation, self.has_order)
        named = self._stated.slices[: SETTINGS.most_slices]
        slices = {f"--variable {shlex.quote(name)}": variable_in(self._options.file, name) for name in named}
        return MatrixInput(self._attempt, reading, self._strategy, slices)

    def _exact_parts(self) -> tuple[list[OperatorCore], Teeth, bool]:
        """Return the operators of an exact file with their teeth, and whether they are a stack. Nothing is proved."""
        if isinstance(self.content, Operator):
            core = core_of(self.content)
            core = core.on(core.domain.as_stated().assuming(self._assume, core.parameters))
            return [core], as_teeth(None, core.labels), False
        parts, is_stack = self.matrix.reading.operators(self.content, self._assume or None)
        return parts, plain_teeth(len(self.dims)), is_stack

    def _proved_matrix(self, has_order: bool) -> Proved:
        """Return the matrix as a proved comb or, without an order, a process. Any rounding is recorded."""
        given = replace(self.matrix, reading=replace(self.matrix.reading, has_order=has_order))
        if self.stays_floats:
            raise InputError(f"{self._options.file} holds floats: {self.matrix.how_to_make_exact()}")
        proved, self.exactification = given.proved()
        return proved

    @cached_property
    def proved(self) -> Comb | Process:
        """The comb or, for a strategy without an order, the process. A comb is a process too."""
        item = self.content
        if isinstance(item, Optimum):
            return item.process
        if isinstance(item, Robustness):
            return item.process
        if isinstance(item, Process) and not self._assume:
            return item
        if self.has_order or isinstance(item, Comb | Network | CompressedNetwork | Task):
            return self.comb
        found = self._proved_matrix(has_order=False) if self.is_matrix else proved_process(*self._exact_parts())
        assert isinstance(found, ProcessCore)
        return as_process(found)

    @cached_property
    def comb(self) -> Comb:
        """The proved comb that the file holds, or that its network or optimum has."""
        item = self.content
        if isinstance(item, Network | CompressedNetwork | Optimum):
            return item.comb if isinstance(item, Optimum) else item.to_comb()
        if isinstance(item, Comb) and not self._assume:
            return item
        if isinstance(item, Operator):
            return Comb.from_operator(item, assume=self._assume or None)
        if not self.is_matrix:
            raise InputError(f"{self._options.file} holds a {type(item).__name__.lower()}, not a comb")
        found = self._proved_matrix(has_order=True)
        assert isinstance(found, CombCore)
        return as_comb(found)

    @property
    def meets_strategy(self) -> bool:
        """Whether the comb also meets the conditions of --strategy. Floats need do so only within the tolerance."""
        if not self.has_order or not getattr(self._options, "strategy", None) or isinstance(self.content, Optimum):
            return True
        if self.stays_floats:
            return self.matrix.is_close_to_strategy
        return meets_strategy(comb_core(self.comb), self._strategy)

    def other_verdicts(self, refusal: NotACombError) -> tuple[OtherVerdicts | None, str]:
        """Return what else the file holds if it is no comb in this order of its slots, and that in words."""
        found = None
        with suppress(InputError):
            if self.has_order and is_floats(self.content):
                found = verdicts_on_floats(self.matrix)
            elif self.has_order and refusal.proof.get("reason") == "causal":
                found = verdicts_on_exact(*self._exact_parts())
        return found, "" if found is None else found.text(self.matrix.reading if self.is_matrix else None)
