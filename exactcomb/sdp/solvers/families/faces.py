"""The face on which an optimum lies, as a function of the parameter, from one sample with many digits.

An optimal point need not be unique, but the kernel that all optimal points share is. An interior-point method ends in
the middle of them, where that kernel shows. So its entries are functions, which can be recognised.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import log10

from exactcomb.algebra.matrices.function_recognition import MOST_COEFFICIENTS, FunctionField
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import I, Rational, Scalar, imaginary, rational, real
from exactcomb.errors import SolverError
from exactcomb.progress import report
from exactcomb.sdp.kernels import Kernel, approximate_kernel
from exactcomb.sdp.program import Program
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.refinement import along_central_path, by_newton
from exactcomb.sdp.solvers.scaling import Approximation, Scaled


def precise_optimum(program: Program) -> Approximation:
    """Return an optimum of a program without parameters, to as many digits as are worth their time.

    The ``error`` of the result is that of the points themselves. ``SolverError`` is raised if it is too large to use.
    """
    scaled = Scaled(program)
    x, y = scaled.solve()
    best = scaled.floating_point(x, y, SETTINGS.solver_error)
    if not scaled.is_optimum(x, y):
        raise SolverError("the program seems to have no optimum")
    for point in by_newton(scaled, x, y, SETTINGS.most_newton_digits, is_needed=True):
        best = point
    if best.error > 10.0**-SETTINGS.optimum_digits:
        for point in along_central_path(scaled, x, y):
            # At a degenerate optimum, the points are only as near as the square root of their gap.
            if point.error**0.5 < best.error:
                best = Approximation(point.primal, point.dual, point.error**0.5)
    if best.error > SETTINGS.largest_error_for_functions:
        raise SolverError("the optimum cannot be refined to enough digits")
    return best


def tolerance_for(error: float) -> Rational:
    """Return how far from the truth a number may be that was computed from a point with this error."""
    return rational(1, 10 ** int(-0.9 * log10(error) - 2))


def recognised_kernels(
    blocks: Mapping[int, Matrix],
    rows: Sequence[Sequence[int]],
    field: FunctionField,
    error: float,
    most: int = MOST_COEFFICIENTS,
) -> dict[int, Kernel] | None:
    """Return the kernel of each approximate block as functions, or None if an entry is not recognised.

    Block b is given on ``rows[b]``, and its kernel is returned in those numbers. An entry has at ``most`` so
    many terms.
    """
    report("recognising the optimal face")
    found: dict[int, Kernel] = {}
    for b, block in blocks.items():
        side = block.shape[0]
        found[b] = []
        for vector in approximate_kernel(block, [1.0] * side, SETTINGS.vanishing_with_many_digits) if side else ():
            if (entries := _recognised(vector.values(), field, tolerance_for(error), most)) is None:
                return None
            found[b].append({rows[b][j]: x for j, x in zip(vector, entries) if x})
    return found


def _recognised(entries: Iterable[Scalar], field: FunctionField, tolerance: Rational, most: int) -> list[Scalar] | None:
    """Return a function for each approximate complex number, or None if one has none."""
    found = []
    for x in entries:
        if (re := field.recognise(real(x), tolerance, most)) is None:
            return None
        if (im := field.recognise(imaginary(x), tolerance, most)) is None:
            return None
        found.append(re + I * im)
    return found
