"""The data of an optimum as full matrices: the statement of its problem, its comb, and its dual point.

A heralded problem becomes a plain one with a further output, the flag. Its tasks score only the flag 0, which is
success, and a last constraint says that a success makes no error.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import sympy

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar, inverse, sign
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.certificates.simple_circuit import CircuitCertificate
from exactcomb.files.storage import Json, JsonObject
from exactcomb.operators.labelled import OperatorCore, identity_on, of_matrix, total
from exactcomb.operators.wires import Wires, pick, size
from exactcomb.optimization.numerical import solution_of
from exactcomb.reductions.constrained import ConstrainedReduction
from exactcomb.reductions.reached import ReachedReduction
from exactcomb.reductions.reduction import DualTooth
from exactcomb.reductions.unitary import UnitaryReduction
from exactcomb.reductions.vectors import VectorReduction
from exactcomb.supplements.claim import matrix_data, number_text, operator_data, text_of
from exactcomb.tasks.combination import cases_of
from exactcomb.tasks.explicit_form import Part, Scenario

_FLAG = ("flag",)


def side_of(problem: Problem) -> int:
    """Return the number of rows of the problem's matrices, with the flag."""
    return prod(problem.task.wires.values()) * (1 + problem.heralded)


@dataclass(frozen=True)
class _Dual:
    """An operator Y on all the wires, with ``weights`` for the objectives and ``multipliers`` for the constraints."""

    operator: OperatorCore
    weights: Sequence[Scalar]
    multipliers: Sequence[Scalar]

    def with_no_negative_multiplier(self, faces: Sequence[_Dual]) -> _Dual:
        """Return the point plus enough of the earlier steps of facial reduction. On their face they add nothing.

        The multiplier of a constraint that is tight on the whole face may have come out negative.
        """
        found = self
        for face in reversed(faces):
            for k, gain in enumerate(face.multipliers):
                if sign(found.multipliers[k]) < 0 < sign(gain):
                    factor = -found.multipliers[k] / gain
                    multipliers = [x + factor * y for x, y in zip(found.multipliers, face.multipliers)]
                    found = _Dual(found.operator + face.operator.scaled(factor), found.weights, multipliers)
        return found


def _on_all_wires(problem: Problem, points: Sequence[DualTooth]) -> OperatorCore:
    """Return the Y_k of each tooth as one operator Y whose trace with every valid comb is the same.

    What is left over in Y_k ⊗ I ≥ Tr_in Y_(k+1) is added to the later one, which makes that an equation.
    """
    wires, teeth = problem.task.wires, problem.strategy.teeth
    found, *later = (point for point in points if isinstance(point, OperatorCore))
    for before, tooth, point in zip(teeth, teeth[1:], later):
        surplus = found.padded(pick(wires, before.outputs)) - point.partial_trace(*tooth.inputs)
        found = point + surplus.padded(pick(wires, tooth.inputs)).scaled(inverse(size(wires, tooth.inputs)))
    return found.padded(pick(wires, teeth[-1].outputs)).reorder(*wires)


def _constrained_duals(problem: Problem, reduction: ConstrainedReduction, dual: Sequence[Scalar]) -> list[_Dual]:
    """Return each step of the facial reduction, and then the dual point."""
    count, cases = len(reduction.inner.program.equations), len(cases_of(problem.task))
    last = {equation.origin: y for equation, y in zip(reduction.program.equations, dual)}
    weights = [ONE] if cases == 1 else [x or ZERO for x in reduction.multipliers(dual)[-cases:]]
    found: list[_Dual] = []
    for step in [*reduction.face.steps, last]:
        operator = _on_all_wires(problem, reduction.inner.dual_point([step.get(r, ZERO) for r in range(count)]))
        multipliers = [-step.get(count + k, ZERO) for k in range(len(problem.constraints))]
        own = _Dual(operator, weights if step is last else [ZERO] * cases, multipliers)
        found.append(own.with_no_negative_multiplier(found))
    return found


def _duals_and_bound(optimum: OptimumCore) -> tuple[list[_Dual], Scalar]:
    """Return the steps of facial reduction followed by the dual point, and the upper bound that they prove."""
    problem, certificate = optimum.problem, optimum.certificate
    certificate = certificate.original if isinstance(certificate, CircuitCertificate) else certificate
    reduction = certificate.reduction if isinstance(certificate, ReducedCertificate) else None
    if isinstance(certificate, ReducedCertificate) and isinstance(reduction, ConstrainedReduction):
        return _constrained_duals(problem, reduction, certificate.dual), optimum.bounds.upper
    points, upper = certificate.dual_point(), optimum.bounds.upper
    if isinstance(reduction, UnitaryReduction):  # its dual point is no operator, so another one is found
        on_vectors = VectorReduction(problem.reached(), problem.task.wires, problem.strategy.teeth)
        solution = solution_of(on_vectors, upper)
        points, upper = on_vectors.dual_point(solution.dual), solution.upper
    return [_Dual(_on_all_wires(problem, points), [ONE], [])], upper


def _least_score(optimum: OptimumCore) -> Scalar:
    """Return what the feasible point scores. For the interval of a worst case, that may be above ``lower``."""
    certificate = optimum.certificate
    if not (isinstance(certificate, ReducedCertificate) and isinstance(certificate.reduction, ConstrainedReduction)):
        return optimum.bounds.lower
    scores = certificate.reduction.scores_at(certificate.primal)[: len(cases_of(optimum.problem.task))]
    return next(x for x in scores if all(sign(other - x) >= 0 for other in scores))


def _outcomes(optimum: OptimumCore) -> Sequence[OperatorCore]:
    """Return a feasible point with the optimum's score. Further square roots in it would slow the script down."""
    if isinstance(optimum.certificate, ReducedCertificate):
        reduction, primal = optimum.certificate.unconstrained
        if isinstance(reduction, ReachedReduction):
            return reduction.operators_in_own_field(primal)
    return optimum.operators()


class _Layout:
    """The wires of a problem, numbered in the task's order, with the flag last."""

    def __init__(self, problem: Problem) -> None:
        self._flag: Wires = {_FLAG: 2} if problem.heralded else {}
        self.wires = {**problem.task.wires, **self._flag}
        self._numbers = {label: k for k, label in enumerate(self.wires)}
        sides = [[list(tooth.inputs), list(tooth.outputs)] for tooth in problem.strategy.teeth]
        sides[-1][1] += list(self._flag)
        self.teeth: list[Json] = [[[self._numbers[label] for label in side] for side in tooth] for tooth in sides]

    def task(self, scenarios: Sequence[Scenario]) -> list[Json]:
        success = [Part("omega", list(self._flag), [sympy.diag(1, 0)])] * len(self._flag)
        return [
            {
                "weight": text_of(own.weight),
                "unknowns": [[name, int(d)] for name, d in own.unknowns.items()],
                "parts": [self._part(part) for part in [*own.parts, *success]],
            }
            for own in scenarios
            if own.weight != 0
        ]

    def _part(self, part: Part) -> Json:
        wires: list[Json] = [self._numbers[label] for label in part.wires]
        return {"kind": part.kind, "wires": wires, "matrices": [matrix_data(own) for own in part.matrices]}

    def primal(self, outcomes: Sequence[OperatorCore]) -> JsonObject:
        if self._flag:
            marks = (of_matrix(Matrix({k: {k: ONE}}, (2, 2)), self._flag) for k in range(2))
            outcomes = [own.padded(self._flag) @ mark.padded(own.wires) for own, mark in zip(outcomes, marks)]
        return operator_data(total(outcomes).reorder(*self.wires))

    def dual(self, point: _Dual) -> JsonObject:
        return {
            "Y": operator_data(point.operator.padded(self._flag).reorder(*self.wires)),
            "weights": [number_text(x) for x in point.weights],
            "multipliers": [number_text(x) for x in point.multipliers],
        }


def full_case(optimum: OptimumCore) -> JsonObject:
    """Return one case of data.json for an optimum without symbols."""
    problem, layout = optimum.problem, _Layout(optimum.problem)
    every = problem.task if problem.is_plain else problem.all_tasks()
    forms, cases = [own.explicit_form() for own in every.scored], len(cases_of(problem.task))
    constraints: list[Json] = [
        {"task": layout.task(form), "relation": own.relation, "bound": text_of(own.bound)}
        for form, own in zip(forms[cases:], problem.constraints)
    ]
    duals, upper = _duals_and_bound(optimum)
    if problem.heralded:
        errors = [own.errors() for part in every.exact_parts for own in part.explicit_form()]
        constraints.append({"task": layout.task(errors), "relation": "<=", "bound": "0"})
        zero = identity_on(problem.task.wires).scaled(ZERO)
        no_error = _Dual(zero, [ZERO] * cases, [*[ZERO] * len(problem.constraints), ONE])
        duals = [no_error, *(replace(own, multipliers=[*own.multipliers, ZERO]) for own in duals)]
    return {
        "dims": [int(n) for n in layout.wires.values()],
        "teeth": layout.teeth,
        "lower": number_text(_least_score(optimum)),
        "upper": number_text(upper),
        "objectives": [layout.task(form) for form in forms[:cases]],
        "constraints": constraints,
        "primal": layout.primal(_outcomes(optimum)),
        "faces": [layout.dual(own) for own in duals[:-1]],
        "dual": layout.dual(duals[-1]),
    }
