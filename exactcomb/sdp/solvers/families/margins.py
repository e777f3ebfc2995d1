"""How far inside the positive cone a pencil can get, at a sample value of its parameter, in floats."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy
import scipy.sparse

from exactcomb.algebra.matrices.exchange import Array
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.scalars import Rational, Scalar
from exactcomb.errors import SolverError
from exactcomb.sdp.pencil import CONSTANT, Pencil
from exactcomb.sdp.solvers.backends import ConeProgram, numerical_optimum

_BITS = 128
_SMALLEST_DIAGONAL = 1e-9


class Sample:
    """One value of the parameter, with the natural size that each row of a pencil has there."""

    def __init__(self, place: Rational, pencil: Pencil) -> None:
        self._at = Evaluation(place, _BITS)
        # Pencils share most of their entries. Each entry is kept beside its value, so that its id stays its own.
        self._floats: dict[int, tuple[Scalar, complex]] = {}
        self._sizes = {(b, i): 1.0 for b, rows in enumerate(pencil.rows) for i in rows}
        blocks = [b for b, rows in enumerate(pencil.rows) if rows]
        centre = self.centre(pencil, blocks)[1]
        for b in blocks if centre else ():
            for i in pencil.rows[b]:
                entry = sum(self._float(x).real * centre[k] for k, x in pencil.blocks[b].get((i, i), {}).items())
                self._sizes[b, i] = max(abs(entry), _SMALLEST_DIAGONAL) ** 0.5
        self.width = self.margin(pencil, blocks)

    def _float(self, x: Scalar) -> complex:
        if id(x) not in self._floats:
            self._floats[id(x)] = x, self._at.as_complex(x)
        return self._floats[id(x)][1]

    def margin(self, pencil: Pencil, blocks: Sequence[int]) -> float:
        """Return the most, up to 1, that the least scaled eigenvalue of these blocks can be."""
        return self.centre(pencil, blocks)[0]

    def centre(self, pencil: Pencil, blocks: Sequence[int]) -> tuple[float, dict[int, float]]:
        """Return the ``margin`` and the unknowns that reach it, with 1 for the constant. At a pole there are none."""
        unknowns = [CONSTANT, *sorted(set().union(*map(pencil.unknowns_of, blocks)))]
        try:
            stacks = [self._stack(pencil, b, unknowns) for b in blocks if pencil.rows[b]]
            if len(unknowns) == 1:
                return min([1.0, *(numpy.linalg.eigvalsh(stack[0])[0] for stack in stacks)]), {CONSTANT: 1.0}
            values = _deepest_point(stacks)
        except (ZeroDivisionError, SolverError, numpy.linalg.LinAlgError):
            return -inf, {}
        least = min(numpy.linalg.eigvalsh(numpy.tensordot(values, stack, 1))[0] for stack in stacks)
        return least, dict(zip(unknowns, values))

    def _stack(self, pencil: Pencil, block: int, unknowns: Sequence[int]) -> Array:
        """Return the real, scaled matrix of each unknown in a block."""
        place, layer = ({name: n for n, name in enumerate(own)} for own in (pencil.rows[block], unknowns))
        stack = numpy.zeros((len(unknowns), len(place), len(place)), dtype=complex)
        for (i, j), form in pencil.blocks[block].items():
            for k, x in form.items():
                stack[layer[k], place[i], place[j]] = self._float(x) / self._sizes[block, i] / self._sizes[block, j]
        if not stack.imag.any():
            return stack.real
        return numpy.block([[stack.real, -stack.imag], [stack.imag, stack.real]])


def _deepest_point(stacks: Sequence[Array]) -> Array:
    """Return the weights, of which the first is 1, that maximise the least eigenvalue of these sums of matrices."""
    columns, identities = [], []
    for stack in stacks:
        j, i = numpy.tril_indices(stack.shape[1])
        columns.append(stack[:, i, j] * numpy.where(i == j, 1, 2**0.5))
        identities.append(1.0 * (i == j))
    # One more block says that the eigenvalue is at most 1.
    constant, *others = numpy.hstack([*columns, numpy.eye(len(stacks[0]), 1)])
    lengths = numpy.maximum(numpy.linalg.norm(others, axis=1), 1e-100)
    matrix = numpy.vstack([others / lengths[:, None], -numpy.concatenate([*identities, [1.0]])])
    right, sides = -numpy.eye(len(matrix))[-1], [*(stack.shape[1] for stack in stacks), 1]
    _, found = numerical_optimum(ConeProgram(scipy.sparse.csr_array(matrix), right, -constant, sides))
    return numpy.array([1.0, *(found[:-1] / lengths)])
