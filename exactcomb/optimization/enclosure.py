"""``certify``: round a numerical primal and dual point to exactly feasible ones, which prove an interval."""

from __future__ import annotations

from math import prod

import numpy

from exactcomb.algebra.conversion.arguments import Numerical
from exactcomb.algebra.matrices.exchange import Array, to_numpy
from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.scalars import ONE, bits_of, is_rational, to_float, to_int, variables
from exactcomb.certificates.dual import DualPoint
from exactcomb.certificates.explicit import ExplicitCertificate
from exactcomb.certificates.formulas import formula_certificate
from exactcomb.certificates.problem import Problem
from exactcomb.combs.comb import Comb
from exactcomb.combs.process import Process, proved_core
from exactcomb.combs.teeth import Teeth, input_labels, time_order
from exactcomb.display import core_of
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.labelled import OperatorCore, identity_on
from exactcomb.operators.linking import ResultWithComb, unwrapped
from exactcomb.operators.operator import Operator
from exactcomb.operators.wires import Wires, size
from exactcomb.optimization.optimum import Optimum, as_optimum
from exactcomb.progress import report, status_line
from exactcomb.rounding.arrays import as_array, hermitian_operator
from exactcomb.rounding.assessment import assessed
from exactcomb.rounding.readings import Reading
from exactcomb.rounding.settings import SETTINGS
from exactcomb.rounding.white_noise import mixed_with_white_noise, normalised
from exactcomb.sdp.mixing import decimal_bounds, rounded_up, share_to_reach, shortfall
from exactcomb.strategies.kinds import strategy_for
from exactcomb.strategies.strategy import Strategy
from exactcomb.tasks.figure_of_merit import TaskCore
from exactcomb.tasks.task import Task

# A fraction of two such integers has under 60 characters.
_LONGEST_SCORE_BITS = 92


def _on_wires(array: Array, wires: Wires, teeth: Teeth) -> OperatorCore:
    """Round an array to an exact Hermitian operator on these wires, reordered to the time order of the teeth."""
    tensor = hermitian_operator(array, list(wires.values()), SETTINGS.enclosure_bits).tensor
    return OperatorCore(tensor, wires).reorder(*(label for label in time_order(teeth) if label in wires))


def _feasible_primal(task: TaskCore, primal: Operator | Numerical, strategy: Strategy) -> OperatorCore:
    """Return an exactly feasible comb or process near the given primal point.

    Floats are rounded, projected on the causal conditions, and mixed with white noise until they are positive.
    """
    if isinstance(primal, Comb | Process):
        return task.on_task_wires(proved_core(primal)).reorder(*strategy.order)
    array = to_numpy(core_of(primal).reorder(*task.wires).matrix) if isinstance(primal, Operator) else as_array(primal)
    dims = task.dims if array.ndim == 2 else (*task.dims[:-1], max(1, task.dims[-1] // len(array)))
    if (found := assessed(array, Reading.of(dims, has_order=strategy.has_order))).verdict == "far":
        raise found.refusal()
    if found.floats.dims != task.dims:
        raise InputError(f"the task has {task.dims[-1]} outcomes, but the stack has {len(array)} elements")
    allowed = strategy.allowed_part(_on_wires(found.floats.array, task.wires, strategy.teeth))
    for candidate in mixed_with_white_noise(allowed, size(task.wires, input_labels(task.teeth))):
        if candidate.is_positive():
            return candidate
    raise VerificationError(f"the primal point is far from every {strategy.noun} of this strategy")


def _with_short_score(primal: OperatorCore, omega: OperatorCore, strategy: Strategy) -> OperatorCore:
    """Return the point mixed with just enough white noise that its score is a short decimal, unless it is short."""
    score = primal.trace_with(omega)
    if variables(score) or is_rational(score) and bits_of(score) < _LONGEST_SCORE_BITS:
        return primal
    noise = identity_on(primal.wires).scaled(size(primal.wires, input_labels(strategy.teeth)))
    noise = noise.scaled(1 / size(primal.wires, primal.labels))
    target, _ = decimal_bounds(score, score + ONE / 10**12)
    share = share_to_reach(target, score, noise.trace_with(omega))
    return primal if share is None else primal + (noise - primal).scaled(share)


def _scaled_dual(array: Array, wires: Wires, omega: OperatorCore, strategy: Strategy) -> OperatorCore | None:
    """Return a feasible dual point λ·W, or None if none is found.

    W is exact, positive and near the normalised array, and λ is about the least number with λ·W ⊗ I ≥ Ω.
    """
    sent = size(wires, strategy.slot_inputs)
    if array.trace().real <= 0:
        return None
    given = _on_wires(array * (to_int(sent) / array.trace().real), wires, strategy.teeth)
    causal, noise = normalised(strategy.dual_part(given), sent)
    target = to_numpy(omega.matrix)
    near, white = (numpy.kron(to_numpy(part.matrix), numpy.eye(len(target) // len(array))) for part in (causal, noise))
    weights = [2.0**-bits for bits in range(32, 3, -2)]
    multiple, weight = min((shortfall(-target, near + w * (white - near)), w) for w in weights)
    if not numpy.isfinite(multiple):
        return None
    mixed = causal + (noise - causal).scaled(midpoint(weight))
    # The extra noise keeps the slack positive definite by a margin that rounding cannot use up.
    scale = rounded_up(max(multiple, 0.0) + 2.0**-30, 32)
    return mixed.scaled(scale) + noise.scaled(ONE / 2**28)


def _shifted_dual(array: Array, wires: Wires, omega: OperatorCore, strategy: Strategy) -> OperatorCore | None:
    """Return a feasible dual point Y + ε·I for the array Y in its own scale, or None if Y is far from feasible.

    Y need not be positive, which matters when Ω is not.
    """
    given, target = strategy.dual_part(_on_wires(array, wires, strategy.teeth)), to_numpy(omega.matrix)
    slack = numpy.kron(to_numpy(given.matrix), numpy.eye(len(target) // len(array))) - target
    missing, largest = shortfall(slack, numpy.eye(len(slack))), max(1.0, float(abs(target).max()))
    if missing > SETTINGS.ceiling * largest:
        return None
    return given + identity_on(given.wires).scaled(rounded_up(max(missing, 0.0) + largest * 2.0**-34, 36))


def _feasible_dual(task: TaskCore, dual: Numerical, omega: OperatorCore, strategy: Strategy) -> list[OperatorCore]:
    """Return an exactly feasible dual point near the given one, by scaling or by shifting, whichever bounds better."""
    array = as_array(dual)
    wires = {label: n for label, n in task.wires.items() if label not in strategy.teeth[-1].outputs}
    side = prod(wires.values())
    if array.shape != (side, side):
        raise InputError(f"the dual point must be a positive {side}×{side} matrix, on all wires but the last output")
    candidates = (method(array, wires, omega, strategy) for method in (_scaled_dual, _shifted_dual))
    found = [point for point in candidates if point is not None]
    if not found and array.trace().real <= 0:
        raise InputError(f"the dual point must be a positive {side}×{side} matrix, or be feasible in its own scale")
    if not found:
        raise VerificationError("the dual point is far from feasible for this strategy: it is not positive")
    return strategy.dual_points(min(found, key=lambda point: to_float(point.trace())))


def certify(
    task: Task,
    primal: Operator | ResultWithComb | Numerical,
    dual: Operator | DualPoint | Numerical,
    *,
    strategy: str = "sequential",
) -> Optimum:
    r"""Prove an exact interval around the optimum of a task, from a numerical primal and dual point.

    By weak duality for the SDP, a feasible comb :math:`C` and a normalised dual point :math:`W` with
    :math:`\Omega \le \lambda W \otimes I` prove that the optimum lies between :math:`\operatorname{Tr}[C \Omega]` and
    :math:`\lambda`. Both points are first moved to exactly feasible ones, so the interval is proved, and it is as
    narrow as they are good. No solver is needed.

    If the task has parameters, both points must be exact formulas. The score of the primal point is then proved to be
    the optimum on the whole range.

    Args:
        task: The task, which supplies the performance operator Ω.
        primal: A comb with its wires in time order, as floats, a stack of a tester's elements, or an ``Operator``.
            For the ``"general"`` strategy it is a process matrix.
        dual: The matrix :math:`W` on all wires but the last output, in any scale. The ``dual`` of an ``Optimum`` is
            taken as it stands.
        strategy: ``"sequential"``, ``"parallel"`` or ``"general"``.

    Returns:
        An ``Optimum`` whose ``lower`` and ``upper`` are the ends of the interval.

    Raises:
        InputError: If a point has the wrong shape or wires, or the task has no such strategy.
        NotACombError: If a numerical primal point is far from every comb or process matrix.
        VerificationError: If a point cannot be made feasible for this strategy, or if formulas do not prove the
            optimum. The message then gives a value of the parameters at which they fail.

    Example:
        >>> from exactcomb import identity, link, optimize, symmetric_projector, tasks, to_numpy
        >>> task = tasks.inversion(2)
        >>> W = link(3 * identity([0, 2], 2) - 2 * symmetric_projector([0, 2], 2), identity([1], 2)).reorder(0, 1, 2)
        >>> optimum = certify(task, to_numpy(optimize(task).comb), to_numpy(W))
        >>> bool(0.4999999 < optimum.lower <= 0.5 <= optimum.upper < 0.5000001)
        True
    """
    if not isinstance(task, Task):
        raise InputError(f"certify takes a task, such as tasks.inversion(2), not a {type(task).__name__}")
    core, primal = core_of(task), unwrapped(primal)
    allowed = strategy_for(strategy, core)
    if isinstance(dual, DualPoint):
        points = [core_of(point) for point in dual if isinstance(point, Operator)]
        if len(points) < len(dual):
            raise InputError("this dual point is a number for each irrep, and no operator: optimum.verify() checks it")
        return as_optimum(ExplicitCertificate(Problem(core, allowed), _feasible_primal(core, primal, allowed), points))
    if core.omega.parameters:
        return as_optimum(formula_certificate(core, allowed, primal, dual))
    dual = to_numpy(core_of(dual).matrix) if isinstance(dual, Operator) else dual
    with status_line():
        report("making the primal point exact")
        exact_primal = _feasible_primal(core, primal, allowed)
        report("making the dual point exact")
        omega = core.omega.reorder(*allowed.order)
        exact_dual = _feasible_dual(core, dual, omega, allowed)
        if not isinstance(primal, Comb | Process):
            exact_primal = _with_short_score(exact_primal, omega, allowed)
        report("checking the certificate")
        return as_optimum(ExplicitCertificate(Problem(core, allowed), exact_primal, exact_dual))
