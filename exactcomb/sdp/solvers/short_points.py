"""The search for a feasible point with short numbers, in a real program with rational data.

Each block is written as a sum of multiples of v·vᵀ, for vectors v of small integers. That leaves a linear program for
the multiples. One vector is kept for each block where possible, and lattice reduction then shortens the multiples.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import gcd

import numpy
import scipy.optimize
import scipy.sparse

from exactcomb.algebra.matrices.exchange import Array, to_numpy
from exactcomb.algebra.matrices.lattice import positive_solutions_near
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar, is_rational, rational, to_float
from exactcomb.progress import report
from exactcomb.sdp.families import data_of
from exactcomb.sdp.program import Program
from exactcomb.sdp.settings import SETTINGS

_LARGEST_ENTRY, _LARGEST_BLOCK = 3, 3
# So many vectors of a block are tried as its only one.
_VECTORS_TRIED = 4


@dataclass(frozen=True)
class _Ray:
    """The matrix v·vᵀ in one block, with its coefficient in each equation and the natural ``size`` of its multiple."""

    block: int
    matrix: Matrix
    coefficients: dict[int, Scalar]
    size: float


def _rays_of(program: Program, block: int) -> list[_Ray]:
    side, found = program.sides[block], []
    for vector in product(range(-_LARGEST_ENTRY, _LARGEST_ENTRY + 1), repeat=side):
        if gcd(*vector) == 1 and next(filter(None, vector)) > 0:
            column = Matrix.from_columns([{i: rational(x) for i, x in enumerate(vector) if x}], side)
            matrix = column @ column.transpose()
            own = {r: program.equations[r].left[block].trace_with(matrix) for r in program.equations_of_block[block]}
            size = min(length / abs(x) for length, x in zip(program.sizes[block], vector) if x) ** 2
            found.append(_Ray(block, matrix, own, size))
    return found


@dataclass(frozen=True)
class _Centre:
    """A solution with these ``rays``, whose least scaled multiple, its ``margin``, is as large as it can be."""

    rays: Sequence[_Ray]
    multiples: Array
    margin: float


def _centre(program: Program, rays: Sequence[_Ray]) -> _Centre | None:
    """Return the centre of the solutions with these rays, or None if no solution uses all of them."""
    entries = [(to_float(x) * ray.size, r, k) for k, ray in enumerate(rays) for r, x in ray.coefficients.items()]
    values, rows, columns = zip(*entries)
    matrix = scipy.sparse.csr_array((values, (rows, columns)), shape=(len(program.equations), len(rays)))
    # Each multiple is the margin, which is the last unknown, plus a number that is not negative.
    found = scipy.optimize.linprog(
        [0] * len(rays) + [-1],
        A_eq=scipy.sparse.hstack([matrix, matrix.sum(axis=1).reshape(-1, 1)]),
        b_eq=[to_float(equation.right) for equation in program.equations],
    )
    if found.status != 0 or found.x[-1] < SETTINGS.least_margin:
        return None
    return _Centre(rays, found.x[:-1] + found.x[-1], float(found.x[-1]))


def _with_fewer_rays(program: Program, centre: _Centre, block: int) -> _Centre:
    """Return a centre with one ray in this block or, failing that, with only those that the block really uses."""
    own = [(ray, x) for ray, x in zip(centre.rays, centre.multiples) if ray.block == block]
    others = [ray for ray in centre.rays if ray.block != block]
    scale = numpy.outer(program.sizes[block], program.sizes[block])
    whole = sum(to_numpy(ray.matrix) * ray.size * x for ray, x in own) / scale

    def overlap(ray: _Ray) -> float:
        direction = to_numpy(ray.matrix) / scale
        return float((whole * direction).sum() / direction.trace())

    best = None
    for ray in sorted((ray for ray, _ in own), key=overlap, reverse=True)[:_VECTORS_TRIED]:
        found = _centre(program, [*others, ray])
        if found is not None and (best is None or found.margin > best.margin):
            best = found
        if best is not None and best.margin >= 0.9 * centre.margin:
            break
    return best or _centre(program, others + [ray for ray, x in own if x > 1.5 * centre.margin]) or centre


def short_point(program: Program) -> list[Matrix] | None:
    """Return a solution of the equations whose blocks are positive, mostly of rank one, and short. Or return None."""
    is_small = program.size <= SETTINGS.most_unknowns_for_lattice and max(program.sides) <= _LARGEST_BLOCK
    if not is_small or program.is_complex or not all(map(is_rational, data_of(program))):
        return None
    report("looking for a point with short numbers")
    centre = _centre(program, [ray for block in range(len(program.sides)) for ray in _rays_of(program, block)])
    if centre is None:
        return None
    for block in (b for b, side in enumerate(program.sides) if side > 1):
        centre = _with_fewer_rays(program, centre, block)
    rays = sorted(zip(centre.rays, centre.multiples), key=lambda pair: pair[0].block)
    if len(rays) > SETTINGS.most_unknowns_for_lattice:
        return None
    equations = [
        ({k: ray.coefficients[r] for k, (ray, _) in enumerate(rays) if r in ray.coefficients}, equation.right)
        for r, equation in enumerate(program.equations)
    ]
    for multiples in positive_solutions_near(equations, [ray.size * x for ray, x in rays]):
        blocks = [Matrix({}, (side, side)) for side in program.sides]
        for (ray, _), x in zip(rays, multiples):
            blocks[ray.block] += ray.matrix * x
        return blocks
    return None
