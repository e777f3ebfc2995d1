"""The choice of one point of an optimal face, as a simple function that stays positive for as long as the face does.

Near the end of a piece the face shrinks, so constants for its free unknowns would leave it too early. Conditions that
have a meaning of their own do better: a row or an entry is zero, or a diagonal entry is as small as it can be. Each is
tried on samples from one end of the piece to the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from exactcomb.algebra.matrices.function_recognition import FEW_COEFFICIENTS, FunctionField
from exactcomb.algebra.numbers.approximation import midpoint, simplest_near
from exactcomb.algebra.numbers.scalars import ONE, Scalar
from exactcomb.errors import SolverError
from exactcomb.progress import report
from exactcomb.sdp.pencil import CONSTANT, Form, Pencil
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.families.faces import precise_optimum, recognised_kernels
from exactcomb.sdp.solvers.families.margins import Sample

# So many costs are tried, in each direction, for an extreme point that is simple.
_MOST_COSTS = 12
# A constant for an unknown is the simplest fraction that is this near to the centre.
_TOLERANCES = (0.1, 0.01, 1e-4, 1e-6, 1e-9)


# A narrower pencil, with the field that holds its entries.
Step = tuple[Pencil, FunctionField]


class Selection:
    """The search for one point of a pencil. The first of the ``samples`` is the one at which ``field`` recognises.

    ``neighbours`` are the values of the unknowns on other pieces. Where two pieces meet, those are optimal for both.
    """

    def __init__(
        self, pencil: Pencil, samples: Sequence[Sample], field: FunctionField, neighbours: Sequence[Sequence[Scalar]]
    ) -> None:
        self._pencil, self._samples, self._field, self._neighbours = pencil, list(samples), field, neighbours

    def run(self) -> Pencil | None:
        """Return the pencil with no unknown left in its blocks, or None if even the first sample cannot be kept."""
        while groups := self._pencil.linked_blocks:
            blocks = groups[0]
            self._take_zeros(blocks)
            remaining = [own for own in self._pencil.linked_blocks if own[0] in blocks]
            if remaining and not self._take_further_step(remaining[0]):
                return None
        return self._pencil

    def _keeps(self, pencil: Pencil, blocks: Sequence[int], sample: Sample) -> bool:
        """Say whether the blocks can be positive at a sample, with room to spare if they still have unknowns."""
        is_fixed = not any(map(pencil.unknowns_of, blocks))
        return sample.margin(pencil, blocks) > SETTINGS.least_margin * (-1 if is_fixed else 1)

    def _take_if_it_keeps_all(self, pencil: Pencil | None, blocks: Sequence[int]) -> bool:
        """Go on with this narrower pencil if it keeps every sample, and say whether it does."""
        report("choosing one of the optimal points")
        if pencil is None or not all(self._keeps(pencil, blocks, sample) for sample in reversed(self._samples)):
            return False
        self._pencil = pencil
        return True

    def _varies(self, block: int, i: int, j: int) -> bool:
        return bool(self._pencil.blocks[block].get((i, j), {}).keys() - {CONSTANT})

    def _take_zeros(self, blocks: Sequence[int]) -> None:
        """Set to zero each row, and then each entry, that can be. Fewer rows make a circuit with less memory."""
        for b in blocks:
            for i in reversed(self._pencil.rows[b]):
                if self._varies(b, i, i):
                    self._take_if_it_keeps_all(self._pencil.with_kernels({b: [{i: ONE}]}), blocks)
        for b in blocks:
            for i, j in list(self._pencil.blocks[b]):
                if i < j and self._varies(b, i, j):
                    self._take_if_it_keeps_all(self._pencil.where_zero([self._pencil.blocks[b][i, j]]), blocks)

    def _take_further_step(self, blocks: Sequence[int]) -> bool:
        """Fix some unknowns, in the way that keeps the most samples. Say whether there was one that keeps the first."""
        best: tuple[list[Sample], Step] | None = None
        for step in self._steps(blocks):
            if self._keeps(step[0], blocks, self._samples[0]):
                kept = [sample for sample in self._samples if self._keeps(step[0], blocks, sample)]
                best = (kept, step) if best is None or len(kept) > len(best[0]) else best
                if len(kept) == len(self._samples):
                    break
        if best is not None:
            self._samples, (self._pencil, self._field) = best
        return best is not None

    def _steps(self, blocks: Sequence[int]) -> Iterator[Step]:
        """Yield ways to fix some unknowns, those that give the simplest points first."""
        unknowns = sorted(set().union(*map(self._pencil.unknowns_of, blocks)))
        places = [(b, i) for b in blocks for i in self._pencil.rows[b] if self._varies(b, i, i)]
        vanishing = [self._pencil.blocks[b][i, i] for b, i in places if self._can_vanish(blocks, b, i)]
        yield from self._extreme_points(blocks, vanishing)
        yield from self._with_values({k: own[k] for k in unknowns} for own in self._neighbours)
        yield from self._with_values(self._constants(blocks, unknowns, _TOLERANCES[:1]))
        costs = [*(self._pencil.blocks[b][i, i] for b, i in places), *({k: ONE} for k in unknowns)][:_MOST_COSTS]
        opposites = [{k: -x for k, x in cost.items()} for cost in costs]
        yield from self._extreme_points(blocks, [cost for cost in (*costs, *opposites) if cost not in vanishing])
        yield from self._with_values(self._constants(blocks, unknowns[:1], _TOLERANCES[1:]))

    def _can_vanish(self, blocks: Sequence[int], block: int, row: int) -> bool:
        """Say whether a row can be zero at every sample, though that may force other vectors into the kernels."""
        pencil = self._pencil.with_kernels({block: [{row: ONE}]})
        samples = reversed(self._samples)
        return pencil is not None and all(own.margin(pencil, blocks) > -SETTINGS.least_margin for own in samples)

    def _with_values(self, choices: Iterable[dict[int, Scalar]]) -> Iterator[Step]:
        """Yield the pencil with each choice of values for some of its unknowns."""
        for values in choices:
            if (found := self._pencil.where_zero({k: ONE, CONSTANT: -x} for k, x in values.items())) is not None:
                yield found, self._field

    def _constants(
        self, blocks: Sequence[int], unknowns: Sequence[int], tolerances: Sequence[float]
    ) -> Iterator[dict[int, Scalar]]:
        """Yield simple constants for single unknowns, near their values at the centre of the first sample."""
        centre = self._samples[0].centre(self._pencil, blocks)[1]
        for k in unknowns if centre else ():
            yield from ({k: simplest_near(midpoint(centre[k]), midpoint(tolerance))} for tolerance in tolerances)

    def _extreme_points(self, blocks: Sequence[int], costs: Sequence[Form]) -> Iterator[Step]:
        """Yield the face of the pencil on which each cost is least, if it is made of short functions."""
        for cost in costs:
            field = self._field.branch()
            program = self._pencil.as_dual_program(blocks, cost).mapped(field.at).without_redundant_equations()
            try:
                optimum = precise_optimum(program)
            except SolverError:
                continue
            slacks = dict(zip(blocks, program.slacks(optimum.dual)))
            kernels = recognised_kernels(slacks, self._pencil.rows, field, optimum.error, FEW_COEFFICIENTS)
            if kernels and any(kernels.values()) and (found := self._pencil.with_kernels(kernels)) is not None:
                yield found, field
