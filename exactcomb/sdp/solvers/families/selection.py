"""The choice of one point of an optimal face, as a simple function that stays positive for as long as the face does.

Near the end of a piece the face shrinks, so constants for its free unknowns would leave it too early. Conditions that
have a meaning of their own do better: a row or an entry is zero, or a diagonal entry is as small as it can be. Each is
tried on samples from one end of the piece to the other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from exactcomb.algebra.matrices.function_recognition import FunctionField
from exactcomb.algebra.numbers.approximation import midpoint, simplest_near
from exactcomb.algebra.numbers.scalars import ONE
from exactcomb.errors import SolverError
from exactcomb.progress import report
from exactcomb.sdp.pencil import CONSTANT, Form, Pencil
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.families.faces import precise_optimum, recognised_kernels
from exactcomb.sdp.solvers.families.margins import Sample

# So many diagonal entries are tried as the cost whose least value fixes the unknowns.
_MOST_COSTS = 4
# A constant for an unknown is the simplest fraction that is this near to the centre.
_TOLERANCES = (0.1, 0.01, 1e-4, 1e-6, 1e-9)


class Selection:
    """The search for one point of a pencil. The first of the ``samples`` is the one at which ``field`` recognises."""

    def __init__(self, pencil: Pencil, samples: Sequence[Sample], field: FunctionField) -> None:
        self._pencil, self._samples, self._field = pencil, list(samples), field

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
        best: tuple[list[Sample], Pencil] | None = None
        for pencil in self._narrower(blocks):
            kept = [sample for sample in self._samples if self._keeps(pencil, blocks, sample)]
            if self._samples[0] in kept and (best is None or len(kept) > len(best[0])):
                best = kept, pencil
                if len(kept) == len(self._samples):
                    break
        if best is not None:
            self._samples, self._pencil = best
        return best is not None

    def _narrower(self, blocks: Sequence[int]) -> Iterator[Pencil]:
        """Yield pencils with fewer unknowns: with a simple constant, at an extreme point, or with any constant."""
        diagonals = [
            self._pencil.blocks[b][i, i] for b in blocks for i in self._pencil.rows[b] if self._varies(b, i, i)
        ]
        others = [{k: ONE} for k in sorted(set().union(*map(self._pencil.unknowns_of, blocks)))]
        yield from self._with_constant(blocks, others, _TOLERANCES[:1])
        costs = [*diagonals, *others][:_MOST_COSTS]
        for cost in [*costs, *({k: -x for k, x in own.items()} for own in costs)]:
            with suppress(SolverError):
                if (extreme := self._minimising(blocks, cost)) is not None:
                    yield extreme
        yield from self._with_constant(blocks, others[:1], _TOLERANCES[1:])

    def _with_constant(self, blocks: Sequence[int], forms: list[Form], tolerances: Sequence[float]) -> Iterator[Pencil]:
        """Yield pencils in which one of these expressions is a constant, near its value at the first centre."""
        centre = self._samples[0].centre(self._pencil, blocks)[1]
        for form in forms if centre else ():
            (unknown,) = form
            for tolerance in tolerances:
                constant = simplest_near(midpoint(centre[unknown]), midpoint(tolerance))
                if (found := self._pencil.where_zero([form | {CONSTANT: -constant}])) is not None:
                    yield found

    def _minimising(self, blocks: Sequence[int], cost: Form) -> Pencil | None:
        """Return the face of the pencil on which a cost is least, or None if it is not recognised."""
        program = self._pencil.as_dual_program(blocks, cost).mapped(self._field.at).without_redundant_equations()
        optimum = precise_optimum(program)
        slacks = dict(zip(blocks, program.slacks(optimum.dual)))
        kernels = recognised_kernels(slacks, self._pencil.rows, self._field, optimum.error)
        return self._pencil.with_kernels(kernels) if kernels and any(kernels.values()) else None
