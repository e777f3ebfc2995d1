"""The search for a primal and a dual optimum as functions, around one sample value of the parameter.

The sample gives the optimal face. On it the conditions of optimality, X·S = 0, are linear over the field of functions.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy

from exactcomb.algebra.matrices.exchange import to_numpy
from exactcomb.algebra.matrices.function_recognition import FunctionField
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.scalars import Scalar, rational, to_float, variables
from exactcomb.algebra.numbers.variables import Variable, joined_ring
from exactcomb.progress import report
from exactcomb.sdp.faces import complement
from exactcomb.sdp.families import data_of
from exactcomb.sdp.kernels import Kernel, numerical_pivots
from exactcomb.sdp.pencil import Pencil
from exactcomb.sdp.program import Program, coordinate_of
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.families.faces import precise_optimum, recognised_kernels, tolerance_for
from exactcomb.sdp.solvers.families.margins import Sample
from exactcomb.sdp.solvers.families.selection import Selection
from exactcomb.sdp.solvers.scaling import Approximation, Scaled

# The blocks of a primal point, and the multipliers of a dual one.
Points = tuple[list[Matrix], list[Scalar]]
# The steps from the first sample to each end of the interval, and how near to that end the last one comes.
_STEPS, _LAST_SHARE = 4, 1e-4


@dataclass(frozen=True)
class Anchor:
    """The sample from which functions of a ``variable`` are recognised. It lies at a ``share`` of an interval.

    ``place_at`` maps the shares from 0 to 1 onto that interval.
    """

    variable: Variable
    place_at: Callable[[float], float]
    share: float

    @cached_property
    def at(self) -> Evaluation:
        """The values of functions at the sample. Its random digits keep it from meeting any short equation."""
        start, further = (self.place_at(self.share + step) for step in (0, min(self.share, 1 - self.share) / 8))
        noise = rational(random.Random(0).getrandbits(SETTINGS.sample_bits), 2**SETTINGS.sample_bits)
        return Evaluation(midpoint(start) + midpoint(further - start) * noise, SETTINGS.sample_bits)


class FamilySearch:
    """The search for the optimal points of a program around one anchor."""

    def __init__(self, program: Program, anchor: Anchor) -> None:
        self._program, self._anchor = program, anchor
        data = data_of(program)
        # The program may need only a multiple of the problem's angle, and is then of a lower degree in that.
        (variable,) = joined_ring(own for x in data for own in variables(x)) or [anchor.variable]
        self._field = FunctionField(variable, data, anchor.at)

    @cached_property
    def _sample(self) -> Program:
        return self._program.mapped(self._field.at)

    @cached_property
    def _optimum(self) -> Approximation:
        return precise_optimum(self._sample)

    @cached_property
    def value(self) -> Scalar | None:
        """The function that the optimum seems to be, or None. ``SolverError`` is raised if the sample is not solved."""
        report("recognising the optimum")
        return self._field.recognise(self._sample.dual_value(self._optimum.dual), tolerance_for(self._optimum.error))

    def equation_of_value(self) -> list[Scalar] | None:
        """Return the coefficients, constant first, of a polynomial of which the optimum seems to be a root, or None."""
        value, tolerance = self._sample.dual_value(self._optimum.dual), tolerance_for(self._optimum.error)
        degrees = range(3, SETTINGS.highest_degree + 1)
        return next((own for degree in degrees for own in self._field.relations(value, tolerance, degree)), None)

    @cached_property
    def _rough_optimum(self) -> Approximation:
        scaled = Scaled(self._sample)
        return scaled.floating_point(*scaled.solve(), SETTINGS.solver_error)

    def fits(self, equation: Sequence[Scalar]) -> bool:
        """Say whether the optimum at the anchor is a root of a polynomial, to the accuracy of a quick solution."""
        value = to_float(self._sample.dual_value(self._rough_optimum.dual))
        return has_root_near(equation, self._anchor.at, value, value)

    @property
    def ranks(self) -> tuple[int, ...]:
        """The numerical ranks of the primal blocks and of the slacks. They are the same throughout a piece."""
        blocks = [*self._rough_optimum.primal, *self._sample.slacks(self._rough_optimum.dual)]
        return tuple(len(numerical_pivots(to_numpy(own), SETTINGS.vanishing[0])) if own.rows else 0 for own in blocks)

    def points(self, neighbours: Sequence[Points] = ()) -> Points | None:
        """Return a primal and a dual point that seem to be optimal around the anchor, or None.

        ``neighbours`` are those of other pieces of the same program.
        """
        if self.value is None or (faces := self._optimal_faces()) is None:
            return None
        samples, coordinates = list(self._samples_of(faces)), self._program.all_coordinates
        known = [
            [[coordinate_of(primal, u) for u in coordinates] for primal, _ in neighbours],
            [y for _, y in neighbours],
        ]
        chosen = []
        for side, pencil in enumerate(faces):
            if (found := Selection(pencil, [pair[side] for pair in samples], self._field, known[side]).run()) is None:
                return None
            chosen.append(found.point)
        return self._program.blocks_from(dict(zip(coordinates, chosen[0]))), chosen[1]

    def _optimal_faces(self) -> tuple[Pencil, Pencil] | None:
        """Return the pencils of the optimal primal points and of the optimal dual points, or None."""
        program, optimum = self._program, self._optimum
        rows = [range(side) for side in program.sides]
        kernels = recognised_kernels(dict(enumerate(optimum.primal)), rows, self._field, optimum.error)
        if kernels is None:
            return None
        report("solving for the optimal points")
        primal = Pencil.of_primal(program)
        dual = Pencil.of_dual(program).with_kernels({b: _support(own, len(rows[b])) for b, own in kernels.items()})
        if primal is None or dual is None or (primal := primal.with_kernels(kernels)) is None:
            return None
        # At a degenerate optimum, the slacks vanish on more than the support of the primal point.
        slacks = {b: own.take(dual.rows[b], dual.rows[b]) for b, own in enumerate(self._sample.slacks(optimum.dual))}
        further = recognised_kernels(slacks, dual.rows, self._field, optimum.error)
        if further is None or (dual := dual.with_kernels(further)) is None:
            return None
        return primal, dual

    def _samples_of(self, faces: tuple[Pencil, Pencil]) -> Iterator[list[Sample]]:
        """Yield samples of the two faces: the first one, and then others out to where either face ends."""
        yield [Sample(self._anchor.at.place, pencil) for pencil in faces]
        if not any(pencil.linked_blocks for pencil in faces):
            return
        for end in (_LAST_SHARE, 1 - _LAST_SHARE):
            inside = self._anchor.share
            for step in range(1, _STEPS + 1):
                share = self._anchor.share + (end - self._anchor.share) * step / _STEPS
                if (samples := self._if_wide(faces, share)) is None:
                    yield from self._last_between(faces, inside, share)
                    break
                inside = share
                yield samples

    def _last_between(self, faces: tuple[Pencil, Pencil], inside: float, outside: float) -> Iterator[list[Sample]]:
        """Yield samples that approach the end of the faces, which lies between two shares."""
        for _ in range(SETTINGS.bisections):
            middle = (inside + outside) / 2
            if (samples := self._if_wide(faces, middle)) is None:
                outside = middle
            else:
                inside = middle
                yield samples

    def _if_wide(self, faces: tuple[Pencil, Pencil], share: float) -> list[Sample] | None:
        """Return a sample of each face at this share of the interval, or None unless both are wide there."""
        samples = [Sample(midpoint(self._anchor.place_at(share)), pencil) for pencil in faces]
        return samples if all(own.width > SETTINGS.wide_margin for own in samples) else None


def _support(kernel: Kernel, side: int) -> Kernel:
    """Return the orthogonal complement of a kernel, in the same form."""
    pivots, basis = complement(kernel, side)
    columns = basis.transpose().rows
    return [{pivot: columns[n][pivot]} | columns[n] for n, pivot in enumerate(pivots)]


def has_root_near(equation: Sequence[Scalar], at: Evaluation, low: float, high: float) -> bool:
    """Say whether a polynomial, whose coefficients are functions, seems to have a root between two floats."""
    try:
        roots = numpy.roots([at.as_complex(c).real for c in reversed(equation)])
    except ZeroDivisionError:
        return False
    slack = 10 * SETTINGS.solver_error * max(1, abs(high))
    return any(abs(root.imag) < slack and low - slack < root.real < high + slack for root in roots)
