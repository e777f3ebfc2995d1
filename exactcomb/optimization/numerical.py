"""From the solver's point to an exact primal and an exact dual point.

An interval always comes first: both points are rounded, and moved inside by a little white noise. To close it,
the kernels on both sides are recognised in the field of the optimum, with more digits until that succeeds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from math import log10
from typing import Any

import numpy

from exactcomb.algebra.interior import CentralPath
from exactcomb.algebra.linear import Solutions
from exactcomb.algebra.matrix import Matrix
from exactcomb.algebra.numbers import (
    ONE,
    Scalar,
    from_terms,
    imaginary,
    is_rational,
    key,
    rational,
    real,
    sign,
    terms,
    to_float,
)
from exactcomb.algebra.recognition import Field, algebraic_near, midpoint, rational_near
from exactcomb.combs.causality import Teeth, size
from exactcomb.errors import LimitError, SolverError, VerificationError
from exactcomb.optimization.certificate import lower_bound, upper_bound
from exactcomb.optimization.program import Point, Program
from exactcomb.progress import report
from exactcomb.rounding import faces
from exactcomb.rounding.ladder import Block, Ladder, Unknown
from exactcomb.rounding.noise import margins, mixtures, normalised
from exactcomb.symmetry.blocks import BlockOperator

_VANISHING = (
    1e-6,
    1e-4,
    2e-3,
)  # an eigenvalue below one of these, in a block of trace about one, is proposed to be zero
_DIGITS = 64
_DIGITS_FOR_VALUE = 30
_MOST_REFINED_ROWS = 450
_HIGHEST_DEGREE = 6
_WIDEST = 1e-4


class Search:
    """The best exact points found so far. Each has passed the certificate's own checks."""

    def __init__(self, omega: BlockOperator, teeth: Teeth) -> None:
        self.omega, self.teeth, self.space = omega, teeth, omega.space
        self.ladder = Ladder(self.space, teeth, any(map(imaginary, omega.matrix.values())))
        # The solver works best on an Ω of size one, and the points scale back exactly.
        self._unit = _natural_unit(omega)
        self.program = Program(self.ladder, omega.matrix * (1 / self._unit))
        self._slacks = self.ladder.slacks(self.program.omega)
        self.primal: Any = None
        self.dual: Any = None
        self.lower: Scalar = None
        self.upper: Scalar = None
        self._value: Scalar = None
        self._tried: set[Any] = set()

    def run(self) -> None:
        report("solving the semidefinite program")
        x, y = self.program.solve()
        point = self.program.point(x, y, 1e-8)
        self._enclose(point)
        if not self._close(point):
            for refined in self._refinements(x, y):
                if self._close(refined):
                    return
                if self._width() > 1e-8 and refined.error < 1e-10:
                    self._enclose(refined)
        if self._width() > _WIDEST:
            raise SolverError(
                f"the solver was too inaccurate: its points bound the optimum only to within {self._width():.1g}"
            )

    def _width(self) -> float:
        return (
            float("inf")
            if self.primal is None or self.dual is None
            else to_float((self.upper - self.lower) / self._unit)
        )

    def _refinements(self, x: Any, y: Any) -> Iterator[Point]:
        program = self.program
        if len(program.rows) > _MOST_REFINED_ROWS:
            report("polishing the optimum")
            x, y = program.polish(x, y)
            if numpy.isfinite(x).all() and numpy.isfinite(y).all():
                yield program.point(x, y, 1e-11)
            return
        layouts = [program.cells(block) for block in self.ladder.blocks]
        goal = 1e-12
        for x_long, y_long, gap in CentralPath(layouts, program.rows, program.right, program.objective, _DIGITS).follow(
            x, y
        ):
            report(f"refining the optimum: {max(0, round(-log10(gap)))} digits")
            if gap < goal:
                yield program.point(x_long, y_long, gap)
                goal = gap * 1e-2
            if gap < 10.0 ** -(_DIGITS if self._value is not None else _DIGITS_FOR_VALUE):
                return

    def _as_primal(self, values: Mapping[Unknown, Scalar]) -> BlockOperator:
        level = self.ladder.after_outputs[-1]
        return BlockOperator(self.space, level, self.ladder.matrix(values, len(self.teeth) - 1, level))

    def _as_dual(self, values: Mapping[Unknown, Scalar]) -> list[BlockOperator]:
        return [
            BlockOperator(self.space, level, self.ladder.matrix(values, k, level) * self._unit)
            for k, level in enumerate(self.ladder.after_inputs)
        ]

    def _offer_primal(self, primal: BlockOperator) -> bool:
        try:
            value = lower_bound(self.omega, primal, self.teeth)
        except VerificationError:
            return False
        if self.primal is None or sign(value - self.lower) > 0:
            self.primal, self.lower = primal, value
        return True

    def _offer_dual(self, dual: list[BlockOperator]) -> bool:
        try:
            value = upper_bound(self.omega, dual, self.teeth)
        except VerificationError:
            return False
        if self.dual is None or sign(value - self.upper) < 0:
            self.dual, self.upper = dual, value
        return True

    def _enclose(self, point: Point) -> None:
        report("rounding to an exact interval")
        wires, teeth = self.space.wires, self.teeth
        one = BlockOperator(self.space, 0, Matrix.identity(1))
        rounded = self._as_primal(faces.on_grid(point.primal, self.program.scales, 40))
        any(map(self._offer_primal, mixtures(*normalised(rounded, one._padded(wires), teeth))))
        dual = self._as_dual(faces.on_grid(point.dual, self.program.dual_scales, 40))
        # Each Y_k must outgrow the trace of the shift that the next one gets.
        shifts = [self._unit / size(wires, [label for tooth in teeth for label in tooth.inputs])]
        for tooth in teeth[:0:-1]:
            shifts.insert(0, shifts[0] * size(wires, tooth.inputs) * 2)
        lifts = [one._padded(y.wires)._scaled(shift) for y, shift in zip(dual, shifts)]
        any(self._offer_dual([y + lift._scaled(e) for y, lift in zip(dual, lifts)]) for e in margins())

    def _close(self, point: Point) -> bool:
        report("looking for the exact optimum")
        estimate = self._as_dual(point.dual)[0]._trace()
        self._value = value = algebraic_near(estimate / self._unit, midpoint(10 * point.error), _HIGHEST_DEGREE)
        if value is None:
            return False
        try:
            field = Field(
                [
                    value,
                    *(
                        real(from_terms({m: ONE})) + imaginary(from_terms({m: ONE}))
                        for m in self.omega.matrix.monomials
                    ),
                ]
            )
        except LimitError:
            return False
        program, ladder = self.program, self.ladder
        if self.lower is None or self.lower != value * self._unit:
            sizes = program.scales
            for solutions in self._faces(
                point.primal,
                sizes,
                field,
                point.error,
                lambda k: Solutions(faces.primal_equations(ladder, k), lambda u: float(sizes[u])),
            ):
                if any(self._offer_primal(self._as_primal(x)) for x in _points(solutions, point.primal, sizes)):
                    break
        if self.upper is None or self.upper != value * self._unit:
            slack = {
                u: _approximately(sum((x * point.dual[name] for name, x in row.items()), c))
                for u, (row, c) in self._slacks.items()
            }
            sizes = program.dual_scales
            for solutions in self._faces(
                slack,
                program.slack_scales,
                field,
                point.error,
                lambda k: faces.dual_face(ladder, self._slacks, k, sizes),
            ):
                if any(self._offer_dual(self._as_dual(y)) for y in _points(solutions, point.dual, sizes)):
                    break
        return self.lower is not None and bool(self.lower == self.upper)

    def _faces(
        self,
        entries: Mapping[Unknown, Scalar],
        sizes: Mapping[Unknown, Scalar],
        field: Field,
        error: float,
        solve: Callable[[dict[Block, faces.Kernel]], Solutions],
    ) -> Iterator[Solutions]:
        """The solutions inside each face that these approximate entries suggest, and that has not been tried."""
        matrices = [self.ladder.matrix(entries, k, level) for k, level in enumerate(self.ladder.after_outputs)]
        blocks = {(k, block): matrices[k].take(block, block) for k, block in self.ladder.blocks}
        lengths = {(k, block): [float(sizes[k, i, i, 0]) ** 0.5 for i in block] for k, block in blocks}
        # A degenerate optimum gives its kernels only to some root of the error.
        digits = round(-log10(error))
        tolerances = [rational(n, 10**e) for e in range(digits, 2, -1 - digits // 16) for n in (1, 3)]
        for threshold in _VANISHING:
            kernels = {b: faces.approximate_kernel(blocks[b], lengths[b], threshold) for b in blocks}
            for exact in filter(None, (faces.recognised(kernels, field, tolerance) for tolerance in tolerances)):
                name = (
                    id(sizes),
                    *(tuple(frozenset((j, key(x)) for j, x in v.items()) for v in k) for k in exact.values()),
                )
                if name not in self._tried:
                    self._tried.add(name)
                    if (solutions := solve(exact)).consistent:
                        yield solutions


def _approximately(x: Scalar) -> Scalar:
    return x if is_rational(x) else rational_near(x, 8 * _DIGITS)


def _points(solutions: Solutions, near: Mapping[Unknown, Scalar], sizes: Mapping[Unknown, Scalar]) -> Iterator[Any]:
    """Coarse grids first, since they give the shortest formulas."""
    return (solutions.near(faces.on_grid(near, sizes, bits)) for bits in (2, 3, 4, 5, 6, 8, 10, 12, 16, 22, 30))


def _natural_unit(omega: BlockOperator) -> Scalar:
    """One, unless Ω is very large or very small; then the largest of its coefficients."""
    largest = max((abs(c) for x in omega.matrix.values() for c in terms(x).values()), default=ONE)
    return ONE if 1e-3 < float(largest) < 20 or omega.space.groups and 1e-9 < float(largest) < 20 else largest
