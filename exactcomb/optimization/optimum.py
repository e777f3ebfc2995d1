"""``Optimum``: bounds on the best score, and the two exact points that prove them."""

from __future__ import annotations

from functools import cached_property
from math import isfinite, prod

import sympy

from exactcomb.algebra.conversion.arguments import ExactNumber, SubsArgument
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.scalars import imaginary, parameters, sign
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.certificates.certificate import Certificate
from exactcomb.certificates.circuit import CovariantCircuit
from exactcomb.certificates.dual import DualPoint
from exactcomb.certificates.general_circuit import Circuit, circuit_of
from exactcomb.certificates.proved import OptimumCore
from exactcomb.combs.comb import Comb, as_comb
from exactcomb.combs.process import Process, as_process
from exactcomb.display import Front, core_of
from exactcomb.errors import InputError, VerificationError
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.network import Network
from exactcomb.networks.realization import derived_network
from exactcomb.operators.wires import Dimension
from exactcomb.optimization.substitution import optimum_at
from exactcomb.progress import status_line
from exactcomb.tasks.task import Task


class Optimum(Front[OptimumCore]):
    r"""Proved bounds on the best score of a task, with the two exact points that prove them.

    The maximum of :math:`\operatorname{Tr}[C \Omega]` over the combs :math:`C` of a strategy lies between ``lower``
    and ``upper``. The primal point ``comb`` reaches the first, and the point ``dual`` of the dual SDP proves the
    second. Get one from ``optimize`` or ``certify``, not from the constructor.

    Example:
        >>> from exactcomb import optimize, tasks
        >>> optimum = optimize(tasks.conjugation(3))
        >>> optimum.lower, optimum.upper, optimum.verify()
        (1/3, 1/3, True)
    """

    def verify(self) -> bool:
        """Rebuild Ω and the constraints from the task, and recheck both points exactly, with no solver.

        Returns:
            True.

        Raises:
            VerificationError: If a point is infeasible, or the points do not give the stated bounds.

        Example:
            >>> from exactcomb import optimize, tasks
            >>> optimize(tasks.inversion(2)).verify()
            True
        """
        self._core.verify()
        return True

    @property
    def task(self) -> Task:
        """The task that was optimised."""
        return Task(self._core.task)

    @property
    def strategy(self) -> str:
        """The name of the strategy: ``"sequential"``, ``"parallel"`` or ``"general"``."""
        return self._core.problem.strategy.name

    @property
    def heralded(self) -> bool:
        """Whether the bounds are on the probability of an exact result whose success is flagged."""
        return self._core.problem.heralded

    @property
    def lower(self) -> sympy.Expr:
        """The exact score of ``comb`` or, for a heralded optimum, the score of its outcome of success."""
        return self._core.lower

    @property
    def upper(self) -> sympy.Expr:
        """An exact number that the score of no comb of this strategy exceeds."""
        return self._core.upper

    @property
    def value(self) -> sympy.Expr | None:
        """The optimum if the two bounds are exactly equal, and otherwise None.

        With a parameter, it is a formula or a ``Piecewise`` of formulas. It is None if a part of the range has only
        samples; the formulas that were proved are then in ``pieces``.
        """
        return self.lower if self._core.is_exact else None

    @property
    def conditions(self) -> sympy.Basic:
        """The condition on a symbolic dimension, or on other parameters, under which the bounds are proved."""
        return self._core.condition

    @cached_property
    def _pieces(self) -> tuple[Optimum, ...]:
        return tuple(self if own is self._core else Optimum(own) for own in self._core.pieces)

    @property
    def pieces(self) -> tuple[Optimum, ...]:
        """An ``Optimum`` for each part of the range of the parameter, in ascending order, with its own ``conditions``.

        A piece is a formula on an interval, or the ordinary optimum at one value. Those values are points that no
        formula covers, and samples where no formula was proved. Any other optimum is its own only piece.
        """
        return self._pieces

    def subs(self, *arguments: SubsArgument) -> Optimum:
        """Return the optimum at a value of its parameter or of d, with a certificate of its own.

        Within a piece, its formulas give the certificate, so the value may be any exact number. Elsewhere in the range,
        the problem is solved afresh.

        Args:
            *arguments: A symbol and its value, or a dictionary from symbols to values, as for SymPy's ``subs``.

        Returns:
            The ``Optimum`` of the task with those values.

        Raises:
            InputError: If a value is a float or is outside the range, or nothing meets the constraints there.

        Example:
            >>> from sympy import Symbol
            >>> from exactcomb import optimize, tasks
            >>> d = Symbol("d")
            >>> optimize(tasks.transposition(d, calls=2)).subs(d, 3).value
            11/27
        """
        with status_line():
            return Optimum(optimum_at(self._core, arguments))

    @property
    def comb(self) -> Comb:
        """The comb that reaches ``lower``, on the task's wires whatever the strategy. It is built on first use.

        If the optimum is heralded, it is an ``Instrument`` whose outcomes are success and failure.
        """
        return as_comb(self._core.comb)

    @property
    def process(self) -> Comb | Process:
        """The process matrix that reaches ``lower``, for any strategy. With a definite causal order it is ``comb``.

        If the optimum is heralded, it is the sum of its two ``elements``, success and failure.
        """
        return self.comb if self._core.has_order else as_process(self._core.process)

    @property
    def memory_dims(self) -> tuple[Dimension, ...]:
        """The memory dimensions of ``comb``. For a sequential strategy they come without the full matrix.

        For a symbolic d, each is a formula, inside a ``Piecewise`` if some d is an exception.
        """
        return self._core.memory_dims

    @cached_property
    def _circuit(self) -> CovariantCircuit | Circuit:
        return circuit_of(self._core)

    @property
    def circuit(self) -> CovariantCircuit | Circuit:
        """The optimal circuit on the states that the task reaches, for any strategy with an order.

        For a task that names a unitary symmetry it is a ``CovariantCircuit``, which holds a few small matrices between
        irreps. Otherwise, and for many parallel calls, it is a ``Circuit``.
        """
        return self._circuit

    def simplified(self, loss: ExactNumber | float) -> Optimum:
        """Return an optimum whose circuit has less memory and shorter numbers, at the cost of a lower score.

        The comb of an interval has full rank, though the true optimum mostly has not. This drops its small eigenvalues,
        rounds the rest to rational isometries, and proves their score. The upper bound stays as it is.

        An exact optimum for many calls of an unknown unitary loses nothing. Another optimal point is sought for it, by
        lattice reduction.

        Args:
            loss: The most by which ``lower`` may fall. A larger loss gives shorter numbers.

        Returns:
            An ``Optimum``. It equals this one if nothing simpler is found within the loss and the constraints, and if
            the problem is heralded.

        Raises:
            InputError: If the loss is not a number of at least 0, the strategy has no order, or there are symbols.
            LimitError: If the circuit is too large to round.

        Example:
            >>> from exactcomb import optimize, tasks, unknowns
            >>> U = unknowns.unitary(2)
            >>> optimum = optimize(tasks.transform([U], U**2))
            >>> bool(optimum.simplified(1e-3).lower >= optimum.lower - 1e-3)
            True
        """
        from exactcomb.optimization.short_numbers import simplest  # SciPy and the solvers are slow to load

        if isinstance(loss, float) and not isfinite(loss):
            raise InputError(f"the loss is a number of at least 0, not {loss}")
        allowed = midpoint(loss) if isinstance(loss, float) else Reader(EVERYWHERE)(loss)
        if parameters(allowed) or imaginary(allowed) or sign(allowed) < 0:
            raise InputError(f"the loss is a number of at least 0, not {loss}")
        if self._core.problem.symbols:
            raise InputError("only an optimum without symbols can be simplified: give them values with subs")
        with status_line():
            return Optimum(simplest(self._core, allowed))

    @property
    def dual(self) -> DualPoint:
        """The dual point, which proves ``upper``. It has an item for each tooth, or one for a general strategy."""
        return DualPoint(self._core)

    @cached_property
    def _network(self) -> OptimalNetwork:
        return OptimalNetwork(derived_network(self._core.comb), self)

    @property
    def network(self) -> OptimalNetwork:
        """The network of isometries ``realize(comb)``, with this certificate attached as its ``optimum``."""
        return self._network

    def __eq__(self, other: object) -> bool:
        return self._core == other._core if isinstance(other, Optimum) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._core)


class OptimalNetwork(Network):
    """A network that carries the proof of its optimality, in memory and in a saved file."""

    def __init__(self, core: NetworkCore, optimum: Optimum) -> None:
        self._optimum = optimum
        super().__init__(core, core.dims)
        task = core_of(optimum).task
        if not task.is_symbolic and prod(core.dims) != prod(task.dims):  # before the comb of a large task is built
            raise VerificationError("the network does not implement the comb of its certificate: their sizes differ")
        ours, theirs = core.implemented, core_of(optimum).comb
        # Combs are compared only where both hold, and an instrument is equal to its sum.
        if ours != theirs or len(ours.elements) != len(theirs.elements):
            raise VerificationError("the network does not implement the comb of its certificate")
        if not core.domain.is_within(theirs.domain):
            raise VerificationError("the network is stated on a wider range than its certificate proves")

    @property
    def optimum(self) -> Optimum:
        return self._optimum

    def verify(self) -> bool:
        return super().verify() and self._optimum.verify()

    def to_comb(self) -> Comb:
        return self._optimum.comb


def as_optimum(certificate: Certificate) -> Optimum:
    """Check a certificate, and return the public ``Optimum`` that it proves."""
    return Optimum(OptimumCore(certificate))
