"""The choice of a method for a problem. It is made here and nowhere else.

Each route says for itself which problems it accepts. They are tried from the most special to the most general, and a
route that fails hands over to the next. No route is trusted: ``OptimumCore`` checks whatever it finds.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.certificates.at_dimension import AtDimension
from exactcomb.certificates.certificate import Certificate
from exactcomb.certificates.explicit import ExplicitCertificate
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reduced import LargeDimensions, ReducedCertificate
from exactcomb.errors import InputError, SolverError, VerificationError
from exactcomb.operators.specialisation import Specialisation
from exactcomb.operators.wires import has_value
from exactcomb.optimization import best_channel, one_call
from exactcomb.optimization.numerical import numerical_certificate

# Past this size, checking the formula for every d is quicker than checking the matrices for one.
_MOST_ENTRIES_AS_MATRICES = 30_000


class Route(ABC):
    """One way to find a primal and a dual point."""

    @abstractmethod
    def accepts(self, problem: Problem) -> bool:
        """Say whether the problem has the shape that this route needs."""

    @abstractmethod
    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        """Return the proved optimum. To hand over to the next route, raise ``InputError`` or ``SolverError``.

        ``expected`` is a conjectured optimum, which is only a hint.
        """


class BestChannel(Route):
    """The route for one tooth with symbols, which no solver takes. Enough symmetry leaves an eigenvalue problem."""

    def accepts(self, problem: Problem) -> bool:
        task = problem.task
        return len(task.teeth) == 1 and _is_linear(problem) and bool(task.is_symbolic or task.parameters)

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        try:
            return OptimumCore(
                ExplicitCertificate(problem, *best_channel.primal_and_dual(problem.task, problem.assumed))
            )
        except VerificationError:
            raise InputError(
                "this Ω has too little symmetry for its optimum to be one eigenvalue on the whole range\n"
                "  state the task with numbers for its symbols, or narrow the range with assume="
            ) from None


class OneCallForEveryDimension(Route):
    """The route for two teeth and a symbolic d. Uhlmann's theorem gives the last, so only the first is searched."""

    def accepts(self, problem: Problem) -> bool:
        return problem.task.is_symbolic and len(problem.task.teeth) == 2 and _is_linear(problem)

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        try:
            certificate = _in_closed_form(problem)
            general = OptimumCore(certificate)
        except VerificationError:
            raise InputError(
                "this task has no solution of the closed form that is known for a symbolic d: give d a value"
            ) from None
        # Where only Ω or the dual point has a pole, that dimension gets a certificate of its own.
        (d,), agreeing = general.bounds.domain.integers, []
        for n in certificate.primal.domain.sizes_outside(general.bounds.domain) or ():
            # At d = 1 a gate is read as a state, which leaves one tooth.
            if (small := problem.in_dimension(n)) is not None and len(small.task.teeth) == 2:
                own = OptimumCore(_in_closed_form(small))
                if own.is_exact and has_value(general.bounds.upper, d, n, own.bounds.upper):
                    agreeing.append(own.certificate)
        if not agreeing:
            return general
        return OptimumCore(ExplicitCertificate(problem, certificate.primal, certificate.dual, agreeing))


class StableDimension(Route):
    """The route for a symbolic d, if the SDP is the same for all large d. One numerical solution serves them all."""

    def accepts(self, problem: Problem) -> bool:
        is_stable = problem.task.is_symbolic and problem.task.stable_dimension is not None
        return is_stable and problem.strategy.has_order and _is_linear(problem)

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        certificates: list[ReducedCertificate] = []
        # Each smaller d is added for as long as it keeps the formula.
        for n in range(problem.task.stable_dimension or 0, 1, -1):
            own_problem = problem.in_dimension(n)
            assert own_problem is not None
            own = numerical_certificate(own_problem)
            if certificates and not LargeDimensions.agree(certificates[0], own):
                break
            certificates.append(own)
        return OptimumCore(LargeDimensions(problem, certificates))


class OneCallFromFormula(Route):
    """The route for two teeth and a numerical d. It puts d into the general formula, which is far cheaper to find."""

    def accepts(self, problem: Problem) -> bool:
        task = problem.task
        is_in_series = not task.is_symbolic and task.in_dimension(sympy.Symbol("d")) is not None
        return is_in_series and len(task.teeth) == 2 and _is_linear(problem)

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        try:
            optimum = OptimumCore(self._certificate(problem))
        except VerificationError as error:
            raise SolverError(f"the closed form for one call does not hold here: {error}") from None
        if not optimum.is_exact:
            raise SolverError("the closed form for one call does not reach its bound here")
        return optimum

    def _certificate(self, problem: Problem) -> Certificate:
        """Return the closed form for every d at this problem's d or, where it does not hold, one derived for this d."""
        d, n = sympy.Symbol("d"), problem.task.dimension
        general = problem.in_dimension(d)
        assert general is not None
        primal, dual = one_call.primal_and_dual(general.task)
        points = (general.task.omega, primal, *dual)
        if any(point.domain.violated({d: sympy.Integer(n)}) is not None for point in points):
            return _in_closed_form(problem)
        formula = AtDimension(problem, ExplicitCertificate(general, primal, dual))
        if formula.entry_count() > _MOST_ENTRIES_AS_MATRICES:
            return formula
        first, *others = (point.substituted(Specialisation((d, n), {d}, point.domain)) for point in (primal, *dual))
        return ExplicitCertificate(problem, first, others)


class Numerical(Route):
    """The route for any problem without symbols: reduce it to a small SDP, solve that in floats, and round."""

    def accepts(self, problem: Problem) -> bool:
        return not problem.task.is_symbolic and not problem.parameters

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        is_number = expected is not None and not expected.free_symbols
        return OptimumCore(numerical_certificate(problem, Reader(EVERYWHERE)(expected) if is_number else None))


class Piecewise(Route):
    """The route for one parameter: propose formulas from samples, and prove each on an interval.

    A symbolic d counts as that parameter if the SDP keeps its shape as d grows.
    """

    def accepts(self, problem: Problem) -> bool:
        if not problem.task.is_symbolic:
            return bool(problem.parameters)
        return problem.task.has_program_for_every_d and problem.strategy.has_order and problem.is_plain

    def solve(self, problem: Problem, expected: sympy.Expr | None) -> OptimumCore:
        from exactcomb.optimization.piecewise import piecewise_optimum  # the solvers are slow to import

        if problem.task.is_symbolic:
            problem = problem.assuming(sympy.Ge(problem.task.dimension, 2))
        return piecewise_optimum(problem, solved)


ROUTES = (
    BestChannel(),
    OneCallForEveryDimension(),
    StableDimension(),
    OneCallFromFormula(),
    Numerical(),
    Piecewise(),
)


def solved(problem: Problem, expected: sympy.Expr | None = None) -> OptimumCore:
    """Return the optimum from the first route that accepts the problem and succeeds."""
    failures: list[InputError | SolverError] = []
    for route in ROUTES:
        if route.accepts(problem):
            try:
                return route.solve(problem, expected)
            except (InputError, SolverError) as error:
                failures.append(error)
    if failures:
        raise failures[-1]
    if not _is_linear(problem):
        kind = (
            "heralded optimum" if problem.is_plain else "constrained optimum" if problem.constraints else "worst case"
        )
        raise InputError(f"this {kind} needs a number for the dimension: give d a value")
    raise InputError("for this task and strategy a symbolic d is solved with one call only: give d a value")


def _in_closed_form(problem: Problem) -> ExplicitCertificate:
    """Return the closed-form primal and dual point for one call, as a certificate that is not yet checked."""
    return ExplicitCertificate(problem, *one_call.primal_and_dual(problem.task))


def _is_linear(problem: Problem) -> bool:
    """Say whether the problem is just to maximise Tr[C·Ω], which is what the closed forms are for."""
    return problem.is_plain and not problem.heralded
