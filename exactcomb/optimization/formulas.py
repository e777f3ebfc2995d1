"""Covering the range of a parameter with intervals, on each of which the optimum is a proved formula.

A formula is proposed from one sample, and its own positivity says how far it reaches. The search goes on in what is
left of the range, until nothing is left, every sample there has failed, or the time is spent.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

import sympy

from exactcomb.algebra.numbers.scalars import ONE, Scalar, to_float
from exactcomb.algebra.ranges.axis import Axis, Stretch, as_float
from exactcomb.certificates.family import FamilyCertificate, where_optimal
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, LimitError, SolverError, VerificationError
from exactcomb.progress import heading, report
from exactcomb.reductions.constrained import ConstrainedReduction
from exactcomb.reductions.reduction import Reduction
from exactcomb.sdp.cost import total_work
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.families.search import Anchor, FamilySearch
from exactcomb.sdp.solvers.phase_one import has_clear_interior, phase_one

# Where in an interval the anchors lie. Simple pieces are often at the ends, where the noise is weak or strong.
_SHARES = (0.45, 0.03, 0.96, 0.22, 0.72, 0.002, 0.997)
# More pieces than this are a sign that they are shrinking toward some point.
_MOST_PIECES = 24
_WHOLE_LINE = Stretch(-sympy.oo, sympy.oo)


def _cheapest_reduction(problem: Problem) -> tuple[str, Reduction]:
    """Return the first very small reduction of a problem, or else its cheapest one, with its kind."""
    report("reducing the program")
    found: dict[str, Reduction] = {}
    failure = None
    for kind, make in problem.reductions().items():
        try:
            if (reduction := make()) is not None:
                found[kind] = reduction
                if reduction.program.size <= SETTINGS.most_unknowns_for_rank:
                    return kind, reduction
        except LimitError as error:
            failure = error
    if failure is not None and not found:
        raise failure
    return min(found.items(), key=lambda pair: total_work(pair[1].program.sides))


class FormulaSearch:
    """The search for formulas. At any moment, ``pieces`` are proved, and ``gaps`` is what they leave of the range.

    ``equations`` are polynomials of which the optimum seemed to be a root at an anchor where nothing was proved.
    """

    def __init__(self, problem: Problem, axis: Axis) -> None:
        self._problem, self._axis = problem, axis
        self._is_whole_number = axis.is_whole_number(problem.stated_range)
        self.pieces: list[OptimumCore] = []
        self.gaps = axis.stretches(problem.stated_range)
        self.equations: list[list[Scalar]] = []

    def run(self) -> None:
        """Try each share in every gap before the next share in any, so that one hard gap cannot take all the time."""
        kind, reduction = _cheapest_reduction(self._problem)
        tried: dict[Stretch, int] = {}
        while len(self.pieces) < _MOST_PIECES:
            waiting = [gap for gap in self.gaps if not gap.is_point and tried.get(gap, 0) < len(_SHARES)]
            if not waiting:
                return
            gap = min(waiting, key=lambda own: tried.get(own, 0))
            anchor = Anchor(self._axis.variable, partial(self._axis.place_at, gap), _SHARES[tried.get(gap, 0)])
            tried[gap] = tried.get(gap, 0) + 1
            # A proposal can fail in any of these ways, and then the next anchor has its turn.
            failures = suppress(SolverError, VerificationError, InputError, ZeroDivisionError)
            with failures, heading(f"a formula near {self._axis.argument} = {to_float(anchor.at.place):.3g}"):
                self._try_anchor(kind, reduction, anchor, gap)

    def _try_anchor(self, kind: str, reduction: Reduction, anchor: Anchor, gap: Stretch) -> None:
        """Propose two points at an anchor, and keep them on the parts of its gap where they are proved."""
        reduction, faces = _on_smallest_face(self._problem, reduction, anchor)
        search = FamilySearch(reduction.program, anchor)
        if any(len(own) > 2 and search.fits(own) for own in self.equations):
            return
        if (points := search.points()) is None:
            equation = search.equation_of_value() if search.value is None else [-search.value, ONE]
            self.equations += [equation] if equation and equation not in self.equations else []
            return
        report("proving it on its interval")
        conditions = where_optimal(self._problem, reduction, *points)
        is_periodic = self._axis.variable.is_angle and conditions.hold_on(self._axis, _WHOLE_LINE)
        for stretch in [_WHOLE_LINE] if is_periodic else self._usable(conditions.stretches(self._axis, gap)):
            self.pieces.append(OptimumCore(FamilyCertificate(self._problem, kind, *points, faces, stretch)))
            self.gaps = self._nonempty(rest for own in self.gaps for rest in own.without(stretch))

    def _nonempty(self, stretches: Iterable[Stretch]) -> list[Stretch]:
        """Return the intervals, cut down to their integers if the parameter is one, and without any that is empty."""
        return [own for stretch in stretches if (own := stretch.whole_numbers() if self._is_whole_number else stretch)]

    def _usable(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        """Return the intervals that hold more than one value of the parameter."""
        return [own for own in self._nonempty(stretches) if as_float(own.left) < as_float(own.right)]


def _on_smallest_face(problem: Problem, reduction: Reduction, anchor: Anchor) -> tuple[Reduction, list[list[Scalar]]]:
    """Return the reduction after facial reduction around an anchor, with the multipliers of each step."""
    faces: list[list[Scalar]] = []
    while problem.constraints and isinstance(reduction, ConstrainedReduction):
        if has_clear_interior(reduction.face.program.mapped(anchor.at)):
            break
        search = FamilySearch(phase_one(reduction.face.program), anchor)
        if not search.fits([ONE, ONE]) or (points := search.points()) is None:
            raise SolverError("the constraints leave no room here, or cannot be met")
        faces.append(points[1])
        reduction = reduction.exposed_by(points[1])
    return reduction, faces
