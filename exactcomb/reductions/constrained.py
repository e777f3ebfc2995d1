"""Constraints on the scores of other tasks, and a worst case, added to any reduction.

An inequality adds a 1×1 slack block. A worst case adds an unknown t, which no score may be below. A constraint that
leaves no room, such as an error of at most 0, confines the comb to a face of the cone. The program is restricted to
that face, since its dual optimum might otherwise not be attained.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ZERO, Scalar
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.reductions.reduction import ExtendedReduction, Reduction
from exactcomb.sdp.builder import Affine, Builder
from exactcomb.sdp.faces import Face
from exactcomb.sdp.families import data_of
from exactcomb.sdp.program import Functional, Program, applied


@dataclass(frozen=True)
class Requirement:
    """The inequality score ≥ bound or, unless it ``is_lower``, score ≤ bound."""

    is_lower: bool
    bound: Scalar


def _as_affine(score: Functional) -> Affine:
    return Affine({b: matrix for b, matrix in score.items() if matrix.rows})


def with_requirements(inner: Reduction, requirements: Sequence[Requirement]) -> Program:
    """Return the equations of ``inner`` with a requirement on each of its last scores, and a slack block for each."""
    builder, scores = Builder(inner.program), inner.scores
    for score, requirement in zip(scores[len(scores) - len(requirements) :], requirements):
        if requirement.is_lower:
            builder.require_at_least(_as_affine(score), requirement.bound)
        else:
            builder.require_at_least(requirement.bound, _as_affine(score))
    return replace(builder.maximise(Affine()), meaning="the causal conditions or a constraint")


def maximising_the_least(feasible: Program, scores: Sequence[Functional]) -> Program:
    """Return the program that maximises the least of these scores. Several scores get a slack block each."""
    if len(scores) == 1:
        return replace(feasible, objective=_as_affine(scores[0]).blocks)
    builder = Builder(feasible)
    least = builder.free()
    for score in scores:
        builder.require_at_least(_as_affine(score), least)
    return builder.maximise(least)


class ConstrainedReduction(ExtendedReduction):
    """The SDP that maximises the least of the first scores of ``inner``, with a requirement on each of the others.

    ``face`` holds all the points that meet the requirements.
    """

    def __init__(self, inner: Reduction, requirements: Sequence[Requirement], face: Face | None = None) -> None:
        super().__init__(inner)
        self._requirements = requirements
        self._own_blocks = len(inner.program.sizes)
        if face is None:
            whole = with_requirements(inner, requirements)
            numbered = [replace(equation, origin=r) for r, equation in enumerate(whole.equations)]
            face = Face(replace(whole, equations=numbered), {}).simplified()
        self.face = face

    @cached_property
    def program(self) -> Program:
        cases = self.inner.scores[: -len(self._requirements) or None]
        return maximising_the_least(self.face.program, [self.face.restricted(score) for score in cases])

    @property
    def conditions(self) -> SideConditions:
        whole = with_requirements(self.inner, self._requirements)
        return self.inner.conditions & self.face.conditions & SideConditions.of(finite=data_of(whole))

    def exposed_by(self, multipliers: Sequence[Scalar]) -> ConstrainedReduction:
        """Return the reduction on the smaller face that these multipliers expose, after checking them."""
        return ConstrainedReduction(self.inner, self._requirements, self.face.exposed_by(multipliers))

    def inner_primal(self, primal: Sequence[Matrix]) -> list[Matrix]:
        """Return a primal point as one of the inner reduction, without the slacks."""
        return self.face.lifted(primal[: self._own_blocks])

    def inner_dual(self, dual: Sequence[Scalar]) -> list[Scalar]:
        """Return the multipliers of the inner reduction's equations. One that was left out has the multiplier 0."""
        known = {equation.origin: y for equation, y in zip(self.program.equations, dual)}
        return [known.get(r, ZERO) for r in range(len(self.inner.program.equations))]

    def scores_at(self, primal: Sequence[Matrix]) -> list[Scalar]:
        """Return the score of each task at a primal point."""
        blocks = self.inner_primal(primal)
        return [applied(score, blocks) for score in self.inner.scores]

    def multipliers(self, dual: Sequence[Scalar]) -> list[Scalar | None]:
        """Return the multiplier of each requirement and then of each case, or None where there is never any slack."""
        slacks = range(self._own_blocks, len(self.program.sizes))
        return [self.program.slack(dual, b)[0, 0] if self.program.sides[b] else None for b in slacks]
