"""Covering the range of a parameter with intervals, on each of which the optimum is a proved formula.

A formula is proposed from one sample, and its own positivity says how far it reaches. The search goes on in what is
left of the range, until nothing is left, every sample there has failed, or the time is spent.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import sympy

from exactcomb.algebra.numbers.scalars import ONE, Scalar, to_float
from exactcomb.algebra.ranges.axis import Axis, Stretch, as_float, nonempty, uncovered
from exactcomb.algebra.ranges.covering import fewest_covering
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.certificates.family import FamilyCertificate, ways_to_write, where_optimal
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, LimitError, SolverError, VerificationError
from exactcomb.progress import heading, report
from exactcomb.reductions.constrained import ConstrainedReduction
from exactcomb.reductions.reduction import Reduction
from exactcomb.sdp.cost import total_work
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.families.search import Anchor, FamilySearch, Points
from exactcomb.sdp.solvers.phase_one import has_clear_interior, phase_one

# Where in an interval the anchors lie. Simple pieces are often at the ends, where the noise is weak or strong.
_SHARES = (0.45, 0.03, 0.96, 0.22, 0.72, 0.002, 0.997, 0.56, 0.35, 0.51, 0.11, 0.85)
# More proposals than this are a sign that they are shrinking toward some point.
_MOST_PROPOSALS = 48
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


@dataclass(frozen=True)
class _Proposal:
    """Two points of the reduced SDP of some ``kind``, with an interval on which their conditions have held."""

    kind: str
    points: Points
    faces: list[list[Scalar]]
    stretch: Stretch


class FormulaSearch:
    """The search for formulas.

    ``equations`` are polynomials of which the optimum seemed to be a root at an anchor where nothing was proved.
    """

    def __init__(self, problem: Problem, axis: Axis) -> None:
        self._problem, self._axis = problem, axis
        self._is_whole_number = axis.is_whole_number(problem.stated_range)
        self._range = axis.stretches(problem.stated_range)
        self._proposals: list[_Proposal] = []
        self._hopeless_ranks: set[tuple[int, ...]] = set()
        self.equations: list[list[Scalar]] = []

    def gaps_between(self, covered: Iterable[Stretch]) -> list[Stretch]:
        """Return what some intervals leave of the range."""
        return uncovered(self._range, covered, self._is_whole_number)

    def run(self) -> None:
        """Try each share in every gap before the next share in any, so that one hard gap cannot take all the time."""
        kind, reduction = _cheapest_reduction(self._problem)
        tried: Counter[Stretch] = Counter()
        while len(self._proposals) < _MOST_PROPOSALS:
            gaps = self.gaps_between(own.stretch for own in self._proposals)
            if not (waiting := [gap for gap in gaps if not gap.is_point and tried[gap] < len(_SHARES)]):
                return
            gap = min(waiting, key=lambda own: (tried[own], as_float(own.left) - as_float(own.right)))
            anchor = Anchor(self._axis.variable, partial(self._axis.place_at, gap), _SHARES[tried[gap]])
            tried[gap] += 1
            # A proposal can fail in any of these ways, and then the next anchor has its turn.
            failures = suppress(SolverError, VerificationError, InputError, ZeroDivisionError)
            with failures, heading(f"a formula near {self._axis.argument} = {to_float(anchor.at.place):.3g}"):
                self._try_anchor(kind, reduction, anchor)

    def _try_anchor(self, kind: str, reduction: Reduction, anchor: Anchor) -> None:
        """Propose two points at an anchor, and keep them for each interval on which their conditions hold."""
        reduction, faces = _on_smallest_face(self._problem, reduction, anchor)
        search = FamilySearch(reduction.program, anchor)
        if search.ranks in self._hopeless_ranks:
            return
        neighbours = [own.points for own in self._proposals if own.faces == faces]
        if (points := search.points(neighbours[::-1])) is None:
            self._note_failure(search)
            return
        report("proving it on its interval")
        optimal = where_optimal(self._problem, reduction, *points)
        for _, defined in ways_to_write(reduction.program.dual_value(points[1]), self._problem.stated_range):
            self._proposals += [_Proposal(kind, points, faces, own) for own in self._stretches_of(optimal & defined)]

    def _stretches_of(self, conditions: SideConditions) -> list[Stretch]:
        """Return the intervals of the range on which the conditions hold. For an angle, that may be every turn."""
        if self._axis.variable.is_angle and conditions.hold_on(self._axis, _WHOLE_LINE):
            return [_WHOLE_LINE]
        found = (own for part in self._range for own in conditions.stretches(self._axis, part))
        return [own for own in nonempty(found, self._is_whole_number) if not own.is_point]

    def _note_failure(self, search: FamilySearch) -> None:
        """Record what the optimum seems to be. If that is no formula, other anchors with its ranks are skipped."""
        if search.value is None:
            self._hopeless_ranks.add(search.ranks)
        if not any(map(search.fits, self.equations)):
            equation = search.equation_of_value() if search.value is None else [-search.value, ONE]
            self.equations += [equation] if equation else []

    def pieces(self) -> dict[Stretch, OptimumCore]:
        """Return the fewest proposals that cover as much as all do, each proved on an interval of its own."""
        report("checking the certificates")
        found = {}
        for number, stretch in fewest_covering(
            [own.stretch for own in self._proposals], self._axis, self._is_whole_number
        ):
            own = self._proposals[number]
            certificate = FamilyCertificate(self._problem, own.kind, *own.points, own.faces, stretch)
            with suppress(VerificationError, InputError):  # its interval is then left to the samples
                found[stretch] = OptimumCore(certificate)
        return found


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
