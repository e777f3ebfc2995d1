"""``optimize``: the best score of a task, with its proof."""

from __future__ import annotations

from collections.abc import Iterable

from exactcomb.algebra.conversion.arguments import Assumptions, ExactNumber
from exactcomb.certificates.conjecture import as_conjecture, judge_conjecture
from exactcomb.certificates.problem import Problem
from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.optimization.optimum import Optimum
from exactcomb.optimization.routes import solved
from exactcomb.progress import status_line
from exactcomb.strategies.kinds import strategy_for
from exactcomb.tasks.constraint import Constraint
from exactcomb.tasks.task import Task


def optimize(
    task: Task,
    *,
    strategy: str = "sequential",
    heralded: bool = False,
    subject_to: Constraint | Iterable[Constraint] = (),
    assume: Assumptions = None,
    expect: ExactNumber | None = None,
) -> Optimum:
    r"""Find the best score of a task, with an exact certificate that proves it.

    This solves the semidefinite program :math:`\max_C \operatorname{Tr}[C\,\Omega]`, where Ω is the task's performance
    operator and :math:`C` runs over the combs or process matrices of the strategy. A feasible primal point proves the
    lower bound and a feasible dual point the upper bound, both in exact arithmetic.

    The problem may have one parameter, such as a noise rate, an angle or the dimension d. Its range is then cut into
    ``pieces``, and on each the optimum is a proved formula. Where none is found, the pieces are single values with
    proved bounds.

    Args:
        task: The task to optimise, such as ``tasks.inversion(2)``.
        strategy: How the calls are arranged. ``"sequential"`` allows any comb, and ``"parallel"`` makes all calls at
            once. ``"general"`` allows every valid process matrix, whose calls need have no definite order.
        heralded: Whether to maximise instead the probability of an exact result, with a flag that announces it.
        subject_to: Constraints on the scores of other tasks on the same wires, such as ``[other >= 3/4, error <= 0]``.
            In a heralded problem they bound the scores of the outcome of success.
        assume: Inequalities that narrow the range of the parameter, such as ``[p > 0, p < 1]``.
        expect: A conjectured optimum, as an exact number or formula. It guides the search for the exact value. If it
            can be neither proved nor refuted, the result is an interval that holds it, and a warning says so.

    Returns:
        An ``Optimum`` with the proved bounds ``lower`` and ``upper``. Its ``value`` is set where the optimum is
        recognised as a rational or an algebraic number of low degree, or has a closed form. Otherwise the bounds
        enclose a narrow interval.

    Raises:
        InputError: If an argument is of the wrong kind, the task does not allow the strategy, the problem has
            several symbols and no closed form applies, or it is proved that nothing meets the constraints.
        LimitError: If the program is past a size limit.
        SolverError: If the numerical solver fails, or is too inaccurate for its answer to be rounded.
        VerificationError: If the optimum is proved to differ from ``expect``.

    Example:
        >>> from sympy import Symbol
        >>> from exactcomb import tasks
        >>> optimum = optimize(tasks.inversion(Symbol("d"), calls=2))
        >>> optimum.value, optimum.conditions
        (3/d**2, d >= 2)
        >>> optimize(tasks.inversion(2, calls=2), heralded=True).value
        3/7

    References:
        Bisio, Chiribella, D'Ariano and Perinotti, "Minimal computational-space implementation of multi-round quantum
        protocols", arXiv:1006.1780, which derives the optimal inversion with one call.
    """
    if not isinstance(task, Task):
        raise InputError(f"optimize takes a task, such as tasks.inversion(2), not a {type(task).__name__}")
    if not isinstance(heralded, bool):
        raise InputError(f"heralded is True or False, not {heralded!r}")
    core = core_of(task)
    expected = None if expect is None else as_conjecture(expect)
    problem = Problem(core, strategy_for(strategy, core), heralded, _as_constraints(subject_to))
    if assume is not None:
        problem = problem.assuming(assume)
    with status_line():
        optimum = solved(problem, expected)
    if expected is not None:
        judge_conjecture(optimum, expected)
    return Optimum(optimum)


def _as_constraints(given: Constraint | Iterable[Constraint]) -> tuple[Constraint, ...]:
    """Return a user's constraints as constraints on linear tasks."""
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(own, Constraint) for own in listed):
        raise InputError(
            "subject_to takes inequalities such as other >= 3/4: for an equation, give both other >= b and other <= b"
        )
    return tuple(part for own in listed for part in own.linear_parts())
